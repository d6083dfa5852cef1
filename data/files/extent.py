"""Where the table is in a sheet or text file: below its titles, and above its footnotes."""

import re
from collections.abc import Callable, Iterable
from dataclasses import replace

import numpy as np
import pandas as pd

from ..errors import InputError
from .table import BLANKS, NUMBER, Header, Table, as_text

HEAD_ROWS = 60
"""The header is looked for in this many rows."""

Score = Callable[[Iterable[Header]], int]
"""How many of our columns a row of headers names."""

YEAR = re.compile(r"(19|20)\d\d")


def lay_out(grid: Table, score: Score) -> Table:
    """A grid of cells as a table under its header, without the rows that hold no data."""
    filled = pd.DataFrame(
        {at: as_text(cells) != "" for at, cells in grid.cells.items()}, grid.cells.index
    )
    count = filled.sum(axis=1)
    grid, count = grid.keep(count > 0), count[count > 0]
    if not len(grid):
        raise InputError(f"{grid.source} is empty. It needs a header, and a row for each entry.")
    head = grid.cells.head(HEAD_ROWS).apply(as_text).to_numpy().tolist()
    top = header_row(head, score)
    first = top + 1
    while first < min(top + 3, len(head) - 1) and _continues_header(head[first], head[first + 1 :]):
        first += 1
    if grid.separator:
        grid = _check_widths(grid, filled.loc[grid.cells.index], top)
    above = head[top - 1] if top and sum(map(bool, head[top - 1])) > 1 else []
    headers = _headers(head[top], head[top + 1 : first], above)

    body = np.arange(len(grid)) >= first
    named = [at for at, header in enumerate(headers) if header.name][:3]
    again = body & np.all([as_text(grid.cells[at]) == head[top][at] for at in named], axis=0)
    notes = np.zeros(len(grid), bool)
    for row in range(len(grid) - 1, max(first, len(grid) - HEAD_ROWS), -1):
        if len(named) < 2 or count.iloc[row] > 1 or NUMBER.fullmatch(_joined(grid, row)):
            break
        notes[row] = True
    passed_over = {
        "title above the table": range(top),
        "second header row": range(top + 1, first),
        "repeated header": np.flatnonzero(again),
        "note below the table": np.flatnonzero(notes),
    }
    return replace(
        grid.keep(body & ~again & ~notes),
        headers=headers,
        passed_over={
            reason: [_joined(grid, row)[:60] for row in rows]
            for reason, rows in passed_over.items()
            if len(rows)
        },
    )


def header_row(rows: list[list[str]], score: Score) -> int:
    """The row that names most of our columns; failing that, the first of the fullest."""

    def merit(at: int) -> tuple[int, int]:
        words = [cell for cell in rows[at] if cell]
        lone = len(words) == 1 and widest > 1  # a title such as "Population"
        return 0 if lone else score(map(Header, words)), len(words)

    widest = max(sum(map(bool, row)) for row in rows)
    # A header has data below it, and is never below data.
    data = next((at for at, row in enumerate(rows) if _is_data(row, widest)), len(rows))
    best = max(range(max(data, 1)), key=merit)
    return best if merit(best)[0] > 1 else max(range(len(rows)), key=merit)


def _is_data(row: list[str], widest: int) -> bool:
    return (
        sum(map(bool, row)) == widest and sum(bool(NUMBER.fullmatch(c)) for c in row) > widest / 2
    )


def _continues_header(row: list[str], below: list[list[str]]) -> bool:
    """Whether a row gives labels, units or years to columns of numbers, and no number itself."""
    if all(cell.lower() in BLANKS for cell in row):
        return True
    numeric = [
        at
        for at in range(len(row))
        if sum(bool(NUMBER.fullmatch(later[at])) for later in below) >= max(len(below) / 2, 1)
    ]
    numbers = [cell for cell in row if NUMBER.fullmatch(cell)]
    if numbers:
        return not row[0] and all(map(YEAR.fullmatch, numbers))
    if any(cell.upper().startswith(("POINT", "POLYGON", "MULTI")) for cell in row):
        return False
    labels = [row[at] for at in numeric if row[at].lower() not in BLANKS]
    # "12 parcels" and "#REF!" are faulty values, and "Total" starts a row of data.
    return bool(labels) and not any(re.match(r"[\d#<>~=]|ca\.? ?\d", label) for label in labels)


def _headers(names: list[str], below: list[list[str]], above: list[str]) -> list[Header]:
    headers = []
    group = merged = ""
    for at, name in enumerate(names):
        group = (above[at] or group) if above else ""
        under = " ".join(row[at] for row in below if row[at])
        merged = name or merged  # a cell merged across columns fills only the first
        fuller = [f"{merged} {under}".strip(), under] if under else []
        fuller += [f"{group} {name}".strip()] if group and (name or above[at]) else []
        headers.append(Header(" ".join(name.split()), tuple(fuller)))
    return headers


def _check_widths(grid: Table, filled: pd.DataFrame, top: int) -> Table:
    """Refuse a line with more values than the header, whose columns have shifted."""
    widths = grid.cells.notna().sum(axis=1)
    named = int(np.flatnonzero(filled.iloc[top])[-1]) + 1
    wider = (widths > widths.iloc[top]).iloc[top + 1 :]
    shifted = wider & filled.iloc[top + 1 :, named:].any(axis=1)
    cure = f'Put quotes around any value that holds a "{grid.separator}".'
    if shifted.any():
        row = shifted.idxmax()
        problem = f"{widths[row]} values, where the header has {widths.iloc[top]}. {cure}"
        raise grid.fault(row, None, problem)
    if wider.any() and not wider.all():
        lines = grid.rows_named(wider.index[wider])
        warning = f"{grid.source}, {lines}: more separators than in the header. {cure}"
        return replace(grid, warnings=(*grid.warnings, warning))
    return grid


def _joined(grid: Table, row: int) -> str:
    return " ".join(filter(None, as_text(grid.cells.iloc[row])))
