"""The tour formula, refined for vans.

With g = circuity / √σ the gap between customers, an open tour of n stops, r from the depot, drives

    ℓ       = g · k · stretch                       from stop to stop
    c       = g · lead · (n − 1) / (√n + lag)       half the tour's length along the way out
    r − S   = r · (1 − c / √(r² + c²))              to its first stop

The tour starts on its near side, and its steps carry it outward, so the linehaul falls short of r.
Vans also run part full: stops do not add up to an exact load or shift, and beside the depot, where
one more tour costs nothing, there is no reason to fill them.
"""

from dataclasses import dataclass

import numpy as np

from ...data.scenario.vehicles import Vehicle
from ...data.terms import Array
from ..tours import TINY, Tier, stops_in_shift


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


SHAPE = Shape()


def refined_tier(
    van: Vehicle,
    *,
    flow: Array,
    loads: Array,
    stops: Array,
    spacing: Array,
    reach: Array,
    headway: float | Array,
    shape: Shape = SHAPE,
) -> Tier:
    """As `tours.tier`, for customers all at this reach."""
    stops = stops * (flow > 0)
    visits = np.maximum(stops / headway, loads)
    road = van.circuity * reach
    gap = van.circuity / np.sqrt(spacing + TINY)
    step = np.minimum(shape.stretch * van.tour_constant * gap, road)  # else start a new tour
    by_load = visits / (loads + TINY)

    rough = np.maximum(np.minimum(stops_in_shift(van, road, step), by_load), 1)
    length = gap * shape.lead * (rough - 1) / (np.sqrt(rough) + shape.lag)
    saved = length / np.sqrt(road * road + length * length + TINY)
    linehaul = road * (1 - saved)

    fill = 1 - shape.slack * saved
    most = van.max_stops * fill
    if van.max_hours is not None:
        hours = van.max_hours - (linehaul - step) / van.speed
        by_shift = hours / (van.stop_minutes / 60 + step / van.speed + TINY)
        most = np.minimum(most, by_shift * fill - shape.spare_stops)
    return Tier(
        vehicle=van,
        flow=flow,
        stops=stops,
        least_visits=visits,
        least_tours=visits / np.maximum(by_load * fill - shape.spare_stops, 1),
        linehaul=linehaul,
        step=step,
        most_stops=np.maximum(most, 1),
    )


def tour_width(van: Vehicle, stops: Array, spacing: Array) -> Array:
    """Road distance across the area that one tour covers; nothing for a single stop."""
    return np.asarray(van.circuity * np.sqrt(np.maximum(stops - 1, 0) / (spacing + TINY)))


def far_end(road: Array, width: Array, shape: Shape = SHAPE) -> Array:
    """From the depot to where a delivery tour ends, or a pickup tour starts."""
    return np.asarray(road + shape.overshoot * np.minimum(width, road))


def between_tours(
    van: Vehicle,
    counts: list[Array],
    ends: Array,
    road: Array,
    shape: Shape = SHAPE,
) -> Array:
    """Distance from the ends of deliveries to the starts of pickups, for the vans that do both.

    `ends` is the density of loose ends on the side that has more.
    """
    fewer = np.minimum(*counts)
    each = shape.between * (van.circuity / np.sqrt(ends + TINY))
    return np.asarray(fewer * each * road / np.sqrt(road * road + each * each + TINY))
