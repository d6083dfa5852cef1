"""The ways between all of a district's places, without a road search for each of a million pairs.

Tours are made of legs between neighbours, and to and from the depot. Those are measured. Any other
leg goes by way of a landmark near its end, which a van could drive and is a little long.
"""

import numpy as np
from scipy.spatial import KDTree

from ...data.terms import Array, Index
from ...data.travel.travel import Legs, Travel

MEASURED_IN_FULL = 300  # places
LANDMARKS = 64
NEIGHBOURS = (28, 8)  # of a stop: on its own side, and on the other


def district_ways(travel: Travel, points: Array, side: Index) -> Legs:
    """From each place to each. The depot is the first."""
    if not travel.on_roads or len(points) <= MEASURED_IN_FULL:
        legs = travel.matrix(points, points, "van")
    else:
        legs = _by_landmarks(travel, points)
        origins, destinations = np.nonzero(_neighbours(points, side))
        measured = travel.between(points[origins], points[destinations], "van")
        for values, exact in zip(legs, measured, strict=True):
            values[origins, destinations] = exact
    for values in legs:
        np.fill_diagonal(values, 0)
    return legs


def _by_landmarks(travel: Travel, points: Array) -> Legs:
    # Stops are listed piece by piece, so even steps through them spread over the district.
    landmarks = points[np.linspace(0, len(points) - 1, LANDMARKS).astype(np.intp)]
    there = travel.matrix(points, landmarks, "van")
    nearest = there.hours.argmin(axis=1)
    onward = travel.between(landmarks[nearest], points, "van")
    return Legs(*(first[:, nearest] + then for first, then in zip(there, onward, strict=True)))


def _neighbours(points: Array, side: Index) -> Array:
    near = np.zeros((len(points), len(points)), bool)
    near[0] = True
    for one in np.unique(side):
        members = np.flatnonzero(side == one)
        tree = KDTree(points[members])
        for asking, count in zip((side == one, side != one), NEIGHBOURS, strict=True):
            found = tree.query(points[asking], list(range(1, min(count, tree.n) + 1)))[1]
            near[np.flatnonzero(asking)[:, None], members[found]] = True
    return np.asarray(near | near.T)
