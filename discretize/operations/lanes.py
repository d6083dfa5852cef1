"""The lanes that some paths use: which vehicle runs each, how far, and for how long.

A truck joins a consolidation terminal to its own parent, an aircraft joins an airport to a hub,
and a trailer runs everything else.
"""

from dataclasses import dataclass, replace

import numpy as np
import pandas as pd

from ...data.scenario.settings import Scenario
from ...data.scenario.vehicles import Vehicle
from ...data.terms import Array, Index, Mask
from ...data.travel.travel import Legs
from .stations import BREAKBULK, CONSOLIDATION, HUB, Stations

VEHICLES = {
    "access_air": "truck",
    "access_ground": "truck",
    "long_haul_air": "aircraft",
    "long_haul_ground": "trailer",
}
TIERS = tuple(VEHICLES)
ACCESS_AIR, ACCESS_GROUND, FLIGHT, TRAILER = range(len(TIERS))

Trucked = frozenset[tuple[int, int]]
"""The lanes to or from a hub, as source and target, on which trailers take the aircraft's place."""


@dataclass(frozen=True)
class Lanes:
    stations: Stations
    source: Index
    target: Index
    pool: Index  # the service, where each has vehicles of its own; else 0
    tier: Index  # its place in `TIERS`
    direct: Legs

    @property
    def at_hub(self) -> Mask:
        kind = self.stations.kind
        return np.asarray((kind[self.source] == HUB) | (kind[self.target] == HUB))

    @property
    def shortcut(self) -> Mask:
        """Trailers to or from a consolidation terminal: the lanes outside the hierarchy."""
        kind = self.stations.kind
        lowest = (kind[self.source] == CONSOLIDATION) | (kind[self.target] == CONSOLIDATION)
        return np.asarray(lowest & (self.tier == TRAILER))

    @property
    def trunk(self) -> Mask:
        kind = self.stations.kind
        return np.asarray((kind[self.source] == BREAKBULK) & (kind[self.target] == BREAKBULK))

    @property
    def inward(self) -> Mask:
        """Whether the vehicles belong to the target, and collect for it."""
        kind = self.stations.kind
        feeder = (self.tier < FLIGHT) & (kind[self.source] == CONSOLIDATION)
        return np.asarray(feeder | (kind[self.target] == HUB))

    @property
    def max_headway(self) -> Array:
        limits = self.stations.scenario.service.max_headway
        days = np.array([getattr(limits, tier, 1.0) for tier in TIERS], float)[self.tier]
        return np.where(self.at_hub, np.minimum(days, 1), days)

    def by_road(self, trucked: Trucked) -> "Lanes":
        rows, tier, direct = self.at_hub, self.tier.copy(), np.array(self.direct)
        ends = self.source[rows], self.target[rows]
        changed = lanes_between(self.stations, *ends, self.pool[rows], trucked)
        tier[rows], direct[:, rows] = changed.tier, changed.direct
        return replace(self, tier=tier, direct=Legs(*direct))

    def setting(self, name: str) -> Array:
        """One setting of each lane's vehicle."""
        vehicles = [vehicle_of(tier, self.stations.scenario) for tier in TIERS]
        return np.array([getattr(vehicle, name) for vehicle in vehicles], float)[self.tier]

    def travel_hours(self) -> Array:
        """Of a direct run, rests included."""
        hours, rules = self.direct.hours, self.stations.scenario.timetable
        rests = np.ceil(np.where(np.isfinite(hours), hours, 0) / rules.driving_hours - 1e-9) - 1
        return np.asarray(hours + np.maximum(rests, 0) * rules.rest_hours * (self.tier != FLIGHT))

    def run_hours(self) -> Array:
        """Of a direct run, with its one stop."""
        return self.travel_hours() + self.setting("stop_minutes") / 60

    def run_cost(self) -> Array:
        """Of a direct run without its load; infinite where the lane is forbidden."""
        with np.errstate(invalid="ignore"):
            cost = (
                self.direct.distance * self.setting("cost_per_distance")
                + self.run_hours() * self.setting("cost_per_hour")
                + self.setting("cost_per_stop")
                + self.direct.fare
            )
        return np.where(np.isfinite(self.direct.hours), cost, np.inf)


def vehicle_of(tier: str, scenario: Scenario) -> Vehicle:
    vehicle: Vehicle = getattr(scenario.vehicles, VEHICLES[tier])
    return vehicle


def lanes_of(
    stations: Stations, calls: Index, pool: Index | None = None, trucked: Trucked = frozenset()
) -> tuple[Lanes, Index]:
    """The lanes between these calls, and for each path the lane of each leg, then -1."""
    count = len(stations.ids)
    moving = calls[:, 1:] >= 0
    keys = calls[:, :-1].astype(np.int64) * count + calls[:, 1:]
    if pool is not None:
        keys += pool[:, None] * count**2
    legs = np.full(moving.shape, -1, np.int32, order="F")
    legs[moving], distinct = pd.factorize(keys[moving], sort=True)
    pools, source, target = np.unravel_index(distinct, (2, count, count))
    return lanes_between(stations, source, target, pools, trucked), np.asarray(legs)


def lanes_between(
    stations: Stations, source: Index, target: Index, pool: Index, trucked: Trucked = frozenset()
) -> Lanes:
    tier = np.full(len(source), TRAILER)
    for access, parent in ((ACCESS_AIR, stations.airport), (ACCESS_GROUND, stations.breakbulk)):
        tier[(parent[source] == target) | (parent[target] == source)] = access
    for row in np.flatnonzero((stations.kind[source] == HUB) | (stations.kind[target] == HUB)):
        tier[row] = TRAILER if (source[row], target[row]) in trucked else FLIGHT
    direct = np.zeros((3, len(source)))
    for number, vehicle in enumerate(VEHICLES.values()):
        if len(rows := np.flatnonzero(tier == number)):
            direct[:, rows] = stations.between(source[rows], target[rows], vehicle)
    return Lanes(stations, source, target, pool, tier, Legs(*direct))


def lane_sums(legs: Index, amounts: Array, lanes: int) -> Array:
    """An amount of each path, summed over the lanes that it takes."""
    return np.asarray(sum(np.bincount(leg + 1, amounts, lanes + 1)[1:] for leg in legs.T), float)


def along(legs: Index, amounts: Array) -> Array:
    """An amount of each lane, summed along each path."""
    padded = np.append(amounts, 0.0)
    return np.asarray(sum(padded[leg] for leg in legs.T))
