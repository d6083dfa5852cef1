"""A user's roads and table, right through to a plan that is saved, opened and audited."""

import shutil
from itertools import pairwise

import geopandas as gpd
import numpy as np
import pandas as pd
import pytest
import shapely

from parcelnet import InputError, Scenario, load_plan, plan_network, validate_plan
from parcelnet.data import geo
from parcelnet.discretize.network import travel_of

TOWNS = pd.DataFrame(
    {"id": list("ABCD"), "lat": [39.0, 39.0, 40.0, 40.0], "lon": [-100.0, -98.5, -98.5, -100.0]}
)
SIDES = [129.6, 111.2, 127.8, 111.2]  # km, from A to B and on around


def planned(folder, breakbulks="S", **travel):
    sites = TOWNS.assign(kind="consolidation", status="fixed")
    sorts = sites[:2].assign(id=["S", "T"], kind="breakbulk", lon=[-99.99, -101.0])
    sites = pd.concat([sites, sorts[: len(breakbulks)]])
    sites.to_csv(folder / "sites.csv", index=False)
    scenario = Scenario(
        distance_unit="km",
        demand={"express": 0, "deferred": 3000},
        sites={"file": str(folder / "sites.csv"), "allow_new": False},
        travel=travel,
    )
    return plan_network(scenario, TOWNS.assign(population=50_000, area_sq_km=40))


def reopened(plan, tmp_path):
    """The plan from its folder, once the files that it was made from are gone."""
    plan.save(tmp_path / "plan")
    shutil.rmtree(tmp_path / "in")
    plan = load_plan(tmp_path / "plan")
    checks = validate_plan(plan, "quick", workers=1).checks
    assert [check for check in checks if check.status == "fail"] == []
    return plan


@pytest.fixture
def folder(tmp_path):
    (tmp_path / "in").mkdir()
    return tmp_path / "in"


@pytest.mark.slow
def test_a_plan_drives_a_one_way_ring_in_its_direction(folder, tmp_path):
    ring = TOWNS[["lon", "lat"]].to_numpy()[[0, 1, 2, 3, 0]]
    lines = gpd.GeoDataFrame(geometry=list(map(shapely.LineString, pairwise(ring))), crs=4326)
    lines.assign(oneway="yes", speed_kmh=70).to_file(folder / "ring.gpkg")
    plan = reopened(planned(folder, roads=str(folder / "ring.gpkg")), tmp_path)
    along = dict(zip("ABCDS", [0, *np.cumsum(SIDES[:3]), 0.9], strict=True))
    lanes = plan.lanes[plan.lanes["source"].isin(list("BCD"))]
    expected = (lanes["target"].map(along) - lanes["source"].map(along)) % sum(SIDES)
    assert len(lanes) >= 3
    assert lanes["distance"].to_numpy() == pytest.approx(expected.to_numpy(), rel=0.003)
    assert lanes["hours"].to_numpy() == pytest.approx(expected.to_numpy() / 70, rel=0.003)

    points = geo.unit_vectors(TOWNS["lat"], TOWNS["lon"])
    (way,) = travel_of(plan).ways(points[1:2], points[:1], "truck")
    assert geo.distance(way[1:], way[:-1], 6371).sum() == pytest.approx(sum(SIDES[1:]), rel=0.003)
    assert travel_of(plan).main_roads()

    (tmp_path / "plan" / "roads_arcs.parquet").write_bytes(b"PAR1")
    with pytest.raises(InputError, match=r"roads_arcs\.parquet"):
        load_plan(tmp_path / "plan")


@pytest.mark.slow
def test_a_plan_takes_the_tables_figures_and_shuns_its_forbidden_lane(folder, tmp_path):
    def driven(plan):
        return set(map("".join, np.sort(plan.lanes[["source", "target"]].to_numpy())))

    assert "CS" in driven(planned(folder, "ST"))
    (folder / "lanes.csv").write_text("origin,destination,km,hours\nS,B,150,2.5\nS,C,forbidden,\n")
    with pytest.raises(InputError, match=r'"C".*travel\.table'):
        planned(folder, "S", table=str(folder / "lanes.csv"))
    plan = reopened(planned(folder, "ST", table=str(folder / "lanes.csv")), tmp_path)
    assert "CS" not in driven(plan)
    listed = plan.lanes.query("source + target in ['SB', 'BS']")
    assert listed[["distance", "hours"]].drop_duplicates().to_numpy().tolist() == [[150, 2.5]]
