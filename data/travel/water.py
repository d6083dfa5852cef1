"""How much water a straight line crosses, fast enough to ask of every pair of places.

The bundled land is held as rows of cells, each row a list of the columns at which a shore is met.
"""

from functools import cache
from typing import NamedTuple

import numpy as np

from ..bundled import TABLES
from ..compiled import compiled
from ..terms import Array
from .graph import Numbers, read_columns

CELLS = 120  # to a degree
KM_PER_DEGREE = 111.195
BRIDGED_KM = 2.0
"""Narrower water is taken to have a bridge. The outlines could not tell it from land anyway."""
ASHORE_CELLS = 3  # a place this near to land is on it
STEP_KM, MOST_STEPS = 0.5, 48
SHORES_FILE = TABLES / "roads_shores.parquet"


class Shores(NamedTuple):
    first: Numbers  # of each row, from the south pole
    columns: Numbers  # from the date line; a row starts at sea


@cache
def shores() -> Shores:
    table = read_columns(SHORES_FILE)
    first = np.searchsorted(table["row"], np.arange(180 * CELLS + 1)).astype(np.int32)
    return Shores(first, table["column"].astype(np.int32))


def widest_water(starts: Array, ends: Array, bridged_km: float = BRIDGED_KM) -> Array:
    """Kilometres of the longest stretch of water between each pair of (lat, lon) rows.

    Water no wider than `bridged_km` counts as none.
    """
    return _widest(shores(), np.ascontiguousarray(starts), np.ascontiguousarray(ends), bridged_km)


@compiled()
def _widest(shores: Shores, starts: Array, ends: Array, bridged_km: float) -> Array:
    first, columns = shores
    widest = np.zeros(len(starts))
    for row in range(len(starts)):
        one = _ashore(first, columns, starts[row, 0], starts[row, 1])
        other = _ashore(first, columns, ends[row, 0], ends[row, 1])
        if other[0] < one[0] or (other[0] == one[0] and other[1] < one[1]):
            one, other = other, one  # the same samples in both directions
        north, east = other[0] - one[0], (other[1] - one[1] + 180) % 360 - 180
        km = KM_PER_DEGREE * np.hypot(north, east * np.cos(np.radians(one[0] + north / 2)))
        steps = min(int(km / STEP_KM) + 1, MOST_STEPS)
        # Water that is not bridged holds so many samples in a row, so few are looked at first.
        stride = int(bridged_km * steps / max(km, bridged_km, 1e-9)) + 1
        wet = False
        for step in range(stride - 1, steps, stride):
            share = (step + 0.5) / steps
            wet |= not _is_land(first, columns, one[0] + share * north, one[1] + share * east)
        run = 0
        for step in range(steps if wet else 0):
            share = (step + 0.5) / steps
            dry = _is_land(first, columns, one[0] + share * north, one[1] + share * east)
            run = 0 if dry else run + 1
            if run >= stride:
                widest[row] = max(widest[row], run * km / steps)
    return widest


@compiled(inner=True, _nrt=False)
def _ashore(first: Numbers, columns: Numbers, lat: float, lon: float) -> tuple[float, float]:
    """The place, or land beside it where the coarse shore leaves it in the water."""
    if _is_land(first, columns, lat, lon):
        return lat, lon
    best, least, widening = (lat, lon), ASHORE_CELLS**2 + 1, 1 / max(np.cos(np.radians(lat)), 0.1)
    for north in range(-ASHORE_CELLS, ASHORE_CELLS + 1):
        for east in range(-ASHORE_CELLS, ASHORE_CELLS + 1):
            near = lat + north / CELLS, lon + east * widening / CELLS
            if north**2 + east**2 < least and _is_land(first, columns, near[0], near[1]):
                best, least = near, north**2 + east**2
    return best


@compiled(inner=True, _nrt=False)
def _is_land(first: Numbers, columns: Numbers, lat: float, lon: float) -> bool:
    row = min(max(int((lat + 90) * CELLS), 0), 180 * CELLS - 1)
    column = int((lon + 540) * CELLS) % (360 * CELLS)
    low, high = first[row], first[row + 1]
    while low < high:
        middle = (low + high) >> 1
        if columns[middle] <= column:
            low = middle + 1
        else:
            high = middle
    return bool((low - first[row]) & 1)
