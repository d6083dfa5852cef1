"""Long tours for the annealer to start from, by nearest neighbours."""

import numpy as np

from .integer_problem import RESOLUTION, IntegerProblem, Routes


def nearest_neighbour_tours(whole: IntegerProblem) -> Routes:
    """Each tour grows backward from the farthest stop left, so the leftovers lie near the depot."""
    durations = np.zeros_like(whole.costs) if whole.durations is None else whole.durations
    entering, times = np.ascontiguousarray(whole.costs.T), np.ascontiguousarray(durations.T)
    waiting = np.arange(1, len(whole.costs))
    tours = []
    while len(waiting):
        at = int(whole.costs[0, waiting].argmax())
        tour, room, time = [], whole.limits, RESOLUTION - durations[waiting[at], 0]
        while True:
            first, waiting = int(waiting[at]), np.delete(waiting, at)
            tour.append(first)
            room = room - whole.loads[:, first]
            fits = durations[0, waiting] + times[first, waiting] <= time
            fits &= (whole.loads[:, waiting] <= room[:, None]).all(axis=0)
            if not fits.any():
                break
            at = int(np.where(fits, entering[first, waiting], np.iinfo(np.int64).max).argmin())
            time -= times[first, waiting[at]]
        tours.append(tour[::-1])
    return tours
