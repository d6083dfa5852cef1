"""Annealing by string removals (after Christiaens and Vanden Berghe 2020), for long tours.

Each step takes a few strings of neighbouring stops out of their tours and puts each stop back where
it costs least. A step of PyVRP's takes time in proportion to the whole problem, and one of these
does not, so a district can afford the many steps that reshape its tours.

Tours are rings of linked nodes. Node i is place i, and the nodes past the last place are copies of
the depot, one for each vehicle.
"""

from typing import NamedTuple, cast

import numpy as np
from numba.extending import register_jitable
from numpy.typing import NDArray

from ...data.compiled import Function, compiled
from ...data.terms import Index, Mask
from .integer_problem import RESOLUTION, IntegerProblem, Routes, Whole, submatrix

NEAREST = 20
TRIED = 6  # of those, in tours with room, beside which a stop is tried
STEPS = 100  # a stop, at the usual effort
LONGEST_STRING, MOST_STRINGS = 12, 4
SHUFFLED = 0.7  # chance that the stops go back in a random order
BLINK = 0.02  # chance of overlooking a position
HEAT, LAST_HEAT = 4.0, 0.2  # temperatures, in mean arcs between stops; less effort starts cooler
SPARE_VEHICLES = 2
OUT = 2**31  # the tour of a stop that is in none
AFTER, BEFORE, TOUR, ARC, PLACE = range(5)  # of a node; ARC is the cost of the arc that leaves it

Small = NDArray[np.int32]
Nodes = NDArray[np.uint32]  # unsigned, so that numba need not allow for negative indices


class Sides(NamedTuple):
    """Of tours that deliver and then pick up."""

    pickup: Mask  # by place; a stop's neighbours are of its own side
    shifts: list[Whole]  # further durations, each limited to RESOLUTION


class TourArrays(NamedTuple):
    leaving: Small  # costs, a row for each origin
    entering: Small  # the same, a row for each destination
    durations: Small  # by origin, destination and clock; each clock's limit is RESOLUTION
    loads: Whole  # a row for each place
    limits: Whole
    near: Nodes


class Rings(NamedTuple):
    nodes: Nodes
    used: Whole  # by tour: of each limit, then of each clock


class Walk(NamedTuple):
    """The annealer's memory. Its compiled code allocates nothing."""

    tried: Rings
    accepted: Rings
    best: Nodes  # each node's successor in the cheapest tours met
    removed: Nodes
    touched: Nodes  # the nodes in which `tried` may differ from `accepted`
    random: NDArray[np.uint64]


def anneal(
    whole: IntegerProblem, tours: Routes, effort: float, seed: int, sides: Sides | None = None
) -> Routes:
    """The cheapest tours met on a walk from these. Places that they leave out stay out."""
    order = np.array([0, *(stop for tour in tours for stop in tour)])  # neighbours share the cache
    problem = _arrays(whole, order, sides)
    rings, most = _rings(problem, [len(tour) for tour in tours]), LONGEST_STRING * MOST_STRINGS
    walk = Walk(
        tried=rings,
        accepted=Rings(rings.nodes.copy(), rings.used.copy()),
        best=rings.nodes[:, AFTER].copy(),
        removed=np.zeros(most, np.uint32),
        touched=np.zeros(5 * most, np.uint32),
        random=np.random.SeedSequence(seed).generate_state(1, np.uint64).astype(np.uint64),
    )
    arcs = np.concatenate([whole.costs[tour[:-1], tour[1:]] for tour in tours])
    arc = arcs.mean() if len(arcs) else 0.0
    steps, heat = int(effort * STEPS * (len(order) - 1)), max(HEAT * min(effort, 1), LAST_HEAT)
    _walk(problem, walk, steps, heat * arc, (LAST_HEAT / heat) ** (1 / max(steps, 1)))
    found: Routes = [[] for _ in rings.used]
    for depot, tour in enumerate(found, len(order)):
        node = walk.best[depot]
        while node < len(order):
            tour.append(int(order[node]))
            node = walk.best[node]
    return [tour for tour in found if tour]


def _arrays(whole: IntegerProblem, order: Index, sides: Sides | None) -> TourArrays:
    durations = [] if whole.durations is None else [whole.durations]
    durations += [] if sides is None else sides.shifts
    costs, *clocks = (submatrix(one.astype(np.int32), order) for one in (whole.costs, *durations))
    entering = np.ascontiguousarray(costs.T)
    apart = np.minimum(costs, entering)[:, 1:]
    if sides is not None:
        apart += np.int32(RESOLUTION) * (sides.pickup[order, None] != sides.pickup[order[1:]])
    # Ties go to the first place, whichever way the machine partitions.
    stops = len(order) - 1
    keys, count = apart * np.int64(stops), min(NEAREST, stops)
    keys += np.arange(stops)
    keys.partition(count - 1, axis=1)
    near = 1 + np.sort(keys[:, :count], axis=1) % stops
    return TourArrays(
        leaving=costs,
        entering=entering,
        durations=np.ascontiguousarray(np.stack(clocks or [0 * costs], axis=-1)),
        loads=np.ascontiguousarray(whole.loads.T[order]),
        limits=whole.limits,
        near=near.astype(np.uint32),
    )


