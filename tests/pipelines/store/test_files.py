import json

import geopandas as gpd
import numpy as np
import pandas as pd
import pyogrio
import pytest
import shapely
from hypothesis import given
from hypothesis import strategies as st

from parcelnet.pipelines.store import geojson
from parcelnet.pipelines.store import replacing as module
from parcelnet.pipelines.store.cells import significant
from parcelnet.pipelines.store.csv_files import read_csv, write_csv
from parcelnet.pipelines.store.geojson import read_geojson, write_geojson
from parcelnet.pipelines.store.replacing import finish_replacing, replacing

AWKWARD = ["=1+1", "+1", "-x", "@a", " =1", "'quoted", "NA", "007", "2020-01-01", 'a,"b"\nc']
texts = st.text(st.characters(exclude_categories=["Cs", "Cc"]), min_size=1) | st.sampled_from(
    AWKWARD
)
rows = st.lists(st.tuples(texts, st.floats(allow_nan=False, allow_infinity=False)), min_size=1)


@given(rows)
def test_a_csv_table_comes_back_exactly(tmp_path, rows):
    table = pd.DataFrame(rows, columns=["name", "value"])
    write_csv(table, tmp_path / "t.csv")
    pd.testing.assert_frame_equal(read_csv(tmp_path / "t.csv", {"name"}), table, check_exact=True)


def test_no_csv_cell_starts_a_formula(tmp_path):
    write_csv(pd.DataFrame({"name": AWKWARD, "value": -1.5}), tmp_path / "t.csv")
    cells = pd.read_csv(tmp_path / "t.csv", keep_default_na=False, dtype=str)
    assert not cells["name"].str.strip().str[0].isin(list("=+-@")).any()
    assert set(cells["value"]) == {"-1.5"}


def test_geojson_has_right_hand_rings_six_decimals_and_no_nan(tmp_path):
    clockwise = shapely.box(0.1234567, 0, 1, 1, ccw=False)
    table = gpd.GeoDataFrame(
        {"id": AWKWARD, "x": float("nan")}, geometry=[clockwise] * len(AWKWARD)
    )
    write_geojson(table, tmp_path / "t.geojson")
    stored = json.loads((tmp_path / "t.geojson").read_text(), parse_constant=pytest.fail)
    [ring] = stored["features"][0]["geometry"]["coordinates"]
    assert set(stored) == {"type", "features"}
    assert shapely.LinearRing(ring).is_ccw
    assert {x for x, _ in ring} == {0.123457, 1}
    assert list(read_geojson(tmp_path / "t.geojson", [])["id"]) == AWKWARD


def contents(folder):
    return {path.name: path.read_text() for path in folder.iterdir()}


@pytest.fixture
def folder(tmp_path):
    for name in ("a", "b", "stale", "mine"):
        (tmp_path / name).write_text("old")
    return tmp_path


def replace_both(folder, then=lambda: None):
    with replacing(folder, outdated=["stale"]) as draft:
        (draft / "a").write_text("new")
        then()
        (draft / "b").write_text("new")


def interrupt(*_):
    raise KeyboardInterrupt


def test_replacing_keeps_other_files_and_drops_outdated_ones(folder):
    replace_both(folder)
    assert contents(folder) == {"a": "new", "b": "new", "mine": "old"}


def test_an_interrupt_while_writing_changes_nothing(folder):
    before = contents(folder)
    with pytest.raises(KeyboardInterrupt):
        replace_both(folder, then=interrupt)
    assert contents(folder) == before


def test_a_death_after_the_commit_is_finished_by_the_next_reader(folder, monkeypatch):
    with monkeypatch.context() as patch, pytest.raises(KeyboardInterrupt):
        replace_both(folder, then=lambda: patch.setattr(module, "finish_replacing", interrupt))
    assert module.is_half_replaced(folder)
    finish_replacing(folder)
    assert contents(folder) == {"a": "new", "b": "new", "mine": "old"}


@given(st.floats(1e-9, 1e15), st.integers(1, 11))
def test_a_shortened_number_has_the_digits_that_python_would_print(value, digits):
    [short] = significant(np.array([value]), digits)
    assert short == float(f"{short:.{digits}g}") == pytest.approx(value, rel=5.1 * 10**-digits)


@pytest.mark.parametrize("count", [0, 1, 3])
def test_missing_values_and_empty_tables_come_back(tmp_path, count):
    table = pd.DataFrame({"name": ["a", None, "c"], "value": [np.nan, np.inf, 1e-7]})[:count]
    write_csv(table, tmp_path / "t.csv")
    pd.testing.assert_frame_equal(read_csv(tmp_path / "t.csv", {"name"}), table)


def test_gdal_reads_every_kind_of_shape_and_keeps_round_figures_real(tmp_path, monkeypatch):
    monkeypatch.setattr(geojson, "CHUNK", 3)
    ring = shapely.box(0, 0, 3, 3) - shapely.box(1, 1, 2, 2)
    line = shapely.LineString([(0, 0), (1e-6, -2.5)])
    shapes = [ring, line, shapely.Point(1, 2), ring | shapely.box(5, 5, 6, 6), ring]
    shapes += [shapely.MultiLineString([line, line]), shapely.GeometryCollection([line, ring])]
    table = gpd.GeoDataFrame({"n": range(7), "x": [np.nan, *[1.0] * 6]}, geometry=shapes, crs=4326)
    write_geojson(table, path := tmp_path / "t.geojson")
    for found in (gpd.read_file(path), read_geojson(path, [])):
        assert list(found.normalize()) == list(table.normalize())
        assert (found["n"].dtype.kind, list(found["x"][1:])) == ("i", [1] * 6)
    assert list(pyogrio.read_info(path)["dtypes"]) == ["int32", "float64"]
