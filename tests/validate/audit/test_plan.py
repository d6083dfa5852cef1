"""Each check of a plan sees the damage that it is there for, and names the offender."""

import json
from dataclasses import replace

import numpy as np
import pandas as pd
import pytest
import shapely
from audited import (
    SCENARIO,
    edited,
    first,
    later,
    named,
    plan,
    plus,
    verdict,
    with_costs,
    with_settings,
    without,
    zones,
)
from shapely import affinity

from parcelnet import Scenario, load_plan, plan_network
from parcelnet.pipelines.store.folder import read_network
from parcelnet.validate.audit.checks import audit_plan
from parcelnet.validate.jobs import run_here
from parcelnet.validate.validation import validate_network

C1, P1, B1 = ({"id": name} for name in ("C001", "P01", "B01"))
TRAILER = {"source": "B01", "target": "B02"}
FLIGHT = {"source": "P01", "target": "H1"}
TRUCK = {"source": "C001", "network": "ground"}
FEEDER = {"level": "access", "network": "air", "side": "pickup"}
PATH = {"origin": "C001", "destination": "C002", "service": "express"}
NEVER = {"on_time": 0.0, "days": {}}
PIECE = {"zone": "z23"}  # the one large zone, which is always cut


def moved(degrees):
    return lambda shape: affinity.translate(shape, degrees)


def other_breakbulk(name):
    return "B02" if name == "B01" else "B01"


def doubled(network, name):
    table = getattr(network, name)
    return replace(network, **{name: pd.concat([table, table.iloc[:1]], ignore_index=True)})


def listing(network, status="fixed", **changes):
    """The plan, as if its first terminal had been listed as a site."""
    site = network.terminals.iloc[:1][["id", "name", "kind", "network", "lat", "lon"]]
    site = site.assign(**{"status": status, "fixed_cost": np.nan, "capacity": np.nan} | changes)
    return edited(replace(network, sites=site), "terminals", C1, status=status)


def swapped_territories(network):
    return edited(
        edited(network, "territories", 0, terminal="C002"), "territories", 1, terminal="C001"
    )


def turned_back(network):
    """Parcels that reach an airport by truck and leave by truck: it still balances in all."""
    for row in (FLIGHT, {"source": "H1", "target": "P01"}):
        network = edited(network, "lanes", row, parcels=plus(-1), express=plus(-1))
    return network


def both_ways(network, parcels):
    """Trailers that carry as many more each way, so that both ends still balance."""
    for row in (TRAILER, {"source": "B02", "target": "B01"}):
        network = edited(network, "lanes", row, parcels=plus(parcels))
    return network


def far_zone(network):
    return edited(network, "zones", {"id": "z23"}, lat=plus(-3))


def grounded(network):
    lanes = network.lanes.assign(
        express=network.lanes["parcels"] * (network.lanes["network"] == "air")
    )
    return without(replace(network, lanes=lanes), "lanes", **TRAILER)


