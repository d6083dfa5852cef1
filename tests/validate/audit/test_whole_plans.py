"""Plans with shortcuts and a clock pass every check, as made and as routed."""

import pytest
from audited import SCENARIO, zones

from parcelnet import Scenario, load_plan, plan_network, validate_plan
from parcelnet.discretize.pricing import costing
from parcelnet.validate import linehaul

pytestmark = pytest.mark.slow

SLOW_ROADS = {"vehicles.truck.speed": 20, "vehicles.trailer.speed": 15}  # so that some must fly
CASES = {
    "full": SLOW_ROADS | {"timetable.deferred_days": 2, "vehicles.trailer.cost_per_hour": 3},
    "semi": SLOW_ROADS | {"strategy": "semi", "sites.count.hub": 2},
    "none": SLOW_ROADS | {"strategy": "none", "service.max_headway.long_haul_ground": 2},
    "no airports": {"sites.count.airport": 0, "paths.shortcuts": False},
    "no express": {"demand.express": 0, "paths.shortcuts": False},
    "no deferred": {"demand.deferred": 0},
    "one terminal": {"sites.count": {"consolidation": 1, "airport": 0, "breakbulk": 0}},
}


def failures(settings, folder):
    scenario = Scenario(**SCENARIO).replace({"model": "operations", "travel.roads": "none"})
    plan_network(scenario.replace(settings), zones()).save(folder)
    checks = validate_plan(load_plan(folder), "quick", workers=1).checks
    return [check for check in checks if check.status == "fail"]


@pytest.mark.parametrize("case", CASES)
def test_no_check_fails(case, tmp_path):
    assert failures(CASES[case], tmp_path) == []


def test_no_check_fails_where_paths_end_at_groups(tmp_path, monkeypatch):
    for module in (costing, linehaul):
        monkeypatch.setattr(module, "MOST_ENDS", 5)
    assert failures(SLOW_ROADS | {"sites.count.consolidation": 14}, tmp_path) == []
    assert load_plan(tmp_path).paths["origin"].nunique() < 14
