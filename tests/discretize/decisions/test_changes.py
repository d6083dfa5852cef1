from itertools import combinations
from unittest.mock import patch

import numpy as np
import pandas as pd
import pytest
from decided import (
    ZONES,
    cost_when_fixed,
    failed_checks,
    listed_inputs,
    network,
    paid_once,
    standing,
)
from hypothesis import given, settings
from hypothesis import strategies as st
from sited import site_table

from parcelnet import InputError, Scenario, load_plan, plan_network
from parcelnet.continuous.solve import solve_densities
from parcelnet.discretize.decisions import search, worth
from parcelnet.discretize.decisions.decide import decide
from parcelnet.discretize.decisions.sentences import change_sentences
from parcelnet.discretize.pricing import costing
from parcelnet.discretize.siting.instance import prepare_instance
from parcelnet.discretize.siting.naming import terminal_ids
from parcelnet.pipelines.planning import plan_inputs

PRESENT_DAYS = 260 * 6.710081  # ten years at 8%, from an annuity table


@pytest.fixture(scope="module")
def study():
    inputs = listed_inputs(network())
    return inputs, plan_inputs(inputs)


def with_one_offs(inputs, opened):
    once = paid_once(inputs.sites, opened ^ standing(inputs.sites))
    return cost_when_fixed(inputs, opened) + once / PRESENT_DAYS


def test_the_changes_lead_from_the_listed_network_to_the_plan(study):
    inputs, plan = study
    today, tomorrow = standing(inputs.sites), set(plan.terminals["id"])
    assert today != tomorrow
    actions = plan.changes.groupby("action")["id"].agg(set).to_dict()
    assert actions.get("close", set()) == today - tomorrow
    assert actions.get("open", set()) == tomorrow - today
    assert actions["keep"] == today & tomorrow
    assert failed_checks(plan).empty


def test_worth_is_the_cost_of_planning_again_with_one_decision_undone(study):
    inputs, plan = study
    opened = set(plan.terminals["id"])
    base = with_one_offs(inputs, opened)
    for site in plan.changes.itertuples():
        if site.id == "B1":
            assert site.basis == "needed" and np.isnan(site.worth)
        else:
            undone = with_one_offs(inputs, opened ^ {site.id})
            assert site.worth == pytest.approx(undone - base, abs=0.02)
            assert site.worth >= 0


def test_the_appraisal_follows_from_todays_cost(study):
    inputs, plan = study
    today = standing(inputs.sites)
    saving = cost_when_fixed(inputs, today) - plan.costs["planned"]["total"]
    once = paid_once(inputs.sites, today ^ set(plan.terminals["id"]))
    expected = {
        "saving_per_day": saving,
        "saving_per_year": 260 * saving,
        "one_off_cost": once,
        "payback_years": once / (260 * saving),
        "present_value": saving * PRESENT_DAYS - once,
    }
    assert {name: plan.appraisal[name] for name in expected} == pytest.approx(expected, rel=1e-6)
    assert not plan.appraisal["moves_free"]
    assert f"saves {saving:,.0f} USD a day" in " ".join(change_sentences(plan))


def test_changes_and_appraisal_are_stored(study, tmp_path):
    plan = study[1]
    plan.save(tmp_path / "plan")
    loaded = load_plan(tmp_path / "plan")
    pd.testing.assert_frame_equal(loaded.changes, plan.changes)
    assert loaded.appraisal == plan.appraisal


def brute_force(sites):
    """By the sites changed, two at most: a day of the network, with its one-off costs."""
    inputs, today = listed_inputs(sites), standing(sites)
    return {
        frozenset(changed): with_one_offs(inputs, today ^ set(changed))
        for count in range(3)
        for changed in combinations(sites["id"][1:], count)
    }


def best_of(values, most):
    return min((changed for changed in values if len(changed) <= most), key=values.get)


def chosen(sites, most):
    inputs = listed_inputs(sites, {"sites.max_changes": most})
    layout = decide(prepare_instance(inputs, solve_densities(inputs))).layout
    return set(layout.terminals["id"]) ^ standing(sites)


@pytest.mark.slow
def test_the_best_one_and_two_changes_match_brute_force():
    sites = network(1, optional=1, candidates=3)
    values = brute_force(sites)
    assert [chosen(sites, most) for most in (1, 2)] == [best_of(values, most) for most in (1, 2)]
    assert [len(best_of(values, most)) for most in (1, 2)] == [1, 2]


@pytest.mark.slow
@settings(max_examples=2)
@given(st.integers(2, 10_000), st.sampled_from([45_000, np.nan]))
def test_any_small_network_matches_brute_force_even_where_estimates_lead(seed, capacity):
    sites = network(seed, optional=3, candidates=3, capacity=capacity)
    values = brute_force(sites)
    assert chosen(sites, 1) == best_of(values, 1)
    with patch.object(search, "PRICING_WORK", 1):  # too little to price all 22 choices
        assert chosen(sites, 2) == best_of(values, 2)


