"""The tables that ship with the package. `tools/build_tables.py` rebuilds them."""

from functools import cache
from pathlib import Path

import pandas as pd
import shapely

TABLES = Path(__file__).parent / "tables"

US_POPULATION = 328_908_642
"""People in the bundled ZIP codes of the contiguous states."""

OFFSHORE = frozenset({"AK", "HI", "PR", "VI", "GU", "AS", "MP", "MH", "AA", "AE", "AP"})
"""Postal codes of the places that no truck reaches from the contiguous states."""


@cache
def _loaded(name: str) -> pd.DataFrame:
    table = pd.read_parquet(TABLES / f"{name}.parquet")
    if "outline" in table:
        table["outline"] = shapely.from_wkb(table["outline"].to_numpy())
    elif name != "airports":
        table["name"] = table["place" if name == "zip_codes" else "name"] + ", " + table["state"]
    return table


def zip_codes() -> pd.DataFrame:
    """Every US ZIP code. Those without residents have no area, and military ones no location."""
    return _loaded("zip_codes").copy()


def counties() -> pd.DataFrame:
    """US counties by FIPS code, each at its centre of population."""
    return _loaded("counties").copy()


def states() -> pd.DataFrame:
    """US states and territories: `state` (postal code), `fips`, `name` and `outline`."""
    return _loaded("states").copy()


def contiguous_states() -> pd.DataFrame:
    """The 48 states and the District of Columbia."""
    table = states()
    return table[~table["state"].isin(OFFSHORE)].reset_index(drop=True)


def airports() -> pd.DataFrame:
    """The world's civil airports with a long paved runway."""
    return _loaded("airports").copy()


def land() -> pd.DataFrame:
    """The `outline` of each continent and island, with its lakes cut out, largest first."""
    return _loaded("land").copy()


def countries() -> pd.DataFrame:
    """One row for each polygon of a country: `country` (ISO 3166 code), `name` and `outline`."""
    return _loaded("countries").copy()


def zip_code_zones() -> pd.DataFrame:
    """The default demand table: the contiguous states' ZIP codes with people."""
    table = zip_codes()
    table = table[(table["population"] > 0) & ~table["state"].isin(OFFSHORE)]
    # An assumption: outside metropolitan areas, a resident sends half as many parcels.
    weight = table["population"].where(table["metropolitan"], table["population"] / 2)
    columns = ["id", "name", "state", "county", "lat", "lon", "area_sq_mi"]
    table = table[[*columns, "population", "housing_units"]]
    return table.assign(pickup_weight=weight).reset_index(drop=True)
