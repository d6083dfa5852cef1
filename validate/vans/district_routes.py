"""The routing of one district: its tours on both sides, and the empty moves between them.

Each side is routed alone, and a transportation problem pairs the tours into vans' days. Where a
day has a limit, each side must leave time for the other, so the days are then improved as wholes.
"""

import zlib
from collections.abc import Sequence
from dataclasses import dataclass, field
from functools import cached_property
from typing import NamedTuple

import numpy as np

from ...data.scenario.settings import Scenario
from ...data.scenario.vehicles import Van
from ...data.terms import SIDES, Array, Index
from ...data.travel.roads import Roads
from ...data.travel.travel import Legs, Travel
from ..routing.integer_problem import Routes, submatrix
from ..routing.router import TourProblem, solve_tours
from ..routing.transportation import match
from .customers import Stops, Territory, draw_customers
from .districts import Cut, inside
from .ways import district_ways
from .whole_days import DayProblem, improve_days

FIRST_EFFORT = 0.25  # the share spent on each side alone, where whole days follow
NO_TOUR = -1


@dataclass(frozen=True)
class DistrictProblem:
    """All that a worker needs. It draws the customers itself."""

    territory: Territory
    cuts: tuple[Cut, ...]
    scenario: Scenario
    effort: float
    roads: Roads = field(default_factory=Roads)


@dataclass(frozen=True)
class Run:
    """One van's way in one dispatch: a tour, or an empty move."""

    side: str | None  # None if empty
    path: Array  # unit vectors, in the order driven
    distance: float
    hours: float  # its stops included
    fare: float
    per_day: float
    load: float = 0.0
    express_load: float = 0.0
    tour: int | None = None  # its number in the district
    after: int | None = None  # the tours on either side of an empty move
    before: int | None = None

    @property
    def stops(self) -> int:
        return len(self.path) - 1 if self.side else 0


@dataclass(frozen=True)
class RoutedDistrict:
    runs: list[Run]
    customers: Array  # by side and piece
    parcels: Array  # a day, by side


class Pairing(NamedTuple):
    """Vans that do a delivery tour and then a pickup tour. Either may be NO_TOUR."""

    delivery: int
    pickup: int
    per_day: float


class Dispatch:
    """A district's places and the ways between them: the depot, the deliveries, the pickups.

    A dispatch calls on every customer, with a headway's share of the day's parcels.
    """

    def __init__(self, problem: DistrictProblem) -> None:
        self.problem, self.van = problem, problem.scenario.vehicles.van
        self.sides, self.headways = district_customers(problem), problem.territory.headways
        self.points = np.vstack([problem.territory.depot, *(side.points for side in self.sides)])
        self.side = np.repeat([0, 0, 1], [1, *(len(side.piece) for side in self.sides)])
        self.parcels = np.concatenate([[0], *(side.parcels for side in self.sides)])
        self.parcels = self.parcels * np.take(self.headways, self.side)
        self.express = self.parcels * np.concatenate([[0], *(side.express for side in self.sides)])
        self.legs = district_ways(Travel(problem.scenario, problem.roads), self.points, self.side)
        self.weights, self.stop_hours = _weights(self.legs, self.van), self.van.stop_minutes / 60

    @property
    def whole_days(self) -> bool:
        """Sides that are dispatched at different headways share their vans, but not day by day."""
        annealed = self.problem.scenario.validation.router == "pyvrp"
        return annealed and self.van.day_hours is not None and len(set(self.headways)) == 1

    @cached_property
    def shares_of_work(self) -> Array:
        """Of the hours at doors and between them, judged by each stop's second neighbour."""
        work = np.full(len(SIDES), 1e-9)
        for side, headway in enumerate(self.headways):
            if len(stops := self.places(side)[1:]):
                rank = min(2, len(stops) - 1)
                steps = np.partition(submatrix(self.legs.hours, stops), rank, axis=1)[:, rank]
                work[side] += (steps + self.stop_hours).sum() / headway
        return np.asarray(work / work.sum())

    def places(self, side: int) -> Index:
        """The depot and one side's stops."""
        return np.append(0, 1 + np.flatnonzero(self.side[1:] == side))

    def loads(self) -> Array:
        """By place: the parcels, and the room that express may need on a peak day."""
        peak = self.problem.scenario.peak
        if peak > 1 and self.express.any():
            return np.array([self.parcels, np.minimum(self.express * peak, self.van.capacity)])
        return self.parcels[None]

    def hours(self, path: Sequence[int]) -> float:
        """Of a way through these places, with a stop at each but the depot."""
        driving = self.legs.hours[path[:-1], path[1:]].sum()
        return float(driving + np.count_nonzero(path) * self.stop_hours)

    def seed(self, side: int) -> int:
        return zlib.crc32(repr((self.problem.territory.seed, side, self.problem.cuts)).encode())


def route_district(problem: DistrictProblem) -> RoutedDistrict:
    dispatch, pieces = Dispatch(problem), len(problem.territory.areas)
    out, back = (_tours(dispatch, side) for side in range(len(SIDES)))
    pairings = _paired(dispatch, out, back)
    if dispatch.whole_days:
        out, back, pairings = _as_whole_days(dispatch, out, back, pairings)
    return RoutedDistrict(
        runs=_runs(dispatch, out, back, pairings),
        customers=np.array([np.bincount(s.piece, minlength=pieces) for s in dispatch.sides], float),
        parcels=np.array([stops.parcels.sum() for stops in dispatch.sides], float),
    )


def district_customers(problem: DistrictProblem) -> list[Stops]:
    scenario = problem.scenario
    everyone = draw_customers(problem.territory, scenario.vehicles.van.capacity, scenario.peak)
    return inside(problem.territory, problem.cuts, everyone, scenario)


