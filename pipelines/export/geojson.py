"""The network as one GeoJSON whose simplestyle properties colour it as the report does."""

from pathlib import Path

import geopandas as gpd
import numpy as np

from ...discretize.network import Network
from ...validate.result import Validation
from ..report.charts import BLUE, ORANGE
from ..report.words import KIND_COLOURS
from ..store.geojson import write_features
from .names import with_names

GREY = "#8c8c8c"
MARKER_SIZES = {
    "consolidation": "small",
    "airport": "medium",
    "breakbulk": "medium",
    "hub": "large",
}
MARKER_SYMBOLS = {
    "consolidation": "circle",
    "airport": "airport",
    "breakbulk": "square",
    "hub": "star",
}


def write_styled_geojson(network: Network, validation: Validation | None, path: Path) -> None:
    """Territories, lanes, closed sites, then terminals, so that the smallest are drawn on top."""
    layers = {
        "territories": _territories(network.territories),
        "lanes": _lanes(network.lanes),
        "closed": _closed(network),
        "terminals": _terminals(network.terminals.drop(columns=["lat", "lon"])),
    }
    tables = [with_names(table, name, network) for name, table in layers.items()]
    for name, table in zip(layers, tables, strict=True):
        table.insert(0, "layer", name)
    write_features(tables, path, keep_nulls=False)


def _territories(territories: gpd.GeoDataFrame) -> gpd.GeoDataFrame:
    colour, lowest = territories["kind"].map(KIND_COLOURS), territories["kind"] == "consolidation"
    style = {
        "title": "Territory of " + territories["terminal"],
        "stroke": colour,
        "stroke-width": np.where(lowest, 0.5, 1.5),
        "stroke-opacity": 0.6,
        "fill": colour,
        "fill-opacity": np.where(lowest, 0.06, 0.0),
    }
    return territories.assign(**style).iloc[np.argsort(lowest, kind="stable")]


def _lanes(lanes: gpd.GeoDataFrame) -> gpd.GeoDataFrame:
    share = (lanes["parcels"] / lanes["parcels"].max()).fillna(0).clip(0, 1)
    style = {
        "title": lanes["source"] + " to " + lanes["target"],
        "stroke": np.where(lanes["network"] == "air", BLUE, ORANGE),
        "stroke-width": (0.5 + 3.5 * np.sqrt(share)).round(1),
        "stroke-opacity": 0.6,
    }
    return lanes.assign(**style)


def _closed(network: Network) -> gpd.GeoDataFrame:
    if network.changes.empty:
        return gpd.GeoDataFrame(geometry=[])
    sites = network.changes[network.changes["action"] == "close"]
    style = {
        "title": "Closed: " + sites["name"].fillna(sites["id"]),
        "marker-color": GREY,
        "marker-size": "small",
        "marker-symbol": "cross",
    }
    places = gpd.points_from_xy(sites["lon"], sites["lat"])
    return gpd.GeoDataFrame(sites.drop(columns=["lat", "lon"]).assign(**style), geometry=places)


def _terminals(terminals: gpd.GeoDataFrame) -> gpd.GeoDataFrame:
    style = {
        "title": terminals["name"],
        "marker-color": terminals["kind"].map(KIND_COLOURS),
        "marker-size": terminals["kind"].map(MARKER_SIZES),
        "marker-symbol": terminals["kind"].map(MARKER_SYMBOLS),
    }
    return terminals.assign(**style)
