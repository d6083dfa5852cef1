"""Batches of problems, and the processes on this machine that solve them."""

import os
import pickle
import signal
import threading
import time
import traceback
from collections.abc import Callable, Iterator
from concurrent.futures import BrokenExecutor, Future
from contextlib import contextmanager, suppress
from dataclasses import dataclass
from multiprocessing import Pipe, resource_tracker
from multiprocessing.connection import Connection
from typing import Any

import loky  # type: ignore[import-untyped, unused-ignore]

from ...data.errors import InputError

ONE_THREAD = dict.fromkeys(("OMP_NUM_THREADS", "OPENBLAS_NUM_THREADS", "MKL_NUM_THREADS"), "1")
# glibc would hand each large array's pages back to the system, and fetch them again for the next.
KEPT_MEMORY = {"MALLOC_MMAP_THRESHOLD_": str(2**25), "MALLOC_TRIM_THRESHOLD_": str(2**28)}


class WorkerDied(InputError):
    def __init__(self) -> None:
        super().__init__(
            "A worker process died twice on the same problem, most likely for want of memory. "
            "Use fewer workers, or a machine with more memory."
        )


@dataclass(frozen=True)
class Batch:
    solve: Callable[[Any], Any]
    problems: list[Any]


@dataclass(frozen=True)
class Solved:
    outcomes: list[Any]
    """Each problem's answer, or the error that it raised."""
    seconds: float


def solve_batch(batch: Batch) -> Solved:
    began, outcomes = time.perf_counter(), []
    for problem in batch.problems:
        try:
            outcomes.append(batch.solve(problem))
        except InputError as error:
            outcomes.append(error)
        except Exception as error:
            outcomes.append(_sendable(error))
    return Solved(outcomes, time.perf_counter() - began)


def solve_here(solve: Callable[[Any], Any], problem: object) -> Any:
    """The outcome that a worker would send back, to the last bit.

    Pickling lays an array out afresh in memory, and the rounding of a sum depends on the layout.
    """
    return _copy(solve_batch(Batch(solve, [_copy(problem)])).outcomes[0])


def _copy(value: object) -> Any:
    return pickle.loads(pickle.dumps(value))


def _sendable(error: Exception) -> Exception:
    """The error with its traceback as text, since pickling drops that. Some do not even pickle."""
    where = traceback.format_exc()
    try:
        error = _copy(error)
    except Exception:
        error = RuntimeError(repr(error))
    error.add_note(where)
    return error


class Processes:
    """Fresh processes, started when needed. Unlike multiprocessing's, they never rerun a script."""

    def __init__(self, workers: int | None) -> None:
        self._most: int = workers or loky.cpu_count()
        self._size = 0
        self._executor: Any = None

    def is_ready(self, problems: int) -> bool:
        return self._size >= min(self._most, problems)

    def start(self, problems: int) -> bool:
        """Start as many processes as these problems can use. False if one would do."""
        if min(self._most, problems) > 1:
            self.close()
            self._size = min(self._most, problems)
            self._lifeline = Pipe(duplex=False)
            self._executor = loky.ProcessPoolExecutor(
                self._size,
                initializer=_serve,
                initargs=(self._lifeline[0],),
                env=ONE_THREAD | KEPT_MEMORY,
            )
        return self._size > 0

    def size(self) -> int:
        return self._size

    def submit(self, batch: Batch) -> Future[Solved]:
        try:
            with _children_deaf_to_ctrl_c():
                future: Future[Solved] = self._executor.submit(solve_batch, batch)
        except BrokenExecutor:
            self.start(self._size)
            return self.submit(batch)
        return future

    def result(self, future: Future[Solved]) -> Solved:
        try:
            return future.result()
        except loky.process_executor.TerminatedWorkerError:
            raise WorkerDied from None

    def close(self) -> None:
        if self._executor is not None:
            self._executor.shutdown(kill_workers=True)
            for end in self._lifeline:
                end.close()
        self._executor, self._size = None, 0


def _serve(lifeline: Connection) -> None:
    """Leave Ctrl-C to the parent, and end when it ends, however it does."""

    def watch() -> None:
        with suppress(EOFError, OSError):
            lifeline.recv()
        os._exit(1)

    signal.signal(signal.SIGINT, signal.SIG_IGN)
    threading.Thread(target=watch, daemon=True).start()


@contextmanager
def _children_deaf_to_ctrl_c() -> Iterator[None]:
    """A process started in this block prints no traceback if Ctrl-C comes while it imports."""
    if not hasattr(signal, "pthread_sigmask"):
        yield
        return
    resource_tracker.ensure_running()  # starting it would unblock the signal
    before = signal.pthread_sigmask(signal.SIG_BLOCK, [signal.SIGINT])
    try:
        yield
    finally:
        signal.pthread_sigmask(signal.SIG_SETMASK, before)
