"""The local tier: van fleets and their work, from demand densities and the reach."""

from dataclasses import dataclass

import pandas as pd

from ..data.scenario import Scenario
from ..data.terms import SERVICES, SIDES, Array, customers_column, parcels_column
from .headways import best_pair
from .tours import Tier, Tours, loads, tier, unmatched_distance


@dataclass(frozen=True)
class Customers:
    """One side of a fleet's demand, per unit area and day."""

    flow: Array  # parcels (λ)
    express: Array  # the express part of them
    stops: Array  # customers (δ)
    spacing: Array  # the density of stops that a van meets (σ)


@dataclass(frozen=True)
class Fleet:
    """Vans that share their routes."""

    name: str  # "express", "deferred" or "both"
    delivery: Customers
    pickup: Customers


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
    return tuple(
        Fleet(name, *(_customers(zones, carried, side) for side in SIDES))
        for name, carried in members.items()
    )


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


def van_tier(customers: Customers, reach: Array, headway: float, scenario: Scenario) -> Tier:
    van = scenario.vehicles.van
    return tier(
        van,
        flow=customers.flow,
        loads=loads(van, customers.flow, customers.express, scenario.peak),
        stops=customers.stops,
        spacing=customers.spacing,
        reach=reach,
        headway=headway,
    )


def van_work(fleet: Fleet, reach: Array, scenario: Scenario) -> VanWork:
    """A fleet's work at its best headways, in round territories of this mean reach."""
    headway = scenario.service.max_headway.local
    out, back = (
        van_tier(side, reach, headway, scenario) for side in (fleet.delivery, fleet.pickup)
    )
    delivery, pickup = best_pair(out, back, scenario.terminals.holding_cost)
    return VanWork(delivery, pickup, unmatched_distance(delivery, pickup, out.linehaul))
