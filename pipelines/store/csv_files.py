"""CSV files in which users' text stays text, even in a spreadsheet."""

from collections.abc import Collection
from pathlib import Path

import pandas as pd
import pyarrow as pa

# A spreadsheet runs a cell that starts like this. An apostrophe in front makes it text; one that
# was there already is doubled, so that reading takes off exactly what writing put on.
FORMULA_START = r"^(?:\s*[=+\-@＝＋－＠]|['\t\r\n])"


def write_csv(table: pd.DataFrame, path: Path) -> None:
    safe = table.copy(deep=False)
    for name in table.select_dtypes(exclude=["number", "bool"]):
        is_text = table[name].map(lambda value: isinstance(value, str)).astype(bool)
        risky = is_text & table[name].astype(str).str.contains(FORMULA_START)
        if risky.any():
            safe[name] = table[name].mask(risky, "'" + table[name].astype(str))
    for name in table.select_dtypes("float64"):  # Arrow prints the same digits as pandas, faster
        safe[name] = pa.array(table[name]).cast(pa.string()).to_numpy(zero_copy_only=False)
    safe.to_csv(path, index=False, encoding="utf-8", lineterminator="\r\n")


def read_csv(path: Path, text: Collection[str]) -> pd.DataFrame:
    """A table from `write_csv`, exactly. The `text` columns are text, and the rest numbers."""
    names = list(pd.read_csv(path, nrows=0).columns)
    table = pd.read_csv(
        path,
        dtype={name: "str" if name in text else "float64" for name in names},
        keep_default_na=False,
        na_values=[""],
    )
    for name in set(names) & set(text):
        table[name] = table[name].str.removeprefix("'")
    return table
