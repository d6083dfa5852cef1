"""Checks that the routes together move every parcel, and bring every vehicle home."""

import numpy as np
import pandas as pd

from ...data.terms import KINDS, SIDES
from ...discretize.network import Network
from ..result import Validation
from .costs import cost_of_terminals
from .findings import ABSOLUTE, STORED_DEGREES, Findings, by_id, ends
from .flows import conserve, throughput
from .limits import keep_capacities, keep_headways
from .paths import keep_to_lanes
from .routes import by_route
from .tours import balance, keep_loads, lanes_of, loaded, stored_loads


def routed_conservation(found: Findings, network: Network, validation: Validation) -> str:
    routes = by_route(validation)
    lanes = lanes_of(routes, network)
    keep_loads(found, network, routes)
    keep_to_lanes(found, network, lanes)
    conserve(found, network, lanes, validation.deferred_by_air, stored_loads(lanes))
    return "The routes carry every parcel along its path, and none is lost at a terminal."


def routed_limits(found: Findings, network: Network, validation: Validation) -> str:
    lanes = lanes_of(validation.routes, network)
    keep_headways(found, network, lanes)
    handled = sum(throughput(network, lanes).values())
    keep_capacities(found, network, handled, stored_loads(lanes))
    return "The routes keep every lane's longest headway and every terminal's capacity."


def routed_terminal_costs(found: Findings, network: Network, validation: Validation) -> str:
    lanes, routes, vans = (
        lanes_of(validation.routes, network),
        validation.routes,
        network.vans.copy(),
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
        ABSOLUTE + stored_loads(lanes) * per_parcel,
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
    tours = loaded(routes)
    tours = tours[tours["depot"].map(by_id(network.terminals)["kind"]) == "hub"]
    deferred = (tours["load"] - tours["express_load"]) * tours["per_day"]
    for side, way in zip(SIDES, ("out of", "into"), strict=True):
        what = f'Deferred parcels flown {way} the hub against "deferred_by_air"'
        found.same(what, deferred[tours["side"] == side].sum(), validation.deferred_by_air)
    return f"{validation.deferred_by_air:,.0f} deferred parcels a day fly, in room on both legs."


def vehicle_balance(found: Findings, network: Network, validation: Validation) -> str:
    """Vans turn round at customers too, so each depot's must balance at every place."""
    balance(found, validation.routes)
    vans = validation.routes[validation.routes["vehicle"] == "van"]
    first, last = (end.round(6) + 0.0 for end in ends(vans.geometry))
    # A drive of no length is drawn with its end a millionth of a degree north or south.
    stays = (first[:, 0] == last[:, 0]) & (np.abs(first[:, 1] - last[:, 1]) < 1.5 * STORED_DEGREES)
    last[stays] = first[stays]
    places = [
        [
            f"{depot} at {lat:.6f}, {lon:.6f}"
            for depot, (lon, lat) in zip(vans["depot"], end, strict=True)
        ]
        for end in (first, last)
    ]
    leaving, arriving = (vans["per_day"].groupby(np.array(at)).sum() for at in places)
    found.equal("Vehicles (van) leaving against those arriving", leaving, arriving)
    return "Every terminal ends the day with the vehicles that it began with."
