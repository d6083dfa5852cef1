"""From the continuous design to terminals on the map.

The search sees a linear stand-in for the cost. The planned cost, with its whole vehicles, decides
between the layouts that the search offers.
"""

from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import partial
from itertools import islice

import numpy as np

from ...continuous.design import Design
from ...data.errors import InputError
from ...data.inputs import Inputs
from ...data.terms import Progress, no_progress
from ..layout import Layout
from ..location.annealing import Annealing
from ..pricing.costing import price_network
from .arrangement import Arrangement, beyond_radius, lay_out
from .first_sites import by_centroids
from .instance import Instance, prepare_instance
from .moves import neighbours, resite_consolidation, resite_parents

STEP = "Siting terminals"
QUICK = Annealing()
SEARCH_WORK, SWEEPS = 300_000, (40, 400)  # clients times sweeps; the least and most sweeps
PARENT_SEARCH = {
    "airport": Annealing(sweeps=1000, heat=0.1),
    "breakbulk": Annealing(sweeps=100, heat=0.02),
}
STIFFNESS = 2.0  # a terminal that leaves its town loses more than one in even country would
CHEAP_OVERLOAD = 0.1  # right where an overflow only has to go next door
COUNT_STEP, COUNT_STEPS = 0.08, 4
POLISH_WORK, MOST_POLISH = 25_000, 12  # assignments priced, and layouts


@dataclass(frozen=True)
class Offer:
    arrangement: Arrangement
    layout: Layout
    cost: float
    stranded: int  # consolidation terminals too far from their airport


def place_terminals(inputs: Inputs, design: Design, progress: Progress = no_progress) -> Layout:
    """Site the terminals of every kind, and assign the zones to them."""
    progress(STEP, 0, 5)
    instance = prepare_instance(inputs, design)
    arrangement = by_centroids(instance)
    settled = not inputs.scenario.sites.allow_new and (inputs.sites["status"] == "fixed").all()
    if inputs.scenario.sites.method == "centroid" or settled:
        layout = lay_out(instance, arrangement)
    else:
        layout = _optimise(instance, _priced(instance, arrangement), progress).layout
    progress(STEP, 5, 5)
    return layout


def thorough(clients: int) -> Annealing:
    """The last search. Fewer clients can afford a longer one, and a longer one a hotter start."""
    sweeps = int(np.clip(SEARCH_WORK // clients, *SWEEPS))
    return Annealing(sweeps=sweeps, heat=QUICK.heat * sweeps / SWEEPS[0])


def _optimise(instance: Instance, centroid: Offer, progress: Progress) -> Offer:
    """Bottom up and back again. Each finalist's lowest tier was sited last, under its parents."""
    progress(STEP, 1, 5)
    best = _tried(
        instance, centroid, partial(resite_consolidation, effort=QUICK, airports_stand=False)
    )
    finalists = [centroid, best]
    progress(STEP, 2, 5)
    for kind in centroid.arrangement.parents:
        best = _better_parents(instance, best, kind)
    progress(STEP, 3, 5)
    if "airport" in centroid.arrangement.parents and instance.inputs.scenario.sites.allow_new:
        best = _cheapest(best, _tried(instance, best, _airports_with_children))
    for option in islice(neighbours(instance, best.arrangement), _polish_trials(best)):
        best = _cheapest(best, _tried(instance, best, option))
    progress(STEP, 4, 5)
    efforts = [thorough(len(instance.points))]
    if best.layout.terminals["site_capacity"].notna().any() or np.isfinite(
        min(
            instance.inputs.scenario.sites.capacity.consolidation or np.inf,
            best.arrangement.largest,
        )
    ):
        efforts.append(replace(QUICK, overload_price=CHEAP_OVERLOAD))
    for effort in efforts:
        finalists.append(_tried(instance, best, partial(resite_consolidation, effort=effort)))
    return _cheapest(*finalists)


def _better_parents(instance: Instance, best: Offer, kind: str) -> Offer:
    """Site one kind again, then step its count for as long as the planned cost falls."""
    resite = partial(resite_parents, kind=kind, effort=PARENT_SEARCH[kind])

    def standing() -> int:
        return len(best.arrangement.parents[kind].sites)

    # The stand-in leaves out the lanes that a further breakbulk adds, so the count is held.
    count = standing() if kind == "breakbulk" else None
    best = _cheapest(best, _tried(instance, best, partial(resite, count=count)))
    if kind == "airport" or getattr(instance.inputs.scenario.sites.count, kind):
        return best
    for direction in (1, -1):
        before = best
        for _ in range(COUNT_STEPS):
            count = standing() + direction * max(round(COUNT_STEP * standing()), 1)
            offer = _tried(instance, best, partial(resite, count=count)) if count else best
            if _cheapest(best, offer) is best:
                break
            best = offer
        if best is not before:
            break
    return best


def _airports_with_children(instance: Instance, standing: Arrangement) -> Arrangement:
    """Fewer airports, for which the terminals that they no longer reach move in."""
    effort = PARENT_SEARCH["airport"]
    loose = resite_parents(instance, standing, "airport", effort, stiffness=STIFFNESS)
    return resite_parents(instance, resite_consolidation(instance, loose, QUICK), "airport", effort)


def _polish_trials(offer: Offer) -> int:
    """Layouts to price one change at a time: only a small network can afford any."""
    return min(POLISH_WORK // len(offer.layout.assignments), MOST_POLISH)


def _tried(
    instance: Instance, base: Offer, change: Callable[[Instance, Arrangement], Arrangement]
) -> Offer:
    """The changed arrangement, priced; or the base, if the change cannot keep the limits."""
    try:
        return _priced(instance, change(instance, base.arrangement))
    except InputError:
        return base


def _priced(instance: Instance, arrangement: Arrangement) -> Offer:
    layout = lay_out(instance, arrangement)
    cost = price_network(layout, instance.inputs, instance.fleets).costs["total"]
    return Offer(arrangement, layout, cost, len(beyond_radius(instance, layout.terminals)))


def _cheapest(first: Offer, *others: Offer) -> Offer:
    """Of those that strand no more terminals than the first."""
    allowed = [offer for offer in (first, *others) if offer.stranded <= first.stranded]
    return min(allowed, key=lambda offer: offer.cost)
