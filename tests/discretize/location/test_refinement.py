"""Assignment under capacities against a linear program, and the settled sites against all sets."""

from itertools import combinations

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy.optimize import linprog

from parcelnet.data import geo
from parcelnet.discretize.location import refinement
from parcelnet.discretize.location.capacities import assign, linked_cost
from parcelnet.discretize.location.choice import Choice, straight_lines
from parcelnet.discretize.location.refinement import refine


def winding_choice(seed, sites, room, clients=30):
    """Real costs up to thrice the stand-in's, and growing faster than the distance."""
    random = np.random.default_rng(seed)
    points, places = (geo.unit_vectors(*random.uniform(0, 2, (2, n))) for n in (clients, sites))
    load, away = random.uniform(1, 3, clients), geo.distance_matrix(points, places, 3959.0)
    costs = load[:, None] * away * (1 + (away / 100) ** 2) * random.uniform(1, 3, away.shape)
    return costs, Choice(
        clients=points,
        spread=np.zeros(clients),
        lines=straight_lines(load),
        scale=1.0,
        parcels=np.column_stack([0 * load, load]),
        sites=places,
        fixed=random.uniform(300, 1500, sites),
        onward=np.zeros((sites, 2)),
        capacity=room * load.sum() * random.uniform(1, 1.5, sites),
        kept=np.zeros(sites, bool),
        fewest=1,
        most=sites,
        radius=3959.0,
        actual=lambda rows, depots: costs[rows, depots],
    )


def least_cost(costs, choice, rows):
    rows, clients = list(rows), len(costs)
    if choice.capacity[rows].sum() < choice.load.sum():
        return np.inf
    found = linprog(
        costs[:, rows].ravel(),
        A_ub=np.kron(choice.load, np.eye(len(rows))),
        b_ub=choice.capacity[rows],
        A_eq=np.kron(np.eye(clients), np.ones(len(rows))),
        b_eq=np.ones(clients),
    )
    return found.fun + choice.fixed[rows].sum()


@given(st.integers(0, 10_000), st.sampled_from([0.125, 0.2, 1]))
def test_clients_are_shared_at_the_least_real_cost(seed, room):
    costs, choice = winding_choice(seed, 8, room)
    links = assign(choice, np.arange(8), whole=False)
    assert not links.excess.any()
    expected = least_cost(costs, choice, range(8))
    assert linked_cost(choice, np.arange(8), links) == pytest.approx(expected, rel=1e-5)


@settings(max_examples=6)
@given(st.integers(0, 10_000), st.sampled_from([0.2, 0.4, 1]))
def test_a_short_list_is_solved_as_well_as_by_trying_every_set(seed, room):
    costs, choice = winding_choice(seed, 6, room)
    every_set = (rows for size in range(1, 7) for rows in combinations(range(6), size))
    best = min(least_cost(costs, choice, rows) for rows in every_set)
    assert least_cost(costs, choice, refine(choice, [np.arange(6)])[0]) <= best * (1 + 3e-4)


@pytest.mark.parametrize("room", [0.3, 1])
def test_a_long_list_is_searched_to_near_its_optimum(room, monkeypatch):
    costs, choice = winding_choice(0, 25, room, clients=60)
    best = least_cost(costs, choice, refine(choice, [np.arange(5)])[0])
    monkeypatch.setattr(refinement, "MOST_EXACT", 0)
    found = least_cost(costs, choice, refine(choice, [np.arange(5)])[0])
    assert found <= 1.05 * best < least_cost(costs, choice, range(5))
