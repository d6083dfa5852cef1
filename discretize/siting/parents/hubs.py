"""The hubs: as given, as listed, or where the flights and the lateness cost least."""

from collections.abc import Iterator
from dataclasses import dataclass, field

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from ....data import geo
from ....data.errors import InputError
from ....data.scenario.sites import MOST_HUBS
from ....data.terms import Array, Index
from ....data.wording import some
from ...operations.paths import main_hub
from ..candidates import new_sites, site_terms, zone_parcels
from ..instance import SAME_PLACE, Instance
from ..truck_costs import WASTED
from .air import PART_LOAD, AirCosts, AirDemand, HubLegs, air_costs, hub_legs
from .roles import asked_count
from .table import nearest_few
from .traffic import Runs

CENTRAL, SPREAD = 8, 20  # sites tried: those nearest to all flights, and others far apart
NEIGHBOURS = 10  # of a hub, tried besides
OVERFLOW = 1e3  # stand-in cost of a parcel beyond a hub's capacity

HubSet = tuple[int, ...]


def required_hubs(instance: Instance) -> pd.DataFrame:
    """Those that `sites.hub` names, and those that the sites table fixes."""
    inputs, listed = instance.inputs, instance.listed["hub", "air"]
    kept, named = (listed["status"] == "fixed").to_numpy().copy(), np.zeros(len(listed), bool)
    known = pd.concat([listed, instance.real_airports("hub")]) if inputs.hubs else listed
    given = []
    for name, lat, lon in inputs.hubs:
        there = geo.distance(geo.points_of(known), geo.unit_vectors(lat, lon), 1.0) <= SAME_PLACE
        if (own := np.flatnonzero(there[: len(listed)])).size:
            named[own[kept[own].argmax()]] = True
        else:
            given.append(new_sites([lat], [lon], [*known["name"][there].dropna(), name][:1]))
    sites = pd.concat([listed[kept | named], *given], ignore_index=True)
    if inputs.hubs and len(sites) > max(len(inputs.hubs), asked_count(inputs.scenario, "hub") or 0):
        raise InputError(
            f"sites.hub puts the hub at {inputs.hubs[0][1]}, {inputs.hubs[0][2]}, but sites.file "
            f'fixes it elsewhere ({some(listed["id"][kept & ~named])}). Set sites.hub = "auto", '
            f'make that site "optional", or set sites.count.hub = {len(sites)} to build both.'
        )
    return sites


def hub_counts(instance: Instance, required: int) -> tuple[int, int]:
    """The fewest and the most hubs of a network that has any."""
    scenario, least = instance.inputs.scenario, max(required, 1)
    if (count := asked_count(scenario, "hub")) is not None:
        return count, count
    most = least if instance.inputs.hubs else scenario.sites.count.hub or MOST_HUBS
    return least, max(least, most)


def hub_sites(
    instance: Instance, airports: pd.DataFrame, flights: Array
) -> tuple[pd.DataFrame, int]:
    """The required hubs and their number, then the others: the cheapest first, for these flights a
    day between a single hub and each airport."""
    scenario, required = instance.inputs.scenario, required_hubs(instance)
    fewest, most = hub_counts(instance, len(required))
    sites = listed = instance.listed["hub", "air"]
    if len(required) == most:
        sites = listed[:0]
    elif scenario.sites.allow_new:
        real = instance.real_airports("hub")
        anywhere = [instance.scattered, new_sites(airports["lat"], airports["lon"])]
        sites = pd.concat([listed, *(anywhere if real is None else [real])], ignore_index=True)
    if len(required) and len(sites):
        taken = (
            geo.distance_matrix(geo.points_of(sites), geo.points_of(required), 1.0).min(axis=1)
            <= SAME_PLACE
        )
        sites = sites[~np.where(sites["id"].isna(), taken, sites["id"].isin(required["id"]))]
    aircraft = scenario.vehicles.aircraft
    flown = (
        geo.distance_matrix(geo.points_of(sites), geo.points_of(airports), scenario.earth_radius)
        @ flights
    )
    cost, capacity = site_terms(sites, "hub", scenario)
    cost += flown * aircraft.circuity * aircraft.cost_per_distance
    load = zone_parcels(instance.inputs.zones, "air").sum()
    small = (capacity < load * (1 - 1e-9)) & (most == 1)
    sites = pd.concat([required, sites.iloc[np.lexsort((flown, cost, small))]], ignore_index=True)
    if len(sites) < fewest:
        raise InputError(
            f"sites.count.hub is {fewest}, but the region has {len(sites)} places for one. Lower "
            'the count, or set sites.airports = "anywhere".'
        )
    room = np.sort(site_terms(sites, "hub", scenario)[1])[::-1][:most].sum()
    if room < load * (1 - 1e-9) and not scenario.paths.shortcuts:
        raise InputError(
            f"The {'hub' if most == 1 else 'hubs'} must pass {load:,.0f} express parcels a day, "
            f"delivered plus picked up, but the capacity is {room:,.0f}: {load - room:,.0f} too "
            "few. Raise sites.capacity.hub, or the hub's capacity in sites.file."
        )
    return sites, len(required)


