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
from typing import Any, NamedTuple

import numpy as np

from ..data.scenario.settings import Scenario
from ..data.scenario.vehicles import Van
from ..data.terms import Array, Index, Mask
from ..data.travel.streets import street_legs
from ..data.travel.travel import Legs
from .refinements.van_tours import SHAPE, Shape, between_tours, far_end, refined_tier, tour_width
from .tours import TINY, Tier, Tours, loads, stops_within

# Steps vary in length, and the long ones go faster. So they average the circuity and speed of one
# this much longer than the mean: exp(p·v/2), for hours ∝ length^0.8 and a log variance of 0.35.
TYPICAL_STEP = 1.15
FULL = 8  # power of a day's busy share: only a nearly full day leaves no time for a detour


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
    spacing: tuple[Array, Array]  # the density of stops that their vans meet
    parted: Array | float = 0.0  # pairs of tours that no one van has time for
    busy: Array | float = 0.0  # share of the time between the ways out and home that is taken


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
    tiers = VanTiers((out, back), (sides[0].spacing, sides[1].spacing))
    if scenario.continuous.refine:
        tiers = _at_worst_alone(tiers, sides, way, scenario, shape)
    day = scenario.vehicles.van.day_hours
    if day is None:
        return tiers
    return _in_one_day(tiers, day, shape.spare_day * scenario.continuous.refine)


def van_tier(
    customers: Customers,
    way: Legs,
    headway: float | Array,
    scenario: Scenario,
    shape: Shape = SHAPE,
) -> Tier:
    """One side of a fleet, within its capacity, stop limit and shift."""
    van = scenario.vehicles.van
    step, hours = _steps(customers.spacing, scenario, shape)
    stops = customers.stops * (customers.flow > 0)
    vanloads = loads(van, customers.flow, customers.express, scenario.peak)
    plain = Tier(
        vehicle=van,
        flow=customers.flow,
        stops=stops,
        least_visits=np.maximum(stops / headway, vanloads),
        least_tours=vanloads,
        linehaul=way.distance,
        step=step,
        most_stops=np.ones(1),
        linehaul_pace=way.hours / (way.distance + TINY),
        step_pace=hours / step,
        fare=way.fare,
    )
    if scenario.continuous.refine:
        return refined_tier(plain, customers.spacing, scenario, shape)
    return replace(plain, most_stops=stops_within(van.max_hours, van, way.hours, hours))


def _steps(spacing: Array, scenario: Scenario, shape: Shape) -> tuple[Array, Array]:
    """The mean distance and hours from stop to stop."""
    van, stretch = scenario.vehicles.van, 1.0
    if scenario.continuous.refine:
        stretch = shape.stretch * (1 if van.day_hours is None else shape.day_stretch)
    straight = van.tour_constant * stretch / np.sqrt(spacing + TINY)
    distance, hours = street_legs(TYPICAL_STEP * straight, scenario)
    return distance / TYPICAL_STEP, hours / TYPICAL_STEP


def _at_worst_alone(
    tiers: VanTiers, sides: tuple[Customers, Customers], way: Legs, scenario: Scenario, shape: Shape
) -> VanTiers:
    """The tiers with no zone's tours longer than if it had vans of its own.

    A village's steps bear the drive to the next village, however far. But the depot may be nearer.
    Its own vans are whole ones: one at least, and half a van more than it fills on average.
    """
    area, outline = sides[0].zone_area, sides[0].outline_area
    if area is None or outline is None:
        return tiers
    spacing, wholes, saving = [side.stops * area / outline for side in sides], [], np.zeros(1)
    steps = [_steps(own, scenario, shape) for own in spacing]
    for tier, (step, _) in zip(tiers.sides, steps, strict=True):
        visits, shared = tier.least_visits, tier.tours_for(tier.least_visits)
        wholes.append(np.minimum(np.maximum(1 / area, shared + 0.5 / area), visits))
        saving = saving + shared * tier.linehaul + (visits - shared) * tier.step
        saving = saving - wholes[-1] * way.distance - (visits - wholes[-1]) * step
    alone = saving > 1e-9 * wholes[0] * way.distance
    if not alone.any():
        return tiers

    def among(values: Array) -> Array:
        return np.broadcast_to(values, alone.shape)[alone]

    found = []
    for tier, own, whole, (step, hours) in zip(tiers.sides, spacing, wholes, steps, strict=True):
        plain = replace(
            tier, least_tours=whole, linehaul=way.distance, step=step, step_pace=hours / step
        )
        names = [field.name for field in fields(tier) if field.name != "vehicle"]
        chosen: dict[str, Any] = {name: among(getattr(plain, name)) for name in names}
        plain = replace(plain, **chosen)
        apart = replace(refined_tier(plain, among(own), scenario, shape), least_tours=among(whole))
        changed: dict[str, Any] = {}
        for name in ("least_tours", "linehaul", "step", "step_pace", "most_stops"):
            changed[name] = np.broadcast_to(getattr(tier, name), alone.shape).copy()
            changed[name][alone] = getattr(apart, name)
        found.append(replace(tier, **changed))
    out, back = (np.where(alone, own, met) for own, met in zip(spacing, tiers.spacing, strict=True))
    return VanTiers((found[0], found[1]), (out, back))


