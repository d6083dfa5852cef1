"""A user's roads, on a square in Kansas whose figures can be worked out by hand."""

import geopandas as gpd
import numpy as np
import pytest
import shapely

from parcelnet import InputError
from parcelnet.data import geo
from support import shared

CORNERS = {"A": (39.0, -100.0), "B": (39.0, -99.8), "C": (39.2, -99.8), "D": (39.2, -100.0)}
AB, BC, CD = 17.283, 22.239, 17.234  # km; DA is as long as BC
FAST = {"truck": {"speed": 120}}


def line(*names):
    return shapely.LineString([CORNERS[name][::-1] for name in names])


def square(**columns):
    return gpd.GeoDataFrame(
        columns, geometry=[line(*s) for s in ("AB", "BC", "CD", "DA")], crs=4326
    )


@pytest.fixture
def on(region, tmp_path):
    def on(roads, name="roads.gpkg", places=CORNERS, **settings):
        path = tmp_path / name
        if isinstance(roads, str):
            path.write_text(roads, encoding="utf-8")
        elif roads is not None:
            roads.to_file(path)
        return region(places, roads=str(path), **settings)

    return on


@pytest.mark.parametrize(
    ("name", "crs"), [("a.gpkg", 4326), ("a.geojson", 4326), ("a.shp", 32614), ("a.fgb", 3857)]
)
def test_a_one_way_street_sends_the_way_back_around_the_block(on, name, crs):
    roads = on(square(oneway=["yes", "no", "", None]).to_crs(crs), name)
    assert roads.leg("A", "B").distance == pytest.approx(AB, abs=0.01)
    assert roads.leg("B", "A").distance == pytest.approx(2 * BC + CD, abs=0.01)
    assert roads.warnings == []


@pytest.mark.parametrize(
    ("flags", "open_way"),
    [
        (["-1", "0", "0", "0"], "BA"),
        ([1, 0, 0, 0], "AB"),
        ([1.0, 0.0, np.nan, 0.0], "AB"),
        ([True, False, False, False], "AB"),
        (["F", "B", "B", "B"], "AB"),
        (["T", "B", "B", "B"], "BA"),
    ],
)
def test_directions_are_read_as_gis_layers_write_them(on, flags, open_way):
    roads = on(square(oneway=flags))
    assert roads.leg(*open_way).distance == pytest.approx(AB, abs=0.01)
    assert roads.leg(*open_way[::-1]).distance > 3 * AB


def test_the_quickest_way_is_taken_at_the_layers_speeds(on):
    roads = on(square(speed_kmh=[10, 60, 60, 60]))
    assert roads.leg("A", "B")[:2] == pytest.approx((2 * BC + CD, (2 * BC + CD) / 60), abs=0.01)
    in_miles = on(square(mph=[20, 20, 20, 20]), unit="mi").leg("A", "B")
    assert in_miles[:2] == pytest.approx((AB / 1.609344, AB / 1.609344 / 20), abs=0.01)


def test_the_vehicles_own_speed_wins_over_the_layers_if_it_is_set(on):
    roads = on(square(speed_kmh=[30] * 4), vehicles=FAST)
    assert roads.leg("A", "B").hours == pytest.approx(AB / 120, abs=0.001)


def test_a_stated_length_wins_over_the_drawn_one(on):
    roads = on(square(Länge=[25, None, None, None]), columns={"length_km": "Länge"})
    assert roads.leg("A", "B").distance == pytest.approx(25)
    assert roads.leg("B", "C").distance == pytest.approx(BC, abs=0.01)


def test_places_along_a_one_way_street_are_passed_in_its_order(on):
    places = {"first": (39.0, -99.95), "second": (39.0, -99.85)}
    roads = on(square(oneway=["yes"] * 4), places=places)
    assert roads.leg("first", "second").distance == pytest.approx(AB / 2, abs=0.05)
    assert roads.leg("second", "first").distance == pytest.approx(AB / 2 + 2 * BC + CD, abs=0.1)


def test_lines_that_cross_without_a_shared_vertex_are_a_flyover(on):
    crossed = gpd.GeoDataFrame(geometry=[line(*s) for s in ("AC", "BD", "CD")], crs=4326)
    diagonal = np.hypot((AB + CD) / 2, BC)
    assert on(crossed).leg("A", "B").distance == pytest.approx(2 * diagonal + CD, abs=0.05)


