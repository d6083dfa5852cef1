"""Everything above the vans: aircraft, trucks and trailers on these paths, and their times.

The plan and its validation both come through here. The plan combines part loads greedily; the
validation passes in a router and a solver of its own.
"""

from collections import defaultdict
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from ...continuous.empties import cheapest_moves
from ...data.errors import InputError
from ...data.terms import Array, Index, Mask
from . import clock
from .dispatch import Combine, Schedule, dispatch
from .empties import EmptyMove, Moves, empty_moves
from .flying import fill_aircraft, flown_deferred
from .lanes import VEHICLES, Lanes, lanes_of
from .path_choice import SHORTEST_FLIGHT, Routing
from .paths import Paths
from .shipments import (
    MOST_STOPS,
    Loads,
    TourRules,
    depot_work,
    lane_loads,
    lanes_served,
    leaving_early,
    run_hours,
    scheduled,
)
from .stations import Stations
from .volumes import Volumes


@dataclass(frozen=True)
class Traffic:
    """Paths, the lanes between ends that they take, and those lanes' times."""

    paths: Paths
    lanes: Lanes
    legs: Index  # by path
    loads: Loads
    times: clock.Times

    @cached_property
    def transit(self) -> clock.Transit:
        ends = self.paths.origin, self.paths.destination
        return clock.transit(self.lanes, self.times, self.legs, *ends)


@dataclass(frozen=True)
class Linehaul:
    traffic: Traffic
    volumes: Volumes
    schedules: list[Schedule]
    empties: list[EmptyMove]

    @property
    def stations(self) -> Stations:
        return self.traffic.lanes.stations

    @property
    def paths(self) -> Paths:
        return self.traffic.paths

    @property
    def days(self) -> Array:
        """In transit, by path."""
        return self.traffic.transit.days

    @property
    def deferred_by_air(self) -> float:
        return float(self.paths.parcels[flown_deferred(self.stations, self.paths)].sum())

    @property
    def days_late(self) -> float:
        """Parcel-days, a day."""
        late = clock.days_late(self.days, self.paths.service, self.stations.scenario)
        return float((late * self.paths.parcels).sum())

    def served(self) -> list[Index]:
        """For each schedule, the lane of `traffic` at each of its stops."""
        return lanes_served(self.traffic.lanes, self.volumes.end, self.schedules)

    def costs(self) -> dict[str, float]:
        costs: dict[str, float] = defaultdict(float)
        for schedule in self.schedules:
            costs[schedule.shipments.component] += schedule.cost
        for move in self.empties:
            trucks = VEHICLES[move.tier] == "truck"
            costs["repositioning" if trucks else "long_haul_empties"] += move.cost * move.per_day
        return costs


@dataclass(frozen=True)
class Operator:
    """Runs vehicles along some paths: the hubs' first, as their parcels have the least time."""

    stations: Stations
    volumes: Volumes
    routing: Routing
    combine: Combine | None = None
    moves: Moves = cheapest_moves
    most_stops: int = MOST_STOPS

    def operate(self, fly_deferred: bool) -> Linehaul:
        scenario = self.stations.scenario
        (traffic, waves), at_hubs = self._direct, self._at_hubs
        if fly_deferred and at_hubs:
            shortcuts = self.routing.shortcuts
            at_hubs, paths = fill_aircraft(self.stations, at_hubs, traffic.paths, shortcuts)
            traffic = self._traffic(paths, waves)[0]
        traffic = self._timed(traffic, at_hubs)
        others = self._dispatch(traffic, ~traffic.lanes.at_hub, scenario.terminals.holding_cost)
        schedules = at_hubs + others
        empties = empty_moves(self.stations, schedules, self.moves)
        return Linehaul(self._timed(traffic, others), self.volumes, schedules, empties)

    @cached_property
    def _rules(self) -> TourRules:
        scenario = self.stations.scenario
        return TourRules(
            shortest_flight=SHORTEST_FLIGHT * self.routing.shortcuts,
            home_nightly=scenario.timetable.late_cost > 0,
            most_stops=self.most_stops,
        )

    @cached_property
    def _direct(self) -> tuple[Traffic, Array]:
        return self._traffic(self.routing.paths, None)

    @cached_property
    def _at_hubs(self) -> list[Schedule]:
        traffic = self._direct[0]
        return self._dispatch(traffic, traffic.lanes.at_hub, 0.0)

    def _traffic(self, paths: Paths, waves: Array | None) -> tuple[Traffic, Array]:
        """The paths on vehicles that make one stop each, and the waves that they keep."""
        stations = self.stations
        pool = None if stations.scenario.strategy == "full" else paths.service
        lanes, legs = lanes_of(stations, paths.calls, pool, self.routing.trucked)
        loads = lane_loads(lanes, legs, paths, self.volumes)
        if (barred := np.isinf(loads.lanes.direct.hours)).any():
            ends = stations.ids[[loads.lanes.source[barred][0], loads.lanes.target[barred][0]]]
            raise InputError(
                f'The plan needs the lane from "{ends[0]}" to "{ends[1]}", which is forbidden. '
                "Allow it in travel.table, or set paths.shortcuts = true for other ways."
            )
        hours = run_hours(loads)
        waves = clock.best_waves(lanes, hours, legs, paths) if waves is None else waves
        return Traffic(paths, lanes, legs, loads, clock.direct_times(lanes, hours, waves)), waves

    def _dispatch(self, traffic: Traffic, moving: Mask, holding_cost: float) -> list[Schedule]:
        if not moving.any():
            return []
        slack = np.full(len(moving), np.inf)
        if self.stations.scenario.timetable.late_cost > 0:
            slack = clock.slack(traffic.lanes, traffic.legs, traffic.paths, traffic.transit, moving)
        chosen = moving[traffic.loads.path_lane]
        work = depot_work(traffic.loads, chosen, traffic.times, slack, self._rules)
        return dispatch(work, holding_cost, self.combine)

    def _timed(self, traffic: Traffic, schedules: list[Schedule]) -> Traffic:
        served = lanes_served(traffic.lanes, self.volumes.end, schedules)
        return replace(traffic, times=scheduled(traffic.times, schedules, served))


def without_idle_waits(linehaul: Linehaul) -> Linehaul:
    """The last leg of every path leaves once its parcels are there. No parcel changes its day."""
    traffic, served = linehaul.traffic, linehaul.served()
    waits = clock.least_by_lane(
        traffic.legs, traffic.transit.waits[:, :-1], len(traffic.lanes.source)
    )
    complete = traffic.times.departs - waits
    schedules = [
        leaving_early(schedule, complete[lanes])
        for schedule, lanes in zip(linehaul.schedules, served, strict=True)
    ]
    traffic = replace(traffic, times=scheduled(traffic.times, schedules, served))
    return replace(linehaul, traffic=traffic, schedules=schedules)
