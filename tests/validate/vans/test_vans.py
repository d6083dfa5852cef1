import pickle

import geopandas as gpd
import numpy as np
import pandas as pd
import pytest
import shapely
from hypothesis import given, settings
from hypothesis import strategies as st

from parcelnet.continuous.vans import van_fleets
from parcelnet.data import geo
from parcelnet.data.errors import InputError
from parcelnet.data.places.land import on_land
from parcelnet.data.scenario.settings import Scenario
from parcelnet.discretize.layout import Layout
from parcelnet.discretize.pricing.vans import plan_vans
from parcelnet.validate.jobs import run_here
from parcelnet.validate.vans import districts
from parcelnet.validate.vans.district_routes import DistrictProblem, district_customers
from parcelnet.validate.vans.estimate import district_frames, route_vans

MILES = np.radians(Scenario(model="paper").earth_radius)  # in a degree


def region(parcels, changes=None, side=4, width=30.0, lon=0.0, squares=True):
    """A square of even demand on the equator, cut into zones, with a terminal in the middle."""
    scenario = Scenario(model="paper").replace(changes or {})
    xy = ((np.mgrid[:side, :side].reshape(2, -1).T + 0.5) / side - 0.5) * width
    lons, lats = (xy / MILES).T
    zones = pd.DataFrame({"id": [f"{n:03}" for n in range(len(xy))], "lat": lats})
    zones["lon"], zones["area"] = (lons + lon + 180) % 360 - 180, (width / side) ** 2
    for service, share in (("express", 0.25), ("deferred", 0.75)):
        each = parcels * share / len(xy)
        zones[[service, f"{service}_pickups"]] = each
        zones[f"{service}_customers"], zones[f"{service}_pickup_customers"] = each / 1.6, each / 12
    assignments = zones[["lat", "lon", "area"]].assign(
        zone=zones["id"],
        piece=zones.index,
        terminal="C1",
        network="both",
        share=1.0,
        distance=1.3 * geo.reach(np.hypot(*xy.T), zones["area"].to_numpy()),
    )
    half = width / side / 2 / MILES
    boxes = shapely.box(lons - half, lats - half, lons + half, lats + half) if squares else []
    zones["outline_area"] = zones["area"] if squares else np.nan
    terminals = pd.DataFrame({"id": ["C1"], "network": "both", "lat": 0.0, "lon": lon})
    return Layout(terminals, assignments, gpd.GeoSeries(boxes, crs=4326)), zones, scenario


def daily(routes, column, **where):
    for name, value in where.items():
        routes = routes[routes[name] == value]
    return (routes[column] * routes["per_day"]).sum()


def customers(layout, zones, scenario):
    """Each district's delivery and pickup customers."""
    return [
        district_customers(DistrictProblem(district.territory, district.cuts, scenario, 1))
        for district in district_frames(layout, zones, scenario)[0].districts
    ]


@pytest.fixture
def small_districts(monkeypatch):
    monkeypatch.setattr(districts, "DISTRICT_STOPS", 50)
    return {"vehicles.van.max_stops": 10, "vehicles.van.capacity": 60}


@settings(max_examples=10)
@given(
    strategy=st.sampled_from(["semi", "full"]),
    capacity=st.sampled_from([7, 40, 300]),
    max_stops=st.sampled_from([1, 12, 130]),
    max_hours=st.sampled_from([2, 8]),
    headway=st.sampled_from([1, 0.5, 0.3]),
    peak=st.sampled_from([1, 1.5, 6]),
)
def test_tours_carry_every_parcel_within_the_limits_and_the_vans_balance(
    strategy, capacity, max_stops, max_hours, headway, peak
):
    van = {"capacity": capacity, "max_stops": max_stops, "max_hours": max_hours}
    changes = {"strategy": strategy, "vehicles.van": van, "demand.peak_factor": peak}
    result = route_vans(
        *region(96, changes | {"service.max_headway.local": headway}), "full", run_here
    )
    routes = result.routes
    tours = routes[routes["level"] == "local"]
    for side in ("delivery", "pickup"):
        assert daily(tours, "load", side=side) == pytest.approx(96)
        assert daily(tours, "express_load", side=side) == pytest.approx(24)
    assert np.maximum(tours["load"], peak * tours["express_load"]).max() <= capacity + 1e-9
    assert tours["stops"].max() <= max_stops
    assert (tours["distance"] / 30 + tours["stops"] / 30).max() <= max_hours
    net = {}
    for route in routes.itertuples():
        for end, sign in ((0, -1), (-1, 1)):
            place = route.fleet, round(route.lat[end], 9), round(route.lon[end], 9)
            net[place] = net.get(place, 0) + sign * route.per_day
    assert max(map(abs, net.values())) < 1e-6
    for name, level in (("local", "local"), ("repositioning", "empty")):
        assert result.intervals[name] == pytest.approx([daily(routes, "cost", level=level)] * 2)


