import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st

from parcelnet.continuous import trials
from parcelnet.continuous.minimise import NEAR, WIDE, first_guess
from parcelnet.continuous.solve import make_systems
from parcelnet.continuous.system import access, local, long_haul
from parcelnet.data.load import load_inputs
from parcelnet.data.scenario.settings import Scenario


@given(st.lists(st.floats(-8, 8), min_size=1, max_size=5))
def test_the_square_root_law_is_found_from_afar(logs):
    best = np.exp(logs)

    def cost(factor):
        return factor / best + 2 * np.sqrt(best / factor)

    rough = trials.best_factor(cost, WIDE, smooth=True)
    found = rough * trials.best_factor(lambda f: cost(rough * f), NEAR, smooth=True)
    assert found == pytest.approx(best, rel=0.03)


@given(st.floats(-0.99, 0.99))
def test_a_kink_is_found_to_a_thousandth(log):
    found = trials.best_factor(
        lambda f: np.maximum(np.log(f) - log, 9 * (log - np.log(f))), NEAR, smooth=False
    )
    assert np.log(found) == pytest.approx([log], abs=1e-3)


@pytest.mark.parametrize("smooth", [False, True])
def test_a_cost_that_nothing_changes_keeps_its_density(smooth):
    assert trials.best_factor(lambda f: 0 * f + 7, WIDE, smooth).tolist() == [1]


@pytest.mark.parametrize("columns", [1, 7, 8_000])
def test_trials_side_by_side_cost_what_each_does_alone(columns, monkeypatch):
    monkeypatch.setattr(trials, "MOST_COLUMNS", columns)
    towns = pd.DataFrame({"lat": 40.0, "lon": [-90, -95, -100], "population": [9e5, 2e5, 3e4]})
    inputs = load_inputs(Scenario(model="paper"), towns.assign(area_sq_mi=[500, 3000, 9000]))
    far = np.array([100.0, 300, 600])
    [system] = make_systems(inputs.zones, inputs.scenario, far, 2 * far)

    def cost(system, density, count):
        blocks = [local(system, density), access(system, "airport", density, density / 9)]
        blocks += [long_haul(system, kind, density / 9, count) for kind in system.parents]
        return sum(block.total for block in blocks)

    densities = first_guess(system)["consolidation"] * np.exp(NEAR)[:, None]
    counts = np.array([[1.0], [2], [3.5], [10], [40]])
    alone = [cost(system, one, count) for one, [count] in zip(densities, counts, strict=True)]
    assert trials.Trials(system).costs(cost, densities, counts) == pytest.approx(np.array(alone))