def flights_a_day(instance: Instance, sides: ArrayLike) -> Array:
    """Both ways, from each airport's express on each side."""
    scenario = instance.inputs.scenario
    loads = np.max(sides, axis=0) * scenario.peak / scenario.vehicles.aircraft.capacity
    return np.asarray(2 * (loads + WASTED))


def standing_cost(costs: AirCosts, fixed: Array, capacity: Array) -> float:
    """Of the hubs themselves, and of the parcels that they have no room for."""
    return float((fixed + OVERFLOW * np.maximum(costs.via.sum(axis=(0, 1)) - capacity, 0)).sum())


@dataclass(frozen=True)
class HubChoice:
    """Sets of hubs for given airports, at the stand-in's cost of the flights and the lateness."""

    demand: AirDemand  # of the terminals that have an airport
    airport: Index  # by terminal
    feeders: Runs
    sites: pd.DataFrame  # the required ones first
    points: Array
    legs: HubLegs  # by airport and site
    fixed: Array
    capacity: Array
    known: dict[HubSet, float] = field(default_factory=dict)

    def main_first(self, hubs: HubSet) -> list[int]:
        traffic, rows = self.demand.traffic, list(hubs)
        main = main_hub(self.points[rows], traffic.points, traffic.parcels.sum(axis=(0, 2)))
        return [rows.pop(main), *rows]

    def cost(self, hubs: HubSet) -> float:
        if hubs not in self.known:
            rows = self.main_first(hubs)
            legs = HubLegs(*(column[:, rows] for column in self.legs))
            own = legs.take(self.airport)
            costs = air_costs(self.demand, self.points[rows]).timed(self.feeders, own)
            late = costs.lateness(np.arange(len(self.airport)), self.feeders, own)
            sums = [[np.bincount(self.airport, x, len(legs.cost)) for x in s.T] for s in costs.via]
            busier = np.max(sums, axis=0).T * self.demand.travel.scenario.peak
            flights = 2 * legs.cost * (busier / legs.room + PART_LOAD * (busier > 1e-6))
            standing = standing_cost(costs, self.fixed[rows], self.capacity[rows])
            self.known[hubs] = flights.sum() + late.sum() + standing
        return self.known[hubs]

    def best_sets(self, required: int, fewest: int, most: int) -> list[HubSet]:
        """The best set of each size, the cheapest first. Sizes grow for as long as that pays."""
        hubs, found = tuple(range(required)), []
        while True:
            if len(hubs) >= fewest:
                found.append(hubs)
            dearer = len(found) > 1 and self.cost(found[-1]) >= self.cost(found[-2])
            if dearer or len(hubs) >= min(most, len(self.sites)):
                return sorted(found, key=self.cost)
            hubs = min(self._with_one_more(hubs), key=self.cost)
            for leaving in [hub for hub in hubs if hub >= required] * (len(hubs) > 1):
                hubs = min(self._with_one_more(tuple(set(hubs) - {leaving})), key=self.cost)

    def _with_one_more(self, hubs: HubSet) -> Iterator[HubSet]:
        return (tuple(sorted({*hubs, k})) for k in range(len(self.sites)) if k not in hubs)


def hub_sets(
    instance: Instance,
    demand: AirDemand,
    airports: pd.DataFrame,
    airport: Index,
    feeders: Runs,
    near: pd.DataFrame | None = None,
) -> list[pd.DataFrame]:
    """The best hubs of each number for these airports, and a runner-up, the cheapest first.

    In each set the main hub is first. `near` are hubs whose neighbours deserve a closer look.
    """
    sides = [np.bincount(airport, side, len(airports)) for side in demand.flown.sum(axis=2)]
    flights = flights_a_day(instance, sides)
    sites, required = hub_sites(instance, airports, flights)
    points, hub_airports = geo.points_of(sites), geo.points_of(airports)
    groups = geo.equal_groups(hub_airports, flights, SPREAD)
    busiest = np.lexsort((-flights, groups))[np.flatnonzero(np.diff(np.sort(groups), prepend=-1))]
    rows = np.arange(len(sites))
    rows = rows[(rows < required + CENTRAL) | sites["id"].notna().to_numpy()]
    rows = np.union1d(rows, nearest_few(hub_airports[busiest], points, 1))
    if near is not None:
        rows = np.union1d(rows, nearest_few(geo.points_of(near), points, NEIGHBOURS))
    sites = sites.iloc[rows].reset_index(drop=True)
    legs = hub_legs(demand.travel, hub_airports, points[rows])
    terms = site_terms(sites, "hub", instance.inputs.scenario)
    choice = HubChoice(demand, airport, feeders, sites, points[rows], legs, *terms)
    sets = choice.best_sets(required, *hub_counts(instance, required))
    alike = sorted((one for one in choice.known if len(one) == len(sets[0])), key=choice.cost)
    sets = sorted({*sets, *alike[:2]}, key=lambda one: (choice.cost(one), one))
    return [sites.iloc[choice.main_first(one)] for one in sets]
