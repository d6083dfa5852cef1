"""CSV files in which users' text stays text, even in a spreadsheet."""

import codecs
import csv
import re
from collections.abc import Collection
from pathlib import Path

import pandas as pd
import pyarrow as pa
import pyarrow.compute as pc
import pyarrow.csv

from .cells import CHUNK, is_numeric, joined, number_cells, text_cells, write_lines

# A spreadsheet runs a cell that starts like this. An apostrophe in front makes it text; one that
# was there already is doubled, so that reading takes off exactly what writing put on.
FORMULA_START = re.compile(r"\s*[=+\-@＝＋－＠]|['\t\r\n]")
PLAIN_START = r"^[0-9A-Za-z\[]"  # never a formula, so nearly all cells are spelt in bulk
NEEDS_QUOTES = re.compile(r'[",\r\n]')


def write_csv(table: pd.DataFrame, path: Path) -> None:
    """Not by Arrow's own writer, which quotes every text and so adds a sixth to the paths."""
    with path.open("wb") as file:
        file.write((",".join(_quoted(str(name)) for name in table) + "\r\n").encode())
        for start in range(0, len(table), CHUNK):
            parts = [
                part
                for _, column in table.iloc[start : start + CHUNK].items()
                for part in (",", _cells(column))
            ]
            write_lines(joined(*parts[1:], "\r\n"), file)


def _cells(column: pd.Series) -> pa.Array:
    if is_numeric(column):
        return number_cells(column)
    if not isinstance(column.dtype, pd.StringDtype):
        return text_cells(column, _spelt)
    codes, distinct = pd.factorize(column)
    words = pa.array(distinct, pa.large_string())
    quoted = joined('"', pc.replace_substring(words, '"', '""'), '"')
    spelt = pc.if_else(pc.match_substring_regex(words, NEEDS_QUOTES.pattern), quoted, words)
    odd = pc.invert(pc.match_substring_regex(words, PLAIN_START))
    by_hand = pa.array([_spelt(word) for word in words.filter(odd).to_pylist()], pa.large_string())
    return pc.replace_with_mask(spelt, odd, by_hand).take(pa.array(codes, mask=codes < 0))


def _spelt(value: object) -> str:
    risky = isinstance(value, str) and FORMULA_START.match(value)
    return _quoted(f"'{value}" if risky else str(value))


def _quoted(text: str) -> str:
    return '"' + text.replace('"', '""') + '"' if NEEDS_QUOTES.search(text) else text


def read_csv(path: Path, text: Collection[str]) -> pd.DataFrame:
    """A table from `write_csv`, exactly. The `text` columns are text, and the rest numbers.

    It may have been saved again with a byte order mark, or with semicolons and decimal commas.
    """
    content = path.read_bytes().removeprefix(codecs.BOM_UTF8)
    try:
        content.decode()
    except UnicodeDecodeError as error:
        if error.end < len(content):
            raise ValueError(
                "it is no longer UTF-8, as happens when Excel saves it again"
            ) from None
    if not content.endswith((b"\n", b"\r")):
        raise ValueError("it is cut short, in the middle of a row")
    header = re.split(rb"[\r\n]", content, maxsplit=1)[0].decode()
    delimiter = ";" if ";" in header else ","
    names = next(csv.reader([header], delimiter=delimiter))
    table = pyarrow.csv.read_csv(
        pa.BufferReader(content),
        parse_options=pyarrow.csv.ParseOptions(delimiter=delimiter, newlines_in_values=True),
        convert_options=pyarrow.csv.ConvertOptions(
            column_types={name: pa.string() if name in text else pa.float64() for name in names},
            null_values=[""],
            strings_can_be_null=True,
            decimal_point="," if delimiter == ";" and re.search(rb";-?\d+,\d", content) else ".",
        ),
    )
    columns = {name: _as_typed(table[name]) if name in text else table[name] for name in names}
    return pa.table(columns).to_pandas()


def _as_typed(cells: pa.ChunkedArray) -> pa.ChunkedArray:
    marked = pc.starts_with(cells, "'")
    if not pc.any(marked).as_py():
        return cells
    return pc.if_else(marked, pc.utf8_slice_codeunits(cells, 1), cells)
