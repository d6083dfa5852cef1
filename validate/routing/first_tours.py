"""Long tours for the annealer to start from, by nearest neighbours."""

import numpy as np

from ...data.compiled import compiled
from ...data.terms import Mask
from .integer_problem import RESOLUTION, IntegerProblem, Routes, Whole


def nearest_neighbour_tours(whole: IntegerProblem) -> Routes:
    """Each tour grows backward from the farthest stop left, so the leftovers lie near the depot."""
    durations = np.zeros_like(whole.costs) if whole.durations is None else whole.durations
    entering, times = np.ascontiguousarray(whole.costs.T), np.ascontiguousarray(durations.T)
    loads, waiting = np.ascontiguousarray(whole.loads), np.arange(len(entering)) > 0
    tours = []
    while waiting.any():
        stop = int(np.where(waiting, entering[:, 0], -1).argmax())
        tour, room, time = [], whole.limits.copy(), RESOLUTION - times[0, stop]
        while stop:
            tour.append(stop)
            waiting[stop] = False
            room -= loads[:, stop]
            stop = _nearest_before(stop, entering, times, loads, waiting, room, time)
            time -= times[tour[-1], stop]
        tours.append(tour[::-1])
    return tours


@compiled()
def _nearest_before(
    stop: int, entering: Whole, times: Whole, loads: Whole, waiting: Mask, room: Whole, time: int
) -> int:
    """The waiting stop that fits before this one and costs least; 0 if none fits."""
    best = 0
    for other in range(len(waiting)):
        if waiting[other] and (best == 0 or entering[stop, other] < entering[stop, best]):
            fits = times[other, 0] + times[stop, other] <= time
            for limit in range(len(room)):
                fits &= loads[limit, other] <= room[limit]
            best = other if fits else best
    return best
