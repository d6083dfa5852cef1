"""The largest inputs that are accepted. Each is checked before the memory is spent."""

from .errors import InputError

MOST_ROWS = 5_000_000
MOST_COLUMNS = 16_384
MOST_CELLS = 100_000_000
MOST_BYTES = 2_000_000_000  # unpacked
MOST_GEOJSON_BYTES = 300_000_000  # parsed, it takes about ten times its size
MOST_LINE_BYTES = 20_000_000
MOST_ZONES = 1_000_000
MOST_TERMINALS = 20_000
MOST_SITES = 200_000  # candidates included
MOST_PARCELS = 5_000_000_000  # a day: ten times what the world sends


def check_size(source: str, *, rows: int = 0, columns: int = 0, size: int = 0) -> None:
    """Refuse a table with too many rows, columns, cells or unpacked bytes."""
    for found, most, unit in [
        (size, MOST_BYTES, "bytes unpacked"),
        (rows, MOST_ROWS, "rows"),
        (columns, MOST_COLUMNS, "columns"),
        (rows * columns, MOST_CELLS, "cells"),
    ]:
        if found > most:
            raise InputError(
                f"{source} is over the limit of {most:,} {unit}. Sum it to larger zones, "
                "remove the rows and columns that are not needed, or plan a region at a time."
            )
