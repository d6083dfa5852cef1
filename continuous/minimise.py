"""The densities that cost least: a search in log space, all subregions at once.

Each kind of terminal is searched in turn, with the headways at their best for every trial density,
so that a density and its headway move together along the kink where vehicles fill. The number of
airports or breakbulks ties the subregions together. It is charged as a price on their density,
and a step is kept only if it lowers the true total.
"""

from collections.abc import Callable, Mapping
from functools import partial

import numpy as np

from ..data.terms import Array
from .system import Densities, System, access, local, long_haul, total_cost

WIDE = np.arange(-9.0, 9.1, 1.0)  # offsets in log density that cover any sensible answer
NEAR = np.arange(-1.0, 1.1, 0.5)
CLOSE = np.array([-0.2, 0.0, 0.2])
NARROW = np.array([-0.06, 0.0, 0.06])
# The step at which a search stops: while the blur still moves; on smooth refined costs; and on
# plain ones, which have kinks near which an error in the density counts in the first order.
ROUGH, SMOOTH, KINKED = 0.1, 1.4e-2, 5e-4
SETTLED = 2e-6  # relative gain of a round at which the search ends
MOST_ROUNDS = 12

Search = partial[Array]  # `_best_factor`, given its grid and its last step


def first_guess(system: System) -> Densities:
    """Densities of the right order: siting costs make them go as the flow to the power 2/3."""
    guess = (1e-6 * system.flow("consolidation").sum(axis=0)) ** (2 / 3)
    densities = {"consolidation": guess} | dict.fromkeys(system.parents, guess / 20)
    return {kind: _bounded(system, kind, density) for kind, density in densities.items()}


def settle(
    system: System, densities: Densities, kinds: list[str], counts: Mapping[str, float]
) -> Densities:
    """Improve these kinds until the total settles. `counts` fixes the number of some."""
    densities = scaled_to(system, densities, counts)
    cost = total_cost(system, densities)
    for round_ in range(MOST_ROUNDS):
        densities = improve(system, densities, kinds, counts, NARROW if round_ else NEAR)
        if not system.refine:
            densities = _along_diagonals(system, densities, [k for k in kinds if k not in counts])
        cost, before = total_cost(system, densities), cost
        if before - cost <= SETTLED * cost * (100 if system.refine else 1):
            break
    return densities


def improve(
    system: System,
    densities: Densities,
    kinds: list[str],
    counts: Mapping[str, float],
    offsets: Array,
    rough: bool = False,
) -> Densities:
    """One search over each of these kinds."""
    best = partial(
        _best_factor, offsets=offsets, last=ROUGH if rough else SMOOTH if system.refine else KINKED
    )
    for kind in kinds:
        search = _children if kind == "consolidation" else _parents
        densities = densities | {kind: search(system, densities, kind, counts.get(kind), best)}
    return densities


def scaled_to(system: System, densities: Densities, counts: Mapping[str, float]) -> Densities:
    return {
        kind: _scaled(system, kind, value, counts.get(kind)) for kind, value in densities.items()
    }


def _scaled(system: System, kind: str, density: Array, count: float | None) -> Array:
    return density if count is None else density * count / system.count(kind, density)


def _bounded(system: System, kind: str, density: Array) -> Array:
    """At most a terminal for every parcel, which binds only where terminals are free."""
    most = system.flow("consolidation").sum(axis=0) / (system.share.get(kind, 1.0) + 1e-30)
    return np.asarray(np.maximum(np.minimum(density, most), system.least_density(kind)))


def _best_factor(cost: Callable[[Array], Array], size: int, offsets: Array, last: float) -> Array:
    """For each of `size` separate costs, the best factor: on a grid, then by halving its step."""
    best = np.zeros(size)
    lowest = cost(np.exp(best))
    step = float(offsets[1] - offsets[0])
    trials = [best + offset for offset in offsets if abs(offset) > step / 2]
    while trials:
        for trial in trials:
            value = cost(np.exp(trial))
            best, lowest = np.where(value < lowest, trial, best), np.fmin(value, lowest)
        step /= 2
        trials = [best - step, best + step] if step > last else []
    return np.asarray(np.exp(best))


def _children(
    system: System, densities: Densities, kind: str, count: float | None, best_factor: Search
) -> Array:
    def cost(density: Array) -> Array:
        # Lateness is left to the airports: a search that cured it by fewer children would stick.
        trucks = (access(system, up, density, densities[up]).cost for up in system.parents)
        return np.asarray(sum(trucks, local(system, density).cost))

    start = densities[kind]
    factor = best_factor(lambda f: cost(_bounded(system, kind, start * f)), len(start))
    return _scaled(system, kind, _bounded(system, kind, start * factor), count)


def _parents(
    system: System, densities: Densities, kind: str, count: float | None, best_factor: Search
) -> Array:
    def cost(density: Array, terminals: float) -> Array:
        trucks = access(system, kind, densities["consolidation"], density)
        return trucks.total + long_haul(system, kind, density, terminals).total

    def total(density: Array, terminals: float | None = None) -> float:
        terminals = terminals or system.count(kind, density)
        return float((cost(density, terminals) * system.area).sum())

    start = densities[kind]
    now = system.count(kind, start)
    price = (total(start, now * 1.01) - total(start, now / 1.01)) / (now * 1.01 - now / 1.01)

    def priced(factor: Array) -> Array:
        density = _bounded(system, kind, start * factor)
        return cost(density, now) + price * system.own(kind, density)

    factor = best_factor(priced, len(start))
    steps = [_bounded(system, kind, start * factor**part) for part in (1, 0.5, 0.2)]
    best = min([start, *(_scaled(system, kind, step, count) for step in steps)], key=total)
    if count is not None:
        return best
    # The price holds only near the present count, so move all subregions together as well. So does
    # a blur, under which a leap to very few terminals looks far cheaper than it is.
    together = partial(best_factor, offsets=CLOSE) if system.refine else best_factor
    common = together(lambda f: np.array([total(_bounded(system, kind, best * f))]), 1)
    return _bounded(system, kind, best * common)


def _along_diagonals(system: System, densities: Densities, kinds: list[str]) -> Densities:
    """Move a parent with its children where there is one of each: the sort has a kink there."""
    if "consolidation" not in kinds:
        return densities
    children = densities["consolidation"]
    parcels = system.flow("consolidation").sum(axis=0) * system.area
    stuck = {k: np.abs(np.log(densities[k] / children)) < 0.01 for k in kinds}
    if all(parcels[stuck[k]].sum() < 0.01 * parcels.sum() for k in kinds if k != "consolidation"):
        return densities
    anywhere = np.sum(list(stuck.values()), axis=0) > 1

    def moved(factor: Array) -> Densities:
        return densities | {
            k: _bounded(system, k, densities[k] * factor ** (stuck[k] & anywhere)) for k in kinds
        }

    return moved(_best_factor(lambda f: np.array([total_cost(system, moved(f))]), 1, NEAR, KINKED))
