"""Each check of the routes sees the damage that it is there for."""

import json
from dataclasses import replace

import pandas as pd
import pytest
import shapely
from audited import (
    edited,
    later,
    plan,
    plus,
    validation,
    verdict,
    with_costs,
    with_settings,
    without,
)
from shapely import affinity

from parcelnet import load_plan
from parcelnet.data.shapes import lines
from parcelnet.data.terms import COMPONENTS
from parcelnet.validate.audit.checks import audit_routing
from parcelnet.validate.audit.findings import lengths, vertices
from support import ROOT

VAN = {"level": "local", "side": "delivery", "depot": "C001"}
TRUCK = {"level": "access", "side": "delivery", "network": "air"}
TRAILER = {"level": "long_haul", "vehicle": "trailer"}
FLIGHT = {"vehicle": "aircraft", "side": "pickup"}


def route(row, **changes):
    return lambda p, v: (p, edited(v, "routes", row, **changes))


def no_route(**values):
    return lambda p, v: (p, without(v, "routes", **values))


def setting(key, value):
    return lambda p, v: (with_settings(p, {key: value}), v)


def routed(**changes):
    return lambda p, v: (p, with_costs(v, "routed", **changes))


def finding(**changes):
    return lambda p, v: (p, replace(v, **changes))


def one_less(loads):
    loads = json.loads(loads)
    return json.dumps([loads[0] - 1, *loads[1:]])


def to_the_hub(path):
    return json.dumps([*json.loads(path)[:-1], "H1"])


def ending_elsewhere(line):
    """An empty move between two customers that no van visits."""
    return affinity.translate(line, 0.01)


# For each check: what is wrong, how to make it so, and words that the detail must hold.
DAMAGE = {
    "route_limits": {
        "overloaded": (route(VAN, load=31.0), 'of C001" (31.0 against 30.0)'),
        "no peak reserve": (route(VAN, load=30.0, express_load=30.0), "(36.0 against 30.0)"),
        "too many stops": (route(VAN, stops=16), "stop limit"),
        "too long": (setting("vehicles.van.max_hours", 0.1), "over their shift"),
        "loaded empty": (route({"level": "empty"}, load=1.0), "Empty moves with a load"),
        "negative": (route(TRUCK, per_day=-1.0), '"per_day" is negative'),
    },
    "route_geometry": {
        "uncounted stop": (route(VAN, stops=plus(-1)), "Stops against"),
        "backwards": (route(VAN, geometry=shapely.reverse), "at their depot"),
        "other depot": (route(VAN, depot="C002"), "at their depot"),
        "short cut": (route(VAN, distance=plus(-0.01)), "Route distances"),
        "no circuity": (setting("vehicles.trailer.circuity", 1), "trailer route"),
        "other path": (route(TRAILER, path=to_the_hub), "drawn away"),
    },
    "route_costs": {
        "one route": (route(TRUCK, cost=plus(0.01)), "truck route"),
        "rate": (setting("vehicles.aircraft.cost_per_parcel", 0.21), "aircraft route"),
    },
    "routed_costs": {
        "component": (routed(local=0.01, total=0.01), '"local"'),
        "total": (routed(total=0.1), "routed total"),
        "empty left out": (no_route(level="empty", vehicle="van"), '"repositioning"'),
        "wrong work": (route(TRAILER, level="access"), "no such work"),
    },
    "routed_conservation": {
        "no truck": (no_route(**TRUCK), "against their zones' delivery"),
        "parcel left": (route(TRAILER, load=plus(-1), stop_loads=one_less), "against those out"),
        "load": (route(TRAILER, load=plus(-1)), "Loads against"),
        "express": (route(TRUCK, express_load=plus(-1)), "Express aboard"),
        "level skipped": (route(TRAILER, path=to_the_hub), "→ H1"),
    },
    "van_coverage": {
        "no van": (no_route(**VAN), "Districts whose stops"),
        "parcels left": (route(VAN, load=plus(-3)), 'deferred parcels for delivery: "C001"'),
        "weight": (route(VAN, per_day=0.99), "weight and headway"),
        "too seldom": (setting("service.max_headway.local", 0.5), "longest headway"),
    },
    "van_days": {
        "too long": (setting("vehicles.van.day_hours", 1), "Vans over their day"),
        "no way home": (no_route(vehicle="van", level="empty"), "whose day they are in"),
    },
    "routed_limits": {
        "too seldom": (setting("service.max_headway.access_air", 0.1), "longest headway"),
        "hub too small": (setting("sites.capacity.hub", 479), '"H1"'),
    },
    "routed_terminal_costs": {
        "breakbulks": (routed(breakbulk=1, total=1), '"breakbulk"'),
        "consolidation": (routed(consolidation=1, total=1), '"consolidation"'),
    },
    "deferred_by_air": {
        "no room": (route(FLIGHT, load=95.0, express_load=50.0), "(56.2 against 50.0)"),
        "stays at the hub": (route(FLIGHT, load=plus(0.01)), "flown into the hub"),
        "misreported": (finding(deferred_by_air=1.0), "flown out of the hub"),
    },
    "vehicle_balance": {
        "van stranded": (no_route(level="empty", vehicle="van"), "(van)"),
        "van misled": (
            route({"level": "empty", "vehicle": "van"}, geometry=ending_elsewhere),
            "(van)",
        ),
        "trailer stranded": (route(TRAILER, per_day=plus(0.01)), "(trailer)"),
        "aircraft stranded": (route(FLIGHT, path='["P01", "P02"]'), "(aircraft)"),
    },
    "routed_timetable": {
        "no rest": (setting("timetable.driving_hours", 1), "over hours"),
        "missed": (
            lambda p, v: route(TRUCK, times=later(20))(*setting("timetable.late_cost", 25)(p, v)),
            "miss a connection",
        ),
    },
    "certificate": {
        "impossible": (
            finding(certificate={"cost": 100, "lower_bound": 101, "gap": -0.01}),
            "above",
        ),
        "flattered": (
            finding(certificate={"cost": 100, "lower_bound": 90, "gap": 0}),
            "stated gap",
        ),
    },
    "local_interval": {
        "too low": (finding(intervals={"local": (0, 1)}), 'interval: "local"'),
        "too high": (finding(intervals={"local": (1e9, 2e9)}), 'cost: "local"'),
    },
}


