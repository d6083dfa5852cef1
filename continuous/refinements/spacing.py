"""The density of stops that a van really meets, which is not its zone's own.

Discs overlap, polygons hold water, and a small zone's next customer lives in another zone. So the
gap between stops is taken from C(b), the customers expected within b of one of them:

    1 / √(πσ) = ∫ (1 + γ·C(b))^(−3/2) √γ db

On an even spread this gives back the density. In a village of n customers it gives a share of
about 1/n of the way to the next village.
"""

from math import sqrt

import numpy as np
from scipy.spatial import KDTree

from ...data import geo
from ...data.compiled import compiled
from ...data.cores import on_cores, slices
from ...data.remembered import remembered
from ...data.terms import Array, Index, Mask

LOCALITY = 0.25  # γ, from tools/calibrate_vans.py
NEIGHBOURS = 12
RINGS = 6  # radii at which C is worked out
PROBES = (2, 24, 120_000)  # places tried in a zone: least, most, and the aim for all zones
BLOCK = 4096  # probes at a time, so that the work stays in the cache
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
    by_zone = np.ascontiguousarray(customers.T, float)

    def gaps_of(rows: slice) -> Array:
        apart, near = _neighbours(tree, probes[rows])
        own, found = zone[rows], np.empty((len(apart), len(customers)))
        stop_gap = radii[own] / np.sqrt(1 + customers[:, own].max(axis=0))
        nearest = np.minimum(1.5 * stop_gap, radii[own] / 2)
        farthest = np.maximum(0.75 * apart[:, -1], radii[own])  # unlisted zones lie beyond
        farthest = np.maximum(farthest, (radii[near] - apart).max(axis=1))  # a disc around a speck
        rings = np.ascontiguousarray(np.geomspace(nearest, farthest, RINGS, axis=-1))
        counts = np.zeros((*rings.shape, len(customers)))
        off_centre = np.sqrt(inside[rows]) * radii[own]
        _count_within(rings, own, off_centre, tiled[own], near, apart, radii, by_zone, counts)
        _integrate(rings, locality * counts, found)
        return np.asarray(found * np.sqrt(locality))

    gaps = np.concatenate(on_cores(gaps_of, slices(len(zone), BLOCK)))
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
    apart, near = tree.query(places, list(range(1, min(NEIGHBOURS, tree.n) + 1)))
    return np.asarray(apart), np.asarray(near)


@compiled(error_model="numpy")
def _count_within(
    rings: Array,
    own: Index,
    off_centre: Array,
    tiled: Mask,
    near: Index,
    apart: Array,
    radii: Array,
    customers: Array,
    counts: Array,
) -> None:
    """Add C to `counts`, by probe, ring and column of customers."""
    for probe in range(len(rings)):
        zone = own[probe]
        for step in range(RINGS):
            ring, filled = rings[probe, step], 0.0
            for rank in range(near.shape[1]):
                other = near[probe, rank]
                share = _covered(ring, radii[other], apart[probe, rank]) if other != zone else 0.0
                share += 1e-9 if tiled[probe] else 0.0
                filled += share * radii[other] ** 2
                for column in range(customers.shape[1] if share else 0):
                    counts[probe, step, column] += share * customers[other, column]
            mine, scale = _covered(ring, radii[zone], off_centre[probe]), 1.0
            if tiled[probe]:  # a polygon's neighbours fill just the part of the ring that it leaves
                scale = max(ring**2 - mine * radii[zone] ** 2, 0.0) / filled
            for column in range(customers.shape[1]):
                others = scale * counts[probe, step, column]
                counts[probe, step, column] = others + mine * customers[zone, column]


@compiled(inner=True, error_model="numpy")
def _covered(ring: float, radius: float, apart: float) -> float:
    """The share of a disc inside a ring. A ramp stands for the lens, and has the same integral."""
    larger = max(ring, radius) ** 2
    ramp = 0.5 + (larger - apart**2) / (2 * (larger - (ring - radius) ** 2))
    return min(ramp, 1.0) * ring**2 / larger if ramp > 0 else 0.0


@compiled(error_model="numpy")
def _integrate(rings: Array, counts: Array, gaps: Array) -> None:
    """The integral, with C linear in b² between rings and in proportion to it beyond the last."""
    for probe in range(len(gaps)):
        for column in range(gaps.shape[1]):
            total, b1, u1 = 0.0, 0.0, 1.0
            for step in range(RINGS):
                b2, u2 = rings[probe, step], sqrt(1 + counts[probe, step, column])
                total += (b2**2 - b1**2) / (u1 * u2 * (b2 * u1 + b1 * u2))
                b1, u1 = b2, u2
            root = sqrt(counts[probe, RINGS - 1, column] + 1e-30)
            gaps[probe, column] = total + b1 / (root * u1 * (u1 + root))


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
