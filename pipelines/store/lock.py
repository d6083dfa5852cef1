"""One writer at a time in a folder. The system drops the lock when its holder dies."""

import threading
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from itertools import takewhile
from pathlib import Path

from ...data.errors import InputError
from .guards import require_writable, writing

LOCK = ".parcelnet.lock"
PATIENCE_SECONDS = 3.0  # enough for another command to finish saving

_held: set[tuple[int, Path]] = set()  # by thread and folder


@contextmanager
def locked(folder: Path, wait: bool = False) -> Iterator[None]:
    """Keep other writers out, making the folder if need be. Blocks may be nested.

    A folder that another holds is refused, unless we are to `wait` for it.
    """
    from filelock import FileLock, Timeout  # reading a plan need not pay for the import

    require_writable(folder)
    key = threading.get_ident(), folder.resolve()
    if key in _held:
        yield
        return
    made = list(takewhile(lambda path: not path.exists(), (folder, *folder.parents)))
    lock = FileLock(folder / LOCK, timeout=-1 if wait else PATIENCE_SECONDS)
    with writing(folder):
        folder.mkdir(parents=True, exist_ok=True)
        try:
            lock.acquire()
        except Timeout:
            raise InputError(
                f"{folder} is in use by another parcelnet command. "
                "Wait for that to end, or choose another folder."
            ) from None
    _held.add(key)
    try:
        yield
    finally:
        _held.remove(key)
        with suppress(OSError):  # safe while we hold it: filelock spurns a file that has gone
            (folder / LOCK).unlink()
        lock.release()
        with suppress(OSError):
            for path in made:
                path.rmdir()  # only if nothing was written


def require_unlocked(folder: Path) -> None:
    """Refuse a folder that cannot be written or is in use, before the work begins."""
    require_writable(folder)
    if (folder / LOCK).exists():
        with locked(folder):
            pass
