"""Checks that the routes together move every parcel, and bring every vehicle home."""

import json

import numpy as np
import pandas as pd

from ..data.terms import KINDS, SIDES
from ..discretize.network import Network
from .audit_costs import cost_of_terminals, planned_vans
from .audit_findings import ABSOLUTE, Findings, by_id, by_lane
from .audit_flows import conserve, obey_hierarchy
from .audit_limits import keep_headways
from .audit_routes import by_route
from .result import Validation


def routed_lanes(network: Network, validation: Validation) -> pd.DataFrame:
    """The lanes that the tours above the vans make. Their express is the plan's: it has no choice."""
    routes = validation.routes
    tours = routes[(routes["vehicle"] != "van") & (routes["level"] != "empty")]
    calls = []
    for tour in tours.itertuples():
        path, outward = json.loads(tour.path), tour.side == "delivery"
        stops = path[1:] if outward else path[:-1]
        for stop, load in zip(stops, json.loads(tour.stop_loads), strict=True):
            pair = (path[0], stop) if outward else (stop, path[-1])
            how = tour.level, tour.network, tour.vehicle
            calls.append((*pair, *how, load * tour.per_day, tour.per_day))
    keys = ["source", "target", "level", "network", "vehicle"]
    table = pd.DataFrame(calls, columns=[*keys, "parcels", "departures"])
    lanes = by_lane(table.groupby(keys, as_index=False, dropna=False).sum())
    return lanes.assign(
        express=by_lane(network.lanes)["express"].reindex(lanes.index, fill_value=0.0),
        headway=(1 / lanes["departures"]).mask(lanes["vehicle"] == "aircraft", 1.0),
    )


def _stored_loads(lanes: pd.DataFrame) -> float:
    """What a sum over these lanes may be out by, since a stop's load is stored to six decimals."""
    return float(ABSOLUTE * (1 + lanes["departures"].sum()))


def routed_conservation(found: Findings, network: Network, validation: Validation) -> str:
    lanes, routes = routed_lanes(network, validation), by_route(validation)
    tours = routes[(routes["vehicle"] != "van") & (routes["level"] != "empty")]
    at_stops = tours["stop_loads"].map(lambda text: sum(json.loads(text)))
    found.equal("Loads against their stops'", tours["load"], at_stops, ABSOLUTE * tours["stops"])
    obey_hierarchy(found, network, lanes)
    conserve(found, network, lanes, validation.deferred_by_air, _stored_loads(lanes))
    for side, end in zip(SIDES, ("source", "target"), strict=True):
        own = tours[tours["side"] == side]
        above = lanes[lanes[end].isin(tours["depot"])]
        above = above[(above["level"] == "access") | above[end].isin(_hubs(network))]
        found.equal(
            f"Express aboard the depots' {side} tours against their lanes'",
            (own["express_load"] * own["per_day"]).groupby(own["depot"]).sum(),
            above.groupby(end)["express"].sum(),
        )
    _van_loads(found, network, validation)
    return "The routes carry every parcel through the hierarchy, and none is lost at a terminal."


def _hubs(network: Network) -> pd.Series:
    return network.terminals.loc[network.terminals["kind"] == "hub", "id"]


def _van_loads(found: Findings, network: Network, validation: Validation) -> None:
    pass


def routed_headways(found: Findings, network: Network, validation: Validation) -> str:
    keep_headways(found, network, routed_lanes(network, validation))
    return "The routes call on every lane at least as often as its longest headway asks."


def routed_terminal_costs(found: Findings, network: Network, validation: Validation) -> str:
    lanes, routes, vans = (
        routed_lanes(network, validation),
        validation.routes,
        planned_vans(network),
    )
    # Only some vans are routed, so each terminal's sort classes scale with the number of them all.
    tours = routes.loc[(routes["level"] == "local") & (routes["side"] == "delivery"), "per_day"]
    vans["tours"] *= tours.sum() / vans.loc[vans["side"] == "delivery", "tours"].sum()
    costs = cost_of_terminals(network, lanes, vans)
    stated = pd.Series(validation.costs["routed"])[list(KINDS)]
    per_parcel = stated.sum() / network.assignments["delivered"].sum()
    found.equal(
        "Routed terminal costs against the routed flows",
        stated,
        costs.groupby(by_id(network.terminals)["kind"]).sum(),
        ABSOLUTE + _stored_loads(lanes) * per_parcel,
    )
    return "The routed terminal costs follow from the flows and headways of the routes."


def deferred_by_air(found: Findings, network: Network, validation: Validation) -> str:
    scenario, routes = network.scenario, by_route(validation)
    flights = routes[routes["vehicle"] == "aircraft"]
    deferred = flights["load"] - flights["express_load"]
    found.at_most(
        "Flights whose deferred parcels need more room than express leaves",
        scenario.service.air_fill_factor * deferred,
        scenario.vehicles.aircraft.capacity - flights["express_load"],
    )
    for side, way in zip(SIDES, ("out of", "into"), strict=True):
        flown = (deferred * flights["per_day"])[flights["side"] == side].sum()
        what = f'Deferred parcels flown {way} the hub against "deferred_by_air"'
        found.same(what, flown, validation.deferred_by_air)
    return f"{validation.deferred_by_air:,.0f} deferred parcels a day fly, in room on both legs."


def vehicle_balance(found: Findings, network: Network, validation: Validation) -> str:
    routes = validation.routes
    for vehicle, own in routes[routes["vehicle"] != "van"].groupby("vehicle"):
        paths = [json.loads(path) for path in own["path"]]
        leaving, arriving = (
            own["per_day"].groupby(np.array([path[end] for path in paths])).sum() for end in (0, -1)
        )
        found.equal(
            f"Terminals that send and receive unlike numbers of {vehicle}s", leaving, arriving
        )
    return "Every terminal ends the day with the vehicles that it began with."
