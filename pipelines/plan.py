"""A plan: a network that can be saved to a folder and loaded from it."""

from collections.abc import Callable
from concurrent.futures import ThreadPoolExecutor
from contextlib import suppress
from dataclasses import dataclass, fields
from pathlib import Path
from typing import TypeVar

from ..data.errors import InputError
from ..discretize.network import Network
from ..validate.result import Validation
from .store import folder as files
from .store.contents import FILES, SOMETIMES, VALIDATION_FILES, own_files
from .store.guards import Reads, files_read
from .store.lock import locked, require_unlocked
from .store.replacing import finish_replacing, is_half_replaced, replacing, require_replaceable

Loaded = TypeVar("Loaded")
VALIDATED_FILES = (*VALIDATION_FILES, "report.html")


@dataclass(frozen=True, eq=False, repr=False)
class Plan(Network):
    """A designed network. Its tables are those of the plan folder, under the files' names."""

    validation: Validation | None = None
    """The validation that was stored with a loaded plan."""

    def save(self, folder: str | Path, validation: Validation | None = None) -> None:
        """Write the plan folder, with its report and any validation, all at once or not at all."""
        folder, validation = Path(folder), validation or self.validation
        if validation is not None and validation.costs["planned"] != self.costs["planned"]:
            raise InputError("That validation belongs to another plan. Validate this one first.")
        with locked(folder):
            reads = files_read(self.scenario)
            require_plan_folder(folder, reads)
            ours = own_files(folder)
            with (
                replacing(folder, ours, ours=ours, reads=reads) as draft,
                ThreadPoolExecutor(1) as pool,
            ):
                tables = pool.submit(files.write_network, self, draft)
                report = _report(self, validation)
                tables.result()
                if validation is not None:
                    files.write_validation(validation, draft)
                (draft / "report.html").write_text(report, encoding="utf-8")


def as_plan(network: Network, validation: Validation | None = None) -> Plan:
    tables = {field.name: getattr(network, field.name) for field in fields(Network)}
    return Plan(**tables, validation=validation)


def load_plan(folder: str | Path) -> Plan:
    """The plan in a folder, with its validation if it has one."""

    def read(folder: Path) -> Plan:
        network = files.read_network(folder)
        return as_plan(network, files.read_validation(folder, network.scenario))

    return _of_one_plan(Path(folder), read)


def load_network(folder: Path) -> Network:
    return _of_one_plan(folder, files.read_network)


def _of_one_plan(folder: Path, read: Callable[[Path], Loaded]) -> Loaded:
    """Read again if a writer came between. With no lock, read-only and busy folders open too."""
    while True:
        finish_replacing(folder)
        before = _stamp(folder)
        try:
            loaded = read(folder)
        except InputError:
            if not is_half_replaced(folder) and _stamp(folder) == before:
                raise
        else:
            if not is_half_replaced(folder) and _stamp(folder) == before:
                return loaded


def _stamp(folder: Path) -> list[tuple[int, int]]:
    """Changes with every plan and validation that is saved."""
    stamps = []
    for name in ("plan.json", "validation.json"):
        with suppress(OSError):
            status = (folder / name).stat()
            stamps.append((status.st_ino, status.st_mtime_ns))
    return stamps


def save_validation(network: Network, validation: Validation, folder: Path) -> None:
    """Add a validation and complete the report. Hold the lock from when the plan is loaded."""
    report = _report(network, validation)
    with replacing(folder, ours=own_files(folder), reads=files_read(network.scenario)) as draft:
        files.write_validation(validation, draft)
        (draft / "report.html").write_text(report, encoding="utf-8")


def require_plan_folder(
    folder: Path, reads: Reads | None = None, also: tuple[str, ...] = ()
) -> None:
    """Refuse a folder that a plan cannot go into. `also` names files that not every plan has."""
    require_unlocked(folder)
    finish_replacing(folder)
    ours = own_files(folder)
    # Whatever bears that name would pass for the plan's validation.
    also = (*also, *ours, "validation.json")
    names = [name for name in FILES if name not in SOMETIMES or name in also]
    require_replaceable(folder, names, ours=ours, reads=reads)


def _report(network: Network, validation: Validation | None) -> str:
    from .report.render import render_report  # loading a plan need not import the templates

    return render_report(network, validation)
