"""Areas, the service area and the airports, anywhere on the globe."""

import geopandas as gpd
import numpy as np
import pandas as pd
import pytest
import shapely
from hypothesis import given
from hypothesis import strategies as st
from scipy.spatial import KDTree

from parcelnet.data.geo import Plane, unit_vectors
from parcelnet.data.places.areas import cell_areas
from parcelnet.data.shapes import from_plane, lines, outlines, to_plane


def points(lat, lon, **columns):
    return pd.DataFrame({"lat": lat, "lon": lon, "population": 1000, **columns})


def test_cell_areas_match_a_count_of_the_nearest_grid_points():
    region = shapely.Polygon([(0, 0), (10, 0), (10, 4), (4, 4), (4, 10), (0, 10)])
    xy = np.random.default_rng(0).uniform(0, 10, (90, 2))
    xy = xy[shapely.contains_xy(region, *xy.T)]
    grid = (np.mgrid[:500, :500].reshape(2, -1).T + 0.5) / 50
    grid = grid[shapely.contains_xy(region, *grid.T)]
    counted = np.bincount(KDTree(xy).query(grid)[1]) / 2500
    np.testing.assert_allclose(cell_areas(xy, region), counted, rtol=0.03, atol=0.02)


def test_points_on_a_grid_get_a_square_each_and_twins_share_one():
    xy = np.mgrid[:5, :5].reshape(2, -1).T + 0.5
    areas = cell_areas(np.vstack([xy, xy[12]]), shapely.box(0, 0, 5, 5))
    np.testing.assert_allclose(areas, [1] * 12 + [0.5] + [1] * 12 + [0.5], rtol=1e-4)


@pytest.mark.parametrize(
    "table",
    [
        points([48.1], [11.6]),
        points([48.1] * 3, [11.6] * 3, id=["a", "b", "c"]),
        points([48.0] * 4, [11.0, 11.2, 11.4, 11.6]),
        points([0.0] * 3, [0.0, 0.5, 1.0]),
        points([-33.9, -34.4, -32.9], [151.2, 150.9, 151.8]),
        points([-16.8, -16.5, -17.1], [179.5, -179.8, 179.99]),
        points([78.2, 78.9, 77.9], [15.6, 11.9, 16.7]),
        points([24.56, 25.77], [-81.78, -80.13]),
    ],
    ids=["one", "one point", "a line", "equator", "south", "date line", "arctic", "keys"],
)
def test_the_service_area_is_valid_and_holds_every_zone(load, table):
    inputs = load(table)
    area = inputs.service_area
    assert len(inputs.zones) == len(table)
    assert area.is_valid
    assert shapely.contains_xy(area, table["lon"], table["lat"]).all()
    assert all(part.bounds[2] - part.bounds[0] < 30 for part in shapely.get_parts(area))
    assert (inputs.zones["area"] > 0).all()
    assert len(inputs.airports)


def test_a_polygon_across_the_date_line_is_cut_and_keeps_its_area(load):
    ring = shapely.Polygon([(179.5, -17), (-179.5, -17), (-179.5, -16), (179.5, -16)])
    inputs = load(
        gpd.GeoDataFrame({"population": [5]}, geometry=[ring], crs=4326), {"distance_unit": "km"}
    )
    assert inputs.zones["area"][0] == pytest.approx(111.195**2 * np.cos(np.radians(16.5)), rel=1e-3)
    assert abs(inputs.zones["lon"][0]) == pytest.approx(180)
    assert inputs.service_area.area == pytest.approx(1, rel=1e-3)


def test_a_state_is_served_whole_only_if_the_zones_cover_it(load):
    ohio = load(None, states=["OH"])
    assert ohio.service_area.contains(outlines(ohio.service_area)["OH"].buffer(-0.01))
    zones = ohio.zones[["id", "lat", "lon", "population"]]
    estimated = load(zones)
    assert estimated.zones["area"].sum() == pytest.approx(40_861, rel=0.02)  # Ohio's land, in mi²
    columbus = load(zones[zones["id"].str.startswith("432")])
    assert columbus.service_area.area < ohio.service_area.area / 30


def test_airports_are_near_the_region_and_in_its_country(load):
    codes = set(load(None, states=["MI"]).airports["code"])
    assert {"DTW", "GRR", "TOL"} <= codes
    assert not codes & {"YQG", "MEM", "MTC"}  # Windsor, Memphis, and an air base


def test_a_region_without_an_airport_is_offered_the_nearest(load):
    inputs = load(points([42.51], [1.52], area_sq_km=400))  # Andorra
    assert "PGF" in set(inputs.airports["code"])
    assert any("No bundled airport" in warning for warning in inputs.warnings)


@given(st.floats(-89, 89), st.floats(-180, 180), st.floats(10, 2000))
def test_a_disc_keeps_its_area_there_and_back_anywhere(lat, lon, radius):
    plane = Plane(unit_vectors(lat, lon), 6371.0)
    disc = shapely.Point(0, 0).buffer(radius)
    drawn = from_plane(disc, plane)
    west, south, east, north = drawn.bounds
    assert drawn.is_valid
    assert -180 <= west <= east <= 180 and -90 <= south <= north <= 90
    assert to_plane(drawn, plane).area == pytest.approx(disc.area, rel=5e-3)


def test_lines_are_cut_where_they_cross_the_date_line():
    whole, cut = lines([([0, 1], [10, 11]), ([0, 4, 4], [179, -177, -170])])
    assert whole == shapely.LineString([(10, 0), (11, 1)])
    assert cut == shapely.MultiLineString([[(179, 0), (180, 1)], [(-180, 1), (-177, 4), (-170, 4)]])
