"""Plans of format 1, given what later formats keep.

Format 1 has the costs, but not the tours, paths and van work behind them. These are worked out
again from its sites. The van formula may have changed since, so that work is then scaled to the
costs that the plan states. Nothing that the plan holds is changed.
"""

import sys
from dataclasses import replace
from typing import Any

import numpy as np
import pandas as pd

from ...continuous.vans import van_fleets
from ...data import geo
from ...data.demand.flow_groups import one_group
from ...data.terms import Array
from ...data.wording import some
from ...discretize.assemble import terminal_work
from ...discretize.network import Network, inputs_of, layout_of, travel_of
from ...discretize.operations.linehaul import Operator, without_idle_waits
from ...discretize.operations.path_choice import choose_paths
from ...discretize.operations.service import service_levels
from ...discretize.operations.stations import Stations, stations_of
from ...discretize.operations.tables import lane_table, path_table, tour_table
from ...discretize.operations.volumes import terminal_volumes
from ...discretize.pricing.costing import Priced, add_up
from ...discretize.pricing.vans import plan_vans, van_table

NEW_TABLES = ("express_flows", "vans", "changes", "paths", "tours")
MOST_SCALED = 8  # a plan farther than this from today's formula is left for the audit to fail


def upgraded_head(head: dict[str, Any]) -> dict[str, Any]:
    """The keys that its scenario lacks take the paper's defaults, as they did in its time."""
    scenario = {**head["scenario"], "model": "paper"}
    return head | {"scenario": scenario, "service": {}, "unserved": {}, "appraisal": {}}


def upgraded_network(network: Network) -> Network:
    zones, pieces, scenario = network.zones, network.assignments, network.scenario
    network = replace(
        network,
        zones=zones.assign(express_group=0),
        express_flows=one_group(zones["express"].sum()),
        assignments=pieces.assign(hours=pieces["distance"] / scenario.vehicles.van.speed, fare=0.0),
    )
    layout = layout_of(network)
    stations = stations_of(layout.terminals, travel_of(network))
    volumes = terminal_volumes(stations, layout.assignments, inputs_of(network))
    routing = choose_paths(stations, volumes, shortcuts=False)
    operator = Operator(stations, volumes, routing, most_stops=sys.maxsize)
    linehaul = without_idle_waits(operator.operate(fly_deferred=network.deferred_by_air > 0))
    vans = van_table(plan_vans(van_fleets(zones, scenario), zones, layout.assignments, scenario))
    vans = _as_stated(add_up(layout.terminals, vans, linehaul), network)

    lanes = pd.DataFrame(lane_table(layout.terminals, linehaul))
    lanes = lanes[
        ["source", "target", *lanes.columns.difference(network.lanes.columns, sort=False)]
    ]
    return replace(
        network,
        terminals=network.terminals.join(terminal_work(layout.terminals, vans, linehaul)).assign(
            remote=_admitted_remote(stations, network.warnings)
        ),
        lanes=network.lanes.merge(lanes, how="left", on=["source", "target"]),
        vans=vans,
        paths=path_table(linehaul),
        tours=tour_table(linehaul),
        service=service_levels(linehaul),
    )


def _admitted_remote(stations: Stations, warnings: tuple[str, ...]) -> Array:
    """Format 1 names the terminals beyond the airport radius in a warning, or the first of them."""
    scenario, said = stations.scenario, " ".join(one for one in warnings if "airport_radius" in one)
    away = geo.distance(stations.points, stations.points[stations.airport], scenario.earth_radius)
    named = np.array([some([terminal]) in said or "…" in said for terminal in stations.ids])
    return np.asarray(
        named & (stations.airport >= 0) & (away > scenario.service.airport_radius), float
    )


def _as_stated(priced: Priced, network: Network) -> pd.DataFrame:
    """The van work with the distances, and the tours, that give the plan's own costs."""
    vans, van = priced.vans.copy(), network.scenario.vehicles.van
    for component, prefix in (("local", ""), ("repositioning", "empty_")):
        missing = network.costs["planned"][component] - priced.costs[component]
        distance = vans[f"{prefix}distance"]
        if (driven := distance.sum() * van.cost_per_distance) > 0:
            more = distance * (_bounded(1 + missing / driven) - 1)
            vans[f"{prefix}distance"] += more
            vans[f"{prefix}cost"] += more * van.cost_per_distance
            for hours in dict.fromkeys(["hours", f"{prefix}hours"]):
                vans[hours] += more / van.speed

    # A terminal sorts its deliveries by tour, so its cost tells how many tours there were.
    per_bit = priced.terminals["delivered"] * network.scenario.terminals.sort_cost
    bits = ((network.terminals["cost"] - priced.terminals["cost"]) / per_bit).where(per_bit > 0, 0)
    bits = vans["terminal"].map(bits.set_axis(network.terminals["id"])).clip(-50, 50)
    delivers = vans["side"] == "delivery"
    classes = (
        (vans["tours"] * vans["headway"] * delivers).groupby(vans["terminal"]).transform("sum")
    )
    wanted = (np.maximum(classes, 1) * 2**bits).where(
        np.maximum(classes, 1) * 2**bits > 1 + 1e-9, np.minimum(classes, 1)
    )
    vans["tours"] *= _bounded(wanted / classes).where(delivers & (classes > 0), 1)
    return vans


def _bounded(factor: Any) -> Any:
    return np.clip(factor, 1 / MOST_SCALED, MOST_SCALED)
