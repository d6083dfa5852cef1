"""The density of stops that a van really meets, which is not its zone's own.

Discs overlap, polygons hold water, and a small zone's next customer lives in another zone. So the
gap between stops is taken from C(b), the customers expected within b of one of them:

    1 / √(πσ) = ∫ (1 + γ·C(b))^(−3/2) √γ db

On an even spread this gives back the density. In a village of n customers it gives a share of
about 1/n of the way to the next village.
"""

import numpy as np
from scipy.spatial import KDTree

from ...data import geo
from ...data.remembered import remembered
from ...data.terms import Array, Index, Mask

LOCALITY = 0.25  # γ, from tools/calibrate_vans.py
NEIGHBOURS = 12
RINGS = 6  # radii at which C is worked out
PROBES = (2, 24, 120_000)  # places tried in a zone: least, most, and the aim for all zones
BLOCK = 2048  # probes at a time, so that the work stays in the cache
SPIRAL = np.array([0.7548776662466927, 0.5698402909980532])  # steps that fill a square evenly


@remembered
def met_density(
    centres: Array, areas: Array, tiled: Mask, customers: Array, locality: float = LOCALITY
) -> Array:
    """σ for each row of `customers`, which has a column for each zone.

    `centres` are in space, in distance units. A zone is a disc, or a polygon where `tiled`.
    """
    least, most, aim = PROBES
    each = int(np.clip(aim // len(areas), least, most))
    zone = np.repeat(np.arange(len(areas)), each)
    rank = np.arange(len(zone))
    inside = (rank % each + (zone * SPIRAL[0] + 0.5) % 1) / each
    globe = float(np.linalg.norm(centres[0]))
    probes = globe * in_discs(centres[zone] / globe, areas[zone], inside, rank * SPIRAL[1], globe)
    tree, radii = KDTree(centres), np.sqrt(areas / np.pi)
    gaps = np.empty((len(zone), len(customers)))
    for first in range(0, len(zone), BLOCK):
        rows = slice(first, first + BLOCK)
        apart, near = _neighbours(tree, probes[rows])
        own = zone[rows]
        stop_gap = radii[own] / np.sqrt(1 + customers[:, own].max(axis=0))
        nearest = np.minimum(1.5 * stop_gap, radii[own] / 2)
        farthest = np.maximum(0.75 * apart[:, -1], radii[own])  # unlisted zones lie beyond
        farthest = np.maximum(farthest, (radii[near] - apart).max(axis=1))  # a disc around a speck
        rings = np.geomspace(nearest, farthest, RINGS, axis=-1)
        counts = _within(rings, own, inside[rows], near, apart, radii, tiled, customers)
        gaps[rows] = _gap(rings[..., None], locality * counts) * np.sqrt(locality)
    return np.asarray(1 / (np.pi * gaps.reshape(len(areas), each, -1).mean(axis=1).T ** 2))


def in_discs(centres: Array, areas: Array, inside: Array, turn: Array, radius: float) -> Array:
    """A point of each disc on the globe, beyond the share `inside` of its area, at a `turn`."""
    lon = np.arctan2(centres[:, 1], centres[:, 0])
    east = np.column_stack([-np.sin(lon), np.cos(lon), np.zeros(len(lon))])
    angle = 2 * np.pi * turn[:, None]
    heading = np.cos(angle) * east + np.sin(angle) * np.cross(centres, east)
    arc = geo.arc(np.sqrt(inside * areas / np.pi) / radius, 1.0)[:, None]
    return np.asarray(np.cos(arc) * centres + np.sin(arc) * heading)


def _neighbours(tree: KDTree, places: Array) -> tuple[Array, Index]:
    """The distances and rows of the zones nearest to each place."""
    apart, near = tree.query(places, list(range(1, min(NEIGHBOURS, tree.n) + 1)), workers=-1)
    return np.asarray(apart), np.asarray(near)


def _within(
    rings: Array,
    own: Index,
    inside: Array,
    near: Index,
    apart: Array,
    radii: Array,
    tiled: Mask,
    customers: Array,
) -> Array:
    """C, by probe, ring and row of customers."""
    radius = radii[own, None]
    mine = _covered(rings, radius, np.sqrt(inside[:, None]) * radius)
    others = _covered(rings[..., None], radii[near][:, None], apart[:, None])
    others *= (near != own[:, None])[:, None]
    # A polygon's neighbours fill just the part of the ring that it leaves.
    rows = np.flatnonzero(tiled[own])
    others[rows] += 1e-9
    room = np.maximum(rings[rows] ** 2 - mine[rows] * radius[rows] ** 2, 0)
    others[rows] *= room[..., None] / (others[rows] @ radii[near[rows], None] ** 2)
    return np.asarray(mine[..., None] * customers.T[own, None] + others @ customers.T[near])


def _covered(ring: Array, radius: Array, apart: Array) -> Array:
    """The share of a disc inside a ring. A ramp stands for the lens, and has the same integral."""
    larger = np.maximum(ring, radius) ** 2
    ramp = 0.5 + (larger - apart**2) / (2 * (larger - (ring - radius) ** 2))
    return np.asarray(np.clip(ramp, 0, 1) * (ring**2 / larger))


def _gap(rings: Array, counts: Array) -> Array:
    """The integral, with C linear in b² between rings and in proportion to it beyond the last."""
    b = np.pad(rings, ((0, 0), (1, 0), (0, 0)))
    u = np.sqrt(1 + np.pad(counts, ((0, 0), (1, 0), (0, 0))))
    b1, b2, u1, u2 = b[:, :-1], b[:, 1:], u[:, :-1], u[:, 1:]
    within = ((b2**2 - b1**2) / (u1 * u2 * (b2 * u1 + b1 * u2))).sum(axis=1)
    root = np.sqrt(counts[:, -1] + 1e-30)
    return np.asarray(within + b[:, -1] / (root * u[:, -1] * (u[:, -1] + root)))


def pooled(centres: Array, net: Array, customers: Array, pool: float) -> tuple[Array, Array]:
    """How each zone's imbalance `net` fares among its nearest neighbours with `pool` customers.

    Returns the share that does not cancel, and how far away the rest does.
    """
    apart, near = _neighbours(KDTree(centres), centres)
    before = np.cumsum(customers[near], axis=1) - customers[near]
    parts = net[near] * np.clip((pool - before) / (customers[near] + 1e-300), 0, 1)
    lasting = (np.abs(parts.sum(axis=1)) + 1e-300) / (np.abs(parts).sum(axis=1) + 1e-300)
    opposite = np.abs(parts) * (parts * net[:, None] < 0)
    return lasting, (opposite * apart).sum(axis=1) / (opposite.sum(axis=1) + 1e-300)
