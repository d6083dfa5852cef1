"""Shortcuts and waves in the continuous stage, on towns whose answers can be worked by hand."""

import numpy as np
import pandas as pd
import pytest

from parcelnet.continuous.refinements.shortcuts import _paying
from parcelnet.continuous.solve import solve_densities
from parcelnet.continuous.system import late_share
from parcelnet.data.load import load_inputs
from parcelnet.data.scenario.settings import Scenario


def design(lon, **changes):
    towns = pd.DataFrame({"lat": 47.0, "lon": lon, "area_sq_mi": 400, "population": 1})
    settings = {"travel.roads": "none", "demand.express": 40_000, "demand.deferred": 80_000}
    scenario = Scenario(demand={"crs": "EPSG:4326"}).replace(settings | changes)
    return solve_densities(load_inputs(scenario, towns))


def test_a_last_trailer_skips_only_if_its_parcels_pay_for_it():
    # A full trailer saves 1.5 runs, so two thirds of one break even.
    taken, trailers = _paying(np.array([0.6, 0.7, 2.6, 2.7]), np.array(1.5))
    assert taken == pytest.approx([0, 1, 2 / 2.6, 1])
    assert trailers.tolist() == [0, 1, 2, 3]
    assert _paying(np.array([5.0]), np.array(0.9))[0] == 0


def test_the_late_share_is_that_of_random_points_in_a_disc():
    x, y = np.random.default_rng(0).uniform(-2, 2, (2, 200_000))
    hours = np.hypot(x, y)[np.hypot(x, y) < 2]
    for slack in (-1, 0.5, 1.5, 3):
        expected = np.mean(hours > slack)
        assert late_share(np.array(slack), np.array(2.0)) == pytest.approx(expected, abs=0.005)


def test_towns_within_a_night_by_road_get_no_air_network():
    found = design([70, 70.5, 72, 72.5])
    assert found.counts["airport"] == found.counts["hub"] == found.costs["long_haul_air"] == 0


def test_of_two_far_towns_only_the_express_between_them_flies():
    lon = [70, 70.2, 100, 100.2]
    free = {"terminals.hub.fixed_cost": 0, "terminals.sort_cost": 0, "strategy": "semi"}
    hub = design(lon, **free, **{"sites.airports": "anywhere"}).costs["hub"]
    assert hub == pytest.approx(0.30 * 40_000 / 2, rel=0.05)
