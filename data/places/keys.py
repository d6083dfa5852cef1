"""Places for rows that have only a key: US ZIP codes, county FIPS codes, or a boundary file."""

import re
from collections.abc import Mapping
from functools import cache

import numpy as np
import pandas as pd
from scipy.spatial import KDTree

from .. import bundled
from ..errors import InputError
from ..files.table import Table, as_text, is_blank
from ..files.vocabulary import AREAS, COORDINATES, FOREIGN_IDS, ZIP, plain
from ..geo import points_of
from ..terms import Mask

GEO_ID = r"^(\d{3}[0-9A-Z]{4})US"
"""The census prefix of an id, which starts with its summary level."""
CODE_WIDTHS = (5, 11, 12, 15)  # county, tract, block group, block
BUSINESS_ZIP_SQ_MI = 1.0
"""The area given to a ZIP code without land: a post office, campus or large building."""


def tidy_keys(keys: "pd.Series[str]") -> "pd.Series[str]":
    """Keys without what a spreadsheet or the census adds: `'01001`, `1001.0`, `0500000US01001`."""
    if keys.str.fullmatch(r"[0-9]*").all():
        return keys
    keys = keys.mask(is_blank(keys) & (keys != "NA"), "")
    for pattern, kept in [
        (r'^="(.*)"$', r"\1"),
        (r"^'([\d=+\-@\t\r])", r"\1"),
        (r"^(\d+)\.0$", r"\1"),
        (GEO_ID, ""),
    ]:
        keys = keys.str.replace(pattern, kept, regex=True)
    return keys


def loose(keys: "pd.Series[str]") -> "pd.Series[str]":
    """Keys as they are compared when they differ in case, spaces or leading zeros."""
    keys = keys.str.upper().str.replace(r"\s+", "", regex=True)
    keys = keys.str.replace(r"^(\d{5})-\d{4}$", r"\1", regex=True)
    return keys.str.replace(r"^0+(\d)", r"\1", regex=True)


def look_up(keys: "pd.Series[str]", known: "pd.Series[str]") -> "pd.Series[int]":
    """The position of each key among the known ones, or -1. A loose match must be the only one."""
    codes, distinct = pd.factorize(keys)
    wanted = pd.Series(distinct, dtype="str")
    found = pd.Series(np.nan, index=wanted.index)
    for ours, theirs in [(wanted, known), (loose(wanted), loose(known))]:
        positions = pd.Series(np.arange(len(known)), index=theirs)
        positions = positions[~positions.index.duplicated(keep=False) & (positions.index != "")]
        found = found.fillna(pd.Series(positions.reindex(ours).to_numpy(), index=wanted.index))
    return pd.Series(found.fillna(-1).to_numpy(int)[codes], index=keys.index)


def row_keys(table: Table) -> tuple["pd.Series[str]", str | None]:
    """The key of each row, and the name of the column that it comes from."""
    county = tidy_keys(table.text("county")) if "county" in table else table.text("county")
    name = next((name for name in ("id", "zip", "fips") if name in table), None)
    keys = tidy_keys(table.text(name or ""))
    if name == "fips" and keys.str.len().max() <= 3:
        name, county = None, keys
    if name is None and "state" in table and county.str.fullmatch(r"\d{1,3}").mean() > 0.5:
        keys = postal_to_fips(table.text("state")).str.zfill(2) + county.str.zfill(3)
        for part, width in [("tract", 6), ("block_group", 1)]:
            if part in table:
                keys += tidy_keys(table.text(part)).str.zfill(width)
        return keys.where(county != "", ""), "county" if "county" in table else "fips"
    if name is None and county.str.fullmatch(r"\d{4,5}").mean() > 0.5:
        return county, "county"
    return keys, name


def postal_to_fips(states: "pd.Series[str]") -> "pd.Series[str]":
    codes = bundled.states().set_index("state")["fips"]
    return postal_codes(states).map(codes).fillna(states).astype("str")


def postal_codes(states: "pd.Series[str]") -> "pd.Series[str]":
    """US states given by name, FIPS code or postal code, as postal codes; else missing."""
    known = bundled.states()
    words: dict[str, str] = {}
    for code, fips, name in zip(known["state"], known["fips"], known["name"], strict=True):
        words |= dict.fromkeys([plain(code), fips, fips.lstrip("0"), plain(name)], code)
    return states.map({text: words.get(plain(text)) for text in states.unique()}).astype("str")


def us_kind(keys: "pd.Series[str]", header: str, prefixed: "pd.Series[str]") -> str | None:
    """ "zip" or "fips" if the keys are such codes, "either" if they fit both, else None."""
    levels = prefixed[prefixed.str.match(GEO_ID)].str[:3]
    if len(levels):
        return "zip" if levels.mode()[0] == "860" else "fips"
    if re.fullmatch("|".join(FOREIGN_IDS), plain(header)):
        return None
    if re.search("zip|zcta", plain(header)):
        return "zip"
    if re.search("fips|county", plain(header)):
        return "fips"
    distinct = pd.Series(keys[keys != ""].unique(), dtype="str")
    as_zip, as_fips = (place_us(distinct, kind)["id"].notna().mean() for kind in ("zip", "fips"))
    if not max(as_zip, as_fips) > 0.6:
        return None
    if re.fullmatch(ZIP[-1], plain(header)):
        return "zip"
    # Many county codes are ZIP codes too, but few ZIP codes are county codes.
    if as_fips > as_zip or (as_fips >= 0.8 and len(distinct) >= 8):
        return "fips"
    return "zip" if as_zip > as_fips else "either"


