"""Airports, hubs or breakbulks sited again, while the consolidation terminals stand."""

from collections.abc import Callable
from dataclasses import replace
from functools import partial

import numpy as np
import pandas as pd

from ...data.terms import Index
from ..location.annealing import Annealing, improve
from ..location.choice import Choice, stretch_ends
from .arrangement import Arrangement, child_network
from .candidates import unlisted
from .centroids import match
from .feasibility import fewest_sites, settle
from .first_sites import hubs_for
from .instance import Instance, places
from .parent_tier import parent_tier
from .tiers import TierChoice, carried, consolidation_tier
from .van_costs import STRETCHES

FARTHEST_PULL = 1.5  # times the airport radius
NEAREST_OTHERS = 3
BRIEF = Annealing(sweeps=100, heat=0.1)


Change = Callable[[Instance, Arrangement], Arrangement]


def reattach(instance: Instance, moved: Arrangement) -> Arrangement:
    """The same parents, for consolidation terminals that have changed."""
    for kind in moved.parents:
        tier, start = _parents(instance, moved, kind)
        moved = replace(moved, parents=moved.parents | {kind: settle(instance, tier, start)})
    return moved


def resite_parents(
    instance: Instance,
    standing: Arrangement,
    kind: str,
    effort: Annealing,
    count: int | None = None,
    stiffness: float | None = None,
) -> Arrangement:
    """Better airports, with their hub, or breakbulks: `count` of them, or as many as pay.

    With a `stiffness`, airports may leave consolidation terminals beyond the radius, at that
    multiple of what it would cost to move them in. Moving them is left to the caller.
    """
    tier, start = _parents(instance, standing, kind)
    if stiffness is not None:
        tier = replace(tier, choice=_yielding(instance, standing, tier.choice, stiffness))
    choice = tier.choice
    fewest = min(max(choice.fewest, fewest_sites(choice)), choice.most)
    choice = replace(choice, fewest=fewest)
    if count is not None:
        count = min(max(count, fewest), choice.most, len(choice.sites))
        choice = replace(choice, fewest=count, most=count)
        start = _resized(tier, start, count)
    placed = settle(instance, tier, improve(choice, start, effort, tier.listed))
    moved = replace(standing, parents=standing.parents | {kind: placed})
    return replace(moved, hub=best_hubs(instance, moved)[:1]) if kind == "airport" else moved


def neighbours(instance: Instance, standing: Arrangement) -> list[Change]:
    """Small changes to the upper tiers that whole vehicles may favour, the likeliest first."""
    changes: list[Change] = []
    settings = instance.inputs.scenario.sites
    if standing.hub is not None:
        changes += [partial(_with_hub, rank=rank) for rank in range(2)]
        airports = len(standing.parents["airport"].sites)
        changes += [
            partial(resite_parents, kind="airport", effort=BRIEF, count=count)
            for count in (airports - 1, airports + 1)
            if count > 0 and settings.count.airport is None
        ]
    for rank in range(NEAREST_OTHERS):
        for kind, placed in standing.parents.items():
            changes += [
                partial(_shifted, kind=kind, row=row, rank=rank) for row in range(len(placed.sites))
            ]
    return changes


def _with_hub(instance: Instance, standing: Arrangement, rank: int) -> Arrangement:
    hubs = best_hubs(instance, standing)
    return replace(standing, hub=hubs.iloc[[min(rank, len(hubs) - 1)]])


def _shifted(
    instance: Instance, standing: Arrangement, kind: str, row: int, rank: int
) -> Arrangement:
    """One parent moved to another of the candidates, ranked by what its children would cost."""
    tier, opened = _parents(instance, standing, kind)
    choice, row = tier.choice, row % len(opened)
    closed = np.setdiff1d(np.arange(len(choice.sites)), opened)
    if choice.kept[opened[row]] or rank >= len(closed):
        return standing
    children = np.flatnonzero(choice.nearest(opened)[1] == row)
    cost = choice.fixed[closed] + choice.serving(children[:, None], closed).sum(axis=0)
    opened[row] = closed[np.argsort(cost, kind="stable")[rank]]
    moved = replace(standing, parents=standing.parents | {kind: settle(instance, tier, opened)})
    return _with_hub(instance, moved, 0) if kind == "airport" else moved


def best_hubs(instance: Instance, standing: Arrangement) -> pd.DataFrame:
    children = standing.consolidation[child_network(instance, "airport")]
    return hubs_for(instance, children, standing.parents["airport"])


def _parents(instance: Instance, standing: Arrangement, kind: str) -> tuple[TierChoice, Index]:
    """The tier of one kind of parent, and the rows of those that stand."""
    network, sites = child_network(instance, kind), standing.parents[kind].sites
    children = standing.consolidation[network]
    parcels = carried(instance, network, children)
    tier = parent_tier(instance, kind, children.sites, parcels, unlisted(sites), standing.hub)
    return tier, tier.find(sites)


def _yielding(
    instance: Instance, standing: Arrangement, choice: Choice, stiffness: float
) -> Choice:
    """The airports' choice, with the radius as a cost.

    A terminal that stands e from the centre of a disc has its mean reach R grow to about
    √(R² + 2e²/3), and its vans' cost with it.
    """
    network = child_network(instance, "airport")
    children = standing.consolidation[network]
    vans = consolidation_tier(instance, network, None, unlisted(children.sites), {}).choice
    links, count = children.links, len(children.sites)
    reach, line = replace(vans, sites=places(children.sites)).line(links.client, links.site)
    slope = line[:, 1] * links.share
    total = np.bincount(links.site, slope * reach, count) + 1e-9
    mean_reach = total / (np.bincount(links.site, slope, count) + 1e-9)
    total[children.sites["status"] == "fixed"] *= 1e6

    ends = stretch_ends(choice.limit, STRETCHES)
    beyond = np.maximum(ends - choice.limit, 0) / mean_reach[:, None]
    extra = (stiffness * total * choice.limited)[:, None] * (np.sqrt(1 + beyond**2 * 2 / 3) - 1)
    slope = np.diff(extra) / np.diff(ends)
    lines = choice.lines + np.stack([extra[:, :-1] - slope * ends[:-1], slope], axis=-1)
    return replace(choice, lines=lines, scale=choice.limit, limit=FARTHEST_PULL * choice.limit)


def _resized(tier: TierChoice, opened: Index, count: int) -> Index:
    """Without the least used sites, or with more where the clients' distances cost most."""
    choice = tier.choice
    distance, site = choice.nearest(opened)
    if count <= len(opened):
        use = np.bincount(site, choice.load, len(opened))
        return np.sort(opened[np.lexsort((-use, ~choice.kept[opened]))[:count]])
    closed = np.setdiff1d(np.arange(len(choice.sites)), opened)
    worst = np.resize(np.argsort(-distance * choice.load, kind="stable"), count - len(opened))
    return np.union1d(opened, closed[match(choice.clients[worst], choice.sites[closed])])
