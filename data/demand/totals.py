"""Rows that only add up other rows, which would count their demand twice."""

from dataclasses import replace

import numpy as np
import pandas as pd

from ..files.numerals import read_numbers
from ..files.table import Table, as_text, is_blank
from ..journal import Journal
from ..places.keys import GEO_ID

WORD = (
    r"(?:(?:grand|sub)[ -]?)?totals?|sum|summe|gesamt(?:summe|ergebnis)?|insgesamt|totaal|totale"
    r"|total g[eé]n[eé]ral|ensemble|suma|all|overall|合計|合计|итого"
)
EXACT = rf"[ *(=_-]*(?:{WORD})[ *)=:._-]*"
LOOSE = rf"(?:{WORD})[ :(].*|.* (?:{WORD}):?"
KEY_COLUMNS = ("id", "code", "zip", "fips", "county", "origin", "destination", "date")
CHANCE_ROWS = 10
"""With more rows than this, one does not equal the sum of the others by chance."""


def total_rows(table: Table, measure: str | None) -> "pd.Series[bool]":
    """The rows that total others, told by their label, their value in `measure`, or both."""
    nothing = pd.Series(False, index=table.cells.index)
    exact, loose, keyed = nothing.copy(), nothing.copy(), nothing.copy()
    labels = [at for name, at in table.columns.items() if name not in ("country", "shipment")]
    for at in {0, *labels} & set(table.cells):
        if pd.api.types.is_numeric_dtype(table.cells[at]):
            continue
        text = as_text(table.cells[at])
        text = text[text.str.contains(f"(?i){WORD}")].str.lower()
        if text.empty:
            continue
        labelled = text.str.fullmatch(EXACT).reindex(nothing.index, fill_value=False)
        exact |= labelled
        loose |= text.str.fullmatch(LOOSE).reindex(nothing.index, fill_value=False)
        if any(
            table.columns.get(name) == at for name in (*KEY_COLUMNS, "lat", "lon", measure or "")
        ):
            keyed |= labelled
    if measure is None and not exact.any():
        return nothing
    if "lat" in table or table.shapes is not None:
        placeless = is_blank(table.text("lat"))
        placeless &= True if table.shapes is None else table.shapes.isna()
    else:
        placeless = ~nothing
        for name in set(KEY_COLUMNS) & set(table.columns) - {"date"}:
            placeless &= ~table.text(name).str.contains(r"\d")
    key = (table.text("id") + table.text("code")).str.lower()
    named = keyed & ~placeless & ~key.str.contains("total")  # "ALL" at a place is a real zone
    totals = (keyed & ~named) | (exact & placeless)
    if measure is None:
        return totals
    cell = table.text(measure).str.lower()
    totals |= exact & cell.str.fullmatch(EXACT)
    values = read_numbers(table.keep(~totals), measure, Journal()).reindex(totals.index).fillna(0)
    marked = exact | loose
    run = marked.cumsum() - marked  # each label closes the run of rows above it
    above = values.where(~marked, 0).groupby(run).transform("sum")
    length = (~marked).groupby(run).transform("sum")
    adds_up = _close(values, above) & ((length > 1) | placeless)
    adds_up |= _close(values, values[~marked].sum()) & ((~marked).sum() > 1)
    totals |= marked & adds_up
    rest = values[~totals]
    anonymous = is_blank(table.text("id")) & is_blank(table.text("name")) & placeless
    certain = (anonymous & ((rest > 0).sum() > 2)) | ((rest > 0).sum() > CHANCE_ROWS)
    return totals | (~totals & certain & _close(values, rest.sum() - values))


def without_totals(table: Table, measure: str | None) -> Table:
    """The table with its totals among the rows passed over."""
    totals = total_rows(table, measure)
    if not totals.any():
        return table
    passed_over = table.passed_over | {"total": [table.rows_named(totals.index[totals])]}
    return replace(table.keep(~totals), passed_over=passed_over)


def higher_levels(table: Table, keys: "pd.Series[str]", by_county: bool) -> "pd.Series[bool]":
    """The rows of a census table for states or the nation, among those of its usual level."""
    level = table.text("summary_level")
    if "summary_level" not in table and table.text("id").str.contains("US", regex=False).any():
        level = table.text("id").str.extract(GEO_ID)[0].str[:3].fillna("")
    level = level.str.lstrip("0")
    higher = pd.Series(False, index=keys.index)
    if (level != "").any():
        counts = level[level != ""].value_counts()
        usual = max(counts.index, key=lambda code: (counts[code], code.zfill(3)))
        higher = (level != "") & (level != usual)
    if by_county:
        states = keys.str.fullmatch(r"0+|\d{1,2}(?:000)?")
        higher |= states & ~states.all()
    return higher


def _close(values: pd.Series, sums: "pd.Series[float] | float") -> "pd.Series[bool]":
    """Equal, but for rounding: a total is often shown with fewer decimals than it has."""
    whole = (values % 1 == 0).all()
    return (values > 0) & np.isclose(values, sums, rtol=1e-12 if whole else 1e-4, atol=0)