# For each check: what is wrong, how to make it so, and words that the detail must hold.
DAMAGE = {
    "references": {
        "repeated terminal": (lambda p: doubled(p, "terminals"), 'own: "C001"'),
        "repeated lane": (lambda p: doubled(p, "lanes"), "Lanes without an id"),
        "unknown parent": (lambda p: edited(p, "terminals", C1, airport="P99"), '"P99"'),
        "unknown zone": (lambda p: edited(p, "assignments", 0, zone="nowhere"), '"nowhere"'),
        "lane to nowhere": (lambda p: edited(p, "lanes", 0, target="X"), 'terminals: "X"'),
        "unknown flow group": (lambda p: edited(p, "flows", 0, origin=7), 'groups: "7"'),
        "miscount": (lambda p: without(p, "terminals", id="H1"), '"hub" (1.0 against 0.0)'),
        "negative flow": (lambda p: edited(p, "lanes", TRAILER, parcels=-1.0), "B01 → B02"),
        "cost not a number": (lambda p: edited(p, "terminals", P1, cost=np.nan), '"P01"'),
        "density": (lambda p: edited(p, "subregions", 0, density_airport=1.0), '"airport"'),
    },
    "demand": {
        "lost people": (lambda p: edited(p, "zones", 0, population=plus(-1)), "People"),
        "other total": (lambda p: with_settings(p, {"demand.express": 241}), "240.0 against 241.0"),
        "lost piece": (lambda p: without(p, "assignments", **PIECE), 'one: "z23"'),
        "extra parcel": (lambda p: edited(p, "assignments", PIECE, delivered=plus(0.01)), '"z23"'),
        "lost flow": (lambda p: edited(p, "flows", 0, parcels=plus(-1)), "Flows by origin"),
        "moved piece": (lambda p: edited(p, "assignments", PIECE, lat=plus(1)), 'footprint: "z23"'),
        "moved zone": (far_zone, 'far off: "z23"'),
    },
    "conservation": {
        "lost on a truck": (lambda p: edited(p, "lanes", TRUCK, parcels=plus(-0.01)), '"C001"'),
        "lost on a trailer": (lambda p: edited(p, "lanes", TRAILER, parcels=plus(-0.01)), '"B02"'),
        "changed service": (lambda p: edited(p, "lanes", FLIGHT, express=plus(-1)), '"H1"'),
        "express by road": (
            lambda p: edited(p, "lanes", TRAILER, express=1.0),
            "Express parcels into",
        ),
        "wrong throughput": (lambda p: edited(p, "terminals", B1, delivered=plus(1)), '"B01"'),
        "wrong number flown": (lambda p: replace(p, deferred_by_air=1.0), "deferred_by_air"),
        "flown though semi": (lambda p: with_settings(p, {"strategy": "semi"}), "flies none"),
        "hub skipped": (turned_back, 'paths: "H1 → P01"'),
        "needless trip": (lambda p: both_ways(p, 500), 'their paths: "B0'),
        "wrong breakbulk": (lambda p: both_ways(p, -1), "their paths"),
        "lost path": (lambda p: edited(p, "paths", PATH, parcels=plus(-0.01)), "bound that way"),
        "other way": (lambda p: edited(p, "paths", PATH, via='["B01"]'), "their paths"),
    },
    "paths": {
        "level skipped": (lambda p: edited(p, "lanes", FLIGHT, source="C001"), '"C001 → H1"'),
        "not its parent": (lambda p: edited(p, "lanes", TRUCK, target=other_breakbulk), '"C001 →'),
        "wrong vehicle": (lambda p: edited(p, "lanes", TRAILER, vehicle="van"), '"B01 → B02"'),
        "no flight": (lambda p: without(p, "lanes", **FLIGHT), 'not exist: "P01 → H1"'),
        "no trailer": (grounded, 'not exist: "B01 → B02"'),
        "wrong parent": (lambda p: edited(p, "terminals", C1, airport="B01"), 'have: "C001"'),
        "zone at an airport": (lambda p: edited(p, "assignments", 0, terminal="P01"), '"P01"'),
        "express by road": (lambda p: edited(p, "paths", PATH, via='["B01"]'), "skip a tier"),
        "by a neighbour": (lambda p: edited(p, "paths", PATH, via='["C003"]'), 'terminal: "C003"'),
        "shared under none": (lambda p: with_settings(p, {"strategy": "none"}), "shared under"),
    },
    "tours": {
        "no tour": (
            lambda p: without(p, "tours", **FEEDER),
            '"parcels" is not that of their tours',
        ),
        "overloaded": (lambda p: edited(p, "tours", FEEDER, load=101.0), "capacity"),
        "short leg": (lambda p: edited(p, "tours", FEEDER, distance=plus(-1)), "their legs'"),
        "no way home": (lambda p: without(p, "tours", level="empty"), "against those arriving"),
    },
    "timetable": {
        "no rest": (lambda p: with_settings(p, {"timetable.driving_hours": 1}), "over hours"),
        "no stop": (lambda p: with_settings(p, {"vehicles.truck.stop_minutes": 21}), "too little"),
        "hours": (lambda p: edited(p, "tours", FEEDER, hours=plus(0.1)), "those of their times"),
        "departure": (lambda p: edited(p, "lanes", TRUCK, departs="17:00"), '"departs"'),
    },
    "connections": {
        "missed": (lambda p: edited(p, "tours", FEEDER, times=later(12)), "connection is missed"),
        "slow sort": (lambda p: with_settings(p, {"timetable.sort_hours.hub": 2}), '"days"'),
        "flattered": (lambda p: replace(p, service=p.service | {"express": NEVER}), "on time"),
    },
    "airport_radius": {
        "unmentioned": (lambda p: with_settings(p, {"service.airport_radius": 1}), "says nothing"),
    },
    "capacities": {
        "by kind": (lambda p: with_settings(p, {"sites.capacity.hub": 479}), '"H1"'),
        "by site": (lambda p: edited(p, "terminals", C1, site_capacity=1.0), '"C001"'),
    },
    "max_distance": {
        "too far": (lambda p: with_settings(p, {"sites.max_distance": 10}), "against 10"),
    },
    "sites": {
        "closed": (lambda p: listing(p, id="Depot"), 'gone: "Depot"'),
        "moved": (lambda p: listing(p, lat=45.0), 'moved: "C001"'),
        "own cost ignored": (lambda p: listing(p, fixed_cost=9.0), 'as listed: "C001"'),
        "own capacity ignored": (lambda p: listing(p, capacity=9.0), 'gives: "C001"'),
        "built anew": (lambda p: with_settings(p, {"sites.allow_new": False}), "allow_new"),
        "other count": (lambda p: with_settings(p, {"sites.count.airport": 2}), '"airport"'),
    },
    "headways": {
        "too long": (lambda p: edited(p, "lanes", TRUCK, headway=1.001), "C001 →"),
        "too seldom": (lambda p: edited(p, "lanes", FLIGHT, departures=0.5), "further apart"),
        "no peak reserve": (lambda p: with_settings(p, {"demand.peak_factor": 9}), "more to carry"),
        "vans": (lambda p: with_settings(p, {"service.max_headway.local": 0.5}), "headway_local"),
    },
    "tiling": {
        "overlap": (
            lambda p: edited(p, "territories", 0, geometry=lambda shape: shape.buffer(1e-4)),
            'in sq mi: "C001 and C00',
        ),
        "gap": (
            lambda p: edited(p, "territories", 0, geometry=lambda shape: shape.buffer(-1e-4)),
            "Gaps in the consolidation territories",
        ),
        "spill": (
            lambda p: edited(
                p,
                "territories",
                {"terminal": "H1"},
                geometry=shapely.convex_hull(p.service_area).buffer(0.01),
            ),
            "Land not served",
        ),
        "crossed ring": (
            lambda p: edited(
                p, "territories", 0, geometry=shapely.Polygon([(0, 0), (2, 1), (2, 0), (0, 2)])
            ),
            'valid polygons: "C001"',
        ),
        "missing": (lambda p: without(p, "territories", terminal="B01"), 'territory: "B01"'),
        "swapped": (swapped_territories, "outside the territory of their consolidation"),
        "zone not served": (far_zone, 'service area: "z23"'),
    },
    "distances": {
        "lane": (lambda p: edited(p, "lanes", TRAILER, distance=plus(0.001)), '"B01 → B02"'),
        "line": (lambda p: edited(p, "lanes", TRAILER, geometry=moved(1e-4)), "drawn away"),
        "reversed": (lambda p: edited(p, "lanes", TRAILER, geometry=shapely.reverse), "drawn away"),
        "zone": (lambda p: edited(p, "assignments", PIECE, distance=plus(0.001)), '"z23"'),
        "terminal": (lambda p: edited(p, "terminals", C1, geometry=moved(1e-3)), "C001"),
    },
    "cost_totals": {
        "planned": (lambda p: with_costs(p, "planned", total=0.1), "planned total"),
        "continuous": (lambda p: with_costs(p, "continuous", local=0.1), "continuous total"),
        "shifted": (lambda p: with_costs(p, "planned", hub=1, airport=-1), '"hub"'),
    },
    "terminal_costs": {
        "one cost": (lambda p: edited(p, "terminals", B1, cost=plus(0.01)), '"B01"'),
        "sorting": (lambda p: with_settings(p, {"terminals.sort_cost": 0.021}), " more."),
        "holding": (lambda p: edited(p, "lanes", TRAILER, headway=plus(0.01)), '"B01"'),
    },
    "van_work": {  # test_vans.py has more
        "rate": (lambda p: with_settings(p, {"vehicles.van.cost_per_stop": 2}), "C00"),
    },
    "transport_costs": {
        "vans": (lambda p: with_costs(p, "planned", local=0.01, total=0.01), '"local"'),
        "rate": (lambda p: with_settings(p, {"vehicles.truck.cost_per_stop": 41}), "truck route"),
        "too cheap": (lambda p: with_costs(p, "planned", long_haul_ground=-5000), "over its tours"),
        "too dear": (lambda p: with_costs(p, "planned", long_haul_air=5000), "over its tours"),
    },
    "cost_to_serve": {
        "sum": (lambda p: edited(p, "assignments", PIECE, cost=plus(0.1)), "planned total"),
        "rate": (lambda p: edited(p, "assignments", PIECE, cost_per_parcel=plus(0.01)), '"z23"'),
    },
}


