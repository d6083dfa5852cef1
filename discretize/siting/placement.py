"""From the continuous design to terminals on the map.

The search sees a linear stand-in for the cost. The planned cost, with its whole vehicles, decides
between the layouts that the search offers.
"""

from dataclasses import replace
from functools import partial

import numpy as np

from ...continuous.design import Design
from ...data.inputs import Inputs
from ...data.terms import Progress, no_progress
from ..layout import Layout
from ..location.annealing import Annealing
from .arrangement import lay_out
from .first_sites import by_centroids
from .instance import Instance, prepare_instance
from .moves import resite_consolidation
from .offers import Offer, cheapest, priced_offer, tried
from .parent_search import best_parents

STEP = "Siting terminals"
QUICK = Annealing()
SEARCH_WORK, SWEEPS = 300_000, (40, 400)  # clients times sweeps; the least and most sweeps
CHEAP_OVERLOAD = 0.1  # right where an overflow only has to go next door


def place_terminals(inputs: Inputs, design: Design, progress: Progress = no_progress) -> Layout:
    """Site the terminals of every kind, and assign the zones to them."""
    progress(STEP, 0, 5)
    instance = prepare_instance(inputs, design)
    arrangement = by_centroids(instance)
    settled = not inputs.scenario.sites.allow_new and (inputs.sites["status"] == "fixed").all()
    if inputs.scenario.sites.method == "centroid" or settled:
        layout = lay_out(instance, arrangement)
    else:
        layout = _optimise(instance, priced_offer(instance, arrangement), progress).layout
    progress(STEP, 5, 5)
    return layout


def thorough(clients: int) -> Annealing:
    """The last search. Fewer clients can afford a longer one, and a longer one a hotter start."""
    sweeps = int(np.clip(SEARCH_WORK // clients, *SWEEPS))
    return Annealing(sweeps=sweeps, heat=QUICK.heat * sweeps / SWEEPS[0])


def _optimise(instance: Instance, centroid: Offer, progress: Progress) -> Offer:
    """Bottom up and back again. Each finalist's lowest tier was sited last, under its parents."""
    progress(STEP, 1, 5)
    best = tried(
        instance, centroid, partial(resite_consolidation, effort=QUICK, airports_stand=False)
    )
    finalists = [centroid, best]
    progress(STEP, 2, 5)
    best = best_parents(instance, best)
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
        finalists.append(tried(instance, best, partial(resite_consolidation, effort=effort)))
    return cheapest(*finalists)
