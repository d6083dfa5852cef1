"""Answers kept in the user's cache folder, so that an interrupted run can resume.

They are pickles, and loading a pickle can run code. So they never go into a plan folder, which may
come from someone else, and they are read only from a folder that nobody else can write to.
"""

import os
import pickle
import sys
import time
import zlib
from collections.abc import Callable, Mapping
from contextlib import suppress
from functools import cache
from importlib import metadata
from pathlib import Path
from typing import Any

from ..cli.console import tell
from .content import content_hash

KEPT_DAYS = 30
STAGES = ("data", "continuous", "discretize", "validate", "pipelines")


class SavedAnswers:
    """One file for each answer. Where they cannot be written, the run goes on without them."""

    def __init__(self) -> None:
        self._earlier: set[Path] = set()
        self._used: set[Path] = set()
        self._folder: Path | None = None
        try:
            folder = cache_folder() / "answers"
            folder.mkdir(mode=0o700, parents=True, exist_ok=True)
            status = folder.stat()
            if hasattr(os, "getuid") and (status.st_uid != os.getuid() or status.st_mode & 0o022):
                raise PermissionError(f"others may write to {folder}")
            for path in folder.iterdir():
                with suppress(OSError):
                    if path.stat().st_mtime < time.time() - KEPT_DAYS * 86_400:
                        path.unlink()
                    else:
                        self._earlier.add(path)
            self._folder = folder
        except (OSError, RuntimeError) as error:
            self._give_up(error)

    def holds_any(self, solve: Callable[..., Any]) -> bool:
        label = _label(solve)
        return self._folder is not None and any(p.name.startswith(label) for p in self._earlier)

    def recall(self, solve: Callable[..., Any], keys: Mapping[int, str]) -> dict[int, Any]:
        """The answers that earlier runs left, under the numbers of their keys."""
        known = {}
        for index, key in keys.items():
            if (path := self._path(solve, key)) in self._earlier:
                with suppress(Exception):  # cut short by a power failure: solve it again
                    known[index] = pickle.loads(path.read_bytes())
                    self._used.add(path)
        return known

    def keep(self, solve: Callable[..., Any], key: str, answer: object) -> None:
        if self._folder is None:
            return
        path = self._path(solve, key)
        draft = path.with_suffix(f".{os.getpid()}")
        try:
            draft.write_bytes(pickle.dumps(answer))
            draft.replace(path)
            self._used.add(path)
        except OSError as error:
            self._give_up(error)

    def clear(self) -> None:
        """Forget this run's answers. Those of other interrupted runs stay."""
        for path in self._used:
            with suppress(OSError):
                path.unlink()

    def _path(self, solve: Callable[..., Any], key: str) -> Path:
        assert self._folder is not None
        return self._folder / f"{_label(solve)}-{key}"

    def _give_up(self, error: Exception) -> None:
        self._folder = None
        tell(
            "Warning",
            [
                f"This run cannot resume if it is interrupted: {error}. "
                "Set XDG_CACHE_HOME to a folder of your own."
            ],
        )


def cache_folder() -> Path:
    chosen = os.environ.get("XDG_CACHE_HOME") or os.environ.get("LOCALAPPDATA")
    if chosen and Path(chosen).is_absolute():
        return Path(chosen) / "parcelnet"
    return Path.home() / ("Library/Caches" if sys.platform == "darwin" else ".cache") / "parcelnet"


@cache
def code_version() -> str:
    """Changes with our source, our tables and the routers' releases, as the answers may."""
    package = Path(__file__).parents[2]
    source = [
        path.read_text(encoding="utf-8")
        for stage in STAGES
        for path in sorted((package / stage).rglob("*.py"))
    ]
    tables = [zlib.crc32(path.read_bytes()) for path in sorted(package.glob("data/tables/*.*"))]
    return content_hash([source, tables, metadata.version("ortools"), metadata.version("pyvrp")])


def digest(solve: Callable[..., Any], problem: object) -> str:
    """The same for equal problems in any process, which their pickles need not be."""
    return content_hash([_label(solve), problem])


def _label(solve: Callable[..., Any]) -> str:
    return content_hash([code_version(), solve.__module__, solve.__qualname__])[:12]
