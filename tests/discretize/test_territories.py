"""Territories against nearest sites found by brute force."""

from types import SimpleNamespace

import geopandas as gpd
import numpy as np
import pandas as pd
import pytest
import shapely
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy.spatial import QhullError
from sited import miles, sited

from parcelnet import Scenario
from parcelnet.discretize import territories
from parcelnet.discretize.layout import Layout
from parcelnet.discretize.territories import draw_territories
from parcelnet.validate.audit.checks import run_check
from parcelnet.validate.audit.geometry import tiling

RING = shapely.box(0, 40, 30, 60) - shapely.box(10, 45, 12, 50)
DATE_LINE = shapely.box(170, -25, 180, -10) | shapely.box(-180, -25, -172, -12)


def layout_at(lat, lon):
    """Terminals that each serve their own place, with alternate ones on the same breakbulk."""
    own = pd.DataFrame({"lat": lat, "lon": lon, "kind": "consolidation", "network": "ground"})
    own = own.assign(id=[f"C{n}" for n in own.index], breakbulk=[f"B{n % 2}" for n in own.index])
    parents = own[:2].assign(id=own["breakbulk"], kind="breakbulk", breakbulk=None)
    terminals = pd.concat([own, parents], ignore_index=True).assign(airport=None)
    served = own[["lat", "lon", "network"]].assign(terminal=own["id"], piece=own.index, share=1.0)
    return Layout(terminals, served, gpd.GeoSeries())


def assert_tiles(drawn, area):
    for _, layer in drawn.groupby(["kind", "network"]):
        shapes = shapely.transform(layer.geometry.to_numpy(), lambda xy: xy.round(6))
        assert shapely.is_valid(shapes).all()
        assert shapely.area(shapes).sum() == pytest.approx(area.area, rel=1e-5)
        assert shapely.union_all(shapes).symmetric_difference(area).area < 1e-5 * area.area


def assert_nearest_cells(layout, area):
    drawn = draw_territories(layout, area, 3959.0)
    assert_tiles(drawn, area)
    probes = gpd.GeoSeries([area]).sample_points(300, rng=0).get_coordinates()
    own = layout.terminals[layout.terminals["kind"] == "consolidation"]
    away = miles(probes.rename(columns={"x": "lon", "y": "lat"}), own)
    cells = drawn.set_index("terminal").geometry
    x, y = probes.to_numpy().T[..., None]
    holds = shapely.contains_xy(cells.reindex(own["id"]).to_numpy(), x, y)
    assert (away[holds] < away.min(axis=1) + 0.05).all()
    for parent, children in own[own["id"].isin(cells.index)].groupby("breakbulk")["id"]:
        assert cells[parent].equals(shapely.union_all(cells[children].to_numpy()))


@given(st.integers(0, 1000), st.sampled_from([1, 2, 3, 20]), st.booleans())
def test_territories_are_the_cells_of_the_nearest_sites(seed, count, date_line):
    random = np.random.default_rng(seed)
    area, lat, lon = (DATE_LINE, -25, 170) if date_line else (RING, 40, 0)
    lons = (lon + random.uniform(0, 20, count) + 180) % 360 - 180
    assert_nearest_cells(layout_at(lat + random.uniform(0, 15, count), lons), area)


@pytest.mark.parametrize(
    ("lat", "lon"),
    [
        (np.full(6, 52.0), np.arange(6.0) * 5),
        (np.arange(42.0, 60, 3), np.full(6, 5.0)),
        (np.repeat([45.0, 50, 55], 3), np.tile([5.0, 15, 25], 3)),
        ([52, 52, 52.000001, 52, 44], [5, 5, 5, 5.000002, 20]),
    ],
    ids=["one circle", "one meridian", "a grid", "coinciding"],
)
def test_sites_in_special_positions_still_tile(lat, lon):
    assert_nearest_cells(layout_at(lat, lon), RING)


