import pandas as pd
import pytest
from decided import cost_when_fixed, listed_inputs
from sited import site_table

from parcelnet import Scenario
from parcelnet.discretize.decisions.moves import moves
from parcelnet.discretize.decisions.options import Options
from parcelnet.discretize.decisions.sentences import change_sentences
from parcelnet.pipelines.planning import plan_inputs

pytestmark = pytest.mark.slow

TOWN = pd.DataFrame(
    {"id": ["town"], "lat": 48.0, "lon": 10.0, "population": 1e5, "area_sq_mi": 300.0}
)
SMALL = {"demand.deferred": 2_000, "sites.allow_new": True, "sites.count.consolidation": 1}


def depot_north_of_town(miles):
    """Its rent is 1,100 a day above the default for a new one."""
    return site_table(
        ("B1", "breakbulk", 48.0, 10.0, "fixed"),
        ("Old", "consolidation", 48.0 + miles / 69.09, 10.0, "optional", 6_100),
    )


@pytest.mark.parametrize("limit", [{}, {"sites.max_changes": 2}], ids=["free", "limited"])
def test_a_depot_does_not_move_a_mile_to_save_a_rent_that_nobody_gave(limit):
    plan = plan_inputs(listed_inputs(depot_north_of_town(1.2), SMALL | limit, TOWN))
    assert set(plan.changes["action"]) == {"keep"}


def test_it_moves_for_a_rent_that_is_given_unless_moving_costs_more():
    sites, cheap = depot_north_of_town(1.2), SMALL | {"terminals.consolidation.fixed_cost": 4_000}
    inputs = listed_inputs(sites, cheap, TOWN)
    plan = plan_inputs(inputs)
    moved = plan.changes.set_index("id").loc[["Old", "C001"]]
    assert list(moved["move"]) == ["C001", "Old"]
    saving = cost_when_fixed(inputs, {"B1", "Old"}) - plan.costs["planned"]["total"]
    assert list(moved["move_worth"]) == pytest.approx([saving] * 2, abs=0.02)
    assert saving == pytest.approx(6_100 - 4_000, rel=0.05)
    assert change_sentences(plan)[0].startswith("Move Old depot (")
    # 2,100 a day and a little driving are worth under 5 million over ten years.
    dear = cheap | {"terminals.consolidation.opening_cost": 5e6}
    assert set(plan_inputs(listed_inputs(sites, dear, TOWN)).changes["action"]) == {"keep"}


def test_a_far_move_says_what_it_took_for_granted():
    plan = plan_inputs(listed_inputs(depot_north_of_town(60), SMALL, TOWN))
    said = " ".join(change_sentences(plan))
    assert "Moves were taken as free" in said
    assert "the default fixed cost of 5,000 USD a day" in said


def test_a_move_pairs_two_sites_that_are_much_nearer_to_each_other_than_to_the_rest():
    degrees_north = {"stays": 0, "old": 1, "older": 1.3, "new": 1.1, "gone": 3, "far": 4.2}
    statuses = {"new": "candidate", "far": "candidate"}
    sites = site_table(
        *(
            (s, "consolidation", 40 + n, 0, statuses.get(s, "optional"))
            for s, n in degrees_north.items()
        )
    )
    assert moves(Options(sites, Scenario()), frozenset(["stays", "new", "far"])) == [("old", "new")]


def test_a_named_hub_stays_though_nothing_needs_to_fly():
    air = [("A1", "airport", 48.0, 10.0, "optional"), ("H1", "hub", 48.5, 10.0, "optional")]
    sites = pd.concat([depot_north_of_town(0), site_table(*air)], ignore_index=True)
    settings = {"demand.express": 500, "demand.deferred": 2_000, "paths.shortcuts": True}
    for hub, closed in [("auto", {"A1", "H1"}), ((48.5, 10.0), {"A1"})]:
        plan = plan_inputs(listed_inputs(sites, settings | {"sites.hub": hub}, TOWN))
        assert set(plan.changes.query("action == 'close'")["id"]) == closed
