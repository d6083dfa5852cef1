"""A road network with its contraction hierarchy, and the two files that hold one."""

from pathlib import Path
from typing import NamedTuple

import numpy as np
import pyarrow as pa
from numpy.typing import NDArray
from pyarrow import parquet

Whole = NDArray[np.int64]
Numbers = NDArray[np.int32]
Codes = NDArray[np.int8]

MICRO = 1e6  # parts of a degree in which places are held
EARTH_METRES = 6_371_008.8
UP, DOWN, BOTH = 1, 2, 3
"""The ways in which an arc may be driven: from `low` to `high`, back, or either."""
ROAD, TRACK, MENDED, SEA, SHORTCUT = range(5)
"""Kinds of arc. Places join a mapped road, or a track supposed on an island that has none. A
mended road, which closes a gap in the map, is supposed too."""

REFERENCE_KMH = 72.0
"""Routes minimise effort: the metres that would be driven at this speed in the same time."""
SEA_EFFORT = 2
BOARDING_EFFORT = 1_000_000  # so dear that a crossing is taken only where no road will do

# Two figures share one integer, so that one addition sums both and every sum is exact.
SHIFT = 32
LOW_BITS = (1 << SHIFT) - 1
UNREACHED = 1 << 61


class Graph(NamedTuple):
    """Nodes in an order that keeps neighbours close, and arcs sorted by their `low` end."""

    lat: Numbers  # in millionths of a degree
    lon: Numbers
    low: Numbers  # the end that was contracted first
    high: Numbers
    way: Codes
    kind: Codes
    middle: Numbers  # the node that a shortcut passes; `low` for any other arc
    length: Whole  # effort, then metres of road
    sea: Whole  # metres at sea, then boardings


class Links(NamedTuple):
    """Stretches of road before contraction, each straight from `tail` to `head`."""

    tail: Whole
    head: Whole
    metres: NDArray[np.float64]
    effort: NDArray[np.float64]
    one_way: NDArray[np.bool_]
    kind: Codes


def graph_files(folder: Path) -> tuple[Path, Path]:
    return folder / "roads_nodes.parquet", folder / "roads_arcs.parquet"


def write_graph(graph: Graph, folder: Path) -> None:
    """Differences are stored, since they are small and so compress well."""
    nodes = {"lat": np.diff(graph.lat, prepend=0), "lon": np.diff(graph.lon, prepend=0)}
    metres = graph.length & LOW_BITS
    arcs = {
        "low": np.diff(graph.low, prepend=0),
        "high": graph.high - graph.low,
        "way": graph.way,
        "kind": graph.kind,
        "middle": graph.middle - graph.low,
        "metres": metres,
        "effort": (graph.length >> SHIFT) - metres,
        "sea_metres": graph.sea >> SHIFT,
        "boardings": graph.sea & LOW_BITS,
    }
    for columns, path in zip((nodes, arcs), graph_files(folder), strict=True):
        table = pa.table({name: values.astype(np.int32) for name, values in columns.items()})
        # In one group of rows, a column is read without a copy.
        parquet.write_table(
            table, path, row_group_size=len(table), compression="zstd", compression_level=15
        )


def read_graph(folder: Path) -> Graph:
    """Raises ValueError if the files do not hold a graph: compiled code checks no index."""
    nodes, arcs = map(read_columns, graph_files(folder))
    low = np.cumsum(arcs["low"], dtype=np.int32)
    metres = arcs["metres"]
    graph = Graph(
        lat=np.cumsum(nodes["lat"], dtype=np.int32),
        lon=np.cumsum(nodes["lon"], dtype=np.int32),
        low=low,
        high=np.add(low, arcs["high"], dtype=np.int32),
        way=arcs["way"].astype(np.int8),
        kind=arcs["kind"].astype(np.int8),
        middle=np.add(low, arcs["middle"], dtype=np.int32),
        length=_packed(np.add(metres, arcs["effort"], dtype=np.int64), metres),
        sea=_packed(arcs["sea_metres"].astype(np.int64), arcs["boardings"]),
    )
    ends = (graph.low, graph.high, graph.middle)
    if (
        not (graph.kind <= TRACK).any()
        or any(end.min() < 0 or end.max() >= len(graph.lat) for end in ends)
        or (low[1:] < low[:-1]).any()
        or graph.length.min() < 0
    ):
        raise ValueError("its arcs do not fit its nodes")
    return graph


def _packed(upper: Whole, lower: Numbers) -> Whole:
    """In place, since fresh memory is most of the time that the bundled roads take to load."""
    upper <<= SHIFT
    upper |= lower
    return upper


def read_columns(path: Path) -> dict[str, Numbers]:
    with path.open("rb") as file:
        table = parquet.ParquetFile(file).read(use_threads=False)
    return {name: table[name].to_numpy() for name in table.column_names}
