"""No user's file is lost, a folder is one plan, and a damaged table is named."""

import csv
import io
import os
import re
import shutil
import stat
import subprocess
import sys
import tempfile
from concurrent.futures import ThreadPoolExecutor
from dataclasses import replace
from pathlib import Path

import pytest
from reported import validated

from parcelnet import InputError, load_plan
from parcelnet.pipelines.cli import commands
from parcelnet.pipelines.store import folder as files
from parcelnet.pipelines.store import lock
from parcelnet.pipelines.store.lock import locked
from support import ROOT


@pytest.fixture(scope="module")
def saved(tmp_path_factory):
    folder = tmp_path_factory.mktemp("saved")
    validated().save(folder)
    return folder


@pytest.fixture
def folder(saved, tmp_path, monkeypatch):
    monkeypatch.setattr(lock, "PATIENCE_SECONDS", 0.05)
    return shutil.copytree(saved, tmp_path / "plan")


@pytest.fixture
def old_folder(tmp_path):
    return shutil.copytree(ROOT / "tests/pipelines/format_1", tmp_path / "old")


def contents(folder):
    return {path.name: path.read_bytes() for path in folder.iterdir()}


def refused(folder, match, action):
    before = contents(folder)
    with pytest.raises(InputError, match=match):
        action()
    assert contents(folder) == before


def validate(folder):
    return commands.validate(folder, False, "quick", 1, None, None)


def elsewhere(action, *arguments):
    with ThreadPoolExecutor(1) as thread:
        return thread.submit(action, *arguments).result()


@pytest.mark.slow
@pytest.mark.parametrize("key", ["sites.file", "demand.file", "travel.table", "travel.roads"])
def test_a_plan_never_replaces_a_file_that_it_reads(folder, key):
    (folder.parent / "link").symlink_to(folder)
    setting = f"{key}={folder.parent / 'link' / 'sites.csv'}"
    refused(folder, key, lambda: commands.plan(None, None, [setting], folder, False))


def test_a_plan_never_replaces_its_scenario_file(folder):
    (file := folder / "report.html").write_text("seed = 1")
    refused(folder, "the scenario", lambda: commands.plan(file, None, [], folder, False))


def test_a_plan_may_replace_the_one_that_it_took_its_sites_from(folder):
    plan = validated()
    replace(plan, scenario=plan.scenario.replace({"sites.file": str(folder)})).save(folder)
    assert load_plan(folder).scenario.sites.file == str(folder)


def test_a_users_file_with_a_name_that_is_new_to_us_is_neither_replaced_nor_read(old_folder):
    (old_folder / "vans.csv").write_text("my vans")
    (old_folder / "changes.csv").write_text("my changes")
    refused(old_folder, "vans.csv", lambda: validated().save(old_folder))
    (old_folder / "vans.csv").rename(old_folder / "my vans.csv")
    validated().save(old_folder)
    assert (old_folder / "changes.csv").read_text() == "my changes"
    assert load_plan(old_folder).changes.empty


def test_a_validation_does_not_replace_a_users_own_routes(folder):
    (folder / "validation.json").unlink()
    refused(folder, "routes.geojson", lambda: validate(folder))


def test_a_folder_that_is_being_validated_can_be_read_but_not_written(folder, monkeypatch):
    def meanwhile(*_):
        assert elsewhere(load_plan, folder).costs == validated().costs
        refused(folder, "in use", lambda: elsewhere(validated().save, folder))
        refused(folder, "in use", lambda: elsewhere(commands.plan, None, None, [], folder, False))
        return validated().validation

    monkeypatch.setattr(commands, "run_validation", meanwhile)
    validate(folder)
    assert lock.LOCK not in contents(folder)


def test_a_lock_ends_with_its_holder(folder):
    hold = "import filelock, sys; l = filelock.FileLock(sys.argv[1]); l.acquire(); print(); input()"
    pipes = {"stdin": subprocess.PIPE, "stdout": subprocess.PIPE}
    with subprocess.Popen([sys.executable, "-uc", hold, folder / lock.LOCK], **pipes) as holder:
        holder.stdout.readline()
        with pytest.raises(InputError, match="in use"), locked(folder):
            pass
        holder.kill()
    validated().save(folder)


def test_a_plan_that_is_replaced_while_it_is_read_comes_without_the_others_validation(
    folder, monkeypatch
):
    read = files.read_validation

    def overtaken(*arguments):
        monkeypatch.setattr(files, "read_validation", read)
        earlier = read(*arguments)
        replace(validated(), warnings=("newer",), validation=None).save(folder)
        return earlier

    monkeypatch.setattr(files, "read_validation", overtaken)
    plan = load_plan(folder)
    assert (plan.warnings, plan.validation) == (("newer",), None)