def faults(network):
    return {check.name: check.detail for check in audit_plan(network) if check.status != "pass"}


def test_a_sound_plan_passes_before_and_after_it_is_stored(tmp_path):
    plan().save(tmp_path)
    assert plan().deferred_by_air > 0
    assert faults(plan()) == faults(load_plan(tmp_path)) == faults(listing(plan())) == {}


def test_every_check_has_damage_to_find():
    assert [check.name for check in audit_plan(plan())] == list(DAMAGE)


@pytest.mark.parametrize(
    ("name", "case"), [(name, case) for name in DAMAGE for case in DAMAGE[name]]
)
def test_damage_fails_its_check(name, case):
    damage, words = DAMAGE[name][case]
    check = verdict(name, damage(plan()))
    assert check.status == "fail"
    assert words in check.detail
    assert "too damaged" not in check.detail


@pytest.mark.slow
@pytest.mark.parametrize(
    ("file", "keys", "value", "name"),
    [
        ("lanes.geojson", ["features", 0, "properties", "parcels"], 1, "conservation"),
        ("lanes.geojson", ["features", 0, "geometry", "coordinates", 0], [0, 0], "distances"),
        (
            "terminals.geojson",
            ["features", 0, "geometry", "coordinates"],
            [30, 45],
            "airport_radius",
        ),
        ("terminals.geojson", ["features", 0, "properties", "cost"], None, "references"),
        ("territories.geojson", ["features"], [], "tiling"),
        ("plan.json", ["scenario", "vehicles", "van", "cost_per_stop"], 2, "van_work"),
    ],
)
def test_an_edited_file_fails_and_is_not_routed(tmp_path, file, keys, value, name):
    plan().save(tmp_path)
    place = content = json.loads((tmp_path / file).read_text())
    for key in keys[:-1]:
        place = place[key]
    place[keys[-1]] = value
    (tmp_path / file).write_text(json.dumps(content))
    validation = validate_network(load_plan(tmp_path), "quick", run_here)
    assert named(validation.checks, name).status == "fail"
    assert not validation.passed
    assert validation.routes.empty


