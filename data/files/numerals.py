"""Numbers as people write them. `1,234` is read one way only if the table shows which."""

import re
from collections.abc import Iterable

import numpy as np
import pandas as pd

from ..journal import Journal
from .table import Table, as_text, is_blank

# A number with a decimal point or comma, its digits grouped in threes or in the Indian way.
WRITTEN = {
    ".": r"[+-]?(?:(?:D+|[1-9]D{0,2}(?:,D{2,3})*,D{3})(?:\.D*)?|\.D+)(?:[eE][+-]?D+)?",
    ",": r"[+-]?(?:(?:D+|[1-9]D{0,2}(?:\.D{3})+)(?:,D+)?|,D+)(?:[eE][+-]?D+)?",
}
WRITTEN = {mark: pattern.replace("D", "[0-9]") for mark, pattern in WRITTEN.items()}
OTHER = {".": ",", ",": "."}
BARE = r"[+-]?[0-9]+(?:[.,][0-9]+)?"
ANGLE = re.compile(
    r"([NSEW-]?)\s*([\d.]+)\s*[°º]?\s*(?:([\d.]+)\s*['′’]\s*)?(?:([\d.]+)\s*(?:\"|″|”|''|′′)\s*)?([NSEW]?)"
)
FORMULA_ERROR = r"#[A-Z/0_]+[!?]"
WHOLE = frozenset({"population", "housing_units"})
NO_FIGURES = frozenset({"id", "name", "zip", "fips", "tract", "origin", "destination", "growth"})
NO_FIGURES |= {"date", "year", "period", "shipment"}
SAMPLE_ROWS = 2000


def read_numbers(table: Table, name: str, journal: Journal) -> "pd.Series[float]":
    """A column as finite numbers, NaN where it is blank."""
    cells = table.cells[table.columns[name]]
    if pd.api.types.is_numeric_dtype(cells) and not pd.api.types.is_bool_dtype(cells):
        values = cells.astype(float)
    else:
        typed = _typed(cells)
        values = _from_text(table, name, as_text(cells[~typed]), journal).reindex(cells.index)
        values[typed] = cells[typed].astype(float)
    if (endless := np.isinf(values)).any():
        row = endless.idxmax()
        raise table.fault(row, name, f"{cells[row]} is not a finite number. Correct it.")
    return values


def read_amounts(table: Table, name: str, journal: Journal) -> "pd.Series[float]":
    """A column of numbers that cannot be negative."""
    values = read_numbers(table, name, journal)
    for wrong, problem in [(values < 0, "is negative"), (values > 1e15, "is too large")]:
        if wrong.any():
            row = wrong.idxmax()
            raise table.fault(
                row, name, f"{values[row]:.10g} {problem}.{_others(wrong)} Correct it or clear it."
            )
    return values


def _typed(cells: pd.Series) -> "pd.Series[bool]":
    """The cells that a workbook or frame holds as numbers, so that no reading is needed."""
    if isinstance(cells.dtype, pd.StringDtype):
        return pd.Series(False, index=cells.index)
    kinds = cells.astype(object).map(pd.api.types.is_number) & ~cells.map(
        pd.api.types.is_bool
    ).astype(bool)
    return kinds.astype(bool)


def _from_text(
    table: Table, name: str, written: "pd.Series[str]", journal: Journal
) -> "pd.Series[float]":
    if _plainly_written(written):
        return written[written != ""].astype("float64[pyarrow]").astype(float)
    text = _tidy(written[~is_blank(written)])
    fits = {mark: text.str.fullmatch(pattern) for mark, pattern in WRITTEN.items()}
    unread = ~fits["."] & ~fits[","]
    angles = (
        text[unread].map(_angle) if name in ("lat", "lon") else text[unread].map(lambda _: None)
    )
    if (wrong := angles.isna()).any():
        row = wrong.idxmax()
        problem = f'"{written[row][:60]}" is not a number.{_others(wrong)} Correct it or clear it.'
        if re.fullmatch(FORMULA_ERROR, written[row]):
            problem = f'"{written[row]}" is the error of a formula, not a number.{_others(wrong)} '
            problem += "Correct the formula, or clear it."
        raise table.fault(row, name, problem)
    only = {mark: fits[mark] & ~fits[OTHER[mark]] for mark in fits}
    if only["."].any() and only[","].any():
        rare, usual = (only[mark].idxmax() for mark in sorted(only, key=lambda m: only[m].sum()))
        raise table.fault(
            rare,
            name,
            f'"{written[rare]}" is not written like "{written[usual]}" in {table.row_word} '
            f"{usual}. Use one decimal mark in the whole column.",
        )
    mark = next((mark for mark in only if only[mark].any()), None)
    text = text[~unread]
    mark = mark or _open_mark(table, name, text, journal)
    text = text.str.replace(OTHER[mark], "", regex=False).str.replace(",", ".", regex=False)
    values = text.str.removeprefix("+").astype("float64[pyarrow]").astype(float)
    return pd.concat([values, angles.astype(float)]) if len(angles) else values