@pytest.mark.parametrize("seen_beforehand", [True, False])
def test_a_file_that_windows_will_not_let_go_of_is_named(folder, monkeypatch, seen_beforehand):
    move, newer = Path.replace, replace(validated(), warnings=("newer",))

    def windows(source, target):
        if folder / "zones.csv" in (source, target) and (seen_beforehand or source != target):
            raise PermissionError(13, "The process cannot access the file")
        return move(source, target)

    with monkeypatch.context() as patch:
        patch.setattr(Path, "replace", windows)
        refused(folder, r"zones\.csv.*Close it", lambda: newer.save(folder))
    newer.save(folder)
    assert load_plan(folder).warnings == ("newer",)


def test_results_are_made_in_a_folder_with_ordinary_rights(folder, monkeypatch):
    modes = []
    monkeypatch.setattr(files, "save_roads", lambda _, draft: modes.append(draft.stat().st_mode))
    (plain := folder.parent / "plain").mkdir()
    validated().save(folder)
    assert [stat.S_IMODE(mode) for mode in modes] == [stat.S_IMODE(plain.stat().st_mode)]


def test_a_folder_that_cannot_be_entered_is_named(tmp_path, monkeypatch):
    look = os.stat

    def barred(path, **options):
        if "private/" in Path(path).as_posix():
            raise PermissionError(13, "Permission denied")
        return look(path, **options)

    monkeypatch.setattr(os, "stat", barred)
    for action in (validated().save, load_plan, validate):
        with pytest.raises(InputError, match=r"private.*Permission denied"):
            action(tmp_path / "private" / "plan")


def test_a_temporary_folder_that_cannot_be_written_is_named(folder, monkeypatch):
    monkeypatch.setattr(tempfile, "tempdir", str(folder / "zones.csv"))
    monkeypatch.setattr(commands, "_make_plan", lambda *_: validated())
    refused(folder, "TMPDIR", lambda: commands.run(None, None, [], folder, False, "quick", 1, None))


@pytest.mark.parametrize("whole_row", [True, False])
@pytest.mark.parametrize(
    ("which", "name"),
    [("folder", f"{name}.csv") for name in ("zones", "assignments", "flows", "paths", "tours")]
    + [("old_folder", f"{name}.csv") for name in ("zones", "assignments", "flows")]
    + [("old_folder", "lanes.geojson")],
)
def test_a_table_that_is_cut_short_is_refused(request, which, name, whole_row):
    path = request.getfixturevalue(which) / name
    content = path.read_bytes()
    path.write_bytes(content[: content.rindex(b"\n", 0, -1) + 1 if whole_row else -4])
    with pytest.raises(InputError, match=f"{name}.*cut short"):
        load_plan(path.parent)


def save_as_excel(path, encoding="utf-8-sig", delimiter=",", digits=10, keep=()):
    def cell(header, text):
        if header in keep or not re.fullmatch(r"-?[\d.]+(e-\d+)?", text):
            return text
        return f"{float(text):.{digits}g}".replace(".", "," if delimiter == ";" else ".")

    headers, *rows = csv.reader(io.StringIO(path.read_text(encoding="utf-8")))
    with path.open("w", encoding=encoding, newline="") as file:
        rows = [list(map(cell, headers, row)) for row in rows]
        csv.writer(file, delimiter=delimiter).writerows([headers, *rows])


@pytest.mark.parametrize("delimiter", ",;")
def test_a_table_that_excel_saved_without_harm_is_read(folder, delimiter):
    save_as_excel(folder / "zones.csv", delimiter=delimiter, keep=["id"])
    zones = load_plan(folder).zones
    assert list(zones["name"]) == list(validated().zones["name"])
    assert list(zones["express"]) == pytest.approx(list(validated().zones["express"]), rel=1e-9)


@pytest.mark.parametrize(
    ("name", "how"),
    [
        ("zones.csv", {}),
        ("assignments.csv", {}),
        ("zones.csv", {"encoding": "cp1252", "keep": ["id"]}),
        ("assignments.csv", {"encoding": "utf-8", "digits": 7, "keep": ["zone"]}),
    ],
)
def test_a_table_that_excel_harmed_is_named_and_the_validation_is_kept(folder, name, how):
    save_as_excel(folder / name, **how)
    refused(folder, f"{name}.*Excel", lambda: validate(folder))


def test_a_row_taken_out_on_purpose_is_for_the_audit_to_find(folder):
    rows = (folder / "assignments.csv").read_bytes().splitlines(keepends=True)
    (folder / "assignments.csv").write_bytes(b"".join(rows[:3] + rows[4:]))
    assert validate(folder) == 1
