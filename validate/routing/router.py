"""Open tours from one depot: built, annealed, then polished by PyVRP.

OR-Tools builds short tours, and long ones grow by nearest neighbours. Every solver sees the same
whole-number problem, rounded so that a tour it accepts also obeys the real limits. All stop on work
done, so a problem always has the same answer.
"""

from dataclasses import dataclass
from typing import Literal, NamedTuple

import numpy as np
from ortools.constraint_solver import pywrapcp, routing_enums_pb2

from ...data.terms import Array, Index
from .first_tours import nearest_neighbour_tours
from .integer_problem import (
    RESOLUTION,
    IntegerProblem,
    Routes,
    whole_costs,
    whole_durations,
    whole_loads,
)
from .polish import polish
from .ruin_recreate import anneal

LONG_TOUR = 35  # stops; beyond it, savings leave too many tours part full
MOST_SEARCHED = 200  # stops; beyond it, OR-Tools alone improves one tour at a time


class Recipe(NamedTuple):
    annealing: float  # times the annealer's usual steps
    rounds: int  # of PyVRP's iterated local search
    iterations: int  # in each


# On long tours, all that PyVRP finds after its first descent is a fifth of a percent.
LONG, SHORT = Recipe(1.0, rounds=1, iterations=5), Recipe(1.4, rounds=2, iterations=75)


@dataclass(frozen=True)
class TourProblem:
    """Tours that start at the depot and end at their last stop. Reverse them for pickups."""

    distances: Array
    """Between places, or whatever is to be least. The depot is place 0, and stop i is i + 1."""
    loads: Array
    """Parcels for each stop, none above the capacity. Each row of a table must fit on its own."""
    capacity: float
    max_stops: int
    speed: float = 1.0
    stop_hours: float = 0.0
    max_hours: float | None = None
    effort: float = 1.0
    """Search work, as a multiple of the usual."""
    router: Literal["pyvrp", "ortools"] = "pyvrp"
    seed: int = 0
    hours: Array | None = None
    """Driving time between places, where it is not their distance over `speed`."""
    deadlines: Array | None = None
    """By place: the longest tour that may end there, in hours, beside `max_hours`."""
    draft: bool = False
    """The tours will be annealed again, which would undo any polish."""

    @property
    def longest(self) -> Array:
        """By place: the most hours of a tour that ends there."""
        shift = np.full(len(self.distances), self.max_hours or np.inf)
        return shift if self.deadlines is None else np.minimum(shift, self.deadlines)

    @property
    def driving(self) -> Array:
        return np.asarray(self.distances, float) / self.speed if self.hours is None else self.hours


def solve_tours(problem: TourProblem) -> Routes:
    """Each tour's places in order, without the depot: 1 is the first stop of `loads`.

    A stop that alone overruns the shift, or its deadline, has a tour to itself.
    """
    if np.max(problem.loads, initial=0) > problem.capacity * (1 + 1e-9):
        raise ValueError("A stop's load exceeds the capacity. Split it first.")
    places = _shared_places(problem)
    tours = [[place] for place in range(1, len(places))]
    if len(tours) > 1:
        whole = _whole_problem(problem, places)
        tours = solve_whole(whole, problem.router, problem.effort, problem.seed, problem.draft)
    alone = np.setdiff1d(np.arange(len(problem.distances)), places)
    return sorted([places[tour].tolist() for tour in tours] + alone[:, None].tolist())


def solve_whole(
    whole: IntegerProblem, router: str, effort: float, seed: int, draft: bool = False
) -> Routes:
    """Tours for a problem in whole numbers, each of whose stops can be served alone."""
    if router == "pyvrp":
        long = _long(whole)
        first, work = (nearest_neighbour_tours(whole), LONG) if long else (_build(whole, 0), SHORT)
        if draft:
            return anneal(whole, first, effort, seed)
        tours = anneal(whole, first, effort * work.annealing, seed)
        return polish(whole, tours, work.rounds, int(effort * work.iterations), seed)
    if whole.stops <= MOST_SEARCHED:
        return _build(whole, effort)
    return [part for tour in _build(whole, 0) for part in _reorder(whole, tour, effort)]


