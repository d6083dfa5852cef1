"""A lower bound for facility location, by Lagrangian relaxation.

Charge client i a price v_i and let any number of sites serve it. Each site then decides alone:

    L(v) = Σ_i v_i + Σ_{open j} [ f_j − Σ_i max(v_i − c_ij, 0) ]

with those sites open whose bracket is negative, as far as the counts allow. L(v) is at most the
optimum for every v. Prices are improved on a working set of sites, which only steers: every bound
that is reported is worked out over all of them.
"""

from collections.abc import Callable
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from ...data.compiled import compiled
from ...data.terms import Array, Index, Mask

WORKING_PAIRS = 1_000_000  # or this many for each client:
PAIRS_PER_CLIENT = 25
SITES_AT_A_TIME = 128
STEPS = 60  # in a round
FIRST_STEP, LAST_STEP = 0.05, 0.002  # of a price, in units of its scale
HEADROOM = 6  # steps that a price may rise in one round
MOMENTUM = 0.7  # the weight of the last direction in the next (Polyak's heavy ball)
SOFTNESS = 3  # the proximal parameter: steps of every price that take a site from closed to open
RELAXATION = 0.1  # the weight of each new opening in its running average
LISTING_WORK = 15  # of working out a pair's cost, against one step over a stored pair
CLOSE_ENOUGH = 1e-4
ROUNDING = 1e-11  # given up, so that floating-point error cannot lift the bound


class Pairs(NamedTuple):
    """The clients of the k-th site, with their costs, lie from starts[k] to starts[k + 1]."""

    starts: Index
    client: NDArray[np.int32]
    cost: Array


@dataclass(frozen=True)
class Relaxable:
    pairs: Callable[[Array], Callable[[Index], Pairs]]
    """Given a ceiling for each client, a function that lists all cheaper pairs of some sites."""
    fixed: Array  # by site; the search is quickest if neighbours are together in this order
    capacity: Array
    kept: Mask  # sites that must be open
    load: Array  # by client
    count: int | None = None  # of open sites, if that is fixed
    fewest: int = 1  # open sites that can hold the load
    highest: Array | float = np.inf  # by client: the price up to which `pairs` is complete


@dataclass(frozen=True)
class Start:
    """A known solution, and what it suggests."""

    opened: Index
    prices: Array
    scale: Array  # by client: its usual share of a site's cost


def lower_bound(problem: Relaxable, start: Start, cost: float, rounds: int, work: float) -> float:
    """The best L(v) found in at most so many rounds, or so many steps over a pair.

    It stops early once it is close to the known solution's `cost`.
    """
    prices, opening = start.prices, np.zeros(len(problem.fixed))
    opening[start.opened] = 1
    budget = max(WORKING_PAIRS, PAIRS_PER_CLIENT * len(prices))
    best, done, haste = -np.inf, 0, np.ones(len(prices))
    while True:
        reduced, sizes = _reduced_costs(problem, prices)
        chosen = _best_opening(reduced, problem)
        noise = ROUNDING * (np.abs(prices).sum() + np.abs(reduced[chosen]).sum())
        best = max(best, float(prices.sum() + reduced[chosen].sum() - noise))
        round_work = LISTING_WORK * sizes.sum() + (STEPS + LISTING_WORK) * min(sizes.sum(), budget)
        rounds = min(rounds, int(work / max(round_work, 1))) if done <= 1 else rounds
        if done >= rounds or cost - best <= CLOSE_ENOUGH * abs(cost):
            return best
        step = FIRST_STEP * (LAST_STEP / FIRST_STEP) ** (done / max(rounds - 1, 1))
        rows = _working_set(reduced, sizes, problem.kept | (opening > 0), budget)
        before, steps = prices, step * start.scale * haste
        softness = SOFTNESS * step * start.scale.sum() / len(start.opened) + 1e-300
        prices, opening[rows] = _ascend(problem, rows, prices, opening[rows], steps, softness)
        # A price that moved one way all round has far to go.
        far = np.abs(prices - before) > 0.8 * HEADROOM * steps
        haste = np.where(far, 2 * haste, np.maximum(haste / 2, 1))
        done += 1


def _reduced_costs(problem: Relaxable, prices: Array) -> tuple[Array, Index]:
    """Every site's bracket, and its number of clients."""
    listing = problem.pairs(prices)
    reduced, sizes = problem.fixed.copy(), np.zeros(len(problem.fixed), np.intp)
    for first in range(0, len(reduced), SITES_AT_A_TIME):
        rows = np.arange(first, min(first + SITES_AT_A_TIME, len(reduced)))
        pairs = listing(rows)
        reduced[rows] -= _savings(pairs, prices, problem.load, problem.capacity[rows])[0]
        sizes[rows] = np.diff(pairs.starts)
    return reduced, sizes


