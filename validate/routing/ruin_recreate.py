"""Annealing by string removals (after Christiaens and Vanden Berghe 2020), for long tours.

Each step takes a few strings of neighbouring stops out of their tours and puts each stop back where
it costs least. A step of PyVRP's takes time in proportion to the whole problem, and one of these
does not, so a district can afford the many steps that reshape its tours.

Tours are rings of linked nodes. Node i is place i, and the nodes past the last place are copies of
the depot, one for each vehicle.
"""
# ruff: noqa: NPY002
# Compiled code draws from numba's own generator, one for each thread.

from typing import NamedTuple

import numpy as np

from ...data.compiled import compiled
from .integer_problem import RESOLUTION, IntegerProblem, Routes, Whole

NEAREST = 20
STEPS = 120  # a stop, at the usual effort
LONGEST_STRING, MOST_STRINGS = 12, 4
SHUFFLED = 0.7  # chance that the stops go back in a random order
BLINK = 0.02  # chance of overlooking a position
HEAT, LAST_HEAT = 4.0, 0.2  # in mean arcs between stops; less effort starts cooler
SPARE_VEHICLES = 2
OUT = -1


class TourArrays(NamedTuple):
    costs: Whole
    durations: Whole
    loads: Whole  # a row for each place
    limits: Whole  # the shift last
    near: Whole


class Rings(NamedTuple):
    after: Whole
    before: Whole
    tour: Whole  # of each node, or OUT
    used: Whole  # of each limit, by tour


def anneal(whole: IntegerProblem, tours: Routes, effort: float, seed: int) -> Routes:
    """The cheapest tours met on a walk from these."""
    places, vehicles = len(whole.costs), len(tours) + SPARE_VEHICLES
    near = 1 + np.argsort(whole.costs[:, 1:], axis=1, kind="stable")[:, :NEAREST]
    problem = TourArrays(
        costs=whole.costs,
        durations=np.zeros_like(whole.costs) if whole.durations is None else whole.durations,
        loads=np.ascontiguousarray(whole.loads.T),
        limits=np.append(whole.limits, RESOLUTION),
        near=np.ascontiguousarray(near),
    )
    nodes = np.arange(places + vehicles)
    used = np.zeros((vehicles, len(problem.limits)), np.int64)
    rings = Rings(nodes.copy(), nodes.copy(), np.maximum(nodes - places, OUT), used)
    for number, tour in enumerate(tours):
        for stop in reversed(tour):
            _put(problem, rings, stop, places + number)
    arcs = np.concatenate([whole.costs[tour[:-1], tour[1:]] for tour in tours])
    arc = arcs.mean() if len(arcs) else 0.0
    steps, heat = int(effort * STEPS * whole.stops), max(HEAT * min(effort, 1), LAST_HEAT)
    after = _walk(problem, rings, steps, heat * arc, LAST_HEAT / heat, seed % 2**32)
    found: Routes = [[] for _ in range(vehicles)]
    for number, tour in enumerate(found):
        node = after[places + number]
        while node < places:
            tour.append(int(node))
            node = after[node]
    return [tour for tour in found if tour]


@compiled()
def _walk(
    problem: TourArrays, rings: Rings, steps: int, heat: float, cooling: float, seed: int
) -> Whole:
    """Each node's successor in the cheapest tours met."""
    np.random.seed(seed)
    places = len(problem.costs)
    removed, behind, order = np.empty((3, LONGEST_STRING * MOST_STRINGS), np.int64)
    best, cost, lowest = rings.after.copy(), 0, 0
    for step in range(steps):
        centre, count, change = np.random.randint(1, places), 0, 0
        strings = np.random.randint(1, MOST_STRINGS + 1)
        for stop in problem.near[centre]:
            if strings and rings.tour[stop] != OUT:
                strings -= 1
                length = np.random.randint(1, LONGEST_STRING + 1)
                for _ in range(np.random.randint(length)):
                    stop = rings.before[stop] if rings.before[stop] < places else stop
                while length and stop < places:
                    removed[count], behind[count] = stop, rings.before[stop]
                    change -= _take(problem, rings, stop)
                    stop, count, length = rings.after[stop], count + 1, length - 1
        allowed = -heat * cooling ** (step / steps) * np.log(np.random.random())
        order[:count] = removed[:count]
        if np.random.random() < SHUFFLED:
            for i in range(1, count):
                j = np.random.randint(i + 1)
                order[i], order[j] = order[j], order[i]
        done = 0
        while done < count and change <= allowed:
            node = _best_position(problem, rings, order[done])
            if node == OUT:
                break
            change += _put(problem, rings, order[done], node)
            done += 1
        if done == count and change <= allowed and rings.used[:, -1].max() <= RESOLUTION:
            cost += change
            if cost < lowest:
                best[:], lowest = rings.after, cost
        else:
            for i in range(done):
                _take(problem, rings, order[i])
            for i in range(count - 1, -1, -1):
                _put(problem, rings, removed[i], behind[i])
    return best


@compiled(inline="always")
def _detour(matrix: Whole, first: int, stop: int, last: int) -> int:
    """What a call at this stop adds between two nodes."""
    first, last = first * (first < len(matrix)), last * (last < len(matrix))
    return int(matrix[first, stop] + matrix[stop, last] - matrix[first, last])


@compiled(inline="always")
def _best_position(problem: TourArrays, rings: Rings, stop: int) -> int:
    """The node to follow where the stop fits and costs least: by a neighbour or by the depot."""
    near, places = problem.near[stop], len(problem.costs)
    best, lowest = OUT, 2**62
    for i in range(2 * len(near) + len(rings.used)):
        node = near[i // 2] if i < 2 * len(near) else places + i - 2 * len(near)
        tour = rings.tour[node]
        if tour == OUT:
            continue
        if i < 2 * len(near) and i % 2:
            node = rings.before[node]
        cost = _detour(problem.costs, node, stop, rings.after[node])
        if cost < lowest and np.random.random() > BLINK:
            time = _detour(problem.durations, node, stop, rings.after[node])
            fits = rings.used[tour, -1] + time <= RESOLUTION
            for limit in range(len(problem.limits) - 1):
                fits &= (
                    rings.used[tour, limit] + problem.loads[stop, limit] <= problem.limits[limit]
                )
            if fits:
                best, lowest = node, cost
    return best


@compiled(inline="always")
def _put(problem: TourArrays, rings: Rings, stop: int, node: int) -> int:
    """Put the stop after this node. Returns the cost that it adds."""
    following = rings.after[node]
    rings.before[stop], rings.after[stop], rings.tour[stop] = node, following, rings.tour[node]
    rings.after[node] = rings.before[following] = stop
    return _book(problem, rings, stop, 1)


@compiled(inline="always")
def _take(problem: TourArrays, rings: Rings, stop: int) -> int:
    """Take the stop out of its tour. Returns the cost that it had added."""
    cost = _book(problem, rings, stop, -1)
    first, last = rings.before[stop], rings.after[stop]
    rings.after[first], rings.before[last], rings.tour[stop] = last, first, OUT
    return cost


@compiled(inline="always")
def _book(problem: TourArrays, rings: Rings, stop: int, sign: int) -> int:
    first, last, tour = rings.before[stop], rings.after[stop], rings.tour[stop]
    for limit in range(len(problem.limits) - 1):
        rings.used[tour, limit] += sign * problem.loads[stop, limit]
    rings.used[tour, -1] += sign * _detour(problem.durations, first, stop, last)
    return _detour(problem.costs, first, stop, last)
