"""What each fleet serves from each terminal, and the rough measures that guide the sampling."""

import zlib
from dataclasses import dataclass

import numpy as np
import pandas as pd

from ...continuous.vans import Fleet
from ...data import geo
from ...data.scenario.settings import Scenario
from ...data.terms import SERVICES, SIDES, Array, customers_column, parcels_column
from ...data.travel.streets import van_distance, van_hours
from ...data.travel.travel import Legs
from ...discretize.layout import Layout
from ...discretize.pricing.vans import ways_of
from .customers import Territory

MOST_CUSTOMERS = 100_000  # that a worker draws at once; a terminal with more is taken in parts


@dataclass(frozen=True)
class Served:
    """A territory, and figures for one customer of it, by side and piece."""

    terminal: str
    network: str
    territory: Territory
    predicted: Array  # planned local cost, for the report alone
    size: Array  # a rough cost from counts and distances alone
    surplus: Array  # vanloads times distance, deliveries counting up and pickups down
    step: Array  # a day's share of the distance to a neighbour


def served_by(
    fleet: Fleet, planned: pd.DataFrame, layout: Layout, zones: pd.DataFrame, scenario: Scenario
) -> list[Served]:
    """The fleet's territories, in the order of their terminals' ids."""
    plans = [planned[(planned["fleet"] == fleet.name) & (planned["side"] == s)] for s in SIDES]
    pieces = layout.assignments.iloc[plans[0]["assignment"]].reset_index(drop=True)
    zone = pd.Index(zones["id"]).get_indexer(pieces["zone"])
    carried = np.array([fleet.name in (service, "both") for service in SERVICES])[:, None]
    customers, parcels = (
        np.array(
            [[zones[column(s, side)].to_numpy(float)[zone] for s in SERVICES] for side in SIDES]
        )
        * carried
        * pieces["share"].to_numpy(float)
        for column in (customers_column, parcels_column)
    )
    headways, cost = (np.array([plan[name] for plan in plans]) for name in ("headway", "cost"))
    count = np.maximum(customers.sum(axis=1), 1e-300)
    spacing = np.array([side.spacing[zone] for side in (fleet.delivery, fleet.pickup)])
    measures = _measures(
        parcels.sum(axis=1) / count, spacing, ways_of(pieces, scenario), headways, scenario
    )
    centres, areas = geo.points_of(pieces), pieces["area"].to_numpy(float)
    footprints = np.asarray(layout.footprints.reindex(pieces["piece"]).to_numpy(), object)
    depots = layout.terminals.set_index("id")

    busy = pieces[parcels.sum(axis=(0, 1)) > 0].sort_values(["terminal", "zone", "lat", "lon"])
    result, figures = [], (cost / count, *measures)
    for terminal, group in busy.groupby("terminal", sort=True):
        members, depot = group.index.to_numpy(), depots.loc[terminal]
        weights = count[:, members].sum(axis=0)
        parts = geo.equal_groups(
            centres[members], weights, int(weights.sum() // MOST_CUSTOMERS) + 1
        )
        for part in range(parts.max() + 1):
            rows = members[parts == part]
            territory = Territory(
                depot=geo.unit_vectors(depot["lat"], depot["lon"]),
                centres=centres[rows],
                areas=areas[rows],
                footprints=footprints[rows],
                customers=customers[..., rows],
                parcels=parcels[..., rows],
                headways=tuple(headways[:, rows[0]].tolist()),
                earth_radius=scenario.earth_radius,
                seed=(scenario.seed, zlib.crc32(f"{terminal} {fleet.name}".encode()), part),
            )
            own = [values[:, rows] for values in figures]
            result.append(Served(str(terminal), depot["network"], territory, *own))
    return result


def _measures(
    parcels: Array, spacing: Array, way: Legs, headways: Array, scenario: Scenario
) -> tuple[Array, Array, Array]:
    """A customer's size, surplus and step. Any are fair; good ones narrow the interval."""
    van = scenario.vehicles.van
    gap = np.minimum(van_distance(0.5 / np.sqrt(spacing + 1e-300), scenario), way.distance)
    each = van.stop_minutes / 60 + van_hours(gap, scenario)  # with the step to a neighbour
    vanloads = np.maximum(1 / van.max_stops, parcels * headways / van.capacity)
    if van.max_hours is not None:
        vanloads = np.maximum(vanloads, each / np.maximum(van.max_hours - way.hours, 1e-9))
    if van.day_hours is not None:
        vanloads = np.maximum(vanloads, each / np.maximum(van.day_hours - 2 * way.hours, 1e-9))
    tours = np.minimum(vanloads, 1) / headways
    haul = tours * way.distance
    size = (
        van.cost_per_stop / headways
        + van.cost_per_parcel * parcels
        + van.cost_per_distance * (gap / headways + haul)
        + van.cost_per_hour * (each / headways + tours * way.hours)
        + tours * way.fare
    )
    return size + 1e-9, haul * [[1], [-1]], gap / headways
