"""Geometry between longitude and latitude and a flat map, cut at the date line (RFC 7946)."""

from collections.abc import Sequence
from typing import Any

import geopandas as gpd
import numpy as np
import shapely
from numpy.typing import ArrayLike, NDArray

from . import bundled
from .geo import Plane, lat_lon, unit_vectors
from .terms import Array

Shapes = NDArray[np.object_]

# An edge that is straight in one system bends in the other, so long ones get more vertices.
LONGEST_EDGE_DEGREES = 0.2


def to_plane(geometry: Any, plane: Plane) -> Any:
    """A geometry in longitude and latitude, or an array of them, as valid geometry on the plane."""

    def flatten(lon_lat: Array) -> Array:
        lon = np.where(lon_lat[:, 0] == -180, 180, lon_lat[:, 0])  # both sides of a cut must meet
        return plane.flatten(unit_vectors(lon_lat[:, 1], lon))

    shapes = shapely.segmentize(_as_array(geometry), LONGEST_EDGE_DEGREES)
    return _like(geometry, repaired(shapely.transform(shapes, flatten)))


def from_plane(geometry: Any, plane: Plane) -> Any:
    """A geometry on the plane, or an array of them, as valid geometry in longitude and latitude."""
    middle = float(lat_lon(plane.axes[2])[1])

    def lift(xy: Array) -> Array:
        lat, lon = lat_lon(plane.lift(xy))
        return np.column_stack([lon + 360 * np.round((middle - lon) / 360), lat])

    shapes = _slit_behind_poles(_as_array(geometry), plane)
    shapes = shapely.segmentize(shapes, plane.radius * np.radians(LONGEST_EDGE_DEGREES))
    shapes = cut_at_date_line(repaired(shapely.transform(shapes, lift)))
    return _like(geometry, shapely.orient_polygons(shapes))


def lines(paths: Sequence[tuple[ArrayLike, ArrayLike]]) -> Shapes:
    """A line through each (latitudes, longitudes), in two or more parts if it crosses 180°."""
    if not len(paths):
        return np.empty(0, object)
    lats = [np.asarray(lat, float) for lat, _ in paths]
    owner = np.repeat(np.arange(len(paths)), [len(lat) for lat in lats])
    points = np.column_stack(
        [np.concatenate([np.asarray(lon, float) for _, lon in paths]), np.concatenate(lats)]
    )
    copies = np.where(np.bincount(owner)[owner] == 1, 2, 1)  # a line needs two points
    points, owner = np.repeat(points, copies, axis=0), np.repeat(owner, copies)
    first = np.searchsorted(owner, np.arange(len(paths)))
    moves = np.bincount(owner, (points.round(6) != points[first[owner]].round(6)).any(axis=1))
    # GIS tools take a line of no length, between terminals on one site, as invalid.
    last = (np.append(first[1:], len(owner)) - 1)[moves == 0]
    points[last, 1] -= np.copysign(1e-6, points[last, 1])
    result: Shapes = shapely.linestrings(points, indices=owner)
    jumps = (np.abs(np.diff(points[:, 0])) > 180) & (np.diff(owner) == 0)
    for index in np.unique(owner[1:][jumps]):
        result[index] = _cut_line(shapely.get_coordinates(result[index]))
    return result


def outlines(service_area: shapely.Geometry) -> gpd.GeoSeries:
    """The bundled outlines of the US states that touch a region, by postal code."""
    states = bundled.contiguous_states()
    shapes = gpd.GeoSeries(states["outline"].to_numpy(), index=states["state"], crs=4326)
    return shapes[shapes.intersects(service_area)]


def repaired(shapes: Shapes) -> Shapes:
    """The same shapes, with invalid polygons mended and their overlapping parts merged."""
    broken = (shapely.get_dimensions(shapes) == 2) & ~shapely.is_valid(shapes)
    shapes = shapes.copy()
    shapes[broken] = shapely.make_valid(shapes[broken], method="structure", keep_collapsed=False)
    return shapes


def cut_at_date_line(shapes: Shapes) -> Shapes:
    """Valid shapes whose longitudes run on past ±180°, cut there and brought into range."""
    bounds = shapely.bounds(shapes)
    shapes = shapes.copy()
    for index in np.flatnonzero((bounds[:, 0] < -180) | (bounds[:, 2] > 180)):
        shape, parts = shapes[index], []
        for turn in (-360, 0, 360):
            piece = shape.intersection(shapely.box(turn - 180, -91, turn + 180, 91))
            moved = shapely.transform(piece, lambda xy, turn=turn: xy - [turn, 0])
            parts += list(shapely.get_parts(moved))
        dimension = shapely.get_dimensions(shape)
        parts = [p for p in parts if not p.is_empty and shapely.get_dimensions(p) == dimension]
        shapes[index] = shapely.union_all(repaired(_as_array(parts)))
    return shapes


def _cut_line(points: Array) -> shapely.Geometry:
    parts: list[list[tuple[float, float]]] = [[(points[0, 0], points[0, 1])]]
    for lon, lat in points[1:]:
        last_lon, last_lat = parts[-1][-1]
        if abs(lon - last_lon) > 180:
            edge = float(np.copysign(180, last_lon))
            span = lon + 2 * edge - last_lon
            crossing = last_lat + (lat - last_lat) * ((edge - last_lon) / span if span else 0)
            parts[-1].append((edge, crossing))
            parts.append([(-edge, crossing)])
        parts[-1].append((lon, lat))
    return shapely.MultiLineString(parts)


def _slit_behind_poles(shapes: Shapes, plane: Plane) -> Shapes:
    """Open any polygon that surrounds a pole, where longitudes would otherwise jump."""
    shapes = shapes.copy()
    for sign in (1, -1):
        pole = plane.flatten(np.array([0.0, 0.0, sign]))[1]
        width = plane.radius * 1e-7
        slit = shapely.box(-width, pole - sign * width, width, sign * 3 * plane.radius)
        hit = (shapely.get_dimensions(shapes) == 2) & shapely.intersects(shapes, slit)
        shapes[hit] = shapely.difference(repaired(shapes[hit]), slit)
    return shapes


def _as_array(geometry: Any) -> Shapes:
    return np.atleast_1d(np.asarray(geometry, dtype=object))


def _like(geometry: Any, shapes: Shapes) -> Any:
    return shapes[0] if isinstance(geometry, shapely.Geometry) else shapes
