"""Work shared among threads, where numpy, GEOS or compiled code lets go of Python's lock.

How the work is cut never depends on the number of cores, unless any cut gives the same answer.
"""

import os
from collections.abc import Callable, Iterable
from concurrent.futures import Future, ThreadPoolExecutor
from threading import Thread
from typing import Any, TypeVar

MOST_THREADS = 8

Result = TypeVar("Result")


def cores() -> int:
    usable = len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count()
    return min(usable or 1, MOST_THREADS)


def query_workers(points: int) -> int:
    """Threads for asking a k-d tree about so many points."""
    return cores() if points > 5_000 else 1


def on_cores(function: Callable[..., Result], *arguments: Iterable[Any]) -> list[Result]:
    """As `map`, with several calls under way at once."""
    calls = list(zip(*arguments, strict=True))
    if (threads := min(cores(), len(calls))) < 2:
        return [function(*call) for call in calls]
    pool = ThreadPoolExecutor(threads)
    try:
        return list(pool.map(lambda call: function(*call), calls))
    finally:
        pool.shutdown(cancel_futures=True)  # so that Ctrl-C does not wait for the rest


def meanwhile(work: Callable[[], Result]) -> Future[Result]:
    """Start the work now, on a thread that an interrupt need not wait for."""
    future: Future[Result] = Future()

    def settle() -> None:
        try:
            future.set_result(work())
        except BaseException as error:
            future.set_exception(error)

    Thread(target=settle, daemon=True).start()
    return future


def slices(size: int, each: int) -> list[slice]:
    return [slice(first, first + each) for first in range(0, size, each)]