def _rings(problem: TourArrays, lengths: list[int]) -> Rings:
    """Tours of these lengths through the places in order, and some idle vehicles."""
    places, lengths = len(problem.leaving), lengths + [0] * SPARE_VEHICLES
    nodes = np.zeros((places + len(lengths), 5), np.uint32)
    used = np.zeros((len(lengths), len(problem.limits) + problem.durations.shape[2]), np.int64)
    for tour, (length, end) in enumerate(zip(lengths, 1 + np.cumsum(lengths), strict=True)):
        stops = np.arange(end - length, end)
        ring, path = np.append(places + tour, stops), np.append(0, stops)
        nodes[ring, AFTER], nodes[ring, BEFORE] = np.roll(ring, -1), np.roll(ring, 1)
        nodes[ring, TOUR], nodes[ring, PLACE] = tour, path
        nodes[ring, ARC] = problem.leaving[path, np.roll(path, -1)]
        times = problem.durations[path, np.roll(path, -1)]
        used[tour] = np.append(problem.loads[stops].sum(axis=0), times.sum(axis=0))
    return Rings(nodes, used)


def kernel(function: Function) -> Function:
    """Inlined, and without numba's reference counting, which would take most of the time."""
    register = register_jitable(_nrt=False, forceinline=True, no_cfunc_wrapper=True)
    return cast(Function, register(function))


@compiled(_nrt=False, error_model="numpy")
def _walk(problem: TourArrays, walk: Walk, steps: int, heat: float, cooling: float) -> None:
    rings, removed, touched, random = walk.tried, walk.removed, walk.touched, walk.random
    nodes, places = rings.nodes, len(problem.leaving)
    cost = lowest = 0
    for step in range(steps):
        centre, strings = 1 + step % (places - 1), 1 + _below(random, MOST_STRINGS)
        count = marks = change = 0
        for rank in range(problem.near.shape[1]):
            stop = problem.near[centre, rank]
            if strings and nodes[stop, TOUR] != OUT:
                strings -= 1
                length = 1 + _below(random, LONGEST_STRING)
                for _ in range(_below(random, length)):
                    stop = nodes[stop, BEFORE] if nodes[stop, BEFORE] < places else stop
                while length and stop < places:
                    removed[count] = touched[marks] = stop
                    touched[marks + 1], touched[marks + 2] = nodes[stop, BEFORE], nodes[stop, AFTER]
                    change -= _take(problem, rings, stop)
                    stop, count, length, marks = (
                        nodes[stop, AFTER],
                        count + 1,
                        length - 1,
                        marks + 3,
                    )
        if _chance(random) < SHUFFLED:
            for i in range(1, count):
                j = _below(random, i + 1)
                removed[i], removed[j] = removed[j], removed[i]
        heat *= cooling
        by_depot = _by_depot(problem, rings, removed[0])
        allowed, done = -heat * np.log(1 - _chance(random)), 0
        while done < count and change <= allowed:
            node = _best_position(problem, rings, removed[done], by_depot, random)
            if node == OUT:
                break
            touched[marks], touched[marks + 1] = node, nodes[node, AFTER]
            change += _put(problem, rings, removed[done], node)
            done, marks = done + 1, marks + 2
        good = done == count and change <= allowed
        for tour in range(len(rings.used)):  # a way past a stop may be longer than the way by it
            for clock in range(len(problem.limits), rings.used.shape[1]):
                good &= rings.used[tour, clock] <= RESOLUTION
        source, target = (rings, walk.accepted) if good else (walk.accepted, rings)
        _copy(source, target, touched, marks)
        cost += change * good
        if cost < lowest:
            lowest = cost
            for node in range(len(nodes)):
                walk.best[node] = nodes[node, AFTER]


@kernel
def _best_position(
    problem: TourArrays, rings: Rings, stop: int, by_depot: int, random: NDArray[np.uint64]
) -> int:
    """The node to follow where the stop fits and costs least: by a neighbour or by the depot."""
    nodes, nearest = rings.nodes, problem.near.shape[1]
    best, lowest, met = OUT, 2**62, 0
    for rank in range(nearest):
        node = problem.near[stop, rank]
        if nodes[node, TOUR] == OUT or not _has_room(problem, rings, stop, nodes[node, TOUR]):
            continue
        for first in (node, nodes[node, BEFORE]):
            cost = _added(problem, rings, stop, first)
            if cost < lowest and _has_time(problem, rings, stop, first) and _chance(random) > BLINK:
                best, lowest = first, cost
        met += 1
        if met >= TRIED and best != OUT:
            break
    for node in (by_depot, OUT):
        if node == OUT and best == OUT:
            node = _by_depot(problem, rings, stop)
        if node != OUT and nodes[node, TOUR] != OUT:
            cost = _added(problem, rings, stop, node)
            if cost < lowest and _fits(problem, rings, stop, node):
                best, lowest = node, cost
    return best


