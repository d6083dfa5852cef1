from dataclasses import replace

import numpy as np
import pandas as pd
import pytest
from decided import ZONES, failed_checks, listed_inputs, network
from hypothesis import given
from hypothesis import strategies as st
from sited import inputs_for, miles, site_table

from parcelnet import InputError
from parcelnet.continuous.solve import solve_densities
from parcelnet.discretize.decisions.open_sites import operate, price_sites
from parcelnet.discretize.decisions.scaling import grown, with_shares_served
from parcelnet.discretize.siting.instance import prepare_instance
from parcelnet.pipelines.planning import plan_inputs

PRICED = {"service.unserved_cost": 40}
WITH_AIR = {"demand.express": 20_000}


def one_depot(capacity=np.nan, breakbulk=np.nan):
    return site_table(
        ("B1", "breakbulk", 48.0, 10.0, "fixed", np.nan, breakbulk),
        ("D1", "consolidation", 48.0, 10.0, "fixed", np.nan, capacity),
    )


def test_a_shortfall_stops_the_run_unless_it_has_a_price():
    with pytest.raises(InputError, match="capacity"):
        plan_inputs(listed_inputs(one_depot(100_000)))


@pytest.mark.parametrize("sites", [one_depot(100_000), one_depot(breakbulk=100_000)])
@pytest.mark.slow
def test_only_what_no_capacity_can_take_is_shed_and_the_farthest_first(sites):
    plan = plan_inputs(listed_inputs(sites, PRICED))
    # 60,000 parcels pass twice, delivered and picked up, and there is room for 50,000.
    assert plan.unserved["parcels"] == pytest.approx(10_000, rel=1e-3)
    assert plan.unserved["cost"] == pytest.approx(40 * plan.unserved["parcels"])
    assert plan.zones["deferred"].sum() + plan.unserved["parcels"] == pytest.approx(60_000)
    farthest = ZONES["id"][miles(ZONES, sites[:1])[:, 0].argsort()[-4:]]
    assert {zone["id"] for zone in plan.unserved["zones"]} <= set(farthest)
    assert "are unserved" in plan.warnings[0]
    assert failed_checks(plan).empty


@pytest.mark.slow
def test_a_zone_out_of_reach_loses_what_it_sends_and_what_it_receives():
    zones = pd.DataFrame(
        {"id": ["near", "far"], "lat": [48.0, 50.0], "lon": 10.0, "population": [9e5, 1e5]}
    ).assign(area_sq_mi=20.0)
    plan = plan_inputs(listed_inputs(one_depot(), PRICED | {"sites.max_distance": 50}, zones))
    assert plan.unserved["parcels"] == pytest.approx(60_000 * (1 - 0.9 * 0.9))
    assert plan.unserved["zones"] == [{"id": "far", "name": "far", "share": 1.0}]
    assert failed_checks(plan).empty


@pytest.mark.slow
def test_a_count_too_small_for_the_capacity_is_planned_with_a_shortfall():
    settings = {"sites.count.consolidation": 2, "sites.capacity.consolidation": 50_000}
    plan = plan_inputs(inputs_for(ZONES, PRICED | settings))
    assert plan.unserved["parcels"] == pytest.approx(80_000 - 50_000, rel=1e-3)
    assert plan.changes.empty
    assert failed_checks(plan).empty


@pytest.mark.slow
def test_without_its_hub_a_hierarchy_serves_no_express_and_still_pays_its_airport():
    air = site_table(("A1", "airport", 48.0, 10.0, "fixed"), ("H1", "hub", 48.5, 10.0, "fixed"))
    sites = pd.concat([network(candidates=0).assign(status="fixed"), air], ignore_index=True)
    inputs = listed_inputs(sites, PRICED | WITH_AIR)
    instance = prepare_instance(inputs, solve_densities(inputs))
    terminals = plan_inputs(inputs).terminals
    operation = operate(instance, terminals[terminals["id"] != "H1"])
    assert operation.unserved["express"] == pytest.approx(20_000)
    assert operation.unserved["deferred"] == pytest.approx(0, abs=1e-6)
    assert operation.price.cost == pytest.approx(operation.priced.costs["total"] + 12_000)
    assert np.isinf(price_sites(instance, terminals[terminals["kind"] != "consolidation"]).cost)


@pytest.fixture(scope="module")
def between_zones():
    """Inputs in which every zone is its own flow group, and their flows as a matrix."""
    inputs, count = listed_inputs(one_depot()), len(ZONES)
    matrix = np.random.default_rng(0).uniform(0, 100, (count, count))
    origin, destination = np.indices(matrix.shape).reshape(2, -1)
    flows = pd.DataFrame({"origin": origin, "destination": destination, "parcels": matrix.ravel()})
    zones = inputs.zones.assign(
        flow_group=range(count), deferred=matrix.sum(axis=0), deferred_pickups=matrix.sum(axis=1)
    )
    return replace(inputs, zones=zones, flows=flows), matrix


@given(st.lists(st.floats(0, 1), min_size=len(ZONES), max_size=len(ZONES)))
def test_a_parcel_is_served_only_if_both_its_ends_are(between_zones, shares):
    (inputs, matrix), shares = between_zones, np.array(shares)
    left = with_shares_served(inputs, {"express": shares, "deferred": shares})
    expected = matrix * np.outer(shares, shares)
    assert left.flows["parcels"].to_numpy() == pytest.approx(expected.ravel())
    assert left.zones["deferred"].to_numpy() == pytest.approx(expected.sum(axis=0))
    assert left.zones["deferred_pickups"].to_numpy() == pytest.approx(expected.sum(axis=1))


@given(st.lists(st.floats(-0.5, 1), min_size=len(ZONES), max_size=len(ZONES)))
def test_each_zone_grows_at_its_own_rate_and_the_flows_keep_up(between_zones, rates):
    inputs, matrix = between_zones
    later = grown(replace(inputs, zones=inputs.zones.assign(growth=rates)), 3)
    flows = later.flows["parcels"].to_numpy().reshape(matrix.shape)
    assert flows.sum(axis=0) == pytest.approx(matrix.sum(axis=0) * (1 + np.array(rates)) ** 3)
    assert later.zones["deferred"].to_numpy() == pytest.approx(flows.sum(axis=0))
    assert later.zones["deferred_pickups"].to_numpy() == pytest.approx(flows.sum(axis=1))
