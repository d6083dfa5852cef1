"""Shapes as whole numbers on a fine grid, which are short to write and quick to draw."""

from itertools import pairwise
from typing import Any

import numpy as np
import shapely
from numpy.typing import ArrayLike, NDArray

from ...data.shapes import LONGEST_EDGE_DEGREES
from ...data.terms import Array, Index
from .projection import Projection

STEPS = 400_000  # along the region's longer side: 12 m each across the United States
FINE, COARSE = 12_000, 3_000  # a line is true to one part in this many of that side

Places = NDArray[np.int64]
Polylines = list[list[int]]
"""Each path is its first x and y, then the step to each further point."""


class Grid:
    def __init__(self, projection: Projection) -> None:
        self.projection, self.scale = projection, STEPS / projection.size

    def points(self, lat: ArrayLike, lon: ArrayLike) -> Places:
        return np.asarray(np.rint(self.projection.points(lat, lon) * self.scale), np.int64)

    def vectors(self, points: Array) -> Places:
        """The same for unit vectors."""
        flat = self.projection.plane.flatten(points) * [self.scale, -self.scale]
        return np.asarray(np.rint(flat), np.int64)

    def rings(self, polygons: Any, detail: int = FINE, least: float = 0) -> list[Polylines]:
        """Each polygon's rings that are longer than the `least` share of the region's side."""
        shapes = np.array(list(polygons), object)
        cut = (np.abs(shapely.bounds(shapes).reshape(-1, 4)[:, ::2]) == 180).any(axis=1)
        flat = np.empty(len(shapes), object)
        flat[cut] = self.projection.shapes(shapes[cut])  # slow, but joins them at the date line
        flat[~cut] = shapely.transform(
            shapely.segmentize(shapes[~cut], LONGEST_EDGE_DEGREES),
            lambda lon_lat: self.projection.points(lon_lat[:, 1], lon_lat[:, 0]),
        )
        parts, shape = shapely.get_parts(flat, return_index=True)
        rings, part = shapely.get_rings(parts, return_index=True)
        seen = shapely.length(rings) > least * self.projection.size
        xy, ring = shapely.get_coordinates(rings[seen], return_index=True)
        paths = simplified(np.rint(xy * self.scale).astype(np.int64), ring, detail)
        found: list[Polylines] = [[] for _ in flat]
        for owner, path in zip(shape[part[seen]], paths, strict=True):
            found[owner].append(path)
        return found

    def lines(self, lines: Any) -> Polylines:
        """One path for each line. The parts of one cut at the date line meet again on the map."""
        lon_lat, line = shapely.get_coordinates(np.asarray(lines, object), return_index=True)
        return _paths(self.points(lon_lat[:, 1], lon_lat[:, 0]), line)


def simplified(xy: Places, line: Index, detail: int) -> Polylines:
    """A path for each of the lines, numbered from 0, without the bends too small to see."""
    if not len(xy):
        return []
    # Dropping the points that share a cell with the last is far quicker than Douglas and Peucker.
    cell = xy // (STEPS // detail)
    keep = np.diff(line, append=-1) != 0
    keep[0] = True
    keep[1:] |= (line[1:] != line[:-1]) | (cell[1:, 0] != cell[:-1, 0])
    keep[1:] |= cell[1:, 1] != cell[:-1, 1]
    lines = shapely.linestrings(xy[keep], indices=line[keep])
    lines = shapely.simplify(lines, STEPS / detail, preserve_topology=False)
    corners, line = shapely.get_coordinates(lines, return_index=True)
    return _paths(corners.astype(np.int64), line)


def _paths(xy: Places, owner: Index) -> Polylines:
    starts = np.flatnonzero(np.diff(owner, prepend=-1))
    steps = np.diff(xy, axis=0, prepend=0)
    steps[starts] = xy[starts]
    flat, ends = steps.ravel().tolist(), [*(2 * starts).tolist(), steps.size]
    return [flat[start:end] for start, end in pairwise(ends)]
