"""Whole vehicles between one depot and its stops.

The schedule repeats every `cycle` days. In each cycle a stop gets its full loads directly, and one
more visit for the rest, on a tour that it may share. Its headway is the cycle over those visits.
"""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np

from ...data.terms import Array, Index
from .savings import PartLoads, Stops, combine_greedily

SHORTER_CYCLES = (2, 3, 4, 5, 7, 10, 14, 20, 28, 48, 96)  # tried as divisors of the longest headway

Combine = Callable[[Sequence[PartLoads]], list[list[list[int]]]]
"""Finds the tours of each problem."""


@dataclass(frozen=True)
class Shipments:
    """One side of one depot's work. Terminals are rows of the terminal table."""

    component: str
    side: str
    depot: int
    pool: int
    targets: Index  # the terminal at each stop
    stops: Stops
    start: float | None  # from the depot, on the stops' clock; None for as late as possible
    parcels: Array  # a day
    express: Array  # the express part of them
    sizes: Array  # capacity to hold a day
    max_headway: float


class Tour(NamedTuple):
    stops: list[int]  # positions among the shipments' stops, outward from the depot
    loads: Array  # parcels for each stop
    express: Array
    per_day: float
    start: float  # on the stops' clock
    elapsed: list[float]  # until each stop is done
    distance: float
    fare: float
    cost: float  # of one run


@dataclass(frozen=True)
class Schedule:
    shipments: Shipments
    cycle: float
    headways: Array  # for each stop
    tours: list[Tour]

    @property
    def cost(self) -> float:
        """Of transport, a day."""
        return sum(tour.cost * tour.per_day for tour in self.tours)

    @property
    def waiting(self) -> float:
        """Parcel-days, a day."""
        return float(self.shipments.parcels @ self.headways)

    def stop_costs(self) -> Array:
        """`cost` by stop, a shared tour's being split by load."""
        costs = np.zeros(len(self.headways))
        for tour in self.tours:
            costs[tour.stops] += tour.cost * tour.per_day * tour.loads / tour.loads.sum()
        return costs


def dispatch(
    work: Sequence[Shipments], holding_cost: float, combine: Combine | None = None
) -> list[Schedule]:
    """The schedule of each depot and side. Part loads are combined greedily, or by `combine`."""
    schedules = [_best_cycle(shipments, holding_cost) for shipments in work]
    if combine is None:
        return schedules
    found = combine([_part_loads(one.shipments, one.cycle) for one in schedules])
    return [
        _schedule(one.shipments, one.cycle, tours)
        for one, tours in zip(schedules, found, strict=True)
    ]


def with_extra_parcels(schedule: Schedule, extra: list[Array]) -> Schedule:
    """The same tours, each with these further parcels for its stops."""
    parcels = schedule.shipments.parcels.copy()
    tours = []
    for tour, more in zip(schedule.tours, extra, strict=True):
        parcels[tour.stops] += more * tour.per_day
        cost = tour.cost + float(more.sum()) * schedule.shipments.stops.vehicle.cost_per_parcel
        tours.append(tour._replace(loads=tour.loads + more, cost=cost))
    return replace(schedule, shipments=replace(schedule.shipments, parcels=parcels), tours=tours)


def _visits(shipments: Shipments, cycle: float) -> Array:
    loads = shipments.sizes * cycle / shipments.stops.vehicle.capacity
    return np.maximum(np.ceil(loads * (1 - 1e-12)), 1)


def _part_loads(shipments: Shipments, cycle: float) -> PartLoads:
    capacity = shipments.stops.vehicle.capacity
    rest = shipments.sizes * cycle - (_visits(shipments, cycle) - 1) * capacity
    return PartLoads(shipments.stops, np.minimum(rest, capacity))


def _schedule(
    shipments: Shipments, cycle: float, shared: list[list[int]] | None = None
) -> Schedule:
    problem = _part_loads(shipments, cycle)
    visits = _visits(shipments, cycle)
    parcels, express = shipments.parcels / shipments.sizes, shipments.express / shipments.sizes

    stops, vehicle = shipments.stops, shipments.stops.vehicle

    def tour(places: list[int], sizes: Array | float, times: float) -> Tour:
        rows = [place - 1 for place in places]
        distance, _, fare = map(sum, stops.along(places))
        loads, elapsed, start = parcels[rows] * sizes, stops.elapsed(places), shipments.start
        if start is None:
            start = min(stops.closes[row] - hours for row, hours in zip(rows, elapsed, strict=True))
        cost = (
            distance * vehicle.cost_per_distance
            + len(rows) * vehicle.cost_per_stop
            + float(loads.sum()) * vehicle.cost_per_parcel
            + elapsed[-1] * vehicle.cost_per_hour
            + fare
        )
        return Tour(
            rows, loads, express[rows] * sizes, times / cycle, start, elapsed, distance, fare, cost
        )

    capacity = shipments.stops.vehicle.capacity
    tours = [tour([row + 1], capacity, n - 1) for row, n in enumerate(visits.tolist()) if n > 1]
    for places in combine_greedily(problem) if shared is None else shared:
        tours.append(tour(places, problem.sizes[[place - 1 for place in places]], 1))
    return Schedule(shipments, cycle, cycle / visits, tours)


def _best_cycle(shipments: Shipments, holding_cost: float) -> Schedule:
    """The longest cycle allowed, unless a shorter one saves more in holding than it costs."""
    best = _schedule(shipments, shipments.max_headway)
    cycles = shipments.max_headway / np.array(SHORTER_CYCLES)[:, None]
    headways = cycles / np.maximum(
        np.ceil(shipments.sizes * cycles / shipments.stops.vehicle.capacity), 1
    )
    stop_cost = shipments.stops.vehicle.cost_per_stop
    savings = holding_cost * (best.headways - headways) @ shipments.parcels
    # The further stops alone rule out most cycles, without routing them.
    worthwhile = savings > stop_cost * (1 / headways - 1 / best.headways).sum(axis=1) + 1e-9
    for cycle in cycles[worthwhile, 0].tolist():
        other = _schedule(shipments, cycle)
        if other.cost - best.cost < holding_cost * (best.waiting - other.waiting):
            best = other
    return best
