"""How many consolidation terminals pay, where each has shortcuts of its own.

The stand-in charges a terminal for its lanes by the design's `crowding`. That is a rough figure, so
it is moved here for as long as the planned cost falls.
"""

from dataclasses import replace
from functools import partial

from ..location.annealing import Annealing
from .arrangement import Arrangement
from .instance import Instance
from .moves import resite_consolidation
from .offers import Offer, cheapest, tried

STEP, MOST_STEPS = 1.25, 6  # of the crowding: a seventh of the terminals
BRIEF = Annealing(sweeps=10, rough=True)


def best_count(instance: Instance, best: Offer) -> Offer:
    scenario = instance.inputs.scenario
    if not scenario.paths.shortcuts or scenario.sites.count.consolidation is not None:
        return best
    for step in (STEP, 1 / STEP):
        before, crowding = best, best.arrangement.crowding
        for _ in range(MOST_STEPS):
            crowding *= step
            offer = tried(instance, best, partial(_resited, crowding=crowding))
            if offer.arrangement.terminals == best.arrangement.terminals:
                continue
            if (better := cheapest(best, offer)) is best:
                break
            best = better
        if best is not before:
            break
    return best


def _resited(instance: Instance, standing: Arrangement, crowding: float) -> Arrangement:
    return resite_consolidation(instance, replace(standing, crowding=crowding), BRIEF)
