"""Checks that paths and lanes go only where the scenario lets them."""

import json

import numpy as np
import pandas as pd

from ...data.terms import KIND_NETWORK, PARENTS
from ...data.wording import counted
from ...discretize.network import Network
from .findings import Findings, by_id, by_lane

TRAILER = ("long_haul", "ground", "trailer")
# The kinds that a lane of the hierarchy joins, either way, with its level, network and vehicle.
HIERARCHY = {
    ("airport", "consolidation"): ("access", "air", "truck"),
    ("breakbulk", "consolidation"): ("access", "ground", "truck"),
    ("airport", "hub"): ("long_haul", "air", "aircraft"),
    ("breakbulk", "breakbulk"): TRAILER,
}
SHORTCUTS = {("consolidation", "consolidation"), ("breakbulk", "consolidation"), ("airport", "hub")}


def paths(found: Findings, network: Network) -> str:
    terminals, table = by_id(network.terminals), network.paths
    _parents(found, network)
    keep_to_lanes(found, network, network.lanes)
    end = path_ends(network)
    joined = by_lane(
        network.lanes.assign(**{e: network.lanes[e].map(end) for e in ("source", "target")})
    )
    legs = path_legs(network)
    used = by_lane(legs[["source", "target"]].drop_duplicates()).index
    found.none("Paths over a lane that does not exist", pd.Series(~used.isin(joined.index), used))

    kind = terminals["kind"]
    ends = pd.concat([table["origin"], table["destination"]]).drop_duplicates()
    found.none(
        "Paths that end at no consolidation terminal",
        (ends.map(kind) != "consolidation").set_axis(ends),
    )
    between = legs.loc[legs["leg"] > 0, "source"].drop_duplicates()
    found.none(
        "Paths that pass through a consolidation terminal",
        (between.map(kind) == "consolidation").set_axis(between),
    )
    if not network.scenario.paths.shortcuts:
        express = table[table["service"] == "express"]
        can_fly = terminals["airport"].notna() & (kind == "hub").any()
        grounded = ~express["via"].isin(
            [v for v in express["via"].unique() if len(json.loads(v)) == 3]
        )
        grounded &= express[["origin", "destination"]].isin(set(can_fly.index[can_fly])).all(axis=1)
        skipping = table[(table["via"] == "[]") | grounded.reindex(table.index, fill_value=False)]
        found.none(
            "Paths that skip a tier, though paths.shortcuts is false",
            pd.Series(True, by_path(skipping).index),
        )
    return f"{counted(len(table), 'path')} keep to {counted(len(network.lanes), 'allowed lane')}."


def by_path(paths: pd.DataFrame) -> pd.DataFrame:
    return paths.set_axis(paths["service"] + " " + paths["origin"] + " → " + paths["destination"])


def path_ends(network: Network) -> pd.Series:
    """By id: the terminal under which each stands in the paths."""
    terminals = network.terminals
    return terminals.get("group", terminals["id"]).set_axis(terminals["id"])


def path_legs(network: Network) -> pd.DataFrame:
    """A row for each `leg` (from 0) of each `path` (its row), with its ends and its parcels."""
    paths = network.paths.reset_index(drop=True)
    way, distinct = pd.factorize(paths["via"])
    lists = [json.loads(text) for text in distinct]
    between = np.array([len(names) for names in lists], int)[way]
    moves = (between > 0) | (paths["origin"] != paths["destination"])
    source, legs = paths["origin"], []
    for leg in range(between.max(initial=0) + 1):
        at = pd.Index([names[leg] if leg < len(names) else "" for names in lists], dtype="str")
        target = paths["destination"].where(between <= leg, at.take(way))
        columns = paths[["service", "parcels"]].assign(source=source, target=target, leg=leg)
        legs.append(columns[moves & (between >= leg)])
        source = target
    return pd.concat(legs).rename_axis("path").reset_index()


def _parents(found: Findings, network: Network) -> None:
    terminals, pieces = by_id(network.terminals), network.assignments
    kind, on = terminals["kind"], terminals["network"]
    local = kind == "consolidation"
    found.none("Terminals on the wrong network", ~local & (on != kind.map(KIND_NETWORK)))
    apart = network.scenario.strategy == "none"
    found.none('Terminals shared under strategy "none"', (on == "both") & apart)
    for parent in PARENTS:
        # Where nothing is shared, a parent serves the terminals of one service only.
        shared = terminals.groupby(parent)["network"].transform("nunique").reindex(kind.index) > 1
        entitled = local & (terminals[parent].map(kind) == parent) & ~(shared & apart)
        wrong = terminals[parent].notna() & ~entitled
        found.none(f'Terminals whose "{parent}" is not one that they can have', wrong)
    served = pieces["terminal"]
    fitting = (served.map(kind) == "consolidation") & (served.map(on) == pieces["network"])
    found.none("Terminals of the wrong kind or network for their zones", ~fitting.set_axis(served))


def keep_to_lanes(found: Findings, network: Network, lanes: pd.DataFrame) -> None:
    """Trucks join a terminal to its own parent. A trailer may skip a tier if shortcuts are on."""
    terminals = by_id(network.terminals)[["kind", *PARENTS]].to_dict("index")
    lanes, shortcuts = by_lane(lanes), network.scenario.paths.shortcuts

    def allowed(source: str, target: str, *how: str) -> bool:
        if source == target or source not in terminals or target not in terminals:
            return False
        upper, lower = sorted([source, target], key=lambda end: terminals[end]["kind"])
        kinds = terminals[upper]["kind"], terminals[lower]["kind"]
        if shortcuts and how == TRAILER and kinds in SHORTCUTS:
            return True
        if HIERARCHY.get(kinds) != how:
            return False
        return bool(kinds[1] != "consolidation" or terminals[lower][kinds[0]] == upper)

    rows = lanes[["source", "target", "level", "network", "vehicle"]].itertuples(index=False)
    outside = pd.Series([not allowed(*row) for row in rows], lanes.index, bool)
    found.none("Lanes outside the hierarchy", outside)