def test_sound_routes_pass_before_and_after_they_are_stored(tmp_path):
    plan().save(tmp_path, validation())
    stored = load_plan(tmp_path)
    assert set(validation().routes["vehicle"]) == {"van", "truck", "trailer", "aircraft"}
    for checks in (validation().checks, audit_routing(stored, stored.validation)):
        assert [check for check in checks if check.name in DAMAGE and check.status != "pass"] == []


def test_every_check_has_damage_to_find():
    names = [check.name for check in audit_routing(plan(), validation())]
    assert names == [*DAMAGE, "continuous_accuracy", "planned_accuracy"]


@pytest.mark.parametrize(
    ("name", "case"), [(name, case) for name in DAMAGE for case in DAMAGE[name]]
)
def test_damage_fails_its_check(name, case):
    damage, words = DAMAGE[name][case]
    check = verdict(name, *damage(plan(), validation()))
    assert check.status == "fail"
    assert words in check.detail
    assert "too damaged" not in check.detail


def test_a_route_cut_from_the_file_is_missed(tmp_path):
    plan().save(tmp_path, validation())
    routes = json.loads((tmp_path / "routes.geojson").read_text())
    del routes["features"][0]
    (tmp_path / "routes.geojson").write_text(json.dumps(routes))
    stored = load_plan(tmp_path)
    failed = {c.name for c in audit_routing(stored, stored.validation) if c.status == "fail"}
    assert {"routed_costs", "van_coverage", "vehicle_balance"} <= failed


def test_a_validation_without_routes_fails_without_raising():
    empty = replace(validation(), routes=validation().routes.iloc[:0], costs={}, certificate={})
    assert verdict("routed_conservation", plan(), empty).status == "fail"
    assert "too damaged" in verdict("planned_accuracy", plan(), empty).detail


def test_one_stop_beyond_the_shift_only_warns():
    routes = validation().routes
    direct = replace(validation(), routes=routes[routes["stops"] <= 1])
    check = verdict(
        "route_limits", with_settings(plan(), {"vehicles.truck.max_hours": 0.1}), direct
    )
    assert check.status == "warn"
    assert "one stop outlasts the shift" in check.detail


@pytest.mark.parametrize(("weight", "status"), [(10.3, "pass"), (8, "warn")])
def test_a_sample_of_vans_must_stand_for_about_all_the_parcels(weight, status):
    """Ten districts of one van each, with 9 or 10 of the 940 parcels."""
    districts = pd.DataFrame({"id": list("abcdefghij"), "customers": 10, "weight": weight})
    van = {"level": "local", "vehicle": "van", "depot": "C001", "stops": 5, "headway": 1.0}
    routes = pd.DataFrame(
        van | {"side": side, "district": name, "load": 9 + n % 2, "express_load": 0}
        for side in ("delivery", "pickup")
        for n, name in enumerate(districts["id"])
    ).assign(per_day=weight)
    sample = replace(validation(), effort="standard", routes=routes, districts=districts)
    assert verdict("van_coverage", plan(), sample).status == status


