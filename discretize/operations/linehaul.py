"""Everything above the vans: aircraft, trucks and trailers, and their empty moves.

The plan and its validation both come through here. The plan combines part loads greedily; the
validation passes in a router and a solver of its own.
"""

from collections import defaultdict
from collections.abc import Callable
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
import pandas as pd

from ...continuous.empties import cheapest_moves
from ...data import geo
from ...data.scenario.settings import Scenario
from ...data.scenario.vehicles import Vehicle
from ...data.terms import KIND_NETWORK, SIDES, Array, Index
from .dispatch import Combine, Schedule, Shipments, dispatch
from .flying import fill_aircraft
from .volumes import Volumes

VEHICLES = {
    "access_air": "truck",
    "access_ground": "truck",
    "long_haul_air": "aircraft",
    "long_haul_ground": "trailer",
}
NOTHING = 1e-9  # parcels a day that are only rounding error

Moves = Callable[[Array, Array], Array]
"""Given each place's surplus of vehicles and the distances, the moves that cancel them."""


class EmptyMove(NamedTuple):
    tier: str  # the component whose vehicles these are
    depot: int
    source: int
    target: int
    distance: float
    cost: float
    per_day: float


@dataclass(frozen=True)
class Linehaul:
    schedules: list[Schedule]
    empties: list[EmptyMove]
    air: Array  # at consolidation terminals, a row for each side
    ground: Array
    deferred_by_air: float

    def costs(self) -> dict[str, float]:
        costs: dict[str, float] = defaultdict(float)
        for schedule in self.schedules:
            costs[schedule.shipments.component] += schedule.cost
        for move in self.empties:
            trucks = VEHICLES[move.tier] == "truck"
            costs["repositioning" if trucks else "long_haul_empties"] += move.cost * move.per_day
        return costs


@dataclass(frozen=True)
class Operator:
    """Runs vehicles between these terminals."""

    terminals: pd.DataFrame
    volumes: Volumes
    scenario: Scenario
    combine: Combine | None = None
    moves: Moves = cheapest_moves

    def operate(self, fly_deferred: bool) -> Linehaul:
        volumes, scenario = self.volumes, self.scenario
        points = geo.unit_vectors(self.terminals["lat"], self.terminals["lon"])
        flights = dispatch(self._flights(points), 0.0, self.combine)
        flown = np.zeros_like(volumes.between_cells)
        if fly_deferred and flights and flown.size:
            factor = scenario.service.air_fill_factor
            flights, flown = fill_aircraft(flights, volumes, self._spare_capacity(), factor)
        by_air = np.zeros_like(volumes.deferred)
        rows = volumes.cell >= 0
        for side in range(2):
            share = flown.sum(axis=side) / np.maximum(volumes.between_cells.sum(axis=side), 1e-300)
            by_air[side, rows] = volumes.deferred[side, rows] * share[volumes.cell[rows]]
        air, ground = volumes.express + by_air, volumes.deferred - by_air
        work = [
            *self._trucks(points, "airport", air, volumes.express),
            *self._trucks(points, "breakbulk", ground, 0 * ground),
            *self._trailers(points, volumes.between_cells - flown),
        ]
        schedules = flights + dispatch(work, scenario.terminals.holding_cost, self.combine)
        empties = self._empties(points, schedules)
        return Linehaul(schedules, empties, air, ground, float(flown.sum()))

    def _spare_capacity(self) -> Array:
        by_kind = (
            self.terminals["kind"].map(self.scenario.sites.capacity.model_dump()).astype(float)
        )
        capacity = self.terminals["site_capacity"].astype(float).fillna(by_kind).fillna(np.inf)
        express = self.volumes.at_parents("airport", self.volumes.express).sum(axis=0)
        express[(self.terminals["kind"] == "hub").to_numpy()] = express.sum()
        return np.asarray(np.maximum(capacity.to_numpy() - express, 0))

    def _vehicle(self, component: str) -> Vehicle:
        vehicle: Vehicle = getattr(self.scenario.vehicles, VEHICLES[component])
        return vehicle

    def _distances(self, points: Array, component: str) -> Array:
        straight = geo.distance_matrix(points, points, self.scenario.earth_radius)
        return straight * self._vehicle(component).circuity

    def _shipments(
        self, points: Array, component: str, side: str, depot: int, parcels: Array, express: Array
    ) -> list[Shipments]:
        """A depot's work, from the parcels for every terminal. The list is empty if it has none."""
        stops: Index = np.flatnonzero(parcels > NOTHING)
        if not len(stops):
            return []
        shipments = Shipments(
            component=component,
            vehicle=self._vehicle(component),
            side=side,
            depot=depot,
            stops=stops,
            distances=self._distances(points[[depot, *stops]], component),
            parcels=parcels[stops],
            express=express[stops],
            sizes=np.maximum(parcels[stops], self.scenario.peak * express[stops]),
            max_headway=getattr(self.scenario.service.max_headway, component, 1.0),
        )
        return [shipments]

    def _flights(self, points: Array) -> list[Shipments]:
        express = self.volumes.at_parents("airport", self.volumes.express)
        return [
            shipments
            for hub in np.flatnonzero(self.terminals["kind"] == "hub").tolist()
            for side, parcels in zip(SIDES, express, strict=True)
            for shipments in self._shipments(points, "long_haul_air", side, hub, parcels, parcels)
        ]

    def _trucks(self, points: Array, kind: str, flow: Array, express: Array) -> list[Shipments]:
        parent, component = self.volumes.parent[kind], f"access_{KIND_NETWORK[kind]}"
        return [
            shipments
            for depot in np.unique(parent[parent >= 0]).tolist()
            for row, side in enumerate(SIDES)
            for shipments in self._shipments(
                points, component, side, depot, flow[row] * (parent == depot), express[row]
            )
        ]

    def _trailers(self, points: Array, between_cells: Array) -> list[Shipments]:
        breakbulk = self.volumes.parent_of_cell("breakbulk")
        work = []
        for origin in np.unique(breakbulk).tolist():
            sent = between_cells[breakbulk == origin].sum(axis=0) * (breakbulk != origin)
            parcels = np.asarray(np.bincount(breakbulk, sent, len(points)), float)
            work += self._shipments(
                points, "long_haul_ground", "delivery", origin, parcels, 0 * parcels
            )
        return work

    def _empties(self, points: Array, schedules: list[Schedule]) -> list[EmptyMove]:
        """Trucks belong to their depot. Trailers are one fleet, and so are aircraft."""
        fleets: dict[tuple[str, int], Array] = defaultdict(lambda: np.zeros(len(points)))
        for schedule in schedules:
            work = schedule.shipments
            surplus = fleets[
                work.component, -1 if work.component == "long_haul_ground" else work.depot
            ]
            for tour in schedule.tours:
                outward = tour.per_day if work.side == "delivery" else -tour.per_day
                surplus[work.depot] -= outward
                surplus[work.stops[tour.stops[-1]]] += outward
        empties = []
        for (component, depot), surplus in fleets.items():
            places = np.flatnonzero(np.abs(surplus) > NOTHING)
            distances = self._distances(points[places], component)
            moves = self.moves(surplus[places], distances)
            rate = self._vehicle(component).cost_per_distance
            for a, b in zip(*np.nonzero(moves > NOTHING), strict=True):
                ends, distance = (int(places[a]), int(places[b])), float(distances[a, b])
                home = depot if depot >= 0 else ends[0]
                empties.append(
                    EmptyMove(component, home, *ends, distance, distance * rate, moves[a, b])
                )
        return empties
