"""Whole columns turned into text by Arrow, for the CSV and GeoJSON writers."""

from collections.abc import Callable
from typing import BinaryIO

import numpy as np
import pandas as pd
import pyarrow as pa
import pyarrow.compute as pc

from ...data.terms import Array

CHUNK = 50_000  # rows turned into text at a time


def number_cells(values: pd.Series | Array) -> pa.Array:
    """The shortest digits that read back the same. NaN gives a null."""
    codes, distinct = pd.factorize(values)  # printing is dearer than finding the repeats
    return (
        pa.array(np.asarray(distinct)).cast(pa.large_string()).take(pa.array(codes, mask=codes < 0))
    )


def text_cells(values: pd.Series, spell: Callable[[object], str]) -> pa.Array:
    """Each distinct value is spelt once. A missing one gives a null."""
    codes, distinct = pd.factorize(values)
    spelt = pa.array([spell(value) for value in distinct.tolist()], pa.large_string())
    return spelt.take(pa.array(codes, mask=codes < 0))


def is_numeric(values: pd.Series) -> bool:
    return values.dtype.kind in "iuf"


def joined(*parts: pa.Array | str) -> pa.Array:
    """The parts end to end, row by row. A null counts as nothing."""
    cells = [pa.scalar(p, pa.large_string()) if isinstance(p, str) else p for p in (*parts, "")]
    return pc.binary_join_element_wise(*cells, null_handling="replace")


def write_lines(lines: pa.Array, file: BinaryIO) -> None:
    """Arrow keeps the rows end to end in one buffer, which is already the file's text."""
    _, offsets, text = lines.buffers()
    ends = np.frombuffer(offsets, np.int64)
    file.write(text[ends[lines.offset] : ends[lines.offset + len(lines)]])


def significant(values: Array, digits: int) -> Array:
    """Rounded to that many digits, so that they print short."""
    with np.errstate(all="ignore"):
        places = digits - 1 - np.floor(np.log10(np.abs(values)))
        exact = np.abs(places) <= 22  # the powers of ten that a double holds
        places = np.where(exact, places, 0)
        above, below = 10 ** np.maximum(places, 0), 10 ** np.maximum(-places, 0)
        units = np.rint(values * above / below)
        return np.where(exact, units / above * below, values)
