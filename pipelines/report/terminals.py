"""What the report's map and table tell about each terminal."""

import json
from collections import defaultdict
from typing import Any

import numpy as np
import pandas as pd
from pydantic_core import from_json

from ...data.terms import KINDS
from ...discretize.decisions.open_sites import FULL
from ...discretize.network import Network
from .page import rough
from .words import frequency

DECISION = ["action", "worth", "move", "move_worth"]

Calls = defaultdict[tuple[str, str, str], float]
"""Loaded vehicles a day, by terminal, vehicle, and "in" or "out"."""


def terminal_records(network: Network) -> list[dict[str, Any]]:
    """A record for each terminal, in order. A parent is its position in that order, or -1."""
    terminals, ids = network.terminals, pd.Index(network.terminals["id"])
    lowest = terminals["kind"] == "consolidation"
    table = pd.DataFrame(terminals[["id", "kind", "network", "status", "cutoff", "arrival"]])
    table = table.assign(
        name=terminals["name"].fillna(terminals["id"]),
        **{parent: ids.get_indexer(terminals[parent]) for parent in ("airport", "breakbulk")},
        **{name: terminals[name].round(2) for name in ("delivered", "picked_up", "cost")},
        **{name: terminals[name].where(lowest).round(1) for name in ("vans", "van_hours")},
        utilisation=terminals["utilisation"].astype(float).round(3),
        full=terminals["utilisation"] >= FULL,
        cost_per_parcel=terminals["id"].map(_territory_rates(network)).astype(float).round(4),
    )
    if len(changes := network.changes):
        decided = changes.drop_duplicates("id").set_index("id")
        table = table.join(decided.reindex(columns=DECISION), on="id")
    found = records(table)
    calls = _calls(network.tours)
    tours = network.vans.groupby(["terminal", "side"])["tours"].sum().to_dict()
    for record in found:
        record["vehicles"] = _van_lines(record["id"], tours) + _linehaul_lines(record["id"], calls)
    return found


def closed_sites(network: Network) -> pd.DataFrame:
    """The listed sites that close, where the map can place them."""
    sites = network.changes.reindex(columns=["id", "name", "kind", "lat", "lon", *DECISION])
    placed = np.isfinite(sites[["lat", "lon"]].astype(float)).all(axis=1)
    return sites[(sites["action"] == "close") & sites["kind"].isin(KINDS) & placed]


def decision_rows(changes: pd.DataFrame) -> list[dict[str, Any]]:
    """The changes, with both sites of a move as one row: the old, and the new as its `to`.

    Either half of a move alone has a worth that would mislead."""
    rows = {row["id"]: row for row in records(changes)}
    for row in list(rows.values()):
        if row["action"] == "close" and (new := rows.pop(row.get("move"), None)):
            once = (row["one_off_cost"] or 0) + (new["one_off_cost"] or 0)
            row |= {"action": "move", "to": new, "worth": row["move_worth"], "one_off_cost": once}
            row |= {"late_worth": None, "basis": row["basis"].replace("needed", "priced")}
    return list(rows.values())


def records(table: pd.DataFrame) -> list[dict[str, Any]]:
    """The rows, with None for what is not known."""
    rows: list[dict[str, Any]] = json.loads(table.to_json(orient="records"))
    return rows


def _territory_rates(network: Network) -> pd.Series:
    """Cost to serve a parcel in each terminal's territory, by id."""
    served = network.assignments.groupby("terminal")[["cost", "delivered", "picked_up"]].sum()
    parents = network.terminals.set_index("id").reindex(served.index)
    above = [served.groupby(parents[kind]).sum() for kind in ("airport", "breakbulk")]
    sums = pd.concat([served, *above]).groupby(level=0).sum()
    return sums["cost"] / sums[["delivered", "picked_up"]].mean(axis=1)


def _van_lines(terminal: str, tours: dict[tuple[str, str], float]) -> list[tuple[str, str]]:
    return [
        (f"{side.capitalize()} tours", f"{rough(count, 2)} a day")
        for side in ("delivery", "pickup")
        if (count := tours.get((terminal, side), 0)) > 0
    ]


def _linehaul_lines(terminal: str, calls: Calls) -> list[tuple[str, str]]:
    """Such as "Loads" and "1 truck, 9 trailers a day"."""
    lines = []
    for way, label in (("in", "Unloads"), ("out", "Loads")):
        counts = {name: calls[terminal, name, way] for name in ("truck", "trailer", "aircraft")}
        if said := [frequency(count, name) for name, count in counts.items() if count > 0]:
            lines.append((label, ", ".join(said).replace(" a day,", ",")))
    return lines


def _calls(tours: pd.DataFrame) -> Calls:
    """A vehicle counts as "in" where it unloads and "out" where it loads."""
    calls: Calls = defaultdict(float)
    loaded = tours[tours["level"] != "empty"]
    columns = (loaded[name].tolist() for name in ("path", "side", "vehicle", "per_day"))
    for text, side, vehicle, per_day in zip(*columns, strict=True):
        try:
            path = from_json(text)
        except (TypeError, ValueError):  # the audit names the damage
            continue
        loading = 1 if side == "delivery" else len(path) - 1
        for position, terminal in enumerate(path):
            calls[terminal, vehicle, "out" if position < loading else "in"] += per_day
    return calls
