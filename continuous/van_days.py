"""A van's two tours, and the day that holds them.

A van drives out delivering, crosses to its first pickup, and comes home picking up. With W the
hours of all steps and stops on both sides, and o those of the two linehauls, the day needs

    vans = W / (day_hours − o)

unless the stop limit, the capacity or the shift needs more. Each side's tours are then as long as
the other side leaves time for. Far from the depot a van has time for one stop only, and cannot do
both sides. A stop that no day can reach is priced the same way: one van there and back.
"""

from collections.abc import Sequence
from dataclasses import dataclass, fields, replace
from typing import NamedTuple

import numpy as np

from ..data.scenario.settings import Scenario
from ..data.scenario.vehicles import Van
from ..data.terms import Array, Index, Mask
from ..data.travel.streets import street_legs
from ..data.travel.travel import Legs
from .refinements.van_tours import SHAPE, Shape, between_tours, far_end, refined_tier, tour_width
from .tours import TINY, Tier, loads, stops_within

# Steps vary in length, and the long ones go faster. So they average the circuity and speed of one
# this much longer than the mean: exp(p·v/2), for hours ∝ length^0.8 and a log variance of 0.35.
TYPICAL_STEP = 1.15


@dataclass(frozen=True)
class Customers:
    """One side of a fleet's demand, per unit area and day."""

    flow: Array  # parcels (λ)
    express: Array  # the express part of them
    stops: Array  # customers (δ)
    spacing: Array  # the density of stops that a van meets (σ)
    zone_area: Array | None = None  # where each row is a real zone: the land that `stops` is of,
    outline_area: Array | None = None  # and the area that they lie in

    def take(self, rows: Index) -> "Customers":
        columns = {field.name: getattr(self, field.name) for field in fields(self)}
        return replace(self, **{name: v[rows] for name, v in columns.items() if v is not None})


class VanTiers(NamedTuple):
    sides: tuple[Tier, Tier]  # deliveries, then pickups
    parted: Array | float  # pairs of tours that no one van has time for


def van_tiers(
    sides: tuple[Customers, Customers],
    way: Legs,
    headways: Sequence[float | Array],
    scenario: Scenario,
    shape: Shape = SHAPE,
) -> VanTiers:
    """Both sides of a fleet, for customers who lie this way from the depot."""
    out, back = (
        van_tier(customers, way, headway, scenario, shape)
        for customers, headway in zip(sides, headways, strict=True)
    )
    day = scenario.vehicles.van.day_hours
    if day is None:
        return VanTiers((out, back), 0.0)
    return _in_one_day(out, back, day * (1 - shape.spare_day * scenario.continuous.refine))


def van_tier(
    customers: Customers,
    way: Legs,
    headway: float | Array,
    scenario: Scenario,
    shape: Shape = SHAPE,
) -> Tier:
    """One side of a fleet, within its capacity, stop limit and shift."""
    van, refine = scenario.vehicles.van, scenario.continuous.refine
    straight = van.tour_constant * (shape.stretch if refine else 1)
    step, hours = street_legs(TYPICAL_STEP * straight / np.sqrt(customers.spacing + TINY), scenario)
    stops = customers.stops * (customers.flow > 0)
    vanloads = loads(van, customers.flow, customers.express, scenario.peak)
    plain = Tier(
        vehicle=van,
        flow=customers.flow,
        stops=stops,
        least_visits=np.maximum(stops / headway, vanloads),
        least_tours=vanloads,
        linehaul=way.distance,
        step=step / TYPICAL_STEP,
        most_stops=np.ones(1),
        linehaul_pace=way.hours / (way.distance + TINY),
        step_pace=hours / step,
        fare=way.fare,
    )
    if refine:
        plain, spacing = _at_worst_alone(plain, customers, straight, scenario)
        return refined_tier(plain, spacing, scenario, shape)
    most = stops_within(van.max_hours, van, way.hours, hours / TYPICAL_STEP)
    return replace(plain, most_stops=most)


