"""Airports, hubs or breakbulks sited again, while the consolidation terminals stand."""

from collections.abc import Callable
from dataclasses import replace
from functools import partial

import numpy as np

from ....data.geo import points_of
from ....data.terms import Index
from ...location.annealing import Annealing, improve
from ...location.choice import Choice, stretch_ends
from ..arrangement import Arrangement, child_network
from ..candidates import unlisted
from ..centroids import match
from ..feasibility import fewest_sites
from ..instance import Instance
from ..tiers import TierChoice, consolidation_tier
from ..van_costs import STRETCHES
from .airports import hub_options, with_airports, with_hubs
from .links import goes_by_distance, standing_tier, with_breakbulks
from .waves import better_airports, one_airport_more

FARTHEST_PULL = 1.5  # times the airport radius
NEAREST_OTHERS = 3
LARGE = 150  # consolidation terminals, beyond which the stand-ins are trusted
BRIEF = Annealing(sweeps=100, heat=0.1)

Change = Callable[[Instance, Arrangement], Arrangement]


def with_parents(
    instance: Instance, standing: Arrangement, tier: TierChoice, opened: Index
) -> Arrangement:
    attach = with_airports if tier.role[0] == "airport" else with_breakbulks
    return attach(instance, standing, tier, opened)


def reattach(instance: Instance, moved: Arrangement) -> Arrangement:
    """The same parents, for consolidation terminals that have changed.

    Where minutes count and no pricing will follow, the airports and waves are fitted again too.
    """
    for kind in moved.parents:
        moved = with_parents(instance, moved, *standing_tier(instance, moved, kind))
    if moved.terminals > LARGE and instance.inputs.scenario.timetable.late_cost:
        return better_airports(instance, moved)
    return moved


def resite_parents(
    instance: Instance,
    standing: Arrangement,
    kind: str,
    effort: Annealing,
    count: int | None = None,
    stiffness: float | None = None,
) -> Arrangement:
    """Better airports, with their hubs, or breakbulks: `count` of them, or as many as pay.

    With a `stiffness`, airports may leave consolidation terminals beyond the radius, at that
    multiple of what it would cost to move them in. Moving them is left to the caller.
    """
    if kind not in standing.parents:  # they were found idle since this change was proposed
        return standing
    tier, start = standing_tier(instance, standing, kind)
    if stiffness is not None:
        tier = replace(tier, choice=_yielding(instance, standing, tier.choice, stiffness))
    choice = tier.choice
    fewest = min(max(choice.fewest, fewest_sites(choice)), choice.most, len(choice.sites))
    choice = replace(choice, fewest=fewest)
    if count is not None:
        count = min(max(count, fewest), choice.most, len(choice.sites))
        choice = replace(choice, fewest=count, most=count)
        start = _resized(tier, start, count)
    opened = improve(choice, start, effort, tier.listed)
    if kind == "breakbulk":
        return with_breakbulks(instance, standing, tier, opened, move=True)
    return with_hub_option(instance, with_airports(instance, standing, tier, opened))


def with_hub_option(instance: Instance, standing: Arrangement, rank: int = 0) -> Arrangement:
    """The best hubs for the airports that stand, or a runner-up."""
    if standing.hub is None or "airport" not in standing.parents:
        return standing
    options = hub_options(instance, standing)
    return with_hubs(instance, standing, options[rank]) if rank < len(options) else standing


def neighbours(instance: Instance, standing: Arrangement) -> list[Change]:
    """Small changes to the upper tiers that whole vehicles may favour, the likeliest first."""
    changes: list[Change] = []
    kinds, plain = list(standing.parents), goes_by_distance(instance)
    if standing.hub is not None and "airport" in kinds:
        changes += [partial(with_hub_option, rank=rank) for rank in range(not plain, 3 - plain)]
        airports = len(standing.parents["airport"].sites)
        changes += [
            partial(resite_parents, kind="airport", effort=BRIEF, count=airports + step)
            if plain
            else partial(one_airport_more, step=step)
            for step in (-1, 1)
            if airports + step > 0 and instance.inputs.scenario.sites.count.airport is None
        ]
    for rank in range(NEAREST_OTHERS):
        for kind in kinds:
            rows = range(len(standing.parents[kind].sites))
            changes += [partial(_shifted, kind=kind, row=row, rank=rank) for row in rows]
    return changes


def _shifted(
    instance: Instance, standing: Arrangement, kind: str, row: int, rank: int
) -> Arrangement:
    """One parent moved to another of the candidates, ranked by what its children would cost."""
    if kind not in standing.parents:
        return standing
    tier, opened = standing_tier(instance, standing, kind)
    choice, row = tier.choice, row % len(opened)
    closed = np.setdiff1d(np.arange(len(choice.sites)), opened)
    if choice.kept[opened[row]] or rank >= len(closed):
        return standing
    children = np.flatnonzero(choice.nearest(opened)[1] == row)
    cost = choice.fixed[closed] + choice.serving(children[:, None], closed).sum(axis=0)
    opened[row] = closed[np.argsort(cost, kind="stable")[rank]]
    moved = with_parents(instance, standing, tier, opened)
    follows = kind == "airport" and goes_by_distance(instance)
    return with_hub_option(instance, moved) if follows else moved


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
    reach, line = replace(vans, sites=points_of(children.sites)).line(links.client, links.site)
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
