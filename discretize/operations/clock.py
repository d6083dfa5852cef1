"""The clock: when each lane runs, and how long parcels take along their paths.

The timetable repeats every day, and times are hours after midnight UTC. A lane's vehicles leave
in one wave:

    from a consolidation terminal      when its pickups are ready
    from a breakbulk to another        at that breakbulk's wave
    to a hub, and from it              in time for the hub's wave, and when its sort is done
    to a consolidation terminal        in time for its deliveries

A parcel that misses a departure waits for the next day's.
"""

from dataclasses import dataclass

import numpy as np

from ...data.scenario.settings import Scenario
from ...data.terms import Array, Index, Mask
from .lanes import Lanes, along
from .paths import Paths
from .stations import CONSOLIDATION, HUB

DAY = 24.0
INSTANT = 1e-6  # hours by which a connection may be missed, for rounding
SLOTS = 288  # times of day at which a wave may stand: every five minutes
PROMISED = 1_000  # parcels without a promise that weigh as much as one that would become late


@dataclass(frozen=True)
class Times:
    """By lane: its first departure, and its last arrival with the unloading done."""

    departs: Array
    arrives: Array
    idle: Array  # hours that a lane which runs less than daily adds, at worst


@dataclass(frozen=True)
class Transit:
    """By path."""

    hours: Array  # from the origin's ready time to the destination
    days: Array
    waits: Array  # before each leg, and after the last until the parcels are due


def promised_days(scenario: Scenario) -> Array:
    """By service; infinite without a promise."""
    rules = scenario.timetable
    return np.array([rules.express_days, rules.deferred_days or np.inf], float)


def days_late(days: Array, service: Index, scenario: Scenario) -> Array:
    return np.asarray(np.maximum(days - promised_days(scenario)[service], 0))


def idle_hours(headway: Array) -> Array:
    return np.asarray(DAY * (np.ceil(headway - 1e-9) - 1))


def timed_by_arrival(lanes: Lanes) -> Mask:
    """The lanes whose arrival is fixed, so that a longer tour leaves earlier."""
    source, target = lanes.stations.kind[lanes.source], lanes.stations.kind[lanes.target]
    return np.asarray((target == HUB) | ((target == CONSOLIDATION) & (source != CONSOLIDATION)))


def direct_times(lanes: Lanes, hours: Array, waves: Array) -> Times:
    """The timetable if every vehicle makes one stop, in these `hours`."""
    stations, source, target = lanes.stations, lanes.source, lanes.target
    leaving = np.where(stations.kind == CONSOLIDATION, stations.ready, waves)
    leaving = leaving + stations.sort_hours * (stations.kind == HUB)
    reached = np.where(stations.kind == CONSOLIDATION, stations.due + DAY, waves)
    departs = np.where(timed_by_arrival(lanes), reached[target] - hours, leaving[source])
    return Times(departs, departs + hours, idle_hours(lanes.max_headway))


def transit(lanes: Lanes, times: Times, legs: Index, origin: Index, destination: Index) -> Transit:
    stations = lanes.stations
    start = stations.ready[origin]
    departs = np.append(times.departs, 0.0)
    lasts = times.arrives - times.departs + times.idle + stations.sort_hours[lanes.target]
    lasts = np.append(lasts, 0.0)
    now, waits = start.copy(), np.zeros((legs.shape[1] + 1, len(legs)))
    for wait, leg in zip(waits, legs.T, strict=False):
        wait[:] = _until(now, departs[leg]) * (leg >= 0)
        now += wait + lasts[leg]
    due = stations.due[destination]
    days = _days(now, due)
    waits[(legs >= 0).sum(axis=1), np.arange(len(legs))] = due + DAY * days - now
    return Transit(now - start, days, waits.T)


def fewest_days(
    lanes: Lanes, hours: Array, legs: Index, origin: Index, destination: Index
) -> tuple[Array, Array]:
    """Each path's days if it never had to wait, and the hours that it would then have to spare."""
    stations = lanes.stations
    lasts = hours + idle_hours(lanes.max_headway) + stations.sort_hours[lanes.target]
    arrives, due = stations.ready[origin] + along(legs, lasts), stations.due[destination]
    days = _days(arrives, due)
    return days, due + DAY * days - arrives


