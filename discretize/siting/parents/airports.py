"""Terminals linked to given airports under given hubs, and whether anything should fly."""

from dataclasses import replace

import numpy as np
import pandas as pd

from ....data import geo
from ....data.terms import Array, Index, Mask
from ...location.choice import Choice
from ..arrangement import Arrangement, child_network
from ..candidates import site_terms
from ..instance import Instance
from ..tiers import Placed, TierChoice, carried
from .air import AirCosts, AirDemand, air_costs, air_demand, hub_legs
from .hubs import flights_a_day, hub_counts, hub_sets, hub_sites, required_hubs
from .links import goes_by_distance, linked, standing_tier, without
from .roles import can_stand, must_stand
from .traffic import FORBIDDEN


def demand_of(instance: Instance, standing: Arrangement) -> AirDemand:
    network = child_network(instance, "airport")
    children = standing.consolidation[network]
    if standing.air is not None and standing.air.demand.children is children:
        return standing.air.demand
    return air_demand(instance, network, children)


def may_pay_to_fly(instance: Instance, demand: AirDemand) -> bool:
    """Whether going without would cost more than the least that a hub and an airport do."""
    inputs, least = instance.inputs, 0.0
    for kind in ("airport", "hub"):
        if not can_stand(inputs, instance.listed, kind):
            return False
        if not must_stand(inputs, instance.listed, kind):
            own = site_terms(instance.listed[kind, "air"], kind, inputs.scenario)[0]
            usual = getattr(inputs.scenario.terminals, kind).fixed_cost
            least += own.min(initial=usual if inputs.scenario.sites.allow_new else np.inf)
    return demand.cost_without_air > least


def with_airports(
    instance: Instance, standing: Arrangement, tier: TierChoice, opened: Index
) -> Arrangement:
    """With these airports under the hubs that stand, and each terminal at its best."""
    if goes_by_distance(instance):
        placed = linked(instance, tier, opened, None)
        return replace(standing, parents=standing.parents | {"airport": placed})
    choice, demand = tier.choice, demand_of(instance, standing)
    travel, hubs = demand.travel, _hub_places(standing)
    costs = air_costs(demand, hubs)
    if standing.air is not None and np.array_equal(standing.air.hubs, hubs):
        costs = replace(costs, waves=standing.air.waves)
    else:
        costs = _timed(costs, choice.sites[opened[choice.nearest(opened)[1]]])

    def serving(rows: Index, sites: Index) -> Array:
        airports = choice.sites[sites]
        feeders = demand.feeders.runs(rows, airports)
        cost = costs.serving(rows, feeders, hub_legs(travel, airports, hubs))
        cost += FORBIDDEN * too_far(choice, rows, sites)
        return np.minimum(cost, FORBIDDEN**2) if travel.scenario.paths.shortcuts else cost

    # A terminal that can do without an airport takes none beyond the radius.
    spared = may_go_without(tier, demand) & choice.limited
    spared |= ((demand.grounded == 0) | (len(hubs) == 0)) & travel.scenario.paths.shortcuts
    alone = spared & (choice.nearest(opened)[0] > choice.limit)
    if alone.all() and tier.count is None and not choice.kept.any():
        return without(standing, "airport")
    rest = replace(choice, bound=choice.limited & ~spared, parcels=choice.parcels * ~alone[:, None])
    placed = linked(instance, replace(tier, choice=rest), opened, serving)
    airports = geo.points_of(placed.sites)[placed.links.site]
    alone = spared & (geo.distance(choice.clients, airports, choice.radius) > choice.limit)
    alone |= np.isinf(demand.feeders.of_all(airports).cost).any(axis=0)
    links = {name: getattr(placed.links, name)[~alone] for name in ("client", "site", "share")}
    placed = replace(placed, links=replace(placed.links, **links))
    costs = _timed(replace(costs, via=costs.via * ~alone[:, None]), airports)
    return replace(standing, parents=standing.parents | {"airport": placed}, air=costs)


