"""The manual's commands and examples run, its links lead somewhere, and its tables are current."""

import re
import runpy
import shlex
import shutil
import tomllib

import pytest
from typer.testing import CliRunner

from parcelnet import Scenario
from parcelnet.data.scenario.file import scenario_keys
from parcelnet.pipelines.cli.app import app
from support import ROOT

PAGES = [ROOT / "README.md", ROOT / "examples/README.md", *sorted(ROOT.glob("docs/**/*.md"))]
BLOCK = re.compile(r'^```(\w+)(?: title="(.+?)")?\n(.*?)^```$', re.MULTILINE | re.DOTALL)
SETUP = ("make", "python", "python3", "pip", ".", "git", "cd")  # .ci/run covers installing
# The nation takes minutes, so a command that names no demand gets one small state.
SMALL = ["--set", 'demand.states=["RI"]']


def text(page):
    return page.read_text(encoding="utf-8")


def name(page):
    return str(page.relative_to(ROOT))


def run_command(words):
    if words[0] in ("run", "plan", "compare") and not re.search(
        r"\.toml|states=|--demand|--merge", " ".join(words)
    ):
        words = [*words, *SMALL]
    if words[0] in ("run", "validate"):
        words = [*words, "--effort", "quick"]
    if words[0] in ("run", "validate", "compare"):
        words = [*words, "--workers", "1"]
    if words[0] == "compare" and "--sitings" not in words:
        words = [*words, "--sitings", "1"]
    result = CliRunner().invoke(app, words)
    assert result.exit_code == 0, (words, result.output, result.exception)


@pytest.mark.slow
@pytest.mark.parametrize("page", [page for page in PAGES if BLOCK.search(text(page))], ids=name)
def test_every_command_and_example_runs(page, tmp_path, monkeypatch):
    shutil.copytree(ROOT / "examples", tmp_path / "examples")
    monkeypatch.chdir(tmp_path)
    monkeypatch.setenv("XDG_CACHE_HOME", str(tmp_path / "cache"))
    for language, file, code in BLOCK.findall(text(page)):
        assert language in ("sh", "python", "toml", "text", "csv")
        if file:
            (tmp_path / file).write_text(code, encoding="utf-8")
        if language == "python":
            exec(code, {})
        elif language == "toml":
            Scenario(**tomllib.loads(code))
        elif language == "sh":
            for program, *words in (shlex.split(line, comments=True) for line in code.splitlines()):
                assert program in ("parcelnet", *SETUP)
                if program == "parcelnet":
                    if words[:2] == ["export", "plan"] and not (tmp_path / "plan").exists():
                        run_command(["plan"])
                    run_command(words)


@pytest.mark.parametrize("page", PAGES, ids=name)
def test_links_scripts_and_scenario_keys_exist(page):
    for path, anchor in re.findall(r"\]\((?!https?:)([^)#]*)#?([^)]*)\)", text(page)):
        target = page.parent / path if path else page
        assert target.exists(), path
        if anchor:
            headings = re.findall(r"^#+ (.+)", text(target), re.MULTILINE)
            assert anchor in [re.sub(r"[^\w -]", "", h).lower().replace(" ", "-") for h in headings]
    for script in re.findall(r"\b(?:benchmarks|tools)/[a-z_0-9]+\.\w+", text(page)):
        assert (ROOT / script).exists()
    keys = [key for key, *_ in scenario_keys()]
    sections = "demand|service|continuous|sites|vehicles|terminals|validation"
    for key in re.findall(rf"`((?:{sections})\.[a-z_.]+)[` ]", text(page)):
        if not key.endswith((".csv", ".json", ".geojson")):
            assert any(f"{known}.".startswith(f"{key}.") for known in keys), key


def test_the_generated_tables_are_current():
    for page, content in runpy.run_path(str(ROOT / "tools/reference.py"))["pages"]().items():
        assert text(page) == content, "Run python tools/reference.py"
