"""One formula for every tier: Smilowitz and Daganzo (2002), eq. 2, times the flow.

    loads  = max(λ, peak · express) / V
    visits = max(s / h, loads)
    tours  = max(visits / n_max, loads)
    cost   = λ·c′ + visits·c_q + (tours·r + (visits − tours)·ℓ)·c_d

Tours are open: a vehicle goes out delivering and comes back picking up, so each side pays the
linehaul r once. Hours on duty and the linehaul's fare are charged beside these. Every quantity
is per unit area and day.
"""

from dataclasses import dataclass, fields, replace

import numpy as np

from ..data.scenario.vehicles import Vehicle
from ..data.terms import Array, Index
from ..data.travel.travel import Legs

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
    linehaul_pace: Array  # hours for a unit of distance
    step_pace: Array
    fare: Array  # of the linehaul

    @property
    def linehaul_cost(self) -> Array:
        return self.linehaul * self._rate(self.linehaul_pace) + self.fare

    @property
    def step_cost(self) -> Array:
        return self.step * self._rate(self.step_pace)

    @property
    def stop_cost(self) -> float:
        vehicle = self.vehicle
        return vehicle.cost_per_stop + vehicle.cost_per_hour * vehicle.stop_minutes / 60

    def tours_for(self, visits: Array) -> Array:
        return np.maximum(visits / self.most_stops, self.least_tours)

    def run(self, visits: Array | None = None) -> Tours:
        """The work of making these visits; by default, as few as possible."""
        visits = self.least_visits if visits is None else visits
        count = self.tours_for(visits)
        steps = visits - count
        cost = (
            self.flow * self.vehicle.cost_per_parcel
            + visits * self.stop_cost
            + count * self.linehaul_cost
            + steps * self.step_cost
        )
        distance = count * self.linehaul + steps * self.step
        return Tours(count, visits, distance, cost, self.stops / (visits + TINY))

    def hours(self, tours: Tours) -> Array:
        """On those tours, their stops included."""
        return (
            tours.count * self.linehaul * self.linehaul_pace
            + (tours.visits - tours.count) * self.step * self.step_pace
            + tours.visits * self.vehicle.stop_minutes / 60
        )

    def take(self, rows: Index) -> "Tier":
        """The same tier in some of the subregions."""
        names = [field.name for field in fields(self) if field.name != "vehicle"]
        return replace(self, **{name: getattr(self, name)[rows] for name in names})

    def _rate(self, pace: Array) -> Array | float:
        vehicle = self.vehicle
        if not vehicle.cost_per_hour:
            return vehicle.cost_per_distance
        return vehicle.cost_per_distance + vehicle.cost_per_hour * pace


def driving_cost(vehicle: Vehicle, legs: Legs) -> Array:
    by_time = legs.hours * vehicle.cost_per_hour
    return legs.distance * vehicle.cost_per_distance + by_time + legs.fare


def loads(vehicle: Vehicle, flow: Array, express: Array, peak: float) -> Array:
    """Full vehicles' worth of capacity to hold. Deferred parcels may use the peak reserve."""
    return np.maximum(flow, peak * express) / vehicle.capacity


def stops_within(hours: float | None, vehicle: Vehicle, away: Array, step: Array) -> Array:
    """Most stops in these hours, of which `away` go on driving out and `step` on each step.

    It is never under one, even if that stop takes longer.
    """
    if hours is None:
        return np.full(np.broadcast_shapes(away.shape, step.shape), float(vehicle.max_stops))
    per_stop = step + (vehicle.stop_minutes / 60 + TINY)
    return np.clip((hours - away + step) / per_stop, 1, vehicle.max_stops)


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
    pace = np.full_like(step, 1 / vehicle.speed)
    return Tier(
        vehicle=vehicle,
        flow=flow,
        stops=stops,
        least_visits=np.maximum(stops / headway, loads),
        least_tours=loads,
        linehaul=linehaul,
        step=step,
        most_stops=stops_within(vehicle.max_hours, vehicle, linehaul * pace, step * pace),
        linehaul_pace=pace,
        step_pace=pace,
        fare=np.zeros_like(pace),
    )


def unmatched_distance(delivery: Tours, pickup: Tours, linehaul: Array) -> Array:
    """Distance driven empty by the tours that have no partner on the other side."""
    return np.asarray(np.abs(pickup.count - delivery.count) * linehaul)
