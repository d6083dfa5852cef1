"""Small pieces of the sentences that users read."""

from collections.abc import Iterable
from itertools import islice


def some(values: Iterable[object], most: int = 5) -> str:
    """The first few values, in quotes."""
    first = [f'"{str(value)[:60]}"' for value in islice(values, most + 1)]
    return ", ".join(first[:most]) + (", …" if len(first) > most else "")


def counted(count: int, noun: str) -> str:
    """A count with its noun: "1 row", "2,000 rows"."""
    return f"{count:,} {noun}{'' if count == 1 else 's'}"