def best_waves(lanes: Lanes, hours: Array, legs: Index, paths: Paths) -> Array:
    """By terminal: the time of its wave, at which the most parcels lose no day by waiting.

    A path meets at most one wave, always after its first leg, and loses no day if the wave falls
    within an arc of the day. So each wave stands where the most arcs overlap.
    """
    stations, sort = lanes.stations, lanes.stations.sort_hours
    waves = stations.ready + DAY / 4
    to_hub = stations.kind[lanes.target] == HUB
    rows = np.flatnonzero(np.append(to_hub | lanes.trunk, False)[legs[:, 1]])
    paths, legs = paths.take(rows), legs[rows]
    days, spare = fewest_days(lanes, hours, legs, paths.origin, paths.destination)
    feeder, second = legs[:, 0], legs[:, 1]
    earliest = stations.ready[paths.origin] + hours[feeder] + sort[lanes.target[feeder]]
    earliest += np.where(to_hub[second], hours[second], 0)
    late = days + 1 > promised_days(stations.scenario)[paths.service]
    weight = paths.parcels * np.where(late, PROMISED, 1)

    first = np.ceil((earliest - INSTANT / 2) * SLOTS / DAY).astype(np.intp)
    last = np.floor((earliest + spare + INSTANT / 2) * SLOTS / DAY).astype(np.intp)
    length, first = np.clip(last - first + 1, 0, SLOTS), first % SLOTS
    place = np.where(to_hub[second], lanes.target[second], lanes.source[second])
    places, row = np.unique(place, return_inverse=True)
    first, size = first + row * 2 * SLOTS, len(places) * 2 * SLOTS
    changes = np.bincount(first, weight, size) - np.bincount(first + length, weight, size)
    overlap = changes.reshape(-1, 2 * SLOTS).cumsum(axis=1).reshape(-1, 2, SLOTS).sum(axis=1)
    for terminal, parcels in zip(places, overlap, strict=True):
        wave = _middle_of_best(parcels) * DAY / SLOTS
        waves[terminal] = stations.ready[terminal] + (wave - stations.ready[terminal]) % DAY
    return waves


def slack(lanes: Lanes, legs: Index, paths: Paths, found: Transit, moving: Mask) -> Array:
    """By lane: the hours that a tour may add before a promised parcel is late, or later.

    Two of the `moving` lanes that would grow into the same wait get half of it each.
    """
    promise = promised_days(lanes.stations.scenario)[paths.service]
    rows = np.flatnonzero(np.isfinite(promise))
    legs, waits = legs[rows], found.waits[rows].copy()
    spare = np.maximum(promise[rows] - found.days[rows], 0) // np.maximum((legs >= 0).sum(1), 1)
    backward = timed_by_arrival(lanes)
    earlier, later = (np.append(moving & way, False)[legs] for way in (backward, ~backward))
    waits[:, 1:-1] /= 1 + (later[:, :-1] & earlier[:, 1:])
    hours = np.where(earlier, waits[:, :-1], waits[:, 1:]) + DAY * spare[:, None]
    return least_by_lane(legs, hours, len(lanes.source))


def least_by_lane(legs: Index, amounts: Array, lanes: int) -> Array:
    """The least of an amount for each path and leg; infinite on a lane that none takes."""
    least = np.full(lanes + 1, np.inf)
    np.minimum.at(least, legs.ravel(), amounts.ravel())
    return np.asarray(np.maximum(least[:-1], 0))


def _until(now: Array, time_of_day: Array) -> Array:
    gap = time_of_day - now
    return np.asarray(gap - DAY * np.floor((gap + INSTANT) / DAY))


def _days(arrives: Array, due: Array) -> Array:
    return np.asarray(np.maximum(np.ceil((arrives - due - INSTANT) / DAY), 1))


def _middle_of_best(parcels: Array) -> int:
    """The middle of a run of best slots, which leaves the tours on both sides some time."""
    shift = int(parcels.argmin())
    best = np.roll(parcels, -shift) >= parcels.max() * (1 - 1e-9)
    first = int(best.argmax())
    return shift + first + (int(np.append(best[first:], False).argmin()) - 1) // 2
