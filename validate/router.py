"""Open tours from one depot: built by OR-Tools, then polished by PyVRP.

Both solvers see the same whole-number problem, rounded so that a tour they accept also obeys the
real limits. Both stop on work done, so a problem always has the same answer.
"""

import warnings
from dataclasses import dataclass
from typing import Literal

import numpy as np
import pyvrp
from numpy.typing import NDArray
from ortools.constraint_solver import pywrapcp, routing_enums_pb2
from pyvrp.exceptions import PenaltyBoundWarning
from pyvrp.search import OPERATORS, LocalSearch, NeighbourhoodParams, compute_neighbours
from pyvrp.stop import MaxIterations

from ..data.terms import Array

Whole = NDArray[np.int64]
Routes = list[list[int]]

RESOLUTION = 1_000_000  # whole units in the longest distance, in a shift, and at least in a load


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
    cost_per_tour: float = 0.0
    """Charged for each tour, beside its distance."""


@dataclass(frozen=True)
class WholeProblem:
    """A problem in whole numbers. Arcs into the depot are free, as tours are open."""

    costs: Whole  # place to place
    durations: Whole | None  # the same, with the time at the stop reached; a shift is RESOLUTION
    loads: Whole  # a row for each limit, the count of stops included, and a column for each place
    limits: Whole


def solve_tours(problem: TourProblem) -> Routes:
    """Each tour's places in order, without the depot: 1 is the first stop of `loads`.

    A stop that alone overruns the shift has a tour to itself.
    """
    if np.max(problem.loads, initial=0) > problem.capacity * (1 + 1e-9):
        raise ValueError("A stop's load exceeds the capacity. Split it first.")
    hours = problem.distances[0, 1:] / problem.speed + problem.stop_hours
    alone = (hours > (problem.max_hours or np.inf) * (1 - 2 / RESOLUTION)) | (problem.max_stops < 2)
    places = np.append(0, 1 + np.flatnonzero(~alone))
    tours = [[1]] * (len(places) - 1)
    if len(places) > 2:
        whole = whole_problem(problem, places)
        polish = problem.router == "pyvrp"
        tours = _build(whole, 0 if polish else problem.effort)
        if polish:
            tours = _polish(whole, tours, problem.effort, problem.seed)
    singles = [[int(place)] for place in 1 + np.flatnonzero(alone)]
    return sorted([places[tour].tolist() for tour in tours] + singles)


def whole_problem(problem: TourProblem, places: NDArray[np.intp]) -> WholeProblem:
    """The problem on these places, with loads and times rounded up."""
    distances = np.array(problem.distances, float)[np.ix_(places, places)]
    costs = distances * (problem.cost_per_distance or 1e-9)  # free distance is still kept short
    costs[0] += problem.cost_per_tour
    costs = np.rint(costs * (RESOLUTION / (costs.max() or 1.0))).astype(np.int64)
    durations = None
    if problem.max_hours is not None:
        shifts = (distances / problem.speed + problem.stop_hours) / problem.max_hours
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
    return WholeProblem(costs, durations, loads, limits.astype(np.int64))


def _fleet_size(whole: WholeProblem) -> int:
    """Ample vehicles. Spare ones slow both solvers."""
    needed = (whole.loads.sum(axis=1) / whole.limits).max()
    stops = len(whole.costs) - 1
    if whole.durations is not None:
        steps = np.partition(whole.durations[1:, 1:], 1, axis=0)[1]
        needed = max(needed, (steps / (RESOLUTION - whole.durations[0, 1:] + steps + 1)).sum())
    return min(stops, int(2 * needed) + 4)


def _build(whole: WholeProblem, effort: float) -> Routes:
    return _search(whole, _fleet_size(whole), effort) or _search(whole, len(whole.costs), effort)


def _search(whole: WholeProblem, vehicles: int, effort: float) -> Routes:
    """Savings, then local search if there is effort to spend. Empty if the fleet is too small."""
    manager = pywrapcp.RoutingIndexManager(len(whole.costs), vehicles, 0)
    model = pywrapcp.RoutingModel(manager)
    model.SetArcCostEvaluatorOfAllVehicles(model.RegisterTransitMatrix(whole.costs.tolist()))
    for row, (loads, limit) in enumerate(zip(whole.loads, whole.limits, strict=True)):
        model.AddVectorDimension(loads.tolist(), int(limit), True, f"load {row}")
    if whole.durations is not None:
        model.AddMatrixDimension(whole.durations.tolist(), RESOLUTION, True, "shift")
    search = pywrapcp.DefaultRoutingSearchParameters()
    search.first_solution_strategy = routing_enums_pb2.FirstSolutionStrategy.PARALLEL_SAVINGS
    search.solution_limit = max(1, int(effort * len(whole.costs)))
    solution = model.SolveWithParameters(search)
    tours = []
    for vehicle in range(vehicles if solution else 0):
        tour, index = [], solution.Value(model.NextVar(model.Start(vehicle)))
        while not model.IsEnd(index):
            tour.append(manager.IndexToNode(index))
            index = solution.Value(model.NextVar(index))
        tours.append(tour)
    return [tour for tour in tours if tour]


def pyvrp_data(whole: WholeProblem, vehicles: int) -> pyvrp.ProblemData:
    """The same problem for PyVRP."""
    places = range(len(whole.costs))
    return pyvrp.ProblemData(
        [pyvrp.Location(0, 0) for _ in places],
        [pyvrp.Client(place, delivery=whole.loads[:, place].tolist()) for place in places[1:]],
        [pyvrp.Depot(0)],
        [
            pyvrp.VehicleType(vehicles, whole.limits.tolist())
            if whole.durations is None
            else pyvrp.VehicleType(vehicles, whole.limits.tolist(), shift_duration=RESOLUTION)
        ],
        [whole.costs],
        [np.zeros_like(whole.costs) if whole.durations is None else whole.durations],
    )


def _polish(whole: WholeProblem, tours: Routes, effort: float, seed: int) -> Routes:
    """Iterated local search from these tours. It returns the best that obey every limit."""
    data = pyvrp_data(whole, len(tours) + 2)
    start = pyvrp.Solution(data, [[place - 1 for place in tour] for tour in tours])
    search = LocalSearch(
        data,
        pyvrp.RandomNumberGenerator(seed=seed % 2**32),
        compute_neighbours(data, NeighbourhoodParams(num_neighbours=20)),
    )
    for operator in OPERATORS:
        if operator.supports(data):
            search.add_operator(operator(data))
    per_tour = start.distance() / len(tours)
    penalties = pyvrp.PenaltyManager(
        ((3 * per_tour / whole.limits).tolist(), 3 * per_tour / RESOLUTION, 0.0),
        pyvrp.PenaltyParams(solutions_between_updates=20, min_penalty=1e-6, max_penalty=1e9),
    )
    iterations = int(effort * len(whole.costs))
    settings = pyvrp.IteratedLocalSearchParams(history_length=1 + iterations // 50)
    with warnings.catch_warnings():
        warnings.simplefilter("ignore", PenaltyBoundWarning)
        best = (
            pyvrp.IteratedLocalSearch(data, penalties, search, start, settings)
            .run(MaxIterations(iterations), collect_stats=False)
            .best
        )
    return [[stop.idx + 1 for stop in route if stop.is_client()] for route in best.routes()]