def _best_opening(reduced: Array, problem: Relaxable) -> Index:
    order, paying = np.lexsort((reduced, ~problem.kept)), problem.kept | (reduced < 0)
    return order[: problem.count or max(int(paying.sum()), problem.fewest)]


def _working_set(reduced: Array, sizes: Index, in_use: Mask, budget: int) -> Index:
    """The sites in use, the most tempting of the rest, and the best of each neighbourhood."""
    order = np.argsort(reduced, kind="stable")
    tempting = order[np.cumsum(sizes[order]) <= budget / 2]
    run = np.cumsum(np.full(len(sizes), budget / 2 / max(sizes.sum(), 1))).astype(np.intp)
    local = order[np.unique(run[order], return_index=True)[1]]
    return np.unique(np.concatenate([np.flatnonzero(in_use), tempting, local]))


def _ascend(
    problem: Relaxable, rows: Index, prices: Array, opening: Array, steps: Array, softness: float
) -> tuple[Array, Array]:
    """Better prices, and how far open each of these sites is in the relaxation.

    A price rises while its client is served less than once, and a site opens gradually while its
    bracket is negative. The mean of the later prices is steadier than the last.
    """
    ceiling = np.minimum(prices + HEADROOM * steps, problem.highest)
    pairs = problem.pairs(ceiling)(rows)
    fixed, capacity, kept = problem.fixed[rows], problem.capacity[rows], problem.kept[rows]
    direction, total = np.zeros(len(prices)), np.zeros(len(prices))
    for number in range(STEPS):
        savings, tolls = _savings(pairs, prices, problem.load, capacity)
        push = (savings - fixed) / softness
        wanted = _feasible(opening + push, kept, problem.count)
        if wanted.sum() < problem.fewest and problem.fewest > 1:
            wanted = _feasible(opening + push, kept, problem.fewest)
        opening += RELAXATION * (wanted - opening)
        served = _served(pairs, prices, problem.load, tolls, wanted)
        direction += (1 - MOMENTUM) * (np.maximum(1 - served, -1) - direction)
        prices = np.minimum(prices + steps * direction, ceiling)
        total += prices * (number >= STEPS // 2)
    return total / (STEPS - STEPS // 2), opening * (opening > 1e-3)


def _feasible(opening: Array, kept: Mask, count: int | None) -> Array:
    """The nearest shares between 0 and 1 that keep the sites that must stay, and the count."""
    free = opening[~kept]
    if count is not None and len(free):
        corners = np.sort(np.concatenate([free - 1, free]))
        between = np.searchsorted(np.sort(free - 1), corners, "right")
        between -= np.searchsorted(np.sort(free), corners, "right")
        lost = np.append(0, np.cumsum(between[:-1] * np.diff(corners)))
        opening = opening - np.interp(len(opening) - count, lost, corners)
    return np.where(kept, 1.0, np.clip(opening, 0, 1))


@compiled()
def _savings(pairs: Pairs, prices: Array, load: Array, capacity: Array) -> tuple[Array, Array]:
    """At most what each site can earn from its clients, and the toll on a parcel that proves it.

    For any toll t ≥ 0, a site within its capacity earns at most t·capacity + Σ max(v − c − t·w, 0).
    """
    starts, client, cost = pairs
    savings, tolls = np.zeros(len(capacity)), np.zeros(len(capacity))
    for j in range(len(capacity)):
        earned = 0.0
        for k in range(starts[j], starts[j + 1]):
            earned += max(prices[client[k]] - cost[k], 0.0)
        savings[j] = earned
        if capacity[j] == np.inf:
            continue
        toll, low, high = 0.0, 0.0, earned / capacity[j]
        for _ in range(10):
            earned, taken = toll * capacity[j], 0.0
            for k in range(starts[j], starts[j + 1]):
                gain = prices[client[k]] - cost[k] - toll * load[client[k]]
                earned += max(gain, 0.0)
                taken += load[client[k]] * (gain > 0)
            if earned < savings[j]:
                savings[j], tolls[j] = earned, toll
            if taken > capacity[j]:
                low = toll
            elif toll > 0:
                high = toll
            else:
                break
            toll = (low + high) / 2
    return savings, tolls


@compiled()
def _served(pairs: Pairs, prices: Array, load: Array, tolls: Array, opening: Array) -> Array:
    """How many times each client is served, by sites that are open by these shares."""
    starts, client, cost = pairs
    served = np.zeros(len(prices))
    for j in range(len(opening)):
        if opening[j] > 0:
            for k in range(starts[j], starts[j + 1]):
                i = client[k]
                served[i] += opening[j] * (prices[i] - tolls[j] * load[i] > cost[k])
    return served
