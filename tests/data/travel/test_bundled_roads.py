"""The bundled roads on journeys whose geography is common knowledge."""

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from parcelnet.data import geo
from parcelnet.data.places.land import on_land
from parcelnet.data.travel.router import BUNDLED, Router, bundled_router, place_keys
from parcelnet.data.travel.water import widest_water

LAKE = {"Milwaukee": (43.04, -87.91), "Grand Rapids": (42.96, -85.67)}
OHIO = {
    "Columbus": (39.96, -83.0),
    "Cleveland": (41.5, -81.69),
    "Cincinnati": (39.1, -84.51),
    "Toledo": (41.65, -83.54),
    "Dayton": (39.76, -84.19),
    "Akron": (41.08, -81.52),
    "Athens": (39.33, -82.1),
    "Lima": (40.74, -84.11),
}
SARDINIA = {"Rome": (41.9, 12.5), "Cagliari": (39.22, 9.11)}


def two(region, one, other, **settings):
    return region({"one": one, "other": other}, **settings)


def test_a_truck_drives_around_lake_michigan(region):
    lake = region(LAKE, unit="mi")
    for vehicle in ("van", "truck", "trailer"):
        leg = lake.leg(*LAKE, vehicle)
        assert leg.distance == pytest.approx(270, rel=0.06)  # through Chicago
        assert leg.fare == 0
    assert lake.leg(*LAKE, "aircraft").distance == pytest.approx(113, abs=1)
    (way,) = lake.travel.ways(lake.at("Milwaukee"), lake.at("Grand Rapids"), "truck")
    np.testing.assert_array_equal(way[[0, -1]], lake.at(*LAKE))
    assert geo.lat_lon(way)[0].min() < 41.65
    assert geo.distance(way[1:], way[:-1], 3958.8).sum() == pytest.approx(270, rel=0.08)


@given(st.floats(42.3, 44.5), st.floats(42.3, 44.5))
def test_no_way_between_the_shores_of_lake_michigan_crosses_it(west, east):
    router = bundled_router()
    keys = place_keys(geo.unit_vectors([west, east], [-88.0, -86.0]))
    route = router.between(keys[:1], keys[1:])
    degrees = np.stack(geo.lat_lon(router.points[router.steps(keys[:1], keys[1:]).node]), axis=1)
    assert (route.weight, route.boardings) == (1, 0)
    assert degrees[:, 0].min() < 41.7 or degrees[:, 0].max() > 45.8  # Gary, or Mackinac


@pytest.mark.parametrize(
    ("one", "other"),
    [
        pytest.param((25.77, -80.19), (24.56, -81.78), id="Miami to Key West"),
        pytest.param((29.76, -95.37), (29.29, -94.82), id="Houston to Galveston"),
        pytest.param((45.03, -84.67), (46.49, -84.35), id="over the Mackinac Bridge"),
        pytest.param((36.85, -76.29), (38.36, -75.6), id="Norfolk to Salisbury"),
        pytest.param((38.98, -76.5), (38.77, -76.07), id="Annapolis to Easton"),
        pytest.param((55.68, 12.57), (55.6, 13.0), id="Copenhagen to Malmö"),
        pytest.param((55.68, 12.57), (55.4, 10.39), id="Copenhagen to Odense"),
        pytest.param((38.34, -85.7), (37.97, -87.57), id="along the Ohio River"),
    ],
)
def test_a_bridge_is_driven(region, one, other):
    leg = two(region, one, other).leg("one", "other")
    straight = geo.distance(geo.unit_vectors(*one), geo.unit_vectors(*other), 6371)
    assert leg.fare == 0
    assert straight < leg.distance < 1.8 * straight


@pytest.mark.parametrize(
    ("one", "other"),
    [
        pytest.param((51.5, -0.12), (48.86, 2.35), id="London to Paris"),
        pytest.param((38.12, 13.36), (40.85, 14.27), id="Palermo to Naples"),
        pytest.param((41.28, -70.1), (41.7, -70.3), id="Nantucket to Cape Cod"),
        pytest.param((43.33, 16.6), (43.52, 16.45), id="Brač to Split"),
        pytest.param((21.31, -157.85), (20.88, -156.47), id="Oahu to Maui"),
        pytest.param((-41.29, 174.78), (-43.53, 172.63), id="Wellington to Christchurch"),
        pytest.param((-16.8, 179.3), (-16.85, -179.95), id="across the date line in Fiji"),
    ],
)
def test_the_sea_is_crossed_for_a_fare_and_with_a_warning(region, one, other):
    sea = two(region, one, other)
    assert sea.leg("one", "other").fare > 100
    assert sea.leg("other", "one") == pytest.approx(sea.leg("one", "other"))
    (remark,) = sea.travel.remarks(sea.at("one"), sea.at("other"), "truck")
    assert " – " in remark
    assert "travel.sea_speed" in remark


