"""Airports, hubs and breakbulks under the clock: what is built, and whether it is the best."""

from dataclasses import replace
from itertools import combinations

import numpy as np
import pandas as pd
import pytest
from sited import SETTINGS, of_kind, priced, site_table, towns

from parcelnet import InputError, Scenario, plan_network
from parcelnet.continuous.solve import solve_densities
from parcelnet.data.load import load_inputs
from parcelnet.discretize.siting.first_sites import by_centroids
from parcelnet.discretize.siting.instance import prepare_instance
from parcelnet.discretize.siting.parents.moves import BRIEF, resite_parents
from parcelnet.discretize.siting.placement import place_terminals
from parcelnet.validate.audit.checks import PLAN_CHECKS, run_check

pytestmark = pytest.mark.slow

QUICK = SETTINGS | {"travel.roads": "none", "continuous.refine": False}
CITIES = {
    "Sacramento": (38.6, -121.5),
    "Reno": (39.5, -119.8),
    "Denver": (39.7, -105.0),
    "Omaha": (41.3, -96.0),
    "Dayton": (39.8, -84.2),
    "Columbus": (40.0, -83.0),
    "Baltimore": (39.3, -76.6),
}
ONLY_LISTED = {"sites.allow_new": False}


def continent():
    table = pd.DataFrame(CITIES, index=["lat", "lon"]).T.rename_axis("name").reset_index()
    return table.assign(population=[9e5, 2e5, 6e5, 4e5, 3e5, 7e5, 9e5], area_sq_mi=30.0)


def scenario(changes):
    return Scenario().replace(QUICK | {"demand.express": 60_000} | changes)


def sited(zones, changes, **fields):
    inputs = replace(load_inputs(scenario(changes), zones), **fields)
    return inputs, place_terminals(inputs, solve_densities(inputs))


def planned(zones, changes):
    """A plan that has passed its audit."""
    plan = plan_network(scenario(changes), zones)
    checks = [run_check(check, plan) for check in PLAN_CHECKS]
    assert not [check for check in checks if check.status == "fail"]
    return plan


def listed(kind, cities, status="fixed"):
    return [(f"{kind} {city}", kind, *CITIES[city], status) for city in cities]


def objective(rows, changes):
    inputs, layout = sited(continent(), ONLY_LISTED | changes, sites=site_table(*rows))
    return priced(inputs, layout).objective


def test_a_region_that_trucks_cross_overnight_gets_no_airport_and_no_hub():
    plan = planned(towns(count=8), {})
    assert (plan.counts["planned"]["airport"], plan.counts["planned"]["hub"]) == (0, 0)
    assert plan.service["express"]["on_time"] == 1


def test_a_continent_flies_and_keeps_its_promise():
    plan = planned(continent(), {})
    assert "aircraft" in set(plan.lanes["vehicle"])
    assert plan.service["express"]["on_time"] > 0.99


@pytest.mark.parametrize(
    "changes", [{"sites.count.airport": 0}, {"timetable.express_days": 6}], ids=["count", "promise"]
)
def test_nothing_flies_without_airports_or_without_need(changes):
    plan = planned(continent(), changes)
    assert not {"airport", "hub"} & set(plan.terminals["kind"])
    assert "aircraft" not in set(plan.lanes["vehicle"])


@pytest.mark.parametrize(
    ("changes", "counts"),
    [
        ({"sites.hub": (48.0, 10.0)}, {"hub": 1}),
        ({"sites.count.hub": 2}, {"hub": 2}),
        ({"sites.count": {"airport": 2, "breakbulk": 2}}, {"airport": 2, "breakbulk": 2}),
    ],
)
def test_what_the_user_names_is_built_although_it_does_not_pay(changes, counts):
    built = planned(towns(count=8), changes).counts["planned"]
    assert {kind: built[kind] for kind in counts} == counts


@pytest.mark.parametrize("model", ["operations", "paper"])
def test_a_list_of_hubs_is_built(model):
    plan = planned(continent(), {"sites.hub": ["MEM", "OAK"], "model": model})
    hubs = of_kind(plan, "hub").sort_values("lon")[["lat", "lon"]].to_numpy()
    assert hubs == pytest.approx(np.array([[37.72, -122.22], [35.04, -89.98]]), abs=0.02)


