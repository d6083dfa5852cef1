"""When each row of a table is: a day, or a week, month, quarter or year."""

import re
from dataclasses import dataclass, replace

import numpy as np
import pandas as pd

from ..errors import InputError
from .dates import day_text, month_number, read_dates
from .table import Table, as_text, is_blank
from .vocabulary import plain

TIME_COLUMNS = ("year", "period", "date")
NOUNS = {1: "day", 7: "week", 31: "month", 92: "quarter", 366: "year"}
YEAR = r"(?:19|20)\d\d"
WEEKDAY = r"(?:mon|tue|wed|thu|fri|sat|sun)[a-z]{0,6}"


@dataclass(frozen=True)
class Calendar:
    """The periods that a table's rows are of."""

    heading: str
    times: "pd.Series[float]"
    """For each row, a number that rises with time; NaN where it has none."""
    labels: dict[float, str]
    length: int
    """The most days in one period: a key of `NOUNS`."""
    dated: bool = False
    """Whether the times are day numbers."""
    rival: "Calendar | None" = None
    """The other reading of dates such as 03/04/2024, where both are possible."""

    def keep(self, rows: "pd.Series[bool]") -> "Calendar":
        times = self.times[rows]
        labels = {time: self.labels[time] for time in times.dropna().unique()}
        return replace(self, times=times, labels=labels, rival=None)


def read_calendar(table: Table, order: str | None) -> Calendar | None:
    """From the columns taken for date, period and year. Raises if a date cannot be read."""
    names = [name for name in TIME_COLUMNS if name in table and (table.text(name) != "").any()]
    parts: list[Calendar] = []
    for name in reversed(names):
        if part := _named_periods(table, name):
            parts.insert(0, part)
        elif not parts:
            first, *rivals = (
                _of_days(table.header(name), days)
                for days in read_dates(table, table.columns[name], order)
            )
            return replace(first, rival=next(iter(rivals), None)) if first.labels else None
    if len(parts) < 2:
        return next(iter(parts), None)
    ranks = pd.concat([part.times for part in parts], axis=1, keys=range(len(parts)))
    times = ranks.groupby(list(ranks)).ngroup().astype(float)
    labels = {
        time: "-".join(part.labels[part.times[row]] for part in parts)
        for row, time in times.dropna().drop_duplicates().items()
    }
    return Calendar(parts[-1].heading, times, labels, min(part.length for part in parts))


def holds_times(table: Table, position: int) -> bool:
    """Whether a column, whatever its header, holds several years or dates."""
    cells = as_text(table.cells[position])
    dated = rf"{YEAR}(?:-\d\d-\d\d)?|\d\d?[./]\d\d?[./]{YEAR}"
    if not re.fullmatch(dated, cells.iloc[0]) or not cells.str.fullmatch(dated).all():
        return False
    try:
        taken = replace(table, columns={"period": position})
        return len(getattr(read_calendar(taken, None), "labels", ())) > 1
    except InputError:
        return False


def _of_days(heading: str, days: "pd.Series[float]") -> Calendar:
    distinct = np.sort(days.dropna().unique())
    gaps = np.diff(distinct)
    length = 1
    if len(gaps):
        weekly = 7 if not (gaps % 7).any() else 1
        length = next((most for most in (366, 92, 31) if gaps.min() >= 0.9 * most), weekly)
    return Calendar(heading, days, {day: day_text(day) for day in distinct}, length, dated=True)


def _named_periods(table: Table, name: str) -> Calendar | None:
    """A column of such words as 2023, FY2023, 2024-03, March, Q1 2024 or Monday; else None."""
    text, heading = table.text(name), table.header(name)
    if _period(text.iloc[int(np.argmax(text != ""))], plain(heading), name) is None:
        return None
    words = pd.Series(text.unique(), dtype="str")
    periods = {word: _period(word, plain(heading), name) for word in words[~is_blank(words)]}
    known = {word: period for word, period in periods.items() if period}
    if not known or len(known) < len(periods):
        return None
    times = {word: float(time) for word, (time, _) in known.items()}
    labels = {time: word for word, time in times.items()}
    length = min(length for _, length in known.values())
    return Calendar(heading, text.map(times).astype(float), labels, length)


def _period(word: str, header: str, name: str) -> tuple[int, int] | None:
    """A number that orders a period among its like, and its length."""
    word = word.lower()
    if re.fullmatch(WEEKDAY, word):
        return WEEKDAY.index(word[:3]), 1
    if found := re.fullmatch(rf"(?:[fc]y ?)?({YEAR})(?:[-/–](?:{YEAR}))?", word):
        return int(found[1]) * 100, 366
    if name == "year":
        digits = re.fullmatch(r"\D*(\d{1,4})(?:[-/–]\d\d)?", word)
        return (int(digits[1]), 366) if digits else None
    year = re.search(YEAR, word) or re.search(r"(?<=[a-z][-' ])\d\d$", word)
    rest = plain(word.replace(year[0], "", 1) if year else word)
    start = int(year[0]) * 100 if year else 0
    if rest.isalpha() and (month := month_number(rest)):
        return start + month, 31
    found = re.fullmatch(r"(q|w|wk|kw|week|m|p|day)?(\d\d?)", rest)
    if not found or len(re.findall(r"\d+", word)) > 2:
        return None
    unit = found[1] or header
    lengths = {"^q": 92, "week|^k?w": 7, "^day$": 1}
    return start + int(found[2]), next((n for u, n in lengths.items() if re.search(u, unit)), 31)
