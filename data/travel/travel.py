"""The one place that says how far and how long it is between places, for a vehicle.

Places are unit vectors, and a vehicle is its name in `Scenario.vehicles`. An answer may differ by
direction.
"""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from .. import geo
from ..scenario.settings import Scenario
from ..scenario.vehicles import Vehicle
from ..terms import Array
from .roads import Roads


class Legs(NamedTuple):
    """Journeys of one vehicle. A forbidden one has an infinite distance and hours."""

    distance: Array  # at the vehicle's rate
    hours: Array  # under way, without stops or rests
    fare: Array  # for sea crossings


@dataclass(frozen=True, eq=False)
class Travel:
    scenario: Scenario
    roads: Roads

    def between(self, origins: Array, destinations: Array, vehicle: str) -> Legs:
        """From each origin to the destination in the same row."""
        straight = geo.distance(origins, destinations, self.scenario.earth_radius)
        return self.typical(straight, vehicle)

    def matrix(self, origins: Array, destinations: Array, vehicle: str) -> Legs:
        """From every origin (rows) to every destination."""
        straight = geo.distance_matrix(origins, destinations, self.scenario.earth_radius)
        return self.typical(straight, vehicle)

    def to_customers(self, depots: Array, centres: Array, area: Array) -> Legs:
        """A van's mean way from each depot to the customers of the piece in the same row."""
        straight = geo.distance(depots, centres, self.scenario.earth_radius)
        return self.typical(geo.reach(straight, area), "van")

    def typical(self, straight: Array, vehicle: str) -> Legs:
        """The region's usual journey between places this far apart, for formulas on the sphere."""
        settings: Vehicle = getattr(self.scenario.vehicles, vehicle)
        distance = straight * settings.circuity
        return Legs(distance, distance / settings.speed, np.zeros_like(distance))

    def circuity(self, vehicle: str) -> float:
        """Travelled over straight-line distance, on the vehicle's usual journeys in the region."""
        return float(getattr(self.scenario.vehicles, vehicle).circuity)

    def ways(self, origins: Array, destinations: Array, vehicle: str) -> list[Array]:
        """The places along each journey of `between`, its ends included, for drawing."""
        return list(np.stack([origins, destinations], axis=1))

    def remarks(self, origins: Array, destinations: Array, vehicle: str) -> list[str]:
        """Warnings on these journeys of a finished plan, such as the sea crossings they take."""
        return []