def test_each_coast_gets_a_hub_if_its_express_stays_there(tmp_path):
    """Seattle to San Diego, and Boston to Miami: neither a road nor a far hub is in time."""
    lat, lon = [47.6, 32.7, 42.4, 25.8], [-122.3, -117.2, -71.1, -80.2]
    zones = pd.DataFrame({"id": list("abcd"), "lat": lat, "lon": lon})
    zones = zones.assign(population=1e6, area_sq_mi=30.0)
    (flows := tmp_path / "flows.csv").write_text(
        "origin,destination,express,deferred\n"
        + "".join(f"{a},{b},50000,50000\n" for a, b in ("ab", "ba", "cd", "dc"))
    )
    plan = planned(
        zones, {"demand.flows": str(flows), "demand.express": None, "demand.deferred": None}
    )
    west, east = sorted(of_kind(plan, "hub")["lon"])
    assert west < -115 and east > -82


def test_the_hub_is_the_best_of_those_listed():
    given = listed("consolidation", CITIES) + listed("airport", CITIES)
    best = min(objective(given + listed("hub", [city]), {}) for city in CITIES)
    assert objective(given + listed("hub", CITIES, "candidate"), {}) <= best * 1.005


@pytest.mark.parametrize("late_cost", [25, 200])
def test_the_airports_are_the_best_subset_of_those_listed(late_cost):
    doubtful, changes = ["Reno", "Dayton", "Columbus"], {"timetable.late_cost": late_cost}
    changes["service.airport_radius"] = 450
    given = listed("consolidation", CITIES) + listed("hub", ["Omaha"])
    given += listed("airport", [city for city in CITIES if city not in doubtful])
    subsets = [some for size in range(4) for some in combinations(doubtful, size)]
    best = min(objective(given + listed("airport", some), changes) for some in subsets)
    assert objective(given + listed("airport", doubtful, "candidate"), changes) <= best * 1.005


def test_the_breakbulk_is_the_best_of_those_listed():
    changes = {"demand.express": 0, "sites.count.breakbulk": 1, "paths.shortcuts": False}
    changes["timetable.deferred_days"] = 4
    given = listed("consolidation", CITIES)
    best = min(objective(given + listed("breakbulk", [city]), changes) for city in CITIES)
    assert objective(given + listed("breakbulk", CITIES, "candidate"), changes) <= best * 1.005


@pytest.mark.parametrize("kind", ["airport", "breakbulk"])
def test_a_terminal_passes_over_the_nearest_parent_if_the_road_is_long(tmp_path, kind):
    (sites := tmp_path / "sites.csv").write_text(
        "id,kind,lat,lon\nT,consolidation,48,10\nU,consolidation,48,12\nH,hub,48,11\n"
        + "".join(f"{k} near,{k},48,10.3\n{k} far,{k},48,10.8\n" for k in ("airport", "breakbulk"))
    )
    (table := tmp_path / "table.csv").write_text(
        f"origin,destination,distance\nT,{kind} near,400\n{kind} near,T,400\n"
    )
    changes = ONLY_LISTED | {"sites.file": str(sites), "paths.shortcuts": False}
    parents = [
        sited(towns(count=8), changes | more)[1].terminals.set_index("id").loc["T", kind]
        for more in ({"timetable.late_cost": 0}, {"travel.table": str(table)})
    ]
    assert parents == [f"{kind} near", f"{kind} far"]


@pytest.mark.parametrize(
    ("changes", "message"),
    [
        ({"sites.count.airport": 0, "sites.hub": "MEM"}, "nothing flies, but sites.hub"),
        ({"sites.count": {"airport": 0, "hub": 2}}, "nothing flies, but sites.count.hub"),
        ({"sites.count.hub": 1, "sites.hub": ["MEM", "OAK"]}, "sites.hub names 2: 1 more"),
        ({"sites.count.breakbulk": 0, "paths.shortcuts": False}, "may not go straight"),
    ],
)
def test_counts_that_conflict_are_refused_with_their_cure(changes, message):
    with pytest.raises(InputError, match=message):
        sited(continent(), changes)


def test_cargo_airports_are_the_default_and_all_real_ones_the_papers():
    assert Scenario().sites.airports == "cargo"
    assert Scenario(model="paper").sites.airports == "real"


def test_a_kind_that_was_closed_as_idle_is_not_sited_again():
    inputs = load_inputs(scenario({"sites.count.breakbulk": 0}), towns(count=8))
    instance = prepare_instance(inputs, solve_densities(inputs))
    standing = by_centroids(instance)
    assert resite_parents(instance, standing, "breakbulk", BRIEF, count=1) is standing
