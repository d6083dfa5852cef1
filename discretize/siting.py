"""From the continuous design to terminals on the map."""

from ..continuous.design import Design
from ..data.inputs import Inputs
from ..data.terms import Progress, no_progress
from .arrangement import lay_out
from .first_sites import by_centroids
from .layout import Layout
from .study import prepare_study


def place_terminals(inputs: Inputs, design: Design, progress: Progress = no_progress) -> Layout:
    """Site the terminals of every kind, and assign the zones to them."""
    progress("Siting terminals", 0, 1)
    study = prepare_study(inputs, design)
    layout = lay_out(study, by_centroids(study))
    progress("Siting terminals", 1, 1)
    return layout
