"""A program written against the first release still runs, and finds its files and columns."""

import json
import os
import subprocess
import sys
from pathlib import Path

import pandas as pd
import pyogrio
import pytest

from support import ROOT

pytestmark = pytest.mark.slow

RELEASED_PLAN = ROOT / "tests/pipelines/format_1"
RELEASED_TABLES = [path.name for path in RELEASED_PLAN.iterdir() if path.suffix != ".json"]


@pytest.fixture(scope="module")
def results(tmp_path_factory):
    folder = tmp_path_factory.mktemp("released")
    done = subprocess.run(
        [sys.executable, Path(__file__).with_name("script.py")],
        cwd=folder,
        env=os.environ | {"XDG_CACHE_HOME": str(folder / "cache")},
        capture_output=True,
        text=True,
    )
    assert done.returncode == 0, done.stderr[-3000:]
    assert "No such option" not in done.stderr
    return folder


def columns(path):
    return set(pyogrio.read_info(path)["fields"])


@pytest.mark.parametrize("name", sorted(RELEASED_TABLES))
def test_a_table_has_every_released_column(results, name):
    found = columns(results / "every" / name) | columns(results / "separate" / name)
    assert columns(RELEASED_PLAN / name) <= found


@pytest.mark.parametrize("name", ["plan.json", "validation.json"])
def test_a_json_file_has_every_released_key(results, name):
    old, new = (json.loads((f / name).read_bytes()) for f in (RELEASED_PLAN, results / "every"))
    assert set(old) <= set(new)


def test_the_exports_have_the_released_layers_and_sheets(results):
    layers = {name for name, _ in pyogrio.list_layers(results / "network.gpkg")}
    assert {Path(name).stem for name in RELEASED_TABLES} <= layers
    assert set(pd.ExcelFile(results / "network.xlsx", engine="calamine").sheet_names) >= {
        *("summary", "terminals", "lanes", "territories", "zones", "assignments", "subregions"),
        *("flows", "sites", "routes", "checks", "districts", "scenario"),
    }


def test_the_comparisons_have_the_released_files_and_columns(results):
    for name in ("comparison/stress.csv", "merger/closures.csv", "swept/sensitivity.csv"):
        assert len(pd.read_csv(results / name))
    assert len(list(results.glob("comparison/case-*/report.html"))) == 1
    assert columns(results / "comparison/comparison.csv") >= {
        *("case", "vehicles.van.capacity", "continuous_total", "planned_total", "express"),
        *("deferred", "deferred_by_air", "cost_per_parcel", "above_cheapest", "within_noise"),
        *("peak", "planned_local", "planned_count_hub", "year_mean_cost", "error"),
    }