def _plainly_written(text: "pd.Series[str]") -> bool:
    """Whether all are bare numbers whose points, if they have any, can only be decimal ones."""
    if not text.str.fullmatch(r"(?:-?[0-9]+(?:\.[0-9]+)?)?").all():
        return False
    pointed = text[text.str.contains(".", regex=False)].head(SAMPLE_ROWS)
    return pointed.empty or not pointed.str.fullmatch(WRITTEN[","]).all()


def _tidy(text: "pd.Series[str]") -> "pd.Series[str]":
    """Without currency signs and spaces between thousands, and with the minus sign in front."""
    odd = ~text.str.fullmatch(BARE)
    if not odd.any():
        return text
    mended = text[odd].str.normalize("NFKC").str.replace("[−–]", "-", regex=True)
    for pattern, plain in [
        (r"^'|[$€£¥₹]\s*|\s*[$€£¥₹]", ""),
        *[(r"(\d)[ '’_](\d{3})(\D|$)", r"\1\2\3")] * 4,
        (r"^\((.*)\)$", r"-\1"),
        (r"^(.*\d)-$", r"-\1"),
    ]:
        mended = mended.str.replace(pattern, plain, regex=True)
    return text.mask(odd, mended)


def _open_mark(table: Table, name: str, text: "pd.Series[str]", journal: Journal) -> str:
    """The decimal mark of a column in which every number could be read both ways."""
    marked = text[text.str.contains("[.,]")]
    if marked.empty:
        return "."
    row = marked.index[0]
    seen = "." if "." in marked[row] else ","
    both = marked.str.contains(OTHER[seen], regex=False).any()
    if name in ("lat", "lon") and not both:
        return seen
    if table.decimal:
        return table.decimal
    shown = _marks_shown(table)
    if shown == {OTHER[seen]} or (both and len(shown) == 1):
        return shown.pop()
    if shown == {seen} and name not in WHOLE:
        return seen
    # Decimals would have three places everywhere, or sometimes fewer; thousands leave 900 bare.
    grouped = name in WHOLE or text.str.fullmatch(r"[1-9]\d{0,2}").any()
    mark = None
    if not shown and not both:
        if seen == ",":
            mark = "." if grouped or table.separator == "," else None
        elif table.separator == ";":
            mark = "," if grouped else None
        else:
            mark = None if grouped else "."
    readings = {seen: marked[row].replace(",", "."), OTHER[seen]: marked[row].replace(seen, "")}
    if mark is None:
        raise table.fault(
            row,
            name,
            f'"{marked[row]}" could be {readings["."]} or {readings[","]}. '
            'Set demand.decimal = "." for the first, or "," for the second.',
        )
    (journal.notes if name in WHOLE else journal.warnings).append(
        f'{table.source}, column "{table.header(name)}": "{marked[row]}" was read as '
        f'{readings[mark]}. If that is wrong, set demand.decimal = "{OTHER[mark]}".'
    )
    return mark


def _marks_shown(table: Table) -> set[str]:
    """The decimal marks that the columns in use leave no doubt about."""
    marks: set[str] = set()
    for name, position in table.columns.items():
        if name in NO_FIGURES:
            continue
        cells = table.cells[position]
        cells = cells.iloc[:: max(len(cells) // SAMPLE_ROWS, 1)]
        text = _tidy(as_text(cells[~_typed(cells)]))
        fits = {mark: text.str.fullmatch(pattern) for mark, pattern in WRITTEN.items()}
        own = {mark for mark in fits if (fits[mark] & ~fits[OTHER[mark]]).any()}
        if not own and name in ("lat", "lon"):
            own = {mark for mark in fits if text.str.contains(mark, regex=False).any()}
        marks |= own
    return marks


def _angle(text: str) -> float | None:
    """Degrees from `40.5 N` or `83°15'00"W`."""
    found = ANGLE.fullmatch(text.upper().replace(",", "."))
    if not found or (found[1] and found[5]) or (found[3] and not re.search("[°º]", text)):
        return None
    try:
        degrees = sum(float(found[at + 2] or 0) / 60**at for at in range(3))
    except ValueError:
        return None
    return -degrees if (found[1] or found[5]) in ("S", "W", "-") else degrees


def _others(wrong: Iterable[bool]) -> str:
    more = int(np.sum(np.asarray(wrong))) - 1
    return f" Nor can {more:,} more in this column be used." if more else ""


def clock_hours(text: "pd.Series[str]") -> "pd.Series[float]":
    """The hours in cells such as 2:30 and 02:30:00. NaN for the others."""
    parts = text.str.extract(r"^(\d+):([0-5]\d)(?::([0-5]\d(?:\.\d+)?))?$").astype(float)
    return parts[0] + parts[1] / 60 + parts[2].fillna(0) / 3600
