"""Trucks, aircraft and trailers, routed by OR-Tools, with their empty moves solved by PuLP."""

import json
from collections.abc import Sequence
from typing import Any

import numpy as np
import pandas as pd

from ..data.scenario.settings import Scenario
from ..data.terms import Array, Index
from ..discretize.operations.dispatch import Schedule
from ..discretize.operations.linehaul import VEHICLES, EmptyMove, Linehaul, Operator
from ..discretize.operations.savings import PartLoads
from ..discretize.operations.volumes import Volumes
from .jobs import Runner
from .routing.router import TourProblem, solve_tours
from .routing.transportation import match

MOST_STOPS = 150  # in one routing problem; a depot with more is cut into sectors


def route_linehaul(
    terminals: pd.DataFrame, volumes: Volumes, scenario: Scenario, fly_deferred: bool, run: Runner
) -> Linehaul:
    """Route the aircraft for express, fill their spare room, and then route what remains."""

    def combine(problems: Sequence[PartLoads]) -> list[list[list[int]]]:
        return run("Routing the linehaul", _solve, problems)

    return Operator(terminals, volumes, scenario, combine, _moves).operate(fly_deferred)


def _solve(problem: PartLoads) -> list[list[int]]:
    vehicle, tours = problem.vehicle, []
    for stops in _sectors(problem.distances, np.arange(1, len(problem.distances))):
        places = np.append(0, stops)
        part = TourProblem(
            distances=problem.distances[np.ix_(places, places)],
            loads=problem.sizes[stops - 1],
            capacity=vehicle.capacity,
            max_stops=vehicle.max_stops,
            speed=vehicle.speed,
            stop_hours=vehicle.stop_minutes / 60,
            max_hours=vehicle.max_hours,
            router="ortools",
        )
        tours += [places[tour].tolist() for tour in solve_tours(part)]
    return tours


def _sectors(distances: Array, stops: Index) -> list[Index]:
    """Halve the stops along the line between the two that lie farthest apart."""
    if len(stops) <= MOST_STOPS:
        return [stops]
    among = distances[np.ix_(stops, stops)]
    a, b = np.unravel_index(among.argmax(), among.shape)
    halves = np.array_split(stops[np.argsort(among[a] - among[b], kind="stable")], 2)
    return [sector for half in halves for sector in _sectors(distances, half)]


def _moves(surplus: Array, distances: Array) -> Array:
    return match(np.maximum(surplus, 0), np.maximum(-surplus, 0), distances)


def linehaul_routes(terminals: pd.DataFrame, linehaul: Linehaul) -> pd.DataFrame:
    """A row for each tour and empty move, with its `lat` and `lon` as arrays."""
    rows = [row for schedule in linehaul.schedules for row in _tours(schedule)]
    rows += [_empty(move) for move in linehaul.empties]
    ids, lat, lon = (terminals[column].to_numpy() for column in ("id", "lat", "lon"))
    for row in rows:
        path = row["path"]
        row |= {"lat": lat[path], "lon": lon[path], "depot": ids[row["depot"]]}
        row["path"] = json.dumps(ids[path].tolist(), ensure_ascii=False)
    return pd.DataFrame(rows)


def _tours(schedule: Schedule) -> list[dict[str, Any]]:
    work = schedule.shipments
    level, network = work.component.rsplit("_", 1)
    way = 1 if work.side == "delivery" else -1
    return [
        {
            "level": level,
            "network": network,
            "vehicle": VEHICLES[work.component],
            "side": work.side,
            "depot": work.depot,
            "stops": len(tour.stops),
            "load": tour.loads.sum(),
            "express_load": tour.express.sum(),
            "distance": tour.distance,
            "cost": schedule.tour_cost(tour),
            "per_day": tour.per_day,
            "headway": schedule.cycle,
            "path": [work.depot, *work.stops[tour.stops]][::way],
            "stop_loads": json.dumps(tour.loads[::way].round(6).tolist()),
        }
        for tour in schedule.tours
    ]


def _empty(move: EmptyMove) -> dict[str, Any]:
    return {
        "level": "empty",
        "network": move.tier.rsplit("_", 1)[1],
        "vehicle": VEHICLES[move.tier],
        "depot": move.depot,
        "stops": 0,
        "load": 0.0,
        "express_load": 0.0,
        "distance": move.distance,
        "cost": move.cost,
        "per_day": move.per_day,
        "path": [move.source, move.target],
    }
