"""The local tier: van fleets and their work, from demand densities and the reach."""

from dataclasses import dataclass, replace

import numpy as np
import pandas as pd

from ..data import geo
from ..data.scenario.settings import Scenario
from ..data.terms import SERVICES, Array, Index, customers_column, parcels_column
from ..data.travel.streets import street_legs
from ..data.travel.travel import Legs, Travel
from .headways import best_pair
from .refinements.spacing import met_density, pooled
from .tours import TINY, Tier, Tours, driving_cost, loads
from .van_days import Customers, VanTiers, on_tour, tour_ends, van_tiers

# The customers among whom a van seeks its pickup tour: about ten vans' worth, one dispatcher's
# patch. It is an assumption about how carriers work, and no fit. The validation's districts make
# the same one, so the routed empty drives do not test it; benchmarks/routing_bias.py measures it.
POOL = 1300
# Two distances, as multiples of the mean, and their weights: Gauss's rule for a disc.
DISTANCES = 1.5 * (6 + np.sqrt(6) * np.array([[-1], [1]])) / 10
WEIGHTS = 0.5 + np.sqrt(6) * np.array([-1, 1]) / 18


@dataclass(frozen=True)
class Fleet:
    """Vans that share their routes."""

    name: str  # "express", "deferred" or "both"
    delivery: Customers
    pickup: Customers
    lasting: Array | float = 1.0  # share of a zone's unmatched tours that no neighbour takes up
    to_partner: Array | float = 0.0  # straight-line distance to the neighbours that take the rest

    @property
    def sides(self) -> tuple[Customers, Customers]:
        return self.delivery, self.pickup

    def take(self, rows: Index) -> "Fleet":
        """The same fleet in some of the zones."""
        lasting, to_partner = (
            value[rows] if isinstance(value, np.ndarray) else value
            for value in (self.lasting, self.to_partner)
        )
        sides = self.delivery.take(rows), self.pickup.take(rows)
        return Fleet(self.name, *sides, lasting, to_partner)


@dataclass(frozen=True)
class VanWork:
    delivery: Tours
    pickup: Tours
    empty_distance: Array
    empty_cost: Array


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
    centres = geo.points_of(zones) * scenario.earth_radius
    outline = zones["outline_area"].to_numpy(float) if "outline_area" in zones else area * np.nan
    sides = [side for fleet in fleets for side in (fleet.delivery, fleet.pickup)]
    customers = np.array([side.stops * area for side in sides])
    extent = np.where(outline > 0, outline, area)
    sides = [
        replace(side, spacing=met, zone_area=area, outline_area=extent)
        for side, met in zip(
            sides, met_density(centres, extent, outline > 0, customers), strict=True
        )
    ]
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


def van_work(
    fleet: Fleet, reach: Array, scenario: Scenario, travel: Travel | None = None
) -> VanWork:
    """A fleet's work at its best headways, in round territories of this mean reach."""
    headway, holding = scenario.service.max_headway.local, scenario.terminals.holding_cost
    refine = scenario.continuous.refine
    way = usual_way(DISTANCES * reach if refine else reach, scenario, travel)
    rings = van_tiers(fleet.sides, way, (headway, headway), scenario)
    out, back = (_averaged(ring) if refine else ring for ring in rings.sides)
    work = best_pair(out, back, holding)
    visits = [tours.visits for tours in work]
    empty = empty_drives(fleet, rings, visits, way, scenario)
    distance, cost = empty.distance, driving_cost(scenario.vehicles.van, empty)
    if refine:
        distance, cost = WEIGHTS @ distance, WEIGHTS @ cost
    busy = WEIGHTS @ rings.busy if refine and isinstance(rings.busy, np.ndarray) else 0.0
    half = on_tour(work, busy, scenario) / 2
    delivery, pickup = (
        replace(tours, distance=tours.distance + half * distance, cost=tours.cost + half * cost)
        for tours in work
    )
    return VanWork(delivery, pickup, distance * (1 - 2 * half), cost * (1 - 2 * half))


def van_cost(fleet: Fleet, way: Legs, scenario: Scenario) -> Array:
    """At the longest headway, empty drives included, where all customers lie this way off."""
    headway = scenario.service.max_headway.local
    tiers = van_tiers(fleet.sides, way, (headway, headway), scenario)
    out, back = (tier.run() for tier in tiers.sides)
    empty = empty_drives(fleet, tiers, [out.visits, back.visits], way, scenario)
    return out.cost + back.cost + driving_cost(scenario.vehicles.van, empty)


def usual_way(reach: Array, scenario: Scenario, travel: Travel | None) -> Legs:
    """To customers at this straight-line distance, on the region's roads if they are given."""
    if travel is not None:
        return travel.typical(reach, "van")
    return Legs(*street_legs(reach, scenario), np.zeros_like(reach))


def empty_drives(
    fleet: Fleet, tiers: VanTiers, visits: list[Array], way: Legs, scenario: Scenario
) -> Legs:
    """Before, between and after the tours, among the partners that a usual territory offers."""
    counts = [tier.tours_for(made) for tier, made in zip(tiers.sides, visits, strict=True)]
    ends, between = tour_ends(tiers, counts, visits, way, scenario)
    odd = np.abs(counts[0] - counts[1])
    alone = np.abs(counts[0] * ends[0] - counts[1] * ends[1])
    to_partner = odd * (scenario.vehicles.van.circuity * fleet.to_partner / 2)
    taken_up = (1 - fleet.lasting) * np.maximum(alone - to_partner, 0)
    distance = alone - taken_up + 2 * tiers.parted * np.minimum(*ends)
    return Legs(
        distance + between.distance,
        distance * tiers.sides[0].linehaul_pace + between.hours,
        (odd * fleet.lasting + 2 * tiers.parted) * way.fare,
    )


def _averaged(rings: Tier) -> Tier:
    """One tier that does the same work as the rings of a territory together."""
    visits = rings.least_visits
    count = rings.tours_for(visits) + TINY
    steps = np.maximum(visits - count, TINY)
    hauled, stepped = count * rings.linehaul, steps * rings.step
    tours, haul, between = WEIGHTS @ count, WEIGHTS @ hauled, WEIGHTS @ stepped
    return replace(
        rings,
        least_tours=tours * (visits > 0),
        linehaul=haul / tours,
        step=between / (WEIGHTS @ steps),
        most_stops=1 / (WEIGHTS @ (1 / rings.most_stops)),
        linehaul_pace=WEIGHTS @ (hauled * rings.linehaul_pace) / (haul + TINY**2),
        step_pace=WEIGHTS @ (stepped * rings.step_pace) / (between + TINY**2),
        fare=WEIGHTS @ (count * rings.fare) / tours,
    )
