"""The local tier: van fleets and their work, from demand densities and the reach."""

from dataclasses import dataclass, fields, replace

import numpy as np
import pandas as pd

from ..data import geo
from ..data.scenario.settings import Scenario
from ..data.terms import SERVICES, Array, Index, customers_column, parcels_column
from .headways import best_pair
from .refinements.spacing import met_density, pooled
from .refinements.van_tours import SHAPE, Shape, between_tours, far_end, refined_tier, tour_width
from .tours import TINY, Tier, Tours, loads, tier, unmatched_distance

POOL = 1300  # customers among whom a van finds its pickup tour: a sector of a usual territory
# Two distances, as multiples of the mean, and their weights: Gauss's rule for a disc.
DISTANCES = 1.5 * (6 + np.sqrt(6) * np.array([[-1], [1]])) / 10
WEIGHTS = 0.5 + np.sqrt(6) * np.array([-1, 1]) / 18


@dataclass(frozen=True)
class Customers:
    """One side of a fleet's demand, per unit area and day."""

    flow: Array  # parcels (λ)
    express: Array  # the express part of them
    stops: Array  # customers (δ)
    spacing: Array  # the density of stops that a van meets (σ)

    def take(self, rows: Index) -> "Customers":
        return Customers(*(getattr(self, field.name)[rows] for field in fields(self)))


@dataclass(frozen=True)
class Fleet:
    """Vans that share their routes."""

    name: str  # "express", "deferred" or "both"
    delivery: Customers
    pickup: Customers
    lasting: Array | float = 1.0  # share of a zone's unmatched tours that no neighbour takes up
    to_partner: Array | float = 0.0  # straight-line distance to the neighbours that take the rest


@dataclass(frozen=True)
class VanWork:
    delivery: Tours
    pickup: Tours
    empty_distance: Array


def van_fleets(zones: pd.DataFrame, scenario: Scenario) -> tuple[Fleet, ...]:
    """The fleets that the strategy calls for, with their demand in each zone or subregion."""
    services = [service for service in SERVICES if zones[service].sum() > 0]
    shared = scenario.strategy == "full" and len(services) > 1
    members = {"both": services} if shared else {service: [service] for service in services}
    fleets = tuple(
        Fleet(name, _customers(zones, carried, "delivery"), _customers(zones, carried, "pickup"))
        for name, carried in members.items()
    )
    if not scenario.continuous.refine or "id" not in zones:  # groups of zones have no shape
        return fleets
    return _among_neighbours(fleets, zones, scenario)


def _customers(zones: pd.DataFrame, services: list[str], side: str) -> Customers:
    def density(columns: list[str]) -> Array:
        total: Array = zones[columns].to_numpy(float).sum(axis=1) / zones["area"].to_numpy(float)
        return total

    stops = density([customers_column(service, side) for service in services])
    return Customers(
        flow=density([parcels_column(service, side) for service in services]),
        express=density([parcels_column(s, side) for s in services if s == "express"]),
        stops=stops,
        spacing=stops,
    )


def _among_neighbours(
    fleets: tuple[Fleet, ...], zones: pd.DataFrame, scenario: Scenario
) -> tuple[Fleet, ...]:
    """The fleets with what each zone's neighbours change: the spacing, and the imbalance."""
    van, area = scenario.vehicles.van, zones["area"].to_numpy(float)
    centres = geo.unit_vectors(zones["lat"], zones["lon"]) * scenario.earth_radius
    outline = zones["outline_area"].to_numpy(float) if "outline_area" in zones else area * np.nan
    sides = [side for fleet in fleets for side in (fleet.delivery, fleet.pickup)]
    customers = np.array([side.stops * area for side in sides])
    spacing = met_density(centres, np.where(outline > 0, outline, area), outline > 0, customers)
    sides = [replace(side, spacing=met) for side, met in zip(sides, spacing, strict=True)]
    vanloads = [
        area
        * np.maximum(
            side.stops / (van.max_stops * scenario.service.max_headway.local),
            loads(van, side.flow, side.express, scenario.peak),
        )
        for side in sides
    ]
    return tuple(
        Fleet(
            fleet.name,
            sides[at],
            sides[at + 1],
            *pooled(centres, vanloads[at] - vanloads[at + 1], customers[at : at + 2].sum(0), POOL),
        )
        for at, fleet in zip(range(0, len(sides), 2), fleets, strict=True)
    )


