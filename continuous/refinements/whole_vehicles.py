"""What whole vehicles add to a tier whose stops are terminals.

Each stop gets its full loads directly, and one more visit for the rest. Those part loads share
tours, but never fill them exactly. The constants come from tools/calibrate.py.
"""

from dataclasses import replace
from typing import NamedTuple

import numpy as np

from ...data.terms import Array
from ..tours import TINY, Tier


class Sharing(NamedTuple):
    fill: float  # of a vehicle that carries part loads, where there are many to choose from
    last_tour: float  # vehicles that a depot loses for want of a choice
    stretch: float  # of the step: terminals are evenly spaced, and the nearest may not fit


SHARING = Sharing(fill=0.89, last_tour=0.99, stretch=1.25)


def visits_per_stop(loads: Array) -> Array:
    """The mean of ⌈loads⌉ over stops of varied size: 1 for small loads, loads + ½ for large."""
    return np.asarray(loads + 0.5 + 0.5 * np.exp(-2 * loads * (1 + loads)))


def in_whole_vehicles(
    tier: Tier, headway: float, stops_per_depot: Array | float, sharing: Sharing = SHARING
) -> Tier:
    """The tier with its least visits and tours rounded up, on average, once every `headway`."""
    rounds = tier.stops / headway
    loads = tier.least_tours / (rounds + TINY)
    visits = visits_per_stop(loads)
    full = visits - 1
    # Shared tours per stop are held up by the stop limit or by capacity: a smooth maximum.
    by_stops, by_load = 1 / tier.most_stops**2, ((loads - full) / sharing.fill) ** 2
    depots = 1 / np.maximum(stops_per_depot, 1)
    shared = np.sqrt(np.sqrt(by_stops**2 + by_load**2)) + sharing.last_tour * depots
    tours = np.maximum(full + np.minimum(np.maximum(shared, depots), 1), loads)
    return replace(
        tier,
        least_visits=rounds * visits,
        least_tours=rounds * tours,
        step=tier.step * sharing.stretch,
    )