def test_customers_at_one_spot_cost_the_drive_there_and_back_and_their_stops():
    layout, zones, scenario = region(48, side=1, width=1e-6, squares=False)
    layout.terminals["lat"] = 10 / MILES
    routes = route_vans(layout, zones, scenario, "standard", run_here).routes
    stops = daily(routes, "stops")
    assert 32 <= stops <= 36  # 30 deliveries and 4 pickups, rounded by service
    assert daily(routes, "cost") == pytest.approx(2 * 13 * 2.5 + stops * 1.5 + 96 * 0.1, rel=1e-5)


def test_customers_are_spread_evenly_inside_their_polygons():
    layout, zones, scenario = region(3200, side=1)
    ring = shapely.box(-0.2, -0.2, 0.2, 0.2).difference(shapely.box(-0.1, -0.1, 0.2, 0.1))
    layout.footprints[0] = ring
    lat, lon = geo.lat_lon(
        np.vstack([sides[0].points for sides in customers(layout, zones, scenario)])
    )
    assert shapely.contains_xy(ring.buffer(1e-5), lon, lat).all()
    assert (lon < 0).mean() == pytest.approx(0.6, abs=0.03)


def test_customers_without_a_polygon_fill_a_disc_even_across_the_date_line():
    case = region(3200, side=1, lon=180.0, squares=False)
    points = np.vstack([sides[0].points for sides in customers(*case)])
    away = geo.distance(points, geo.unit_vectors(0, 180), Scenario(model="paper").earth_radius)
    radius = 30 / np.sqrt(np.pi)
    assert away.max() <= radius * 1.0001
    assert away.mean() == pytest.approx(2 / 3 * radius, rel=0.02)


def test_districts_share_out_every_customer_once_in_whole_vanloads():
    found = customers(*region(16_000))
    deliveries = [len(sides[0].piece) for sides in found]
    assert len(found) == 9
    assert sum(count % 130 > 0 for count in deliveries) == 1
    assert len(np.unique(np.vstack([sides[0].points for sides in found]), axis=0)) == 10_000
    assert [sum(sides[side].parcels.sum() for sides in found) for side in (0, 1)] == [16_000] * 2
    assert min(sides[side].parcels.min() for sides in found for side in (0, 1)) >= 1


def test_a_standard_sample_carries_the_plans_parcels_and_agrees_with_full_effort(small_districts):
    case, answers = region(2400, small_districts), {}

    def remembering(step, solve, problems):
        for problem in pickle.loads(pickle.dumps(problems)):
            if problem.cuts not in answers:
                answers[problem.cuts] = solve(problem)
        return [answers[problem.cuts] for problem in problems]

    full, standard = (route_vans(*case, effort, remembering) for effort in ("full", "standard"))
    assert len(standard.districts) < len(full.districts)
    for side in ("delivery", "pickup"):
        assert daily(standard.routes, "load", side=side) == pytest.approx(2400)
    low, high = standard.intervals["local"]
    assert low < full.intervals["local"][0] < high
    assert (low + high) / 2 == pytest.approx(daily(standard.routes, "cost", level="local"))
    assert (low + high) / 2 == pytest.approx(standard.districts.eval("weight * routed").sum())


def test_routes_depend_on_neither_the_tour_constant_nor_the_order_of_the_pieces(small_districts):
    first = route_vans(*region(2400, small_districts), "quick", run_here)
    layout, zones, scenario = region(2400, small_districts | {"vehicles.van.tour_constant": 2})
    shuffled = layout.assignments.sample(frac=1, random_state=0).reset_index(drop=True)
    layout = Layout(layout.terminals, shuffled, layout.footprints)
    second = route_vans(layout, zones, scenario, "quick", run_here)
    pd.testing.assert_frame_equal(first.routes, second.routes, check_exact=True)
    assert (second.districts["predicted"] > first.districts["predicted"]).all()


def test_the_planned_cost_of_an_even_square_is_within_two_percent_of_the_routed():
    layout, zones, scenario = region(3600, side=8, width=50)
    planned = plan_vans(van_fleets(zones, scenario), zones, layout.assignments, scenario)
    routed = route_vans(layout, zones, scenario, "full", run_here)
    assert planned["cost"].sum() == pytest.approx(routed.intervals["local"][0], rel=0.02)


def test_stops_beyond_the_shift_are_served_alone_with_a_warning():
    result = route_vans(*region(16, {"vehicles.van.max_hours": 0.04}), "quick", run_here)
    assert set(result.routes["stops"]) == {0, 1}
    assert "overrun the 0.04-hour shift" in result.warnings[0]
    assert "C1" in result.warnings[0]


def test_a_day_without_a_whole_parcel_has_no_routes():
    result = route_vans(*region(1e-9), "standard", run_here)
    assert result.routes.empty
    assert result.intervals == {"local": (0, 0), "repositioning": (0, 0)}


def test_an_unknown_effort_is_refused():
    with pytest.raises(InputError, match="quick, standard or full"):
        route_vans(*region(10), "thorough", run_here)


def test_the_customers_of_a_disc_on_the_coast_are_on_land():
    # Ecuador's coast crosses the equator at 80.1° W, so a third of this disc is in the Pacific.
    [sides] = customers(*region(600, side=1, lon=-80.0, squares=False))
    assert on_land(*geo.lat_lon(sides[0].points)).mean() > 0.99
