import numpy as np
from hypothesis import given
from hypothesis import strategies as st
from scipy.optimize import linprog

from parcelnet.discretize.decisions.estimates import _least_cost


@given(st.integers(0, 10_000), st.floats(1.1, 2))
def test_the_quick_bound_lies_just_under_the_transportation_problems_optimum(seed, room):
    random, sites, clients = np.random.default_rng(seed), 4, 150
    depots, towns = random.random((sites, 1, 2)), random.random((clients, 2))
    unit, load = np.linalg.norm(depots - towns, axis=2), random.uniform(1, 3, clients)
    capacity = np.full(sites, room * load.sum() / sites)
    optimum = linprog(
        unit.ravel(),
        A_ub=np.kron(np.eye(sites), np.ones(clients)),
        b_ub=capacity,
        A_eq=np.tile(np.eye(clients), sites),
        b_eq=load,
    ).fun
    assert 0.97 * optimum <= _least_cost(unit, load, capacity) <= optimum * (1 + 1e-9)
