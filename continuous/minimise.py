"""The densities that cost least: a search in log space, all subregions at once.

Each kind of terminal is searched in turn, with the headways at their best for every trial density,
so that a density and its headway move together along the kink where vehicles fill. The number of
airports or breakbulks ties the subregions together. It is charged as a price on their density,
and a step is kept only if it lowers the true total.
"""

from collections.abc import Mapping

import numpy as np

from ..data.terms import Array
from .system import Densities, System, access, local, long_haul, total_cost
from .trials import Trials, best_factor

WIDE = np.arange(-9.0, 9.1, 1.5)  # offsets in log density that cover any sensible answer
NEAR = np.arange(-1.0, 1.1, 0.5)
CLOSE = np.array([-0.2, 0.0, 0.2])
NARROW = np.array([-0.06, 0.0, 0.06])
SETTLED = 2e-6  # relative gain of a round at which the search ends
MOST_ROUNDS = 12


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
) -> Densities:
    """One search over each of these kinds."""
    trials = Trials(system)
    for kind in kinds:
        if kind == "consolidation":
            found = _children(trials, densities, counts.get(kind), offsets)
        else:
            found = _parents(trials, densities, kind, counts.get(kind), offsets)
        densities = densities | {kind: found}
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


def _children(trials: Trials, densities: Densities, count: float | None, offsets: Array) -> Array:
    system, kind = trials.system, "consolidation"

    def cost(copies: System, density: Array, *parents: Array) -> Array:
        # Lateness is left to the airports: a search that cured it by fewer children would stick.
        above = zip(system.parents, parents, strict=True)
        trucks = (access(copies, up, density, theirs).cost for up, theirs in above)
        return np.asarray(sum(trucks, local(copies, density).cost))

    def moved(factor: Array) -> Array:
        return _bounded(system, kind, densities[kind] * factor)

    parents = [densities[up] for up in system.parents]
    factor = best_factor(lambda f: trials.costs(cost, moved(f), *parents), offsets, system.refine)
    return _scaled(system, kind, moved(factor), count)


def _parents(
    trials: Trials, densities: Densities, kind: str, count: float | None, offsets: Array
) -> Array:
    system, start = trials.system, densities[kind]

    def hauling(copies: System, density: Array, terminals: Array) -> Array:
        return long_haul(copies, kind, density, terminals).total

    def cost(copies: System, density: Array, terminals: Array, children: Array) -> Array:
        return access(copies, kind, children, density).total + hauling(copies, density, terminals)

    def totals(density: Array) -> Array:
        terminals = (system.own(kind, density) @ system.area)[:, None]
        return trials.costs(cost, density, terminals, densities["consolidation"]) @ system.area

    now = np.array(system.count(kind, start))
    around = now * np.array([[1 / 1.01], [1.01]])
    price = np.diff(trials.costs(hauling, start, around) @ system.area) / np.ptp(around)

    def priced(factor: Array) -> Array:
        density = _bounded(system, kind, start * factor)
        costs = trials.costs(cost, density, now, densities["consolidation"])
        return np.asarray(costs + price * system.own(kind, density))

    factor = best_factor(priced, offsets, system.refine)
    steps = [_bounded(system, kind, start * factor**part) for part in (1, 0.5, 0.2)]
    options = np.array([start, *(_scaled(system, kind, step, count) for step in steps)])
    best: Array = options[totals(options).argmin()]
    if count is not None:
        return best
    # The price holds only near the present count, so move all subregions together as well. So does
    # a blur, under which a leap to very few terminals looks far cheaper than it is.
    common = best_factor(
        lambda f: totals(_bounded(system, kind, best * f))[:, None],
        CLOSE if system.refine else offsets,
        system.refine,
    )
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

    def totals(factors: Array) -> Array:
        return np.array([[total_cost(system, moved(factor))] for factor in factors])

    return moved(best_factor(totals, NEAR, smooth=False))
