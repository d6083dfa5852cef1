"""How a van gets on in the streets: short legs wind more and go slower.

A leg s long in a straight line, and d by road, has

    d     = s · (circuity + (street_circuity − circuity) / (1 + s / W))
    hours = d · (1/speed + (1/street_speed − 1/speed) / (1 + √(d / S))²)

So `circuity` and `speed` hold on long legs, and the street values on the very shortest. Both
curves are concave: a leg never takes longer than the two parts of a detour.
"""

import numpy as np

from ..scenario.settings import KM_PER_MILE, Scenario
from ..terms import Array

WINDING_MILES = 1.0  # W: at this length, half the extra winding is left
SLOW_MILES = 4.0  # S: at this length, a quarter of the extra time a mile is left


def street_legs(straight: Array, scenario: Scenario) -> tuple[Array, Array]:
    """The distance and driving hours of van legs whose ends are this far apart."""
    distance = van_distance(straight, scenario)
    return distance, van_hours(distance, scenario)


def van_distance(straight: Array, scenario: Scenario) -> Array:
    """The road length of van legs whose ends are this far apart."""
    van = scenario.vehicles.van
    if not scenario.travel.streets:
        return straight * van.circuity
    extra, scale = max(van.street_circuity - van.circuity, 0), WINDING_MILES * _mile(scenario)
    return straight * (van.circuity + extra * scale / (scale + straight))


def van_hours(distance: Array, scenario: Scenario) -> Array:
    """The driving hours of van legs of this road length."""
    van = scenario.vehicles.van
    if not scenario.travel.streets:
        return distance / van.speed
    extra, scale = max(1 / van.street_speed - 1 / van.speed, 0), SLOW_MILES * _mile(scenario)
    return np.asarray(distance * (1 / van.speed + extra / (1 + np.sqrt(distance / scale)) ** 2))


def _mile(scenario: Scenario) -> float:
    return 1.0 if scenario.distance_unit == "mi" else KM_PER_MILE
