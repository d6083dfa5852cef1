"""A validation from start to end: audit the plan, route it, then audit the routes."""

from dataclasses import replace

import geopandas as gpd
import pandas as pd

from ..continuous.vans import van_fleets
from ..data.cores import meanwhile
from ..data.shapes import lines
from ..data.terms import TRANSPORT, with_total
from ..discretize.network import Network, layout_of, travel_of
from ..discretize.pricing.costing import add_up
from .audit.checks import audit_plan, audit_routing
from .certificate.certify import certify
from .jobs import Runner
from .linehaul import linehaul_routes, route_linehaul
from .result import ROUTE_COLUMNS, Validation
from .vans.estimate import route_vans


def validate_network(network: Network, effort: str, run: Runner) -> Validation:
    checks = tuple(audit_plan(network))
    if any(check.status == "fail" for check in checks):
        routes = gpd.GeoDataFrame(columns=ROUTE_COLUMNS, geometry=[], crs=4326)
        costs = {**network.costs, "routed": {}}
        return Validation(effort, checks, costs, {}, 0.0, {}, routes, pd.DataFrame(), ())
    layout, zones, scenario = layout_of(network), network.zones, network.scenario
    fleets, travel = van_fleets(zones, scenario), travel_of(network)
    certificate = meanwhile(
        lambda: certify(layout, zones, scenario, effort, network.sites, fleets, travel)
    )
    vans = route_vans(layout, zones, scenario, effort, run, travel.roads)
    linehaul = route_linehaul(network, layout, run)
    routes = _route_table([vans.routes, linehaul_routes(layout.terminals, linehaul)])

    routed_vans = _with_routed_tours(network.vans, vans.routes)
    at_terminals = add_up(layout.terminals, routed_vans, linehaul).costs
    routed = with_total(at_terminals | transport_costs(routes))
    validation = Validation(
        effort=effort,
        checks=checks,
        costs=network.costs | {"routed": routed},
        intervals=_intervals(vans.intervals, transport_costs(vans.routes), routed),
        deferred_by_air=linehaul.deferred_by_air,
        certificate=certificate.result(),
        routes=routes,
        districts=vans.districts,
        warnings=tuple(vans.warnings),
    )
    return replace(validation, checks=checks + tuple(audit_routing(network, validation)))


def transport_costs(routes: pd.DataFrame) -> dict[str, float]:
    """Each transport component: the sum of `cost` times `per_day` over its routes."""
    component = (routes["level"] + "_" + routes["network"]).mask(
        routes["level"] == "local", "local"
    )
    empty, long_haul = routes["level"] == "empty", routes["vehicle"].isin(["trailer", "aircraft"])
    component = component.mask(empty, "repositioning").mask(empty & long_haul, "long_haul_empties")
    sums = (routes["cost"] * routes["per_day"]).groupby(component).sum()
    return {name: float(sums.get(name, 0.0)) for name in TRANSPORT}


def _route_table(parts: list[pd.DataFrame]) -> gpd.GeoDataFrame:
    routes = pd.concat(parts, ignore_index=True)
    geometry = lines(list(zip(routes["lat"], routes["lon"], strict=True)))
    return gpd.GeoDataFrame(routes.reindex(columns=ROUTE_COLUMNS), geometry=geometry, crs=4326)


def _with_routed_tours(planned: pd.DataFrame, routes: pd.DataFrame) -> pd.DataFrame:
    """The planned van work with as many delivery tours as were routed: each is a sort class."""
    routed = routes.loc[(routes["level"] == "local") & (routes["side"] == "delivery"), "per_day"]
    expected = planned.loc[planned["side"] == "delivery", "tours"].sum()
    return planned.assign(tours=planned["tours"] * routed.sum() / expected)


def _intervals(
    sampled: dict[str, tuple[float, float]], vans: dict[str, float], routed: dict[str, float]
) -> dict[str, tuple[float, float]]:
    """The vans' intervals, moved by what is routed in full. The total's is the widest it can be."""
    intervals = {
        name: (low + routed[name] - vans[name], high + routed[name] - vans[name])
        for name, (low, high) in sampled.items()
    }
    rest = routed["total"] - sum(routed[name] for name in intervals)
    low, high = (rest + sum(ends) for ends in zip(*intervals.values(), strict=True))
    return intervals | {"total": (low, high)}
