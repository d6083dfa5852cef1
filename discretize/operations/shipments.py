"""Lanes gathered into each depot's work, and the timetable that its tours then make."""

from collections.abc import Iterator
from dataclasses import dataclass, field, replace

import numpy as np
from scipy import sparse

from ...data import geo
from ...data.terms import SIDES, Array, Index, Mask
from ...data.travel.travel import Legs
from .clock import Times, idle_hours, timed_by_arrival
from .dispatch import Schedule, Shipments
from .lanes import (
    ACCESS_GROUND,
    FLIGHT,
    TIERS,
    VEHICLES,
    Lanes,
    lane_sums,
    lanes_between,
    vehicle_of,
)
from .paths import EXPRESS, NOTHING, Paths
from .savings import Driver, Stops
from .stations import Stations
from .volumes import Volumes

MOST_STOPS = 250  # of one depot that may share tours; more are cut into compact sectors


@dataclass(frozen=True)
class Loads:
    """The parcels a day on the lanes between terminals. A group's lane is one for each member."""

    lanes: Lanes
    path_lane: Index  # the lane between ends that each stands for
    parcels: Array
    express: Array


@dataclass(frozen=True)
class TourRules:
    """What tours must keep to, besides their vehicle's limits."""

    shortest_flight: float = 0.0  # in radians
    home_nightly: bool = False  # for trucks
    most_stops: int = MOST_STOPS
    matrices: dict[tuple[str, bytes], Legs] = field(default_factory=dict)  # asked for so far


def lane_loads(lanes: Lanes, legs: Index, paths: Paths, volumes: Volumes) -> Loads:
    count = len(lanes.source)
    express = lane_sums(legs, paths.parcels * (paths.service == EXPRESS), count)
    deferred = lane_sums(legs, paths.parcels * (paths.service != EXPRESS), count)
    if not volumes.grouped:
        return Loads(lanes, np.arange(count), express + deferred, express)
    # Only trucks reach a group, and each member has its share of their parcels.
    trucks, inward = lanes.tier <= ACCESS_GROUND, lanes.inward
    everyone = np.arange(len(volumes.end))
    members = sparse.csr_array(
        (np.ones(len(everyone)), (volumes.end, everyone)), (len(everyone),) * 2
    )
    lane, member = members[np.where(inward, lanes.source, lanes.target)].nonzero()
    end, side = volumes.end[member], inward[lane].astype(np.intp)
    totals = np.array([[np.bincount(volumes.end, one) for one in s] for s in volumes.handled])
    share = volumes.handled[:, side, member] / np.maximum(totals[:, side, end], 1e-300)
    carried = np.stack([express, deferred])[:, lane] * np.where(trucks[lane], share, 1)
    source = np.where(inward[lane], member, lanes.source[lane])
    target = np.where(inward[lane], lanes.target[lane], member)
    by_road = np.flatnonzero(lanes.at_hub & (lanes.tier != FLIGHT))
    trucked = frozenset(
        zip(lanes.source[by_road].tolist(), lanes.target[by_road].tolist(), strict=True)
    )
    own = lanes_between(lanes.stations, source, target, lanes.pool[lane], trucked)
    return Loads(own, lane.astype(np.intp), carried.sum(axis=0), carried[0])


def run_hours(loads: Loads) -> Array:
    """By lane between ends: the hours of a direct run, for a group to its farthest member."""
    hours = np.zeros(loads.path_lane.max(initial=-1) + 1)
    np.maximum.at(hours, loads.path_lane, loads.lanes.run_hours() * (loads.parcels > NOTHING))
    return hours


