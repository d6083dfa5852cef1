"""Roads as lines for a map. Each is an array of unit vectors."""

import numpy as np
import shapely

from .. import geo
from ..terms import Array, Index
from .graph import MICRO, ROAD, Whole
from .router import Router, place_keys

MOST_LINKS = 4_000  # a region with fewer shows them all
JOURNEYS = 6_000
MOST_CORNERS = 15_000
FINEST = 1 / 2_000  # of the map's height: smaller bends are left out


def ways(router: Router, origins: Whole, destinations: Whole) -> list[Array]:
    """The places between the ends of each route, from where it joins a road to where it leaves."""
    found = [steps[:, 0] for steps in router.steps(origins, destinations)]
    joins = _joins(router, origins, np.array([way[0] if len(way) else -1 for way in found]))
    leaves = _joins(router, destinations, np.array([way[-1] if len(way) else -1 for way in found]))
    return [
        np.vstack([join, router.points[way], leave])
        for join, way, leave in zip(joins, found, leaves, strict=True)
    ]


def main_roads(router: Router, bounds: tuple[float, ...]) -> list[Array]:
    """The roads within some bounds. A map has no classes, so the main ones are the most used."""
    graph, (west, south, east, north) = router.graph, bounds
    lat, eastward = graph.lat / MICRO, (graph.lon / MICRO - west) % 360
    inside = (lat >= south) & (lat <= north) & (eastward <= ((east - west) % 360 or 360))
    shown = (graph.kind == ROAD) & inside[graph.low] & inside[graph.high]
    links = np.flatnonzero(shown)
    if len(links) > MOST_LINKS:
        links = _most_used(router, graph.low[links])
        links = links[shown[links]]
    ends = np.unique(np.sort([graph.low[links], graph.high[links]], axis=0).T, axis=0)
    if not len(ends):
        return []
    segments = shapely.linestrings(np.stack([eastward[ends], lat[ends]], axis=-1))
    lines = shapely.get_parts(shapely.line_merge(shapely.multilinestrings(segments)))
    tolerance = FINEST * float(np.ptp(lat[ends]))
    for _ in range(4):
        lines = shapely.simplify(lines, tolerance, preserve_topology=False)
        if shapely.get_num_coordinates(lines).sum() <= MOST_CORNERS:
            break
        tolerance *= 2
    corners = shapely.get_coordinates(lines)
    points = geo.unit_vectors(corners[:, 1], corners[:, 0] + west)
    return np.split(points, np.cumsum(shapely.get_num_coordinates(lines)))[:-1]


def _most_used(router: Router, nodes: Index) -> Index:
    """The links that several of many journeys take, between junctions drawn at random."""
    keys = place_keys(router.points[np.random.default_rng(0).choice(nodes, (2, JOURNEYS))])
    taken = np.concatenate([steps[1:, 1] for steps in router.steps(keys[0], keys[1])])
    links, journeys = np.unique(taken, return_counts=True)
    return np.asarray(links[journeys >= 3], np.intp)


def _joins(router: Router, keys: Whole, nodes: Index) -> Array:
    """Where each place meets its nearest link that ends at the node in the same row."""
    rows, places = router.places(keys)
    link, graph = places.link[rows], router.graph
    leads = (graph.low[link] == nodes[:, None]) | (graph.high[link] == nodes[:, None])
    column = ((link >= 0) * (1 + leads)).argmax(axis=1)
    return router.feet(places.link[rows, column], places.share[rows, column].astype(float))
