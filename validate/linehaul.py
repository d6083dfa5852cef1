"""Trucks, aircraft and trailers, routed by OR-Tools, with their empty moves solved by PuLP."""

import json
from collections.abc import Sequence
from dataclasses import replace

import numpy as np
import pandas as pd

from ..data.terms import Array
from ..discretize.layout import Layout
from ..discretize.network import Network, inputs_of, travel_of
from ..discretize.operations.flying import grounded
from ..discretize.operations.linehaul import Linehaul, Operator, without_idle_waits
from ..discretize.operations.savings import PartLoads
from ..discretize.operations.stations import stations_of
from ..discretize.operations.tables import stored_routing, tour_table
from ..discretize.operations.volumes import MOST_ENDS, terminal_volumes
from .jobs import Runner
from .routing.time_windows import solve_part_loads
from .routing.transportation import match


def route_linehaul(network: Network, layout: Layout, run: Runner) -> Linehaul:
    """On the plan's paths: route the aircraft, fill their spare room, and route what remains."""
    stations = stations_of(layout.terminals, travel_of(network))
    volumes = terminal_volumes(stations, layout.assignments, inputs_of(network), MOST_ENDS)
    routing = stored_routing(stations, network.paths, network.lanes)
    routing = replace(routing, paths=grounded(stations, routing.paths))

    def combine(problems: Sequence[PartLoads]) -> list[list[list[int]]]:
        return run("Routing the linehaul", solve_part_loads, problems)

    operator = Operator(stations, volumes, routing, combine, _moves)
    return without_idle_waits(operator.operate(fly_deferred=network.deferred_by_air > 0))


def _moves(surplus: Array, distances: Array) -> Array:
    return match(np.maximum(surplus, 0), np.maximum(-surplus, 0), distances)


def linehaul_routes(terminals: pd.DataFrame, linehaul: Linehaul) -> pd.DataFrame:
    """A row for each tour and empty move, with its `lat` and `lon` as arrays."""
    tours, row = tour_table(linehaul), {name: row for row, name in enumerate(terminals["id"])}
    calls = [[row[name] for name in json.loads(path)] for path in tours["path"]]
    lat, lon = (terminals[column].to_numpy() for column in ("lat", "lon"))
    return tours.assign(lat=[lat[rows] for rows in calls], lon=[lon[rows] for rows in calls])
