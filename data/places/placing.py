"""Where each row of a demand table is: by its coordinates, a boundary file or a US code."""

import numpy as np
import pandas as pd

from ..demand.repeats import merge_parts
from ..errors import InputError
from ..files.hints import its_columns
from ..files.numerals import read_amounts
from ..files.reading import account_for, read_table
from ..files.table import Table
from ..files.vocabulary import BOUNDARIES
from ..journal import Journal
from ..scenario.settings import KM_PER_MILE, Scenario
from ..wording import counted, some
from .coordinates import has_coordinates, read_coordinates
from .keys import (
    boundary_keys,
    look_up,
    place_us,
    postal_codes,
    restore_zeros,
    row_keys,
    tidy_keys,
    us_kind,
)
from .postcodes import abroad, place_codes

SQUARE_KM = {
    "area_sq_mi": KM_PER_MILE**2,
    "area_sq_km": 1.0,
    "area_sq_m": 1e-6,
    "area_hectares": 0.01,
    "area_acres": KM_PER_MILE**2 / 640,
}
PLACE_COLUMNS = ["id", "name", "state", "lat", "lon", "area", "shape", "at_origin"]


def place_rows(table: Table, scenario: Scenario, journal: Journal) -> pd.DataFrame:
    """`PLACE_COLUMNS` and `key` for each row. `state` is the US state that its key implies."""
    settings = scenario.demand
    keys, key_name = row_keys(table)
    located = has_coordinates(table)
    if located:
        places = read_coordinates(table, settings.crs, journal)
        places["id"] = keys = restore_zeros(keys, places)
        if key_name != "id" and places.groupby("id")[["lat", "lon"]].nunique().gt(1).any(axis=None):
            places["id"] = ""  # addresses that share a ZIP code are not one zone
        if "zip" in table:
            fill_from_zip_codes(table, places, journal)
    if settings.geometry is not None:
        joined = _join(table, keys, key_name, scenario, journal)
        if located:
            joined[["lat", "lon"]] = places[["lat", "lon"]].fillna(joined[["lat", "lon"]])
        places, keys = joined, joined["id"].fillna(keys)
    elif not located:
        places, keys = _from_codes(table, keys, key_name, scenario, journal)
    places = places.reindex(columns=PLACE_COLUMNS).astype({"name": "str", "state": "str"})
    places["id"] = places["id"].astype("str").fillna(keys)
    places["at_origin"] = places["at_origin"].eq(True)
    places["shape"] = places["shape"].astype(object).where(places["shape"].notna(), None)
    lost = places["lat"].isna() & ~abroad(table)
    if key_name and lost.any() and places["state"][lost].isna().all():
        kind = us_kind(keys, table.header(key_name), table.text(key_name))
        if kind in ("zip", "fips"):
            places.loc[lost, "state"] = place_us(keys, kind)["state"][lost]
    own = read_areas(table, scenario, places["shape"].notna().any(), journal)
    whole = (places["id"] == keys) | (places["id"] == "")  # a tract's area is not its county's
    places["area"] = own.where((own > 0) & whole, places["area"])
    return places.assign(key=keys)


def area_column(table: Table, unit: str) -> str | None:
    """The best of a table's columns of area: one that needs no conversion comes first."""
    return next((name for name in (f"area_sq_{unit}", *SQUARE_KM, "area") if name in table), None)


def read_areas(
    table: Table, scenario: Scenario, drawn: bool, journal: Journal
) -> "pd.Series[float]":
    """Each row's area in the scenario's unit, NaN where the table gives none."""
    unit = scenario.distance_unit
    name = area_column(table, unit)
    if name == "area" and (drawn or table.text(name).str.match(r"[\d.,]").mean() < 0.5):
        name = None  # polygons say more than a number without a unit, and words are no area
    if name is None:
        return pd.Series(np.nan, index=table.cells.index)
    if name == "area":
        journal.warnings.append(
            f'{table.source}: "{table.header(name)}" states no unit, and was read as square '
            f"{unit}. To be sure, name it area_sq_mi or area_sq_km."
        )
        return read_amounts(table, name, journal)
    return read_amounts(table, name, journal) * _factor(name, scenario)


def _factor(name: str, scenario: Scenario) -> float:
    return SQUARE_KM[name] / SQUARE_KM[f"area_sq_{scenario.distance_unit}"]