def depot_work(
    loads: Loads, chosen: Mask, times: Times, slack: Array, rules: TourRules
) -> list[Shipments]:
    """The `chosen` lanes by depot. `times` and `slack` are those of the lanes between ends."""
    lanes, stations = loads.lanes, loads.lanes.stations
    scenario, inward, by_arrival = stations.scenario, lanes.inward, timed_by_arrival(lanes)
    depot, far = np.where(inward, [lanes.target, lanes.source], [lanes.source, lanes.target])
    spare = slack[loads.path_lane]
    departs = times.departs[loads.path_lane] - np.where(by_arrival, spare, 0)
    arrives = times.arrives[loads.path_lane] + np.where(by_arrival, 0, spare)
    opens, closes = np.where(inward, [-arrives, -departs], [departs, arrives])
    at_depot, headway = by_arrival == inward, lanes.max_headway  # at_depot: its time is fixed
    sizes = np.maximum(loads.parcels, scenario.peak * loads.express)
    timetable, work = scenario.timetable, []
    keys = np.column_stack([lanes.tier, depot, inward, at_depot, lanes.at_hub, lanes.pool])
    for rows in _groups(
        keys, np.flatnonzero(chosen & (loads.parcels > NOTHING)), far, stations, rules
    ):
        first = rows[0]
        tier = TIERS[lanes.tier[first]]
        driver = Driver()
        if VEHICLES[tier] != "aircraft":
            nightly = rules.home_nightly and VEHICLES[tier] == "truck"
            driver = Driver(timetable.driving_hours, timetable.rest_hours, nightly)
        legs = _legs(lanes, rows, np.append(depot[first], far[rows]), bool(inward[first]), rules)
        shipments = Shipments(
            component=tier,
            side=SIDES[int(inward[first])],
            depot=int(depot[first]),
            pool=int(lanes.pool[first]),
            targets=far[rows],
            stops=Stops(vehicle_of(tier, scenario), driver, legs, opens[rows], closes[rows]),
            start=float(opens[first]) if at_depot[first] else None,
            parcels=loads.parcels[rows],
            express=loads.express[rows],
            sizes=sizes[rows],
            max_headway=float(headway[first]),
        )
        work.append(shipments)
    return work


def lanes_served(lanes: Lanes, end: Index, schedules: list[Schedule]) -> list[Index]:
    """For each schedule, the lane between ends of each of its stops."""
    count = len(end)
    keys = (lanes.pool * count + lanes.source) * count + lanes.target  # in rising order
    served = []
    for work in (schedule.shipments for schedule in schedules):
        source, target = (work.depot, end[work.targets])[:: 1 if work.side == "delivery" else -1]
        served.append(np.searchsorted(keys, (work.pool * count + source) * count + target))
    return served


def scheduled(times: Times, schedules: list[Schedule], served: list[Index]) -> Times:
    """The times of the lanes that these schedules serve, and of the others as they stand."""
    lane, departs, arrives = [], [], []
    headway = np.zeros(len(times.idle))
    for schedule, rows in zip(schedules, served, strict=True):
        outward = schedule.shipments.side == "delivery"
        np.maximum.at(headway, rows, schedule.headways)
        for tour in schedule.tours:
            for stop, hours in zip(tour.stops, tour.elapsed, strict=True):
                lane.append(rows[stop])
                departs.append(tour.start if outward else -tour.start - hours)
                arrives.append(tour.start + hours if outward else -tour.start)
    run = headway > 0
    first, last = np.where(run, np.inf, times.departs), np.where(run, -np.inf, times.arrives)
    np.minimum.at(first, np.array(lane, np.intp), departs)
    np.maximum.at(last, np.array(lane, np.intp), arrives)
    return Times(first, last, np.where(run, idle_hours(headway), times.idle))


def leaving_early(schedule: Schedule, complete: Array) -> Schedule:
    """Deliveries timed for their deadline, moved up to when each stop's last parcel is sorted."""
    if schedule.shipments.side != "delivery" or schedule.shipments.start is not None:
        return schedule
    tours = [t._replace(start=min(t.start, complete[t.stops].max())) for t in schedule.tours]
    return replace(schedule, tours=tours)


def _groups(
    keys: Index, rows: Index, far: Index, stations: Stations, rules: TourRules
) -> Iterator[Index]:
    rows = rows[np.lexsort((far[rows], *keys[rows].T[::-1]))]
    for group in np.split(rows, np.flatnonzero(np.diff(keys[rows], axis=0).any(axis=1)) + 1):
        if len(group) > rules.most_stops:
            count = -(-len(group) // rules.most_stops)
            sector = geo.equal_groups(stations.points[far[group]], np.ones(len(group)), count)
            yield from (group[sector == number] for number in range(count))
        elif len(group):
            yield group


def _legs(lanes: Lanes, rows: Index, places: Index, inward: bool, rules: TourRules) -> Legs:
    """Between a depot and its stops, outward. The lanes' own legs stand as they were priced."""
    stations, vehicle = lanes.stations, VEHICLES[TIERS[lanes.tier[rows[0]]]]
    matrices = np.zeros((3, len(places), len(places)))
    if len(rows) > 1:
        stops = places[1:]
        if (key := (vehicle, stops.tobytes())) not in rules.matrices:
            rules.matrices[key] = stations.matrix(stops, stops, vehicle)
        matrices[:, 1:, 1:] = [one.T if inward else one for one in rules.matrices[key]]
        if vehicle == "aircraft":
            points = stations.points[stops]
            too_short = geo.distance_matrix(points, points, 1.0) < rules.shortest_flight
            matrices[:2, 1:, 1:][:, too_short] = np.inf
    matrices[:, 0, 1:] = [values[rows] for values in lanes.direct]
    return Legs(*matrices)
