"""What lies under the network on the map: countries less their lakes, US states, and main roads."""

from typing import Any

import numpy as np
import pandas as pd
import shapely

from ...data import bundled
from ...data.geo import lat_lon
from ...data.places.land import Bounds, bounds_around, countries_near
from ...data.travel.travel import Travel
from .grid import COARSE, FINE, Grid, Places, Polylines, simplified

WIDEST, TALLEST = 2.7, 0.9  # the map's frame, as its width over its height
SPECK = 0.03  # of the region's side: a lake or an island with a shorter shore is only clutter


def base_map(corners: Places, travel: Travel, grid: Grid) -> dict[str, Any]:
    """For a map that must show these corners, in a frame of any shape."""
    countries = countries_near(_in_view(corners, grid))
    roads = travel.main_roads()
    line = np.repeat(np.arange(len(roads)), [len(road) for road in roads])
    return {
        "countries": grid.rings(countries.geometry, COARSE, SPECK),
        "states": _state_lines(grid) if "US" in countries.index else [],
        "roads": simplified(grid.vectors(np.vstack([np.empty((0, 3)), *roads])), line, FINE),
    }


def _in_view(corners: Places, grid: Grid) -> Bounds:
    low, high = corners.min(axis=0) / grid.scale, corners.max(axis=0) / grid.scale
    width, height = high - low
    half = 0.56 * np.array([max(width, WIDEST * height), max(height, width / TALLEST)])
    across = np.stack(np.meshgrid(*[np.linspace(-1, 1, 41)] * 2), axis=-1).reshape(-1, 2)
    plane = grid.projection.plane
    flat = ((low + high) / 2 + half * across) * [1, -1]
    # The far side of the globe lies around the rim of the projection, where no shape can be drawn.
    near = np.hypot(*flat.T) < 1.8 * plane.radius
    return bounds_around(*lat_lon(plane.lift(flat[near])))


def _state_lines(grid: Grid) -> Polylines:
    """The edges that two states share. Their coasts would not quite match the countries'."""
    rings = shapely.get_rings(shapely.get_parts(bundled.contiguous_states()["outline"].to_numpy()))
    lon_lat, ring = shapely.get_coordinates(rings, return_index=True)
    corner = lon_lat[:, 0] + 1j * lon_lat[:, 1]
    edges = np.flatnonzero(ring[1:] == ring[:-1])
    shared = edges[pd.Index(corner[edges] + corner[edges + 1]).duplicated()]
    line = np.cumsum(np.diff(shared, prepend=-2) != 1) - 1
    ends = lon_lat[np.column_stack([shared, shared + 1]).ravel()]
    lines = shapely.segmentize(shapely.linestrings(ends, indices=np.repeat(line, 2)), 0.2)
    lon_lat, line = shapely.get_coordinates(lines, return_index=True)
    return simplified(grid.points(lon_lat[:, 1], lon_lat[:, 0]), line, FINE)
