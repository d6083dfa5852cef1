"""The express capacity that uncertain and seasonal demand calls for.

A day's volume is the mean, times its season's factor, times a lognormal draw of mean one.
"""

import math
from functools import lru_cache
from statistics import NormalDist, fmean


def season_factors(profile: tuple[float, ...]) -> list[float]:
    """The profile scaled to a mean of one, so that the year's volume stays as given."""
    mean = fmean(profile)
    return [value / mean for value in profile]


def log_spread(variation: float) -> float:
    """Standard deviation of the logarithm of a lognormal with this coefficient of variation."""
    return math.sqrt(math.log1p(variation**2))


def share_of_days_within(peak: float, variation: float, profile: tuple[float, ...]) -> float:
    """The share of days whose volume is at most `peak` times the mean."""
    factors = season_factors(profile)
    spread = log_spread(variation)
    if spread == 0:
        return fmean(factor <= peak for factor in factors)
    day = NormalDist(-(spread**2) / 2, spread)
    return fmean(day.cdf(math.log(peak / factor)) for factor in factors)


@lru_cache(maxsize=256)
def required_peak(variation: float, profile: tuple[float, ...], reliability: float) -> float:
    """The least capacity, never under the mean, that suffices on this share of days."""
    low, high = 1.0, 1e6
    if share_of_days_within(low, variation, profile) >= reliability:
        return low
    for _ in range(60):
        middle = math.sqrt(low * high)
        if share_of_days_within(middle, variation, profile) >= reliability:
            high = middle
        else:
            low = middle
    return high
