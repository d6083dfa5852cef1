"""Functions that numba compiles on first use, and keeps on disk where it may write."""

from collections.abc import Callable
from pathlib import Path
from typing import Any, TypeVar, cast

from numba import njit

Function = TypeVar("Function", bound=Callable[..., Any])


def compiled(*, inner: bool = False, **options: str | bool) -> Callable[[Function], Function]:
    """An `inner` function compiles sooner, but only compiled code may call it: Python would crash.

    `options` are numba's own.
    """
    options |= {"no_cfunc_wrapper": True, "no_cpython_wrapper": inner}

    def compile_later(function: Function) -> Function:
        try:
            return cast(Function, njit(cache=True, nogil=True, **options)(function))
        except RuntimeError:  # no folder to keep it in
            return cast(Function, njit(nogil=True, **options)(function))

    return compile_later


def awaits_compiling(function: Any) -> bool:
    """Whether a compiled function has a folder to be kept in, and has never been kept there."""
    if not hasattr(function, "stats"):  # NUMBA_DISABLE_JIT leaves it as it was written
        return False
    folder, source = function.stats.cache_path, Path(function.py_func.__code__.co_filename)
    return bool(folder) and not any(Path(folder).glob(f"{source.stem}.{function.__name__}-*.nbi"))
