"""How the airports draw the consolidation terminals toward them: by the radius, and the clock."""

from dataclasses import replace

from ...data.terms import Index
from ..location.annealing import typical_cost
from ..location.choice import Choice
from .arrangement import Arrangement
from .first_sites import shunned_sites, usable_airports
from .instance import Instance, places
from .tiers import TierChoice

SHUN = 20  # surcharge on a site with no airport in reach, in mean costs of a terminal


def pulled(
    instance: Instance, standing: Arrangement, tier: TierChoice, start: Index, airports_stand: bool
) -> Choice:
    """The tier's choice, with a surcharge on sites out of reach of the open or usable airports."""
    choice = tier.choice
    if "airport" not in standing.parents:
        return choice
    # A terminal too far from the open airports to move in must still stay where one could open.
    airports = [usable_airports(instance)]
    if airports_stand:
        airports.append(places(standing.parents["airport"].sites))
    shunned = sum(shunned_sites(instance, tier, choice.sites[start], some) for some in airports)
    return replace(choice, fixed=choice.fixed + SHUN * typical_cost(choice, start) * shunned)