def van_tier(
    customers: Customers,
    reach: Array,
    headway: float | Array,
    scenario: Scenario,
    shape: Shape = SHAPE,
) -> Tier:
    """One side of a fleet, for customers at this reach."""
    van = scenario.vehicles.van
    demand = {
        "flow": customers.flow,
        "loads": loads(van, customers.flow, customers.express, scenario.peak),
        "stops": customers.stops,
        "spacing": customers.spacing,
    }
    if scenario.continuous.refine:
        return refined_tier(van, reach=reach, headway=headway, shape=shape, **demand)
    return tier(van, reach=reach, headway=headway, **demand)


def van_work(fleet: Fleet, reach: Array, scenario: Scenario) -> VanWork:
    """A fleet's work at its best headways, in round territories of this mean reach."""
    headway, holding = scenario.service.max_headway.local, scenario.terminals.holding_cost
    sides = fleet.delivery, fleet.pickup
    if not scenario.continuous.refine:
        out, back = (van_tier(side, reach, headway, scenario) for side in sides)
        delivery, pickup = best_pair(out, back, holding)
        return VanWork(delivery, pickup, unmatched_distance(delivery, pickup, out.linehaul))

    van, reaches = scenario.vehicles.van, DISTANCES * reach
    rings = [van_tier(side, reaches, headway, scenario) for side in sides]
    work = best_pair(_averaged(rings[0]), _averaged(rings[1]), holding)
    counts = [
        np.maximum(tours.visits / ring.most_stops, ring.least_tours)
        for ring, tours in zip(rings, work, strict=True)
    ]
    ends, between = tour_ends(sides, counts, [tours.visits for tours in work], reaches, scenario)
    unmatched = np.abs(counts[0] * ends[0] - counts[1] * ends[1])
    to_partner = np.abs(counts[0] - counts[1]) * (van.circuity * fleet.to_partner / 2)
    taken_up = (1 - fleet.lasting) * np.maximum(unmatched - to_partner, 0)
    return VanWork(*work, WEIGHTS @ (unmatched - taken_up + between))


def tour_ends(
    sides: tuple[Customers, Customers],
    counts: list[Array],
    visits: list[Array],
    reach: Array,
    scenario: Scenario,
    shape: Shape = SHAPE,
) -> tuple[list[Array], Array]:
    """How far from the depot each side's tours have their loose end, and the distance between."""
    van = scenario.vehicles.van
    road = van.circuity * reach
    stops = [made / (count + TINY) for made, count in zip(visits, counts, strict=True)]
    ends = [
        far_end(road, tour_width(van, n, side.spacing), shape)
        for side, n in zip(sides, stops, strict=True)
    ]
    met = [side.spacing / (n + TINY) * (n > 0) for side, n in zip(sides, stops, strict=True)]
    return ends, between_tours(van, counts, np.maximum(*met), road, shape)


def _averaged(rings: Tier) -> Tier:
    """One tier that does the same work as the rings of a territory together."""
    visits = rings.least_visits
    count = np.maximum(visits / rings.most_stops, rings.least_tours) + TINY
    steps = np.maximum(visits - count, TINY)
    return replace(
        rings,
        least_tours=(WEIGHTS @ count) * (visits > 0),
        linehaul=WEIGHTS @ (count * rings.linehaul) / (WEIGHTS @ count),
        step=WEIGHTS @ (steps * rings.step) / (WEIGHTS @ steps),
        most_stops=1 / (WEIGHTS @ (1 / rings.most_stops)),
    )
