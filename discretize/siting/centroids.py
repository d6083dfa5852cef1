"""The paper's rule: round territories of area 1/Δ, with a terminal at each one's centroid."""

import numpy as np
from scipy.spatial import cKDTree

from ...data import geo
from ...data.cores import query_workers
from ...data.terms import Array, Index

LLOYD_STEPS, ROUGH_STEPS = 15, 3
MANY_POINTS = 10_000  # below which every step is cheap


def centroid_sites(
    points: Array,
    deserved: Array,
    weights: Array,
    count: int,
    pinned: Array,
    *,
    rough: bool = False,
) -> Array:
    """The places of the terminals that `pinned` ones leave to make up `count`.

    Bisection cuts the `deserved` terminals into equal parts, and Lloyd steps round them off.
    `rough` places do for the start of a search.
    """
    if count <= len(pinned):
        return np.empty((0, 3))
    centres = geo.centres(points, weights, geo.equal_groups(points, deserved, count))
    if len(centres) <= len(pinned):
        return np.empty((0, 3))
    free = np.delete(centres, match(pinned, centres), axis=0)
    for _ in range(ROUGH_STEPS if rough and len(points) > MANY_POINTS else LLOYD_STEPS):
        tree = cKDTree(np.vstack([free, pinned]))
        nearest = np.asarray(tree.query(points, workers=query_workers(len(points)))[1])
        moved = geo.centres(points, weights, nearest)[: len(free)]
        rows = np.flatnonzero(moved.any(axis=1))
        free[rows] = moved[rows]
    return free


def match(wanted: Array, places: Array) -> Index:
    """A different one of the places for each wanted point, the closest pairs first."""
    found = np.full(len(wanted), -1, np.intp)
    while len(waiting := np.flatnonzero(found < 0)):
        unused = np.setdiff1d(np.arange(len(places)), found)
        gap, nearest = map(np.asarray, cKDTree(places[unused]).query(wanted[waiting]))
        order = np.argsort(gap, kind="stable")
        first = order[np.unique(nearest[order], return_index=True)[1]]
        found[waiting[first]] = unused[nearest[first]]
    return found
