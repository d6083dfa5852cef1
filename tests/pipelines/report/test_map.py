"""The map's land, roads and ways, against the real geography."""

import itertools

import numpy as np
import pytest
import shapely
from hypothesis import given
from hypothesis import strategies as st
from reported import embedded, island

from parcelnet import Scenario
from parcelnet.data.geo import unit_vectors
from parcelnet.data.travel.roads import Roads
from parcelnet.data.travel.travel import Travel
from parcelnet.pipelines.report.base_map import base_map
from parcelnet.pipelines.report.grid import Grid
from parcelnet.pipelines.report.projection import Projection
from parcelnet.pipelines.report.render import render_report
from parcelnet.pipelines.report.ways import shared_stretches


def corners(path):
    return np.cumsum(np.reshape(path, (-1, 2)), axis=0)


def grid_for(*bounds):
    return Grid(Projection(shapely.box(*bounds), 6371.0))


@pytest.mark.parametrize(
    ("bounds", "land", "water", "states"),
    [
        ((-90, 42, -82, 47), [(42.7, -84.5), (43.7, -79.4)], [(43.5, -87)], True),  # Lake Michigan
        ((30, -4, 36, 2), [(-1.3, 36.8), (0.3, 32.6)], [(-1, 33)], False),  # Lake Victoria
        ((177, -19, 180, -16), [(-17.8, 178), (-16.85, -179.95)], [(-17.5, 179.8)], False),  # Fiji
        ((-170, -55, 20, 70), [(-10, -55), (40, -100)], [(30, -40)], True),  # half of the globe
    ],
)
def test_land_and_lakes_are_drawn_anywhere(bounds, land, water, states):
    grid = grid_for(*bounds)
    box = np.reshape(grid.projection.bounds, (2, 2)) * grid.scale
    drawn = base_map(box, Travel(Scenario(model="paper"), Roads()), grid)
    rings = [shapely.Polygon(corners(r)) for c in drawn["countries"] for r in c if len(r) > 6]

    def dry(place):
        return shapely.contains_xy(rings, *grid.points(*place)).sum() % 2 == 1

    assert all(map(dry, land)) and not any(map(dry, water))
    assert bool(drawn["states"]) == states


def test_a_lane_is_drawn_as_long_as_it_is_driven_and_its_crossing_as_such():
    plan = island()
    drawn = embedded(render_report(plan, None))["map"]
    lengths = [shapely.LineString(corners(path)).length for path in drawn["stretches"]]
    for lane, way in zip(plan.lanes.itertuples(), drawn["way"], strict=True):
        km = sum(lengths[stretch] for stretch in drawn["ways"][way]) / drawn["perDistance"]
        rates = plan.scenario.travel
        at_sea = max(lane.fare - rates.sea_cost, 0) / rates.sea_cost_per_distance
        assert km == pytest.approx(lane.distance + at_sea, rel=0.08)
        crossings = [
            np.hypot(x - u, y - v) / drawn["perDistance"] for x, y, u, v in drawn["crossings"]
        ]
        assert not at_sea or pytest.approx(at_sea, rel=0.01) in crossings
    assert plan.lanes["fare"].any() and len(drawn["roads"]) > 50


@given(st.lists(st.lists(st.integers(0, 11), min_size=2, max_size=8, unique=True), max_size=6))
def test_the_stretches_of_each_way_are_its_links_and_none_is_written_twice(ways):
    angles = np.arange(12) * np.pi / 6  # on a circle, so that no corner is simplified away
    nodes, grid = unit_vectors(np.sin(angles), np.cos(angles)), grid_for(-1, -1, 1, 1)
    stretches, taken = shared_stretches([nodes[way] for way in ways], grid)

    def links(points):
        return [frozenset(map(tuple, pair)) for pair in itertools.pairwise(points)]

    written = [links(corners(path).tolist()) for path in stretches]
    for way, own in zip(ways, taken, strict=True):
        expected = links(grid.vectors(nodes[way]).tolist())
        assert {link for stretch in own for link in written[stretch]} == set(expected)
    every = [link for stretch in written for link in stretch]
    assert len(every) == len(set(every))