def test_a_ferry_line_is_a_crossing_with_its_fare(on):
    lines = square(ferry=["no", "yes", "no", "no"]).iloc[:3]
    leg = on(lines, sea_cost=50, sea_cost_per_distance=1).leg("A", "D")
    assert (leg.distance, leg.fare) == pytest.approx((AB + CD, 50 + BC), abs=0.02)


def test_a_gap_between_two_parts_is_bridged_with_a_warning(on):
    roads = on(square().iloc[[0, 2]])
    assert 1.4 * BC - 0.01 < roads.leg("A", "D").distance < AB + 1.4 * BC + CD + 0.01
    assert "1 gap" in roads.warnings[0]


def osm(*ways):
    nodes = "".join(
        f'<node id="{ord(name)}" lat="{lat}" lon="{lon}"/>' for name, (lat, lon) in CORNERS.items()
    )
    text = "".join(
        f'<way id="{number}">'
        + "".join(f'<nd ref="{ord(name)}"/>' for name in names)
        + "".join(f'<tag k="{key}" v="{value}"/>' for key, value in tags.items())
        + "</way>"
        for number, (names, tags) in enumerate(ways, 1)
    )
    return f'<?xml version="1.0" encoding="UTF-8"?>\n<osm version="0.6">{nodes}{text}</osm>'


def test_an_extract_gives_directions_limits_and_access(on):
    extract = osm(
        ("AB", {"highway": "primary", "oneway": "yes", "maxspeed": "30 mph"}),
        ("BCDA", {"highway": "secondary"}),
        ("BD", {"highway": "footway"}),
        ("AC", {"highway": "service", "access": "private"}),
    )
    roads = on(extract, "square.osm")
    assert roads.leg("A", "B")[:2] == pytest.approx((AB, AB / (0.85 * 48.28)), abs=0.005)
    assert roads.leg("B", "A")[:2] == pytest.approx((2 * BC + CD, (2 * BC + CD) / 55), abs=0.005)
    assert roads.leg("A", "C").distance == pytest.approx(BC + CD, abs=0.01)


def test_helsinkis_one_way_streets_make_journeys_differ_by_direction(region):
    random = np.random.default_rng(0)
    places = dict(enumerate(random.uniform((60.166, 24.937), (60.176, 24.951), (30, 2)).tolist()))
    city = region(places, roads=str(shared("roads/Helsinki.osm.pbf")))
    points = city.at(*places)
    distance = city.travel.matrix(points, points, "truck").distance
    straight = geo.distance_matrix(points, points, 6371)
    assert (distance >= 0.99 * straight).all()
    assert 1.2 < distance.sum() / straight.sum() < 2
    assert (np.abs(distance - distance.T) > 0.05).mean() > 0.3


@pytest.mark.parametrize(
    ("roads", "name", "words"),
    [
        (None, "gone.gpkg", "does not exist"),
        (None, "gone.osm.pbf", "does not exist"),
        (None, "bundeld", 'Write "bundled"'),
        ("<html>Not found</html>", "a.osm.pbf", "Download it again"),
        ("", "a.osm.pbf", "Download it again"),
        (osm(("AB", {"highway": "footway"})), "a.osm", "no road for vehicles"),
        ("origin,destination,km\nA,B,20\n", "a.csv", "travel.table"),
        (square().set_geometry(square().envelope.representative_point()), "a.gpkg", "no lines"),
        (square(oneway=["no", "maybe", "no", "no"]), "a.gpkg", '"maybe" is no direction'),
        (square(speed_kmh=[50, 5000, 50, 50]), "a.gpkg", "too fast"),
        (square(highway=["footway"] * 4), "a.gpkg", "no road for vehicles"),
        (square(oneway=["yes", "yes", "-1", "-1"]), "a.gpkg", "do not join"),
        (square().set_geometry(square().translate(10, 0)), "a.gpkg", "near the demand"),
    ],
    ids=lambda value: value[:20] if isinstance(value, str) else "",
)
def test_a_bad_road_file_is_named_with_its_fault(on, roads, name, words):
    with pytest.raises(InputError, match=words) as caught:
        on(roads, name)
    assert name in str(caught.value)
