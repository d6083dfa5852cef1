"""Land, countries, and zones kept out of the water, against facts from an atlas."""

import geopandas as gpd
import numpy as np
import pandas as pd
import pytest
import shapely
from pyproj import Geod

from parcelnet.continuous.refinements.spacing import in_discs
from parcelnet.data import geo
from parcelnet.data.journal import Journal
from parcelnet.data.places import land
from parcelnet.data.places.land_only import drawn_ashore, polygons_ashore
from parcelnet.discretize.pieces import cut_zones

MID_LAKE_MICHIGAN, MID_ATLANTIC = (43.0, -87.0), (45.0, -30.0)
SPAIN = [(40.42, -3.70), (37.39, -5.99), (42.24, -8.72), (41.39, 2.17), (36.14, -5.46)]
GRAN_CANARIA, TENERIFE = (28.0, -15.55), (28.3, -16.55)


def towns(places, **columns):
    return pd.DataFrame(places, columns=["lat", "lon"]).assign(population=1000, **columns)


def holds(area, *places):
    return [shapely.contains_xy(area, lon, lat) for lat, lon in places]


@pytest.mark.parametrize(
    ("place", "dry", "country"),
    [
        ((41.88, -87.7), True, "US"),
        (MID_LAKE_MICHIGAN, False, "US"),
        (MID_ATLANTIC, False, ""),
        ((-1.2, 33.0), False, "TZ"),  # Lake Victoria
        ((-22.56, 17.08), True, "NA"),  # Windhoek, whose code is no missing value
        ((66.5, -175.5), True, "RU"),  # Chukotka, past the date line
        ((66.5, 184.5), True, "RU"),
        ((-29.5, 28.2), True, "LS"),  # an enclave
        ((0.0, 0.0), False, ""),
    ],
)
def test_places_are_on_land_and_in_their_country(place, dry, country):
    assert land.on_land(*place) == dry
    assert land.country_of(*place) == country


def test_an_island_is_a_landmass_of_its_own():
    rome, paris, cagliari, sassari, ocean = land.landmass_of(
        [41.9, 48.9, 39.2, 40.7, 45], [12.5, 2.3, 9.1, 8.6, -30]
    )
    assert rome == paris != cagliari == sassari
    assert ocean == -1


def test_outlines_are_cut_to_bounds_that_cross_the_date_line():
    bounds = land.bounds_around([-18.2, -16.2], [177.3, -179.8], margin_km=60)
    assert bounds[0] > 176 and bounds[2] < -179
    fiji = land.countries_near(bounds)
    assert fiji["name"].to_dict() == {"FJ": "Fiji"}
    for shape in (fiji.geometry["FJ"], land.land_near(bounds)):
        square_km = (
            abs(Geod(ellps="WGS84").geometry_area_perimeter(shapely.orient_polygons(shape))[0])
            / 1e6
        )
        assert square_km == pytest.approx(18_270, rel=0.06)
    assert land.land_near((-31, 44, -29, 46)).is_empty
    assert land.countries_near((-31, 44, -29, 46)).empty


def test_a_town_on_a_border_adds_no_country_but_one_inland_does():
    lat, lon = np.full(20, 48.6), np.linspace(3, 6, 20)
    assert land.countries_of_zones(np.append(lat, 48.57), np.append(lon, 7.83)) == ["FR"]  # Kehl
    assert land.countries_of_zones(np.append(lat, 48.78), np.append(lon, 9.18)) == ["DE", "FR"]


def test_a_region_is_the_land_of_its_own_country_on_which_zones_lie(load):
    inputs = load(towns([*SPAIN, GRAN_CANARIA, TENERIFE]), {"distance_unit": "km"})
    lisbon, rabat, palma, sea = (38.75, -9.1), (33.9, -6.8), (39.6, 2.9), (33.0, -11.0)
    assert not any(holds(inputs.service_area, lisbon, rabat, palma, sea))
    assert all(holds(inputs.service_area, *SPAIN, GRAN_CANARIA, TENERIFE))
    islands = inputs.zones.query("lat < 30").sort_values("lat")["area"]
    np.testing.assert_allclose(islands, [1560, 2034], rtol=0.06)  # their areas in km²

    pieces = cut_zones(inputs, np.full(7, 2.0))
    assert land.on_land(pieces.lat, pieces.lon).all()
    zones = inputs.zones.iloc[pieces.zone]
    own = land.landmass_of(zones["lat"], zones["lon"])
    assert (land.landmass_of(pieces.lat, pieces.lon) == own).all()


