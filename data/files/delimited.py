"""Text with separators, as a grid of cells that knows its line numbers."""

import csv
import io
import re
from collections import Counter
from itertools import islice, zip_longest

import pyarrow as pa

from ..errors import InputError
from ..limits import MOST_COLUMNS, MOST_LINE_BYTES, check_size
from .extent import HEAD_ROWS, Score
from .table import Header, Table

SEPARATORS = ",;\t|"
BATCH_CELLS = 10_000  # few enough rows alive at once to keep the garbage collector quick


def read_grid(text: str, source: str, score: Score) -> Table:
    """The cells of each line. A line's missing cells are NaN, and its empty ones are empty."""
    csv.field_size_limit(max(csv.field_size_limit(), MOST_LINE_BYTES))
    stated = re.match(r'"?sep=(.)"?.*', text, re.IGNORECASE)
    text = text[stated.end() :] if stated else text
    separator = stated[1] if stated else _separator(text, score)
    check_size(source, rows=text.count("\n") - HEAD_ROWS)
    stream = io.TextIOWrapper(io.BytesIO(text.encode()), "utf-8", newline="\n")
    reader = csv.reader(stream, delimiter=separator, skipinitialspace=True)
    batches, rows, lines = [], [], []
    line = width = 0
    try:
        for row in reader:
            rows.append(row)
            lines.append(line + 1)
            if reader.line_num > line + 1:
                _check_quotes(row, separator, width, f"{source}, line {line + 1}")
            line, width = reader.line_num, max(width, len(row))
            if len(rows) * width >= BATCH_CELLS or width > MOST_COLUMNS:
                check_size(source, rows=line - HEAD_ROWS, columns=width)
                batches.append(_batch(rows, lines))
                rows, lines = [], []
    except csv.Error:
        raise InputError(f"{source}, line {line + 1}: a quote is never closed. Close it.") from None
    grid = pa.concat_tables([*batches, _batch(rows, lines)], promote_options="default")
    cells = grid.combine_chunks().to_pandas().set_index("line")
    return Table(source, cells.rename(columns=int).astype("str"), [], "line", separator=separator)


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
