"""Any list of towns gives a plan whose shapes pass the audit."""

import geopandas as gpd
import numpy as np
import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from parcelnet import Scenario, load_plan, plan_network
from parcelnet.data import bundled
from parcelnet.data.load import load_inputs
from parcelnet.data.places.land import on_land
from parcelnet.validate.audit import geometry
from parcelnet.validate.audit.checks import run_check

CENTRES = {
    "Great Lakes": (44, -85),
    "Aegean": (38, 25),
    "Fiji": (-17, 179.5),
    "Chukotka": (67, 180),
    "Svalbard": (79, 17),
    "North Pole": (88, 0),
}


def us_towns(seed, count):
    zips = bundled.zip_code_zones()
    chosen = zips.sample(count, weights="population", random_state=seed)
    return chosen[["lat", "lon", "population"]]


def scattered(seed, centre, pattern, count):
    random = np.random.default_rng(seed)
    lat, lon = (random.normal(CENTRES[centre], 1.5, (count, 2))).T
    if pattern == "in a line":
        lon[:] = lon[0]
    elif pattern == "coinciding":
        lat, lon = lat.round(), lon.round()
    table = pd.DataFrame({"lat": lat.clip(-90, 90), "lon": (lon + 180) % 360 - 180})
    table = table.assign(id=[f"town {n}" for n in table.index], population=50_000)
    return table.assign(area_sq_km=400) if seed % 2 else table


def assert_sound(towns, folder):
    scenario = Scenario(demand={"express": 3_000, "deferred": 12_000})
    plan_network(scenario, towns).save(folder)
    plan = load_plan(folder)
    assert len(plan.zones) == len(towns)
    for check in (geometry.tiling, geometry.distances):
        verdict = run_check(check, plan)
        assert verdict.status == "pass", verdict.detail
    return plan


@pytest.mark.slow
@settings(max_examples=12)
@given(st.integers(0, 10_000))
def test_the_areas_of_any_us_towns_make_up_their_region(seed):
    inputs = load_inputs(Scenario(model="paper", distance_unit="km"), us_towns(seed, 150))
    region = gpd.GeoSeries([inputs.service_area], crs=4326)
    assert inputs.service_area.is_valid
    assert inputs.zones["area"].sum() == pytest.approx(region.to_crs(5070).area[0] / 1e6, rel=0.01)


@pytest.mark.slow
@settings(max_examples=2)
@given(seed=st.integers(0, 10_000))
def test_us_towns_give_a_plan_on_land(tmp_path_factory, seed):
    plan = assert_sound(us_towns(seed, 40), tmp_path_factory.mktemp("plan"))
    assert on_land(plan.terminals["lat"], plan.terminals["lon"]).mean() > 0.9  # shores are coarse


@pytest.mark.slow
@pytest.mark.parametrize("centre", CENTRES)
@settings(max_examples=2)
@given(
    seed=st.integers(0, 10_000),
    pattern=st.sampled_from(["at random", "in a line", "coinciding"]),
    count=st.sampled_from([12, 2, 35]),
)
def test_towns_anywhere_give_a_plan(tmp_path_factory, centre, seed, pattern, count):
    assert_sound(scattered(seed, centre, pattern, count), tmp_path_factory.mktemp("plan"))
