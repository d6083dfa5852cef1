"""A plan's tables as their files hold them."""

import geopandas as gpd
import numpy as np
import pandas as pd

from ...discretize.network import Network
from ..columns import TABLES, area_column, text_columns
from .cells import significant

LAYERS = ("subregions", "terminals", "territories", "lanes", "footprints", "service_area")
SHEETS = tuple(name for name in TABLES if name not in (*LAYERS, "routes"))
OPTIONAL = ("changes",)  # written only where they have rows

# There may be forty of these columns for each of 200,000 subregions. All others are stored exactly.
TOUR_FIGURES, TOUR_DIGITS = ("stops_", "shipment_", "linehaul_"), 4


def file_name(table: str) -> str:
    return f"{table}.{'csv' if table in SHEETS else 'geojson'}"


def stored_tables(network: Network) -> dict[str, pd.DataFrame]:
    """Every table of a plan, laid out as in its file."""
    tables = {name: getattr(network, name) for name in LAYERS}
    tables |= {name: _sheet(network, name) for name in SHEETS}
    tables = {name: table for name, table in tables.items() if name not in OPTIONAL or len(table)}
    return tables | {
        "zones": network.zones.rename(columns={"area": area_column(network.scenario)}),
        "subregions": network.subregions.drop(columns=["lat", "lon"]),
        "terminals": network.terminals.drop(columns=["lat", "lon"]),
        "footprints": network.footprints.rename("geometry").rename_axis("piece").reset_index(),
        "service_area": gpd.GeoDataFrame(geometry=[network.service_area], crs=4326),
    }


def _sheet(network: Network, name: str) -> pd.DataFrame:
    """One that was never filled gets its columns."""
    table: pd.DataFrame = getattr(network, name)
    if len(table.columns):
        return table
    return typed(pd.DataFrame(columns=[column.name for column in TABLES[name]]), name)


def shortened(table: pd.DataFrame, name: str) -> pd.DataFrame:
    """Without the digits that only take up room."""
    long = [c for c in table.columns if name == "subregions" and c.startswith(TOUR_FIGURES)]
    return table.assign(**{c: significant(table[c].to_numpy(float), TOUR_DIGITS) for c in long})


def typed(table: pd.DataFrame, name: str) -> pd.DataFrame:
    text = text_columns(name)
    known = {column.name for column in TABLES[name]} if name != "subregions" else set(table)
    whole = {column.name for column in TABLES[name] if column.whole}
    types = {
        column: "str" if column in text else np.int64 if column in whole else float
        for column in table
        if column in known and column != "geometry"
    }
    return table.astype(types)
