import os
import runpy

import numpy as np
import pytest

from parcelnet import Scenario, plan_network
from parcelnet.data import geo
from parcelnet.data.compiled import awaits_compiling
from parcelnet.data.cores import cores, meanwhile, on_cores
from parcelnet.data.travel.router import MOST_RECALLED, bundled_router, place_keys


@pytest.fixture
def on_one_core():
    if cores() < 2 or not hasattr(os, "sched_setaffinity"):
        pytest.skip("needs two cores, and a way to do without one")
    usable = os.sched_getaffinity(0)

    def run(work):
        os.sched_setaffinity(0, {min(usable)})
        try:
            return work()
        finally:
            os.sched_setaffinity(0, usable)

    return run


def test_results_keep_their_order_and_errors_reach_the_caller():
    assert on_cores(divmod, [7, 8, 9], [2, 3, 4]) == [(3, 1), (2, 2), (2, 1)]
    with pytest.raises(ZeroDivisionError):
        on_cores(divmod, [7, 8], [2, 0])
    with pytest.raises(ZeroDivisionError):
        meanwhile(lambda: 1 / 0).result()


def test_routes_are_the_same_on_any_number_of_cores(on_one_core):
    random, count = np.random.default_rng(0), int(MOST_RECALLED**0.5) + 1  # none is remembered
    keys = place_keys(geo.unit_vectors(*random.uniform([39, -85], [42, -80], (count, 2)).T))
    alone = np.array(on_one_core(lambda: bundled_router().matrix(keys, keys)))
    assert np.array_equal(bundled_router().matrix(keys, keys), alone)
    assert np.array_equal(bundled_router().between(keys.repeat(count), np.tile(keys, count)), alone)


@pytest.mark.slow
def test_a_plan_is_the_same_on_any_number_of_cores(on_one_core):
    scenario = Scenario(demand={"states": ["OH"]})
    alone, shared = on_one_core(lambda: plan_network(scenario)), plan_network(scenario)
    assert alone.costs == shared.costs
    assert alone.tours.equals(shared.tours)


def test_a_function_awaits_compiling_until_it_has_run_once(tmp_path):
    source = tmp_path / "doubling.py"
    source.write_text(
        "from parcelnet.data.compiled import compiled\n@compiled()\ndef twice(x): return 2 * x"
    )
    twice = runpy.run_path(str(source))["twice"]
    assert awaits_compiling(twice)
    assert twice(2) == 4
    assert not awaits_compiling(runpy.run_path(str(source))["twice"])
    assert not awaits_compiling(twice.py_func)  # as under NUMBA_DISABLE_JIT
