"""Checks that the routes together move every parcel, and bring every vehicle home."""

import json

import numpy as np
import pandas as pd

from ...data.terms import KINDS, SIDES
from ...discretize.network import Network
from ..result import Validation
from .costs import cost_of_terminals, planned_vans
from .findings import ABSOLUTE, Findings, by_id, by_lane, ends
from .flows import conserve, obey_hierarchy, throughput
from .limits import keep_capacities, keep_headways
from .routes import by_route


def routed_lanes(network: Network, validation: Validation) -> pd.DataFrame:
    """The lanes that the tours above the vans make. Express has one way to go: the plan's."""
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
    return "The routes carry every parcel through the hierarchy, and none is lost at a terminal."


def _hubs(network: Network) -> pd.Series:
    return network.terminals.loc[network.terminals["kind"] == "hub", "id"]


def routed_limits(found: Findings, network: Network, validation: Validation) -> str:
    lanes = routed_lanes(network, validation)
    keep_headways(found, network, lanes)
    handled = sum(throughput(network, lanes).values())
    keep_capacities(found, network, handled, _stored_loads(lanes))
    return "The routes keep every lane's longest headway and every terminal's capacity."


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
    """Vans turn round at customers too, so each depot's must balance at every place."""
    for vehicle, own in validation.routes.groupby("vehicle"):
        if vehicle == "van":
            places = [
                [
                    f"{depot} at {lat:.6f}, {lon:.6f}"
                    for depot, (lon, lat) in zip(own["depot"], end.round(6) + 0.0, strict=True)
                ]
                for end in ends(own.geometry)
            ]
        else:
            places = [[json.loads(path)[end] for path in own["path"]] for end in (0, -1)]
        leaving, arriving = (own["per_day"].groupby(np.array(at)).sum() for at in places)
        found.equal(f"Vehicles ({vehicle}) leaving against those arriving", leaving, arriving)
    return "Every terminal ends the day with the vehicles that it began with."
