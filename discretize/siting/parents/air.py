"""The stand-in for the air network's cost, lateness included.

Only the express that cannot go by road in time counts. It flies through the main hub, unless both
its ends are nearer another. Each hub has one wave, at a time T, so lateness falls into two parts:

    days late = ⌈(ready + truck + sort + flight − T) / day⌉
              + ⌈(T + sort + flight + sort + truck − due) / day⌉

The first belongs to the origin's airport and the second to the destination's, so that each
terminal can be charged for its own choice.
"""

from dataclasses import dataclass, replace
from functools import partial
from typing import NamedTuple

import numpy as np

from ....data import geo
from ....data.terms import Array, Index, Mask
from ....data.travel.travel import Travel
from ...operations.path_choice import SHORTEST_FLIGHT
from ..instance import Instance
from ..tiers import Placed
from ..truck_costs import WASTED
from .traffic import (
    FORBIDDEN,
    Feeders,
    Runs,
    Traffic,
    days_missed,
    runs,
    traffic_of,
    usual_runs,
)

DETOUR = 1.25  # of a way through a breakbulk or a hub, over the direct one
MARGIN = 5 / 60  # hours kept in hand at a hub, since the timetable puts its wave on such a mark
PART_LOAD = 0.6  # of an aircraft on each side: the clock lets few last loads share a flight


@dataclass(frozen=True)
class AirDemand:
    """The express of some consolidation terminals that would fly."""

    travel: Travel
    children: Placed
    feeders: Feeders
    traffic: Traffic
    flown: Array  # by side, terminal and partner
    grounded: Array  # by terminal: the cost a day, at both ends, if those went by road after all
    needs_airport: Mask  # by road, its express would be more than a day late

    @property
    def cost_without_air(self) -> float:
        return float(self.grounded.sum() / 2)


class HubLegs(NamedTuple):
    """By place and hub."""

    cost: Array  # of one vehicle
    room: Array  # in it
    hours: Array

    def take(self, rows: Index) -> "HubLegs":
        return HubLegs(*(column[rows] for column in self))


def air_demand(instance: Instance, network: str, children: Placed) -> AirDemand:
    travel, scenario = instance.inputs.travel, instance.inputs.scenario
    traffic = traffic_of(instance, network, children, "express")
    parcels, points, partners = traffic.parcels, traffic.points, traffic.partners
    demand = partial(AirDemand, travel, children, Feeders(travel, points), traffic)
    if not scenario.paths.shortcuts:
        return demand(parcels, np.full(len(points), np.inf), np.ones(len(points), bool))
    legs = travel.matrix(points, points[partners], "trailer")
    direct = runs(legs, "trailer", scenario)
    late_cost, days = scenario.timetable.late_cost, traffic.days_late(direct.hours)
    # Where only a direct trailer is in time, a thin lane pays for a whole one or is late.
    sorted_once = runs(legs._replace(hours=DETOUR * legs.hours), "trailer", scenario).hours
    sorted_once += (
        scenario.timetable.sort_hours.breakbulk + scenario.vehicles.truck.stop_minutes / 60
    )
    lane = np.maximum(parcels / np.bincount(traffic.group), 1e-9)
    hurried = np.minimum(late_cost, direct.cost / lane) * (traffic.days_late(sorted_once) > 0)
    by_road = np.where(days > 0, late_cost * days, hurried)
    by_road += np.minimum(direct.cost, FORBIDDEN) / scenario.vehicles.trailer.capacity

    flight = usual_runs(travel, points, points[partners], "aircraft").cost
    flight = DETOUR * flight + scenario.vehicles.aircraft.cost_per_stop
    prices = scenario.terminals
    by_air = flight / scenario.vehicles.aircraft.capacity + prices.hub.handling_cost
    flown = parcels * (by_road > by_air + 2 * prices.airport.handling_cost)
    needs_airport = (parcels * (days - 1)).sum(axis=(0, 2)) > 0
    grounded = (flown * by_road).sum(axis=(0, 2))
    return demand(flown, grounded, needs_airport & (grounded > 0))


def hub_legs(travel: Travel, places: Array, hubs: Array) -> HubLegs:
    """Flights; or trailers, where shortcuts allow them and the hub is too near to fly to."""
    vehicles = travel.scenario.vehicles
    air, road = (usual_runs(travel, places, hubs, name) for name in ("aircraft", "trailer"))
    near = (
        geo.distance_matrix(places, hubs, 1.0) < SHORTEST_FLIGHT * travel.scenario.paths.shortcuts
    )
    return HubLegs(
        cost=np.where(near, road.cost, air.cost),
        room=np.where(near, vehicles.trailer.capacity, vehicles.aircraft.capacity),
        hours=np.where(near, road.hours, air.hours),
    )


