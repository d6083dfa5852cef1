"""Vans on streets and roads, within a day from depot to depot."""

from dataclasses import replace

import geopandas as gpd
import numpy as np
import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from parcelnet import load_plan
from parcelnet.continuous.vans import van_fleets
from parcelnet.data import geo
from parcelnet.data.scenario.settings import Scenario
from parcelnet.data.travel.roads import Roads, Survey
from parcelnet.data.travel.streets import street_legs, van_distance
from parcelnet.data.travel.travel import Travel
from parcelnet.discretize.layout import Layout
from parcelnet.discretize.network import layout_of
from parcelnet.discretize.pricing.vans import plan_vans, van_warnings
from parcelnet.validate.jobs import run_here
from parcelnet.validate.vans.estimate import route_vans
from parcelnet.validate.vans.ways import district_ways
from support import ROOT

MILES = np.radians(Scenario().earth_radius)  # in a degree
STRAIGHT = {"model": "paper", "vehicles.van.circuity": 1}  # at 30 mph


def villages(places, parcels, changes=None, area=1e-8, depot=(0.0, 0.0), each=(1, 1)):
    """Round villages so many miles east and north of one terminal."""
    scenario, xy = Scenario().replace(changes or {}), np.array(places, float)
    zones = pd.DataFrame({"id": [f"v{n}" for n in range(len(xy))], "area": area})
    zones["lat"] = depot[0] + xy[:, 1] / MILES
    zones["lon"] = depot[1] + xy[:, 0] / MILES / np.cos(np.radians(depot[0]))
    zones[["express", "express_pickups", "express_customers", "express_pickup_customers"]] = 0.0
    zones["deferred"] = zones["deferred_pickups"] = np.array(parcels, float)
    zones["deferred_customers"] = zones["deferred"] / each[0]
    zones["deferred_pickup_customers"] = zones["deferred"] / each[1]
    pieces = zones[["lat", "lon", "area"]].assign(
        zone=zones["id"], piece=zones.index, terminal="C1", network="both", share=1.0
    )
    pieces["distance"] = van_distance(geo.reach(np.hypot(*xy.T), area), scenario)
    terminals = pd.DataFrame({"id": ["C1"], "network": "both", "lat": depot[0], "lon": depot[1]})
    return Layout(terminals, pieces, gpd.GeoSeries([], crs=4326)), zones, scenario


def planned(layout, zones, scenario):
    return plan_vans(van_fleets(zones, scenario), zones, layout.assignments, scenario)


def days_of(routes):
    """Each van's routes, found by where they meet."""
    tours = routes[routes["level"] == "local"].to_dict("records")
    for move in routes[routes["level"] == "empty"].to_dict("records"):
        day = [move]
        for side, own, theirs in (("delivery", 0, -1), ("pickup", -1, 0)):
            place = move["lat"][own], move["lon"][own]
            day += [
                t
                for t in tours
                if (t["side"], t["lat"][theirs], t["lon"][theirs]) == (side, *place)
            ]
        yield day


@settings(max_examples=6)
@given(
    day=st.sampled_from([3, 5, 10]),
    shift=st.sampled_from([None, 2, 8]),
    capacity=st.sampled_from([9, 300]),
    headway=st.sampled_from([1, 0.5]),
    router=st.sampled_from(["pyvrp", "ortools"]),
    seed=st.integers(0, 99),
)
def test_every_van_is_home_within_its_day(day, shift, capacity, headway, router, seed):
    van = {"day_hours": day, "max_hours": shift, "capacity": capacity, "cost_per_hour": 20}
    changes = {"vehicles.van": van, "service.max_headway.local": headway, "seed": seed}
    changes["validation.router"] = router
    case = villages([[30, 0], [-5, 20], [2, 2]], [30, 20, 40], changes, area=90.0, each=(1.5, 5))
    routes = route_vans(*case, "quick", run_here).routes
    for route in routes.itertuples():
        path = geo.unit_vectors(route.lat, route.lon)
        miles, hours = street_legs(geo.distance(path[:-1], path[1:], case[2].earth_radius), case[2])
        at_doors = route.stops * case[2].vehicles.van.stop_minutes / 60
        assert (route.distance, route.hours) == pytest.approx((miles.sum(), hours.sum() + at_doors))
        rates = 2.5 * route.distance + 20 * route.hours + 1.5 * route.stops + 0.1 * route.load
        assert route.cost == pytest.approx(rates)
        assert route.load <= capacity
        assert route.level == "empty" or route.hours <= (shift or np.inf)
    days = list(days_of(routes))
    assert max(sum(route["hours"] for route in one) for one in days) <= day
    carried = sum(route["load"] * one[0]["per_day"] for one in days for route in one)
    assert carried == pytest.approx(2 * 90)


