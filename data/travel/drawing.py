"""Roads as lines for a map. Each is an array of unit vectors."""

from itertools import pairwise

import numpy as np
import shapely

from .. import geo
from ..terms import Array, Index, Mask
from .graph import MICRO, SEA, Numbers, Whole
from .router import Router, place_keys

MOST_LINKS = 4_000  # a region with fewer shows them all
CELLS = 25  # along each side of the map: a journey starts and another ends in each
MOST_CORNERS = 15_000
FINEST = 1 / 2_000  # of the map's height: smaller bends are left out


def ways(router: Router, origins: Array, destinations: Array, mapped: Mask) -> list[Array]:
    """The places along each route, its ends included. One that is not `mapped` has only those."""
    starts, ends = place_keys(origins[mapped]), place_keys(destinations[mapped])
    steps = router.steps(starts, ends)
    passed, nodes = np.diff(steps.stops, prepend=0), np.append(steps.node, -1)
    joins = _joins(router, starts, np.where(passed, nodes[steps.stops - passed], -1))
    leaves = _joins(router, ends, np.where(passed, nodes[steps.stops - 1], -1))
    every, driven = np.arange(len(origins)), np.flatnonzero(mapped)
    route = np.concatenate([every, driven, driven.repeat(passed), driven, every])
    points = np.concatenate([origins, joins, router.points[steps.node], leaves, destinations])
    return _cut(points[np.argsort(route, kind="stable")], np.bincount(route))


def main_roads(router: Router, bounds: tuple[float, ...]) -> list[Array]:
    """The roads within some bounds. A map has no classes, so the main ones are the most used."""
    graph, (west, south, east, north) = router.graph, bounds
    lat, eastward = graph.lat / MICRO, graph.lon / MICRO - west
    eastward[eastward < 0] += 360
    inside = (lat >= south) & (lat <= north) & (eastward <= ((east - west) % 360 or 360))

    def shown(links: Index) -> Index:
        links = links[inside[graph.low[links]]]
        return np.asarray(links[(graph.kind[links] != SEA) & inside[graph.high[links]]])

    links = shown(router.links)
    if len(links) > MOST_LINKS:
        nodes = graph.low[links]
        links = shown(_most_used(router, nodes, lat[nodes], eastward[nodes]))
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
    return _cut(points, shapely.get_num_coordinates(lines))


def _cut(points: Array, sizes: Index) -> list[Array]:
    return [points[start:stop] for start, stop in pairwise([0, *np.cumsum(sizes).tolist()])]


def _most_used(router: Router, nodes: Numbers, lat: Array, lon: Array) -> Index:
    """The links that several of many journeys take, between junctions all over the map."""
    random = np.random.default_rng(0)
    drawn = random.choice(len(nodes), 20 * CELLS**2)
    row, column = (
        (CELLS * (angle[drawn] - angle.min()) / (np.ptp(angle) + 1e-9)).astype(int)
        for angle in (lat, lon)
    )
    junctions = nodes[drawn[np.unique(row * CELLS + column, return_index=True)[1]]]
    keys = place_keys(router.points[random.permutation(junctions)])
    taken = router.steps(keys, np.roll(keys, 1)).link
    links, journeys = np.unique(taken[taken >= 0], return_counts=True)
    return np.asarray(links[journeys > 1], np.intp)


def _joins(router: Router, keys: Whole, nodes: Index) -> Array:
    """Where each place meets its nearest link that ends at the node in the same row."""
    rows, places = router.places(keys)
    link, graph = places.link[rows], router.graph
    leads = (graph.low[link] == nodes[:, None]) | (graph.high[link] == nodes[:, None])
    column = ((link >= 0) * (1 + leads)).argmax(axis=1)
    return router.feet(places.link[rows, column], places.share[rows, column].astype(float))
