"""Text with separators, as a grid of cells that knows its line numbers."""

import csv
import io
import re
from collections import Counter
from itertools import islice, zip_longest

import numpy as np
import pyarrow as pa
from pyarrow import csv as arrow_csv

from ..errors import InputError
from ..limits import MOST_LINE_BYTES, check_size
from ..terms import Index
from .extent import HEAD_ROWS, Score
from .table import Header, Table

SEPARATORS = ",;\t|"
SPACED_QUOTE = rb'[,;\t|\n] +"'
LONG_FILE = 5000  # lines
BATCH_CELLS = 10_000  # few enough rows alive at once to keep the garbage collector quick


def read_grid(text: str, source: str, score: Score) -> Table:
    """The cells of each line. A line's missing cells are NaN, and its empty ones are empty."""
    csv.field_size_limit(max(csv.field_size_limit(), MOST_LINE_BYTES))
    stated = re.match(r'"?sep=(.)"?.*', text, re.IGNORECASE)
    text = text[stated.end() :] if stated else text
    separator = stated[1] if stated else _separator(text, score)
    lines = text.count("\n")
    check_size(source, rows=lines - HEAD_ROWS)
    raw = text.encode()

    def by_line(part: bytes, first: int) -> list[pa.Table]:
        return _read_lines(part, first, separator, source, lines)

    # Titles and footnotes make the ends ragged; the middle of a long file is usually regular.
    batches = None
    if lines > LONG_FILE and separator != " ":
        breaks = np.flatnonzero(np.frombuffer(raw, np.uint8) == ord("\n")) + 1
        start, end = breaks[HEAD_ROWS - 1], breaks[-HEAD_ROWS - 1]
        if not (raw.count(b'"', 0, start) % 2 or raw.count(b'"', end) % 2):
            width = len(
                next(csv.reader([raw[start : breaks[HEAD_ROWS]].decode()], delimiter=separator))
            )
            check_size(source, rows=lines - HEAD_ROWS, columns=width)
            numbers = np.arange(HEAD_ROWS, lines - HEAD_ROWS) + 1
            if middle := _read_regular(raw[start:end], numbers, separator, width):
                batches = [*by_line(raw[:start], 0), middle, *by_line(raw[end:], lines - HEAD_ROWS)]
    grid = pa.concat_tables(batches or by_line(raw, 0), promote_options="default")
    cells = grid.combine_chunks().to_pandas().set_index("line")
    return Table(source, cells.rename(columns=int).astype("str"), [], "line", separator=separator)


def width_of(head: bytes, score: Score) -> int:
    """The columns of a file, from its first bytes."""
    csv.field_size_limit(max(csv.field_size_limit(), MOST_LINE_BYTES))
    text = head.replace(b"\x00", b"").replace(b"\r", b"\n").decode("utf-8", "replace")
    rows = csv.reader(io.StringIO(text), delimiter=_separator(text, score), skipinitialspace=True)
    return max(map(len, islice(rows, HEAD_ROWS)), default=0)


def _read_lines(raw: bytes, first: int, separator: str, source: str, total: int) -> list[pa.Table]:
    """Lines of any width, numbered on from `first`, of a file that has `total` lines."""
    stream = io.TextIOWrapper(io.BytesIO(raw), "utf-8", newline="\n")
    reader = csv.reader(stream, delimiter=separator, skipinitialspace=True)
    batches, rows, lines = [], [], []
    line, width = first, 0
    try:
        for row in reader:
            rows.append(row)
            lines.append(line + 1)
            if first + reader.line_num > line + 1:
                _check_quotes(row, separator, width, f"{source}, line {line + 1}")
            line = first + reader.line_num
            if len(row) > width:  # every line will be padded to this one
                width = len(row)
                check_size(source, rows=total - HEAD_ROWS, columns=width)
            if len(rows) * width >= BATCH_CELLS:
                batches.append(_batch(rows, lines))
                rows, lines = [], []
    except csv.Error:
        raise InputError(f"{source}, line {line + 1}: a quote is never closed. Close it.") from None
    return [*batches, _batch(rows, lines)]


def _read_regular(raw: bytes, lines: Index, separator: str, width: int) -> pa.Table | None:
    """The same, several times faster, if each line is one row of this width; else None."""
    if not width or not separator.isascii() or (b' "' in raw and re.search(SPACED_QUOTE, raw)):
        return None
    names = [str(at) for at in range(width)]
    try:
        cells = arrow_csv.read_csv(
            pa.BufferReader(raw),
            arrow_csv.ReadOptions(column_names=names, use_threads=False, block_size=1 << 24),
            arrow_csv.ParseOptions(delimiter=separator, newlines_in_values=True),
            arrow_csv.ConvertOptions(column_types=dict.fromkeys(names, pa.large_string())),
        )
    except pa.ArrowInvalid:
        return None
    return (
        cells.add_column(0, "line", pa.array(lines, pa.int64()))
        if len(cells) == len(lines)
        else None
    )


def _batch(rows: list[list[str]], lines: list[int]) -> pa.Table:
    columns = [pa.array(cells, pa.large_string()) for cells in zip_longest(*rows)]
    names = [str(at) for at in range(len(columns))]
    return pa.table([pa.array(lines, pa.int64()), *columns], ["line", *names])


def _check_quotes(row: list[str], separator: str, width: int, place: str) -> None:
    """Refuse a stray quote, which would swallow the lines up to the next one."""
    for cell in row:
        swallowed = cell.split("\n")[1:]
        if width > 1 and any(line.count(separator) >= width - 1 > 1 for line in swallowed):
            raise InputError(f"{place}: a quote is not closed on this line. Close or remove it.")
    if row[-1].endswith("\n") and len(row) < width:
        raise InputError(f"{place}: a quote is never closed. Close or remove it.")


def _separator(text: str, score: Score) -> str:
    """The separator that reveals most of our columns, and then gives the most even rows."""
    head = [line[:100_000] for line in text[:1_000_000].split("\n") if line.strip()][:HEAD_ROWS]

    def merit(separator: str) -> tuple[int, int, int]:
        rows = list(islice(csv.reader(head, delimiter=separator, skipinitialspace=True), HEAD_ROWS))
        rows = [row for row in rows if len(row) > 1]
        if not rows:
            return 0, 0, 0
        width, even = Counter(map(len, rows)).most_common(1)[0]
        return max(score(map(Header, row)) for row in rows), even, width

    best = max(SEPARATORS, key=merit)
    return " " if merit(best)[0] == 0 and merit(" ")[0] > 1 else best
