"""A tour problem in whole numbers, as every solver sees it."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from ...data.terms import Index

Whole = NDArray[np.int64]
Routes = list[list[int]]

RESOLUTION = 1_000_000  # whole units in the dearest arc, in a shift, and at least in a vehicle


@dataclass(frozen=True)
class IntegerProblem:
    """Place 0 is the depot. Arcs into it are free, as tours are open."""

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
        steps = np.partition(self.durations[1:, 1:], 1, axis=0)[1]
        return max(needed, float((steps / (RESOLUTION - self.durations[0, 1:] + steps + 1)).sum()))

    def among(self, places: Index) -> "IntegerProblem":
        arcs = np.ix_(places, places)
        durations = None if self.durations is None else self.durations[arcs]
        return IntegerProblem(self.costs[arcs], durations, self.loads[:, places], self.limits)
