"""Replace a set of files in a folder all at once or not at all, leaving every other file alone.

New files are written to a hidden draft folder inside it. Renaming the draft is the one step that
commits them. They are then moved into place; if a kill comes between two moves, the next command
to open the folder finishes them.
"""

import json
import os
import shutil
import signal
import tempfile
import threading
from collections.abc import Collection, Iterator
from contextlib import contextmanager, suppress
from pathlib import Path

from ...data.errors import InputError

DRAFT = ".parcelnet-draft-"
COMMITTED = ".parcelnet-committed"
OUTDATED = ".outdated.json"


@contextmanager
def replacing(folder: Path, outdated: Collection[str] = ()) -> Iterator[Path]:
    """A folder to write into. On success its files replace their namesakes and `outdated` goes."""
    draft = None
    try:
        folder.mkdir(parents=True, exist_ok=True)
        finish_replacing(folder)
        for abandoned in folder.glob(f"{DRAFT}*"):
            shutil.rmtree(abandoned, ignore_errors=True)
        draft = Path(tempfile.mkdtemp(prefix=DRAFT, dir=folder))
        yield draft
        gone = [name for name in outdated if not (draft / name).exists()]
        (draft / OUTDATED).write_text(json.dumps(gone), encoding="utf-8")
        with _uninterrupted():
            draft.rename(folder / COMMITTED)
            finish_replacing(folder)
    except OSError as error:
        raise InputError(
            f"{folder}: cannot write there ({error.strerror or error}). Close any program that "
            "has its files open, free some space, or choose another folder."
        ) from None
    finally:
        if draft is not None:
            shutil.rmtree(draft, ignore_errors=True)


def finish_replacing(folder: Path) -> None:
    """Move committed files into place, if any are waiting."""
    committed = folder / COMMITTED
    if committed.is_symlink() or not committed.is_dir():
        return
    with suppress(FileNotFoundError):
        for name in json.loads((committed / OUTDATED).read_text(encoding="utf-8")):
            (folder / Path(name).name).unlink(missing_ok=True)
        (committed / OUTDATED).unlink()
    for path in sorted(committed.iterdir()):
        path.replace(folder / path.name)
    committed.rmdir()


def require_writable(folder: Path) -> None:
    """Refuse a folder that cannot be written, before any time is spent on what goes into it."""
    existing = next(path for path in (folder, *folder.resolve().parents) if path.exists())
    if not existing.is_dir():
        raise InputError(f"{existing} is a file, not a folder. Choose another output folder.")
    if not os.access(existing, os.W_OK):
        raise InputError(f"{existing}: you may not write there. Choose another output folder.")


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