def tour_problem(dispatch: Dispatch, side: int) -> TourProblem:
    """One side alone. Pickups are driven toward the depot, so their ways are read backward."""
    van, places = dispatch.van, dispatch.places(side)
    weights, hours = (
        submatrix(matrix, places).T if side else submatrix(matrix, places)
        for matrix in (dispatch.weights, dispatch.legs.hours)
    )
    deadlines = None
    if van.day_hours is not None:
        # Of the time between the way out and the way home, a side has its share of the work.
        alone, latest = hours[0] + dispatch.stop_hours, van.day_hours - hours[:, 0]
        shared = hours[0] + (latest - hours[0]) * dispatch.shares_of_work[side]
        deadlines = np.minimum(np.maximum(shared, alone + 1e-3), latest)
    return TourProblem(
        distances=weights,
        hours=hours,
        loads=dispatch.loads()[:, places[1:]],
        capacity=van.capacity,
        max_stops=van.max_stops,
        stop_hours=dispatch.stop_hours,
        max_hours=van.max_hours,
        deadlines=deadlines,
        effort=dispatch.problem.effort * (FIRST_EFFORT if dispatch.whole_days else 1),
        router=dispatch.problem.scenario.validation.router,
        seed=dispatch.seed(side),
        draft=dispatch.whole_days,
    )


def _weights(legs: Legs, van: Van) -> Array:
    """What each leg costs, in units of distance. Free distance is still kept short."""
    if not van.cost_per_hour and not legs.fare.any():
        return legs.distance
    others = legs.hours * van.cost_per_hour + legs.fare
    return np.asarray(legs.distance + others / (van.cost_per_distance or 1e-3))


def _tours(dispatch: Dispatch, side: int) -> Routes:
    """Each tour's places in the order driven."""
    places, tours = dispatch.places(side), solve_tours(tour_problem(dispatch, side))
    return [places[tour[::-1] if side else tour].tolist() for tour in tours]


def _paired(dispatch: Dispatch, out: Routes, back: Routes) -> list[Pairing]:
    """The cheapest pairing within the day."""
    arcs = np.ix_([*(tour[-1] for tour in out), 0], [*(tour[0] for tour in back), 0])
    hours = dispatch.legs.hours[arcs] + np.add.outer(
        [*(dispatch.hours([0, *tour]) for tour in out), 0],
        [*(dispatch.hours([*tour, 0]) for tour in back), 0],
    )
    weights = dispatch.weights[arcs]
    unit = weights.max() or 1.0
    # A pair that outlasts the day is made dearer than a van for each of its tours.
    weights[:-1, :-1][hours[:-1, :-1] > (dispatch.van.day_hours or np.inf)] = 3 * unit
    weights[-1, -1] = -1e-5 * unit  # of two equal pairings, that with fewer vans
    freed = np.full(len(out), 1 / dispatch.headways[0])
    needed = np.full(len(back), 1 / dispatch.headways[1])
    # The depot has a van for every pickup tour. Those that are not wanted stay there.
    flows = match([*freed, needed.sum()], [*needed, freed.sum()], weights)
    flows[-1, -1] = 0
    firsts, seconds = ([*range(len(tours)), NO_TOUR] for tours in (out, back))
    return [Pairing(firsts[a], seconds[b], flows[a, b]) for a, b in np.argwhere(flows > 1e-9)]


def _as_whole_days(
    dispatch: Dispatch, out: Routes, back: Routes, pairings: list[Pairing]
) -> tuple[Routes, Routes, list[Pairing]]:
    van = dispatch.van
    problem = DayProblem(
        distances=dispatch.weights,
        hours=dispatch.legs.hours,
        pickup=dispatch.side == 1,
        loads=dispatch.loads(),
        capacity=van.capacity,
        max_stops=van.max_stops,
        stop_hours=dispatch.stop_hours,
        max_hours=van.max_hours,
        day_hours=van.day_hours or np.inf,
        effort=dispatch.problem.effort,
        seed=dispatch.seed(len(SIDES)),
    )
    days = [[*out, []][first] + [*back, []][second] for first, second, _ in pairings]
    tours: tuple[Routes, Routes] = [], []
    pairings = []
    for day in improve_days(problem, days):
        numbers = []
        for side, found in enumerate(tours):
            tour = [place for place in day if dispatch.side[place] == side]
            numbers.append(len(found) if tour else NO_TOUR)
            found += [tour] if tour else []
        pairings.append(Pairing(numbers[0], numbers[1], 1 / dispatch.headways[0]))
    return *tours, pairings


def _runs(dispatch: Dispatch, out: Routes, back: Routes, pairings: list[Pairing]) -> list[Run]:
    """Tours are numbered from 1, the deliveries first."""
    runs = []
    paths = [(0, [0, *tour]) for tour in out] + [(1, [*tour, 0]) for tour in back]
    for number, (side, path) in enumerate(paths, 1):
        distance, _, fare = (float(leg[path[:-1], path[1:]].sum()) for leg in dispatch.legs)
        runs.append(
            Run(
                side=SIDES[side],
                path=dispatch.points[path],
                distance=distance,
                hours=dispatch.hours(path),
                fare=fare,
                per_day=1 / dispatch.headways[side],
                load=float(dispatch.parcels[path].sum()),
                express_load=float(dispatch.express[path].sum()),
                tour=number,
            )
        )
    for first, second, per_day in pairings:
        end, after = (0, None) if first == NO_TOUR else (out[first][-1], first + 1)
        start, before = (0, None) if second == NO_TOUR else (back[second][0], len(out) + second + 1)
        distance, hours, fare = (float(leg[end, start]) for leg in dispatch.legs)
        way = dispatch.points[[end, start]]
        runs.append(Run(None, way, distance, hours, fare, per_day, after=after, before=before))
    return runs
