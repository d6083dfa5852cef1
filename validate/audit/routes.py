"""Checks of each route against its vehicle, its line and its rates."""

import json

import numpy as np
import pandas as pd

from ...data.terms import TRANSPORT
from ...data.wording import counted
from ...discretize.network import Network
from ..result import Validation
from .costs import component_costs, require_total
from .findings import (
    Findings,
    apart,
    by_id,
    ends,
    lengths,
    lon_lat,
    rounding,
    vehicle_values,
    vertices,
)
from .tours import by_run, keep_legs, keep_limits, keep_rates


def by_route(validation: Validation) -> pd.DataFrame:
    return by_run(validation.routes)


def route_limits(found: Findings, network: Network, validation: Validation) -> str:
    routes = by_route(validation)
    keep_limits(found, network, routes)
    tours = counted(int((routes["level"] != "empty").sum()), "tour")
    return f"{tours} keep their capacity, stop limit and shift."


def route_geometry(found: Findings, network: Network, validation: Validation) -> str:
    scenario, terminals, routes = network.scenario, by_id(network.terminals), by_route(validation)
    slack, tour = rounding(scenario), routes["level"] != "empty"
    points, row = vertices(routes.geometry)
    legs = pd.Series(np.bincount(row, minlength=len(routes)) - 1, routes.index)
    found.equal("Stops against those on the line", routes.loc[tour, "stops"], legs[tour])
    found.none("Tours on neither side", tour & ~routes["side"].isin(["delivery", "pickup"]))
    first, last = ends(routes.geometry)
    home = np.where((routes["side"] == "delivery").to_numpy(bool)[:, None], first, last)
    off = pd.Series(apart(home, lon_lat(terminals.loc[routes["depot"]]), scenario), routes.index)
    found.at_most("Tours that do not start or end at their depot", off[tour], 0, slack)
    keep_legs(found, routes)
    _against_lines(found, network, routes, slack * legs)
    above = (routes["vehicle"] != "van").to_numpy()
    paths = [json.loads(path) for path in routes.loc[above, "path"]]
    named = pd.Series([len(path) - 1 for path in paths], routes.index[above])
    found.equal("Legs in the path against those on the line", named, legs[above])
    if named.tolist() == legs[above].tolist():
        places = lon_lat(terminals.loc[[terminal for path in paths for terminal in path]])
        off = pd.Series(apart(points[above[row]], places, scenario), routes.index[row[above[row]]])
        found.at_most("Routes drawn away from the terminals of their path", off, 0, slack)
    return f"{counted(len(routes), 'route')} have the stops and distances of their lines."


def _against_lines(
    found: Findings, network: Network, routes: pd.DataFrame, slack: pd.Series
) -> None:
    """Exactly, where ways are straight lines. A road is only sure to be no shorter than one."""
    scenario, travel = network.scenario, network.scenario.travel
    straight = pd.Series(lengths(routes.geometry, scenario), routes.index)
    circuity, speed, stop = (
        vehicle_values(routes["vehicle"], name, scenario)
        for name in ("circuity", "speed", "stop_minutes")
    )
    by_road = travel.roads != "none" or travel.table is not None
    exact = ~((routes["vehicle"] == "van") & travel.streets) & (not by_road)
    what = "Route distances against their lines"
    found.equal(
        what, routes["distance"][exact], (circuity * straight)[exact], (slack * circuity)[exact]
    )
    least = routes["distance"] / speed + routes["stops"] * stop / 60
    found.at_most("Routes quicker than their vehicle", least[exact], routes["hours"][exact])
    overland = ~exact & (routes["fare"] == 0) & (travel.table is None)
    what = "Route distances under those of their lines"
    found.at_most(what, straight[overland], routes["distance"][overland], slack[overland])


def route_costs(found: Findings, network: Network, validation: Validation) -> str:
    keep_rates(found, network, by_route(validation))
    return "Each route costs its distance, hours, stops and load at its vehicle's rates."


def routed_costs(found: Findings, network: Network, validation: Validation) -> str:
    routes, routed = by_route(validation), validation.costs["routed"]
    found.equal(
        "Routed components against the sums over their routes",
        pd.Series(routed)[list(TRANSPORT)],
        component_costs(found, routes),
        slack=1e-12 * routes["cost"].sum() + 1e-6,  # per_day is stored to twelve decimals
    )
    require_total(found, "routed", routed)
    return "Each routed transport component is the sum over its routes, and the total adds up."
