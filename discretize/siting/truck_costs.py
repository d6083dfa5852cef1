"""What trucks to its parents add to the cost of a consolidation terminal, by where it stands."""

from collections.abc import Mapping, Sequence
from typing import NamedTuple

import numpy as np
import pandas as pd
from scipy.spatial import cKDTree

from ...data.geo import points_of
from ...data.scenario.vehicles import Vehicle
from ...data.terms import KIND_NETWORK, Array
from ...data.travel.travel import Legs, Travel
from ..location.choice import nearest
from .candidates import zone_parcels

WASTED = 0.4  # of a vehicle on each side: a last load is half empty, but some share a tour
PARENTS_TRIED = 2  # the nearest in a straight line, of which the cheapest by road is taken
FORBIDDEN = 4  # times the usual cost, where the lanes to all of those are forbidden

Parents = Sequence[tuple[str, Array] | None]
"""By service: the kind and the places of the parents that its parcels go to, if any."""


class TruckTerms(NamedTuple):
    fixed: Array  # by site: part-full trucks
    onward: Array  # by site and service: a parcel's share of a full one


def with_relay(
    parents: Mapping[str, pd.DataFrame], zones: pd.DataFrame, terminals: int
) -> Mapping[str, pd.DataFrame]:
    """The sites by kind, with the middle of the demand in place of missing breakbulks.

    Without any, parcels still ride between the terminals, and a remote one lengthens those lanes.
    """
    if "breakbulk" in parents or terminals < 2:
        return parents
    points, load = points_of(zones), zone_parcels(zones, "both").sum(axis=(0, 2))
    closeness = np.where(load > 0, points @ (load @ points), -np.inf)
    return {**parents, "breakbulk": zones.iloc[[int(closeness.argmax())]]}


def parents_in_use(parents: Mapping[str, pd.DataFrame], parcels: Array) -> Parents:
    """From the sites of each kind, and parcels by service. Without airports, express drives."""
    kinds = ["airport" if "airport" in parents else "breakbulk", "breakbulk"]
    return [
        (kind, points_of(parents[kind])) if kind in parents and column.any() else None
        for kind, column in zip(kinds, parcels.T, strict=True)
    ]


def truck_terms(travel: Travel, sites: Array, parents: Parents, *, by_road: bool) -> TruckTerms:
    scenario, truck = travel.scenario, travel.scenario.vehicles.truck
    fixed, onward = np.zeros(len(sites)), np.zeros((len(sites), len(parents)))
    trips: dict[str, Array] = {}
    for service, used in enumerate(parents):
        if used is None:
            continue
        kind, ends = used
        if kind not in trips:
            trips[kind] = trip_to_nearest(travel, sites, ends, by_road=by_road)
            headway = getattr(scenario.service.max_headway, f"access_{KIND_NETWORK[kind]}")
            fixed += 2 * WASTED * (truck.cost_per_stop + trips[kind]) / headway
        onward[:, service] = trips[kind] / truck.capacity
    return TruckTerms(fixed, onward * [scenario.peak, 1.0])


def trip_to_nearest(travel: Travel, sites: Array, parents: Array, *, by_road: bool) -> Array:
    """The cost of one truck's run between each site and the parent that is cheapest to reach."""
    truck = travel.scenario.vehicles.truck
    straight = nearest(sites, parents, travel.scenario.earth_radius)[0]
    usual = run_cost(truck, travel.typical(straight, "truck"))
    if not by_road:
        return usual
    ranks = np.arange(min(PARENTS_TRIED, len(parents))) + 1
    near = np.asarray(cKDTree(parents).query(sites, ranks)[1])
    legs = travel.between(parents[near.ravel()], np.repeat(sites, len(ranks), axis=0), "truck")
    real = run_cost(truck, legs).reshape(near.shape).min(axis=1)
    return np.where(np.isfinite(real), real, FORBIDDEN * usual)


def run_cost(vehicle: Vehicle, legs: Legs) -> Array:
    """Of one vehicle on each leg, without its stops."""
    allowed = np.isfinite(legs.distance)
    distance, hours = (np.where(allowed, values, 0) for values in (legs.distance, legs.hours))
    cost = vehicle.cost_per_distance * distance + vehicle.cost_per_hour * hours + legs.fare
    return np.where(allowed, cost, np.inf)
