"""A cache for costly functions of arrays, which the cases of a comparison often have in common."""

from collections import OrderedDict
from collections.abc import Callable
from functools import wraps
from hashlib import sha256
from threading import Lock
from typing import Any, ParamSpec

import numpy as np
from numpy.typing import NDArray

P = ParamSpec("P")
KEPT = 16  # results of one function


def remembered(function: Callable[P, NDArray[Any]]) -> Callable[P, NDArray[Any]]:
    """For a function whose result follows from its arguments alone, which are numbers or arrays."""
    results: OrderedDict[bytes, NDArray[Any]] = OrderedDict()
    lock = Lock()

    @wraps(function)
    def cached(*arguments: P.args, **keywords: P.kwargs) -> NDArray[Any]:
        digest = sha256(repr(list(keywords)).encode())
        for value in map(np.asarray, (*arguments, *keywords.values())):
            digest.update(f"{value.dtype}{value.shape}".encode())
            digest.update(value.tobytes())
        with lock:
            result = results.pop(digest.digest(), None)
        result = function(*arguments, **keywords) if result is None else result
        with lock:
            results[digest.digest()] = result
            if len(results) > KEPT:
                results.popitem(last=False)
        return result.copy()

    return cached
