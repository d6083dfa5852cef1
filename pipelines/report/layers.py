"""The layers of the report's map."""

from itertools import count
from typing import Any

import geopandas as gpd
import numpy as np
import pandas as pd
import shapely

from ...data.shapes import Shapes
from ...data.terms import Index
from ...discretize.network import Network, travel_of
from ...validate.result import Validation
from .base_map import base_map
from .grid import Grid
from .projection import Projection
from .shading import shading
from .ways import lane_ways, sea_crossings

MOST_STOPS = 200_000  # on the van routes drawn; at full effort there are millions
MOST_EMPTY_VANS = 20_000


def map_data(
    network: Network,
    routed: Validation | None,
    zones: pd.DataFrame,
    marked: dict[str, pd.DataFrame],
    projection: Projection,
) -> dict[str, Any]:
    """Terminals are referred to by their position in the network's table. `marked` holds the
    other tables of places that the map shows."""
    grid = Grid(projection)
    places = grid.points(network.terminals["lat"], network.terminals["lon"])
    marks = {name: grid.points(table["lat"], table["lon"]) for name, table in marked.items()}
    region = np.rint(np.reshape(projection.bounds, (2, 2)) * grid.scale).astype(np.int64)
    corners = np.vstack([region, places, *marks.values()])
    return {
        "perDistance": grid.scale,
        "bounds": np.append(corners.min(axis=0), corners.max(axis=0)).tolist(),
        "region": grid.rings([network.service_area])[0],
        **base_map(corners, travel_of(network), grid),
        "places": places.tolist(),
        "marks": {name: points.tolist() for name, points in marks.items()},
        "territories": _territories(network, grid),
        **lane_ways(network, grid),
        "crossings": sea_crossings(network, grid),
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


def _territories(network: Network, grid: Grid) -> list[dict[str, Any]]:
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


def _tints(shapes: Shapes) -> Index:
    """A small number for each shape, unlike those of the shapes that touch it."""
    shape, other = shapely.STRtree(shapes).query(shapes, "intersects")
    touching = np.split(other, np.searchsorted(shape, np.arange(1, len(shapes))))
    tints = np.full(len(shapes), -1)
    for row in sorted(range(len(shapes)), key=lambda row: -len(touching[row])):
        taken = set(tints[touching[row]].tolist())
        tints[row] = next(tint for tint in count() if tint not in taken)
    return tints


def _routes(validation: Validation, grid: Grid) -> dict[str, Any]:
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
