"""How routing problems are handed to whatever runs them."""

from collections.abc import Callable, Sequence
from typing import Protocol, TypeVar

Problem = TypeVar("Problem")
Answer = TypeVar("Answer")


class Runner(Protocol):
    """Solves independent problems, and returns the answers in their order.

    `solve` is a module-level function of its argument alone, and both pickle. So a runner may use
    other processes or machines, repeat a problem, or remember its answer.
    """

    def __call__(
        self, step: str, solve: Callable[[Problem], Answer], problems: Sequence[Problem]
    ) -> list[Answer]: ...


def run_here(
    step: str, solve: Callable[[Problem], Answer], problems: Sequence[Problem]
) -> list[Answer]:
    """The runner that solves one problem after another in this process."""
    return [solve(problem) for problem in problems]
