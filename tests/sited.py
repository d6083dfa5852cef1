"""Small regions and their layouts, for the tests of siting."""

from dataclasses import replace

import numpy as np
import pandas as pd
from pyproj import Geod

from parcelnet.continuous.solve import solve_densities
from parcelnet.continuous.vans import van_fleets
from parcelnet.data.load import load_inputs
from parcelnet.data.scenario.settings import Scenario
from parcelnet.discretize.pricing.costing import price_network
from parcelnet.discretize.siting.placement import place_terminals

SPHERE = Geod(a=3958.7613, f=0)  # in miles
SETTINGS = {"demand.express": 20_000, "demand.deferred": 60_000, "sites.airports": "anywhere"}


def towns(seed=0, count=25, lat=48.0, lon=10.0, span=1.5):
    random = np.random.default_rng(seed)
    return pd.DataFrame(
        {
            "id": [f"z{number:02}" for number in range(count)],
            "name": [f"Town {number}" for number in range(count)],
            "lat": lat + random.uniform(-span, span, count),
            "lon": (lon + 1.5 * random.uniform(-span, span, count) + 180) % 360 - 180,
            "population": random.integers(10_000, 400_000, count),
            "area_sq_mi": random.uniform(30, 400, count),
        }
    )


def site_table(*rows):
    """From tuples of id, kind, lat, lon, status and optionally fixed cost, capacity and network."""
    names = ["id", "kind", "lat", "lon", "status", "fixed_cost", "capacity", "network"]
    defaults = (np.nan, np.nan, "both")
    table = pd.DataFrame([(*row, *defaults[len(row) - 5 :]) for row in rows], columns=names)
    return table.assign(name=table["id"] + " depot")


def as_sites(layout, status="fixed"):
    names = {"site_fixed_cost": "fixed_cost", "site_capacity": "capacity"}
    return layout.terminals.rename(columns=names).assign(status=status)


def inputs_for(zones=None, settings=None, **fields):
    scenario = Scenario(model="paper").replace(SETTINGS | (settings or {}))
    return replace(load_inputs(scenario, towns() if zones is None else zones), **fields)


def sited(zones=None, settings=None, **fields):
    inputs = inputs_for(zones, settings, **fields)
    return inputs, place_terminals(inputs, solve_densities(inputs))


def priced(inputs, layout):
    return price_network(layout, inputs, van_fleets(inputs.zones, inputs.scenario))


def of_kind(layout, kind):
    return layout.terminals[layout.terminals["kind"] == kind]


def miles(a, b):
    """From each row of one table to each of another, by PROJ's geodesics."""
    ends = np.broadcast_arrays(
        a[["lon"]].to_numpy(), a[["lat"]].to_numpy(), b["lon"].to_numpy(), b["lat"].to_numpy()
    )
    return np.reshape(SPHERE.inv(*(end.ravel().tolist() for end in ends))[2], ends[0].shape)


def miles_to_own(layout, table, column):
    """From each row to the terminal that one of its columns names."""
    own = pd.Index(layout.terminals["id"]).get_indexer(table[column])
    return miles(table, layout.terminals)[np.arange(len(table)), own]
