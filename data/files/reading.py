"""The one way in for every table: demand, boundaries, flows, sites and airports."""

from collections.abc import Iterable, Mapping
from dataclasses import replace
from pathlib import Path
from typing import TypeAlias

import pandas as pd

from ..errors import InputError
from ..journal import Journal
from ..limits import check_size
from ..scenario.demand import DemandSettings
from ..wording import counted, some
from .formats import Request, tables_in
from .headers import match_columns, recognised, unused
from .table import Header, Table, frame_table
from .vocabulary import Vocabulary, plain

Source: TypeAlias = str | Path | pd.DataFrame


def open_table(
    source: Source,
    vocabulary: Vocabulary,
    mapping: Mapping[str, str],
    settings: DemandSettings,
    part: str | None = None,
) -> Table:
    """The table of one kind in a file or frame. `book.xlsx#Sheet` names a sheet or layer."""
    if isinstance(source, pd.DataFrame):
        name = f"the {vocabulary.noun} table"
        check_size(name, rows=len(source), columns=source.shape[1])
        table = frame_table(source, name)
    elif isinstance(source, str | Path):
        path = Path(source)
        if "#" in path.name and not path.exists():
            file, _, part = path.name.rpartition("#")
            path = path.parent / file

        def score(headers: Iterable[Header]) -> int:
            return len(recognised(headers, vocabulary, mapping))

        found = tables_in(path, str(path), Request(score, settings.encoding, part))
        table = _choose(found, path, Request(score, part=part), vocabulary, mapping)
    else:
        raise InputError(f"Give a path or a DataFrame, not a {type(source).__name__}.")
    if not len(table):
        raise InputError(f"{table.source} has no rows of data. Add them below the header.")
    return replace(table, decimal=settings.decimal)


def read_table(
    source: Source, vocabulary: Vocabulary, mapping: Mapping[str, str], settings: DemandSettings
) -> Table:
    """A table with its columns matched to our names."""
    return match_columns(open_table(source, vocabulary, mapping, settings), vocabulary, mapping)


def account_for(table: Table, journal: Journal) -> None:
    """Note which columns and rows of a table other than the demand table were taken."""
    taken = ", ".join(f'"{table.header(name)}" as {name}' for name in table.columns)
    note = f"{table.source}: {counted(len(table), table.row_word)}, with {taken or 'shapes alone'}."
    if left := unused(table):
        note += f" Not used: {some(left, 12)}."
    for reason, rows in table.passed_over.items():
        note += f" Passed over ({reason}): {some(rows, 3)}."
    journal.notes.append(note)
    journal.warnings.extend(table.warnings)


def _choose(
    found: list[tuple[str, Table | InputError]],
    path: Path,
    request: Request,
    vocabulary: Vocabulary,
    mapping: Mapping[str, str],
) -> Table:
    """The one sheet or layer that has the columns needed."""
    names = [name for name, _ in found]
    tables = {name: table for name, table in found if isinstance(table, Table)}
    if not tables:
        wanted = [error for name, error in found if request.wants(name) or not request.part]
        if wanted and isinstance(wanted[0], InputError):
            raise wanted[0]
        raise InputError(
            f'{path} has no sheet or layer "{request.part}". It has {some(names, 20)}.'
        )

    def merit(name: str) -> tuple[int, bool, bool]:
        table = tables[name]
        held = recognised(table.headers, vocabulary, mapping)
        held |= {"geometry"} if table.shapes is not None else set()
        met = sum(bool(held & need) for need in vocabulary.needs) if len(table) else -1
        shipments = met < len(vocabulary.needs) and bool(held & {"date", "shipment"})
        return met, plain(name) == vocabulary.noun, shipments

    best = max(map(merit, tables))
    fitting = [name for name in tables if merit(name) == best]
    if len(fitting) > 1 and best[0] + best[2] == len(vocabulary.needs):
        cure = f'write "{path.name}#{fitting[0]}"'
        if vocabulary.noun == "demand":
            cure = f'set demand.sheet = "{fitting[0]}"'
        raise InputError(
            f"{path}: {some(fitting)} could each hold the {vocabulary.noun}. To choose, {cure}."
        )
    return max((tables[name] for name in fitting), key=lambda table: request.score(table.headers))