def _at_worst_alone(
    plain: Tier, customers: Customers, straight: float, scenario: Scenario
) -> tuple[Tier, Array]:
    """The tier and its spacing, with no zone dearer than if it had vans of its own.

    A village's steps bear the drive to the next village, however far. But the depot may be nearer.
    Its own vans are whole ones: one at least, and half a van more than it fills on average.
    """
    if customers.zone_area is None or customers.outline_area is None:
        return plain, customers.spacing
    van, count = plain.vehicle, plain.least_visits * customers.zone_area
    own = customers.stops * customers.zone_area / customers.outline_area
    step, hours = street_legs(TYPICAL_STEP * straight / np.sqrt(own + TINY), scenario)
    filled = np.maximum(plain.least_tours * customers.zone_area, count / van.max_stops)
    steps = np.maximum(count - filled, 1)
    within = np.maximum(count - np.maximum(filled, 1), 0) / steps / TYPICAL_STEP
    hauls = np.maximum(1 - filled, 0.5) / steps * plain.linehaul
    step, hours = within * step + hauls, within * hours + hauls * plain.linehaul_pace
    alone = (step < plain.step) & (count - filled >= 1)
    pace = np.where(alone, hours / (step + TINY), plain.step_pace)
    spacing = np.where(alone, np.maximum(own, customers.spacing), customers.spacing)
    return replace(plain, step=np.where(alone, step, plain.step), step_pace=pace), spacing


def out_of_reach(way: Legs, van: Van) -> tuple[Mask, Mask]:
    """Where one stop alone outlasts the shift, and where it outlasts the day."""
    tour = way.hours + van.stop_minutes / 60
    return tour > (van.max_hours or np.inf), tour + way.hours > (van.day_hours or np.inf)


def tour_ends(
    sides: tuple[Customers, Customers],
    counts: list[Array],
    visits: list[Array],
    parted: Array | float,
    way: Legs,
    scenario: Scenario,
    shape: Shape = SHAPE,
) -> tuple[list[Array], Legs]:
    """How far from the depot each side's tours have their loose end, and the drives between."""
    van, road = scenario.vehicles.van, way.distance
    if not scenario.continuous.refine:
        return [road, road], Legs(*np.zeros((3, *counts[0].shape)))
    stops = [made / (count + TINY) for made, count in zip(visits, counts, strict=True)]
    ends = [
        far_end(road, tour_width(van, n, side.spacing), shape)
        for side, n in zip(sides, stops, strict=True)
    ]
    met = [side.spacing / (n + TINY) * (n > 0) for side, n in zip(sides, stops, strict=True)]
    pairs = np.maximum(np.minimum(*counts) - parted, 0)
    return ends, between_tours(pairs, np.maximum(*met), road, scenario, shape)


def on_tour(
    counts: list[Array], visits: list[Array], scenario: Scenario, shape: Shape = SHAPE
) -> Array:
    """The share of the empty drives that counts as part of the tours.

    A day with a limit is planned whole: deliveries end beside the first pickup, and a van that
    would go home empty calls on the way. It drives about as far, but seldom empty. That takes a
    choice of stops on both sides.
    """
    choice = np.maximum(np.minimum(*visits) / (np.maximum(*counts) + TINY) - 1, 0)
    whole = scenario.continuous.refine and scenario.vehicles.van.day_hours is not None
    return np.asarray(whole * shape.joined * choice / (choice + 1))


def _in_one_day(out: Tier, back: Tier, day: float) -> VanTiers:
    sides, at_door = (out, back), out.vehicle.stop_minutes / 60
    visits = [side.least_visits for side in sides]
    steps = [side.step * side.step_pace for side in sides]
    per_stop = [step + (at_door + TINY) for step in steps]
    work = [made * each for made, each in zip(visits, per_stop, strict=True)]
    # The step to the second tour's first stop stands for the drive between the tours.
    hauls = (out.linehaul + back.linehaul) * out.linehaul_pace
    spare = np.maximum(day - hauls + np.minimum(*steps), 1e-9)
    least = [side.tours_for(made) for side, made in zip(sides, visits, strict=True)]
    vans = np.maximum((work[0] + work[1]) / spare, np.maximum(*least)) + TINY
    out, back = (
        replace(side, most_stops=np.clip((spare - other / vans) / each, 1, side.most_stops))
        for side, each, other in zip(sides, per_stop, work[::-1], strict=True)
    )
    counts = out.tours_for(visits[0]), back.tours_for(visits[1])
    return VanTiers((out, back), np.clip(vans - np.maximum(*counts), 0, np.minimum(*counts)))