def hub_options(instance: Instance, standing: Arrangement) -> list[pd.DataFrame]:
    """Sets of hubs for the airports that stand, the best first; in each, the main hub first."""
    airports, network = standing.parents["airport"], child_network(instance, "airport")
    links, required = airports.links, required_hubs(instance)
    most = hub_counts(instance, len(required))[1]
    if most == len(required) == 1 or (most == 1 and goes_by_distance(instance)):
        express = carried(instance, network, standing.consolidation[network])[:, links.client, 0]
        sides = [np.bincount(links.site, side, len(airports.sites)) for side in express]
        sites = hub_sites(instance, airports.sites, flights_a_day(instance, sides))[0]
        return [sites.iloc[[row]] for row in range(min(len(sites), 2))]
    demand = demand_of(instance, standing)
    airport, flies = _airport_of(demand, airports)
    feeders = demand.feeders.of_all(geo.points_of(airports.sites)[airport])
    demand = replace(demand, flown=demand.flown * flies[:, None])
    return hub_sets(instance, demand, airports.sites, airport, feeders, standing.hub)


def with_hubs(instance: Instance, standing: Arrangement, hubs: pd.DataFrame) -> Arrangement:
    """The same airports under other hubs."""
    moved = replace(standing, hub=hubs)
    if goes_by_distance(instance):
        return moved
    return with_airports(instance, moved, *standing_tier(instance, moved, "airport"))


def air_cost(standing: Arrangement) -> float:
    """What the air network costs a day by the stand-in, to set against `cost_without_air`."""
    if standing.air is None or standing.hub is None or "airport" not in standing.parents:
        return np.inf
    costs, airports = standing.air, standing.parents["airport"]
    demand, points = costs.demand, geo.points_of(airports.sites)
    airport, flies = _airport_of(demand, airports)
    rows = np.flatnonzero(flies)
    feeders = demand.feeders.runs(rows, points[airport[rows]])
    own, legs = (
        hub_legs(demand.travel, some, costs.hubs) for some in (points[airport[rows]], points)
    )
    cost = costs.serving(rows, feeders, own).sum() + costs.part_loads(points, legs).sum()
    for kind, sites in (("airport", airports.sites), ("hub", standing.hub)):
        cost += site_terms(sites, kind, demand.travel.scenario)[0].sum()
    return float(cost + min(demand.grounded[~flies].sum(), demand.cost_without_air))


def grounded(instance: Instance, standing: Arrangement) -> Arrangement:
    """With only the airports and hubs that the user asks for."""
    inputs, hubs = instance.inputs, None
    if must_stand(inputs, instance.listed, "hub"):
        children = standing.consolidation[child_network(instance, "airport")].sites
        sites, required = hub_sites(instance, children, np.ones(len(children)))
        hubs = sites[: hub_counts(instance, required)[0]]
    moved = replace(standing, hub=hubs)
    if "airport" not in moved.parents or not must_stand(inputs, instance.listed, "airport"):
        return without(moved, "airport")
    tier, opened = standing_tier(instance, moved, "airport")
    opened = opened if tier.count else np.flatnonzero(tier.choice.kept)
    return with_airports(instance, moved, tier, opened)


def _hub_places(standing: Arrangement) -> Array:
    return np.zeros((0, 3)) if standing.hub is None else geo.points_of(standing.hub)


def _timed(costs: AirCosts, airports: Array) -> AirCosts:
    """With the waves that suit each terminal's airport."""
    legs = hub_legs(costs.demand.travel, airports, costs.hubs)
    return costs.timed(costs.demand.feeders.of_all(airports), legs)


def may_go_without(tier: TierChoice, demand: AirDemand) -> Mask:
    """A count of airports is spread over all the terminals."""
    return ~demand.needs_airport & (tier.count is None)


def too_far(choice: Choice, rows: Index, sites: Index) -> Mask:
    distance = geo.distance(choice.clients[rows], choice.sites[sites], choice.radius)
    return np.asarray((distance > choice.limit) & choice.limited[rows])


def _airport_of(demand: AirDemand, airports: Placed) -> tuple[Index, Mask]:
    """Each terminal's airport, and whether it has one."""
    airport = np.full(len(demand.grounded), -1)
    airport[airports.links.client] = airports.links.site
    return np.maximum(airport, 0), airport >= 0
