"""Fit the constants of the refined formulas above the vans, on synthetic points alone.

    python tools/calibrate.py

It prints each constant as fitted beside the one in use. No real demand is read.
"""

from itertools import product

import numpy as np
from scipy.optimize import least_squares
from scipy.spatial.distance import cdist

from parcelnet.continuous.empties import cheapest_moves, random_imbalance
from parcelnet.continuous.tours import tier
from parcelnet.continuous.whole import SHARING, Sharing, in_whole_vehicles
from parcelnet.data.scenario import Scenario
from parcelnet.data.terms import Array
from parcelnet.discretize.loads import length
from parcelnet.validate.router import TourProblem, solve_tours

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
    distance = sum(length(distances, tour) for tour in tours) - rest @ distances[0, 1:]
    return (len(tours) - rest.sum()) / stops, distance / stops, distances[0, 1:].mean()


def fit_sharing() -> None:
    cases = list(product([5, 10, 20, 60], [0.1, 0.3, 0.8, 2.5, 8], [2, 4, 8]))
    routed = [np.mean([routed_depot(*c) for _ in range(600 // c[0])], axis=0) for c in cases]

    def errors(constants: Array) -> list[float]:
        found = []
        for (stops, loads, most), (tours, distance, reach) in zip(cases, routed, strict=True):
            truck = Scenario().vehicles.truck.model_copy(update={"circuity": 1, "max_stops": most})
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
    check_random_imbalance()
