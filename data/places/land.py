"""The world's land, without its lakes, and its countries.

The outlines are Natural Earth's at 1:10 million. A shore may be off by a kilometre or two, and
islets are missing, so a real address can lie "in the sea": never drop a place for that.

Bounds are (west, south, east, north) in degrees. West exceeds east across the date line.
"""

from functools import cache

import geopandas as gpd
import numpy as np
import shapely
from numpy.typing import ArrayLike, NDArray
from scipy.spatial import KDTree

from .. import bundled
from ..geo import unit_vectors
from ..scenario.settings import EARTH_RADIUS_KM
from ..shapes import Shapes, repaired
from ..terms import Array, Index

Bounds = tuple[float, float, float, float]

OFFSHORE_KM = 25.0
"""A place this near a shore counts with that landmass, as a bridged islet would."""
SHORE_KM = 3.0
"""By how much a shore or a border may be misdrawn."""
TERRITORIAL_KM = 400.0
"""An islet that the outlines lack belongs to the nearest country within this distance."""


def on_land(lat: ArrayLike, lon: ArrayLike) -> NDArray[np.bool_]:
    """Whether each place is on land, and not in the sea or a lake."""
    return np.asarray(_holder(_land(), lat, lon, 0.0) >= 0)


def wholly_on_land(shapes: Shapes) -> NDArray[np.bool_]:
    """Whether each shape, in longitude and latitude, holds no sea or lake."""
    land = _land()
    shape, row = land.query(shapes)
    shapely.prepare(land.geometries[np.unique(row)])
    holds = shapely.contains_properly(land.geometries[row], shapes[shape])
    return np.isin(np.arange(len(shapes)), shape[holds])


def landmass_of(lat: ArrayLike, lon: ArrayLike, within_km: float = OFFSHORE_KM) -> Index:
    """A number for the continent or island of each place, or the nearest; -1 if none is near.

    Larger ones have lower numbers. Bridges and tunnels join nothing here.
    """
    return _holder(_land(), lat, lon, within_km)


def country_of(lat: ArrayLike, lon: ArrayLike) -> NDArray[np.str_]:
    """The two-letter ISO code of each place's country, or the nearest; "" on the high seas."""
    codes = np.append(bundled.countries()["country"].to_numpy(str), "")
    return np.asarray(codes[_holder(_countries(), lat, lon, TERRITORIAL_KM)])


def countries_of_zones(lat: Array, lon: Array) -> list[str]:
    """The countries that places lie in. The odd one that is just over a coarse border adds none."""
    country = country_of(lat, lon)
    codes, counts = np.unique(country[country != ""], return_counts=True)
    step = np.degrees(SHORE_KM / EARTH_RADIUS_KM) * np.array([[1, 0], [-1, 0], [0, 1], [0, -1]])
    found = []
    for code, count in zip(codes, counts, strict=True):
        if count < min(0.1 * len(lat), counts.max()):
            y, x = lat[country == code, None], lon[country == code, None]
            around = country_of(y + step[:, 0], x + step[:, 1] / np.cos(np.radians(y)))
            if not (around == code).all(axis=1).any():
                continue
        found.append(str(code))
    return found


def land_near(bounds: Bounds) -> shapely.Geometry:
    """The land within the bounds, as one valid multipolygon in longitude and latitude."""
    return shapely.MultiPolygon(list(_clipped(_land(), bounds)[1]))


def countries_near(bounds: Bounds) -> gpd.GeoDataFrame:
    """The `name` and outline of each country, cut to the bounds, by its ISO code."""
    rows, parts = _clipped(_countries(), bounds)
    table = bundled.countries().iloc[rows]
    groups = table.groupby("country")
    outlines = [shapely.MultiPolygon(list(parts[own])) for own in groups.indices.values()]
    return gpd.GeoDataFrame(groups[["name"]].first(), geometry=outlines, crs=4326)


def bounds_around(lat: ArrayLike, lon: ArrayLike, margin_km: float = 0.0) -> Bounds:
    """The narrowest bounds that hold the places and all within the margin of them."""
    margin = float(np.degrees(margin_km / EARTH_RADIUS_KM))
    south, north = float(np.min(lat)) - margin, float(np.max(lat)) + margin
    if south <= -90 or north >= 90:
        return -180.0, max(south, -90.0), 180.0, min(north, 90.0)
    margin /= float(np.cos(np.radians(max(-south, north))))
    meridians = np.unique(_wrapped(np.asarray(lon, float)))
    gaps = np.diff(meridians, append=meridians[0] + 360)
    widest = int(gaps.argmax())
    if gaps[widest] <= 2 * margin:
        return -180.0, south, 180.0, north
    west, east = _wrapped(meridians[[(widest + 1) % len(meridians), widest]] + [-margin, margin])
    return float(west), south, float(east), north


@cache
def _land() -> shapely.STRtree:
    return shapely.STRtree(bundled.land()["outline"].to_numpy())


@cache
def _countries() -> shapely.STRtree:
    return shapely.STRtree(bundled.countries()["outline"].to_numpy())


def _holder(polygons: shapely.STRtree, lat: ArrayLike, lon: ArrayLike, within_km: float) -> Index:
    """The polygon that holds each place, else the nearest within a distance, else -1."""
    y, x = np.broadcast_arrays(np.asarray(lat, float), _wrapped(np.asarray(lon, float)))
    shape, y, x = y.shape, y.ravel(), x.ravel()
    found = np.full(len(x), -1, np.intp)
    place, row = polygons.query(shapely.points(x, y))
    shapely.prepare(polygons.geometries[np.unique(row)])
    holds = shapely.intersects_xy(polygons.geometries[row], x[place], y[place])
    found[place[holds]] = row[holds]
    lost = np.flatnonzero((found < 0) & np.isfinite(x + y))
    if within_km and len(lost):
        boxes = _boxes(bounds_around(y[lost], x[lost], within_km))
        rows = np.unique(polygons.query(boxes)[1])
        corners, part = shapely.get_coordinates(polygons.geometries[rows], return_index=True)
        near = shapely.intersects_xy(shapely.multipolygons(boxes), corners)
        shore = KDTree(unit_vectors(corners[near, 1], corners[near, 0]), balanced_tree=False)
        nearest = shore.query(
            unit_vectors(y[lost], x[lost]), distance_upper_bound=within_km / EARTH_RADIUS_KM
        )[1]
        found[lost] = np.append(rows[part[near]], -1)[nearest]
    return found.reshape(shape)


def _clipped(polygons: shapely.STRtree, bounds: Bounds) -> tuple[Index, Shapes]:
    """The polygons' parts within the bounds, and the polygon from which each comes."""
    boxes = _boxes(bounds)
    box, rows = polygons.query(boxes)
    shapes = polygons.geometries[rows]
    cut = ~shapely.contains(boxes[box], shapely.envelope(shapes))
    shapes[cut] = repaired(shapely.intersection(shapes[cut], boxes[box][cut]))
    parts, source = shapely.get_parts(shapes, return_index=True)
    solid = shapely.area(parts) > 0
    return rows[source[solid]], parts[solid]


def _boxes(bounds: Bounds) -> Shapes:
    west, south, east, north = bounds
    spans = [(west, east)] if west <= east else [(west, 180.0), (-180.0, east)]
    return np.array([shapely.box(left, south, right, north) for left, right in spans], object)


def _wrapped(lon: Array) -> Array:
    return np.asarray(np.where(np.abs(lon) > 180, (lon + 180) % 360 - 180, lon))