def out_of_reach(way: Legs, van: Van) -> tuple[Mask, Mask]:
    """Where one stop alone outlasts the shift, and where it outlasts the day."""
    tour = way.hours + van.stop_minutes / 60
    return tour > (van.max_hours or np.inf), tour + way.hours > (van.day_hours or np.inf)


def tour_ends(
    tiers: VanTiers,
    counts: list[Array],
    visits: list[Array],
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
        far_end(road, tour_width(van, n, spacing), shape)
        for spacing, n in zip(tiers.spacing, stops, strict=True)
    ]
    met = [spacing / (n + TINY) * (n > 0) for spacing, n in zip(tiers.spacing, stops, strict=True)]
    pairs = np.maximum(np.minimum(*counts) - tiers.parted, 0)
    return ends, between_tours(pairs, np.maximum(*met), road, scenario, shape)


def on_tour(
    tours: Sequence[Tours], busy: Array | float, scenario: Scenario, shape: Shape = SHAPE
) -> Array:
    """The share of the empty drives that counts as part of the tours.

    A day with a limit is planned whole: deliveries end beside the first pickup, and a van that
    would go home empty calls on the way. It drives about as far, but seldom empty. That takes a
    choice of stops on both sides, and time to spare.
    """
    counts, visits = [side.count for side in tours], [side.visits for side in tours]
    choice = np.maximum(np.minimum(*visits) / (np.maximum(*counts) + TINY) - 1, 0)
    whole = scenario.continuous.refine and scenario.vehicles.van.day_hours is not None
    return np.asarray(whole * shape.joined * (1 - shape.hurry * busy**FULL) * choice / (choice + 1))


def _in_one_day(tiers: VanTiers, day: float, unused: float) -> VanTiers:
    out, back = sides = tiers.sides
    at_door = out.vehicle.stop_minutes / 60
    visits = [side.least_visits for side in sides]
    steps = [side.step * side.step_pace for side in sides]
    per_stop = [step + (at_door + TINY) for step in steps]
    work = [made * each for made, each in zip(visits, per_stop, strict=True)]
    # The step to the second tour's first stop stands for the drive between the tours.
    hauls = (out.linehaul + back.linehaul) * out.linehaul_pace
    spare = np.maximum((day - hauls) * (1 - unused) + np.minimum(*steps), 1e-9)
    least = [side.tours_for(made) for side, made in zip(sides, visits, strict=True)]
    vans = np.maximum((work[0] + work[1]) / spare, np.maximum(*least)) + TINY
    out, back = (
        replace(side, most_stops=np.clip((spare - other / vans) / each, 1, side.most_stops))
        for side, each, other in zip(sides, per_stop, work[::-1], strict=True)
    )
    counts = out.tours_for(visits[0]), back.tours_for(visits[1])
    parted = np.clip(vans - np.maximum(*counts), 0, np.minimum(*counts))
    return VanTiers((out, back), tiers.spacing, parted, (work[0] + work[1]) / spare / vans)
