"""The audit's test of a certificate passes true ones, and fails each kind of false one."""

from dataclasses import replace
from functools import cache

import pytest
from sited import SETTINGS, towns

from parcelnet import Scenario, plan_network
from parcelnet.discretize.network import layout_of, travel_of
from parcelnet.validate.audit.findings import Findings
from parcelnet.validate.certificate import certify as module
from parcelnet.validate.certificate.certify import caveat, certify
from parcelnet.validate.certificate.recheck import recheck

ROADS = {"travel.roads": "bundled", "travel.streets": True}
CASES = {
    "straight": {},
    "roads": ROADS | {"paths.shortcuts": True, "demand.express": 0, "sites.count.breakbulk": 0},
    "limited": {
        "strategy": "none",
        "sites.capacity.consolidation": 50_000,
        "terminals.consolidation.opening_cost": 1e6,
    },
}
ON_ROADS = pytest.param("roads", marks=pytest.mark.slow)
EVERY_CASE = ["straight", ON_ROADS, pytest.param("limited", marks=pytest.mark.slow)]


@cache
def planned(case):
    settings = SETTINGS | {"sites.method": "centroid", "continuous.refine": False} | CASES[case]
    return plan_network(Scenario(model="paper").replace(settings), demand=towns(count=12))


def certificate_of(plan):
    return certify(layout_of(plan), plan.zones, plan.scenario, "quick", travel=travel_of(plan))


@cache
def proved(case):
    return certificate_of(planned(case))


def faults(plan, certificate):
    found = Findings()
    recheck(found, plan, certificate)
    return " ".join(found.faults)


@pytest.mark.parametrize("case", EVERY_CASE)
def test_a_true_certificate_passes(case):
    assert faults(planned(case), proved(case)) == ""
    assert proved(case)["distances"] == ("roads" if case == "roads" else "straight lines")
    assert caveat(proved(case)) == (" with as many terminals" if case == "roads" else "")


@pytest.mark.parametrize("case", EVERY_CASE)
def test_a_gap_narrowed_by_an_understated_cost_fails(case):
    true = proved(case)
    assert true["gap"] > 1e-3
    false = true | {"cost": true["lower_bound"], "gap": 0.0}
    assert "The stated gap against the plan's cost" in faults(planned(case), false)


@pytest.mark.parametrize("case", ["straight", ON_ROADS])
def test_a_gap_narrowed_by_an_overstated_bound_fails(case):
    terminals = planned(case).terminals
    plan = replace(planned(case), terminals=terminals.set_geometry(terminals.translate(yoff=0.2)))
    true = certificate_of(plan)
    assert faults(plan, true) == ""
    false = true | {"lower_bound": true["cost"], "gap": 0.0}
    assert faults(plan, false).startswith("A lower bound above the cost with some")


@pytest.mark.slow
def test_a_straight_line_certificate_cannot_pass_for_one_on_roads(monkeypatch):
    few = module.ALLOWANCES["quick"]._replace(road_pairs=1)
    monkeypatch.setitem(module.ALLOWANCES, "quick", few)
    plan = planned("roads")
    straight = certificate_of(plan)
    assert "does not cover road distances" in straight["covers"]
    assert "roads are not covered" in caveat(straight)
    assert faults(plan, straight) == ""
    assert "cost against the plan's" in faults(plan, straight | {"distances": "roads"})