@pytest.mark.slow
def test_limited_changes_may_open_a_new_site():
    sites = network(optional=1, candidates=0)
    inputs = listed_inputs(sites, {"sites.allow_new": True, "sites.max_changes": 1})
    plan = plan_inputs(inputs)
    opened = plan.changes[plan.changes["action"] != "keep"]
    assert opened[["id", "action", "status"]].to_numpy().tolist() == [["C001", "open", "new"]]
    assert "C001" in set(plan.terminals["id"])
    assert plan.appraisal["moves_free"]
    assert "Moves were taken as free" in " ".join(change_sentences(plan))
    assert failed_checks(plan).empty


def test_estimated_worths_are_near_the_priced_ones(study, monkeypatch):
    inputs, plan = study
    monkeypatch.setattr(worth, "affordable", lambda instance: 1)
    estimated, exact = plan_inputs(inputs).changes.set_index("id"), plan.changes.set_index("id")
    assert set(estimated["basis"]) == {"estimated", "needed"}
    rows = exact.index[exact["basis"] == "priced"]
    # A rent is 3,000 to 20,000 a day; estimates leave out whole trucks, at some 300 each.
    assert estimated["worth"][rows].to_numpy() == pytest.approx(exact["worth"][rows], 0.1, 1_500)


def test_a_network_over_its_capacity_has_changes_but_no_saving():
    plan = plan_inputs(listed_inputs(network(optional=2, candidates=3, capacity=45_000)))
    assert plan.appraisal["saving_per_day"] is None
    assert "30,000 too few" in plan.appraisal["not_priced"]  # 2 × 60,000 against 2 × 45,000
    assert "open" in set(plan.changes["action"])


@pytest.mark.slow
def test_too_few_changes_to_fit_name_a_cure_that_works():
    sites = network(optional=1, candidates=4, capacity=45_000)
    with pytest.raises(InputError, match=r"max_changes is 1.*service.unserved_cost"):
        plan_inputs(listed_inputs(sites, {"sites.max_changes": 1}))
    plan = plan_inputs(listed_inputs(sites, {"sites.max_changes": 1, "service.unserved_cost": 50}))
    assert plan.unserved["parcels"] == pytest.approx(15_000, rel=1e-3)
    assert plan.appraisal["today_unserved"] == pytest.approx(37_500, rel=1e-3)


def test_max_changes_needs_a_listed_network():
    with pytest.raises(InputError, match="no such network is listed"):
        plan_inputs(
            listed_inputs(
                network(optional=0)[1:], {"sites.max_changes": 1, "sites.allow_new": True}
            )
        )


@pytest.mark.slow
def test_tiers_that_are_not_listed_are_designed_for_today_too():
    depots = network(candidates=0)[1:]
    plan = plan_inputs(listed_inputs(depots, {"sites.allow_new": True}))
    assert plan.appraisal["designed"] == ["breakbulk"]
    assert set(plan.changes["kind"]) == {"consolidation"}
    pinned = {"sites.allow_new": True, "sites.count.consolidation": 3}
    today = plan_inputs(listed_inputs(depots.assign(status="fixed"), pinned))
    assert plan.appraisal["today_cost"] == pytest.approx(today.costs["planned"]["total"], rel=2e-3)


@pytest.mark.slow
def test_a_site_pinned_in_a_wide_region_is_not_priced_as_its_network():
    pinned = site_table(("D0", "consolidation", 60.0, 10.0, "fixed"))
    plan = plan_inputs(listed_inputs(pinned, {"sites.allow_new": True}))
    assert "only a part of a network" in plan.appraisal["not_priced"]


@pytest.mark.slow
def test_terminals_keep_their_ids_when_a_plan_is_fed_back(tmp_path):
    keys = {"demand.express": 0, "demand.deferred": 60_000, "sites.method": "centroid"}
    first = plan_network(Scenario(model="paper").replace(keys), ZONES)
    first.save(tmp_path / "first")
    keys |= {"sites.file": str(tmp_path / "first"), "sites.status": "optional"}
    second = plan_network(
        Scenario(model="paper").replace(keys | {"demand.deferred": 300_000}), ZONES
    )
    before, after = (plan.terminals.set_index("id") for plan in (first, second))
    same = before.index.intersection(after.index)
    assert 0 < len(same) < len(after)
    assert before.loc[same, ["lat", "lon"]].equals(after.loc[same, ["lat", "lon"]])
    assert set(second.changes.query("action == 'keep'")["id"]) == set(same)


def test_a_fixed_network_is_priced_once_and_appraised_at_its_planned_cost(tmp_path):
    scenario = Scenario(demand={"express": 5_000, "deferred": 60_000}, sites={"method": "centroid"})
    first = plan_network(scenario, ZONES)
    first.save(tmp_path)
    fixed = scenario.replace({"sites.file": str(tmp_path), "sites.allow_new": False})
    with patch.object(costing, "plan_vans", wraps=costing.plan_vans) as pricing:
        again = plan_network(fixed, ZONES)
    assert pricing.call_count == 1
    assert again.costs["planned"] == pytest.approx(first.costs["planned"])
    assert again.appraisal["today_cost"] == again.costs["planned"]["total"]


def test_new_ids_count_on_from_the_highest_that_was_used():
    terminals = pd.DataFrame({"id": [None, "C001", None], "kind": ["consolidation"] * 2 + ["hub"]})
    assert terminal_ids(terminals, {"c007", "H1", "Cairo"}) == ["C008", "C001", "H2"]
