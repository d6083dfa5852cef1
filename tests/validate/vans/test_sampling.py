import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from parcelnet.validate.vans.sampling import Weights, chances, margin, pivotal


def test_a_unit_too_large_for_a_chance_is_certain():
    assert chances(np.array([100.0, 1, 1, 2]), 2) == pytest.approx([1, 0.25, 0.25, 0.5])


@given(seed=st.integers(0, 10**6), count=st.integers(1, 15))
def test_each_unit_is_drawn_as_often_as_its_chance_says(seed, count):
    random = np.random.default_rng(seed)
    chance, order = chances(random.lognormal(0, 1.5, 12), count), random.permutation(12)
    samples = [pivotal(chance, order, random) for _ in range(1000)]
    assert {len(sample) for sample in samples} == {min(count, 12)}
    assert np.bincount(np.concatenate(samples), minlength=12) / 1000 == pytest.approx(
        chance, abs=0.065
    )  # four standard errors


def test_equal_chances_give_one_unit_from_each_stretch_of_the_order():
    order, random = np.arange(40)[::-1], np.random.default_rng(0)
    samples = [pivotal(np.full(40, 0.25), order, random) for _ in range(20)]
    assert all((sample // 4).tolist() == list(range(10)) for sample in samples)
    assert len({tuple(sample) for sample in samples}) == 20


def sampled(seed, units, count):
    random = np.random.default_rng(seed)
    size = random.lognormal(0, 0.4, units)
    known = np.column_stack([size, random.normal(1, 0.1, (units, 2))])
    cost = size * random.normal(1, 0.03, units) + 0.2 * known[:, 1]
    chance = chances(size, count)
    rows = pivotal(chance, np.argsort(size), random)
    return Weights(chance[rows], known[rows], known.sum(axis=0)), known, cost, rows


def test_weights_reproduce_the_known_totals():
    weights, known, _, rows = sampled(0, 200, 20)
    assert weights.values @ known[rows] == pytest.approx(known.sum(axis=0))


@pytest.mark.parametrize(("units", "count"), [(40, 16), (1000, 60)])
def test_intervals_cover_the_true_total_about_95_times_in_100(units, count):
    covered = []
    for seed in range(500):
        weights, _, cost, rows = sampled(seed, units, count)
        miss = abs(weights.values @ cost[rows] - cost.sum())
        covered.append(miss <= margin([weights.error(cost[rows])]))
    assert 0.93 <= np.mean(covered) <= 0.985


def test_a_census_has_weights_of_one_and_no_margin():
    weights, _, cost, rows = sampled(0, 10, 10)
    assert weights.values.tolist() == [1] * 10
    assert margin([weights.error(cost[rows])]) == 0