@kernel
def _by_depot(problem: TourArrays, rings: Rings, stop: int) -> int:
    """The node to follow where the stop fits and costs least as a tour's first or last."""
    best, lowest = OUT, 2**62
    for depot in range(len(problem.leaving), len(rings.nodes)):
        for node in (depot, int(np.int64(rings.nodes[depot, BEFORE]))):
            cost = _added(problem, rings, stop, node)
            if cost < lowest and _fits(problem, rings, stop, node):
                best, lowest = node, cost
    return best


@kernel
def _fits(problem: TourArrays, rings: Rings, stop: int, node: int) -> bool:
    tour = rings.nodes[node, TOUR]
    return _has_room(problem, rings, stop, tour) and _has_time(problem, rings, stop, node)


@kernel
def _added(problem: TourArrays, rings: Rings, stop: int, node: int) -> int:
    """The cost of a call at the stop after this node."""
    nodes = rings.nodes
    first, last = nodes[node, PLACE], nodes[nodes[node, AFTER], PLACE]
    return int(problem.entering[stop, first] + problem.leaving[stop, last] - nodes[node, ARC])


@kernel
def _has_room(problem: TourArrays, rings: Rings, stop: int, tour: int) -> bool:
    fits = True
    for limit in range(len(problem.limits)):
        fits &= rings.used[tour, limit] + problem.loads[stop, limit] <= problem.limits[limit]
    return fits


@kernel
def _has_time(problem: TourArrays, rings: Rings, stop: int, node: int) -> bool:
    nodes = rings.nodes
    first, last = nodes[node, PLACE], nodes[nodes[node, AFTER], PLACE]
    fits, used, loads = True, rings.used, len(problem.limits)
    for clock in range(problem.durations.shape[2]):
        more = _detour(problem.durations, first, stop, last, clock)
        fits &= used[nodes[node, TOUR], loads + clock] + more <= RESOLUTION
    return fits


@kernel
def _put(problem: TourArrays, rings: Rings, stop: int, node: int) -> int:
    """Put the stop after this node. Returns the cost that it adds."""
    nodes = rings.nodes
    following, old = nodes[node, AFTER], nodes[node, ARC]
    nodes[stop, BEFORE], nodes[stop, AFTER], nodes[stop, TOUR] = node, following, nodes[node, TOUR]
    nodes[node, AFTER] = nodes[following, BEFORE] = stop
    nodes[node, ARC] = problem.entering[stop, nodes[node, PLACE]]
    nodes[stop, ARC] = problem.leaving[stop, nodes[following, PLACE]]
    _book(problem, rings, stop, 1)
    return int(np.int64(nodes[node, ARC]) + nodes[stop, ARC] - old)


@kernel
def _take(problem: TourArrays, rings: Rings, stop: int) -> int:
    """Take the stop out of its tour. Returns the cost that it had added."""
    _book(problem, rings, stop, -1)
    nodes = rings.nodes
    first, last = nodes[stop, BEFORE], nodes[stop, AFTER]
    old = np.int64(nodes[first, ARC]) + nodes[stop, ARC]
    nodes[first, AFTER], nodes[last, BEFORE], nodes[stop, TOUR] = last, first, OUT
    nodes[first, ARC] = problem.leaving[nodes[first, PLACE], nodes[last, PLACE]]
    return int(old - nodes[first, ARC])


@kernel
def _book(problem: TourArrays, rings: Rings, stop: int, sign: int) -> None:
    nodes, tour = rings.nodes, rings.nodes[stop, TOUR]
    first, last = nodes[nodes[stop, BEFORE], PLACE], nodes[nodes[stop, AFTER], PLACE]
    for limit in range(len(problem.limits)):
        rings.used[tour, limit] += sign * problem.loads[stop, limit]
    for clock in range(problem.durations.shape[2]):
        more = _detour(problem.durations, first, stop, last, clock)
        rings.used[tour, len(problem.limits) + clock] += sign * more


@kernel
def _detour(times: Small, first: int, stop: int, last: int, clock: int) -> int:
    """What a call at this stop adds between two places."""
    return int(times[first, stop, clock] + times[stop, last, clock] - times[first, last, clock])


@kernel
def _copy(source: Rings, target: Rings, touched: Nodes, marks: int) -> None:
    for mark in range(marks):
        for column in range(PLACE):
            target.nodes[touched[mark], column] = source.nodes[touched[mark], column]
    for tour in range(len(source.used)):
        for limit in range(source.used.shape[1]):
            target.used[tour, limit] = source.used[tour, limit]


@kernel
def _chance(random: NDArray[np.uint64]) -> float:
    """A draw from [0, 1), by Knuth's 64-bit linear congruential generator."""
    random[0] = random[0] * np.uint64(6364136223846793005) + np.uint64(1442695040888963407)
    return float(np.int64(random[0] >> np.uint64(11)) * 2.0**-53)


@kernel
def _below(random: NDArray[np.uint64], count: int) -> int:
    return int(_chance(random) * count)
