"""Customers kept out of the water, in zones whose disc or polygon reaches over a shore."""

import numpy as np
import pandas as pd
import shapely

from ..geo import Plane, lat_lon
from ..journal import Journal
from ..scenario.settings import EARTH_RADIUS_KM
from ..shapes import polygonal, repaired
from ..terms import Array, Index, Mask
from ..wording import counted
from .land import SHORE_KM, bounds_around, land_near, on_land, wholly_on_land

PROBES = 256  # to each disc's own area
GROWTH = 4  # the most times its area that a disc may grow to, in search of land
LEAST_LAND = 0.05  # a zone with a smaller share on land is on an islet that the outlines lack
OPEN_WATER = 0.1  # a polygon with this share far from any shore was drawn with its waters
GOLDEN_ANGLE = np.pi * (3 - np.sqrt(5))


def drawn_ashore(
    points: Array,
    piece: Index,
    centres: Array,
    areas: Array,
    radius: float,
    random: np.random.Generator,
) -> Array:
    """Points drawn evenly in the discs of their pieces, with those in the water drawn again.

    A zone's area is land, so its disc grows until it holds that much, and the points that fell in
    the water go to the land that it gains. Places are unit vectors.
    """
    wet = _in_water(*lat_lon(points), piece)
    points = points.copy()
    rank = np.arange(PROBES * GROWTH) + 0.5
    heading = np.column_stack([np.cos(rank * GOLDEN_ANGLE), np.sin(rank * GOLDEN_ANGLE)])
    spiral = np.sqrt(rank / PROBES / np.pi)[:, None] * heading  # even, from the centre outward
    for own in np.unique(piece[wet]):
        plane, rows = Plane(centres[own], radius), wet[piece[wet] == own]
        probes = spiral * np.sqrt(areas[own])
        dry = np.flatnonzero(on_land(*lat_lon(plane.lift(probes))))[:PROBES]
        if (dry < PROBES).sum() < LEAST_LAND * PROBES:
            continue
        gained = dry[dry >= PROBES]
        chosen = probes[
            random.choice(gained if len(dry) == PROBES and len(gained) else dry, len(rows))
        ]
        near = chosen + random.uniform(-0.5, 0.5, chosen.shape) * np.sqrt(areas[own] / PROBES)
        still_dry = on_land(*lat_lon(plane.lift(near)))
        points[rows] = plane.lift(np.where(still_dry[:, None], near, chosen))
    return points


def _in_water(lat: Array, lon: Array, piece: Index) -> Index:
    """The rows of the places in water. Most pieces lie inland, and one test clears each."""
    pieces = pd.DataFrame({"lon": lon, "lat": lat}).groupby(piece)
    low, high = pieces.min(), pieces.max()
    inland = wholly_on_land(shapely.box(*low.to_numpy().T, *high.to_numpy().T + 1e-9))
    rows = np.flatnonzero(~np.isin(piece, low.index[inland]))
    return rows[~on_land(lat[rows], lon[rows])]


def polygons_ashore(zones: pd.DataFrame, journal: Journal) -> pd.DataFrame:
    """The zones, with each polygon that takes in open water cut back to its land.

    Others stay as drawn, since their shores are likely to be truer than ours.
    """
    rows = np.flatnonzero(zones["shape"].notna())
    if not len(rows):
        return zones
    shapes = zones["shape"].to_numpy(object, copy=True)
    corners = shapely.bounds(shapes[rows]).reshape(-1, 2)
    west, south, east, north = bounds_around(corners[:, 1], corners[:, 0], 10 * SHORE_KM)
    if not west <= corners[:, 0].min() <= corners[:, 0].max() <= east:
        west, east = -180.0, 180.0
    land = land_near((west, south, east, north))
    margin = np.degrees(SHORE_KM / EARTH_RADIUS_KM)
    shore = repaired(shapely.simplify(shapely.get_parts(land), margin / 3))
    water = shapely.box(west, south, east, north).difference(
        shapely.union_all(shapely.buffer(shore, margin, quad_segs=1))
    )
    shapely.prepare(water)
    rows = rows[shapely.intersects(water, shapes[rows])]
    size = shapely.area(shapes[rows])
    rows = rows[shapely.area(shapely.intersection(shapes[rows], water)) > OPEN_WATER * size]
    dry = polygonal(shapely.intersection(shapes[rows], land))
    cut: Mask = shapely.area(dry) > LEAST_LAND * shapely.area(shapes[rows])
    rows = rows[cut]
    if not len(rows):
        return zones
    shapes[rows] = dry[cut]
    lat, lon = (zones[name].to_numpy(float, copy=True) for name in ("lat", "lon"))
    adrift = rows[shapely.intersects_xy(water, lon[rows], lat[rows])]
    lon[adrift], lat[adrift] = shapely.get_coordinates(shapely.point_on_surface(shapes[adrift])).T
    journal.notes.append(
        f"The polygons of {counted(len(rows), 'zone')} take in open water. Their customers and "
        "terminals are kept to the land."
    )
    return zones.assign(shape=shapes, lat=lat, lon=lon)