@pytest.mark.parametrize("fault", ["raises", "loses an edge"])
def test_a_failed_drawing_is_made_again(monkeypatch, fault):
    sound, calls = territories._edges, []

    def faulty(*arguments):
        calls.append(None)
        edges = sound(*arguments)
        if len(calls) == 1 and fault == "raises":
            raise QhullError
        return np.delete(edges, len(edges) // 2) if len(calls) == 1 else edges

    monkeypatch.setattr(territories, "_edges", faulty)
    assert_nearest_cells(layout_at([52, 54], [15, 25]), RING)


def test_where_a_capacity_binds_each_piece_lies_in_the_territory_that_serves_most_of_it():
    limits = {"sites.capacity.consolidation": 20_100, "sites.count.consolidation": 8}
    inputs, layout = sited(None, limits | {"sites.method": "centroid"})
    drawn = draw_territories(layout, inputs.service_area, inputs.scenario.earth_radius)
    assert_tiles(drawn, inputs.service_area)
    assert set(drawn["kind"]) == {"consolidation", "airport", "breakbulk", "hub"}
    main = layout.assignments.sort_values("share").drop_duplicates("piece", keep="last")
    nearest = layout.terminals["id"].to_numpy()[miles(main, layout.terminals[:8]).argmin(axis=1)]
    assert (nearest != main["terminal"]).any()
    shapes = drawn.set_index("terminal").geometry[main["terminal"]].to_numpy()
    assert shapely.contains_xy(shapes, main["lon"], main["lat"]).all()


def audited(layout, area):
    drawn = draw_territories(layout, area, 3959.0)
    pieces = layout.assignments.assign(zone=layout.assignments["piece"], delivered=1, picked_up=0)
    plan = SimpleNamespace(
        scenario=Scenario(),
        terminals=layout.terminals,
        assignments=pieces,
        zones=pieces.assign(id=pieces["zone"]),
        service_area=area,
        territories=drawn,
    )
    return drawn.set_index("terminal").geometry, plan


def assigned_at_random(seed, parents):
    random = np.random.default_rng(seed)
    own = layout_at(random.uniform(41, 59, 5), random.uniform(13, 29, 5)).terminals
    own.loc[:4, "breakbulk"] = parents
    lat, lon = random.uniform(41, 59, (2, 80)).round(seed % 2) - [[0], [28]]
    lon = lon.clip(13, 29)
    terminal = np.append(own["id"][:5], random.choice(own["id"][:5], 75))
    served = pd.DataFrame({"lat": lat, "lon": lon, "terminal": terminal, "piece": range(80)})
    return Layout(own, served.assign(network="ground", share=1.0), gpd.GeoSeries())


@settings(max_examples=10)
@given(st.integers(0, 1000), st.lists(st.sampled_from(["B0", "B1", None]), min_size=5, max_size=5))
def test_territories_follow_any_assignment_and_any_parents(seed, parents):
    layout = assigned_at_random(seed, parents)
    shapes, plan = audited(layout, RING)
    assert_tiles(plan.territories.query("kind == 'consolidation'"), RING)
    alone = layout.assignments.drop_duplicates(["lat", "lon"], keep=False)
    assert shapely.contains_xy(
        shapes[alone["terminal"]].to_numpy(), alone["lon"], alone["lat"]
    ).all()
    assert (check := run_check(tiling, plan)).status == "pass", check.detail


def test_the_audit_finds_a_parent_that_covers_a_terminal_without_one():
    _, plan = audited(assigned_at_random(1, ["B0"] * 4 + [None]), RING)
    plan.territories.loc[plan.territories["terminal"] == "B0", "geometry"] = RING
    assert "not served but in the breakbulk" in run_check(tiling, plan).detail


def test_hubs_share_the_ground_by_the_airports_that_are_nearest_to_them():
    layout = layout_at([55, 55, 55], [3, 13, 27])
    own = layout.terminals[:3].assign(network="both", breakbulk=None, airport=["P0", "P1", None])
    others = {"id": ["P0", "P1", "H0", "H1"], "lat": 55, "lon": [3, 20, 2, 28], "network": "air"}
    others = pd.DataFrame(others).assign(kind=["airport", "airport", "hub", "hub"])
    terminals = pd.concat([own, others], ignore_index=True)
    layout = Layout(terminals, layout.assignments.assign(network="both"), gpd.GeoSeries())
    shapes, plan = audited(layout, RING)
    assert shapes["H0"].equals(shapes["C0"])
    assert shapes["H1"].equals(shapes["C1"] | shapes["C2"])
    assert (check := run_check(tiling, plan)).status == "pass", check.detail
