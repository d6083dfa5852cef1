"""Paths: the terminals through which the parcels from one end to another pass.

Lanes, the terminals' volumes and the days in transit all derive from this table. The paper's
hierarchy is one way to fill it, and `path_choice.py` is the other.
"""

from dataclasses import dataclass

import numpy as np

from ...data import geo
from ...data.terms import Array, Index, Mask
from .stations import AIRPORT, HUB, Stations
from .volumes import Volumes

EXPRESS, DEFERRED = range(2)
LONGEST = 5  # terminals on a path: by air, its two ends, their airports and a hub
NOTHING = 1e-9  # parcels a day that are only rounding error


@dataclass(frozen=True)
class Paths:
    calls: Index  # by path: its terminals in order, then -1. One that stays has only its origin.
    service: Index
    parcels: Array  # a day

    @property
    def origin(self) -> Index:
        return self.calls[:, 0]

    @property
    def destination(self) -> Index:
        return last_call(self.calls)

    def take(self, rows: Index | Mask) -> "Paths":
        return Paths(self.calls[rows], self.service[rows], self.parcels[rows])


def joined(*parts: Paths) -> Paths:
    """All these paths, less those that carry nothing."""
    paths = Paths(
        np.concatenate([part.calls for part in parts]),
        np.concatenate([part.service for part in parts]),
        np.concatenate([part.parcels for part in parts]),
    )
    return paths.take(paths.parcels > NOTHING)


def last_call(calls: Index) -> Index:
    last = calls[:, 0]
    for call in calls.T[1:]:
        last = np.where(call >= 0, call, last)
    return last


def through(*terminals: Index) -> Index:
    """`Paths.calls` for these terminals in turn, each once. All -1 where one is missing."""
    calls = np.full((LONGEST, len(terminals[0])), -1, np.int32)
    for place, terminal in enumerate(terminals):
        calls[place] = terminal
    missing = (calls[: len(terminals)] < 0).any(axis=0)
    for place in range(len(terminals) - 1, 0, -1):
        again = np.flatnonzero(calls[place] == calls[place - 1])
        calls[place:-1, again], calls[-1, again] = calls[place + 1 :, again], -1
    calls[:, missing] = -1
    return np.asarray(calls.T)


def by_ground(stations: Stations, origin: Index, destination: Index) -> Index:
    return through(origin, stations.breakbulk[origin], stations.breakbulk[destination], destination)


def by_air(stations: Stations, origin: Index, destination: Index, hub: Index) -> Index:
    return through(
        origin, stations.airport[origin], hub, stations.airport[destination], destination
    )


def main_hub(hubs: Array, terminals: Array, express: Array) -> int:
    """The hub for parcels between regions. Those from farthest away have the least time to spare,
    so it is chosen by a high power of the distance, and not for being near the most."""
    return int((geo.distance_matrix(hubs, terminals, 1.0) ** 4 @ express).argmin())


def usual_hub(stations: Stations, volumes: Volumes, origin: Index, destination: Index) -> Index:
    """The main hub, unless both airports are nearer another. -1 without one."""
    hubs = np.flatnonzero(stations.kind == HUB)
    if not len(hubs) or not (stations.kind == AIRPORT).any():
        return np.full(len(origin), -1)
    away = geo.distance_matrix(stations.points, stations.points[hubs], 1.0)[stations.airport]
    main = main_hub(stations.points[hubs], stations.points, volumes.handled[EXPRESS].sum(axis=0))
    home = away.argmin(axis=1)
    return np.asarray(hubs[np.where(home[origin] == home[destination], home[origin], main)])


def hierarchy(stations: Stations, volumes: Volumes) -> Paths:
    """Express through its airports and a hub, if it has them, and the rest through breakbulks.

    Where neither way exists, the calls are all -1.
    """
    service, start, end = np.nonzero(volumes.between > NOTHING)
    origin, destination = volumes.ends[start], volumes.ends[end]
    calls = by_ground(stations, origin, destination)
    rows = np.flatnonzero(service == EXPRESS)
    ends = origin[rows], destination[rows]
    flown = by_air(stations, *ends, usual_hub(stations, volumes, *ends))
    calls[rows[flown[:, 0] >= 0]] = flown[flown[:, 0] >= 0]
    return Paths(calls, service, volumes.between[service, start, end])
