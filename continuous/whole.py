"""What whole vehicles add to a tier whose stops are terminals.

Each stop gets its full loads directly, and one more visit for the rest. Those part loads share
tours, but never fill them exactly. The constants come from tools/calibrate.py.
"""

from dataclasses import replace

import numpy as np

from ..data.terms import Array
from .tours import TINY, Tier

FILL = 0.9  # of a vehicle that carries part loads, where there are many to choose from
LAST_TOUR = 0.4  # vehicles that a depot loses for want of a choice


def visits_per_stop(loads: Array) -> Array:
    """The mean of ⌈loads⌉ over stops of varied size: 1 for small loads, loads + ½ for large."""
    return np.asarray(loads + 0.5 + 0.5 * np.exp(-2 * loads * (1 + loads)))


def shared_tours_per_stop(
    rest: Array, most_stops: Array, stops_per_depot: Array | float, fill: float, last_tour: float
) -> Array:
    """Tours that carry a mean `rest` of a load to each stop, held by stops or by capacity."""
    by_stops, by_load = most_stops**-2, (rest / fill) ** 2
    many = np.sqrt(np.sqrt(by_stops**2 + by_load**2))
    depots = 1 / np.maximum(stops_per_depot, 1)
    return np.asarray(np.clip(many + last_tour * depots, depots, 1))


def in_whole_vehicles(tier: Tier, headway: float, stops_per_depot: Array | float) -> Tier:
    """The tier with its least visits and tours rounded up, on average, once every `headway`."""
    rounds = tier.stops / headway
    loads = tier.least_tours / (rounds + TINY)
    visits = visits_per_stop(loads)
    full = visits - 1
    shared = shared_tours_per_stop(loads - full, tier.most_stops, stops_per_depot, FILL, LAST_TOUR)
    tours = np.maximum(full + shared, loads)
    return replace(tier, least_visits=rounds * visits, least_tours=rounds * tours)
