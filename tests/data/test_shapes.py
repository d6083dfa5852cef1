"""Shapes stay valid however they are moved."""

import numpy as np
import pytest
import shapely
from hypothesis import given
from hypothesis import strategies as st

from parcelnet.data.geo import Plane, unit_vectors
from parcelnet.data.places.areas import cell_areas
from parcelnet.data.shapes import from_plane, moved, snapped, tiles, to_plane

BOW_TIE = shapely.Polygon([(0, 0), (2, 2), (2, 0), (0, 2)])


def test_a_ring_that_crosses_itself_keeps_both_its_loops():
    assert snapped(BOW_TIE).area == moved(BOW_TIE, lambda xy: xy).area == 2
    plane = Plane(unit_vectors(1, 1), np.degrees(1))
    assert to_plane(BOW_TIE, plane).area == pytest.approx(2, rel=1e-3)


@given(st.integers(0, 10_000), st.sampled_from([1e-7, 1e-5, 1, 30]))
def test_any_ring_survives_projection_and_rounding(seed, size):
    random = np.random.default_rng(seed)
    lat, lon = random.uniform(-55, 55), random.uniform(-140, 140)
    ring = shapely.Polygon([lon, lat] + size * random.uniform(-1, 1, (12, 2)))
    plane = Plane(unit_vectors(lat, lon), 6371.0)
    flat = to_plane(ring, plane)
    for shape in (flat, from_plane(flat, plane), snapped(ring)):
        assert shape.is_valid
        assert shape.geom_type.endswith("Polygon")
    corners = shapely.get_coordinates(snapped(ring))
    assert np.array_equal(corners, corners.round(6))


def test_tiles_are_small_and_make_up_the_region():
    region = shapely.Point(0, 0).buffer(3, 500) - shapely.Point(1, 0).buffer(1, 500)
    parts = tiles(region)
    assert shapely.get_num_coordinates(parts).max() <= 200
    assert shapely.area(parts).sum() == pytest.approx(8 * np.pi, rel=1e-4)


def test_a_lake_inside_a_cell_is_no_part_of_its_area():
    xy = np.mgrid[:5, :5].reshape(2, -1).T + 0.5
    region = shapely.box(0, 0, 5, 5) - shapely.box(2.1, 2.1, 2.4, 2.9)
    assert cell_areas(xy, region)[12] == pytest.approx(1 - 0.3 * 0.8, rel=1e-4)
