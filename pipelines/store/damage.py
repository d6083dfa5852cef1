"""Tables that can be read and are wrong all the same: cut short, or saved again by Excel."""

import codecs
import re
from pathlib import Path

import pandas as pd

from ...data.errors import InputError
from ...discretize.network import Network
from .contents import checksum, listed_files
from .tables import SHEETS, file_name

CURE = "Restore the file, or make the plan again."
RESAVED_CURE = f"{CURE} To work in a spreadsheet, use `parcelnet export FOLDER plan.xlsx`."
WHOLE = 1 - 1e-8  # of a sum, allowing for rounding
# Columns that hold the same ids, which may be the user's own.
SHARED_IDS = (
    (("zones", "id"), ("assignments", "zone")),
    (("zones", "id"), ("subregions", "id")),
    (("sites", "id"), ("terminals", "id")),
    (("changes", "id"), ("terminals", "id")),
    (("assignments", "terminal"), ("terminals", "id")),
    (("vans", "terminal"), ("terminals", "id")),
    (("paths", "origin"), ("terminals", "id")),
)
# A long number, and what was taken for a date, as Excel writes them.
REWRITTEN = r"\d(\.\d+)?E\+\d\d|\d\d?-[A-Z][a-z]{2}|[A-Z][a-z]{2}-\d\d|\d\d?/\d\d?/\d{4}"
DECIMAL = re.compile(rb"(?<![\d.])[0.]*([1-9]\d*\.\d+|(?<=[.0])[1-9]\d*)")


def require_every_row(folder: Path, network: Network) -> None:
    """Refuse a CSV that has lost rows at its end. A GeoJSON that has cannot be parsed."""
    entries = listed_files(folder)
    counts = {name: entries.get(file_name(name), {}).get("rows") for name in SHEETS}
    for name, count in counts.items():
        if isinstance(count, int) and (rows := len(getattr(network, name))) < count:
            raise InputError(
                f"{folder / file_name(name)} is cut short: it has {rows:,} of its {count:,} rows. "
                f"{CURE}"
            )
    if counts["zones"] is None and (short := _short_by_content(network)):
        raise InputError(
            f"{folder / file_name(short)} is cut short: it lacks rows that the plan's other files "
            f"need. {CURE}"
        )


def _short_by_content(network: Network) -> str | None:
    """For format 1, which counted only its zones. The loss of an unused site cannot be seen."""
    zones, terminals = network.zones, network.terminals
    if len(zones) < network.input.get("zones", 0):
        return "zones"
    served = network.assignments[["cost", "delivered", "picked_up"]].sum()
    parcels = 2 * zones[["express", "deferred"]].sum().sum()
    if served["cost"] < network.costs["planned"]["total"] * WHOLE and (
        served["delivered"] + served["picked_up"] < parcels * WHOLE
    ):
        return "assignments"
    if network.flows["parcels"].sum() < zones["deferred"].sum() * WHOLE:
        return "flows"
    if len(network.sites) < terminals.loc[terminals["status"] != "new", "id"].nunique():
        return "sites"
    return None


def require_ids_as_written(folder: Path, tables: dict[str, pd.DataFrame]) -> None:
    """Refuse ids that a spreadsheet took for numbers or dates, and so changed."""
    for pair in SHARED_IDS:
        if not all(name in tables for name, _ in pair):
            continue
        ids = [pd.Index(tables[name][column].dropna().unique()) for name, column in pair]
        for (name, _), mine, theirs in zip(pair, ids, ids[::-1], strict=True):
            strays, lost = mine.difference(theirs), theirs.difference(mine)
            if name not in SHEETS or not len(strays) or not len(lost):
                continue
            changed = strays[strays.isin(lost.str.lstrip("0")) | strays.str.fullmatch(REWRITTEN)]
            if len(changed):
                raise InputError(
                    f"{folder / file_name(name)} was saved again by Excel or another spreadsheet, "
                    f'which changed ids such as "{changed[0]}". {RESAVED_CURE}'
                )


def refuse_resaved(folder: Path) -> None:
    """For a plan that fails its audit: name a spreadsheet as the cause, if one left its mark."""
    entries = listed_files(folder)
    for name in SHEETS:
        path, crc = folder / file_name(name), entries.get(file_name(name), {}).get("crc32")
        changed = name == "assignments" if crc is None else crc != checksum(path)
        if path.name in entries and _spreadsheet_saved(path.read_bytes(), changed):
            raise InputError(
                f"{path} was saved again by Excel or another spreadsheet, and the plan no longer "
                f"passes its audit. Any earlier validation was kept. {RESAVED_CURE}"
            )


def _spreadsheet_saved(content: bytes, changed: bool) -> bool:
    """We write no byte order mark or semicolons, and keep more than ten digits."""
    if content.startswith(codecs.BOM_UTF8) or b";" in content.partition(b"\n")[0]:
        return True
    digits = [len(found.replace(b".", b"")) for found in DECIMAL.findall(content[:200_000])]
    return changed and 6 <= max(digits, default=0) <= 10
