"""The search for the tiers above the consolidation terminals."""

from functools import partial
from itertools import islice

from ..location.annealing import Annealing
from .arrangement import Arrangement
from .instance import Instance
from .moves import resite_consolidation
from .offers import Offer, cheapest, tried
from .parent_moves import neighbours, resite_parents

PARENT_SEARCH = {
    "airport": Annealing(sweeps=1000, heat=0.1),
    "breakbulk": Annealing(sweeps=100, heat=0.02),
}
STIFFNESS = 2.0  # a terminal that leaves its town loses more than one in even country would


COUNT_STEP, COUNT_STEPS = 0.08, 4
POLISH_WORK, MOST_POLISH = 25_000, 12  # assignments priced, and layouts


def best_parents(instance: Instance, best: Offer) -> Offer:
    for kind in best.arrangement.parents:
        best = _better_parents(instance, best, kind)
    if "airport" in best.arrangement.parents and instance.inputs.scenario.sites.allow_new:
        best = cheapest(best, tried(instance, best, _airports_with_children))
    for option in islice(neighbours(instance, best.arrangement), _polish_trials(best)):
        best = cheapest(best, tried(instance, best, option))
    return best


def _better_parents(instance: Instance, best: Offer, kind: str) -> Offer:
    """Site one kind again, then step its count for as long as the planned cost falls."""
    resite = partial(resite_parents, kind=kind, effort=PARENT_SEARCH[kind])

    def standing() -> int:
        return len(best.arrangement.parents[kind].sites)

    # The stand-in leaves out the lanes that a further breakbulk adds, so the count is held.
    count = standing() if kind == "breakbulk" else None
    best = cheapest(best, tried(instance, best, partial(resite, count=count)))
    if kind == "airport" or getattr(instance.inputs.scenario.sites.count, kind):
        return best
    for direction in (1, -1):
        before = best
        for _ in range(COUNT_STEPS):
            count = standing() + direction * max(round(COUNT_STEP * standing()), 1)
            offer = tried(instance, best, partial(resite, count=count)) if count else best
            if cheapest(best, offer) is best:
                break
            best = offer
        if best is not before:
            break
    return best


def _airports_with_children(instance: Instance, standing: Arrangement) -> Arrangement:
    """Fewer airports, for which the terminals that they no longer reach move in."""
    effort = PARENT_SEARCH["airport"]
    loose = resite_parents(instance, standing, "airport", effort, stiffness=STIFFNESS)
    return resite_parents(
        instance, resite_consolidation(instance, loose, Annealing()), "airport", effort
    )


def _polish_trials(offer: Offer) -> int:
    """Layouts to price one change at a time: only a small network can afford any."""
    return min(POLISH_WORK // len(offer.layout.assignments), MOST_POLISH)