def test_a_day_that_leaves_two_hours_at_the_doors_needs_the_vans_that_this_gives():
    # 120 miles each way take 8 of the 10 hours. 285 + 285 stops of 2 minutes take 19 hours.
    case = villages([[120, 0]], 285, STRAIGHT | {"vehicles.van.day_hours": 10})
    routes = route_vans(*case, "standard", run_here).routes
    assert (routes["level"] == "empty").sum() == 10
    assert routes["distance"].sum() == pytest.approx(10 * 240, rel=1e-3)
    assert planned(*case)["vans"].sum() == pytest.approx(10, rel=0.15)


def test_a_village_that_no_day_can_reach_is_named_and_has_a_van_for_each_stop():
    case = villages([[10, 0], [200, 0]], [20, 3], STRAIGHT | {"vehicles.van.day_hours": 10})
    work, routed = planned(*case), route_vans(*case, "quick", run_here)
    (warning,) = van_warnings(work, case[0].assignments, case[2])
    assert '1 zone and be back within its 10-hour day: "v1"' in warning
    assert routed.warnings[0].startswith("About 6 vans a day overrun the 10-hour day")
    assert routed.routes["distance"].sum() == pytest.approx(6 * 400 + 20, rel=1e-3)
    assert work.eval("distance + empty_distance").sum() == pytest.approx(6 * 400 + 20, rel=0.01)


@pytest.mark.slow
@pytest.mark.parametrize("model", ["paper", "operations"])
def test_the_planned_cost_of_the_stored_villages_is_within_five_percent_of_the_routed(model):
    # Two terminals, 200 km apart, with two villages each. The release planned twice the routed.
    stored = load_plan(ROOT / "tests" / "pipelines" / "format_1")
    scenario = Scenario(model=model, distance_unit="km", strategy=stored.scenario.strategy)
    layout = layout_of(stored)
    straight = layout.assignments["distance"].to_numpy() / stored.scenario.vehicles.van.circuity
    pieces = layout.assignments.drop(columns=["hours", "fare"])
    layout = replace(layout, assignments=pieces.assign(distance=van_distance(straight, scenario)))
    draws = [
        route_vans(layout, stored.zones, scenario.replace({"seed": seed}), "quick", run_here)
        for seed in range(4)
    ]
    routed = np.mean([draw.intervals["local"][0] for draw in draws])
    assert planned(layout, stored.zones, scenario)["cost"].sum() == pytest.approx(routed, rel=0.05)


def test_vans_drive_round_lake_michigan():
    # From Milwaukee to Muskegon it is 85 miles across, and about 280 by road.
    changes = {"vehicles.van.day_hours": 24}
    case = villages([[84, 13]], 2, changes, depot=(43.04, -87.92))
    routes = route_vans(*case, "quick", run_here, Roads(Survey())).routes
    assert routes["distance"].sum() / 2 == pytest.approx(280, rel=0.1)


def test_ways_are_measured_to_neighbours_and_the_depot_and_are_seldom_short_elsewhere():
    random = np.random.default_rng(0)
    points = geo.unit_vectors(random.uniform(41.2, 41.45, 320), random.uniform(-83.3, -82.4, 320))
    travel = Travel(Scenario(), Roads(Survey()))
    found = district_ways(travel, points, (np.arange(320) > 280).astype(int)).distance
    exact = travel.matrix(points, points, "van").distance
    near = np.argsort(geo.distance_matrix(points, points, 1), axis=1)[:, 1:8]
    assert np.take_along_axis(found, near, 1) == pytest.approx(np.take_along_axis(exact, near, 1))
    assert (found[0, 1:], found[1:, 0]) == (
        pytest.approx(exact[0, 1:]),
        pytest.approx(exact[1:, 0]),
    )
    assert (found < 0.9 * exact - 1e-9).mean() < 0.01


@given(
    seed=st.integers(0, 10**6),
    day=st.floats(2, 14),
    capacity=st.sampled_from([5, 300]),
    refine=st.booleans(),
)
def test_planned_vans_have_time_for_their_work_and_room_for_their_parcels(
    seed, day, capacity, refine
):
    random = np.random.default_rng(seed)
    places, parcels = random.uniform(-60, 60, (6, 2)), np.exp(random.uniform(-2, 8, 6))
    van = {"day_hours": day, "capacity": capacity}
    changes = {"vehicles.van": van, "continuous.refine": refine}
    work = planned(*villages(places, parcels, changes, random.uniform(1, 400), each=(1.6, 12)))
    assert (work["parcels"] <= work["tours"] * capacity * (1 + 1e-9)).all()
    assert (work["stops"] <= work["tours"] * 130 * (1 + 1e-9)).all()
    assert work["overruns"].any() or work["hours"].sum() <= work["vans"].sum() * day * (1 + 1e-9)
