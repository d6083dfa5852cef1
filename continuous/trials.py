"""Many trial densities priced in one pass, and the search for the best among them.

On a few thousand subregions, numpy spends longer starting an operation than doing it. So a system
is laid out several times side by side, and each copy is given one trial.
"""

from collections.abc import Callable
from dataclasses import dataclass, field

import numpy as np

from ..data.terms import Array
from .system import System

MOST_COLUMNS = 8_000  # of all copies; more would not stay in the cache
KINKED = 5e-4  # the step in log density at which a search among kinks stops
FINER = np.array([-3, -2, -1, 1, 2, 3])  # quarter steps around the best so far


@dataclass(frozen=True)
class Trials:
    system: System
    _copies: dict[int, System] = field(default_factory=dict)

    def costs(self, cost: Callable[..., Array], *arguments: Array) -> Array:
        """`cost(system, *arguments)` by trial and subregion, to which the arguments broadcast."""
        size = len(self.system.area)
        columns = np.broadcast_arrays(*arguments, np.empty((1, size)))[:-1]
        passes = -(-len(columns[0]) // max(MOST_COLUMNS // size, 1))
        parts = zip(*(np.array_split(column, passes) for column in columns), strict=True)
        found = [cost(self._repeated(len(part[0])), *map(np.ravel, part)) for part in parts]
        return np.concatenate(found).reshape(-1, size)

    def _repeated(self, times: int) -> System:
        if times not in self._copies:
            rows = np.tile(np.arange(len(self.system.area)), times)
            self._copies[times] = self.system.take(rows, 1 / times)
        return self._copies[times]


def best_factor(cost: Callable[[Array], Array], offsets: Array, smooth: bool) -> Array:
    """For each of some separate costs (columns), the factor that makes it least.

    `cost` takes a row of factors for each trial. It is tried on a grid of `offsets` in the log of
    the factor, evenly spaced around zero. A `smooth` cost then takes the bottom of a parabola. Near
    a kink an error counts in the first order, so other costs get ever finer grids.
    """
    values, step = cost(np.exp(offsets)[:, None]), float(offsets[1] - offsets[0])
    values = np.where(np.isnan(values), np.inf, values)
    column, middle = np.arange(values.shape[1]), len(offsets) // 2
    row = np.where(values.min(axis=0) < values[middle], values.argmin(axis=0), middle)
    best, lowest = offsets[row], values[row, column]
    if smooth:
        inner = row.clip(1, len(offsets) - 2)
        left, centre, right = values[inner + np.array([[-1], [0], [1]]), column]
        bend = left + right - 2 * centre
        curved = np.isfinite(bend) & (bend > 1e-12 * np.abs(centre))
        shift = np.divide(left - right, 2 * bend, out=np.zeros(len(column)), where=curved)
        bottom = np.clip(offsets[inner] + step * shift, best - step, best + step)
        return np.asarray(np.exp(np.where(curved, bottom, best)))
    while step > 2 * KINKED:
        step /= 4
        trials = best + step * FINER[:, None]
        for trial, value in zip(trials, cost(np.exp(trials)), strict=True):
            best, lowest = np.where(value < lowest, trial, best), np.fmin(value, lowest)
    return np.asarray(np.exp(best))
