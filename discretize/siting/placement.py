"""From the continuous design to terminals on the map.

The search sees stand-ins for the cost. The planned cost, with its whole vehicles, decides between
the layouts that it offers, as far as pricing them is worth its time: in a large network the
rounding of vehicles evens out, and the stand-ins are right.
"""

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
from .moves import QUICK, best_sites, resite_consolidation
from .offers import Offer, cheapest, tried
from .parents.search import best_parents, offered
from .terminal_count import best_count, toward_design

STEP, STEPS = "Siting terminals", 5
SEARCH_WORK, SWEEPS = 150_000, (40, 200)  # clients times sweeps; the least and most sweeps
MANY_TERMINALS = 150  # beyond which the consolidation terminals are not priced in full
FINALISTS = 4


def place_terminals(inputs: Inputs, design: Design, progress: Progress = no_progress) -> Layout:
    """Site the terminals of every kind, and assign the zones to them."""
    progress(STEP, 0, STEPS)
    return place_on(prepare_instance(inputs, design), progress)


def place_on(instance: Instance, progress: Progress = no_progress) -> Layout:
    """The same, where the zones are cut already."""
    progress(STEP, 1, STEPS)
    settings, arrangement = instance.inputs.scenario.sites, by_centroids(instance)
    if settings.method == "centroid" or instance.is_settled:
        layout = lay_out(instance, arrangement)
    else:
        layout = _optimise(instance, Offer(instance, arrangement), progress).layout
    progress(STEP, STEPS, STEPS)
    return layout


def thorough(clients: int) -> Annealing:
    """The last search. Fewer clients can afford a longer one, and a longer one a hotter start."""
    sweeps = int(np.clip(SEARCH_WORK // clients, *SWEEPS))
    return Annealing(sweeps=sweeps, heat=Annealing.heat * max(2 * sweeps / SWEEPS[0] - 1, 2))


def _optimise(instance: Instance, centroid: Offer, progress: Progress) -> Offer:
    """Bottom up and back again: the lowest tier is sited last, under its parents."""
    progress(STEP, 2, STEPS)
    first = partial(resite_consolidation, effort=QUICK, airports_stand=False)
    rough = tried(instance, centroid, first)
    progress(STEP, 3, STEPS)
    parented = best_parents(instance, rough)
    progress(STEP, 4, STEPS)
    terminals = sum(len(placed.sites) for placed in parented.arrangement.consolidation.values())
    many, effort = terminals > MANY_TERMINALS, thorough(len(instance.points))
    standing = toward_design(instance, parented.arrangement)
    found = best_sites(instance, standing, effort, most=1 if many else FINALISTS)
    finalists = [offered(instance, arrangement, parented) for arrangement in found]
    if many and finalists and finalists[0].stranded <= centroid.stranded:
        return finalists[0]
    best = cheapest(centroid, rough, parented, *finalists)
    return best if many else best_count(instance, best)
