"""Part loads above the vans, routed by OR-Tools within their time windows.

Loads and hours are rounded up, so that a tour which the solver accepts keeps the real limits.
"""

from collections.abc import Iterator
from typing import Any

import numpy as np
from ortools.constraint_solver import pywrapcp, routing_enums_pb2

from ...data.terms import Array, Index
from ...discretize.operations.savings import PartLoads

STEPS = 1_000_000  # into which a capacity, or the dearest leg, is divided
TICKS = 3_600  # to the hour
HORIZON = 2_000.0  # hours that stand for no limit


def solve_part_loads(problem: PartLoads) -> list[list[int]]:
    """Open tours from the depot, as places."""
    stops, sizes, vehicle = problem.stops, problem.sizes, problem.stops.vehicle
    direct = np.array([stops.elapsed([place])[0] for place in range(1, len(sizes) + 1)])
    fits = sizes[:, None] + sizes <= vehicle.capacity
    onward = direct[:, None] + stops.legs.hours[1:, 1:] + vehicle.stop_minutes / 60
    start = np.maximum(stops.opens[:, None], stops.opens)
    joins = fits & np.isfinite(onward) & ~np.eye(len(sizes), dtype=bool) & (vehicle.max_stops > 1)
    joins &= start + np.where(joins, onward, 0) <= stops.closes
    shared = 1 + np.flatnonzero((joins.any(axis=0) | joins.any(axis=1)) & _keep_limits(problem))
    found = _search(problem, shared, joins, direct) if len(shared) > 1 else []
    tours = [part for tour in found for part in _lawful(problem, tour)]
    alone = np.setdiff1d(np.arange(1, len(sizes) + 1), [place for t in tours for place in t])
    return sorted(tours + alone[:, None].tolist())


def _keep_limits(problem: PartLoads) -> Any:
    """The stops that do not outlast a shift, or a driver's day, on their own."""
    stops, driving = problem.stops, problem.stops.legs.hours[0, 1:] + 2 / TICKS
    shift = driving + stops.vehicle.stop_minutes / 60 <= (stops.vehicle.max_hours or np.inf)
    return shift & ((driving <= stops.driver.driving_hours) | (not stops.driver.home_nightly))


def _lawful(problem: PartLoads, tour: list[int]) -> Iterator[list[int]]:
    """The solver knows only of the rests on a first leg, so a later one may cut a tour short."""
    while tour:
        end = next(n for n in range(len(tour), 0, -1) if n == 1 or problem.stops.allow(tour[:n]))
        yield tour[:end]
        tour = tour[end:]


def _ticks(hours: Array) -> list[Any]:
    return list(np.ceil(np.minimum(hours, HORIZON) * TICKS).astype(np.int64).tolist())


def _search(problem: PartLoads, shared: Index, joins: Any, direct: Array) -> list[list[int]]:
    stops, vehicle, places = problem.stops, problem.stops.vehicle, np.append(0, shared)
    among, count = np.ix_(places, places), len(shared)
    allowed = np.pad(joins, (1, 0), constant_values=True)[among]
    weights, driving = (np.where(allowed, m[among], 0) for m in (stops.weights, stops.legs.hours))
    working = driving + vehicle.stop_minutes / 60
    weights[:, 0] = driving[:, 0] = working[:, 0] = 0  # tours are open

    manager = pywrapcp.RoutingIndexManager(len(places), count, 0)
    model = pywrapcp.RoutingModel(manager)
    costs = np.rint(weights * STEPS / (weights.max() or 1.0)).astype(np.int64)
    model.SetArcCostEvaluatorOfAllVehicles(model.RegisterTransitMatrix(costs.tolist()))
    loads = np.minimum(np.ceil(problem.sizes[shared - 1] * STEPS / vehicle.capacity - 1e-6), STEPS)
    model.AddVectorDimension([0, *loads.astype(int).tolist()], STEPS, True, "load")
    model.AddVectorDimension([0] + [1] * count, min(vehicle.max_stops, count), True, "stops")
    if vehicle.max_hours:
        shift = int(min(vehicle.max_hours, HORIZON) * TICKS)
        model.AddMatrixDimension(_ticks(working), shift, True, "shift")
    if stops.driver.home_nightly:
        model.AddMatrixDimension(
            _ticks(driving), int(stops.driver.driving_hours * TICKS), True, "driver"
        )
    for node in range(1, len(places)):
        barred = [manager.NodeToIndex(int(other)) for other in np.flatnonzero(~allowed[node])]
        model.NextVar(manager.NodeToIndex(node)).RemoveValues(barred)
    opens, closes = stops.opens[shared - 1], stops.closes[shared - 1]
    if np.isfinite(opens).any() and np.isfinite(closes).any():
        working[0, 1:] = direct[shared - 1]
        _add_windows(model, manager, working, opens, closes)

    search = pywrapcp.DefaultRoutingSearchParameters()
    search.first_solution_strategy = routing_enums_pb2.FirstSolutionStrategy.PARALLEL_SAVINGS
    search.solution_limit = len(places)
    solution = model.SolveWithParameters(search)
    tours = []
    for number in range(count if solution else 0):
        tour, index = [], solution.Value(model.NextVar(model.Start(number)))
        while not model.IsEnd(index):
            tour.append(int(places[manager.IndexToNode(index)]))
            index = solution.Value(model.NextVar(index))
        tours.append(tour)
    return tours


def _add_windows(model: Any, manager: Any, hours: Array, opens: Array, closes: Array) -> None:
    """A tour leaves once all of its stops have opened, and is done at each before it closes.

    The dimension `start` carries the time of leaving along the tour, for each stop to bound.
    """
    zero = min(opens[np.isfinite(opens)].min(), closes.min() - hours[0].max())
    legs, longest = _ticks(hours), int(4 * HORIZON * TICKS)
    model.AddMatrixDimension(legs, longest, False, "time")
    model.AddConstantDimension(0, longest, False, "start")
    time, start = model.GetDimensionOrDie("time"), model.GetDimensionOrDie("start")
    for number in range(model.vehicles()):
        first = model.Start(number)
        model.solver().Add(time.CumulVar(first) == start.CumulVar(first))
    for node, earliest in enumerate(_ticks(np.maximum(opens - zero, 0)), 1):
        latest = int(min(closes[node - 1] - zero, 3 * HORIZON) * TICKS)
        index = manager.NodeToIndex(node)
        start.CumulVar(index).SetMin(earliest)
        time.CumulVar(index).SetMax(max(latest, earliest + legs[0][node]))