def _long(whole: IntegerProblem) -> bool:
    return whole.stops > LONG_TOUR * max(whole.tours_needed(), 1)


def _shift(problem: TourProblem) -> float:
    """The hours that no tour may exceed; zero if any may."""
    longest = float(problem.longest[1:].max(initial=0))
    return longest if longest < np.inf else 0.0


def _shared_places(problem: TourProblem) -> Index:
    """The depot, and the stops that are near enough to share a tour."""
    hours = problem.driving[0, 1:] + problem.stop_hours
    near = hours <= problem.longest[1:] - 3 * _shift(problem) / RESOLUTION
    return np.append(0, 1 + np.flatnonzero(near & (problem.max_stops > 1)))


def _whole_problem(problem: TourProblem, places: Index) -> IntegerProblem:
    """The problem on these places, with loads and times rounded up."""
    arcs = ... if len(places) == len(problem.distances) else np.ix_(places, places)
    costs, durations = whole_costs(problem.distances[arcs]), None
    costs[:, 0] = 0
    if shift := _shift(problem):
        durations = whole_durations(problem.driving[arcs] + problem.stop_hours, shift)
        # The arc that closes a tour takes up the time that its last stop may not use.
        durations[:, 0] = np.ceil((1 - problem.longest[places] / shift).clip(0) * RESOLUTION)
        np.fill_diagonal(durations, 0)
    np.fill_diagonal(costs, 0)
    parcels = np.atleast_2d(problem.loads)[:, places[1:] - 1]
    loads, limits = whole_loads(parcels, problem.capacity, problem.max_stops)
    return IntegerProblem(costs, durations, np.pad(loads, ((0, 0), (1, 0))), limits)


def _build(whole: IntegerProblem, effort: float) -> Routes:
    ample = min(whole.stops, int(2 * whole.tours_needed()) + 4)  # spare vehicles slow the search
    return _search(whole, ample, effort) or _search(whole, whole.stops, effort)


def _reorder(whole: IntegerProblem, tour: list[int], effort: float) -> Routes:
    """The stops of one tour, searched on their own."""
    places = np.array([0, *tour])
    found = _search(whole.among(places), 1, effort, start=[list(range(1, len(places)))])
    return [places[part].tolist() for part in found] or [tour]


def _search(
    whole: IntegerProblem, vehicles: int, effort: float, start: Routes | None = None
) -> Routes:
    """Tours built, then improved if there is effort to spend. Empty if the fleet is too small."""
    manager = pywrapcp.RoutingIndexManager(len(whole.costs), vehicles, 0)
    model = pywrapcp.RoutingModel(manager)
    model.SetArcCostEvaluatorOfAllVehicles(model.RegisterTransitMatrix(whole.costs.tolist()))
    for row, (loads, limit) in enumerate(zip(whole.loads, whole.limits, strict=True)):
        model.AddVectorDimension(loads.tolist(), int(limit), True, f"load {row}")
    if whole.durations is not None:
        model.AddMatrixDimension(whole.durations.tolist(), RESOLUTION, True, "shift")
    search = pywrapcp.DefaultRoutingSearchParameters()
    methods = routing_enums_pb2.FirstSolutionStrategy
    search.first_solution_strategy = (
        methods.CHRISTOFIDES if _long(whole) else methods.PARALLEL_SAVINGS
    )
    search.solution_limit = max(1, int(effort * len(whole.costs)))
    if start is None:
        solution = model.SolveWithParameters(search)
    else:
        model.CloseModelWithParameters(search)
        first = model.ReadAssignmentFromRoutes(start, True)
        solution = model.SolveFromAssignmentWithParameters(first, search)
    tours = []
    for vehicle in range(vehicles if solution else 0):
        tour, index = [], solution.Value(model.NextVar(model.Start(vehicle)))
        while not model.IsEnd(index):
            tour.append(manager.IndexToNode(index))
            index = solution.Value(model.NextVar(index))
        tours.append(tour)
    return [tour for tour in tours if tour]
