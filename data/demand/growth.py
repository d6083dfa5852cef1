"""Each zone's own growth a year, which a census column of the same name is not."""

import re
from dataclasses import replace

import pandas as pd

from ..errors import InputError
from ..files.numerals import read_numbers
from ..files.table import Table
from ..files.vocabulary import QUANTITIES, plain
from ..journal import Journal

LIKELY_GROWTH = 0.25
"""A population that changes by more than this has changed over several years."""


def read_growth(table: Table, mapped: bool, journal: Journal) -> "pd.Series[float] | None":
    """Shares a year, NaN where `demand.growth` holds. None if the table gives no such thing."""
    if "growth" not in table:
        return None
    header = table.header("growth")
    doubtful = not (
        mapped
        or re.search("annual|year|demand|volume|parcel", plain(header))
        or any(name in table for name in QUANTITIES)
    )
    try:
        growth = _shares(table, journal)
    except InputError as error:
        if mapped:
            raise
        journal.warnings.append(f"{error} Until then the column is not used.")
        return None
    if growth.isna().all():
        return None
    span = f"{growth.min():.1%} to {growth.max():.1%}"
    if doubtful and growth.abs().max() > LIKELY_GROWTH:
        journal.warnings.append(
            f'{table.source}: "{header}" runs from {span}, like a change between censuses, and was '
            f'not used. If it is a year\'s growth, set demand.columns = {{ growth = "{header}" }}.'
        )
        return None
    (journal.warnings if doubtful else journal.notes).append(
        f'{table.source}: "{header}" was read as the growth of the volumes a year, {span}. '
        'If it is something else, set demand.columns = { growth = "" }.'
    )
    return growth


def _shares(table: Table, journal: Journal) -> "pd.Series[float]":
    text = table.text("growth")
    percent = text.str.endswith("%") | bool(re.search("pct|percent", plain(table.header("growth"))))
    bare = table.cells.copy(deep=False)
    bare[table.columns["growth"]] = text.str.rstrip("% \xa0\u202f")
    # No growth is in thousands, so whichever mark it has is the decimal one.
    decimal = "," if text.str.contains(",", regex=False).any() else "."
    values = read_numbers(replace(table, cells=bare, decimal=decimal), "growth", journal)
    growth = values.mask(percent, values / 100)
    if (wrong := (growth <= -1) | (growth > 10) | (~percent & (growth >= 1))).any():
        row = wrong.idxmax()
        problem = f'"{text[row]}" is no growth a year. Write a share, such as 0.05, or "5%".'
        raise table.fault(row, "growth", problem)
    return growth
