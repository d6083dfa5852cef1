"""One formula for every tier: Smilowitz and Daganzo (2002), eq. 2, times the flow.

    loads  = max(λ, peak · express) / V
    visits = max(s / h, loads)
    tours  = max(visits / n_max, loads)
    cost   = λ·c′ + visits·c_q + (tours·r + (visits − tours)·ℓ)·c_d

Tours are open: a vehicle goes out delivering and comes back picking up, so each side pays the
linehaul r once. Every quantity is per unit area and day.
"""

from dataclasses import dataclass, fields, replace

import numpy as np

from ..data.scenario.vehicles import Vehicle
from ..data.terms import Array, Index

TINY = 1e-150  # keeps 0/0 at 0 where there is no demand


@dataclass(frozen=True)
class Tours:
    """Vehicle work per unit area and day."""

    count: Array  # tours started
    visits: Array  # stops made; the paper's n is visits / count, and its v is flow / visits
    distance: Array  # driven, circuity included
    cost: Array
    headway: Array  # days between visits to one stop (h)


@dataclass(frozen=True)
class Tier:
    """One side of a tier, with everything settled but how often its stops are visited."""

    vehicle: Vehicle
    flow: Array  # parcels (λ)
    stops: Array  # places to visit (s)
    least_visits: Array  # to keep the longest headway and to carry the flow
    least_tours: Array  # to carry the flow
    linehaul: Array  # from the depot to the tour (r)
    step: Array  # from stop to stop (ℓ)
    most_stops: Array  # on one tour (n_max)

    def run(self, visits: Array | None = None) -> Tours:
        """The work of making these visits; by default, as few as possible."""
        visits = self.least_visits if visits is None else visits
        count = np.maximum(visits / self.most_stops, self.least_tours)
        distance = count * self.linehaul + (visits - count) * self.step
        cost = (
            self.flow * self.vehicle.cost_per_parcel
            + visits * self.vehicle.cost_per_stop
            + distance * self.vehicle.cost_per_distance
        )
        return Tours(count, visits, distance, cost, self.stops / (visits + TINY))

    def take(self, rows: Index) -> "Tier":
        """The same tier in some of the subregions."""
        names = [field.name for field in fields(self) if field.name != "vehicle"]
        return replace(self, **{name: getattr(self, name)[rows] for name in names})


def loads(vehicle: Vehicle, flow: Array, express: Array, peak: float) -> Array:
    """Full vehicles' worth of capacity to hold. Deferred parcels may use the peak reserve."""
    return np.maximum(flow, peak * express) / vehicle.capacity


def stops_in_shift(vehicle: Vehicle, linehaul: Array, step: Array) -> Array:
    """Most stops on one tour. It is never under one, even if that stop overruns the shift."""
    if vehicle.max_hours is None:
        return np.full_like(linehaul, vehicle.max_stops)
    hours = vehicle.max_hours - (linehaul - step) / vehicle.speed
    per_stop = vehicle.stop_minutes / 60 + step / vehicle.speed
    return np.clip(hours / (per_stop + TINY), 1, vehicle.max_stops)


def tier(
    vehicle: Vehicle,
    *,
    flow: Array,
    loads: Array,
    stops: Array,
    spacing: Array,
    reach: Array,
    headway: float | Array,
) -> Tier:
    """A tier whose stops lie at density `spacing` (σ), `reach` from the depot in a straight line.

    `headway` is the longest allowed. Where nothing flows, nothing is visited.
    """
    stops = stops * (flow > 0)
    linehaul = vehicle.circuity * reach
    step = vehicle.circuity * vehicle.tour_constant / np.sqrt(spacing + TINY)
    return Tier(
        vehicle=vehicle,
        flow=flow,
        stops=stops,
        least_visits=np.maximum(stops / headway, loads),
        least_tours=loads,
        linehaul=linehaul,
        step=step,
        most_stops=stops_in_shift(vehicle, linehaul, step),
    )


def unmatched_distance(delivery: Tours, pickup: Tours, linehaul: Array) -> Array:
    """Distance driven empty by the tours that have no partner on the other side."""
    return np.asarray(np.abs(pickup.count - delivery.count) * linehaul)
