"""Merging networks that have several hubs, or none."""

import pytest

from parcelnet import compare_scenarios, plan_network

pytestmark = pytest.mark.slow

HEAD = "id,kind,lat,lon,status,network\n"
AIR = "A,depot,40,-84,,air\nP1,airport,40,-84,,\nP2,airport,40,-81.5,,\n"
AIR += "H1,hub,38,-85,fixed,\nH2,hub,41,-80,fixed,\n"
GROUND = "G,depot,40,-83,,ground\nB,breakbulk,40,-83,,\n"


@pytest.fixture
def carriers(tmp_path):
    for name, rows in (("air", AIR), ("ground", GROUND)):
        (tmp_path / f"{name}.csv").write_text(HEAD + rows)
    return [tmp_path / "air.csv", tmp_path / "ground.csv"]


def test_every_design_has_the_count_of_hubs_that_is_asked_for(small, towns, carriers, tmp_path):
    (tmp_path / "lanes.csv").write_text("origin,destination,hours\nA,B,2\n")
    settings = {"sites.count.hub": 2, "sites.method": "centroid"}
    scenario = small.replace(settings | {"travel.table": str(tmp_path / "lanes.csv")})
    table = compare_scenarios(scenario, towns, merge=carriers, sitings=1, workers=1).table
    assert table["design"].tolist() == ["before", "merged", "fresh"]
    assert table["planned_count_hub"].tolist() == [2, 2, 2]


def test_a_plan_that_may_not_fly_is_merged_without_flying(small, towns, tmp_path):
    towns.to_csv(file := tmp_path / "towns.csv", index=False)
    settings = {"sites.count.airport": 0, "sites.method": "centroid", "demand.file": str(file)}
    plan = plan_network(small.replace(settings | {"strategy": "semi"}))
    plan.save(tmp_path / "plan")
    table = compare_scenarios(merge=tmp_path / "plan", sitings=1, workers=1).table
    assert table["planned_count_airport"].tolist() == [0, 0, 0]
    assert table["planned_total"][0] == pytest.approx(plan.costs["planned"]["total"], rel=5e-3)


def test_a_plans_named_hubs_stand_once_in_every_design(small, towns, tmp_path):
    towns.to_csv(file := tmp_path / "towns.csv", index=False)
    settings = {"sites.hub": ["SDF", "PIT"], "sites.airports": "real", "sites.count.hub": None}
    settings |= {"sites.method": "centroid", "demand.file": str(file), "strategy": "none"}
    plan = plan_network(small.replace(settings))
    plan.save(tmp_path / "plan")
    table = compare_scenarios(merge=tmp_path / "plan", sitings=1, workers=1).table
    assert table["planned_count_hub"].tolist() == [2, 2, 2]
    assert table["planned_total"][0] == pytest.approx(plan.costs["planned"]["total"], rel=5e-3)