@dataclass(frozen=True)
class AirCosts:
    """The costs of terminals at airports, under given hubs. The main hub is the first."""

    demand: AirDemand
    hubs: Array
    via: Array  # parcels by side, terminal and hub
    waves: Array  # by hub

    def windows(self, rows: Index, feeders: Runs, legs: HubLegs) -> tuple[Array, Array]:
        """By terminal and hub: the earliest wave that its pickups make, and the latest that its
        deliveries can leave from."""
        sort, traffic = self.demand.travel.scenario.timetable.sort_hours, self.demand.traffic
        outward, inward = feeders.hours[:, :, None] + sort.airport + legs.hours
        latest = traffic.due[rows, None] - outward - sort.hub - MARGIN
        return traffic.ready[rows, None] + inward, latest

    def timed(self, feeders: Runs, legs: HubLegs) -> "AirCosts":
        """With the waves that suit these runs, one for each terminal."""
        earliest, latest = self.windows(np.arange(len(legs.hours)), feeders, legs)
        waves = map(best_wave, earliest.T, self.via[1].T, latest.T, self.via[0].T)
        return replace(self, waves=np.array(list(waves)))

    def lateness(self, rows: Index, feeders: Runs, legs: HubLegs) -> Array:
        earliest, latest = self.windows(rows, feeders, legs)
        missed = days_missed(np.stack([self.waves - latest, earliest - self.waves]))
        late_cost = self.demand.travel.scenario.timetable.late_cost
        return np.asarray(late_cost * (missed * self.via[:, rows]).sum(axis=(0, 2)))

    def trucks(self, rows: Index, feeders: Runs) -> Array:
        """The busier side sets their number, since those without a return load come back empty."""
        scenario = self.demand.travel.scenario
        busier = self.demand.flown.sum(axis=2).max(axis=0)[rows] * scenario.peak
        part_load = WASTED / scenario.service.max_headway.access_air
        return np.asarray(
            feeders.cost.sum(axis=0) * (busier / scenario.vehicles.truck.capacity + part_load)
        )

    def serving(self, rows: Index, feeders: Runs, legs: HubLegs) -> Array:
        """Trucks, a share of full aircraft, and lateness."""
        room = 2 * self.via.max(axis=0)[rows] * self.demand.travel.scenario.peak
        flights = (room * legs.cost / legs.room).sum(axis=1)
        return np.asarray(self.trucks(rows, feeders) + flights + self.lateness(rows, feeders, legs))

    def part_loads(self, airports: Array, legs: HubLegs, share: float = PART_LOAD) -> Array:
        """By airport: its part-full aircraft to the main hub, and to the nearest."""
        hubs = np.arange(len(self.hubs))
        used = (hubs == 0) | (hubs == nearest_hub(airports, self.hubs)[:, None])
        return np.asarray(2 * share * (legs.cost * used).sum(axis=1))


def air_costs(demand: AirDemand, hubs: Array) -> AirCosts:
    """Before the waves are set."""
    home, traffic = nearest_hub(demand.traffic.points, hubs), demand.traffic
    via = np.zeros((2, len(home), len(hubs)))
    if len(hubs):
        via[:, :, 0] = demand.flown.sum(axis=2)
    for hub in range(1, len(hubs)):
        via[:, :, hub] = demand.flown @ (home[traffic.partners] == hub) * (home == hub)
        via[:, :, 0] -= via[:, :, hub]
    return AirCosts(demand, hubs, np.maximum(via, 0), np.zeros(len(hubs)))


def nearest_hub(places: Array, hubs: Array) -> Index:
    return (places @ hubs.T).argmax(axis=1) if len(hubs) else np.zeros(len(places), np.intp)


def best_wave(earliest: Array, picked_up: Array, latest: Array, delivered: Array) -> float:
    """The time at which the most parcels make it in and out: the middle of the best stretch."""
    times = np.append(earliest, latest)
    order = np.argsort(times, kind="stable")
    made = np.cumsum(np.append(picked_up, -delivered)[order])
    best = made >= made.max() - 1e-9 * picked_up.sum()
    first = int(best.argmax())
    last = first + int(np.append(best[first:], False).argmin())
    return float(times[order[first]] + times[order[min(last, len(times) - 1)]]) / 2
