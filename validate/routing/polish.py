"""PyVRP's improvement of tours."""

import warnings
from typing import Any

import numpy as np
import pyvrp
from pyvrp import search
from pyvrp.exceptions import PenaltyBoundWarning
from pyvrp.stop import MaxIterations

from .integer_problem import RESOLUTION, IntegerProblem, Routes

NEIGHBOURS = 12
PENALTY = 0.7  # at first, an excess of 1% over a limit costs this many percent of a tour
MOVES = (search.Relocate1, search.Relocate2, search.Relocate3, search.Swap11, search.SwapTails)


def pyvrp_data(whole: IntegerProblem, vehicles: int) -> pyvrp.ProblemData:
    """The same problem for PyVRP."""
    places = range(len(whole.costs))
    durations = np.zeros_like(whole.costs) if whole.durations is None else whole.durations
    matrices: list[Any] = [whole.costs, durations]
    return pyvrp.ProblemData(
        [pyvrp.Location(0, 0) for _ in places],
        [pyvrp.Client(place, delivery=whole.loads[:, place].tolist()) for place in places[1:]],
        [pyvrp.Depot(0)],
        [
            pyvrp.VehicleType(vehicles, whole.limits.tolist())
            if whole.durations is None
            else pyvrp.VehicleType(vehicles, whole.limits.tolist(), shift_duration=RESOLUTION)
        ],
        matrices[:1],
        matrices[1:],
    )


def polish(whole: IntegerProblem, tours: Routes, rounds: int, iterations: int, seed: int) -> Routes:
    """The best tours within every limit that iterated local search finds from these."""
    data = pyvrp_data(whole, len(tours) + 1)
    descent = search.LocalSearch(
        data,
        pyvrp.RandomNumberGenerator(seed=seed % 2**32),
        search.compute_neighbours(data, search.NeighbourhoodParams(num_neighbours=NEIGHBOURS)),
    )
    for move in MOVES:
        descent.add_operator(move(data))
    rate = PENALTY * _solution(data, tours).distance() / len(tours)
    penalties = pyvrp.PenaltyManager(
        ((rate / whole.limits).tolist(), rate / RESOLUTION, 0.0),
        pyvrp.PenaltyParams(solutions_between_updates=20, min_penalty=1e-6, max_penalty=1e9),
    )
    settings = pyvrp.IteratedLocalSearchParams(
        history_length=1 + iterations // 100, exhaustive_on_best=False
    )
    for _ in range(rounds):
        start = _solution(data, [_untangled(whole, tour) for tour in tours])
        settled = descent(start, penalties.max_cost_evaluator(), exhaustive=True)
        start = settled if settled.is_feasible() else start
        with warnings.catch_warnings():
            warnings.simplefilter("ignore", PenaltyBoundWarning)
            walk = pyvrp.IteratedLocalSearch(data, penalties, descent, start, settings)
            best = walk.run(MaxIterations(iterations), collect_stats=False).best
        tours = [[stop.idx + 1 for stop in route if stop.is_client()] for route in best.routes()]
    return [_untangled(whole, tour) for tour in tours]


def _solution(data: pyvrp.ProblemData, tours: Routes) -> pyvrp.Solution:
    return pyvrp.Solution(data, [[place - 1 for place in tour] for tour in tours])


def _untangled(whole: IntegerProblem, tour: list[int]) -> list[int]:
    """The tour after 2-opt. PyVRP has no move that reverses a stretch, and long tours need one."""
    path = np.array([0, *tour, 0])
    costs = whole.costs[np.ix_(path, path)]
    order = np.arange(len(path))
    for _ in range(4 * len(tour)):
        arcs = costs[order[:-1], order[1:]]
        now = costs[np.ix_(order, order)]
        gains = np.triu(arcs[:, None] + arcs - now[:-1, :-1] - now[1:, 1:], 2)
        first, last = divmod(int(gains.argmax()), len(arcs))
        if gains[first, last] <= 0:
            break
        order[first + 1 : last + 1] = order[last:first:-1]
    path = path[order]
    late = whole.durations is not None and whole.durations[path[:-1], path[1:]].sum() > RESOLUTION
    longer = costs[order[:-1], order[1:]].sum() > np.trace(costs, 1)  # if distances are one-way
    return tour if late or longer else [int(place) for place in path[1:-1]]
