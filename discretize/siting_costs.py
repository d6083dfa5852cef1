"""What it costs a day to serve a piece of demand from a distance: the prices that siting sees."""

from dataclasses import dataclass, fields

import numpy as np

from ..continuous.tours import unmatched_distance
from ..continuous.vans import Customers, Fleet, van_tier
from ..data.scenario import Scenario, Vehicle
from ..data.terms import Array, Index
from .choice import stretch_ends
from .local import FLEET_NETWORKS

STRETCHES = 40  # straight lines that stand for one piece's van cost
BLOCK = 512  # pieces tabulated at a time, so that the work stays in the cache


@dataclass(frozen=True)
class VanCost:
    """The vans of one network in some parts of zones, empty returns included."""

    fleets: tuple[Fleet, ...]
    network: str
    zone: Index
    area: Array
    scenario: Scenario

    def at(self, reach: Array, rows: Index | slice = slice(None)) -> Array:
        """Cost a day, where customers lie a mean `reach` away. The last axis is the parts'."""
        scenario, zone = self.scenario, self.zone[rows]
        reach = np.broadcast_to(reach, np.broadcast_shapes(reach.shape, zone.shape))
        cost = np.zeros(reach.shape)
        for fleet in self.fleets:
            if self.network not in FLEET_NETWORKS[fleet.name]:
                continue
            tiers = [
                van_tier(_take(side, zone), reach, scenario.service.max_headway.local, scenario)
                for side in (fleet.delivery, fleet.pickup)
            ]
            out, back = (tier.run() for tier in tiers)
            empty = unmatched_distance(out, back, tiers[0].linehaul)
            cost += out.cost + back.cost + empty * scenario.vehicles.van.cost_per_distance
        return np.asarray(cost * self.area[rows])

    def lines(self, scale: float, below: bool = False) -> Array:
        """The cost beyond that of no reach, as `Choice.lines`.

        The lines join points of the curve. With `below` they keep under it instead: each takes
        the least of the slopes to its stretch's beginning, middle and end.
        """
        knots = stretch_ends(scale, STRETCHES)[:, None]
        width = np.diff(knots, axis=0)
        lines = np.empty((len(self.zone), STRETCHES, 2))
        for first in range(0, len(self.zone), BLOCK):
            rows = slice(first, first + BLOCK)
            cost = self.at(knots, rows)
            slope = np.diff(cost, axis=0) / width
            for part in (1e-4, 0.5) if below else ():
                rise = self.at(knots[:-1] + part * width, rows) - cost[:-1]
                slope = np.minimum(slope, rise / (part * width))
            slope = np.maximum(slope, 0)
            lines[rows, :, 0] = (cost[:-1] - cost[0] - slope * knots[:-1]).T
            lines[rows, :, 1] = slope.T
        return lines


def full_load_rate(vehicle: Vehicle) -> float:
    """Cost of moving one parcel one unit of straight-line distance in a full vehicle."""
    return vehicle.cost_per_distance * vehicle.circuity / vehicle.capacity


def room_held(parcels: Array, scenario: Scenario) -> Array:
    """The vehicle room that parcels take, from their columns of express and deferred."""
    return parcels * [scenario.peak, 1.0]


def _take(customers: Customers, rows: Index) -> Customers:
    return Customers(*(getattr(customers, field.name)[rows] for field in fields(customers)))
