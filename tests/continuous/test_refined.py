"""The refined design, on real counties."""

import pytest

from parcelnet.continuous.solve import solve_densities
from parcelnet.data.load import load_inputs
from parcelnet.data.scenario import Scenario
from support import shared


def design(**changes):
    scenario = Scenario().replace(changes)
    return solve_densities(load_inputs(scenario, shared("us/counties_2020.csv")))


@pytest.mark.parametrize("truck", [1000, 1500])
def test_no_fixed_count_of_breakbulks_beats_the_free_one(truck):
    changes = {"vehicles.truck.capacity": truck}
    free = design(**changes).costs["total"]
    for count in (1, 4, 12, 20):
        fixed = design(**changes, **{"sites.count.breakbulk": count})
        assert fixed.counts["breakbulk"] == pytest.approx(count)
        assert free <= 1.001 * fixed.costs["total"]


@pytest.mark.parametrize("subregions", ["zones", 20])
def test_densities_times_areas_add_up_to_the_counts(subregions):
    found = design(**{"continuous.subregions": subregions})
    for kind in ("consolidation", "airport", "breakbulk"):
        terminals = found.subregions[f"density_{kind}"] * found.subregions["area"]
        assert terminals.sum() == pytest.approx(found.counts[kind], rel=1e-6)
