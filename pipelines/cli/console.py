"""What the command line shows on standard error: progress, notes and warnings."""

import sys
from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from typing import Any

from rich.console import Console
from rich.progress import BarColumn, TextColumn, TimeElapsedColumn
from rich.progress import Progress as Bars

from ...data.terms import Progress, no_progress


@contextmanager
def progress_bar() -> Iterator[Progress]:
    """A bar for the step under way, on a terminal only."""
    if not sys.stderr.isatty():
        yield no_progress
        return
    columns = TextColumn("{task.description:<32}", markup=False), BarColumn(), TimeElapsedColumn()
    with Bars(
        *columns, console=Console(stderr=True), transient=True, redirect_stdout=False
    ) as bars:

        def show(step: str, done: int, total: int) -> None:
            if not bars.tasks or bars.tasks[0].description != step:
                for task in bars.task_ids:
                    bars.remove_task(task)
                bars.add_task(step, total=None)
            bars.update(bars.task_ids[0], completed=done, total=total if total > 1 else None)

        yield show


def tell(label: str, messages: Iterable[str]) -> None:
    for message in messages:
        print(f"{label}: {message}", file=sys.stderr)


def tell_input(record: dict[str, Any]) -> None:
    """Which column was taken for what, and what was skipped."""
    if columns := record.get("columns"):
        taken = ", ".join(f'{name} = "{header}"' for name, header in columns.items())
        tell("Read", [f"{record['source']}: {taken}"])
    tell("Note", record.get("notes", ()))
    tell(
        "Skipped", (f"{s['rows']:,} of the rows: {s['reason']}" for s in record.get("skipped", ()))
    )
