"""The layers of the report's map, as whole numbers on a fine grid that a canvas draws quickly."""

from typing import Any

import geopandas as gpd
import networkx as nx
import numpy as np
import pandas as pd
import shapely

from ...data.shapes import Shapes, outlines
from ...data.terms import Array
from ...discretize.network import Network
from ...validate.result import Validation
from .projection import Projection
from .shading import shading

GRID = 400_000  # steps along the region's longer side: 12 m across the United States
DETAIL = 12_000  # outlines are true to one part in this many of that side
MOST_STOPS = 200_000  # on the van routes drawn; at full effort there are millions
MOST_EMPTY_VANS = 20_000

Paths = list[list[int]]
"""Each path is its first x and y, then the step to each further point."""


def map_data(
    network: Network, routed: Validation | None, zones: pd.DataFrame, projection: Projection
) -> dict[str, Any]:
    """Terminals are referred to by their position in the network's table."""
    grid = _Grid(projection)
    terminals, area = network.terminals, network.service_area
    places = grid.points(terminals["lat"], terminals["lon"])
    corners = np.vstack([np.reshape(projection.bounds, (2, 2)) * grid.scale, places])
    return {
        "perDistance": grid.scale,
        "bounds": np.rint([*corners.min(axis=0), *corners.max(axis=0)]).tolist(),
        "region": grid.rings([area])[0],
        "states": grid.rings(_states_around(area)),
        "places": places.tolist(),
        "territories": _territories(network, grid),
        "lanes": _lanes(network),
        "routes": _routes(routed, grid) if routed else None,
        "shading": shading(network, zones, grid.points(zones["lat"], zones["lon"])),
    }


def still_map(network: Network, projection: Projection) -> dict[str, Any]:
    """The region and its terminals, for mail programs that show a page but run no script."""
    left, top, right, bottom = projection.bounds
    terminals = network.terminals
    places = projection.points(terminals["lat"], terminals["lon"])
    return {
        "box": f"{left} {top} {right - left} {bottom - top}",
        "outline": projection.svg_path(network.service_area, 500),
        "dots": {
            kind: "".join(f"M{x:.5g} {y:.5g}h0" for x, y in places[rows])
            for kind, rows in terminals.groupby(
                terminals["kind"] == "consolidation"
            ).indices.items()
        },
    }


class _Grid:
    def __init__(self, projection: Projection) -> None:
        self.projection, self.scale = projection, GRID / projection.size

    def points(self, lat: Any, lon: Any) -> Array:
        return np.asarray(np.rint(self.projection.points(lat, lon) * self.scale), np.int64)

    def rings(self, polygons: Any) -> list[Paths]:
        """The rings of each polygon."""
        flat = self.projection.shapes(np.array(list(polygons), object))
        flat = shapely.simplify(flat, self.projection.size / DETAIL, preserve_topology=False)
        parts, shape = shapely.get_parts(flat, return_index=True)
        rings, part = shapely.get_rings(parts, return_index=True)
        xy, ring = shapely.get_coordinates(rings, return_index=True)
        found: list[Paths] = [[] for _ in flat]
        for owner, path in zip(shape[part], _paths(np.rint(xy * self.scale), ring), strict=True):
            found[owner].append(path)
        return found

    def lines(self, lines: gpd.GeoSeries) -> Paths:
        """One path for each line. The parts of one cut at the date line meet again on the map."""
        lon_lat, line = shapely.get_coordinates(np.asarray(lines, object), return_index=True)
        return _paths(self.points(lon_lat[:, 1], lon_lat[:, 0]), line)


def _paths(xy: Array, owner: Any) -> Paths:
    if not len(xy):
        return []
    starts = np.flatnonzero(np.diff(owner, prepend=-1))
    steps = np.diff(xy, axis=0, prepend=0).astype(np.int64)
    steps[starts] = xy[starts]
    return [path.ravel().tolist() for path in np.split(steps, starts[1:])]


