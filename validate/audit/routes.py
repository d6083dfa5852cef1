"""Checks of each route against its vehicle, its line and its rates."""

import json

import numpy as np
import pandas as pd

from ...data.terms import TRANSPORT
from ...data.wording import counted
from ...discretize.network import Network
from ..result import Validation
from .costs import require_total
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
from .limits import room_needed
from .tables import require_amounts

# The cost component of each vehicle, level and network. Vans may be on any network.
COMPONENTS = {
    "van local": "local",
    "van empty": "repositioning",
    "truck access air": "access_air",
    "truck access ground": "access_ground",
    "truck empty air": "repositioning",
    "truck empty ground": "repositioning",
    "aircraft long_haul air": "long_haul_air",
    "aircraft empty air": "long_haul_empties",
    "trailer long_haul ground": "long_haul_ground",
    "trailer empty ground": "long_haul_empties",
}


def by_route(validation: Validation) -> pd.DataFrame:
    """The routes, each labelled with its number in the file, its vehicle and its depot."""
    routes = validation.routes
    rows = enumerate(zip(routes["vehicle"], routes["depot"], strict=True), 1)
    return routes.set_axis([f"{vehicle} route {n} of {depot}" for n, (vehicle, depot) in rows])


def route_limits(found: Findings, network: Network, validation: Validation) -> str:
    routes = by_route(validation)

    def setting(name: str) -> pd.Series:
        return vehicle_values(routes["vehicle"], name, network.scenario)

    amounts = ["stops", "load", "express_load", "distance", "cost", "per_day"]
    require_amounts(found, "Routes", routes[amounts])
    empty = routes["level"] == "empty"
    found.none("Empty moves with a load or stops", empty & (routes["load"] + routes["stops"] > 0))
    found.none("Tours without a stop", ~empty & (routes["stops"] < 1))
    found.at_most("Routes with more express than load", routes["express_load"], routes["load"])
    needed = room_needed(routes["load"], routes["express_load"], routes["vehicle"], network)
    found.at_most("Routes over their vehicle's capacity", needed, setting("capacity"))
    found.at_most("Routes over their vehicle's stop limit", routes["stops"], setting("max_stops"))
    hours = routes["distance"] / setting("speed") + routes["stops"] * setting("stop_minutes") / 60
    shift, several, one = setting("max_hours"), routes["stops"] > 1, routes["stops"] == 1
    found.at_most("Routes over their shift, in hours", hours[several], shift[several])
    what = "Routes whose one stop outlasts the shift, in hours"
    found.at_most(what, hours[one], shift[one], warn=True)
    return f"{counted(int((~empty).sum()), 'tour')} keep their capacity, stop limit and shift."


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
    circuity = vehicle_values(routes["vehicle"], "circuity", scenario)
    found.equal(
        "Route distances against their lines",
        routes["distance"],
        circuity * lengths(routes.geometry, scenario),
        slack * circuity * legs,
    )
    above = (routes["vehicle"] != "van").to_numpy()
    paths = [json.loads(path) for path in routes.loc[above, "path"]]
    named = pd.Series([len(path) - 1 for path in paths], routes.index[above])
    found.equal("Legs in the path against those on the line", named, legs[above])
    if named.tolist() == legs[above].tolist():
        places = lon_lat(terminals.loc[[terminal for path in paths for terminal in path]])
        off = pd.Series(apart(points[above[row]], places, scenario), routes.index[row[above[row]]])
        found.at_most("Routes drawn away from the terminals of their path", off, 0, slack)
    return f"{counted(len(routes), 'route')} have the stops and distances of their lines."


def route_costs(found: Findings, network: Network, validation: Validation) -> str:
    routes = by_route(validation)
    rates = {"distance": "cost_per_distance", "stops": "cost_per_stop", "load": "cost_per_parcel"}
    expected = sum(
        routes[amount] * vehicle_values(routes["vehicle"], rate, network.scenario)
        for amount, rate in rates.items()
    )
    found.equal("Route costs against their vehicles' rates", routes["cost"], expected)
    return "Each route costs its distance, stops and load at its vehicle's rates."


def routed_costs(found: Findings, network: Network, validation: Validation) -> str:
    routes, routed = by_route(validation), validation.costs["routed"]
    work = routes["vehicle"] + " " + routes["level"]
    component = work.where(routes["vehicle"] == "van", work + " " + routes["network"]).map(
        COMPONENTS
    )
    found.none("Routes of a vehicle that does no such work", component.isna())
    found.equal(
        "Routed components against the sums over their routes",
        pd.Series(routed)[list(TRANSPORT)],
        (routes["cost"] * routes["per_day"]).groupby(component).sum(),
        slack=1e-12 * routes["cost"].sum() + 1e-6,  # per_day is stored to twelve decimals
    )
    require_total(found, "routed", routed)
    return "Each routed transport component is the sum over its routes, and the total adds up."
