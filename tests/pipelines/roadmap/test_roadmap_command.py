"""`parcelnet roadmap`, as a user runs it."""

import json
from contextlib import chdir

import pandas as pd
import pytest
from decided import ZONES
from typer.testing import CliRunner

from parcelnet import InputError
from parcelnet.pipelines.cli.app import app
from parcelnet.pipelines.roadmap import files

pytestmark = pytest.mark.slow

SCENARIO = """
model = "paper"
demand = { file = "zones.csv", express = 0, deferred = 60000, growth = 0.6 }
sites = { file = "depots.csv", allow_new = false }
finance.years = 2
"""
DEPOTS = """id,name,kind,lat,lon,status,fixed_cost,capacity,opening_cost
B1,Sort,breakbulk,48,10,fixed,,,
D1,Old,depot,48,9,fixed,5000,130000,
D2,<b>Annex</b>,depot,48,9.001,candidate,9000,100000,2000000
"""
FILES = ("roadmap.csv", "changes.csv", "report.html")


def write_study(folder):
    ZONES.to_csv(folder / "zones.csv", index=False)
    (folder / "depots.csv").write_text(DEPOTS, encoding="utf-8")
    (folder / "study.toml").write_text(SCENARIO, encoding="utf-8")


def run(folder, *options):
    with chdir(folder):
        words = ["roadmap", "study.toml", "--workers", "1", *options]
        return CliRunner(env={"XDG_CACHE_HOME": str(folder / "cache")}).invoke(app, words)


def contents(folder):
    return {name: (folder / name).read_bytes() for name in FILES}


@pytest.fixture(scope="module")
def made(tmp_path_factory):
    folder = tmp_path_factory.mktemp("study")
    write_study(folder)
    result = run(folder, "--json")
    assert result.exit_code == 0, result.exception
    return folder / "roadmap", json.loads(result.stdout)


def test_the_annex_opens_in_the_year_that_the_depot_overflows(made):
    folder, summary = made
    changes = pd.read_csv(folder / "changes.csv").set_index("id")
    assert changes.loc["D2", ["action", "year", "basis"]].tolist() == ["open", 2, "needed"]
    years = pd.read_csv(folder / "roadmap.csv")
    running = 260 * (years["cost"][0] / 1.08 + years["cost"][1] / 1.08**2)
    assert summary["present_cost"]["roadmap"] == pytest.approx(running + 2e6 / 1.08)
    assert summary["present_cost"]["nothing"] is None
    # Building at once pays the annex's rent for one more year, and its opening a year sooner.
    sooner = summary["present_cost"]["at_once"] - summary["present_cost"]["roadmap"]
    dearer = years["at_once_cost"][0] - years["cost"][0]
    assert 0 < dearer <= 9_000
    assert sooner == pytest.approx(dearer * 260 / 1.08 + 2e6 * (1 - 1 / 1.08), abs=5)


def test_a_name_stays_text_in_the_report(made):
    page = (made[0] / "report.html").read_text(encoding="utf-8")
    assert "&lt;b&gt;Annex" in page and "<b>Annex" not in page


def test_an_interrupted_roadmap_leaves_the_last_whole_and_resumes(made, tmp_path, monkeypatch):
    write_study(tmp_path)
    (tmp_path / "roadmap").mkdir()
    earlier = contents(made[0]) | {"report.html": b"earlier"}
    for name, content in earlier.items():
        (tmp_path / "roadmap" / name).write_bytes(content)

    def interrupt(*_):
        raise KeyboardInterrupt

    with monkeypatch.context() as patch:
        patch.setattr(files, "write_csv", interrupt)
        assert run(tmp_path).exit_code != 0
    assert contents(tmp_path / "roadmap") == earlier
    again = run(tmp_path)
    assert "Pricing the years, round 1: 2 of 2 reused" in again.stderr
    resumed = contents(tmp_path / "roadmap")
    assert resumed["report.html"] != b"earlier"
    assert resumed | {"report.html": b"earlier"} == earlier


@pytest.mark.parametrize("name", FILES)
def test_a_file_that_is_not_a_roadmaps_is_not_replaced(name, tmp_path):
    write_study(tmp_path)
    (tmp_path / name).write_text("mine", encoding="utf-8")
    error = run(tmp_path, "--out", ".").exception
    assert isinstance(error, InputError) and f"{name} is not part of an earlier" in str(error)
    assert (tmp_path / name).read_text(encoding="utf-8") == "mine"