def test_a_line_cut_from_the_assignments_file_is_missed(tmp_path):
    plan().save(tmp_path)
    lines = (tmp_path / "assignments.csv").read_text().splitlines()
    (tmp_path / "assignments.csv").write_text("\n".join([*lines[:-1], ""]))
    assert '"z23"' in faults(read_network(tmp_path, to_audit=True))["demand"]


def test_terminals_with_no_airport_in_reach_only_warn():
    scenario = Scenario(**SCENARIO).replace({"service.airport_radius": 5})
    far = plan_network(scenario, zones())
    assert verdict("airport_radius", far).status == "warn"


@pytest.mark.parametrize("changes", [{"strategy": "none"}, {"demand.express": 0}])
def test_fixed_sites_that_are_split_or_have_no_service_pass(tmp_path, changes):
    sites = tmp_path / "sites.csv"
    sites.write_text("id,kind,lat,lon,capacity\nA,consolidation,45,22,300\nB,airport,45,23,\n")
    scenario = Scenario(**SCENARIO).replace(changes | {"sites.file": str(sites)})
    network = plan_network(scenario, zones())
    assert not {"A", "B"} <= set(network.terminals["id"])
    assert verdict("sites", network).status == "pass"


def test_offenders_are_named_worst_first_with_their_amounts():
    network = plan()
    for number in range(1, 7):
        network = edited(network, "terminals", {"id": f"C00{number}"}, cost=plus(10 * number))
    cost = plan().terminals["cost"][first(plan().terminals, id="C006")]
    detail = verdict("terminal_costs", network).detail
    assert f': "C006" ({cost + 60:,.0f} against {cost:,.0f}), "C005"' in detail
    assert detail.endswith("and 1 more.")


@pytest.mark.slow
@pytest.mark.parametrize("table", ["zones", "terminals", "lanes", "assignments", "territories"])
def test_a_table_that_cannot_be_read_fails_without_raising(table):
    for broken in (getattr(plan(), table).iloc[:0], pd.DataFrame({"what": ["?"]})):
        assert any(c.status == "fail" for c in audit_plan(replace(plan(), **{table: broken})))
