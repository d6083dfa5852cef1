"""Values known by their content: a hash of it, and one copy of a large value in each process."""

import hashlib
import pickle
from collections.abc import Iterator, Mapping
from dataclasses import fields, is_dataclass
from functools import lru_cache
from pathlib import Path
from typing import Any, Generic, TypeVar, cast

import numpy as np
import pandas as pd
import shapely
from pydantic import BaseModel

Value = TypeVar("Value")


class Shared(Generic[Value]):
    """A value that many problems hold, and none may change.

    It is hashed and pickled once, and unpickled once in each process. So what is built for it and
    kept beside it, such as the router of a user's roads, serves every problem there.
    """

    def __init__(self, value: Value) -> None:
        self.key, self._pickled = content_hash(value), pickle.dumps(value)

    @property
    def value(self) -> Value:
        return cast(Value, _unpickled(self))

    def __eq__(self, other: object) -> bool:
        return isinstance(other, Shared) and other.key == self.key

    def __hash__(self) -> int:
        return hash(self.key)


@lru_cache(maxsize=4)
def _unpickled(shared: Shared[Any]) -> Any:
    return pickle.loads(shared._pickled)


def content_hash(value: object) -> str:
    total = hashlib.blake2b(digest_size=20)
    for part in _parts(value):
        total.update(b"%d:" % len(part))
        total.update(part)
    return total.hexdigest()


def _parts(value: Any) -> Iterator[bytes]:
    """A value's type and whole content, as bytes."""
    yield type(value).__name__.encode()
    if value is None or isinstance(value, str | int | float | np.generic | Path):
        yield repr(value).encode()
    elif isinstance(value, Shared):
        yield value.key.encode()
    elif isinstance(value, np.ndarray) and value.dtype != object:
        yield repr((value.dtype, value.shape)).encode()
        yield value.tobytes()
    elif isinstance(value, np.ndarray):
        items = value.ravel().tolist()
        plain = set(map(type, items)) <= {str, float, int, type(None)}
        yield from _parts([value.shape, repr(items) if plain else items])
    elif isinstance(value, shapely.Geometry):
        yield value.wkb
    elif isinstance(value, pd.DataFrame):
        columns = [(name, column.to_numpy()) for name, column in value.items()]
        yield from _parts([value.index.to_numpy(), columns])
    elif isinstance(value, pd.Series):
        yield from _parts([value.index.to_numpy(), value.to_numpy()])
    elif isinstance(value, BaseModel):
        yield value.model_dump_json().encode()
    elif is_dataclass(value) and not isinstance(value, type):
        yield from _parts([getattr(value, field.name) for field in fields(value)])
    elif isinstance(value, Mapping):
        yield from _parts(list(value.items()))
    elif isinstance(value, set | frozenset):
        yield from _parts(sorted(map(content_hash, value)))
    elif isinstance(value, list | tuple):
        yield b"%d" % len(value)
        for item in value:
            yield from _parts(item)
    else:
        yield pickle.dumps(value)
