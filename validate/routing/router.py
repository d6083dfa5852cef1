"""Open tours from one depot: built by OR-Tools, annealed, then polished by PyVRP.

All three see the same whole-number problem, rounded so that a tour they accept also obeys the
real limits. All stop on work done, so a problem always has the same answer.
"""

from dataclasses import dataclass
from typing import Literal

import numpy as np
from ortools.constraint_solver import pywrapcp, routing_enums_pb2

from ...data.terms import Array, Index
from .integer_problem import RESOLUTION, IntegerProblem, Routes
from .polish import polish
from .ruin_recreate import anneal

LONG_TOUR = 35  # stops; beyond it, savings leave too many tours part full
MOST_SEARCHED = 200  # stops; beyond it, OR-Tools alone improves one tour at a time


@dataclass(frozen=True)
class TourProblem:
    """Tours that start at the depot and end at their last stop. Reverse them for pickups."""

    distances: Array
    """Travelled distance between places. The depot is place 0, and stop i is place i + 1."""
    loads: Array
    """Parcels for each stop, none above the capacity. Each row of a table must fit on its own."""
    capacity: float
    max_stops: int
    cost_per_distance: float = 1.0
    speed: float = 1.0
    stop_hours: float = 0.0
    max_hours: float | None = None
    effort: float = 1.0
    """Search work, as a multiple of the usual."""
    router: Literal["pyvrp", "ortools"] = "pyvrp"
    seed: int = 0
    hours: Array | None = None
    """Driving time between places, where it is not their distance over `speed`."""

    @property
    def driving(self) -> Array:
        return np.asarray(self.distances, float) / self.speed if self.hours is None else self.hours


def solve_tours(problem: TourProblem) -> Routes:
    """Each tour's places in order, without the depot: 1 is the first stop of `loads`.

    A stop that alone overruns the shift has a tour to itself.
    """
    if np.max(problem.loads, initial=0) > problem.capacity * (1 + 1e-9):
        raise ValueError("A stop's load exceeds the capacity. Split it first.")
    places = _shared_places(problem)
    tours = [[place] for place in range(1, len(places))]
    if len(tours) > 1:
        tours = solve_whole(
            _whole_problem(problem, places), problem.router, problem.effort, problem.seed
        )
    alone = np.setdiff1d(np.arange(len(problem.distances)), places)
    return sorted([places[tour].tolist() for tour in tours] + alone[:, None].tolist())


def solve_whole(whole: IntegerProblem, router: str, effort: float, seed: int) -> Routes:
    """Tours for a problem in whole numbers, each of whose stops can be served alone."""
    if router == "pyvrp":
        return polish(whole, anneal(whole, _build(whole, 0), effort, seed), effort, seed)
    if whole.stops <= MOST_SEARCHED:
        return _build(whole, effort)
    return [part for tour in _build(whole, 0) for part in _reorder(whole, tour, effort)]


def _shared_places(problem: TourProblem) -> Index:
    """The depot, and the stops that are near enough to share a tour."""
    hours = problem.driving[0, 1:] + problem.stop_hours
    near = hours <= (problem.max_hours or np.inf) * (1 - 2 / RESOLUTION)
    return np.append(0, 1 + np.flatnonzero(near & (problem.max_stops > 1)))


def _whole_problem(problem: TourProblem, places: Index) -> IntegerProblem:
    """The problem on these places, with loads and times rounded up."""
    distances = np.array(problem.distances, float)[np.ix_(places, places)]
    costs = distances * (problem.cost_per_distance or 1e-9)  # free distance is still kept short
    costs = np.rint(costs * (RESOLUTION / (costs.max() or 1.0))).astype(np.int64)
    durations = None
    if problem.max_hours is not None:
        shifts = (problem.driving[np.ix_(places, places)] + problem.stop_hours) / problem.max_hours
        durations = np.ceil(np.minimum(shifts, 2) * RESOLUTION).astype(np.int64)
    for matrix in (costs, durations):
        if matrix is not None:
            matrix[:, 0] = 0
            np.fill_diagonal(matrix, 0)
    scale = 10 ** max(0.0, np.ceil(np.log10(RESOLUTION / problem.capacity)))  # keeps whole loads
    room = np.floor(problem.capacity * scale + 1e-6)
    parcels = np.minimum(np.ceil(np.atleast_2d(problem.loads) * scale - 1e-6), room)
    loads = np.vstack([parcels[:, places[1:] - 1], np.ones(len(places) - 1)])
    limits = np.append(np.full(len(parcels), room), min(problem.max_stops, len(places)))
    loads = np.pad(loads, ((0, 0), (1, 0))).astype(np.int64)
    return IntegerProblem(costs, durations, loads, limits.astype(np.int64))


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
    long = whole.stops > LONG_TOUR * max(whole.tours_needed(), 1)
    search.first_solution_strategy = methods.CHRISTOFIDES if long else methods.PARALLEL_SAVINGS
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