def place_us(keys: "pd.Series[str]", kind: str) -> pd.DataFrame:
    """`id`, `name`, `state`, `lat`, `lon` and `area_sq_mi` of ZIP codes or counties, by row.

    A tract or block group gets its county. `state` may be known where the place is not.
    """
    if kind == "zip":
        known = bundled.zip_codes()
        known["area_sq_mi"] = known["area_sq_mi"].where(known["area_sq_mi"] > 0, BUSINESS_ZIP_SQ_MI)
        codes = keys.str.replace(r"^(?:ZCTA5? ?)?(\d{3,5})(?:[- ]?\d{4})?$", r"\1", regex=True)
        codes = codes.where(codes.str.len() >= 3, "").str.zfill(5)
    else:
        known = bundled.counties()
        codes = _padded(keys).str[:5]
    columns = ["id", "name", "state", "lat", "lon", "area_sq_mi"]
    places = known.set_index("id", drop=False)[columns].reindex(codes).set_axis(keys.index)
    if kind == "fips":
        states = bundled.states().set_index("fips")["state"]
        places["state"] = codes.str[:2].map(states).astype("str")
    return places


def restore_zeros(keys: "pd.Series[str]", places: pd.DataFrame) -> "pd.Series[str]":
    """US codes with the leading zeros that a spreadsheet took, if their places bear that out."""
    padded = _padded(keys)
    short = (padded != keys) & (padded != "") & places["lat"].notna()
    if not short.any():
        return keys
    for kind in ("fips", "zip"):
        known = place_us(padded[short], kind)
        gaps = np.hypot(known["lat"] - places["lat"][short], known["lon"] - places["lon"][short])
        if (gaps < 3).mean() > 0.8:
            return keys.mask(short, padded)
    return keys


def nearest_towns(places: pd.DataFrame) -> "pd.Series[str]":
    """The town of the nearest peopled ZIP code, as in "Columbus, OH"."""
    towns = bundled.zip_code_zones()
    tree = KDTree(points_of(towns))
    nearest = tree.query(points_of(places))[1]
    return towns["name"].iloc[nearest].set_axis(places.index)


def boundary_keys(
    boundaries: Table, keys: "pd.Series[str]", header: str, mapping: Mapping[str, str]
) -> tuple["pd.Series[str]", str]:
    """The column of a boundary file that holds most of the keys, and its heading."""
    own, name = row_keys(boundaries)
    options = {boundaries.header(name): own} if name else {}
    figures = {at for n, at in boundaries.columns.items() if n in AREAS or n in COORDINATES}
    for at, cells in boundaries.cells.items():
        heading = boundaries.heading(at)
        if at not in figures and not re.fullmatch(
            r"(ogc)?fid|objectid\d*|gid|index|", plain(heading)
        ):
            options.setdefault(heading, tidy_keys(as_text(cells)))
    if "geometry_id" in mapping:
        wanted = mapping["geometry_id"]
        chosen = [at for at, h in enumerate(boundaries.headers) if plain(h.name) == plain(wanted)]
        if not chosen:
            raise InputError(
                f'{boundaries.source} has no column "{wanted}", which demand.columns gives for '
                f"geometry_id. It has: {', '.join(options)}."
            )
        return tidy_keys(as_text(boundaries.cells[chosen[0]])), wanted
    distinct = pd.Series(keys[keys != ""].unique(), dtype="str")

    @cache
    def merit(heading: str) -> tuple[int, int, bool]:
        exact = among(distinct, options[heading]).sum()
        return among(loose(distinct), loose(options[heading])).sum(), exact, heading == header

    def among(keys: pd.Series, others: pd.Series) -> Mask:
        return np.asarray(pd.Index(others).unique().get_indexer(keys) >= 0)

    best = max(options, key=merit, default=None)
    if best is None or merit(best)[0] == 0:
        shown = (
            f' Its "{next(iter(options))}" starts with "{next(iter(options.values())).iloc[0]}".'
            if options
            else ""
        )
        raise InputError(
            f'{boundaries.source} has no column with the keys in "{header}", such as '
            f'"{keys.iloc[0]}".{shown} Give the boundaries of these zones, or name the right '
            'column of the table with demand.columns = { id = "…" }.'
        )
    return options[best], best


def _padded(keys: "pd.Series[str]") -> "pd.Series[str]":
    """Census codes at their full width; empty for anything else."""
    length = keys.str.len().where(keys.str.fullmatch(r"\d+"), 0)
    padded = pd.Series("", index=keys.index, dtype="str")
    for width in CODE_WIDTHS:
        # Eleven digits are a tract, unless the others show a block group that lost its zero.
        shortest = width if width == 12 and not (length == 12).any() else width - 1
        padded = padded.mask(
            length.between(3 if width == 5 else shortest, width), keys.str.zfill(width)
        )
    return padded
