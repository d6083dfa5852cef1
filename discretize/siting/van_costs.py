"""What it costs a day to serve a piece of demand from a distance: the prices that siting sees."""

from dataclasses import dataclass

import numpy as np

from ...continuous.vans import Fleet, usual_way, van_cost
from ...data import geo
from ...data.cores import on_cores, slices
from ...data.scenario.settings import Scenario
from ...data.terms import Array, Index
from ...data.travel.travel import Legs, Travel
from ..location.choice import stretch_ends
from ..pricing.vans import FLEET_NETWORKS

STRETCHES = 40  # straight lines that stand for one piece's van cost
BLOCK = 1024  # pieces tabulated at a time, so that the work stays in the cache
SAMPLES = (1e-4, 1 / 3, 2 / 3)  # of the way along a stretch, where a line must keep below the cost
MARGIN = 1e-4  # of the cost


@dataclass(frozen=True)
class VanCost:
    """One network's vans in some parts of zones, at the longest headway, empty runs included."""

    fleets: tuple[Fleet, ...]
    network: str
    zone: Index
    area: Array
    scenario: Scenario
    travel: Travel | None = None  # for `at` and `lines` to follow the region's roads

    def at(self, reach: Array, rows: Index | slice = slice(None)) -> Array:
        """Cost a day, where customers lie a mean `reach` away. The last axis is the parts'."""
        return self.over(usual_way(reach, self.scenario, self.travel), rows)

    def floors(self) -> Array:
        """What each part costs even from a terminal at its own centre: no choice changes that."""
        return self.at(geo.reach(np.zeros(1), self.area))

    def over(self, way: Legs, rows: Index | slice = slice(None)) -> Array:
        """The same, given the way to the customers. A forbidden way costs infinitely much."""
        zone = self.zone[rows]
        shape = np.broadcast_shapes(way.distance.shape, zone.shape)
        allowed = np.isfinite(way.distance)
        way = Legs(*(np.broadcast_to(np.where(allowed, values, 0), shape) for values in way))
        cost = np.zeros(shape)
        for fleet in self.fleets:
            if self.network in FLEET_NETWORKS[fleet.name]:
                cost += van_cost(fleet.take(zone), way, self.scenario)
        return np.where(allowed, cost * self.area[rows], np.inf)

    def lines(self, scale: float, below: bool = False, stretches: int = STRETCHES) -> Array:
        """The cost beyond that from a terminal at the part's own centre, as `Choice.lines`.

        The lines join points of the curve. With `below` they keep under it instead: each takes
        the least of the slopes from its stretch's beginning to several points along it, and
        gives up a `MARGIN` for what the curve does between them.
        """
        ends, least = stretch_ends(scale, stretches)[:, None], geo.reach(np.zeros(1), self.area)

        def lines_of(rows: slice) -> Array:
            knots = np.maximum(ends, least[rows])
            cost, width = self.at(knots, rows), np.diff(knots, axis=0)
            rise = np.diff(cost, axis=0)
            for part in SAMPLES if below else ():
                along = self.at(knots[:-1] + part * width, rows)
                rise = np.minimum(rise, (along - cost[:-1]) / part)
            slope = np.maximum(rise, 0) / np.maximum(width, 1e-300)
            start = cost[:-1] - cost[0] + (np.minimum(rise, 0) - MARGIN * cost[:-1]) * below
            return np.stack([start - slope * knots[:-1], slope]).T

        return np.ascontiguousarray(np.vstack(on_cores(lines_of, slices(len(self.zone), BLOCK))))


def room_held(parcels: Array, scenario: Scenario) -> Array:
    """The vehicle room that parcels take, from their columns of express and deferred."""
    return parcels * [scenario.peak, 1.0]
