"""Refusals that come before anything is written, so that no user's file is lost."""

import os
from collections.abc import Iterable, Iterator, Mapping
from contextlib import contextmanager, suppress
from operator import attrgetter
from pathlib import Path

from ...data.errors import InputError
from ...data.scenario.file import PATH_KEYS
from ...data.scenario.settings import Scenario

Reads = Mapping[Path, str]
"""The files that a command reads, each with what it is, such as "the scenario"."""

# What SQLite (so QGIS), Excel and LibreOffice put beside a file while they have it open.
IN_USE_MARKERS = ("{}-wal", "{}-journal", "~${}", ".~lock.{}#")


def files_read(*scenarios: Scenario, scenario_files: Iterable[Path | None] = ()) -> dict[Path, str]:
    reads = {file: "the scenario" for file in scenario_files if file is not None}
    for scenario in scenarios:
        for key, words in PATH_KEYS.items():
            value = attrgetter(key)(scenario)
            if value and str(value).lower() not in words:
                reads[Path(value)] = f"the plan's {key}"
    return reads


def refuse_inputs(targets: Iterable[Path], reads: Reads) -> None:
    """Refuse to replace or delete a file that is read, under whatever name or link."""
    for target in targets:
        for source, role in reads.items():
            if any(_same_file(target, file) for file in (source, holder_of(source))):
                raise InputError(
                    f"{target} is {role}, and would be overwritten. "
                    "Write somewhere else, or read a copy of that file."
                )


def holder_of(source: Path) -> Path:
    """The file of a source such as `book.xlsx#June`."""
    return source.parent / source.name.rpartition("#")[0] if "#" in source.name else source


def _same_file(one: Path, other: Path) -> bool:
    with suppress(OSError, ValueError):
        return one.samefile(other)
    return False


def refuse_open_files(targets: Iterable[Path]) -> None:
    """Refuse to replace a file that another program has open."""
    for target in targets:
        if target.is_dir():
            raise InputError(f"{target} is a folder, and a file must go there. Rename the folder.")
        for marker in (target.with_name(form.format(target.name)) for form in IN_USE_MARKERS):
            # SQLite would replay a log into the new file, even where the old one has gone.
            if os.path.lexists(marker) and (target.exists() or marker.name.startswith(target.name)):
                raise InputError(
                    f"{target} is open in another program, as {marker.name} shows. Close it "
                    "there, or write somewhere else. If no program has it open, delete "
                    f"{marker.name}."
                )
        if target.exists():
            with unless_open(target):
                target.replace(target)  # changes nothing, and fails on Windows if it is open


@contextmanager
def unless_open(target: Path) -> Iterator[None]:
    try:
        yield
    except PermissionError:
        raise InputError(
            f"{target} cannot be replaced: it is open in another program, or protected. "
            "Close it, then run the command again."
        ) from None


def require_writable(folder: Path) -> None:
    """Refuse a folder that cannot be written, before any time is spent on what goes into it."""
    with writing(folder):
        places = (folder, *folder.absolute().parents)
        existing = next((path for path in places if path.exists() or path.is_symlink()), folder)
        if not existing.is_dir():
            raise InputError(f"{existing} is not a folder. Choose another output folder.")
        if not os.access(existing, os.W_OK | os.X_OK):
            raise InputError(f"{existing}: you may not write there. Choose another output folder.")


@contextmanager
def writing(place: Path) -> Iterator[None]:
    try:
        yield
    except OSError as error:
        cure = "Choose another place" if isinstance(error, PermissionError) else None
        raise InputError(
            f"{place}: cannot write there ({error.strerror or error}). "
            f"{cure or 'Free some space, or choose another place'}."
        ) from None
