"""Solve independent problems here, on this machine's cores or on a Dask cluster."""

import time
from collections import deque
from collections.abc import Callable, Iterator, Sequence
from concurrent.futures import FIRST_COMPLETED, Future, wait
from contextlib import ExitStack, closing, contextmanager
from typing import Any

from ...data.errors import InputError
from ...data.terms import Progress, no_progress
from ...validate.jobs import Answer, Problem
from ..cli.console import tell
from .cluster import Cluster
from .processes import Batch, Processes, Solved, WorkerDied, solve_here
from .resume import SavedAnswers, digest

# These clocks decide only where a problem is solved, never its answer.
WORTH_A_POOL = 2.0  # seconds of work left; a worker takes about one to import the solvers
TRIAL = 0.2  # seconds of work from which to judge the rest
BATCH_SECONDS = 0.2
LARGEST_BATCH = 64


@contextmanager
def open_runner(
    workers: int | None = None,
    scheduler: str | None = None,
    progress: Progress = no_progress,
    resume: bool = False,
) -> Iterator["Workers"]:
    """A runner on `workers` processes (by default one a core), or on the cluster at `scheduler`.

    With `resume`, answers are remembered until the block has ended with every problem solved.
    """
    if workers is not None and (not isinstance(workers, int) or workers < 1):
        raise InputError(f"workers = {workers!r} is not a number of processes. Give 1 or more.")
    with ExitStack() as stack:
        pool = Processes(workers) if scheduler is None else Cluster(scheduler, progress)
        stack.enter_context(closing(pool))
        runner = Workers(pool, SavedAnswers() if resume else None, progress)
        yield runner
    if runner.memory is not None and not runner.failed:
        runner.memory.clear()


class Workers:
    """A `validate.jobs.Runner`. It holds few problems at a time, so they may be made on demand."""

    def __init__(
        self, pool: Processes | Cluster, memory: SavedAnswers | None, progress: Progress
    ) -> None:
        self.pool, self.memory, self.progress = pool, memory, progress
        self.failed = False

    def __call__(
        self, step: str, solve: Callable[[Problem], Answer], problems: Sequence[Problem]
    ) -> list[Answer]:
        answers: dict[int, Any] = {}
        for index, answer in self._answers(step, solve, problems, slow=False):
            if isinstance(answer, Exception):
                raise answer
            answers[index] = answer
        return [answers[index] for index in range(len(problems))]

    def attempt(
        self, step: str, solve: Callable[[Problem], Answer], problems: Sequence[Problem], slow: bool
    ) -> list[Answer | Exception]:
        """Each problem's answer or error. `slow` ones are spread over the workers untried."""
        answers = dict(self._answers(step, solve, problems, slow))
        return [answers[index] for index in range(len(problems))]

    def _answers(
        self, step: str, solve: Callable[[Any], Any], problems: Sequence[Any], slow: bool
    ) -> Iterator[tuple[int, Any]]:
        """Each problem's number and outcome, as they arrive."""
        memory, total = self.memory, len(problems)
        keys: dict[int, str] = {}
        known: dict[int, Any] = {}

        def fetch(index: int) -> Any:
            problem = problems[index]
            if memory is not None and index not in keys:
                keys[index] = digest(solve, problem)
            return problem

        if memory is not None and memory.holds_any(solve):
            for index in range(total):
                fetch(index)
            known = memory.recall(solve, keys)
        if known:
            tell("Resumed", [f"{step}: {len(known):,} of {total:,} reused from an earlier run."])
        yield from known.items()
        waiting = deque(index for index in range(total) if index not in known)
        self.progress(step, len(known), total)
        outcomes = self._solve(solve, fetch, waiting, slow)
        for done, (index, outcome) in enumerate(outcomes, len(known) + 1):
            if isinstance(outcome, Exception):
                self.failed = True
            elif memory is not None:
                memory.keep(solve, keys[index], outcome)
            self.progress(step, done, total)
            yield index, outcome

    def _solve(
        self,
        solve: Callable[[Any], Any],
        fetch: Callable[[int], Any],
        waiting: deque[int],
        slow: bool,
    ) -> Iterator[tuple[int, Any]]:
        solved, spent = 0, 0.0
        while waiting and not self.pool.is_ready(len(waiting)):
            worth_it = slow or (spent > TRIAL and spent / solved * len(waiting) > WORTH_A_POOL)
            if worth_it and self.pool.start(len(waiting)):
                break
            index, began = waiting.popleft(), time.perf_counter()
            outcome = solve_here(solve, fetch(index))
            solved, spent = solved + 1, spent + time.perf_counter() - began
            yield index, outcome
        if waiting:
            yield from self._spread(solve, fetch, waiting)

    def _spread(
        self, solve: Callable[[Any], Any], fetch: Callable[[int], Any], waiting: deque[int]
    ) -> Iterator[tuple[int, Any]]:
        """Keep every worker busy. What a dead worker took with it is tried once more, alone."""
        running: dict[Future[Solved], list[int]] = {}
        lost: list[int] = []
        size = 1
        while waiting or running:
            slots = 2 * self.pool.size()
            while waiting and len(running) < slots:
                count = min(size, len(waiting) // slots + 1)
                batch = [waiting.popleft() for _ in range(count)]
                running[self.pool.submit(Batch(solve, [fetch(index) for index in batch]))] = batch
            for future in wait(running, timeout=1, return_when=FIRST_COMPLETED).done:
                batch = running.pop(future)
                try:
                    solved = self.pool.result(future)
                except WorkerDied:
                    lost += batch
                    continue
                fitting = BATCH_SECONDS * len(batch) / max(solved.seconds, 1e-6)
                size = max(1, min(int(fitting), 2 * size, LARGEST_BATCH))
                yield from zip(batch, solved.outcomes, strict=True)
        for index in lost:
            future = self.pool.submit(Batch(solve, [fetch(index)]))
            while not wait([future], timeout=1).done:
                self.pool.size()  # fails once a cluster has lost all its workers
            try:
                yield index, self.pool.result(future).outcomes[0]
            except WorkerDied as error:
                yield index, error
