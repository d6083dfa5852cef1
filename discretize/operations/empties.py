"""The empty moves that bring every vehicle back to where the next day's tours need it."""

from collections import defaultdict
from collections.abc import Callable
from itertools import pairwise
from typing import NamedTuple

import numpy as np
from scipy.sparse import csgraph

from ...data.errors import InputError
from ...data.terms import Array, Index
from .dispatch import Schedule
from .lanes import VEHICLES, vehicle_of
from .paths import NOTHING
from .savings import Driver
from .stations import Stations

Moves = Callable[[Array, Array], Array]
"""Given each place's surplus of vehicles and the distances, the moves that cancel them."""


class EmptyMove(NamedTuple):
    tier: str  # the component whose vehicles these are
    depot: int
    source: int
    target: int
    distance: float
    driving: float  # hours
    hours: float  # rests included
    fare: float
    cost: float
    per_day: float


def empty_moves(stations: Stations, schedules: list[Schedule], moves: Moves) -> list[EmptyMove]:
    """Trucks and aircraft belong to their depot. Trailers are one fleet."""
    fleets: dict[tuple[str, int], Array] = defaultdict(lambda: np.zeros(len(stations.ids)))
    visited: dict[tuple[str, int], set[int]] = defaultdict(set)
    for schedule in schedules:
        work = schedule.shipments
        fleet = work.component, -1 if work.component == "long_haul_ground" else work.depot
        visited[fleet] |= {work.depot, *work.targets.tolist()}
        for tour in schedule.tours:
            outward = tour.per_day if work.side == "delivery" else -tour.per_day
            fleets[fleet][work.depot] -= outward
            fleets[fleet][work.targets[tour.stops[-1]]] += outward
    return [
        move
        for fleet, surplus in fleets.items()
        if (np.abs(surplus) > NOTHING).any()
        for move in _fleet_moves(stations, *fleet, surplus, np.array(sorted(visited[fleet])), moves)
    ]


def _fleet_moves(
    stations: Stations, tier: str, depot: int, surplus: Array, visited: Index, moves: Moves
) -> list[EmptyMove]:
    scenario, name = stations.scenario, VEHICLES[tier]
    vehicle, rules = vehicle_of(tier, scenario), scenario.timetable
    driver = Driver() if name == "aircraft" else Driver(rules.driving_hours, rules.rest_hours)
    spare, short = np.flatnonzero(surplus > NOTHING), np.flatnonzero(surplus < -NOTHING)

    def weighed(sources: Index, targets: Index) -> tuple[Array, Array]:
        legs = np.array(stations.matrix(sources, targets, name))
        others = np.where(np.isfinite(legs[1]), legs[1], 0) * vehicle.cost_per_hour + legs[2]
        return legs, legs[0] + others / (vehicle.cost_per_distance or 1e-9)

    def move(source: int, target: int, leg: Array, per_day: float) -> EmptyMove:
        distance, driving, fare = leg.tolist()
        hours = driving + driver.rests(driving)
        cost = distance * vehicle.cost_per_distance + hours * vehicle.cost_per_hour + fare
        home = depot if depot >= 0 else source
        return EmptyMove(tier, home, source, target, distance, driving, hours, fare, cost, per_day)

    def flows(weights: Array) -> list[tuple[int, int, float]]:
        among = np.zeros((len(spare) + len(short),) * 2)
        among[: len(spare), len(spare) :] = weights
        found = moves(surplus[np.append(spare, short)], among)[: len(spare), len(spare) :]
        return [(a, b, found[a, b]) for a, b in np.argwhere(found > NOTHING).tolist()]

    legs, weights = weighed(spare, short)
    if np.isfinite(weights).all():
        return [move(spare[a], short[b], legs[:, a, b], n) for a, b, n in flows(weights)]

    # A lane is forbidden, so vehicles may have to go round by other terminals.
    legs, weights = weighed(visited, visited)
    graph = csgraph.csgraph_from_dense(weights, null_value=np.inf)
    starts, ends = np.searchsorted(visited, spare), np.searchsorted(visited, short)
    least, before = csgraph.dijkstra(graph, indices=starts, return_predecessors=True)
    found = []
    for a, b, per_day in flows(np.minimum(least[:, ends], 1e9)):
        if np.isinf(least[a, ends[b]]):
            raise InputError(
                f'No empty {name} can get from "{stations.ids[spare[a]]}" to '
                f'"{stations.ids[short[b]]}". Allow a way back in travel.table.'
            )
        way = [ends[b]]
        while way[0] != starts[a]:
            way.insert(0, before[a, way[0]])
        found += [move(visited[i], visited[j], legs[:, i, j], per_day) for i, j in pairwise(way)]
    return found
