"""What the command line shows on standard error: progress, notes and warnings."""

import sys
import threading
import time
from collections.abc import Iterable, Iterator
from contextlib import AbstractContextManager, contextmanager
from typing import Any

from ...data.errors import printable
from ...data.terms import Progress

GLANCE_SECONDS = 2.0  # a log gets a line when a look this often finds a new step,
QUIET_SECONDS = 10.0  # and after this long in any case


def progress_bar() -> AbstractContextManager[Progress]:
    """The step under way: as a bar on a terminal, and elsewhere as a line now and then."""
    return _bar() if sys.stderr.isatty() else _lines()


@contextmanager
def _bar() -> Iterator[Progress]:
    from rich.console import Console
    from rich.progress import BarColumn, TextColumn, TimeElapsedColumn
    from rich.progress import Progress as Bars

    console = Console(file=getattr(sys.stderr, "unguarded", sys.stderr))  # it moves the cursor
    columns = TextColumn("{task.description:<32}", markup=False), BarColumn(), TimeElapsedColumn()
    with Bars(*columns, console=console, transient=True, redirect_stdout=False) as bars:

        def show(step: str, done: int, total: int) -> None:
            step = printable(step)
            if not bars.tasks or bars.tasks[0].description != step:
                for task in bars.task_ids:
                    bars.remove_task(task)
                bars.add_task(step, total=None)
            bars.update(bars.task_ids[0], completed=done, total=total if total > 1 else None)

        yield show


@contextmanager
def _lines() -> Iterator[Progress]:
    latest, began, ended = ("Starting", 0, 1), time.monotonic(), threading.Event()

    def note(step: str, done: int, total: int) -> None:
        nonlocal latest
        latest = step, done, total

    def watch() -> None:
        shown, shown_at = "", 0.0
        while not ended.wait(GLANCE_SECONDS):
            (step, done, total), seconds = latest, time.monotonic() - began
            if step != shown or seconds - shown_at >= QUIET_SECONDS:
                share = f", {done / total:.0%}" if total > 1 else ""
                tell("Progress", [f"{step}{share} ({seconds:.0f} s)"])
                shown, shown_at = step, seconds

    watcher = threading.Thread(target=watch, daemon=True)
    watcher.start()
    try:
        yield note
    finally:
        ended.set()
        watcher.join()


def tell(label: str, messages: Iterable[str]) -> None:
    for message in messages:
        sys.stderr.write(printable(f"{label}: {message}\n"))


def tell_input(record: dict[str, Any]) -> None:
    """Which column was taken for what, and what was skipped."""
    if columns := record.get("columns"):
        taken = ", ".join(f'{name} = "{header}"' for name, header in columns.items())
        tell("Read", [f"{record['source']}: {taken}"])
    tell("Note", record.get("notes", ()))
    tell(
        "Skipped", (f"{s['rows']:,} of the rows: {s['reason']}" for s in record.get("skipped", ()))
    )
