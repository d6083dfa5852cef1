"""A sample drawn with unequal probabilities, its weights, and the intervals of its totals."""

from dataclasses import dataclass

import numpy as np
from scipy.special import stdtrit

from ...data.terms import Array, Index

UNITS_PER_TOTAL = 4  # sampled units for each known total that the weights are made to reproduce
LEAST_WEIGHT = 0.2  # as a share of the weight before that adjustment
MOST_HELD = 0.35  # share of the sample at that floor
COLLINEAR = 1e-6


@dataclass(frozen=True)
class Estimate:
    """The error of a weighted total."""

    variance: float
    freedom: float  # degrees of it


def chances(sizes: Array, count: int) -> Array:
    """Chances of selection in proportion to size, none above one, that sum to `count`."""
    result = np.ones(len(sizes))
    free = np.full(len(sizes), count < len(sizes))
    while free.any():
        result[free] = sizes[free] * (count - (~free).sum()) / sizes[free].sum()
        if result.max() <= 1:
            break
        free &= result < 1
        result = np.minimum(result, 1)
    return result


def pivotal(chance: Array, order: Index, random: np.random.Generator) -> Index:
    """A sample with exactly these chances, in which every stretch of the order gets its share.

    Neighbours duel for their joint chance (the ordered pivotal method). Marks at equal steps would
    spread as well, but they allow so few samples that an interval's coverage is a matter of luck.
    """
    chosen, holder, held = np.flatnonzero(chance >= 1).tolist(), 0, 0.0
    for unit in order[(chance[order] > 0) & (chance[order] < 1)]:
        joint = held + chance[unit]
        if joint < 1:
            holder, held = holder if random.random() * joint < held else unit, joint
        else:
            holder_wins = random.random() * (2 - joint) < 1 - chance[unit]
            chosen.append(holder if holder_wins else unit)
            holder, held = unit if holder_wins else holder, joint - 1
    if random.random() < held:
        chosen.append(holder)
    return np.sort(np.array(chosen, np.intp))


class Weights:
    """Weights for a sample that reproduce known totals (the regression estimator).

    `known` has a column for each quantity, most useful first, and `totals` their sums over the
    whole population. A small sample uses only the first few. A certain unit keeps a weight of one.
    """

    def __init__(self, chance: Array, known: Array, totals: Array) -> None:
        self._free = free = chance < 1
        self._chance = chance[free]
        self.values: Array = 1 / chance
        self._basis = np.zeros((free.sum(), 0))
        expanded, wanted = known[free] / chance[free, None], totals - known[~free].sum(axis=0)
        for columns in range(min(len(totals), -(-len(expanded) // UNITS_PER_TOTAL)), 0, -1):
            scale = np.linalg.norm(expanded[:, :columns], axis=0) + 1e-300
            scaled = expanded[:, :columns] / scale
            if (factor := _factors(scaled, wanted[:columns] / scale)) is not None:
                basis, spread, _ = np.linalg.svd(scaled, full_matrices=False)
                self.values[free] *= factor
                self._basis = basis[:, spread > COLLINEAR * spread[0]]
                break

    def error(self, values: Array) -> Estimate:
        """From what the known quantities leave unexplained, each unit judged without itself."""
        if not self._free.any():
            return Estimate(0.0, 1.0)
        expanded = values[self._free] / self._chance
        residuals = expanded - self._basis @ (self._basis.T @ expanded)
        leverage = np.minimum((self._basis**2).sum(axis=1), 0.9)
        terms = residuals * self._chance * self.values[self._free] / (1 - leverage)
        freedom = max(len(expanded) - self._basis.shape[1], 1)
        return Estimate(float((1 - self._chance) @ terms**2), freedom)


def _factors(expanded: Array, wanted: Array) -> Array | None:
    """The least change of weights that gives the wanted totals, if few then fall to the floor."""
    factor, loose = np.ones(len(expanded)), np.ones(len(expanded), bool)
    while loose.mean() > 1 - MOST_HELD:
        factor[loose] = 1
        missing = wanted - factor @ expanded
        factor[loose] += np.linalg.lstsq(expanded[loose].T, missing, rcond=COLLINEAR)[0]
        if factor.min() >= LEAST_WEIGHT:
            return factor
        loose &= factor > LEAST_WEIGHT
        factor[~loose] = LEAST_WEIGHT
    return None


def margin(errors: list[Estimate]) -> float:
    """Half the 95% interval of a sum of independent totals (Welch and Satterthwaite)."""
    variance = sum(error.variance for error in errors)
    if variance <= 0:
        return 0.0
    freedom = 1 / sum((error.variance / variance) ** 2 / error.freedom for error in errors)
    return float(stdtrit(freedom, 0.975) * np.sqrt(variance))
