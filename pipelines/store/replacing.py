"""Replace a file, or a set of files in a folder, all at once or not at all.

New files are written to a hidden draft folder. Renaming the draft is the one step that commits
them. The old files are then set aside and the new ones moved into place; if a kill comes between
two moves, the next command to open the folder finishes them.
"""

import json
import os
import secrets
import shutil
import signal
import threading
from collections.abc import Collection, Iterator
from contextlib import contextmanager, suppress
from pathlib import Path

from ...data.errors import InputError
from .guards import Reads, refuse_inputs, refuse_open_files, unless_open, writing
from .guards import require_writable as require_writable
from .lock import locked

DRAFT = ".parcelnet-draft-"
COMMITTED = ".parcelnet-committed"
OUTDATED = ".outdated.json"
SET_ASIDE = ".old"


@contextmanager
def replacing(
    folder: Path,
    outdated: Collection[str] = (),
    *,
    ours: Collection[str] | None = None,
    reads: Reads | None = None,
) -> Iterator[Path]:
    """A folder to write into. On success its files replace their namesakes and `outdated` goes.

    Nothing changes if one of those is in `reads`, is open elsewhere or, given `ours`, is not in it.
    """
    with locked(folder), writing(folder):
        finish_replacing(folder)
        for abandoned in folder.glob(f"{DRAFT}*"):
            shutil.rmtree(abandoned, ignore_errors=True)
        with _draft(folder, DRAFT) as draft:
            yield draft
            names = sorted({*outdated, *(path.name for path in draft.iterdir())})
            require_replaceable(folder, names, ours=ours, reads=reads)
            gone = [name for name in outdated if not (draft / name).exists()]
            (draft / OUTDATED).write_text(json.dumps(gone), encoding="utf-8")
            with _uninterrupted():
                _commit(draft, folder, names)


@contextmanager
def replacing_file(file: Path, reads: Reads | None = None) -> Iterator[Path]:
    """A path to write to, which on success takes the file's place."""
    require_replaceable(file.parent, [file.name], reads=reads)
    with writing(file):
        file.parent.mkdir(parents=True, exist_ok=True)
        with _draft(file.parent, ".parcelnet-export-") as scratch:
            draft = scratch / f"draft{file.suffix.lower()}"
            yield draft
            refuse_open_files([file])
            with unless_open(file):
                draft.replace(file)


def require_replaceable(
    folder: Path,
    names: Collection[str],
    *,
    ours: Collection[str] | None = None,
    reads: Reads | None = None,
) -> None:
    """The refusals of `replacing`, for a command to make before it does its work."""
    require_writable(folder)
    with writing(folder):
        refuse_inputs((folder / name for name in names), reads or {})
        for name in names:
            if ours is not None and name not in ours and os.path.lexists(folder / name):
                raise InputError(
                    f"{folder / name} is not part of an earlier result that can be read, and "
                    "would be overwritten. Choose another output folder, or move the file."
                )
        refuse_open_files(folder / name for name in names)


def _commit(draft: Path, folder: Path, names: list[str]) -> None:
    """Only moving a file shows for sure that it can be moved, so that much can be undone."""
    committed = folder / COMMITTED
    (draft / SET_ASIDE).mkdir()
    draft.rename(committed)
    try:
        for name in names:
            with unless_open(folder / name), suppress(FileNotFoundError):
                (folder / name).replace(committed / SET_ASIDE / name)
    except (InputError, OSError):
        for path in list((committed / SET_ASIDE).iterdir()):
            path.replace(folder / path.name)
        committed.rename(draft)
        raise
    finish_replacing(folder)


def is_half_replaced(folder: Path) -> bool:
    with suppress(OSError):
        return (folder / COMMITTED).is_dir() and not (folder / COMMITTED).is_symlink()
    return False


def finish_replacing(folder: Path) -> None:
    """Move committed files into place, if any are waiting."""
    if not is_half_replaced(folder):
        return
    committed = folder / COMMITTED
    with locked(folder), writing(folder):
        if not is_half_replaced(folder):  # its writer was alive, and has finished
            return
        with suppress(FileNotFoundError):
            for name in json.loads((committed / OUTDATED).read_text(encoding="utf-8")):
                with unless_open(target := folder / Path(name).name):
                    target.unlink(missing_ok=True)
            (committed / OUTDATED).unlink()
        for path in sorted(set(committed.iterdir()) - {committed / SET_ASIDE}):
            with unless_open(folder / path.name):
                path.replace(folder / path.name)
        spent = folder / f"{DRAFT}{secrets.token_hex(4)}"
        committed.rename(spent)
        shutil.rmtree(spent, ignore_errors=True)


@contextmanager
def _draft(parent: Path, prefix: str) -> Iterator[Path]:
    """Not `mkdtemp`: on Windows, files keep its owner-only rights when they are moved out."""
    draft = parent / f"{prefix}{secrets.token_hex(4)}"
    draft.mkdir()
    try:
        yield draft
    finally:
        shutil.rmtree(draft, ignore_errors=True)


@contextmanager
def _uninterrupted() -> Iterator[None]:
    """Hold back Ctrl-C and a polite kill until the block has run."""
    if threading.current_thread() is not threading.main_thread():
        yield
        return
    held: list[int] = []
    before = {
        number: signal.signal(number, lambda number, _: held.append(number))
        for number in (signal.SIGINT, signal.SIGTERM)
    }
    try:
        yield
    finally:
        for number, handler in before.items():
            signal.signal(number, handler)
        for caught in held:
            signal.raise_signal(caught)
