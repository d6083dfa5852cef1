"""Address points gathered into squares, small where they are many and large where they are few."""

import numpy as np
import pandas as pd

from ..geo import Plane, centres, lat_lon, unit_vectors
from ..scenario.settings import EARTH_RADIUS_KM
from ..terms import Array, Index

WIDEST_KM, HALVINGS = 32, 5
FULLEST = 1 / 6000
"""A square that holds more than this share of the rows is quartered, down to 1 km."""
FEWEST = 12
"""Nor is one with so few rows or fewer; their spread says little about where others would lie."""


def gather_points(lat: Array, lon: Array, weights: Array) -> tuple[Index, pd.DataFrame]:
    """Each point's square, and the squares' `lat`, `lon` and `area_sq_km` (a quadtree's leaves)."""
    points = unit_vectors(lat, lon)
    plane = Plane(np.round(points.mean(axis=0), 3) + 1e-9, EARTH_RADIUS_KM)
    xy = plane.flatten(points)
    fine = np.floor(xy / (WIDEST_KM / 2**HALVINGS)).astype(np.int64) + 2**20
    codes, spots = pd.factorize(fine[:, 0] << 22 | fine[:, 1])
    rows = np.bincount(codes)
    east, north = spots >> 22, spots & (2**22 - 1)

    most = max(FEWEST, FULLEST * len(points))
    leaves = np.full(len(spots), -1)
    for shift in range(HALVINGS, -1, -1):
        cells = ((east >> shift) << 22 | north >> shift) << 3 | shift
        _, cell, spread = np.unique(cells, return_inverse=True, return_counts=True)
        # Many rows at one spot, as when a geocoder gave a town's centre, stand for their square.
        final = (np.bincount(cell, rows) <= most) | (spread == 1)
        leaves = np.where((leaves < 0) & final[cell], cells, leaves)
    squares, square = np.unique(leaves, return_inverse=True)
    group = square[codes]

    area = (WIDEST_KM / 2**HALVINGS * 2.0 ** (squares & 7)) ** 2
    count = np.bincount(group)
    x, y = (axis - (np.bincount(group, axis) / count)[group] for axis in xy.T)
    xx, yy, cross = (
        np.bincount(group, v) / np.maximum(count - 2, 1) for v in (x * x, y * y, x * y)
    )
    covered = 12 * np.sqrt(np.maximum(xx * yy - cross**2, 0))  # a rectangle of that spread
    # A village or a strip of coast fills only a corner of its square.
    corner = (np.bincount(square) >= FEWEST / 2) & (covered < area / 2)
    area = np.where(corner, np.maximum(covered, np.bincount(square).clip(max=area)), area)
    middle_lat, middle_lon = lat_lon(centres(points, weights, group))
    table = {"lat": middle_lat.round(6), "lon": middle_lon.round(6), "area_sq_km": area.round(3)}
    return group, pd.DataFrame(table)
