"""Parcels and customers in each zone, by service and side."""

import numpy as np
import pandas as pd

from ..bundled import US_POPULATION
from ..errors import InputError
from ..journal import Journal
from ..limits import MOST_PARCELS
from ..scenario.settings import Scenario
from ..terms import SERVICES, SIDES, Array, customers_column, parcels_column

NATIONAL_PARCELS = {"express": 1_800_000, "deferred": 5_200_000}
"""Parcels a day in the contiguous United States (Smilowitz and Daganzo 2002, section 4)."""


def spread_volumes(zones: pd.DataFrame, scenario: Scenario, journal: Journal) -> dict[str, Array]:
    """Each parcels column and customers column, from the table's volumes or the scenario's."""
    zones = split_services(zones, scenario, journal)
    if "pickup_weight" in zones and not zones["pickup_weight"].any():
        journal.warnings.append("The pickup weight is zero everywhere, and is not used.")
    columns: dict[str, Array] = {}
    for service in SERVICES:
        parcels = _parcels(zones, service, scenario, journal)
        for side in SIDES:
            columns[parcels_column(service, side)] = parcels[side]
    if not any(columns[service].any() for service in SERVICES):
        raise InputError(
            f"{journal.source}: there are no parcels to plan for. "
            "Give demand.express or demand.deferred above zero, or volumes in the table."
        )
    if (total := sum(columns[service].sum() for service in SERVICES)) > MOST_PARCELS:
        raise InputError(
            f"{total:,.0f} parcels a day are over the limit of {MOST_PARCELS:,}. "
            "Check that the volumes are per day, or set demand.days."
        )
    for service in SERVICES:
        for side in SIDES:
            parcels_here = columns[parcels_column(service, side)]
            columns[customers_column(service, side)] = _customers(
                zones, parcels_here, service, side, scenario
            )
    return columns


def rounded_total(total: float) -> float:
    """A total without the noise of summing, so that typing it back gives the same zones."""
    return float(f"{total:.12g}")


def service_shares(scenario: Scenario) -> dict[str, float]:
    """How parcels of no stated service are split: as the scenario's totals are."""
    typed = {service: getattr(scenario.demand, service) for service in SERVICES}
    totals = {s: NATIONAL_PARCELS[s] if typed[s] is None else typed[s] for s in SERVICES}
    if None in typed.values() and 0 not in typed.values():
        totals = dict(NATIONAL_PARCELS)  # one regional total says nothing of the mix
    return {service: totals[service] / (sum(totals.values()) or 1) for service in SERVICES}


def split_services(zones: pd.DataFrame, scenario: Scenario, journal: Journal) -> pd.DataFrame:
    """The table with its `parcels` and `pickups`, if it has them, split between the services."""
    shares = service_shares(scenario)
    if delivered := {service: zones[service].sum() for service in SERVICES if service in zones}:
        shares = {s: total / (sum(delivered.values()) or 1) for s, total in delivered.items()}
    elif "parcels" in zones or "pickups" in zones:
        journal.warnings.append(
            f"The volumes name no service, so {shares['express']:.1%} of them are taken as "
            "express. Give a column for each service, or set demand.express and "
            "demand.deferred in the right proportion."
        )
    for side, both in zip(SIDES, ("parcels", "pickups"), strict=True):
        if both in zones:
            split = {parcels_column(s, side): zones[both] * share for s, share in shares.items()}
            zones = zones.drop(columns=both).assign(**split)
    return zones


def _parcels(
    zones: pd.DataFrame, service: str, scenario: Scenario, journal: Journal
) -> dict[str, Array]:
    delivered, picked_up = (_column(zones, parcels_column(service, side)) for side in SIDES)
    typed = getattr(scenario.demand, service)
    given = delivered if delivered is not None else picked_up
    if given is None:
        total = typed if typed is not None else _default_total(zones, service, journal)
    else:
        total = float(given.sum())
        if typed is not None and not np.isclose(typed, total, rtol=1e-6):
            journal.warnings.append(
                f"demand.{service} = {typed:,.0f} is not used: the {service} volumes given "
                f"replace it, with {total:,.0f} parcels a day."
            )
    volumes = [parcels_column(s, side) for side in SIDES for s in SERVICES]
    if delivered is None:
        delivered = _scaled(_first(zones, "population", *volumes, "pickup_weight"), total)
    if picked_up is None:
        weights = _first(zones, "pickup_weight", "population", *volumes[2:], service, *volumes)
        return {"delivery": delivered, "pickup": _scaled(weights, total)}
    if total > 0 and not picked_up.any():
        raise InputError(
            f"{journal.source}: {total:,.0f} {service} parcels are delivered, but none is picked "
            f"up. Fill in the column for {service}_pickups, or remove it."
        )
    if not np.isclose(picked_up.sum(), total, rtol=1e-5):
        journal.warnings.append(
            f"The {service} pickups total {picked_up.sum():,.0f} a day and the deliveries "
            f"{total:,.0f}. The pickups were scaled to match."
        )
    return {"delivery": delivered, "pickup": _scaled(picked_up, total)}


def _default_total(zones: pd.DataFrame, service: str, journal: Journal) -> float:
    population = float(zones["population"].sum())
    total = rounded_total(NATIONAL_PARCELS[service] * population / US_POPULATION)
    scaled = (
        f"demand.{service} is not set, so it is {total:,.0f} parcels a day: the US figure of "
        f"{NATIONAL_PARCELS[service]:,} scaled to {population:,.0f} people."
    )
    if population == 0:
        journal.notes.append(f"No {service} parcels are planned, since none are given.")
    elif any(parcels_column(other, side) in zones for other in SERVICES for side in SIDES):
        journal.warnings.append(f"{scaled} If there are none, set demand.{service} = 0.")
    elif population != US_POPULATION:
        journal.notes.append(scaled)
    return total


def _customers(
    zones: pd.DataFrame, parcels: Array, service: str, side: str, scenario: Scenario
) -> Array:
    customers = _column(zones, customers_column(service, side))
    if customers is None:
        demand = scenario.demand
        per_stop = demand.parcels_per_delivery if side == "delivery" else demand.parcels_per_pickup
        housing = _column(zones, "housing_units")
        follows_housing = side == "delivery" and service not in zones
        weights = housing if follows_housing and housing is not None and housing.any() else parcels
        customers = _scaled(weights, parcels.sum() / per_stop)
    return np.asarray(np.clip(customers, parcels / scenario.vehicles.van.capacity, parcels))


def _column(zones: pd.DataFrame, name: str) -> Array | None:
    return np.asarray(zones[name], float) if name in zones else None


def _first(zones: pd.DataFrame, *names: str) -> Array:
    """The first of these columns that is there and not all zero."""
    name = next((name for name in names if name in zones and zones[name].any()), "population")
    return np.asarray(zones[name], float)


def _scaled(weights: Array, total: float) -> Array:
    return np.asarray(weights * (total / (weights.sum() or 1.0)))
