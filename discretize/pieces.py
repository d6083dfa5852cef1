"""Zones cut into pieces, each small beside a terminal's territory."""

from dataclasses import dataclass

import geopandas as gpd
import numpy as np
import pandas as pd
import shapely

from ..data import geo
from ..data.inputs import Inputs
from ..data.scenario.settings import EARTH_RADIUS_KM
from ..data.shapes import Shapes, from_plane, halves, polygonal, polygons_of, to_plane
from ..data.terms import DECIMALS, Array, Index

PIECES_PER_TERMINAL = 12  # at least
GROWTH_STEPS = 6
STRAIT_KM = 10  # a zone does not spread over wider water than this


@dataclass(frozen=True)
class Pieces:
    zone: Index  # row of the zone table
    share: Array  # of that zone
    area: Array
    lat: Array
    lon: Array
    footprints: gpd.GeoSeries


def cut_zones(inputs: Inputs, deserved: Array) -> Pieces:
    """Cut each zone that deserves more than a small part of a terminal."""
    zones = inputs.zones
    lat, lon, area = (zones[name].to_numpy(float) for name in ("lat", "lon", "area"))
    points = geo.unit_vectors(lat, lon)
    plane = geo.Plane(points.mean(axis=0), inputs.scenario.earth_radius)
    outlines = np.full(len(zones), None, object)
    if inputs.shapes is not None:
        given = inputs.shapes.to_numpy()
        solid = (shapely.get_dimensions(given) == 2) & ~shapely.is_empty(given)
        outlines[solid] = given[solid]

    parts = deserved * PIECES_PER_TERMINAL
    large, whole = np.flatnonzero(parts > 1), np.flatnonzero(parts <= 1)
    flat = to_plane(outlines[large], plane)
    missing = ~(shapely.area(flat) > 0)
    if missing.any():
        rows = large[missing]
        land = to_plane(inputs.service_area, plane)
        strait = STRAIT_KM * plane.radius / EARTH_RADIUS_KM
        flat[missing] = _discs(plane.flatten(points[rows]), area[rows], land, strait)
    owner, cells = _halved(flat, shapely.area(flat) / parts[large])
    size = shapely.area(cells)
    cell_lat, cell_lon = geo.lat_lon(plane.lift(_middles(cells)))

    zone = np.concatenate([whole, large[owner]])
    order = np.argsort(zone, kind="stable")
    share = np.concatenate([np.ones(len(whole)), size / np.bincount(owner, size)[owner]])[order]
    shapes = np.concatenate([outlines[whole], from_plane(cells, plane)])[order]
    drawn = np.flatnonzero(shapely.area(shapes) > 0)
    return Pieces(
        zone=zone[order],
        share=share,
        area=area[zone[order]] * share,
        lat=np.concatenate([lat[whole], cell_lat])[order].round(DECIMALS),
        lon=np.concatenate([lon[whole], cell_lon])[order].round(DECIMALS),
        footprints=gpd.GeoSeries(shapes[drawn], index=pd.Index(drawn, name="piece"), crs=4326),
    )


def _discs(centres: Array, area: Array, land: shapely.Geometry, strait: float) -> Shapes:
    """Discs of these areas, clipped to the land and grown to make up for what they lose."""
    shapely.prepare(land)
    places, radius = shapely.points(centres), np.sqrt(area / np.pi)
    discs: Shapes = shapely.buffer(places, radius, quad_segs=8)
    target = shapely.area(discs)
    for row in np.flatnonzero(~shapely.contains(land, discs)):
        near = land.intersection(places[row].buffer(3 * radius[row], quad_segs=8))
        near = _own_shore(polygonal(near), places[row], strait)
        size = radius[row]
        for _ in range(GROWTH_STEPS):
            clipped = near.intersection(places[row].buffer(size, quad_segs=8))
            if clipped.area > 0:
                discs[row] = polygonal(clipped)
            if abs(clipped.area / target[row] - 1) < 0.01:
                break
            size *= min(np.sqrt(target[row] / max(clipped.area, 1e-300)), 2)
    return discs


def _own_shore(land: shapely.Geometry, place: shapely.Point, strait: float) -> shapely.Geometry:
    """The parts of the land that can be reached from a place by hops no wider than a strait."""
    parts = polygons_of(land)
    if len(parts) < 2:
        return land
    tree = shapely.STRtree(parts)
    reached, latest = np.zeros(len(parts), bool), tree.query_nearest(place)
    while len(latest):
        reached[latest] = True
        latest = np.unique(tree.query(parts[latest], "dwithin", strait)[1])
        latest = latest[~reached[latest]]
    return land if reached.all() else shapely.MultiPolygon(list(parts[reached]))


def _halved(shapes: Shapes, largest: Array) -> tuple[Index, Shapes]:
    """Cut across the longer side until no part exceeds its `largest` area. Returns the owners."""
    owner = np.arange(len(shapes))
    while (big := shapely.area(shapes) > largest[owner] * (1 + 1e-6)).any():
        sides = halves(shapes[big], shapely.get_coordinates(shapely.centroid(shapes[big])))
        shapes = np.concatenate([shapes[~big], *sides])
        owner = np.concatenate([owner[~big], owner[big], owner[big]])
    solid = shapely.area(shapes) > 0
    return owner[solid], shapes[solid]


def _middles(shapes: Shapes) -> Array:
    """Each shape's centroid, or a point inside it where the centroid is not."""
    middles = shapely.centroid(shapes)
    outside = ~shapely.contains(shapes, middles)
    middles[outside] = shapely.point_on_surface(shapes[outside])
    return np.asarray(shapely.get_coordinates(middles))
