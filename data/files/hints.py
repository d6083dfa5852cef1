"""The columns that a user most likely meant, where none had the header that we looked for."""

import re
from collections.abc import Iterable
from difflib import SequenceMatcher

from ..wording import some
from .table import NUMBER, Table, as_text
from .vocabulary import plain

# Parts of headers that point to one of our columns.
STEMS = {
    "population": "pop|inhab|resid|einw|bev|habit|people|person|ludn",
    "parcels": "parcel|pa[ck]+[ae]|pkg|ship|vol|deliver|colis|sendung|qty|quant|count$|units",
    "lat": "lat|north|^y",
    "lon": "lon|lng|east|^x",
    "zip": "zip|post|plz",
    "id": "id$|code|key|n[or]$|num",
    "origin": "orig|from|source|send",
    "destination": "dest|^to|target|rec",
}
FIGURES = ("population", "parcels")
NO_DEMAND = (
    r"weight|kg|lbs?$|price|value|amount|cost|sales|total$|revenue|profit|discount|tax|fee|charge"
    r"|id$|no$|nr$|num(?:ber)?$|code|zip|phone|sku|time|hour|length|width|height|dist|index|^$"
)
"""Headers of numbers that count neither people nor parcels."""


def unused_positions(table: Table) -> list[int]:
    taken = set(table.columns.values())
    return [at for at in range(len(table.headers)) if at not in taken]


def holds_numbers(table: Table, position: int) -> bool:
    cells = [cell for cell in as_text(table.cells[position].head(50)) if cell]
    return sum(bool(NUMBER.fullmatch(cell)) for cell in cells) > 0.8 * len(cells)


def possible_counts(table: Table) -> list[str]:
    """The headings of unused columns that could count people or parcels, likeliest first."""
    return [
        table.heading(at)
        for at in _ranked(table, FIGURES, unused_positions(table))
        if holds_numbers(table, at) and not re.search(NO_DEMAND, plain(table.heading(at)))
    ]


def likely_name(heading: str, names: Iterable[str]) -> str:
    """Which of these names of ours a heading is most like."""
    return max(names, key=lambda name: _likeness(heading, name))


def its_columns(table: Table, *wanted: str) -> str:
    """A sentence that lists a table's columns, those most like the `wanted` names first."""
    positions = [at for at in range(len(table.headers)) if table.heading(at)]
    listed = some(map(table.heading, _ranked(table, wanted, positions)), 15)
    return f"Its columns are{', likeliest first,' * bool(wanted and listed)} {listed or 'unnamed'}."


def lookalikes(table: Table, names: Iterable[str]) -> list[str]:
    """A warning for each unused column that looks like one of these, which the table lacks."""
    warnings = []
    left = {table.heading(at): plain(table.heading(at)) for at in unused_positions(table)}
    for name in names:
        if name in table or name in table.mapped:
            continue
        like = [heading for heading, text in left.items() if _resembles(text, plain(name))]
        if like:
            heading = max(like, key=lambda heading: _likeness(heading, name))
            del left[heading]
            warnings.append(
                f'{table.source}: "{heading}" looks like {name}, but was not used. To use it, set '
                f'{table.setting} = {{ {name} = "{heading}" }}.'
            )
    return warnings


def _resembles(text: str, name: str) -> bool:
    """Whether a header is a name of ours misspelt, cut short or with a letter or two added."""
    if len(text) >= 7 and name.startswith(text) and text not in ("express", "deferred", "pickups"):
        return True
    return text[:1] == name[0] and SequenceMatcher(None, text[:80], name).ratio() >= 0.82


def _likeness(heading: str, name: str) -> float:
    text = plain(heading)[:80]
    stem = name in STEMS and bool(re.search(STEMS[name], text))
    return stem + SequenceMatcher(None, text, plain(name)).ratio()


def _ranked(table: Table, wanted: tuple[str, ...], positions: list[int]) -> list[int]:
    def merit(at: int) -> tuple[bool, float]:
        likeness = max(_likeness(table.heading(at), name) for name in wanted)
        numeric = bool(set(wanted) & {*FIGURES, "lat", "lon"}) and holds_numbers(table, at)
        return at not in table.columns.values(), likeness + numeric

    return sorted(positions, key=merit, reverse=True) if wanted else positions
