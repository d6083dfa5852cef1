"""A table as it was found: its cells, its headers, and where each row stood."""

import re
from dataclasses import dataclass, field, replace
from typing import Any

import numpy as np
import pandas as pd

from ..errors import InputError

BLANKS = frozenset(
    {"", "-", "--", "–", "—", ".", "..", "...", "?", "na", "n/a", "n.a.", "#n/a", "nan", "null"}
    | {"none", "(x)", "<na>", "\\n", "(null)", "(blank)"}
)
"""What people and programs write for a value that they do not have."""
NUMBER = re.compile(r"[\s(+\-−$€£]*[.,]?\d[\d\s.,'’°eE+\-−%)]*[NSEW]?")
UNCALCULATED = "#UNCALCULATED"
"""Stands in a workbook's cell for a formula whose value was never stored."""


@dataclass(frozen=True)
class Header:
    """A column's heading. `fuller` adds the text of a header row below or above it."""

    name: str
    fuller: tuple[str, ...] = ()


@dataclass(frozen=True)
class Table:
    """Cells by column position, indexed by the number that the user sees for each row."""

    source: str
    cells: pd.DataFrame
    headers: list[Header]
    row_word: str = "row"
    shapes: pd.Series | None = None
    crs: Any = None
    separator: str | None = None
    decimal: str | None = None
    columns: dict[str, int] = field(default_factory=dict)
    """The position of the column taken for each of our names."""
    mapped: frozenset[str] = frozenset()
    """Our names for which the user chose a column, or none."""
    setting: str = "demand.columns"
    """The scenario key with which they do so."""
    passed_over: dict[str, list[str]] = field(default_factory=dict)
    """The rows that hold no data, by reason."""
    warnings: tuple[str, ...] = ()

    def __contains__(self, name: str) -> bool:
        return name in self.columns

    def __len__(self) -> int:
        return len(self.cells)

    def header(self, name: str) -> str:
        """The heading of the column taken for one of our names."""
        return self.heading(self.columns[name])

    def heading(self, position: int) -> str:
        """A column's heading, in full where its name alone is not unique."""
        header = self.headers[position]
        repeated = sum(other.name == header.name for other in self.headers) > 1
        return header.fuller[0] if header.fuller and (repeated or not header.name) else header.name

    def text(self, name: str) -> "pd.Series[str]":
        """A column as trimmed text; empty where it is blank or the table has no such column."""
        if name not in self:
            return pd.Series("", index=self.cells.index, dtype="str")
        return as_text(self.cells[self.columns[name]])

    def names(self) -> "pd.Series[str]":
        """The `name` column, each on one line and without control characters."""
        names = self.text("name").str.normalize("NFC")
        for pattern, plain in [
            (r"^'([=+\-@])", r"\1"),  # the apostrophe only keeps a spreadsheet from computing it
            (r"\x1b\[[\d;]*m", ""),
            (r" *[\x00-\x1f\x7f\xa0][\x00-\x20\x7f\xa0]*", " "),
        ]:
            names = names.str.replace(pattern, plain, regex=True)
        return names.str.strip()

    def keep(self, rows: Any) -> "Table":
        """The table with only the rows of a mask."""
        shapes = None if self.shapes is None else self.shapes[rows]
        return replace(self, cells=self.cells[rows], shapes=shapes)

    def without(self, *names: str) -> "Table":
        """The table with these columns no longer taken."""
        return replace(self, columns={n: at for n, at in self.columns.items() if n not in names})

    def fault(self, row: int, name: str | int | None, problem: str) -> InputError:
        """An error that names the file, the row and the column, given by name or position."""
        at = self.columns.get(name) if isinstance(name, str) else name
        column = "" if at is None else f', column "{self.heading(at)}"'
        return InputError(f"{self.source}, {self.row_word} {row}{column}: {problem}")

    def rows_named(self, rows: Any, most: int = 5) -> str:
        """The first few row numbers, as in "lines 4, 9"."""
        listed = ", ".join(map(str, rows[:most])) + (", …" if len(rows) > most else "")
        return f"{self.row_word}{'s' if len(rows) > 1 else ''} {listed}"


def frame_table(frame: pd.DataFrame, source: str, row_word: str = "row") -> Table:
    """A DataFrame or GeoDataFrame as a table. A named index counts as columns."""
    if any(name is not None and name not in frame.columns for name in frame.index.names):
        frame = frame.reset_index()
    rows = pd.RangeIndex(1, len(frame) + 1)
    drawn = [str(dtype) == "geometry" for dtype in frame.dtypes]
    shapes = crs = None
    if any(drawn):
        active = getattr(frame, "active_geometry_name", None)
        geometry = (frame[active] if active else frame.iloc[:, drawn.index(True)]).array
        shapes, crs = pd.Series(np.asarray(geometry), index=rows, dtype=object), geometry.crs
    cells = pd.DataFrame(frame).iloc[:, np.flatnonzero(np.logical_not(drawn))]
    headers = [
        Header(" ".join(map(str, name)).strip() if isinstance(name, tuple) else str(name).strip())
        for name in cells.columns
    ]
    cells = cells.set_axis(rows).set_axis(range(len(headers)), axis=1)
    return Table(source, cells, headers, row_word, shapes, crs)


def as_text(cells: pd.Series) -> "pd.Series[str]":
    """Cells of any type as trimmed text. Whole numbers have no decimal point."""
    if pd.api.types.is_integer_dtype(cells):
        cells = cells.astype("str")
    elif not isinstance(cells.dtype, pd.StringDtype):
        cells = cells.astype(object).map(_cell_text, na_action="ignore")
    return cells.astype("str").fillna("").str.strip().str.strip("\u200b")


def is_blank(text: "pd.Series[str]") -> "pd.Series[bool]":
    return text.str.lower().isin(BLANKS)


def _cell_text(cell: object) -> str:
    if isinstance(cell, float | np.floating) and float(cell).is_integer():
        return str(int(cell))
    return cell.decode(errors="replace") if isinstance(cell, bytes) else str(cell)