def _states_around(area: shapely.Geometry) -> gpd.GeoSeries:
    """For a region in the United States, the states as far around it as a wide screen shows."""
    touching = outlines(area)
    if touching.empty:
        return touching
    margin = max(np.ptp(np.reshape(area.bounds, (2, 2)), axis=0)) * np.array([-2, -1, 2, 1])
    return outlines(shapely.box(*(area.bounds + margin)))


def _territories(network: Network, grid: _Grid) -> list[dict[str, Any]]:
    territories = network.territories
    shapes = np.asarray(territories.geometry, object)
    drawn = (territories["kind"] != "hub").to_numpy() & (shapely.area(shapes) > 0)
    territories, shapes = territories[drawn], shapes[drawn]
    tints = np.zeros(len(shapes), int)
    for rows in territories.groupby(["kind", "network"]).indices.values():
        tints[rows] = _tints(shapes[rows])
    owners = pd.Index(network.terminals["id"]).get_indexer(territories["terminal"])
    return [
        {"terminal": owner, "tint": tint, "rings": rings}
        for owner, tint, rings in zip(
            owners.tolist(), tints.tolist(), grid.rings(shapes), strict=True
        )
    ]


def _tints(shapes: Shapes) -> list[int]:
    """A small number for each shape, unlike those of the shapes that touch it."""
    touching = nx.Graph(shapely.STRtree(shapes).query(shapes, "intersects").T.tolist())
    touching.remove_edges_from(list(nx.selfloop_edges(touching)))
    colours = nx.greedy_color(touching, "smallest_last")
    return [colours.get(row, 0) for row in range(len(shapes))]


def _lanes(network: Network) -> dict[str, list[list[float]]]:
    """By tier: the two ends of each link, and the parcels a day in both directions together."""
    lanes, ids = network.lanes, pd.Index(network.terminals["id"])
    ends = np.sort([ids.get_indexer(lanes[end]) for end in ("source", "target")], axis=0)
    parcels = lanes["parcels"].where(np.isfinite(lanes["parcels"]), 0).clip(lower=0)
    links = parcels.groupby([lanes["level"] + "_" + lanes["network"], *ends]).sum()
    tiers: dict[str, list[list[float]]] = {}
    for (tier, a, b), flow in links.items():
        tiers.setdefault(tier, []).append([int(a), int(b), float(f"{flow:.4g}")])
    return tiers


def _routes(validation: Validation, grid: _Grid) -> dict[str, Any]:
    routes, districts = validation.routes, validation.districts
    local, empty = routes["level"] == "local", routes["level"] == "empty"
    vans, empty_vans = routes[local], routes[empty & (routes["vehicle"] == "van")]
    every = max(1, -(-int((vans["stops"] + 1).sum()) // MOST_STOPS))
    drawn = vans["district"].drop_duplicates().iloc[::every]
    tours = vans[vans["district"].isin(drawn)]
    empty_vans = empty_vans[empty_vans["district"].isin(drawn) | empty_vans["district"].isna()]
    empty_vans = empty_vans.iloc[:: max(1, -(-len(empty_vans) // MOST_EMPTY_VANS))]
    if len(districts):
        districts = districts[districts["id"].isin(drawn)]

    def weighted(moves: gpd.GeoDataFrame) -> list[tuple[float, list[int]]]:
        return list(
            zip(moves["per_day"].round(2).tolist(), grid.lines(moves.geometry), strict=True)
        )

    return {
        "delivery": grid.lines(tours.geometry[tours["side"] == "delivery"]),
        "pickup": grid.lines(tours.geometry[tours["side"] == "pickup"]),
        "districts": grid.points(districts.get("lat", []), districts.get("lon", [])).tolist(),
        "allDistricts": int(vans["district"].nunique()),
        "flights": weighted(routes[~empty & (routes["vehicle"] == "aircraft")]),
        "emptyVans": grid.lines(empty_vans.geometry),
        "empties": weighted(routes[empty & (routes["vehicle"] != "van")]),
    }
