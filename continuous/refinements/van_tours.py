"""The tour formula, refined for vans.

With g = circuity / √σ the gap between customers, an open tour of n stops, r from the depot, drives

    ℓ       = g · k · stretch                       from stop to stop
    c       = g · lead · (n − 1) / (√n + lag)       half the tour's length along the way out
    r − S   = r · (1 − c / √(r² + c²))              to its first stop

The tour starts on its near side, and its steps carry it outward, so the linehaul falls short of r.
Vans also run part full: stops do not add up to an exact load or shift, and beside the depot, where
one more tour costs nothing, there is no reason to fill them.
"""

from dataclasses import dataclass, replace

import numpy as np

from ...data.scenario.settings import Scenario
from ...data.scenario.vehicles import Vehicle
from ...data.terms import Array
from ...data.travel.streets import street_legs
from ...data.travel.travel import Legs
from ..tours import TINY, Tier, stops_within


@dataclass(frozen=True)
class Shape:
    """Pure numbers of geometry, fitted to routed synthetic points by tools/calibrate_vans.py."""

    stretch: float = 1.178  # a long tour's step over that of `tour_constant`, which includes S
    lead: float = 22.604
    lag: float = 87.014
    slack: float = 0.099  # share of a van left unused beside the depot
    spare_stops: float = 0.376  # left unused of a load or a shift
    overshoot: float = 0.682  # of a tour's far end beyond r, in tour widths
    between: float = 0.728  # from a delivery's end to a pickup's start, in tour widths
    spare_day: float = 0.095  # share of the time between the ways out and home left unused
    day_stretch: float = 1.075  # a step in a day planned whole over one of a tour on its own
    joined: float = 0.731  # share of the empty drives on which a day planned whole makes its calls
    hurry: float = 0.805  # the part of that share which is lost where the day is full


SHAPE = Shape()


def refined_tier(plain: Tier, spacing: Array, scenario: Scenario, shape: Shape = SHAPE) -> Tier:
    """A van tier whose linehaul is the whole way to its customers, with these corrections.

    Its step must be stretched already.
    """
    van, road, visits = scenario.vehicles.van, plain.linehaul, plain.least_visits
    away, step = road * plain.linehaul_pace, np.minimum(plain.step, road)  # else start a new tour
    step_pace = np.where(plain.step < road, plain.step_pace, plain.linehaul_pace)
    step_hours = step * step_pace
    by_load = visits / (plain.least_tours + TINY)

    rough = np.minimum(stops_within(van.max_hours, van, away, step_hours), np.maximum(by_load, 1))
    if van.day_hours is not None:
        rough = np.minimum(rough, stops_within(van.day_hours, van, 2 * away, step_hours))
    gap = van.circuity / np.sqrt(spacing + TINY)
    length = gap * shape.lead * (rough - 1) / (np.sqrt(rough) + shape.lag)
    saved = length / np.sqrt(road * road + length * length + TINY)

    fill = 1 - shape.slack * saved
    most = van.max_stops * fill
    if van.max_hours is not None:
        hours = van.max_hours - away * (1 - saved) + step_hours
        by_shift = hours / (step_hours + (van.stop_minutes / 60 + TINY))
        most = np.minimum(most, by_shift * fill - shape.spare_stops)
    return replace(
        plain,
        least_tours=visits / np.maximum(by_load * fill - shape.spare_stops, 1),
        linehaul=road * (1 - saved),
        step=step,
        step_pace=step_pace,
        most_stops=np.maximum(most, 1),
    )


def tour_width(van: Vehicle, stops: Array, spacing: Array) -> Array:
    """Road distance across the area that one tour covers; nothing for a single stop."""
    return np.asarray(van.circuity * np.sqrt(np.maximum(stops - 1, 0) / (spacing + TINY)))


def far_end(road: Array, width: Array, shape: Shape = SHAPE) -> Array:
    """From the depot to where a delivery tour ends, or a pickup tour starts."""
    return np.asarray(road + shape.overshoot * np.minimum(width, road))


def between_tours(
    pairs: Array, ends: Array, road: Array, scenario: Scenario, shape: Shape = SHAPE
) -> Legs:
    """From the ends of deliveries to the starts of pickups, for the `pairs` that one van does.

    `ends` is the density of loose ends on the side that has more.
    """
    each, hours = street_legs(shape.between / np.sqrt(ends + TINY), scenario)
    legs = pairs * road / np.sqrt(road * road + each * each + TINY)
    return Legs(legs * each, legs * hours, np.zeros_like(legs))
