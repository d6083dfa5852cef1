"""Tables that give each place both in all and by sex, age or the like."""

import re

import pandas as pd

from ..files.hints import unused_positions
from ..files.numerals import read_numbers
from ..files.table import Table, as_text
from ..journal import Journal
from ..wording import counted, some
from .amounts import columns_in_use
from .levels import NEAR
from .periods import place_numbers
from .totals import EXACT

WHOLE = rf"{EXACT}|_?t|both(?: sexes)?|all .+|(?:tous|alle) .+"
MOST_CLASSES = 150


def without_breakdowns(table: Table, journal: Journal) -> Table:
    """The table with only each place's "Total" rows, where the others divide them up."""
    measure = next(iter(columns_in_use(table)), None)
    if measure is None or "shipment" in table or "summary_level" in table.mapped:
        return table
    for at in unused_positions(table):
        if table.cells[at].head(2 * MOST_CLASSES).astype("str").nunique() > MOST_CLASSES:
            continue
        classes = as_text(table.cells[at])
        labels = [word for word in classes.unique() if re.fullmatch(WHOLE, word.lower())]
        if not labels or (whole := classes.isin(labels)).all():
            continue
        places = place_numbers(table)
        parts = ~whole & places.isin(places[whole])
        if parts.sum() < 0.9 * (~whole).sum() or not _divide(table, measure, whole, parts):
            continue
        journal.skip("part of a total", parts.sum(), 0, 0, classes[parts].unique())
        journal.warnings.append(
            f'{table.source}: only the rows with {some(labels)} in "{table.heading(at)}" count. '
            f"Skipped as their parts: {counted(int(parts.sum()), 'row')} with "
            f"{some(classes[parts].unique())}."
        )
        table = table.keep(~parts)
    return table


def _divide(table: Table, measure: str, whole: "pd.Series[bool]", parts: "pd.Series[bool]") -> bool:
    """Whether the parts add up. Classes of people, such as ages, may overlap or be missing."""
    if measure == "population":
        return True
    values = read_numbers(table, measure, Journal())
    return bool(abs(values[parts].sum() - values[whole].sum()) <= NEAR * values[whole].sum())
