"""A folder stored in each released format opens whole. Never regenerate these folders."""

import csv
import json
import shutil
from pathlib import Path

import pytest
from typer.testing import CliRunner

from parcelnet import load_plan
from parcelnet.pipelines.cli.app import app
from parcelnet.pipelines.store.folder import FORMAT_VERSION

STORED = sorted(Path(__file__).parents[1].glob("format_*"))


@pytest.fixture(params=STORED, ids=lambda path: path.name)
def folder(request, tmp_path):
    return shutil.copytree(request.param, tmp_path / "plan")


def stored(path):
    return json.loads(path.read_text(encoding="utf-8"))


def test_the_current_format_has_a_stored_folder():
    assert [path.name for path in STORED] == [f"format_{n + 1}" for n in range(FORMAT_VERSION)]


def test_every_figure_row_and_column_is_loaded(folder):
    plan, head = load_plan(folder), stored(folder / "plan.json")
    assert (plan.costs, plan.counts) == (head["costs"], head["counts"])
    assert plan.scenario.vehicles.van.capacity == head["scenario"]["vehicles"]["van"]["capacity"]
    assert plan.validation.costs == stored(folder / "validation.json")["costs"]
    for name in ("terminals", "territories", "lanes", "subregions", "routes"):
        table = getattr(plan.validation if name == "routes" else plan, name)
        features = stored(folder / f"{name}.geojson")["features"]
        assert len(table) == len(features) > 0
        assert set(features[0]["properties"]) <= set(table.columns)
    for name in ("zones", "assignments", "flows", "sites"):
        with (folder / f"{name}.csv").open(encoding="utf-8") as file:
            assert len(getattr(plan, name)) == len(list(csv.DictReader(file))) > 0
    assert list(plan.zones["id"][:2]) == ["001", "002"]


@pytest.mark.parametrize("suffix", ["xlsx", "gpkg", "geojson"])
def test_it_exports(folder, suffix):
    file = folder.parent / f"network.{suffix}"
    assert CliRunner().invoke(app, ["export", str(folder), str(file)]).exit_code == 0
    assert file.stat().st_size > 0


def test_it_passes_a_new_validation(folder):
    options = ["--effort", "quick", "--workers", "1"]
    result = CliRunner().invoke(app, ["validate", str(folder), *options])
    assert result.exit_code == 0, result.output
