"""A tour problem in whole numbers, as every solver sees it."""

from dataclasses import dataclass
from typing import TypeVar

import numpy as np
from numpy.typing import NDArray

from ...data.terms import Array, Index

Whole = NDArray[np.int64]
Routes = list[list[int]]
Number = TypeVar("Number", bound=np.generic)

RESOLUTION = 1_000_000  # whole units in the dearest arc, in a shift, and at least in a vehicle


@dataclass(frozen=True)
class IntegerProblem:
    """Place 0 is the depot. Where tours are open, arcs into it cost nothing."""

    costs: Whole  # place to place
    durations: Whole | None  # the same, with the time at the stop reached; a shift is RESOLUTION
    loads: Whole  # a row for each limit, the count of stops included, and a column for each place
    limits: Whole

    @property
    def stops(self) -> int:
        return len(self.costs) - 1

    def tours_needed(self) -> float:
        """A low estimate, from the limits and from each stop's nearest neighbour."""
        needed = float((self.loads.sum(axis=1) / self.limits).max())
        if self.durations is None or self.stops < 2:
            return needed
        others = ~np.eye(self.stops, dtype=bool)
        steps = self.durations[1:, 1:].min(axis=0, where=others, initial=2 * RESOLUTION)
        return max(needed, float((steps / (RESOLUTION - self.durations[0, 1:] + steps + 1)).sum()))

    def among(self, places: Index) -> "IntegerProblem":
        costs = submatrix(self.costs, places)
        durations = None if self.durations is None else submatrix(self.durations, places)
        return IntegerProblem(costs, durations, self.loads[:, places], self.limits)


def submatrix(matrix: NDArray[Number], places: Index) -> NDArray[Number]:
    """Three times as fast as indexing by `np.ix_`."""
    return matrix.take(places, axis=0).take(places, axis=1)


def whole_costs(costs: Array) -> Whole:
    return np.rint(costs * (RESOLUTION / (costs.max() or 1.0))).astype(np.int64)


def whole_durations(hours: Array, limit: float) -> Whole:
    """Rounded up, with the limit at RESOLUTION."""
    shares = hours / limit
    shares *= RESOLUTION
    return np.asarray(np.ceil(shares.clip(max=2 * RESOLUTION, out=shares), out=shares), np.int64)


def whole_loads(parcels: Array, capacity: float, max_stops: int) -> tuple[Whole, Whole]:
    """Some rows of loads, rounded up, and a row that counts the stops; and each row's limit."""
    scale = 10 ** max(0.0, np.ceil(np.log10(RESOLUTION / capacity)))  # keeps whole loads
    room, stops = np.floor(capacity * scale + 1e-6), parcels.shape[1]
    loads = np.vstack([np.minimum(np.ceil(parcels * scale - 1e-6), room), np.ones(stops)])
    limits = np.append(np.full(len(parcels), room), min(max_stops, stops + 1))
    return loads.astype(np.int64), limits.astype(np.int64)
