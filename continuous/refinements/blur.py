"""Demand as a terminal meets it: averaged over the territory around each zone.

A terminal's density cannot vary faster than its own territory. So each zone is given the cost per
parcel of the density around it: a Gaussian blur of parcels over the same blur of area, as wide as a
set part of the distance between terminals.
"""

from functools import partial

import numpy as np
from scipy import sparse
from scipy.spatial import KDTree

from ...data.cores import on_cores
from ...data.remembered import remembered
from ...data.terms import Array, Index

WIDTH = 0.19  # in terminal spacings, 1/√Δ; from tools/calibrate.py
CUTOFF = 3.0  # widths beyond which the Gaussian is taken as zero
GRID = 0.7  # widths within which zones are blurred as one


class Blur:
    """Densities around each zone at any width, interpolated between powers of two."""

    def __init__(self, positions: Array, area: Array, amounts: Array) -> None:
        """`positions` are in space, in distance units. `amounts` has a row for each quantity."""
        self._positions = positions
        self._values = np.vstack([area, amounts])
        self._levels: dict[float, Array] = {}
        extent = np.ptp(positions, axis=0).max() + np.sqrt(area.sum())
        self._widths = extent / 2**12, 4 * extent

    def around(self, width: Array, rows: Index | slice = slice(None)) -> Array:
        """Each quantity's density around each of these zones, at that zone's own width."""
        level = np.log2(np.clip(width, *self._widths))
        densities = np.zeros((len(self._values) - 1, len(width)))
        powers = np.union1d(np.floor(level), np.ceil(level)).tolist()
        new = [power for power in powers if power not in self._levels]
        blur = partial(_blurred, self._positions, self._values)
        self._levels |= zip(new, on_cores(blur, np.exp2(new)), strict=True)
        for power in powers:
            densities += np.maximum(1 - np.abs(level - power), 0) * self._levels[power][:, rows]
        return densities


@remembered
def _blurred(positions: Array, values: Array, width: float) -> Array:
    """The other rows of `values` over the first, each summed around every position."""
    boxes = np.floor(positions / (GRID * width)).astype(np.int64)
    boxes -= boxes.min(axis=0)
    keys = np.ravel_multi_index(tuple(boxes.T), tuple(boxes.max(axis=0) + 1))
    box = np.unique(keys, return_inverse=True)[1]
    centres = np.column_stack([np.bincount(box, x) / np.bincount(box) for x in positions.T])
    sums = np.column_stack([np.bincount(box, row) for row in values])
    a, b = KDTree(centres).query_pairs(CUTOFF * width, output_type="ndarray").T
    weight = np.exp(-((centres[a] - centres[b]) ** 2).sum(axis=1) / (2 * width**2))
    upper = sparse.coo_array((weight, (a, b)), shape=(len(sums), len(sums)))
    sums = sums + upper @ sums + upper.T @ sums
    return np.asarray(sums[:, 1:] / sums[:, :1]).T[:, box]
