"""The capacity for uncertain demand, and a fixed plan through a random year."""

import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy import stats

from parcelnet import Scenario
from parcelnet.data.load import load_inputs
from parcelnet.discretize.network import layout_of
from parcelnet.pipelines.planning import plan_inputs
from parcelnet.validate.stress import draw_year, price_day, stress_layout

DECEMBER = (1.0,) * 11 + (1.6,)


def uncertain(variation, profile=(1.0,), reliability=0.95, seed=0):
    keys = ("daily_variation", "seasonal_profile", "express_reliability")
    return Scenario(
        model="paper",
        seed=seed,
        demand=dict(zip(keys, (variation, profile, reliability), strict=True)),
    )


@pytest.fixture(scope="module")
def fixed():
    """Two clusters of towns 900 miles apart, so that deferred parcels have reason to fly."""
    rng = np.random.default_rng(1)
    lon = rng.uniform(0, 1, 16) + np.repeat([-100, -83], 8)
    demand = pd.DataFrame({"lat": rng.uniform(39, 40, 16), "lon": lon, "area_sq_mi": 200})
    changes = {"demand.express": 40_000, "demand.deferred": 120_000, "sites.method": "centroid"}
    scenario = uncertain(0.2, DECEMBER).replace(changes | {"sites.count.breakbulk": 2})
    inputs = load_inputs(scenario, demand.assign(population=1000))
    plan = plan_inputs(inputs)
    return plan, layout_of(plan), inputs


def test_the_capacity_is_the_lognormal_quantile():
    day = stats.lognorm(np.sqrt(np.log(1.04)), scale=1 / np.sqrt(1.04))
    assert (day.mean(), day.std()) == pytest.approx((1, 0.2))
    assert uncertain(0.2).peak == pytest.approx(day.ppf(0.95))


def test_a_peak_factor_that_is_given_stands():
    assert uncertain(0.2).replace({"demand.peak_factor": 1.1}).peak == 1.1


def test_without_daily_variation_the_days_are_the_seasons():
    year = draw_year(uncertain(0, DECEMBER))
    assert year[:335] == pytest.approx(1 / 1.05)
    assert year[335:] == pytest.approx(1.6 / 1.05)
    assert year.max() <= uncertain(0, DECEMBER).peak == pytest.approx(1.6 / 1.05)


def test_a_year_has_the_mean_and_variation_asked_for_and_follows_its_seed():
    year = draw_year(uncertain(0.2))
    assert (year.mean(), year.std()) == pytest.approx((1, 0.2), abs=0.005)
    assert np.array_equal(year, draw_year(uncertain(0.2)))
    assert abs(np.corrcoef(year, draw_year(uncertain(0.2, seed=1)))[0, 1]) < 0.2


@given(
    st.floats(0.05, 0.6),
    st.lists(st.floats(0.7, 1.6), min_size=1, max_size=12),
    st.floats(0.8, 0.99),
    st.integers(0, 1000),
)
def test_the_share_of_good_days_is_the_one_asked_for(variation, profile, reliability, seed):
    scenario = uncertain(variation, tuple(profile), reliability, seed)
    good = (draw_year(scenario) <= scenario.peak).sum()
    assert abs(good - 365 * reliability) <= len(profile)  # each season rounds to a whole day


def test_the_mean_day_costs_what_was_planned(fixed):
    plan, layout, inputs = fixed
    assert price_day(layout, inputs, 1.0).costs == pytest.approx(plan.costs["planned"])


def test_every_aircraft_flies_on_a_light_day_and_more_on_one_that_overflows(fixed):
    _, layout, inputs = fixed

    def flights(volume):
        schedules = price_day(layout, inputs, volume).linehaul.schedules
        air = [one for one in schedules if one.shipments.component == "long_haul_air"]
        return sum(tour.per_day for one in air for tour in one.tours)

    assert flights(0.5) == flights(1.0) == flights(inputs.scenario.peak) < flights(3.0)


def test_a_year_is_its_days_priced_one_by_one(fixed):
    _, layout, inputs = fixed
    year = stress_layout(layout, inputs)
    for day in year.iloc[::40].itertuples():
        assert day.cost == pytest.approx(price_day(layout, inputs, day.volume).costs["total"], 0.01)
    over = year[year["overflow"] > 0]
    assert abs(len(over) - 0.05 * 365) <= 2
    capacity = 40_000 * inputs.scenario.peak
    assert over["overflow"].tolist() == pytest.approx((40_000 * over["volume"] - capacity).tolist())
    light = year[year["volume"] < 0.9]
    assert light["deferred_by_air"].mean() > over["deferred_by_air"].mean()
