"""The refined design, on real counties and on a strip."""

import numpy as np
import pandas as pd
import pytest

from parcelnet import plan_network
from parcelnet.continuous.hauls import make_cells
from parcelnet.continuous.refinements.outline import medians
from parcelnet.continuous.solve import solve_densities
from parcelnet.data.load import load_inputs
from parcelnet.data.scenario.settings import Scenario
from support import shared


def design(**changes):
    scenario = Scenario(model="paper").replace(changes)
    return solve_densities(load_inputs(scenario, shared("us/counties_2020.csv")))


@pytest.mark.slow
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


@pytest.mark.slow
@pytest.mark.parametrize(("zones", "count"), [(3000, 1), (3000, 60), (9000, 12)])
def test_medians_on_an_even_strip_are_a_quarter_of_their_spacing_away(zones, count):
    lon = np.linspace(10, 20, zones)
    strip = pd.DataFrame({"lat": 1.0, "lon": lon, "area_sq_mi": 0.01, "population": 1000})
    inputs = load_inputs(Scenario(model="paper", demand={"crs": "EPSG:4326"}), strip)
    found = medians(make_cells(inputs), np.ones(zones), count)
    length = 10 * 69.08  # miles
    assert found.reach == pytest.approx(length / (4 * count), rel=0.03)
    assert found.leaving == pytest.approx(1 - 1 / count, abs=0.01)


@pytest.mark.slow
def test_with_dear_breakbulks_and_small_trucks_the_plan_is_near_the_design():
    changes = {"terminals.breakbulk.fixed_cost": 90_000, "vehicles.truck.capacity": 800}
    plan = plan_network(Scenario(model="paper").replace(changes), shared("us/counties_2020.csv"))
    continuous, planned = plan.costs["continuous"], plan.costs["planned"]
    assert continuous["total"] == pytest.approx(planned["total"], rel=0.03)
    for name, cost in planned.items():
        if cost > 0.05 * planned["total"]:
            assert continuous[name] == pytest.approx(cost, rel=0.1), name
    # One remote terminal must not stop the search from closing airports.
    assert plan.counts["planned"]["airport"] <= 1.1 * plan.counts["continuous"]["airport"]


def test_two_breakbulks_on_a_strip_lean_together_as_worked_by_hand():
    # Half of each site's parcels cross, so on a strip of length L it moves in by pull·L/8.
    pull, lon = 0.6, np.linspace(10, 20, 200)
    strip = pd.DataFrame({"lat": 1.0, "lon": lon, "area_sq_mi": 100, "population": 1000})
    inputs = load_inputs(Scenario(model="paper", demand={"crs": "EPSG:4326"}), strip)
    found = medians(make_cells(inputs), np.ones(200), 2, pull)
    assert found.reach == pytest.approx(694.3 / 8 * (1 + pull**2 / 4), rel=0.02)
    assert found.haul == pytest.approx(0.5 * (1 / 2 - pull / 4) / (1 / 3), rel=0.03)
