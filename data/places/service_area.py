"""The region that a plan serves: the zones' polygons, else bundled outlines, else the land
of their countries within a hull."""

import numpy as np
import pandas as pd
import shapely

from .. import bundled
from ..geo import Plane, lat_lon
from ..scenario.settings import EARTH_RADIUS_KM
from ..shapes import Shapes, from_plane, polygonal, polygons_of, repaired, to_plane
from ..terms import Array, Index, Mask
from . import land

WHOLE_STATE = 0.7
"""A state counts as served whole when its zones span this share of it."""
MOST_VERTICES = 40_000
ISLET_KM2 = 100.0
"""The most that is guessed for the area of a zone on an islet that the outlines lack."""


def from_polygons(polygons: Shapes) -> shapely.Geometry:
    """The union of polygons on a plane, without the slivers between their borders."""
    union = shapely.union_all(polygons)
    sliver = 1e-3 * float(np.median(shapely.area(polygons)))
    parts = [
        shapely.Polygon(
            part.exterior, [ring for ring in part.interiors if shapely.Polygon(ring).area > sliver]
        )
        for part in polygons_of(union)
    ]
    return _thinned(shapely.union_all(parts))


def _thinned(region: shapely.Geometry) -> shapely.Geometry:
    """A region with few enough vertices to store, if that leaves it much the same."""
    tolerance = 1e-5 * np.sqrt(region.area)
    while shapely.get_num_coordinates(region) > MOST_VERTICES and tolerance < region.length:
        fewer = repaired(np.array([region.simplify(tolerance)]))[0]
        if fewer.symmetric_difference(region).area > 1e-3 * region.area:
            break
        region, tolerance = fewer, tolerance * 2
    return region


def from_states(
    xy: Array, areas: Array, state: "pd.Series[str]", plane: Plane, whole: bool
) -> shapely.Geometry:
    """The states that the zones cover, and of the others only the part around their zones."""
    states = bundled.contiguous_states().set_index("state")["outline"]
    groups = state.groupby(state.to_numpy()).indices
    parts = to_plane(states[list(groups)].to_numpy(), plane)
    everything = None
    for at, members in enumerate(() if whole else groups.values()):
        outline = parts[at]
        part = around(xy[members], areas[members], concave=False).intersection(outline)
        if part.area < WHOLE_STATE * outline.area:
            everything = around(xy, areas) if everything is None else everything
            if everything.intersection(outline).area <= 0.95 * outline.area:
                parts[at] = part
    return polygonal(shapely.union_all(parts))


def from_land(xy: Array, areas: Array, given: Mask, plane: Plane) -> shapely.Geometry:
    """The land of the zones' countries around them, without the islands on which none lies.

    A zone that the outlines put in the water keeps a disc of its own, unless it is large and by
    the shore. If most zones are far out at sea, the map is not this world's, and the hull stands.
    """
    km = plane.radius / EARTH_RADIUS_KM
    lat, lon = lat_lon(plane.lift(xy))
    hull = around(xy, areas)
    if (land.landmass_of(lat, lon) < 0).mean() > 0.5:
        return hull
    countries, places = land.countries_of_zones(lat, lon), shapely.points(xy)
    ground = _ground(hull, countries, places, plane)
    if 0 < ground.area < areas[given].sum():  # the zones reach inland as far as the sea took
        growth = min((areas[given].sum() / ground.area) ** 2, 4.0)
        ground = _ground(around(xy, areas * growth), countries, places, plane)
    shapely.prepare(ground)
    adrift = ~shapely.dwithin(ground, places, land.SHORE_KM * km)
    small = areas < np.pi * (land.SHORE_KM * km / 2) ** 2
    own = adrift | (small & ~shapely.contains_xy(ground, xy[:, 0], xy[:, 1]))
    size = np.where(given, areas, np.minimum(areas, ISLET_KM2 * km**2))[own]
    discs = shapely.buffer(places[own], np.sqrt(size / np.pi), quad_segs=4)
    return polygonal(ground.union(shapely.union_all(discs))) if own.any() else ground


def _ground(
    hull: shapely.Geometry, countries: list[str], places: Shapes, plane: Plane
) -> shapely.Geometry:
    """The stretches of these countries' land, within a hull, on which some place lies."""
    world = shapely.Point(0, 0).buffer(1.99 * plane.radius, quad_segs=64)
    within = from_plane(polygonal(hull.intersection(world)), plane)
    lon, lat = shapely.get_coordinates(within).T
    bounds = land.bounds_around(lat, lon, margin_km=50)
    drawn = land.countries_near(bounds).geometry
    own = drawn[drawn.index.isin(countries)].to_numpy()
    own = own[0] if len(own) == 1 else shapely.union_all(own)
    dry = polygonal(land.land_near(bounds) & within)
    parts = polygons_of(to_plane(polygonal(dry & polygonal(own)), plane))
    shore = land.SHORE_KM * plane.radius / EARTH_RADIUS_KM
    shapely.prepare(parts)
    peopled = np.unique(shapely.STRtree(places).query(parts, "dwithin", shore)[0])
    return _thinned(shapely.MultiPolygon(list(parts[peopled])))


def around(xy: Array, areas: Array, concave: bool = True) -> shapely.Geometry:
    """A hull that holds a disc of each zone's area, and follows large bays between them."""
    radii = np.sqrt(areas / np.pi)
    rim = _rim(xy, radii)
    discs = shapely.buffer(shapely.points(xy[rim]), radii[rim], quad_segs=4)
    hull = shapely.convex_hull(shapely.geometrycollections(discs))
    if not concave or len(xy) < 30:
        return hull
    # Closing: grow the discs until neighbours merge, fill what they surround, and shrink back.
    gap = max(2 * float(np.quantile(radii, 0.9)), np.sqrt(hull.area) / 25)
    grown = shapely.union_all(shapely.buffer(discs, gap, quad_segs=4))
    filled = shapely.union_all(
        shapely.polygons(shapely.get_exterior_ring(shapely.get_parts(grown)))
    )
    return polygonal(shapely.union_all([filled.buffer(-gap, quad_segs=4), *discs]))


def holding(region: shapely.Geometry, xy: Array, areas: Array) -> shapely.Geometry:
    """The region with a small patch for each zone centre outside it, or on its very edge."""
    margin = 2e-4 * np.sqrt(region.area)
    shapely.prepare(region)
    edge = region.boundary
    shapely.prepare(edge)
    points = shapely.points(xy)
    out = ~shapely.contains_xy(region, xy[:, 0], xy[:, 1]) | shapely.dwithin(
        edge, points, margin / 8
    )
    radii = np.clip(np.sqrt(areas[out] / np.pi), margin, 5 * margin)
    patches = shapely.union_all(shapely.buffer(points[out], radii, quad_segs=2))
    return polygonal(region.union(patches)) if out.any() else region


def _rim(xy: Array, radii: Array) -> Index:
    """Enough zones to draw their outline: in each cell of a grid, the one reaching farthest."""
    if len(xy) <= 2000:
        return np.arange(len(xy))
    step = (float(np.ptp(xy, axis=0).max()) or 1.0) / 60
    cell = np.floor((xy - xy.min(axis=0)) / step) @ [1, 1000]
    outward = np.linalg.norm(xy - xy.mean(axis=0), axis=1) + radii
    order = np.argsort(-outward, kind="stable")
    return np.asarray(order[np.unique(cell[order], return_index=True)[1]])
