"""The sensitivity against planning again and against arithmetic, and the decisions that hold."""

import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st

from parcelnet import compare_scenarios, plan_network
from parcelnet.pipelines.compare import sensitivity
from parcelnet.pipelines.compare.firm_decisions import decision_table, matched

pytestmark = pytest.mark.slow

AIRCRAFT, HUB = "vehicles.aircraft.cost_per_distance", "terminals.hub.fixed_cost"
RENT = "terminals.consolidation.fixed_cost"
MILE = 1 / 69.094  # in degrees of latitude


def sites(*rows):
    """From tuples of id, status and miles north."""
    table = pd.DataFrame(rows, columns=["id", "status", "lat"])
    table = table.assign(lat=table["lat"] * MILE, lon=0.0, parcels=table["lat"])
    return table.assign(kind="consolidation", name=table["id"])


def test_a_change_is_what_planning_again_gives(small, towns, monkeypatch, page):
    monkeypatch.setattr(sensitivity, "COST_KEYS", [AIRCRAFT, HUB, "travel.sea_cost"])
    scenario = small.replace({"sites.method": "centroid", "sites.hub": [38.2, -85.7]})
    found = compare_scenarios(
        scenario, towns, vary={"strategy": ["full"]}, sensitivity=True, workers=1
    )
    table, base = found.sensitivity.set_index("key"), found.table["planned_total"][0]
    assert table.index.tolist() == [HUB, AIRCRAFT]
    dearer = scenario.replace({AIRCRAFT: 1.2 * scenario.vehicles.aircraft.cost_per_distance})
    again = plan_network(dearer, towns).costs["planned"]["total"] - base
    assert table.loc[AIRCRAFT, "up"] == pytest.approx(again)
    assert table.loc[AIRCRAFT, "same_sites_up"] == pytest.approx(again, rel=0.01)
    assert again > 100
    columns = ["down", "up", "same_sites_down", "same_sites_up"]
    assert table.loc[HUB, columns].tolist() == pytest.approx([-80_000, 80_000] * 2)
    assert found.decisions.set_index("kind").loc["hub", "survives"]
    assert not found.plans
    assert f"Get {HUB} right first" in page(found)


def test_without_siting_the_continuous_cost_serves(small, towns, monkeypatch):
    monkeypatch.setattr(sensitivity, "COST_KEYS", ["vehicles.van.cost_per_parcel"])
    options = {"vary": {"strategy": ["semi"]}, "continuous_only": True, "workers": 1}
    found = compare_scenarios(small, towns, sensitivity=True, **options)
    assert found.sensitivity["up"][0] == pytest.approx(0.02 * 2 * 30_000)  # two vans a parcel
    assert found.decisions is None


def test_a_depot_that_only_just_pays_is_not_one_to_sign_first(small, towns, tmp_path, monkeypatch):
    monkeypatch.setattr(sensitivity, "COST_KEYS", [RENT])
    file = tmp_path / "sites.csv"
    settings = {"demand.express": 0, "sites.file": str(file), "sites.allow_new": False}
    scenario = small.replace(settings | {RENT: 0})

    def total(*more):
        rows = ["id,kind,lat,lon,status,fixed_cost", "B,breakbulk,40,-83,fixed,"]
        file.write_text("\n".join([*rows, "West,depot,40,-84,fixed,1", *more]))
        return plan_network(scenario, towns).costs["planned"]["total"]

    worth = total() - total("East,depot,40,-81.5,fixed,")
    total("East,depot,40,-81.5,candidate,", "Dear,depot,40,-83,optional,900000")
    options = {"vary": {RENT: [0.9 * worth]}, "sensitivity": True, "workers": 1}
    decisions = compare_scenarios(scenario, towns, **options).decisions.set_index("id")
    assert decisions["action"].to_dict() == {"Dear": "close", "East": "open"}
    assert decisions["survives"].tolist() == [True, False]
    assert f"{RENT} +20%" in decisions.loc["East", "undone_by"]
    assert f"{RENT} -20%" not in decisions.loc["East", "undone_by"]


def test_listed_sites_hold_by_their_ids_and_new_ones_by_their_places():
    listed = sites(("F", "fixed", 0), ("K", "optional", 50), ("X", "optional", 90))
    standing = [("F", "fixed", 0), ("K", "optional", 50)]
    plan = sites(*standing, ("C1", "new", 200), ("C2", "new", 300))
    variations = {
        "near": sites(*standing, ("C2", "new", 209), ("C1", "new", 300)),
        "far": sites(*standing, ("X", "optional", 90), ("C1", "new", 200), ("C2", "new", 311)),
    }
    table = decision_table(listed, plan, variations).set_index("id")
    assert table["action"].to_dict() == {"K": "keep", "C1": "open", "C2": "open", "X": "close"}
    assert table["share"].to_dict() == {"K": 1, "C1": 1, "C2": 0.5, "X": 0.5}
    assert table.index[:2].tolist() == ["C1", "K"]  # the busier first
    assert table["undone_by"].dropna().tolist() == ["far", "far"]
    assert not decision_table(listed, plan, variations | {"failed": None})["survives"].any()


@given(*[st.lists(st.integers(0, 15), min_size=1, max_size=5)] * 2)
def test_as_many_terminals_are_matched_as_on_a_line_by_hand(ours, theirs):
    free, pairs = sorted(theirs), 0
    for place in sorted(ours):  # on a line, the leftmost partner is never a mistake
        if near := [other for other in free if abs(other - place) <= 3]:
            free.remove(near[0])
            pairs += 1
    tables = [sites(*(("", "new", 3 * step) for step in steps)) for steps in (ours, theirs)]
    assert np.count_nonzero(matched(*tables)) == pairs
