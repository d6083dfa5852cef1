"""Part loads that share a vehicle, combined by the savings rule of Clarke and Wright (1964)."""

from dataclasses import dataclass
from functools import cached_property
from itertools import pairwise
from math import ceil, inf

import numpy as np

from ...data.scenario.vehicles import Vehicle
from ...data.terms import Array
from ...data.travel.travel import Legs

INSTANT = 1e-7  # hours by which a window may be overrun, for rounding


@dataclass(frozen=True)
class Driver:
    driving_hours: float = inf  # between rests
    rest_hours: float = 0.0
    home_nightly: bool = False  # a tour of several stops must need no rest

    def rests(self, driving: float) -> float:
        """Hours of rest within so many of driving."""
        return max(ceil(driving / self.driving_hours - 1e-9) - 1, 0) * self.rest_hours


@dataclass(frozen=True)
class Stops:
    """One depot's stops, seen outward. A collection is a delivery with its clock run backward.

    The depot is place 0 of the matrices, and stop i of the other arrays is place i + 1.
    """

    vehicle: Vehicle
    driver: Driver
    legs: Legs  # infinite where a vehicle may not go on
    opens: Array  # the earliest that a tour to the stop may leave the depot
    closes: Array  # the latest that it may be done there

    @cached_property
    def weights(self) -> Array:
        """What each leg costs, in units of distance."""
        vehicle, legs = self.vehicle, self.legs
        others = (
            np.where(np.isfinite(legs.hours), legs.hours, 0) * vehicle.cost_per_hour + legs.fare
        )
        return np.asarray(legs.distance + others / (vehicle.cost_per_distance or 1e-9))

    def along(self, tour: list[int]) -> list[list[float]]:
        """The distance, the hours and the fare of each leg."""
        legs = list(pairwise([0, *tour]))
        return [[values.item(leg) for leg in legs] for values in self.legs]

    def elapsed(self, tour: list[int]) -> list[float]:
        """Hours from the depot until each stop is done."""
        driving, last, done = 0.0, 0, []
        for count, place in enumerate(tour, 1):
            driving, last = driving + self.legs.hours.item(last, place), place
            done.append(
                driving + self.driver.rests(driving) + count * self.vehicle.stop_minutes / 60
            )
        return done

    def allow(self, tour: list[int]) -> bool:
        """Whether a tour of several stops keeps the shift, the driver's hours and the windows."""
        driving = sum(map(self.legs.hours.item, pairwise([0, *tour])))
        if driving + len(tour) * self.vehicle.stop_minutes / 60 > (self.vehicle.max_hours or inf):
            return False
        if driving == inf or (self.driver.home_nightly and driving > self.driver.driving_hours):
            return False
        start = max(self.opens[place - 1] for place in tour)
        if start == -inf or all(self.closes[place - 1] == inf for place in tour):
            return True
        return all(
            start + hours <= self.closes[place - 1] + INSTANT
            for place, hours in zip(tour, self.elapsed(tour), strict=True)
        )


@dataclass(frozen=True)
class PartLoads:
    """What is left for each stop of one depot once its full loads have gone."""

    stops: Stops
    sizes: Array  # capacity that each needs


def combine_greedily(problem: PartLoads) -> list[list[int]]:
    """Open tours from the depot, as places."""
    stops, sizes, vehicle = problem.stops, problem.sizes, problem.stops.vehicle
    starting = {place: [place] for place in range(1, len(sizes) + 1)}
    if len(sizes) == 1 or vehicle.max_stops == 1:
        return list(starting.values())
    saving = stops.weights[0, 1:] - stops.weights[1:, 1:]  # of going on from one stop to another
    np.fill_diagonal(saving, -1)
    room = vehicle.capacity * (1 + 1e-12)
    last, first = np.nonzero((saving >= 0) & (sizes[:, None] + sizes <= room))
    order = np.argsort(-saving[last, first], kind="stable")
    ending = dict(starting)
    load = dict(enumerate(sizes.tolist(), 1))  # by the tour's first stop
    for a, b in zip((last[order] + 1).tolist(), (first[order] + 1).tolist(), strict=True):
        if a not in ending or b not in starting or ending[a] is starting[b]:
            continue
        head, tail = ending[a], starting[b]
        if len(head) + len(tail) > vehicle.max_stops or load[head[0]] + load[b] > room:
            continue
        if not stops.allow(joined := head + tail):
            continue
        del ending[a], starting[b]
        starting[joined[0]] = ending[joined[-1]] = joined
        load[joined[0]] += load[b]
    return list(starting.values())
