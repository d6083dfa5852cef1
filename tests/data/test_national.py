"""The bundled nation, and the parts of it that a user may ask for."""

import pytest

from parcelnet import Scenario, plan_network
from parcelnet.data.load import load_inputs
from support import shared

pytestmark = pytest.mark.slow


def delivered_and_picked_up(plan):
    depots = plan.terminals[plan.terminals["kind"] == "consolidation"]
    return depots["delivered"].sum(), depots["picked_up"].sum()


def test_the_default_demand_is_every_person_and_parcel():
    inputs = load_inputs(Scenario())
    assert (inputs.record["zones"], inputs.record["population"]) == (32_722, 328_908_642)
    totals = inputs.zones[["express", "express_pickups", "deferred", "deferred_pickups"]].sum()
    assert totals.tolist() == pytest.approx([1.8e6, 1.8e6, 5.2e6, 5.2e6], rel=1e-12)


def test_a_plan_of_the_counties_carries_every_parcel():
    settings = {"sites.method": "centroid", "demand.express": 1.8e6, "demand.deferred": 5.2e6}
    plan = plan_network(Scenario().replace(settings), shared("us/counties_2020.csv"))
    assert delivered_and_picked_up(plan) == pytest.approx((7e6, 7e6), rel=1e-9)


def test_a_state_without_express_has_its_share_of_deferred_and_no_air_network():
    plan = plan_network(Scenario(demand={"states": ["OH"], "express": 0}))
    parcels = 5.2e6 * plan.input["population"] / 328_908_642
    assert 11.7e6 < plan.input["population"] < 11.9e6
    assert delivered_and_picked_up(plan) == pytest.approx((parcels, parcels), rel=1e-5)
    assert not {"airport", "hub"} & set(plan.terminals["kind"])
    assert [plan.costs["planned"][name] for name in ("access_air", "airport", "hub")] == [0, 0, 0]
