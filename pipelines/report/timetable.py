"""When the lanes run: each lane's local times, and the waves in which each leg leaves."""

import re
from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd

from ...data.scenario.service import hour_of_day
from ...data.terms import Array
from ...discretize.network import Network
from ...discretize.operations.tables import clock_face
from .service import weighted_quantiles
from .words import frequency

# By the kinds of terminal at its ends, in the order of a night's work.
LEGS = {
    ("consolidation", "consolidation"): "Terminal to terminal",
    ("consolidation", "airport"): "Terminal to airport",
    ("airport", "hub"): "Airport to hub",
    ("hub", "airport"): "Hub to airport",
    ("airport", "consolidation"): "Airport to terminal",
    ("consolidation", "breakbulk"): "Terminal to breakbulk",
    ("breakbulk", "breakbulk"): "Between breakbulks",
    ("breakbulk", "consolidation"): "Breakbulk to terminal",
}
TIME = re.compile(r"\d\d:\d\d")
MOST = (0.1, 0.9)  # the shares of a leg's parcels between which its times are given


@dataclass(frozen=True)
class Wave:
    leg: str
    lanes: int
    typical: str  # the vehicles on the median lane
    leaves: str
    arrives: str


def lane_columns(network: Network) -> dict[str, list[Any]]:
    """The lanes for the map and the terminals' timetables, whose positions stand for their ids.

    `later` counts the midnights between a lane's first departure and its last arrival."""
    lanes, terminals = network.lanes, network.terminals
    source, target = (pd.Index(terminals["id"]).get_indexer(lanes[e]) for e in ("source", "target"))
    offset = terminals["utc_offset"].to_numpy(float)
    direct = _hours(lanes["departs"]) + lanes["hours"].to_numpy() + offset[target] - offset[source]
    # No vehicle arrives before a direct run would. The times are rounded to the minute.
    later = np.ceil((direct - _hours(lanes["arrives"]) - 2 / 60) / 24)

    def known(values: Any) -> Array:
        return np.asarray(np.nan_to_num(np.asarray(values, float), posinf=0).clip(0))

    return {
        "source": source.tolist(),
        "target": target.tolist(),
        "tier": (lanes["level"] + "_" + lanes["network"]).fillna("").tolist(),
        **{name: lanes[name].fillna("").tolist() for name in ("vehicle", "departs", "arrives")},
        **{name: known(lanes[name]).round(2).tolist() for name in ("parcels", "departures")},
        "later": known(later).astype(int).tolist(),
    }


def waves(network: Network) -> list[Wave]:
    """For each leg and vehicle: when most of its parcels leave and arrive, in local times."""
    kind, lanes = network.terminals.set_index("id")["kind"], network.lanes
    lanes = lanes[(lanes["departures"] > 0) & (lanes["parcels"] > 0)]
    keys = [lanes["source"].map(kind), lanes["target"].map(kind), lanes["vehicle"]]
    parcels, departures = (lanes[name].to_numpy() for name in ("parcels", "departures"))
    times = _hours(lanes["departs"]), _hours(lanes["arrives"])
    order, found = {ends: place for place, ends in enumerate(LEGS)}, []
    for (source, target, vehicle), rows in sorted(
        lanes.groupby(keys).indices.items(), key=lambda leg: order.get(leg[0][:2], len(order))
    ):
        name = LEGS.get((source, target), f"{source} to {target}")
        name = name.replace("consolidation", "terminal").capitalize()
        if vehicle == "trailer" and (source == "consolidation") != (target == "consolidation"):
            name += " (shortcut)"  # a terminal's own parents are served by truck
        typical = frequency(np.quantile(departures[rows], 0.5, method="lower"), vehicle)
        leaves, arrives = (_span(hours[rows], parcels[rows]) for hours in times)
        found.append(Wave(name, len(rows), typical, leaves, arrives))
    return found


def _hours(times: pd.Series) -> Array:
    """After midnight. Not a number where a damaged plan holds something else than a time."""
    codes, distinct = pd.factorize(times)
    hours = [hour_of_day(time) if TIME.fullmatch(time) else np.nan for time in distinct.tolist()]
    return np.asarray(np.append(hours, np.nan)[codes])


def _span(hours: Array, parcels: Array) -> str:
    """Such as "22:10 to 01:30". The day is taken to begin after the longest lull."""
    hours, weights = hours[np.isfinite(hours)], parcels[np.isfinite(hours)]
    if not len(hours):
        return ""
    starts = np.unique(hours)
    start = starts[np.diff(starts, prepend=starts[-1] - 24).argmax()]
    ends = start + weighted_quantiles((hours - start) % 24, weights, MOST)
    if ends[1] - ends[0] > 12:  # long hauls, which end on different days
        return "at all hours"
    return " to ".join(dict.fromkeys(clock_face(ends)))