def test_a_zone_too_large_for_its_island_stays_off_the_next(load):
    inputs = load(towns([GRAN_CANARIA, TENERIFE], area_sq_km=6000))
    pieces = cut_zones(inputs, np.ones(2))
    assert ((pieces.lon > -16) == (inputs.zones["lon"].to_numpy()[pieces.zone] > -16)).all()


def test_canadian_towns_are_not_given_the_lakes_or_the_far_shore(load):
    toronto, kingston, london, buffalo = (43.7, -79.4), (44.3, -76.5), (43.0, -81.2), (42.9, -78.7)
    area = load(towns([toronto, kingston, london])).service_area
    assert holds(area, (43.65, -78.0), buffalo, (44.2, -78.3)) == [False, False, True]


def test_a_zone_on_an_islet_that_the_outlines_lack_is_kept(load):
    islet = (39.9, 0.68)  # the Columbretes
    assert not land.on_land(*islet)
    inputs = load(towns([*SPAIN, islet]), {"distance_unit": "km"})
    assert holds(inputs.service_area, islet) == [True]
    assert 0 < inputs.zones.query("lon == 0.68")["area"].item() <= 100


def test_a_coastal_zone_reaches_inland_for_the_area_that_it_states(load):
    inputs = load(towns([(44.6, -1.2)], area_sq_km=2000), {"distance_unit": "km"})  # Arcachon
    footprints = cut_zones(inputs, np.ones(1)).footprints
    assert footprints.to_crs(3035).area.sum() / 1e6 == pytest.approx(2000, rel=0.03)


def scattered(place, area):
    random = np.random.default_rng(0)
    centres, areas, piece = geo.unit_vectors(*place)[None], np.array([area]), np.zeros(4000, int)
    points = in_discs(centres[piece], areas[piece], *random.random((2, 4000)), 6371.0)
    return points, drawn_ashore(points, piece, centres, areas, 6371.0, random), centres


def test_customers_on_a_straight_coast_fill_half_a_disc_of_twice_the_area():
    before, after, centre = scattered((44.2, -1.3), 2000.0)  # the Landes
    assert land.on_land(*geo.lat_lon(before)).mean() == pytest.approx(0.5, abs=0.05)
    assert land.on_land(*geo.lat_lon(after)).all()
    mean = geo.distance(after, centre, 6371.0).mean()
    assert mean == pytest.approx(2 / 3 * np.sqrt(4000 / np.pi), rel=0.04)


@pytest.mark.parametrize("place", [(40.4, -3.7), MID_ATLANTIC], ids=["inland", "islet"])
def test_customers_stay_where_there_is_no_shore(place):
    before, after, _ = scattered(place, 50.0)
    assert np.array_equal(before, after)


def test_only_a_polygon_that_takes_in_open_water_is_cut():
    lake, inland = shapely.box(-88.1, 42.8, -86.9, 43.2), shapely.box(-89, 42.8, -88.1, 43.2)
    islet = shapely.box(-86.8, 42.4, -86.7, 42.5)
    shapes = gpd.GeoSeries([lake, inland, islet])
    middles = shapes.centroid
    zones = pd.DataFrame({"lat": middles.y, "lon": middles.x, "shape": list(shapes)})
    journal = Journal()
    cut = polygons_ashore(zones, journal)
    assert list(cut["shape"][1:]) == [inland, islet]
    assert cut["shape"][0].bounds[2] == pytest.approx(-87.8, abs=0.07)  # Milwaukee's shore
    assert land.on_land(cut["lat"][0], cut["lon"][0])
    assert "1 zone" in journal.notes[0]
