"""What `plan.json` says is in its folder: which files are the plan's, and how long each is."""

import json
import zlib
from pathlib import Path
from typing import Any

from ...data.travel.roads import ROAD_FILES
from . import migration
from .tables import LAYERS, OPTIONAL, SHEETS, file_name

VALIDATION_FILES = ("validation.json", "routes.geojson")
PLAN_FILES = ("plan.json", *map(file_name, (*LAYERS, *SHEETS)), *ROAD_FILES, "report.html")
FILES = (*PLAN_FILES, *VALIDATION_FILES)
SOMETIMES = (*map(file_name, OPTIONAL), *ROAD_FILES, *VALIDATION_FILES)


def describe_file(path: Path, rows: int | None) -> dict[str, int]:
    """A file's entry under `files`. Only a CSV can be cut short or saved again unnoticed."""
    return {"rows": rows, "crc32": checksum(path)} if rows is not None else {}


def checksum(path: Path) -> int:
    return zlib.crc32(path.read_bytes())


def holds_plan(folder: Path) -> bool:
    return bool(listed_files(folder))


def listed_files(folder: Path) -> dict[str, dict[str, Any]]:
    """The files of the plan in a folder, if its `plan.json` is one of ours, with their entries."""
    try:
        head = json.loads((folder / "plan.json").read_text(encoding="utf-8"))
    except (OSError, ValueError):
        return {}
    if not isinstance(head, dict) or not {"format_version", "scenario"} <= head.keys():
        return {}
    entries = head.get("files")
    if not isinstance(entries, dict):
        later = (*map(file_name, migration.NEW_TABLES), *ROAD_FILES)
        absent = later if head["format_version"] == 1 else SOMETIMES
        entries = {name: {} for name in PLAN_FILES if name not in absent}
    entries |= {"plan.json": {}, "report.html": {}}
    return {name: entries[name] for name in PLAN_FILES if isinstance(entries.get(name), dict)}


def own_files(folder: Path) -> tuple[str, ...]:
    """What a new plan may replace or delete. A user's file that bears one of our names is not."""
    listed = tuple(listed_files(folder))
    if listed and (folder / "validation.json").exists():
        return (*listed, *VALIDATION_FILES)
    return listed
