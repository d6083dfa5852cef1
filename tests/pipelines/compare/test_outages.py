"""Outages against plans made without the terminal, and against what the capacities allow."""

import json

import pandas as pd
import pytest
from typer.testing import CliRunner

from parcelnet import compare_scenarios, plan_network
from parcelnet.pipelines.cli.app import app
from parcelnet.pipelines.compare import outages as module

COLUMNS = ["id", "kind", "lat", "lon", "fixed_cost", "network"]
SITES = [
    ("West", "consolidation", 40.0, -84.0, 3000, "both"),
    ("Middle", "consolidation", 40.0, -83.0, 4000, "both"),
    ("East", "consolidation", 40.0, -81.5, 5000, "both"),
    ("SortW", "breakbulk", 40.1, -83.8, 9000, "ground"),
    ("SortE", "breakbulk", 40.1, -81.7, 8000, "ground"),
    ("Ramp", "airport", 40.1, -82.8, 7000, "air"),
    ("Hub", "hub", 38.2, -85.7, 20_000, "air"),
]
GROUND = {"demand.express": 0}


def listed(scenario, folder, sites, settings=None):
    pd.DataFrame(sites, columns=COLUMNS).to_csv(file := folder / "sites.csv", index=False)
    return scenario.replace({"sites.file": str(file), "sites.allow_new": False} | (settings or {}))


def outages_of(scenario, towns):
    return compare_scenarios(scenario, towns, outages=True, workers=1).outages.set_index("id")


def late(plan):
    return sum(level["parcels"] * (1 - level["on_time"]) for level in plan.service.values())


@pytest.mark.slow
def test_an_outage_is_the_plan_without_the_terminal_and_its_rent(small, towns, tmp_path, page):
    settings = {"paths.shortcuts": True, "timetable.late_cost": 25, "timetable.due": "00:30"}
    settings["timetable.ready"] = "22:00"  # time enough for 100 miles
    scenario = listed(small, tmp_path, SITES, settings)
    found = compare_scenarios(scenario, towns, outages=True, keep=1, workers=1)
    table, whole = found.outages.set_index("id"), found.plans[1]
    assert set(table.index) == {site[0] for site in SITES}
    assert table["loss"].is_monotonic_decreasing
    assert table["rank"].tolist() == [1, 2, 3, 4, 5, 6, 7]
    for out in (SITES[2], SITES[3]):
        rest = [site for site in SITES if site != out]
        plan, row = plan_network(listed(small, tmp_path, rest, settings), towns), table.loc[out[0]]
        added = plan.costs["planned"]["total"] + out[4] - whole.costs["planned"]["total"]
        assert row["added_cost"] == pytest.approx(added, abs=0.02)
        assert row["made_late"] == pytest.approx(late(plan) - late(whole), abs=0.02)
        prices = [sum(s["late_cost"] for s in one.service.values()) for one in (plan, whole)]
        assert row["loss"] == pytest.approx(added + prices[0] - prices[1], abs=0.03)
    assert table["made_late"].abs().max() > 0
    assert table.loc["East", "taken_by"] == "Middle"
    assert f"The worst outage: {table.index[0]}" in page(found)


def test_a_shortfall_is_what_the_other_terminals_have_no_room_for(small, towns, tmp_path):
    settings = GROUND | {"sites.capacity.consolidation": 20_000, "service.unserved_cost": 9}
    table = outages_of(listed(small, tmp_path, SITES[:5], settings), towns)
    # Each of 24,000 parcels passes two depots, and two depots pass 40,000.
    depots = table[table["kind"] == "consolidation"]
    assert depots["unserved"].tolist() == pytest.approx([4000] * 3, rel=0.01)
    assert (depots["loss"] - depots["added_cost"]).tolist() == pytest.approx([36_000] * 3, rel=0.01)
    assert table.loc["SortW", ["unserved", "taken_by"]].tolist() == [0, "SortE"]
    assert table["error"].isna().all()


@pytest.mark.slow
def test_the_last_terminal_of_its_kind_takes_its_service_with_it(small, towns, tmp_path):
    sites = [(*SITES[0][:5], "air"), (*SITES[1][:5], "ground"), *SITES[4:]]
    settings = {"strategy": "none", "service.unserved_cost": 9}
    table = outages_of(listed(small, tmp_path, sites, settings), towns)
    assert table.loc[["West", "Ramp", "Hub"], "unserved"].tolist() == pytest.approx([6000] * 3)
    assert table.loc[["Middle", "SortE"], "unserved"].tolist() == pytest.approx([24_000] * 2)
    # Whichever of the three is out, the same ground network runs and the same rents are paid.
    assert table.loc["West", "added_cost"] == pytest.approx(table.loc["Hub", "added_cost"], abs=1)


def test_without_its_only_depot_a_network_pays_its_rents_alone(small, towns, tmp_path):
    scenario = listed(small, tmp_path, SITES[2:4], GROUND | {"service.unserved_cost": 9})
    found = compare_scenarios(scenario, towns, outages=True, workers=1)
    row = found.outages.set_index("id").loc["East"]
    assert row["unserved"] == pytest.approx(24_000)
    assert row["added_cost"] == pytest.approx(14_000 - found.table["planned_total"][0], abs=0.02)


@pytest.mark.slow
def test_an_unpriced_shortfall_fails_that_outage_alone_and_the_rest_resume(
    small, towns, tmp_path, monkeypatch
):
    monkeypatch.chdir(tmp_path)
    listed(small, tmp_path, SITES[1:4])
    towns.to_csv("towns.csv", index=False)
    settings = "model=paper demand.express=0 demand.deferred=24000 continuous.refine=false"
    settings += " sites.file=sites.csv sites.allow_new=false"
    words = ["compare", "--outages", "--demand", "towns.csv", "--workers", "1"]
    words += [word for setting in settings.split() for word in ("--set", setting)]
    result = CliRunner().invoke(app, words)
    assert result.exit_code == 1
    assert "Failed: Without SortW: " in result.stderr
    assert "Set service.unserved_cost" in result.stdout
    table = pd.read_csv("comparison/outages.csv")
    assert table["id"][0] == "SortW"
    assert table["added_cost"].notna().tolist() == [False, True, True]

    priced, day = [], module._day
    monkeypatch.setattr(module, "_day", lambda *given: priced.append(given) or day(*given))
    assert "3 of 4 reused" in CliRunner().invoke(app, words).stderr
    assert len(priced) == 1

    cured = CliRunner().invoke(app, [*words, "--set", "service.unserved_cost=9", "--json"])
    assert cured.exit_code == 0
    assert json.loads(cured.stdout)["outages"][0]["unserved"] == pytest.approx(24_000)
