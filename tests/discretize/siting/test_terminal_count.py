"""With shortcuts, each terminal adds lanes. No count that a user fixes may beat the free one."""

import pytest

from parcelnet import Scenario, plan_network
from parcelnet.continuous.solve import solve_densities
from parcelnet.data.load import load_inputs

LAKES = Scenario(demand={"states": ["MI", "WI"]})


def objective(plan):
    late = sum(level["late_cost"] for level in plan.service.values())
    return plan.costs["planned"]["total"] + late


def test_no_fixed_count_beats_the_free_design():
    free = solve_densities(load_inputs(LAKES)).costs["total"]
    for count in (10, 15, 27):
        fixed = solve_densities(load_inputs(LAKES.replace({"sites.count.consolidation": count})))
        assert free <= 1.005 * fixed.costs["total"]


def test_without_shortcuts_no_terminal_is_charged_for_lanes():
    scenario = Scenario(demand={"states": ["NH"]}, paths={"shortcuts": False})
    assert solve_densities(load_inputs(scenario)).crowding == 1


@pytest.mark.slow
def test_no_fixed_count_beats_the_free_plan():
    free = plan_network(LAKES)
    for count in (14, 20):
        fixed = plan_network(LAKES.replace({"sites.count.consolidation": count}))
        assert objective(free) <= 1.005 * objective(fixed)
