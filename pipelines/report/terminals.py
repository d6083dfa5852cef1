"""What the report's map and table tell about each terminal."""

import json
from collections import defaultdict
from typing import Any

import pandas as pd

from ...discretize.network import Network
from ...validate.result import Validation
from .page import rough
from .words import frequency

Calls = defaultdict[tuple[str, str, str], float]
"""Loaded vehicles a day, by terminal, vehicle, and "in" or "out"."""


def terminal_records(
    network: Network, routed: Validation | None, vans: pd.DataFrame
) -> list[dict[str, Any]]:
    """A record for each terminal, in order. A parent is its position in that order, or -1."""
    terminals, ids = network.terminals, pd.Index(network.terminals["id"])
    table = pd.DataFrame(terminals[["id", "kind", "network", "status"]]).assign(
        name=terminals["name"].fillna(terminals["id"]),
        **{parent: ids.get_indexer(terminals[parent]) for parent in ("airport", "breakbulk")},
        **{name: terminals[name].round(2) for name in ("delivered", "picked_up", "cost")},
        cost_per_parcel=terminals["id"].map(_territory_rates(network)).astype(float).round(4),
    )
    records: list[dict[str, Any]] = json.loads(table.to_json(orient="records"))  # NaN is null
    calls = _routed_calls(routed.routes) if routed else _planned_calls(network.lanes)
    tours = vans.set_index(["terminal", "side"])["tours"].to_dict()
    for record in records:
        # One planned tour may serve several of a depot's lanes, and so be counted on each.
        exact = routed is not None or record["kind"] == "consolidation"
        record["vehicles"] = [
            *_van_lines(record["id"], tours),
            *_linehaul_lines(record["id"], calls, "" if exact else "up to "),
        ]
    return records


def _territory_rates(network: Network) -> pd.Series:
    """Cost to serve a parcel in each terminal's territory, by id."""
    served = network.assignments.groupby("terminal")[["cost", "delivered", "picked_up"]].sum()
    parents = network.terminals.set_index("id").reindex(served.index)
    above = [served.groupby(parents[kind]).sum() for kind in ("airport", "breakbulk")]
    sums = pd.concat([served, *above]).groupby(level=0).sum()
    return sums["cost"] / sums[["delivered", "picked_up"]].mean(axis=1)


def _van_lines(terminal: str, tours: dict[tuple[str, str], float]) -> list[tuple[str, str]]:
    return [
        (f"{side.capitalize()} vans", f"{rough(count, 2)} tours a day")
        for side in ("delivery", "pickup")
        if (count := tours.get((terminal, side), 0)) > 0
    ]


def _linehaul_lines(terminal: str, calls: Calls, hedge: str) -> list[tuple[str, str]]:
    return [
        (label, hedge + frequency(count, vehicle))
        for vehicle in ("truck", "trailer", "aircraft")
        for way, label in (("in", "Unloads"), ("out", "Loads"))
        if (count := calls[terminal, vehicle, way]) > 0
    ]


def _planned_calls(lanes: pd.DataFrame) -> Calls:
    calls: Calls = defaultdict(float)
    for lane in lanes.itertuples():
        calls[lane.source, lane.vehicle, "out"] += lane.departures
        calls[lane.target, lane.vehicle, "in"] += lane.departures
    return calls


def _routed_calls(routes: pd.DataFrame) -> Calls:
    """A vehicle counts as "in" where it unloads and "out" where it loads."""
    calls: Calls = defaultdict(float)
    for route in routes[routes["level"].isin(["access", "long_haul"])].itertuples():
        path = json.loads(route.path)
        loading = 1 if route.side == "delivery" else len(path) - 1
        for position, terminal in enumerate(path):
            calls[terminal, route.vehicle, "out" if position < loading else "in"] += route.per_day
    return calls
