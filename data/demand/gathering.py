"""Many rows for each place, one for each shipment or day, as one row for each zone."""

import re
from dataclasses import dataclass, replace

import numpy as np
import pandas as pd
import shapely

from ..files.table import Header, Table
from ..files.vocabulary import AREAS, plain
from ..geo import distance, unit_vectors
from ..journal import Journal
from ..places.coordinates import has_coordinates, read_coordinates
from ..places.grid import gather_points
from ..places.keys import row_keys
from ..places.placing import fill_from_zip_codes
from ..scenario.demand import DemandSettings
from ..scenario.settings import EARTH_RADIUS_KM
from .amounts import CENSUS, demand_of
from .periods import Daily
from .scope import WIDEST_KM

KEYS = ("id", "zip", "fips", "county", "tract", "block_group")
TOWN = r"city|town|place|municip|ort$|ville"


@dataclass(frozen=True)
class Gathered:
    """A table with the first row of each zone, and the amounts of all its rows."""

    table: Table
    amounts: pd.DataFrame
    first: "pd.Series[int]"
    """For each row as read, the row that now stands for it."""


def gather(daily: Daily, settings: DemandSettings, journal: Journal) -> Gathered:
    """By ZIP code or other key or, for address points, by the squares of a grid."""
    table, located = daily.table, has_coordinates(daily.table)
    if daily.export:
        table = _without_customers(table, located, settings)
    if located and settings.geometry is None and _are_addresses(table, daily.export):
        return _by_square(table, daily.amounts, settings, journal)
    if "zip" in table:
        cells = table.cells.copy(deep=False)
        five = table.text("zip").str.replace(r"^(\d{5})[- ]?\d{4}$", r"\1", regex=True)
        cells[table.columns["zip"]] = five
        table = replace(table, cells=cells)
    names = [name for name in (*KEYS, "country", "state", *CENSUS) if name in table]
    if located or not set(names) & set(KEYS):
        names += [name for name in ("name", "lat", "lon", "geometry") if name in table]
    parts = {name: table.text(name) for name in names}
    if table.shapes is not None:
        parts["shape"] = pd.Series(shapely.to_wkb(table.shapes.to_numpy()), table.cells.index)
    frame = pd.DataFrame(parts or {"all": 0}, index=table.cells.index)
    return _summed(table, daily.amounts, frame.groupby(list(frame), dropna=False).ngroup())


def _without_customers(table: Table, located: bool, settings: DemandSettings) -> Table:
    """In an export, "ID" and "Name" are the order's and the customer's, if the place is told."""
    keyed = settings.geometry is None and (located or "zip" in table or "fips" in table)
    idle = {"id"} if keyed or "zip" in table else set()
    if "name" in table and not re.search(TOWN, plain(table.header("name"))):
        idle |= {"name"} if keyed or any(name in table for name in KEYS) else set()
    return table.without(*idle - table.mapped)


def _are_addresses(table: Table, export: bool) -> bool:
    if any(name in table for name in (*AREAS, *CENSUS) if name != "area"):
        return False
    if table.shapes is not None and (shapely.get_dimensions(table.shapes.to_numpy()) == 2).any():
        return False
    if table.text("geometry").head(100).str.contains("POLYGON", case=False).any():
        return False
    return "id" not in table if export else not ("name" in table or row_keys(table)[1])


def _by_square(
    table: Table, amounts: pd.DataFrame, settings: DemandSettings, journal: Journal
) -> Gathered:
    places = read_coordinates(table, settings.crs, journal)
    if "zip" in table:
        fill_from_zip_codes(table, places, journal)
    placed = places["lat"].notna()
    if placed.any():  # of a million geocodes, a few land on another continent
        points = unit_vectors(places["lat"][placed], places["lon"][placed])
        middle = np.median(points, axis=0)
        middle /= np.linalg.norm(middle) or 1.0
        placed[placed] = distance(points, middle, EARTH_RADIUS_KM) < WIDEST_KM / 2
    groups = pd.Series(np.where(places["at_origin"], -2, -1), table.cells.index)
    squares = pd.DataFrame(columns=["lat", "lon", "area_sq_km"], dtype=float)
    if placed.any():
        lat, lon = (places[axis][placed].to_numpy() for axis in ("lat", "lon"))
        groups[placed], squares = gather_points(lat, lon, demand_of(amounts)[placed].to_numpy())
    journal.notes.append(
        f"Its {int(placed.sum()):,} points were gathered into {len(squares):,} zones: squares of "
        "1 to 32 km, the smaller where points are dense."
    )
    squares["id"] = [f"Z{at + 1:0{len(str(len(squares)))}}" for at in squares.index]
    if "name" in table:
        towns = pd.DataFrame({"square": groups, "name": table.text("name")}).value_counts()
        towns = towns.sort_index().sort_values(ascending=False, kind="stable").reset_index()
        squares["name"] = towns.drop_duplicates("square").set_index("square")["name"]
    squares.loc[-2, ["lat", "lon"]] = 0.0
    gathered = _summed(table, amounts, groups)
    own = squares.reindex(groups[gathered.amounts.index]).set_axis(gathered.amounts.index)
    table = gathered.table.without(*KEYS, "state", "geometry", "area")
    added = {name: len(table.headers) + at for at, name in enumerate(own)}
    table = replace(
        table,
        cells=table.cells.join(own.rename(columns=added)),
        headers=[*table.headers, *map(Header, added)],
        columns=table.columns | added,
        shapes=None,
        crs=None,
    )
    return replace(gathered, table=table)


def _summed(table: Table, amounts: pd.DataFrame, groups: "pd.Series[int]") -> Gathered:
    first = table.cells.index.to_series().groupby(groups).transform("first")
    sums = amounts.groupby(first).agg({n: "first" if n in CENSUS else "sum" for n in amounts})
    return Gathered(table.keep(~groups.duplicated()), sums, first)
