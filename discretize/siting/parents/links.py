"""Each consolidation terminal's parents, settled by road and by the clock.

The annealer proposes sites on the sphere. That is all there is to it where the nearest parent is
the best: without roads, shortcuts or a price on lateness.
"""

from dataclasses import replace

import numpy as np

from ....data import geo
from ....data.errors import InputError
from ....data.terms import Index
from ...location.choice import PairCosts
from ..arrangement import Arrangement, child_network
from ..candidates import unlisted
from ..feasibility import settle
from ..instance import Instance
from ..tiers import Placed, TierChoice, carried
from .ground import ground_costs
from .table import MOST_TERMINALS, cheapest_sites, near_pairs, nearest_few
from .tier import parent_tier

NEAR_PARENTS = 4  # of which a terminal is sure to get the cheapest


def goes_by_distance(instance: Instance) -> bool:
    scenario = instance.inputs.scenario
    timed = scenario.paths.shortcuts or scenario.timetable.late_cost > 0
    return not (timed or instance.inputs.travel.on_roads or scenario.travel.table)


def standing_tier(instance: Instance, standing: Arrangement, kind: str) -> tuple[TierChoice, Index]:
    """The tier of one kind of parent, and the rows of those that stand."""
    network, sites = child_network(instance, kind), standing.parents[kind].sites
    children = standing.consolidation[network]
    parcels = carried(instance, network, children)
    tier = parent_tier(instance, kind, children.sites, parcels, unlisted(sites), standing.hub)
    return tier, tier.find(sites)


def linked(instance: Instance, tier: TierChoice, opened: Index, costs: PairCosts | None) -> Placed:
    """These parents, within their limits, with each terminal at the one that `costs` least.

    With shortcuts, parcels can pass a full parent by, so the paths may keep a capacity that the
    links cannot.
    """
    choice = tier.choice
    if costs is not None:
        # Less what a terminal pays at any parent near by, so that far ones need no pricing.
        near = opened[nearest_few(choice.clients, choice.sites[opened], NEAR_PARENTS)]
        pairs = np.repeat(np.arange(len(near)), near.shape[1]), near.ravel()
        distance = geo.distance(choice.clients[pairs[0]], choice.sites[pairs[1]], choice.radius)
        anyway = (
            (costs(*pairs) - choice.cost_at(pairs[0], distance)).reshape(near.shape).min(axis=1)
        )
        anyway[~np.isfinite(anyway)] = 0
        choice = replace(choice, actual=lambda rows, sites: costs(rows, sites) - anyway[rows])
    try:
        return settle(instance, replace(tier, choice=choice), opened)
    except InputError:
        if not instance.inputs.scenario.paths.shortcuts or np.isinf(choice.capacity).all():
            raise
    roomy = replace(choice, capacity=np.full(len(choice.sites), np.inf))
    return settle(instance, replace(tier, choice=roomy), opened)


def with_breakbulks(
    instance: Instance,
    standing: Arrangement,
    tier: TierChoice,
    opened: Index,
    *,
    move: bool = False,
) -> Arrangement:
    """With these breakbulks or, if they may `move`, with as many that are better by road."""
    costs, choice = None, tier.choice
    if not goes_by_distance(instance):
        network = child_network(instance, "breakbulk")
        children = standing.consolidation[network]
        costs_at = ground_costs(instance, network, children, choice)
        if move and len(choice.clients) <= MOST_TERMINALS and not choice.kept.all():
            held = replace(choice, fewest=len(opened), most=len(opened))
            pairs, alone = near_pairs(choice, opened), np.full(len(choice.clients), np.inf)
            opened = cheapest_sites(held, opened, pairs, costs_at(opened)(*pairs), alone).opened
        costs = costs_at(opened)
    placed = linked(instance, tier, opened, costs)
    return replace(standing, parents=standing.parents | {"breakbulk": placed})


def without(standing: Arrangement, kind: str) -> Arrangement:
    parents = {name: placed for name, placed in standing.parents.items() if name != kind}
    return replace(standing, parents=parents)