def _from_codes(
    table: Table, keys: pd.Series, key_name: str | None, scenario: Scenario, journal: Journal
) -> tuple[pd.DataFrame, pd.Series]:
    kind = None
    if key_name == "id" and (other := next((n for n in ("zip", "fips") if n in table), None)):
        key_name, keys = other, tidy_keys(table.text(other))
    if key_name in scenario.demand.columns and key_name != "id":
        kind = "zip" if key_name == "zip" else "fips"
    elif key_name:
        kind = us_kind(keys, table.header(key_name), table.text(key_name))
    if kind == "either" and abroad(table).all():
        kind = "zip"  # to be refused for its country
    if kind == "either" and "state" in table:
        stated = postal_codes(table.text("state"))
        agreed = [k for k in ("zip", "fips") if place_us(keys, k)["state"].eq(stated).all()]
        kind = agreed[0] if len(agreed) == 1 else kind
    if kind != "zip" and key_name == "zip" and not abroad(table)[table.text("country") != ""].all():
        kind = "zip"
    if key_name is None or kind is None:
        why = f' "{table.header(key_name)}" holds no US ZIP or county codes.' if key_name else ""
        raise InputError(
            f"{table.source} does not say where its zones are.{why} Add lat and lon, name a "
            "boundary file in demand.geometry, or map a column of US codes with "
            f'demand.columns = {{ zip = "…" }} or {{ fips = "…" }}. '
            + its_columns(table, "lat", "lon", "zip")
        )
    header = table.header(key_name)
    if kind == "either":
        raise InputError(
            f'{table.source}: {some(keys, 3)} in "{header}" are both ZIP codes and county codes. '
            f'Set demand.columns = {{ zip = "{header}" }} or {{ fips = "{header}" }}.'
        )
    places = place_codes(table, keys, key_name, kind, journal)
    places["area"] = places["area_sq_mi"] * _factor("area_sq_mi", scenario)
    noun = "ZIP codes" if kind == "zip" else "counties"
    journal.notes.append(f'The rows were placed as US {noun}, by "{header}", from bundled data.')
    if kind == "fips" and (keys[places["id"].notna()].str.len() > 5).any():
        journal.warnings.append(
            f"{table.source} holds tracts or block groups, which were summed by county. "
            "To keep their detail, name a file of their centres or outlines in demand.geometry."
        )
        return places, keys
    if kind == "zip":  # ZIP+4 codes are parts of their ZIP code, not repeats of it
        return places, keys.where(keys.str.len() > 5, places["id"]).fillna(keys)
    return places, places["id"].fillna(keys)


def fill_from_zip_codes(table: Table, places: pd.DataFrame, journal: Journal) -> None:
    """Place rows whose geocode failed at their ZIP code, if the others show that it is a US one."""
    lost = places["lat"].isna()
    if not lost.any():
        return
    telling = lost | ((~lost).cumsum() <= 5000)
    keys = tidy_keys(table.text("zip")[telling].mask(abroad(table)[telling], ""))
    known = place_codes(table, keys, "zip", "zip", journal) if lost.all() else place_us(keys, "zip")
    gaps = np.hypot(known["lat"] - places["lat"], known["lon"] - places["lon"])[telling & ~lost]
    known = known.reindex(places.index)
    found = lost & known["lat"].notna()
    if found.any() and (gaps.empty or (gaps < 1).mean() > 0.8):
        places.loc[found, ["lat", "lon"]] = known.loc[found, ["lat", "lon"]]
        journal.warnings.append(
            f"{table.source}, {table.rows_named(places.index[found])}: no usable coordinates, "
            f"so the ZIP code placed {counted(int(found.sum()), 'row')}."
        )


def _join(
    table: Table, keys: pd.Series, key_name: str | None, scenario: Scenario, journal: Journal
) -> pd.DataFrame:
    settings = scenario.demand
    if key_name is None and "name" in table:
        key_name, keys = "name", table.text("name")
    if key_name is None:
        raise InputError(
            f"{table.source} has no id by which to join it to {settings.geometry}. "
            f'Name one with demand.columns = {{ id = "…" }}. {its_columns(table, "id")}'
        )
    boundaries = read_table(str(settings.geometry), BOUNDARIES, {}, settings)
    if not has_coordinates(boundaries):
        raise InputError(
            f"{boundaries.source} has neither shapes nor lat and lon, so it cannot be "
            f"demand.geometry. {its_columns(boundaries)}"
        )
    ids, heading = boundary_keys(boundaries, keys, table.header(key_name), settings.columns)
    account_for(boundaries, journal)
    known = read_coordinates(boundaries, settings.crs, journal)
    known["area"] = read_areas(boundaries, scenario, known["shape"].notna().any(), journal)
    known = known.assign(id=restore_zeros(ids, known), name=boundaries.text("name"))
    known = _one_place_each(known[known["lat"].notna()], boundaries, heading)
    found = look_up(keys, known["id"])
    spare = len(known) - found[found >= 0].nunique()
    journal.notes.append(
        f'"{table.header(key_name)}" was joined to "{heading}" of {boundaries.source}.'
        + (f" Not served, for want of a row: {counted(spare, 'place')} in it." if spare else "")
    )
    return known.reset_index(drop=True).reindex(found).set_axis(keys.index)


def _one_place_each(known: pd.DataFrame, boundaries: Table, heading: str) -> pd.DataFrame:
    known = merge_parts(known[known["id"] != ""]).drop_duplicates(["id", "lat", "lon"])
    if (twice := known["id"].duplicated()).any():
        row = twice.idxmax()
        problem = f'"{known["id"][row]}" in "{heading}" stands at two places. Keep one.'
        raise boundaries.fault(row, None, problem)
    return known
