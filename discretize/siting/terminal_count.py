"""How many consolidation terminals pay, where each has shortcuts of its own.

The stand-in charges a terminal for its lanes by the design's `crowding`. That is a rough figure, so
it is moved here for as long as the planned cost falls.
"""

from dataclasses import replace

from ..location.annealing import Annealing
from .arrangement import Arrangement
from .instance import Instance
from .moves import best_sites
from .offers import Offer, cheapest
from .parents.search import offered, perhaps_without_breakbulks

STEP, MOST_STEPS = 1.4, 5  # of the crowding: a fifth of the terminals
BRIEF = Annealing(sweeps=20, heat=0.02)


def toward_design(instance: Instance, standing: Arrangement) -> Arrangement:
    """With more crowding, by a step at most, where the stand-in has opened more than the design."""
    if standing.crowding == 1:
        return standing
    excess = standing.terminals / instance.design.counts["consolidation"]
    return replace(standing, crowding=standing.crowding * min(max(excess, 1) ** 1.5, STEP))


def best_count(instance: Instance, start: Offer) -> Offer:
    """Fewer terminals; or more, if that fails and the design has more."""
    scenario = instance.inputs.scenario
    if not scenario.paths.shortcuts or scenario.sites.count.consolidation is not None:
        return start
    best = _stepped(instance, start, STEP)
    if best is start and start.arrangement.terminals < instance.design.counts["consolidation"]:
        best = _stepped(instance, start, 1 / STEP)
    return best if best is start else perhaps_without_breakbulks(instance, best)


def _stepped(instance: Instance, best: Offer, step: float) -> Offer:
    for _ in range(MOST_STEPS):
        standing = replace(best.arrangement, crowding=best.arrangement.crowding * step)
        found = [offered(instance, one, best) for one in best_sites(instance, standing, BRIEF)]
        before, best = best, cheapest(best, *found)
        if best is before:
            break
    return best
