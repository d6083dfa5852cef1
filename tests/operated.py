"""Terminals along the equator, with flows given pair by pair, for tests of paths and the clock."""

import json
from math import degrees

import numpy as np
import pandas as pd

from parcelnet.data.inputs import Inputs
from parcelnet.data.scenario.settings import Scenario
from parcelnet.data.travel.roads import Roads
from parcelnet.discretize.layout import Layout
from parcelnet.discretize.operations.linehaul import without_idle_waits
from parcelnet.discretize.operations.tables import lane_table, path_table
from parcelnet.discretize.pricing.costing import price_network

KINDS = {"C": "consolidation", "P": "airport", "B": "breakbulk", "H": "hub"}
STRAIGHT = {"travel": {"roads": "none", "streets": False}}
NO_VANS = pd.DataFrame(
    {"terminal": [], "side": []}
    | {name: np.zeros(0) for name in ("parcels", "tours", "headway", "cost", "empty_cost")}
)


def scenario(settings=None):
    return Scenario(**STRAIGHT).replace(settings or {})


def network(places, express=None, deferred=None, settings=None, offsets=None):
    """A layout and its inputs. `places` gives miles east, or east and north; an id's first letter
    is its kind, and the nearest parents are a terminal's own. Flows are by pair of ids."""
    chosen = scenario(settings)
    xy = {name: np.append(place, 0)[:2] for name, place in places.items()}

    def nearest(name, letter):
        own = [other for other in xy if other[0] == letter and name[0] == "C"]
        return min(own, key=lambda other: np.hypot(*(xy[other] - xy[name])), default=None)

    terminals = pd.DataFrame(
        {
            "id": name,
            "kind": KINDS[name[0]],
            "network": {"C": "both", "B": "ground"}.get(name[0], "air"),
            "lat": degrees(north / chosen.earth_radius),
            "lon": degrees(east / chosen.earth_radius),
            "airport": nearest(name, "P"),
            "breakbulk": nearest(name, "B"),
            "site_fixed_cost": np.nan,
            "site_capacity": np.nan,
            "utc_offset": (offsets or {}).get(name, 0.0),
        }
        for name, (east, north) in xy.items()
    )
    ends = [name for name in places if name[0] == "C"]
    groups = range(len(ends))
    zones, tables = pd.DataFrame({"id": ends, "flow_group": groups, "express_group": groups}), {}
    for service, flows in {"express": express or {}, "deferred": deferred or {}}.items():
        rows = [(ends.index(a), ends.index(b), float(n)) for (a, b), n in flows.items()]
        table = pd.DataFrame(rows or [(0, 0, 0.0)], columns=["origin", "destination", "parcels"])
        zones[service] = np.bincount(table["destination"], table["parcels"], len(ends))
        zones[f"{service}_pickups"] = np.bincount(table["origin"], table["parcels"], len(ends))
        tables[service] = table
    assignments = pd.DataFrame({"zone": ends, "terminal": ends, "network": "both", "share": 1.0})
    unused = dict.fromkeys(["shapes", "service_area", "airports", "sites", "record"])
    inputs = Inputs(
        scenario=chosen,
        zones=zones,
        flows=tables["deferred"],
        express_flows=tables["express"],
        roads=Roads(),
        hubs=(),
        warnings=(),
        **unused,
    )
    return Layout(terminals, assignments, None), inputs


def price(layout, inputs, vans=NO_VANS):
    return price_network(layout, inputs, (), vans, final=True)


def operate(*arguments, **keywords):
    """The pricing, its paths by service and ends, and its lanes by ends."""
    layout, inputs = network(*arguments, **keywords)
    priced = price(layout, inputs)
    linehaul = without_idle_waits(priced.linehaul)
    paths = path_table(linehaul).set_index(["service", "origin", "destination"]).sort_index()
    lanes = lane_table(layout.terminals, linehaul).set_index(["source", "target"]).sort_index()
    return priced, paths.assign(via=paths["via"].map(json.loads)), lanes
