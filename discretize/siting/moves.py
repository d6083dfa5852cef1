"""The consolidation terminals sited again, while their parents stand."""

from contextlib import suppress
from dataclasses import replace
from functools import partial

import numpy as np

from ...data.errors import InputError
from ...data.terms import Index
from ..location.annealing import Annealing, improve
from ..location.choice import Choice
from ..location.refinement import is_exact, refine
from .arrangement import Arrangement
from .candidates import unlisted
from .feasibility import fewest_sites, settle
from .instance import Instance
from .parents.moves import reattach
from .parents.pull import pulled
from .tiers import TierChoice, consolidation_tier, trucks_by_road
from .truck_costs import with_relay

QUICK = Annealing(rough=True)
CHEAP_OVERLOAD = 0.1  # `Annealing.overload_price`, where an overflow only has to go next door


def resite_consolidation(
    instance: Instance, standing: Arrangement, effort: Annealing, airports_stand: bool = True
) -> Arrangement:
    """Better consolidation terminals by the stand-in alone.

    They stay within reach of the open airports, or else of the usable ones.
    """
    effort = replace(effort, rough=effort.rough or instance.is_large)
    found = best_sites(instance, standing, effort, airports_stand=airports_stand, refined=False)
    return found[0] if found else standing


def best_sites(
    instance: Instance,
    standing: Arrangement,
    effort: Annealing,
    *,
    airports_stand: bool = True,
    refined: bool = True,
    most: int = 1,
) -> list[Arrangement]:
    """The best consolidation terminals that are found, then others that came close; none if all
    break a limit.

    `refined` ones are settled by road and under the capacities, which takes longer.
    """
    built = {kind: placed.sites for kind, placed in standing.parents.items()}
    counted = instance.inputs.scenario.sites.count.consolidation is not None
    tiers, found = {}, {}
    for network, placed in standing.consolidation.items():
        count, offered = len(placed.sites) if counted else None, unlisted(placed.sites)
        parents = with_relay(built, instance.inputs.zones, len(placed.sites))
        tier = consolidation_tier(instance, network, count, offered, parents, standing.largest)
        if instance.is_large and not refined:  # the parents need only rough loads to stand by
            tier = replace(tier, choice=replace(tier.choice, actual=None))
        tier = replace(tier, choice=_crowded(tier.choice, standing.crowding))
        start = tier.find(placed.sites)
        choice = pulled(instance, standing, tier, start, airports_stand)
        choice = replace(choice, fewest=max(choice.fewest, fewest_sites(choice)))
        sets = _annealed(tier, choice, start, effort, refined)
        in_doubt = not choice.goes_by_distance or choice.may_overflow or is_exact(choice, sets[0])
        if refined and in_doubt and not choice.kept.all():
            corrected = partial(trucks_by_road, instance, parents)
            sets = refine(choice, sets if instance.is_large else [*sets, start], corrected)
        tiers[network], found[network] = tier, sets

    arrangements = []
    for rank in range(min(most, max(map(len, found.values())))):
        with suppress(InputError):
            consolidation = {
                network: settle(instance, tiers[network], sets[min(rank, len(sets) - 1)])
                for network, sets in found.items()
            }
            arrangements.append(reattach(instance, replace(standing, consolidation=consolidation)))
    return arrangements


def _crowded(choice: Choice, crowding: float) -> Choice:
    """With the same charge for lanes on every site. A rebate makes none pay to stand idle."""
    lanes = (crowding - 1) * max(float(np.median(choice.fixed)), 0)
    return replace(choice, fixed=np.maximum(choice.fixed + lanes, np.minimum(choice.fixed, 0)))


def _annealed(
    tier: TierChoice, choice: Choice, start: Index, effort: Annealing, refined: bool
) -> list[Index]:
    """The annealer cannot tell what an overflow costs, so under capacities it tries two prices."""
    efforts = [effort]
    if refined and choice.may_overflow and not is_exact(choice, start):
        efforts.append(replace(effort, overload_price=CHEAP_OVERLOAD))
    return [improve(choice, start, one, tier.listed) for one in efforts]
