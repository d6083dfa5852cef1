"""Fit the constants of the refined formulas above the vans, on synthetic points alone.

    python tools/calibrate.py

It prints each constant as fitted beside the one in use. No real demand is read.
"""

from itertools import product

import numpy as np
import pandas as pd
from scipy.optimize import least_squares
from scipy.spatial.distance import cdist

from parcelnet import plan_network
from parcelnet.continuous.empties import cheapest_moves, random_imbalance
from parcelnet.continuous.refinements.blur import WIDTH, Blur
from parcelnet.continuous.refinements.whole_vehicles import SHARING, Sharing, in_whole_vehicles
from parcelnet.continuous.system import PULL
from parcelnet.continuous.tours import tier
from parcelnet.data import geo
from parcelnet.data.scenario.settings import Scenario
from parcelnet.data.terms import Array
from parcelnet.validate.routing.router import TourProblem, solve_tours

RADIUS = Scenario(model="paper").earth_radius
RANDOM = np.random.default_rng(0)


def even_points(count: int) -> Array:
    """Terminals at unit density in a disc: a sunflower pattern, shaken a little."""
    number = np.arange(count) + 0.5
    spiral = np.sqrt(number / np.pi) * np.exp(1j * np.pi * (3 - np.sqrt(5)) * number)
    return np.column_stack([spiral.real, spiral.imag]) + RANDOM.normal(0, 0.2, (count, 2))


def routed_depot(stops: int, mean_loads: float, most_stops: int) -> tuple[float, float, float]:
    """Per stop: the tours and distance that whole vehicles add to the loads, and the reach."""
    places = np.vstack([[0, 0], even_points(stops)])
    distances = cdist(places, places)
    loads = mean_loads * RANDOM.lognormal(-0.125, 0.5, stops)
    rest = loads - np.ceil(loads) + 1
    tours = solve_tours(TourProblem(distances, rest, 1.0, most_stops, router="ortools"))
    driven = sum(distances[[0, *tour[:-1]], tour].sum() for tour in tours)
    distance = driven - rest @ distances[0, 1:]
    return (len(tours) - rest.sum()) / stops, distance / stops, distances[0, 1:].mean()