@pytest.mark.parametrize(
    ("method", "bound", "status"),
    [("optimized", 99.1, "pass"), ("optimized", 98.9, "warn"), ("centroid", 90, "pass")],
)
def test_optimized_sites_warn_beyond_a_gap_of_one_percent(method, bound, status):
    proof = {"cost": 100, "lower_bound": bound, "gap": (100 - bound) / 100}
    network = with_settings(plan(), {"sites.method": method})
    assert (
        verdict("certificate", network, replace(validation(), certificate=proof)).status == status
    )


@pytest.mark.parametrize(
    ("effort", "width", "status"),
    [("standard", 0.019, "pass"), ("standard", 0.021, "warn"), ("quick", 0.1, "pass")],
)
def test_the_local_interval_warns_beyond_two_percent_at_standard_effort(effort, width, status):
    local = validation().costs["routed"]["local"]
    intervals = {"local": (local * (1 - width), local * (1 + width))}
    check = verdict(
        "local_interval", plan(), replace(validation(), effort=effort, intervals=intervals)
    )
    assert check.status == status
    assert f"±{width:.2%}" in check.detail


def accuracy(stage, estimate, airports=10):
    """The verdict on an estimate that differs in these components from a routed 1,000."""
    costs = dict.fromkeys(COMPONENTS, 0.0) | {"local": 400, "airport": 100, "hub": 40}
    costs |= {"consolidation": 460}
    estimate = costs | estimate
    counts = {"consolidation": 10, "airport": airports, "breakbulk": 10, "hub": 1}
    network = replace(
        plan(),
        costs=plan().costs | {stage: estimate | {"total": sum(estimate.values())}},
        counts=plan().counts | {"planned": counts},
    )
    found = replace(validation(), costs={"routed": costs | {"total": 1000}})
    return verdict(f"{stage}_accuracy", network, found)


@pytest.mark.parametrize(
    ("stage", "estimate", "status", "words"),
    [
        ("continuous", {"local": 429}, "pass", "+2.9%"),
        (
            "continuous",
            {"local": 431},
            "warn",
            "+3.1% from the routed, beyond 3%; most of all in local",
        ),
        ("continuous", {"airport": 91}, "pass", "airport is farthest, at -9.0%"),
        (
            "continuous",
            {"airport": 89},
            "warn",
            "airport cost is -11.0% from the routed, beyond 10%",
        ),
        ("planned", {"local": 381}, "pass", "-1.9%"),
        ("planned", {"consolidation": 439}, "warn", "-2.1% from the routed, beyond 2%"),
        ("planned", {"airport": 106}, "warn", "106 against 100"),
        ("planned", {"hub": 50}, "pass", "+1.0%"),  # too small a component to judge
    ],
)
def test_an_estimate_warns_just_beyond_its_tolerance(stage, estimate, status, words):
    check = accuracy(stage, estimate)
    assert check.status == status
    assert words in check.detail


def test_the_planned_cost_is_judged_on_few_terminals_and_on_the_smallest_van_cost():
    assert accuracy("planned", {"airport": 115}, airports=9).status == "warn"
    stored = load_plan(ROOT / "tests/pipelines/format_1")  # its vans are twice the routed
    assert "local cost is +" in verdict("planned_accuracy", stored, stored.validation).detail


def test_the_continuous_cost_of_few_terminals_is_exempt_but_its_total_is_not():
    exempt = accuracy("continuous", {"airport": 115}, airports=9)
    assert exempt.status == "pass"
    assert "under 10 airport terminals: airport (+15.0%)" in exempt.detail
    assert accuracy("continuous", {"airport": 135}, airports=9).status == "warn"


def test_a_miss_in_the_local_cost_says_which_country_and_districts():
    districts = pd.DataFrame(
        {"id": ["town", "farm", "city"], "density": [10, 1, 100], "predicted": [100, 40, 102]}
    ).assign(routed=[100, 50, 100], weight=[1, 2, 1])
    network = replace(
        with_costs(plan(), "planned", local=-0.2 * plan().costs["planned"]["local"]),
        counts={"planned": dict.fromkeys(plan().counts["planned"], 10)},
    )
    found = with_costs(replace(validation(), districts=districts), "routed", local=1e5, total=1e5)
    detail = verdict("planned_accuracy", network, found).detail
    assert "-20.0% in the thinnest third (1 to 1)" in detail
    assert 'weigh most are "farm" (-20.0%), "city" (+2.0%)' in detail


def test_a_line_cut_at_the_date_line_keeps_its_stops_and_length():
    line = pd.Series(lines([([0, 0, 0], [179, -179, -178])]))
    assert vertices(line)[0][:, 0].tolist() == [179, -179, -178]
    assert lengths(line, plan().scenario) == pytest.approx([3 * 69.0934], rel=1e-5)
