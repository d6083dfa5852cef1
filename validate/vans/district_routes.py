"""The routing of one district: its tours on both sides, and the empty moves between them."""

import zlib
from dataclasses import dataclass

import numpy as np

from ...data import geo
from ...data.scenario.settings import Scenario
from ...data.terms import SIDES, Array
from ...data.travel.streets import street_legs
from ..routing.router import TourProblem, solve_tours
from ..routing.transportation import match
from .customers import Stops, Territory, draw_customers
from .districts import Cut, inside


@dataclass(frozen=True)
class DistrictProblem:
    """All that a worker needs. It draws the customers itself."""

    territory: Territory
    cuts: tuple[Cut, ...]
    scenario: Scenario
    effort: float


@dataclass(frozen=True)
class Run:
    """One van's way in one dispatch: a tour, or an empty move."""

    side: str | None  # None if empty
    path: Array  # unit vectors, in the order driven
    load: float
    express_load: float
    distance: float
    hours: float
    per_day: float

    @property
    def stops(self) -> int:
        return len(self.path) - 1 if self.side else 0


@dataclass(frozen=True)
class RoutedDistrict:
    runs: list[Run]
    customers: Array  # by side and piece
    parcels: Array  # a day, by side


def route_district(problem: DistrictProblem) -> RoutedDistrict:
    territory = problem.territory
    sides = district_customers(problem)
    out, back = (_tours(problem, stops, side) for side, stops in enumerate(sides))
    return RoutedDistrict(
        runs=[*out, *back, *empty_moves(out, back, territory.depot, problem.scenario)],
        customers=np.array(
            [np.bincount(stops.piece, minlength=len(territory.areas)) for stops in sides], float
        ),
        parcels=np.array([stops.parcels.sum() for stops in sides], float),
    )


def district_customers(problem: DistrictProblem) -> list[Stops]:
    scenario = problem.scenario
    everyone = draw_customers(problem.territory, scenario.vehicles.van.capacity, scenario.peak)
    return inside(problem.territory, problem.cuts, everyone, scenario)


def tour_problem(problem: DistrictProblem, stops: Stops, side: int) -> TourProblem:
    """One dispatch, which calls on every customer with a headway's share of the day's parcels."""
    territory, scenario = problem.territory, problem.scenario
    van = scenario.vehicles.van
    places = np.vstack([territory.depot, stops.points])
    loads = [stops.parcels * territory.headways[side]]
    if scenario.peak > 1 and stops.express.any():
        loads.append(np.minimum(loads[0] * stops.express * scenario.peak, van.capacity))
    distances, hours = street_legs(
        geo.distance_matrix(places, places, scenario.earth_radius), scenario
    )
    return TourProblem(
        distances=distances,
        hours=hours,
        loads=np.array(loads, float),
        capacity=van.capacity,
        max_stops=van.max_stops,
        speed=van.speed,
        stop_hours=van.stop_minutes / 60,
        max_hours=van.max_hours,
        effort=problem.effort,
        router=scenario.validation.router,
        seed=zlib.crc32(repr((territory.seed, side, problem.cuts)).encode()),
    )


def _tours(problem: DistrictProblem, stops: Stops, side: int) -> list[Run]:
    dispatch, headway = tour_problem(problem, stops, side), problem.territory.headways[side]
    runs = []
    for tour in solve_tours(dispatch):
        served = stops.take(np.array(tour) - 1)
        path = np.vstack([problem.territory.depot, served.points])
        runs.append(
            Run(
                side=SIDES[side],
                path=path if SIDES[side] == "delivery" else path[::-1],
                load=float(served.parcels.sum() * headway),
                express_load=float(served.parcels[served.express].sum() * headway),
                distance=float(dispatch.distances[[0, *tour[:-1]], tour].sum()),
                hours=float(
                    dispatch.driving[[0, *tour[:-1]], tour].sum() + len(tour) * dispatch.stop_hours
                ),
                per_day=1 / headway,
            )
        )
    return runs


def empty_moves(
    deliveries: list[Run], pickups: list[Run], depot: Array, scenario: Scenario
) -> list[Run]:
    """From where deliveries end to where pickups start. The depot takes or sends the rest."""
    ends = np.array([*(run.path[-1] for run in deliveries), depot])
    starts = np.array([*(run.path[0] for run in pickups), depot])
    freed, needed = ([run.per_day for run in runs] for runs in (deliveries, pickups))
    surplus = sum(freed) - sum(needed)
    distances, hours = street_legs(
        geo.distance_matrix(ends, starts, scenario.earth_radius), scenario
    )
    flows = match([*freed, max(-surplus, 0)], [*needed, max(surplus, 0)], distances)
    return [
        Run(
            None,
            np.array([ends[end], starts[start]]),
            0,
            0,
            distances[end, start],
            hours[end, start],
            vans,
        )
        for end, start in np.argwhere(flows > 1e-9)
        for vans in [flows[end, start]]
    ]