def fit_sharing() -> None:
    cases = list(product([5, 10, 20, 60], [0.1, 0.3, 0.8, 2.5, 8], [2, 4, 8]))
    routed = [np.mean([routed_depot(*c) for _ in range(600 // c[0])], axis=0) for c in cases]

    def errors(constants: Array) -> list[float]:
        found = []
        for (stops, loads, most), (tours, distance, reach) in zip(cases, routed, strict=True):
            truck = Scenario(model="paper").vehicles.truck.model_copy(
                update={"circuity": 1, "max_stops": most}
            )
            one = np.ones(1)
            plain = tier(
                truck,
                flow=one,
                loads=one * loads,
                stops=one,
                spacing=one,
                reach=one * reach,
                headway=1,
            )
            work = in_whole_vehicles(plain, 1, stops, Sharing(*constants)).run()
            found.append((work.distance[0] - loads * reach - distance) / reach)
            found.append((work.count[0] - loads - tours) / 3)  # distance is what is paid for
        return found

    fit = least_squares(errors, SHARING)
    print("whole vehicles:", Sharing(*fit.x.round(2).tolist()), "in use:", SHARING)
    print(f"  root-mean-square error {np.sqrt(np.mean(fit.fun[::2] ** 2)):.3f} runs a stop")


def synthetic_country(cities: int, rural: float) -> pd.DataFrame:
    """A square of 1,200 miles: cities of rank-size populations that thin out exponentially."""
    side, cell = 1200, 12
    x, y = (axis.ravel() + cell / 2 for axis in np.mgrid[0:side:cell, 0:side:cell])
    people = np.zeros(len(x))
    for rank in range(1, cities + 1):
        centre = RANDOM.uniform(0, side, 2)
        profile = np.exp(-np.hypot(x - centre[0], y - centre[1]) / (20 * rank**-0.3))
        people += profile / profile.sum() / rank
    people = 1e8 * ((1 - rural) * people / people.sum() + rural / len(x))
    lat, lon = geo.lat_lon(geo.Plane(geo.unit_vectors(0, 0), RADIUS).lift(np.c_[x, y] - side / 2))
    return pd.DataFrame({"lat": lat, "lon": lon, "area_sq_mi": cell**2, "population": people})


def sited_reach(country: pd.DataFrame, count: int) -> float:
    """Mean distance to `count` optimised sites, where only the vans' linehaul costs anything."""
    free = {"cost_per_distance": 0, "cost_per_stop": 0}
    scenario = Scenario(
        model="paper",
        demand={"express": 0, "deferred": 1e7},
        sites={"count": {"consolidation": count, "breakbulk": 1}, "airports": "anywhere"},
        vehicles={"van": {"max_hours": None, "circuity": 1}, "truck": free, "trailer": free},
        continuous={"refine": False},
    )
    pieces = plan_network(scenario, country).assignments
    return float(np.average(pieces["distance"], weights=pieces["delivered"]))


def blurred_reach(blur: Blur, people: Array, count: int, width: float) -> float:
    """The same from densities: Δ goes as the blurred density to the power 2/3."""
    density = np.full(len(people), count / 1200**2)
    for _ in range(25):
        around = blur.around(width / np.sqrt(density))[0]
        density = around ** (2 / 3) * count / (people * around ** (-1 / 3)).sum()
    return float(np.average(geo.MEAN_RADIUS / np.sqrt(density), weights=people))


def fit_width() -> None:
    cases = []
    for cities, rural in product([60, 400], [0.1, 0.3]):
        country = synthetic_country(cities, rural)
        people, area = country["population"].to_numpy(), country["area_sq_mi"].to_numpy(float)
        blur = Blur(geo.unit_vectors(country["lat"], country["lon"]) * RADIUS, area, people[None])
        cases += [(blur, people, count, sited_reach(country, count)) for count in (12, 40, 200)]

    def errors(width: Array) -> list[float]:
        return [blurred_reach(*case, width[0]) / sited - 1 for *case, sited in cases]

    fit = least_squares(errors, [WIDTH], diff_step=0.02)
    print(f"blur width: {fit.x[0]:.2f}, in use: {WIDTH}")
    print("  errors of the mean distance:", " ".join(f"{error:+.1%}" for error in fit.fun))


def fit_pull() -> None:
    """With the default vehicles, flying is dearer than trucking, so the pull is at its full."""
    pulls = []
    for cities, express in product([60, 400], [3e5, 1e6]):
        scenario = Scenario(
            model="paper",
            demand={"express": express, "deferred": 0},
            sites={"airports": "anywhere"},
        )
        plan = plan_network(scenario, synthetic_country(cities, 0.2))
        hub = plan.terminals[plan.terminals["kind"] == "hub"]

        def to_hub(places: pd.DataFrame, parcels: str, hub: pd.DataFrame = hub) -> float:
            ends = (geo.unit_vectors(table["lat"], table["lon"]) for table in (places, hub))
            return float(np.average(geo.distance(*ends, RADIUS), weights=places[parcels]))

        airports = plan.terminals[plan.terminals["kind"] == "airport"]
        centred = to_hub(plan.zones, "express") * np.sqrt(1 - 1 / len(airports))
        trucks = plan.lanes[plan.lanes["vehicle"] == "truck"]
        reach = np.average(trucks["distance"], weights=trucks["parcels"])
        reach /= scenario.vehicles.truck.circuity
        pulls.append((centred - to_hub(airports, "delivered")) / reach)
    print(f"pull of the hub: {np.mean(pulls):.2f}, in use: {PULL}; cases:", np.round(pulls, 2))


def check_random_imbalance() -> None:
    for count in (4, 16, 64):
        simulated = []
        for _ in range(2000 // count):
            points, surplus = even_points(count), RANDOM.normal(size=count)
            distances = cdist(points, points)
            moves = cheapest_moves(surplus - surplus.mean(), distances)
            simulated.append((moves * distances).sum() / count)
        formula = random_imbalance(np.ones(1), np.ones(1), count)[0]
        print(f"empty moves, {count} terminals: {np.mean(simulated):.2f}, formula {formula:.2f}")


if __name__ == "__main__":
    fit_sharing()
    fit_width()
    fit_pull()
    check_random_imbalance()
