"""Geometry between longitude and latitude and a flat map, cut at the date line (RFC 7946).

Moving a valid polygon's vertices, by however little, can make it cross itself, and an overlay of
such a polygon raises. So shapes are projected, scaled and rounded only through `moved` and
`snapped`, which mend what they break.
"""

from collections.abc import Callable, Sequence
from contextlib import suppress
from typing import Any

import geopandas as gpd
import numpy as np
import shapely
from numpy.typing import ArrayLike, NDArray

from . import bundled
from .geo import Plane, lat_lon, unit_vectors
from .terms import DECIMALS, Array

Shapes = NDArray[np.object_]

# An edge that is straight in one system bends in the other, so long ones get more vertices.
LONGEST_EDGE_DEGREES = 0.2
POLYGONAL = (shapely.GeometryType.POLYGON, shapely.GeometryType.MULTIPOLYGON)
TILE_VERTICES = 200
MOST_HALVINGS = 20


def to_plane(geometry: Any, plane: Plane) -> Any:
    """A geometry in longitude and latitude, or an array of them, as valid geometry on the plane."""

    def flatten(lon_lat: Array) -> Array:
        lon = np.where(lon_lat[:, 0] == -180, 180, lon_lat[:, 0])  # both sides of a cut must meet
        return plane.flatten(unit_vectors(lon_lat[:, 1], lon))

    shapes = shapely.segmentize(repaired(_as_array(geometry)), LONGEST_EDGE_DEGREES)
    return _like(geometry, moved(shapes, flatten))


def from_plane(geometry: Any, plane: Plane) -> Any:
    """A geometry on the plane, or an array of them, as valid geometry in longitude and latitude."""
    middle = float(lat_lon(plane.axes[2])[1])

    def lift(xy: Array) -> Array:
        lat, lon = lat_lon(plane.lift(xy))
        return np.column_stack([lon + 360 * np.round((middle - lon) / 360), lat])

    shapes = _slit_behind_poles(repaired(_as_array(geometry)), plane)
    shapes = shapely.segmentize(shapes, plane.radius * np.radians(LONGEST_EDGE_DEGREES))
    shapes = cut_at_date_line(moved(shapes, lift))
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


def moved(geometry: Any, move: Callable[[Array], Array]) -> Any:
    """A geometry, or an array of them, with its vertices moved; valid whatever the move."""
    return _like(geometry, repaired(shapely.transform(_as_array(geometry), move)))


def snapped(geometry: Any) -> Any:
    """A polygon, or an array of them, valid on the grid of a plan's files. A speck may vanish."""
    shapes = shapely.set_precision(polygonal(repaired(_as_array(geometry))), 10.0**-DECIMALS)
    # A shape that remembered its grid would snap every later overlay, unlike one read from a file.
    shapes = shapely.from_wkb(shapely.to_wkb(shapes))
    return _like(geometry, shapely.orient_polygons(moved(shapes, lambda xy: xy.round(DECIMALS))))


def repaired(shapes: Shapes) -> Shapes:
    """The same shapes, with invalid polygons mended and their overlapping parts merged."""
    broken = (shapely.get_dimensions(shapes) == 2) & ~shapely.is_valid(shapes)
    shapes = shapes.copy()
    for row in np.flatnonzero(broken):
        shapes[row] = _mended(shapes[row])
    return shapes


def polygonal(geometry: Any) -> Any:
    """A shape, or an array of them, without the stray lines and points that an overlay leaves."""
    shapes = _as_array(geometry).copy()
    mixed = ~np.isin(shapely.get_type_id(shapes), POLYGONAL) & ~shapely.is_missing(shapes)
    for row in np.flatnonzero(mixed):
        parts = polygons_of(shapes[row])
        shapes[row] = shapely.union_all(parts) if len(parts) else shapely.Polygon()
    return _like(geometry, shapes)


def polygons_of(geometry: Any) -> Shapes:
    """The single polygons in a geometry, or in an array of them."""
    parts = shapely.get_parts(shapely.get_parts(geometry))
    return np.asarray(parts[shapely.area(parts) > 0])


def tiles(region: shapely.Geometry) -> Shapes:
    """A region cut into polygons of few vertices, with which an overlay is quick."""
    done, pending = [], polygons_of(region)
    for _ in range(MOST_HALVINGS):
        large = shapely.get_num_coordinates(pending) > TILE_VERTICES
        done.append(pending[~large])
        pending = pending[large]
        if not len(pending):
            break
        bounds = shapely.bounds(pending)
        middles = (bounds[:, :2] + bounds[:, 2:]) / 2
        pending = polygons_of(np.concatenate(halves(pending, middles)))
    return np.concatenate([*done, pending])


def halves(shapes: Shapes, middles: Array) -> list[Shapes]:
    """The two sides of each polygon, cut across its longer side through a given point."""
    bounds = shapely.bounds(shapes)
    extent = bounds[:, 2:] - bounds[:, :2]
    rows, axis = np.arange(len(bounds)), (extent[:, 1] > extent[:, 0] * 1.001).astype(np.intp)
    sides = []
    for edge in (axis + 2, axis):
        box = bounds + np.hstack([-extent, extent])
        box[rows, edge] = middles[rows, axis]
        sides.append(polygonal(shapely.intersection(shapes, shapely.box(*box.T))))
    return sides


def cut_at_date_line(shapes: Shapes) -> Shapes:
    """Valid shapes whose longitudes run on past ±180°, cut there and brought into range."""
    bounds = shapely.bounds(shapes)
    shapes = shapes.copy()
    for index in np.flatnonzero((bounds[:, 0] < -180) | (bounds[:, 2] > 180)):
        shape, parts = shapes[index], []
        for turn in (-360, 0, 360):
            piece = shape.intersection(shapely.box(turn - 180, -91, turn + 180, 91))
            shifted = shapely.transform(piece, lambda xy, turn=turn: xy - [turn, 0])
            parts += list(shapely.get_parts(shifted))
        dimension = shapely.get_dimensions(shape)
        parts = [p for p in parts if not p.is_empty and shapely.get_dimensions(p) == dimension]
        shapes[index] = shapely.union_all(repaired(_as_array(parts)))
    return shapes


def _mended(shape: shapely.Geometry) -> shapely.Geometry:
    """The first valid result of three repairs, the most faithful first. Each can fail."""
    for method in ("structure", "linework"):
        with suppress(shapely.errors.GEOSException):
            mended = shapely.make_valid(shape, method=method, keep_collapsed=method == "linework")
            if (mended := polygonal(mended)).is_valid:
                return mended
    return shape.buffer(0)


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
        shapes[hit] = shapely.difference(shapes[hit], slit)
    return shapes


def _as_array(geometry: Any) -> Shapes:
    return np.atleast_1d(np.asarray(geometry, dtype=object))


def _like(geometry: Any, shapes: Shapes) -> Any:
    return shapes[0] if isinstance(geometry, shapely.Geometry) else shapes
