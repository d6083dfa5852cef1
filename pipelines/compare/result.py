"""A finished comparison, and its folder."""

import json
from collections.abc import Iterable
from dataclasses import dataclass
from pathlib import Path

import pandas as pd

from ...data.errors import InputError
from ...data.scenario.settings import Scenario
from ..cli.console import tell
from ..plan import Plan, require_plan_folder
from ..store.contents import holds_plan
from ..store.csv_files import write_csv
from ..store.guards import Reads, refuse_inputs
from ..store.lock import locked, require_unlocked
from ..store.replacing import finish_replacing, replacing, require_replaceable

MANIFEST = "comparison.json"  # names the files that are ours to replace
EXTRAS = ("sensitivity", "decisions", "outages", "stress", "closures")  # tables that may be absent
FILES = ("comparison.csv", "report.html", *(f"{name}.csv" for name in EXTRAS))


@dataclass(frozen=True, eq=False, repr=False)
class Comparison:
    """Cases side by side. They are numbered from 1, as in the table's `case` column."""

    table: pd.DataFrame
    """A row for each case: `comparison.csv`."""
    cheapest: int
    """The case whose parcel costs least."""
    noise: float | None
    """The share by which siting alone may move a difference. None if it was not measured."""
    scenarios: dict[int, Scenario]
    plans: dict[int, Plan]
    """Of the cases that were to be kept."""
    sensitivity: pd.DataFrame | None
    decisions: pd.DataFrame | None
    """A row for each terminal that the cheapest case opens, keeps or closes: whether that holds."""
    outages: pd.DataFrame | None
    """A row for each case and terminal: what its outage does."""
    stress: pd.DataFrame | None
    """A row for each case and day of the simulated year."""
    closures: pd.DataFrame | None
    """A row for each terminal that existed before merging."""
    warnings: tuple[str, ...]
    _report: str
    _reads: Reads

    def save(self, folder: str | Path) -> None:
        """Write the tables and report, all at once or not at all, and each plan in `case-N`."""
        folder = Path(folder)
        tables = {"comparison": self.table} | {name: getattr(self, name) for name in EXTRAS}
        tables = {f"{name}.csv": table for name, table in tables.items() if table is not None}
        names = ["report.html", *tables]
        with locked(folder):
            require_comparison_folder(folder, names, self.plans, self._reads)
            for number, plan in self.plans.items():
                plan.save(plan_folder(folder, number))
            ours = _written_before(folder)
            with replacing(folder, ours, ours=ours, reads=self._reads) as draft:
                for name, table in tables.items():
                    write_csv(table, draft / name)
                (draft / "report.html").write_text(self._report, encoding="utf-8")
                manifest = {"format_version": 1, "comparison_files": names}
                (draft / MANIFEST).write_text(json.dumps(manifest) + "\n", encoding="utf-8")
        kept = {plan_folder(folder, number) for number in self.plans}
        tell(
            "Warning",
            (
                f"{path} is a plan from an earlier comparison, not from this one."
                for path in sorted(set(folder.glob("case-*")) - kept)
                if holds_plan(path)
            ),
        )

    def __repr__(self) -> str:
        return f"<Comparison: {len(self.table)} cases, case {self.cheapest} the cheapest>"


def plan_folder(folder: Path, case: int) -> Path:
    return folder / f"case-{case}"


def require_comparison_folder(
    folder: Path, names: Iterable[str], kept: Iterable[int], reads: Reads
) -> None:
    """Refuse a folder in which these files, or these cases' plans, would overwrite one that is
    read or that no earlier comparison wrote."""
    require_unlocked(folder)
    finish_replacing(folder)
    if holds_plan(folder):
        raise InputError(
            f"{folder} holds a plan, whose report a comparison would overwrite. "
            "Choose another output folder."
        )
    ours = _written_before(folder)
    require_replaceable(folder, [*names, MANIFEST, *ours], ours=ours, reads=reads)
    for number in kept:
        refuse_inputs([plan_folder(folder, number)], reads)
        require_plan_folder(plan_folder(folder, number), reads)


def _written_before(folder: Path) -> list[str]:
    try:
        listed = json.loads((folder / MANIFEST).read_text(encoding="utf-8"))["comparison_files"]
        return [MANIFEST, *(name for name in FILES if name in listed)]
    except (OSError, ValueError, LookupError, TypeError):
        return []
