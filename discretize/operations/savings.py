"""Part loads that share a vehicle, combined by the savings rule of Clarke and Wright."""

from dataclasses import dataclass
from itertools import pairwise

import numpy as np

from ...data.scenario.vehicles import Vehicle
from ...data.terms import Array


@dataclass(frozen=True)
class PartLoads:
    """What is left for each stop of one depot once its full loads have gone."""

    vehicle: Vehicle
    distances: Array  # travelled, with the depot at 0
    sizes: Array  # capacity that stop i + 1 needs


def combine_greedily(problem: PartLoads) -> list[list[int]]:
    """Open tours from the depot, as stop numbers from 1."""
    vehicle, distances = problem.vehicle, problem.distances
    sizes = problem.sizes
    saving = distances[0, 1:] - distances[1:, 1:]  # of going on from one stop to another
    np.fill_diagonal(saving, -1)
    room = vehicle.capacity * (1 + 1e-12)
    last, first = np.nonzero((saving >= 0) & (sizes[:, None] + sizes <= room))
    order = np.argsort(-saving[last, first], kind="stable")
    starting = {stop: [stop] for stop in range(1, len(sizes) + 1)}
    ending = dict(starting)
    load = dict(enumerate(sizes.tolist(), 1))  # by the tour's first stop
    for a, b in zip((last[order] + 1).tolist(), (first[order] + 1).tolist(), strict=True):
        if a not in ending or b not in starting or ending[a] is starting[b]:
            continue
        head, tail = ending[a], starting[b]
        if len(head) + len(tail) > vehicle.max_stops or load[head[0]] + load[b] > room:
            continue
        joined = head + tail
        if vehicle.max_hours and hours(vehicle, length(distances, joined), len(joined)) > (
            vehicle.max_hours
        ):
            continue
        del ending[a], starting[b]
        starting[joined[0]] = ending[joined[-1]] = joined
        load[joined[0]] += load[b]
    return list(starting.values())


def length(distances: Array, stops: list[int]) -> float:
    return float(sum(distances[a, b] for a, b in pairwise([0, *stops])))


def hours(vehicle: Vehicle, distance: float, stops: int) -> float:
    return distance / vehicle.speed + stops * vehicle.stop_minutes / 60
