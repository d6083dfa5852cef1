"""The time zone of a place, as hours ahead of UTC in standard time."""

from datetime import datetime, timedelta
from functools import cache, lru_cache
from zoneinfo import ZoneInfo, ZoneInfoNotFoundError

import numpy as np
from numpy.typing import ArrayLike
from tzfpy import get_tz

from ..terms import Array

# A fixed year, so that a plan does not depend on the day on which it is made.
SEASONS = (datetime(2025, 1, 15), datetime(2025, 7, 15))


def utc_offsets(lat: ArrayLike, lon: ArrayLike) -> Array:
    """Each place's offset. Across the date line they run on past 12, so that all share one day."""
    places = zip(np.ravel(lat).tolist(), np.ravel(lon).tolist(), strict=True)
    offsets = np.array([_offset_at(*place) for place in places], float)
    return np.asarray(offsets - 24 * np.round((offsets - offsets[:1]) / 24))


@lru_cache(maxsize=50_000)
def _offset_at(lat: float, lon: float) -> float:
    known = _standard_offset(get_tz(lon, lat))
    return round(lon / 15) if known is None else known


@cache
def _standard_offset(name: str) -> float | None:
    try:
        zone = ZoneInfo(name)
    except (ZoneInfoNotFoundError, ValueError):
        return None
    return min(zone.utcoffset(day) or timedelta() for day in SEASONS) / timedelta(hours=1)