def test_a_crossing_is_priced_and_timed_as_the_settings_say(region):
    rates = {"sea_speed": 40, "sea_wait_hours": 3, "sea_cost": 500, "sea_cost_per_distance": 2}
    sea = region(SARDINIA, {"truck": {"speed": 60}}, **rates)
    ((quay, landing),) = sea.travel.crossings(sea.at("Rome"), sea.at("Cagliari"), "truck")
    afloat, leg = geo.distance(quay, landing, 6371), sea.leg(*SARDINIA)
    assert 180 < afloat < 260
    assert not on_land(*geo.lat_lon(quay + landing))
    assert leg.fare == pytest.approx(500 + 2 * afloat, rel=0.002)
    assert leg.hours == pytest.approx(leg.distance / 60 + 3 + afloat / 40, rel=0.002)


def test_an_islet_that_the_map_lacks_is_reached_by_one_ferry_from_the_mainland(region):
    erie = region({"Toledo": OHIO["Toledo"], "Middle Bass Island": (41.683, -82.81)})
    (crossing,) = erie.travel.crossings(erie.at("Toledo"), erie.at("Middle Bass Island"), "van")
    assert geo.lat_lon(crossing)[0].min() < 41.6  # Ohio's shore, and not Pelee Island in Ontario


def test_a_speed_that_the_user_sets_holds_at_every_length(region):
    ohio = region(OHIO, {"truck": {"speed": 40}})
    legs = ohio.travel.matrix(ohio.at(*OHIO), ohio.at(*OHIO), "truck")
    assert legs.hours == pytest.approx(legs.distance / 40)


def test_a_circuity_that_the_user_sets_is_the_usual_journeys_and_the_lake_still_counts(region):
    ohio = region(OHIO, {"truck": {"circuity": 1.6}})
    points = ohio.at(*OHIO)
    straight = geo.distance_matrix(points, points, 6371)
    usual = (straight > 80) & (straight < 200)
    distance = ohio.travel.matrix(points, points, "truck").distance
    assert np.mean(distance[usual] / straight[usual]) == pytest.approx(1.6, rel=0.03)
    assert ohio.travel.circuity("truck") == 1.6
    assert region(OHIO | LAKE, {"truck": {"circuity": 1.6}}).leg(*LAKE).distance > 500


def test_without_roads_a_way_is_the_great_circle_times_circuity(region):
    lake = region(LAKE, unit="mi", roads="none")
    assert lake.leg(*LAKE).distance == pytest.approx(1.2 * 113.3, abs=0.3)
    assert lake.travel.main_roads() == []


def test_miles_and_kilometres_give_the_same_journey(region):
    km, miles = (region(SARDINIA, unit=unit).leg(*SARDINIA) for unit in ("km", "mi"))
    assert km == pytest.approx((miles.distance * 1.609344, miles.hours, miles.fare), rel=1e-3)


def test_where_roads_are_few_the_straight_line_is_used_and_said_once(region):
    places = {f"{lat} {lon}": (lat, lon) for lat in (22, 22.5, 23) for lon in (22, 22.5, 23)}
    sahara = region(places)
    (warning,) = sahara.warnings
    assert "straight line" in warning
    assert sahara.leg("22 22", "22.5 22").distance == pytest.approx(1.3 * 55.6, rel=0.1)
    assert region(OHIO).warnings == []


def test_an_answer_does_not_depend_on_what_else_is_asked():
    random, graph = np.random.default_rng(0), bundled_router().graph
    keys = place_keys(geo.unit_vectors(random.uniform(36, 48, 30), random.uniform(-90, -74, 30)))
    whole = np.array(Router(graph, BUNDLED).matrix(keys, keys)).reshape(-1, 30, 30)
    fresh = Router(graph, BUNDLED)
    fresh.steps(keys, keys[::-1])
    np.testing.assert_array_equal(fresh.between(keys, keys[[7] * 30]), whole[:, :, 7])
    np.testing.assert_array_equal(fresh.matrix(keys[3:4], keys), whole[:, 3])


def test_the_main_roads_pass_a_regions_cities(region):
    ohio = region(OHIO)
    corners = np.concatenate(ohio.travel.main_roads())
    assert geo.distance_matrix(ohio.at(*OHIO), corners, 6371).min(axis=1).max() < 20


def test_lake_michigan_is_as_wide_from_either_shore():
    ends = np.array([[43.0, -88.2], [43.0, -85.9]])
    assert widest_water(ends, ends[::-1]) == pytest.approx([133, 133], abs=6)
    assert widest_water(ends, ends + np.array([0.2, 0])) == pytest.approx([0, 0])


def test_looking_at_few_samples_first_misses_no_water_that_is_too_wide_for_a_bridge():
    random = np.random.default_rng(0)
    starts = random.uniform([37, -77], [39.5, -75.5], (20_000, 2))  # around Chesapeake Bay
    ends = starts + random.normal(0, 1, starts.shape) * random.uniform(0, 0.3, (len(starts), 1))
    every = widest_water(starts, ends, bridged_km=0.0)
    assert ((every > 0) & (every < 2)).sum() > 100
    assert np.array_equal(widest_water(starts, ends), every * (every > 2))
