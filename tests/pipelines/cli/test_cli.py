"""The commands, as a user runs them."""

import json
import shutil
import signal
import subprocess
import sys
import time

import numpy as np
import pandas as pd
import pytest
from typer.testing import CliRunner

import parcelnet
from parcelnet.pipelines.cli.app import app, main
from parcelnet.pipelines.store.contents import FILES, SOMETIMES

COMMAND = [sys.executable, "-m", "parcelnet"]
SMALL = ["--set", "demand.express=500", "--set", "demand.deferred=1500"]
SMALL += ["--set", "sites.count.consolidation=2"]
PLAN_FILES = set(FILES) - set(SOMETIMES) | {"roads.json"}


@pytest.fixture(scope="module")
def demand(tmp_path_factory):
    rng = np.random.default_rng(0)
    table = {"lat": rng.uniform(39, 40, 30), "lon": rng.uniform(-84, -83, 30), "area_sq_mi": 100}
    path = tmp_path_factory.mktemp("demand") / "zones.csv"
    pd.DataFrame(table | {"population": rng.integers(100, 9000, 30)}).to_csv(path, index=False)
    return path


@pytest.fixture(scope="module")
def validated(demand, tmp_path_factory):
    out = tmp_path_factory.mktemp("run") / "plan"
    options = ["--demand", str(demand), *SMALL, "--out", str(out), "--effort", "quick"]
    result = CliRunner().invoke(app, ["run", *options, "--workers", "1", "--json"])
    assert result.exit_code == 0, result.output or result.exception
    return out, json.loads(result.stdout)


@pytest.fixture
def folder(validated, tmp_path):
    return shutil.copytree(validated[0], tmp_path / "plan")


@pytest.fixture
def command(monkeypatch, capsys, tmp_path):
    """Run a command in this process, and give its exit status, output and errors."""
    monkeypatch.chdir(tmp_path)
    monkeypatch.setattr(signal, "signal", lambda *_: None)

    def run(*arguments):
        monkeypatch.setattr(sys, "argv", ["parcelnet", *map(str, arguments)])
        with pytest.raises(SystemExit) as stop:
            main()
        return stop.value.code, *capsys.readouterr()

    return run


def contents(folder):
    return {path.name: path.read_bytes() for path in folder.iterdir()}


def test_run_writes_every_file_and_states_the_cost_three_times(validated):
    out, summary = validated
    assert set(contents(out)) == PLAN_FILES | {"validation.json", "routes.geojson"}
    assert list(summary["costs"]) == ["continuous", "planned", "routed"]
    assert summary["parcels"] == pytest.approx(2000)


@pytest.mark.slow
def test_validating_the_folder_again_gives_the_same_routes(command, folder, validated):
    status, out, _ = command("validate", folder, "--effort", "quick", "--workers", "2")
    assert status == 0
    assert len(out.splitlines()) <= 28
    for name in ("routes.geojson", "validation.json"):
        assert contents(folder)[name] == contents(validated[0])[name]


def test_a_new_plan_drops_the_old_validation_and_keeps_the_users_files(command, folder, demand):
    (folder / "notes.txt").write_text("mine")
    assert command("plan", "--demand", demand, *SMALL, "--out", folder)[0] == 0
    assert set(contents(folder)) == PLAN_FILES | {"notes.txt"}


def test_a_users_file_with_one_of_our_names_is_not_overwritten(command, demand):
    before = contents(demand.parent)
    status, _, errors = command("plan", "--demand", demand, "--out", demand.parent)
    assert (status, contents(demand.parent)) == (2, before)
    assert "zones.csv" in errors


def test_a_loaded_plan_saves_to_the_same_files(folder, tmp_path):
    parcelnet.load_plan(folder).save(tmp_path / "copy")
    copy, original = contents(tmp_path / "copy"), contents(folder)
    assert set(copy) == set(original)
    for name in ("plan.json", "zones.csv", "assignments.csv", "territories.geojson"):
        assert copy[name] == original[name]


def test_a_plan_that_has_lost_a_lane_exits_1(command, folder):
    lanes = json.loads((folder / "lanes.geojson").read_text())
    del lanes["features"][0]
    (folder / "lanes.geojson").write_text(json.dumps(lanes))
    assert command("validate", folder)[0] == 1
    checks = json.loads((folder / "validation.json").read_text())["checks"]
    assert any(check["status"] == "fail" for check in checks)


@pytest.mark.parametrize("name", sorted(PLAN_FILES - {"report.html"}))
@pytest.mark.parametrize("damage", [None, "", "{}"])
def test_an_unreadable_plan_file_is_named(command, folder, name, damage):
    (folder / name).unlink()
    if damage is not None:
        (folder / name).write_text(damage)
    status, _, errors = command("validate", folder)
    assert status == 2
    assert name in errors


@pytest.mark.parametrize(
    ("arguments", "named"),
    [
        (["absent.toml"], "absent.toml"),
        (["--demand", "absent.csv"], "absent.csv"),
        (["--demand", "empty.csv"], "empty.csv"),
        (["--set", "vehicles.van.capcity=9"], "vehicles.van.capacity"),
        (["--set", "terminals.sort_cost=-1"], "terminals.sort_cost"),
        (["--out", "empty.csv"], "empty.csv"),
    ],
)
def test_bad_input_exits_2_and_is_named(command, tmp_path, arguments, named):
    (tmp_path / "empty.csv").write_text("lat,lon,population\n")
    status, out, errors = command("plan", *arguments)
    assert (status, out) == (2, "")
    assert named in errors
    assert not (tmp_path / "plan").exists()


def test_init_never_overwrites(command, tmp_path):
    assert command("init")[0] == 0
    (tmp_path / "scenario.toml").write_text("seed = 1")
    assert command("init")[0] == 2
    assert (tmp_path / "scenario.toml").read_text() == "seed = 1"


@pytest.mark.slow
@pytest.mark.parametrize("number", [signal.SIGINT, signal.SIGKILL])
def test_a_run_that_is_stopped_leaves_the_earlier_plan_whole(folder, demand, number):
    before = contents(folder)
    options = ["--demand", demand, "--set", "demand.deferred=900000", "--out", folder]
    with subprocess.Popen(
        [*COMMAND, "run", *options], stderr=subprocess.PIPE, text=True
    ) as process:
        process.stderr.readline()  # the demand has been read
        time.sleep(2)
        process.send_signal(number)
        assert process.wait(60) != 0
        assert "Traceback" not in process.stderr.read()
    assert contents(folder) == before


def test_help_imports_no_numerical_library():
    lines = subprocess.run(
        [sys.executable, "-X", "importtime", *COMMAND[1:], "--help"], capture_output=True, text=True
    ).stderr.splitlines()
    imported = {line.split("|")[-1].strip() for line in lines}
    assert "typer" in imported
    assert not imported & {"numpy", "pandas", "pydantic"}
