"""How one kind of road vehicle gets on: its way off the map, and its hours for a distance.

A truck loses the same time at both ends of any long journey, so its mean speed rises with the
journey's length d:

    hours = (d + LOST · (1 − exp(−d / SETTLING))) / cruising speed

The default `speed` is the mean over USUAL_KM. A `speed` that the user sets holds at every length.
"""

import math
from dataclasses import dataclass
from functools import cache

import numpy as np

from ..scenario.settings import EARTH_RADIUS_KM, Scenario, default_settings
from ..scenario.vehicles import Vehicle
from ..terms import Array
from .streets import van_distance, van_hours

LOST_KM, SETTLING_KM, USUAL_KM = 30.0, 40.0, 250.0
SHORT_CIRCUITY = 1.3  # of a journey too short for the map, or too far from it


@dataclass(frozen=True)
class Driving:
    scenario: Scenario
    vehicle: str
    mapped: bool
    """Whether there are roads at all."""

    @property
    def settings(self) -> Vehicle:
        settings: Vehicle = getattr(self.scenario.vehicles, self.vehicle)
        return settings

    @property
    def km(self) -> float:
        """One kilometre, in the scenario's unit."""
        return self.scenario.earth_radius / EARTH_RADIUS_KM

    def is_set(self, key: str) -> bool:
        """Whether the user has changed one of the vehicle's settings."""
        defaults = _default_vehicles(self.scenario.distance_unit, self.scenario.model)
        return not math.isclose(getattr(self.settings, key), defaults[self.vehicle][key])

    def off_map(self, straight: Array) -> Array:
        """The length of a journey, judged from its straight line alone."""
        if self.vehicle == "van":
            return van_distance(straight, self.scenario)
        measured = self.mapped and not self.is_set("circuity")
        return straight * (SHORT_CIRCUITY if measured else self.settings.circuity)

    def hours(self, distance: Array) -> Array:
        """The driving hours of journeys of this length."""
        if self.vehicle == "van":
            return van_hours(distance, self.scenario)
        if not self.mapped or self.is_set("speed"):
            return distance / self.settings.speed
        cruising = self.settings.speed * (1 + _lost(np.array(USUAL_KM)) / USUAL_KM)
        return np.asarray((distance + _lost(distance / self.km) * self.km) / cruising)

    def top_speed(self) -> float:
        """What the vehicle makes on an endless open road."""
        far = np.array(1e12)
        return float(far / self.hours(far))


def _lost(km: Array) -> Array:
    return np.asarray(-LOST_KM * np.expm1(-km / SETTLING_KM))


@cache
def _default_vehicles(unit: str, model: str) -> dict[str, dict[str, float]]:
    vehicles: dict[str, dict[str, float]] = default_settings(unit, model)["vehicles"]
    return vehicles
