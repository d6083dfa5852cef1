from functools import cache
from itertools import combinations, permutations

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy.optimize import linear_sum_assignment
from scipy.spatial.distance import cdist

from parcelnet.validate.routing.integer_problem import IntegerProblem
from parcelnet.validate.routing.router import TourProblem, solve_tours
from parcelnet.validate.routing.ruin_recreate import anneal
from parcelnet.validate.routing.transportation import match

ROUTERS = ["pyvrp", "ortools"]


def scattered(seed, stops, **settings):
    random = np.random.default_rng(seed)
    places = random.uniform(0, 100, (stops + 1, 2))
    settings = {"capacity": 10, "max_stops": 4, "loads": random.uniform(0, 6, stops)} | settings
    return TourProblem(cdist(places, places), **settings)


def length(problem, tour):
    return problem.distances[[0, *tour[:-1]], list(tour)].sum()


def allowed(problem, tour):
    hours = length(problem, tour) / problem.speed + len(tour) * problem.stop_hours
    return (
        len(tour) <= problem.max_stops
        and np.atleast_2d(problem.loads)[:, np.array(tour) - 1].sum(axis=1).max()
        <= problem.capacity
        and (len(tour) == 1 or hours <= (problem.max_hours or np.inf))
    )


def optimum(problem):
    @cache
    def best(left):
        if not left:
            return 0
        return min(
            length(problem, tour) + best(tuple(stop for stop in left if stop not in tour))
            for others in range(problem.max_stops)
            for group in combinations(left[1:], others)
            for tour in permutations((left[0], *group))
            if allowed(problem, tour)
        )

    return best(tuple(range(1, len(problem.distances))))


@given(
    seed=st.integers(0, 10**6),
    stops=st.integers(0, 30),
    max_stops=st.sampled_from([1, 2, 4, 130]),
    max_hours=st.sampled_from([None, 1.5, 4]),
    router=st.sampled_from(ROUTERS),
)
def test_every_stop_is_served_once_within_every_limit(seed, stops, max_stops, max_hours, router):
    limits = {"max_stops": max_stops, "max_hours": max_hours, "speed": 40, "stop_hours": 0.2}
    problem = scattered(seed, stops, router=router, **limits)
    tours = solve_tours(problem)
    assert sorted(stop for tour in tours for stop in tour) == list(range(1, stops + 1))
    assert all(allowed(problem, tour) for tour in tours)


@pytest.mark.parametrize(("router", "gap"), [("pyvrp", 0.002), ("ortools", 0.02)])
def test_small_problems_come_close_to_the_brute_force_optimum(router, gap):
    problems = [scattered(seed, 7, router=router, speed=50, max_hours=2.5) for seed in range(10)]
    found = sum(length(problem, tour) for problem in problems for tour in solve_tours(problem))
    assert 1 - 1e-9 <= found / sum(map(optimum, problems)) <= 1 + gap


@pytest.mark.parametrize("router", ROUTERS)
def test_stops_along_a_road_make_one_open_tour_that_fills_the_vehicle_exactly(router):
    miles = np.array([[0.0], [30], [10], [20]])
    problem = TourProblem(cdist(miles, miles), np.full(3, 400), 1200, 4, router=router)
    assert solve_tours(problem) == [[2, 3, 1]]


def test_a_stop_beyond_the_shift_has_a_tour_to_itself():
    miles = np.array([[0.0], [1], [2], [500], [501]])
    problem = TourProblem(cdist(miles, miles), np.ones(4), 10, 10, speed=30, max_hours=8)
    assert solve_tours(problem) == [[1, 2], [3], [4]]


def test_each_row_of_loads_must_fit():
    miles = np.array([[0.0], [10], [11]])
    assert solve_tours(TourProblem(cdist(miles, miles), np.array([[1, 1], [6, 6]]), 10, 4)) == [
        [1],
        [2],
    ]


def test_a_load_beyond_the_capacity_is_refused():
    with pytest.raises(ValueError, match="Split it"):
        solve_tours(scattered(0, 2, loads=np.array([1, 11])))


@pytest.mark.parametrize("router", ROUTERS)
def test_long_tours_are_repeatable_and_near_the_known_length_of_a_random_tour(router):
    limits = {"loads": np.ones(240), "capacity": 500, "max_stops": 80}
    problem = scattered(1, 240, router=router, effort=0.5, **limits)
    tours = solve_tours(problem)
    assert tours == solve_tours(problem)
    assert sorted(stop for tour in tours for stop in tour) == list(range(1, 241))
    assert all(allowed(problem, tour) for tour in tours)
    # The shortest closed tour through n random points of an area A is near 0.76·√(nA) at this n.
    assert sum(length(problem, tour) for tour in tours) < 0.9 * np.sqrt(240 * 100**2)


def test_annealing_alone_turns_a_shuffled_grid_into_nearly_one_step_a_stop():
    places = np.vstack([[-1, 0], np.mgrid[0:8, 0:8].reshape(2, -1).T])
    costs = np.rint(1000 * cdist(places, places)).astype(np.int64)
    costs[:, 0] = 0
    whole = IntegerProblem(costs, None, np.ones((1, 65), np.int64), np.array([64]))
    shuffled = (1 + np.random.default_rng(0).permutation(64)).tolist()
    tours = anneal(whole, [shuffled], 1.0, 0)
    assert sorted(stop for tour in tours for stop in tour) == list(range(1, 65))
    assert sum(costs[[0, *tour[:-1]], tour].sum() for tour in tours) <= 1.05 * 64_000


@given(seed=st.integers(0, 10**6), unit=st.sampled_from([1, 0.37, 1e-6]))
def test_a_transportation_problem_costs_what_the_assignment_of_its_units_does(seed, unit):
    random = np.random.default_rng(seed)
    origins, destinations = random.integers(0, 5, (2, 9))
    supply, demand = (np.bincount(ends, minlength=5) * unit for ends in (origins, destinations))
    distances = random.uniform(0, 50, (5, 5))
    flows = match(supply, demand, distances)
    units = distances[np.ix_(origins, destinations)]
    assert (flows * distances).sum() == pytest.approx(
        unit * units[linear_sum_assignment(units)].sum()
    )
    assert flows.sum(axis=1) == pytest.approx(supply)
    assert flows.sum(axis=0) == pytest.approx(demand)


def test_an_unbalanced_transportation_problem_is_refused():
    with pytest.raises(ValueError, match="cannot meet"):
        match([1, 2], [1, 1], np.ones((2, 2)))
