"""Distances and centres on the sphere. Nothing here computes in degrees."""

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike
from scipy.spatial.distance import cdist

from .remembered import remembered
from .terms import Array, Index

MEAN_RADIUS = 2 / (3 * np.sqrt(np.pi))
"""Mean distance from the centre of a disc of unit area: 0.3761."""


def unit_vectors(lat: ArrayLike, lon: ArrayLike) -> Array:
    """Points on the unit sphere, along the last axis. Nearest in space is nearest on the globe."""
    phi, lam = np.radians(np.asarray(lat, float)), np.radians(np.asarray(lon, float))
    return np.stack([np.cos(phi) * np.cos(lam), np.cos(phi) * np.sin(lam), np.sin(phi)], axis=-1)


def points_of(table: pd.DataFrame) -> Array:
    """The unit vectors of a table's `lat` and `lon`."""
    return unit_vectors(table["lat"].to_numpy(float), table["lon"].to_numpy(float))


def lat_lon(vectors: Array) -> tuple[Array, Array]:
    """Latitude and longitude of vectors of any length."""
    x, y, z = np.moveaxis(vectors, -1, 0)
    return np.degrees(np.arctan2(z, np.hypot(x, y))), np.degrees(np.arctan2(y, x))


def arc(chord: ArrayLike, radius: float) -> Array:
    """Great-circle distance for a chord of the unit sphere."""
    half = np.asarray(np.asarray(chord, float) / 2)
    np.arcsin(np.minimum(half, 1.0, out=half), out=half)
    half *= 2 * radius
    return half


def distance(a: Array, b: Array, radius: float) -> Array:
    """Great-circle distance between unit vectors, which broadcast."""
    return arc(np.linalg.norm(a - b, axis=-1), radius)


def distance_matrix(a: Array, b: Array, radius: float) -> Array:
    """Great-circle distance from each of `a` to each of `b`."""
    return arc(cdist(a, b), radius)


def reach(to_centre: Array, area: Array) -> Array:
    """Mean distance to the customers of a zone, from the distance to its centre."""
    return np.asarray(np.sqrt(to_centre**2 + MEAN_RADIUS**2 * area))


def centres(points: Array, weights: Array, groups: Index) -> Array:
    """The weighted centre of each group of points, as unit vectors."""
    weights = weights + 1e-12 * (weights.max(initial=0) or 1.0)  # a weightless group has one too
    sums = np.stack([np.bincount(groups, weights * axis) for axis in points.T], axis=-1)
    return np.asarray(sums / np.maximum(np.linalg.norm(sums, axis=-1, keepdims=True), 1e-300))


@remembered
def equal_groups(points: Array, weights: Array, count: int) -> Index:
    """Label at most `count` compact groups of like weight, by recursive bisection."""
    labels = np.zeros(len(points), np.intp)
    pending = [(np.arange(len(points)), min(count, len(points)))]
    label = 0
    while pending:
        members, parts = pending.pop()
        if parts <= 1:
            labels[members] = label
            label += 1
            continue
        mass = weights[members] + 1e-12 * (weights[members].max() or 1.0)
        offsets = points[members] - np.average(points[members], axis=0, weights=mass)
        axis = np.linalg.eigh((offsets.T * mass) @ offsets)[1][:, -1]
        order = np.argsort(offsets @ (axis * np.sign(axis[np.abs(axis).argmax()])), kind="stable")
        first = parts // 2
        running = np.cumsum(mass[order]) - mass[order] / 2
        cut = int(np.searchsorted(running, mass.sum() * first / parts))
        cut = min(max(cut, first), len(members) - (parts - first))
        pending += [(members[order[cut:]], parts - first), (members[order[:cut]], first)]
    return labels


class Plane:
    """An equal-area map (Lambert azimuthal) around one centre, in distance units.

    It serves for shapes, and for distances within a district. Longer ones use `distance`.
    """

    def __init__(self, centre: Array, radius: float) -> None:
        lat, lon = np.radians(lat_lon(centre))
        east = np.array([-np.sin(lon), np.cos(lon), 0.0])
        up = unit_vectors(np.degrees(lat), np.degrees(lon))
        self.axes = np.stack([east, np.cross(up, east), up])
        self.radius = radius

    def flatten(self, points: Array) -> Array:
        """Unit vectors to (x, y)."""
        local = points @ self.axes.T
        scale = self.radius * np.sqrt(2 / np.maximum(1 + local[..., 2:], 1e-12))
        return np.asarray(local[..., :2] * scale)

    def lift(self, xy: Array) -> Array:
        """(x, y) to unit vectors."""
        flat = xy / self.radius
        square = np.minimum((flat**2).sum(axis=-1, keepdims=True), 4.0)
        local = np.concatenate([flat * np.sqrt(1 - square / 4), 1 - square / 2], axis=-1)
        return np.asarray(local @ self.axes)
