"""The consolidation terminals sited again, while their parents stand."""

from dataclasses import replace

from ..location.annealing import Annealing, improve, typical_cost
from .arrangement import Arrangement
from .candidates import unlisted
from .feasibility import fewest_sites, settle
from .first_sites import shunned_sites, usable_airports
from .instance import Instance, places
from .parent_moves import reattach
from .tiers import consolidation_tier

SHUN = 20  # surcharge on a site with no airport in reach, in mean costs of a terminal


def resite_consolidation(
    instance: Instance, standing: Arrangement, effort: Annealing, airports_stand: bool = True
) -> Arrangement:
    """Better consolidation terminals: within reach of the open airports, or else of usable ones."""
    parents = {kind: placed.sites for kind, placed in standing.parents.items()}
    # A terminal too far from the open airports to move in must still stay where one could open.
    airports = [usable_airports(instance)]
    if airports_stand and "airport" in parents:
        airports.append(places(parents["airport"]))
    counted = instance.inputs.scenario.sites.count.consolidation is not None
    consolidation = {}
    for network, placed in standing.consolidation.items():
        count, offered = len(placed.sites) if counted else None, unlisted(placed.sites)
        tier = consolidation_tier(instance, network, count, offered, parents, standing.largest)
        choice, start = tier.choice, tier.find(placed.sites)
        shunned = sum(shunned_sites(instance, tier, choice.sites[start], some) for some in airports)
        surcharge = SHUN * typical_cost(choice, start) * shunned
        choice = replace(choice, fixed=choice.fixed + surcharge)
        choice = replace(choice, fewest=max(choice.fewest, fewest_sites(choice)))
        consolidation[network] = settle(instance, tier, improve(choice, start, effort, tier.listed))
    return reattach(instance, replace(standing, consolidation=consolidation))
