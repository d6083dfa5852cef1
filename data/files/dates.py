"""Dates as exports write them. A time of day is dropped, and the day is taken as written."""

import re
from datetime import date, timedelta

import numpy as np
import pandas as pd
import pyarrow as pa
import pyarrow.compute as pc

from .table import BLANKS, Table, as_text
from .vocabulary import plain

MONTHS = (  # how each begins in English, German, French, Spanish, Italian and Dutch
    *("jan|ene|gen", "feb|fev", "mar|mrz|mrt", "apr|avr|abr", "ma[yig]|mei", "jun|juin|giu"),
    *("jul|juil|lug", "aug|aou|ago", "se[pt]", "o[ckt]t", "nov", "de[cz]|dic"),
)
TIME = (
    r"(?i)(?:T|,?\s+(?:at\s+)?|[_:])\d{1,2}:(?:\d\d|$)(?::\d\d)?(?:[.,]\d+)?\s*(?:[ap]\.?m\.?)?"
    r"\s*(?:[a-z]{1,4})?\s*(?:[+-]\d\d:?(?:\d\d)?)?"
)
EXCEL_EPOCH, UNIX_EPOCH = date(1899, 12, 30), date(1970, 1, 1)


def read_dates(table: Table, position: int, order: str | None) -> list["pd.Series[float]"]:
    """A column as day numbers, NaN where blank. Dates such as 03/04/2024 may leave two readings,
    of which the one that spans fewer days comes first. `order` is "dmy" or "mdy", if known."""
    cells = table.cells[position]
    if pd.api.types.is_datetime64_any_dtype(cells):
        cells = cells.dt.tz_localize(None).dt.floor("D").astype("str")
    written = as_text(cells)
    coarse, distinct = pd.factorize(_to_the_hour(written))
    text = pd.Series(distinct, dtype="str").str.replace(TIME, " ", regex=True).str.rstrip(": ")
    text = text.str.replace(r"^(\d{5}|\d{10})\.\d+$|^(\d{8})T?\d{6}Z?$", r"\1\2", regex=True)
    if (stamped := text.str.fullmatch(r"\d{10}(?:\d{3})?")).any():  # seconds since 1970
        days = text[stamped].str[:10].astype("int64") // 86_400 + (UNIX_EPOCH - EXCEL_EPOCH).days
        text = text.mask(stamped, days.astype("str"))
    fine, distinct = pd.factorize(text)
    codes = fine[coarse]
    words = distinct.tolist()

    def fault(at: int, problem: str) -> Exception:
        row = int(written.index[np.argmax(codes == at)])
        return table.fault(row, position, f'"{written[row][:60]}" {problem}')

    readings: dict[str, list[float | None]] = {"mdy": [], "dmy": []}
    for at, word in enumerate(words):
        for way, found in readings.items():
            found.append(np.nan if word.lower() in BLANKS else _day(word, way == "dmy"))
        if all(found[at] is None for found in readings.values()):
            raise fault(at, "is not a date. Write it as 2024-03-31, or clear it.")
    fitting = {way: days for way, days in readings.items() if None not in days}
    if not fitting:
        rare, usual = sorted(readings.values(), key=lambda days: days.count(None))
        other = words[usual.index(None)]
        problem = f'has its day and month the other way round from "{other}". Write all alike.'
        raise fault(rare.index(None), problem)
    if order is None and all(re.fullmatch(r"\d+\.\d+\.\d+|\D*", word) for word in words):
        order = "dmy"  # nobody who writes points puts the month first
    options = [
        np.array(d, float) for way, d in fitting.items() if way == order or order not in fitting
    ]
    if np.array_equal(options[0], options[-1], equal_nan=True):
        options = options[:1]
    else:
        options.sort(key=lambda days: np.nanmax(days) - np.nanmin(days))
    return [pd.Series(days[codes], index=written.index) for days in options]


def day_text(day: float) -> str:
    return date.fromordinal(int(day)).isoformat()


def month_number(word: str) -> int | None:
    letters = re.sub("[^a-z]", "", plain(word))
    return next((at for at, month in enumerate(MONTHS, 1) if re.match(month, letters)), None)


def _to_the_hour(written: "pd.Series[str]") -> "pd.Series[str]":
    """Times cut after their first colon, which leaves few distinct ones to be read."""
    timed = written.str.contains(":", regex=False)
    if not timed.any() or re.search(r":.* \d{4}$", written[timed.idxmax()]):  # the year is last
        return written
    heads = pc.list_element(pc.split_pattern(pa.array(written), ":", max_splits=1), 0)
    return (pd.Series(heads, dtype="str").set_axis(written.index) + ":").where(timed, written)


def _day(text: str, day_first: bool) -> int | None:
    if re.fullmatch(r"[2-6]\d{4}", text):
        return (EXCEL_EPOCH + timedelta(int(text))).toordinal()
    numbers = re.findall(r"\d+", re.sub(r"^((?:19|20)\d\d)(\d\d)(\d\d)$", r"\1-\2-\3", text))
    months = [month for word in re.findall(r"[^\W\d_]{3,}", text) if (month := month_number(word))]
    if months and len(numbers) == 2:
        day, year = numbers[::-1] if len(numbers[0]) == 4 else numbers
        month = months[-1]  # a weekday, such as mardi, comes first
    elif len(numbers) != 3:
        return None
    elif len(numbers[0]) == 4:
        year, month, day = numbers
    else:
        day, month, year = numbers if day_first else (numbers[1], numbers[0], numbers[2])
    if len(year) == 2:
        year = ("20" if year < "70" else "19") + year
    try:
        return date(int(year), int(month), int(day)).toordinal() if len(year) == 4 else None
    except (ValueError, OverflowError):
        return None
