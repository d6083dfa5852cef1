"""Zone areas where the table gives none, from the spacing of the points."""

import numpy as np
import shapely
from scipy.sparse import coo_array
from scipy.sparse.csgraph import connected_components
from scipy.spatial import Delaunay, KDTree

from ..shapes import moved, polygons_of, tiles
from ..terms import Array

NEIGHBOURS = 4
SHORE_STEP = 1e-3  # of the region's size, between the points that find the cells along its edge


def rough_areas(xy: Array, lone_area: float) -> Array:
    """A first estimate for points on a plane: the square of the distance to their neighbours."""
    places, place, copies = np.unique(xy, axis=0, return_inverse=True, return_counts=True)
    if len(places) == 1:
        return np.full(len(xy), lone_area / len(xy))
    ranks = list(range(2, min(NEIGHBOURS + 1, len(places)) + 1))
    spacing = np.median(KDTree(places).query(places, k=ranks)[0], axis=1)
    return np.asarray((spacing**2 / copies)[place])


def areas_by_island(xy: Array, region: shapely.Geometry, strait: float) -> Array:
    """`cell_areas`, where no point takes ground beyond water wider than a strait.

    An island without points goes with the nearest point's.
    """
    parts, points = polygons_of(region), shapely.points(xy)
    shapely.prepare(parts)
    a, b = shapely.STRtree(parts).query(parts, "dwithin", strait)
    island = connected_components(coo_array((np.ones(len(a)), (a, b))))[1]
    if not island.any():
        return cell_areas(xy, region)
    part, point = shapely.STRtree(points).query(parts, "intersects")
    home = np.full(len(xy), -1)
    home[point] = island[part]
    lost = home < 0
    home[lost] = island[shapely.STRtree(parts).nearest(points[lost])]
    empty = ~np.isin(island, home)
    island[empty] = home[
        KDTree(xy).query(shapely.get_coordinates(shapely.centroid(parts[empty])))[1]
    ]
    areas = np.zeros(len(xy))
    for own in np.unique(home):
        areas[home == own] = cell_areas(
            xy[home == own], shapely.multipolygons(parts[island == own])
        )
    return areas


def cell_areas(xy: Array, region: shapely.Geometry) -> Array:
    """The part of a region that is nearest to each point. Points at one place share theirs."""
    west, south, east, north = region.bounds
    size = max(east - west, north - south)
    flat = (xy - [west, south]) / size
    # Qhull drops points that it cannot tell apart, so merge them first.
    places, place, copies = np.unique(
        flat.round(6), axis=0, return_inverse=True, return_counts=True
    )
    guards = np.array([[-4.0, -4.1], [5.2, -4.0], [5.0, 5.3], [-4.4, 5.0]])  # close every cell
    points = np.vstack([places, guards])
    triangles = Delaunay(points).simplices
    corners = points[triangles]
    centre = _circumcentres(corners)

    # Each triangle gives each of its corners the kite between two edges' midpoints and its centre.
    opposite = np.roll(corners, -2, axis=1) - np.roll(corners, -1, axis=1)
    turn = np.sign(_cross(corners[:, 1] - corners[:, 0], corners[:, 2] - corners[:, 0]))
    kites = turn[:, None] * _cross(centre[:, None] - corners, opposite) / 4
    areas = np.bincount(triangles.ravel(), kites.ravel(), len(points))[: len(places)]

    land = moved(region, lambda at: (at - [west, south]) / size)
    shapely.prepare(land)
    outside = ~shapely.contains_xy(land, centre[:, 0], centre[:, 1])
    on_edge = np.zeros(len(points), bool)
    on_edge[triangles[outside]] = True
    shore = shapely.get_coordinates(shapely.segmentize(land.boundary, SHORE_STEP))
    on_edge[KDTree(places).query(shore)[1]] = True  # a lake or a bay may miss a cell's corners
    on_edge[len(places) :] = False
    triangle, corner = np.nonzero(on_edge[triangles])
    owners, owner = np.unique(triangles[triangle, corner], return_inverse=True)
    order = np.argsort(owner, kind="stable")
    cells = shapely.convex_hull(shapely.multipoints(centre[triangle[order]], indices=owner[order]))
    parts = tiles(land)
    cell, part = shapely.STRtree(parts).query(cells)
    shared = shapely.area(shapely.intersection(cells[cell], parts[part]))
    areas[owners] = np.bincount(cell, shared, len(cells))
    return np.asarray((areas / copies)[place] * size**2)


def _cross(a: Array, b: Array) -> Array:
    return np.asarray(a[..., 0] * b[..., 1] - a[..., 1] * b[..., 0])


def _circumcentres(corners: Array) -> Array:
    b, c = corners[:, 1] - corners[:, 0], corners[:, 2] - corners[:, 0]
    b2, c2 = (b**2).sum(axis=1), (c**2).sum(axis=1)
    twice = 2 * _cross(b, c)
    offset = np.column_stack([c[:, 1] * b2 - b[:, 1] * c2, b[:, 0] * c2 - c[:, 0] * b2])
    return np.asarray(corners[:, 0] + offset / np.where(twice == 0, np.inf, twice)[:, None])
