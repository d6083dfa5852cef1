"""Whole days of vans, which deliver first and then pick up: routing with backhauls.

Where the day's length binds, a side's tours depend on the time that the other side leaves, so both
are annealed together. A day is one closed tour that may not go from a pickup to a delivery.
"""

from dataclasses import dataclass

import numpy as np

from ...data.terms import Array, Mask
from ..routing.integer_problem import (
    RESOLUTION,
    IntegerProblem,
    Routes,
    whole_costs,
    whole_durations,
    whole_loads,
)
from ..routing.ruin_recreate import Sides, anneal


@dataclass(frozen=True)
class DayProblem:
    """The depot is place 0. Each side has the capacity, the stop limit and the shift to itself."""

    distances: Array
    """Between places, or whatever else is to be least."""
    hours: Array
    pickup: Mask  # by place
    loads: Array
    """Parcels, by place. Each row must fit on its own."""
    capacity: float
    max_stops: int
    stop_hours: float
    max_hours: float | None
    day_hours: float
    effort: float = 1.0
    seed: int = 0


def improve_days(problem: DayProblem, days: Routes) -> Routes:
    """Days no dearer than these, each as its places in order. One too long stays as it is."""
    whole, sides = _whole_problem(problem)
    clocks = [clock for clock in (whole.durations, *sides.shifts) if clock is not None]
    fits = [all(c[[0, *day], [*day, 0]].sum() <= RESOLUTION for c in clocks) for day in days]
    free = [day for day, fit in zip(days, fits, strict=True) if fit]
    if sum(map(len, free)) > 1:
        free = anneal(whole, free, problem.effort, problem.seed, sides)
    return sorted(free + [day for day, fit in zip(days, fits, strict=True) if not fit])


def _whole_problem(problem: DayProblem) -> tuple[IntegerProblem, Sides]:
    pickup, delivery = problem.pickup, ~problem.pickup
    delivery[0] = False
    # A delivery tour is made of the legs to its stops, and a pickup tour of those from them.
    on_tour = delivery[None, :], pickup[:, None]
    hours = problem.hours + problem.stop_hours * np.logical_or(*on_tour)
    hours[np.logical_and(*on_tour)] = np.inf
    shifts = []
    if problem.max_hours is not None and problem.max_hours < problem.day_hours:
        shifts = [whole_durations(np.where(legs, hours, 0), problem.max_hours) for legs in on_tour]
    loads, limits = whole_loads(problem.loads, problem.capacity, problem.max_stops)
    whole = IntegerProblem(
        costs=whole_costs(problem.distances),
        durations=whole_durations(hours, problem.day_hours),
        loads=np.vstack([loads * delivery, loads * pickup]),
        limits=np.tile(limits, 2),
    )
    return whole, Sides(pickup, shifts)
