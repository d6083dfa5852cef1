"""Which column of a table is which."""

import re
from collections.abc import Iterable, Mapping
from dataclasses import replace
from difflib import get_close_matches
from functools import cache

from ..errors import InputError
from ..wording import some
from .hints import its_columns
from .table import UNCALCULATED, Header, Table, as_text
from .vocabulary import RIVALS, SERVICE_WORDS, Patterns, Vocabulary, plain

# Taking the wrong one of two of these would not change the plan's figures.
LABELS = frozenset({"name", "state", "county", "code", "country", "date", "year", "period"})
LABELS |= {"shipment", "growth", "origin_lat", "origin_lon"}
FIELD_LETTERS = 10
LONG_FORMS = {
    "population": ("total_population", "einwohnerzahl", "inhabitants", "bevoelkerung"),
    "express": ("express_parcels", "express_deliveries", "express_volume", "daily_express"),
    "deferred": ("deferred_deliveries", "deferred_volume", "daily_deferred", "ground_parcels"),
    "parcels": ("parcels_per_day", "daily_parcels", "total_parcels", "daily_volume"),
    "zip": ("postal_code",),
    "fips": ("county_fips",),
}


def recognised(
    headers: Iterable[Header], vocabulary: Vocabulary, mapping: Mapping[str, str]
) -> set[str]:
    """Our names for which there is a header."""
    texts = {plain(text) for header in headers for text in (header.name, *header.fuller)} - {""}
    texts = {text for text in texts if len(text) < 80}
    mapped = {name for name, header in mapping.items() if plain(header) in texts}
    texts = {text for text in texts if not text.isdigit()}
    return mapped | {
        name
        for name, patterns in vocabulary.columns.items()
        if any(map(_any_of(patterns).fullmatch, texts))
    }


@cache
def _any_of(patterns: Patterns) -> re.Pattern[str]:
    return re.compile("|".join(f"(?:{pattern})" for pattern in patterns))


def check_mapping(mapping: Mapping[str, str], names: Iterable[str], setting: str) -> None:
    """Refuse a mapping from a name that is not one of ours."""
    names = list(names)
    for name, header in mapping.items():
        if name in names:
            continue
        if header in names:
            cure = f'Our name comes first: {header} = "{name}".'
        elif like := get_close_matches(name.lower(), names, 1):
            cure = f'Did you mean "{like[0]}"?'
        else:
            cure = f"The names are: {', '.join(names)}."
        raise InputError(f'{setting}: "{name}" is not a column that parcelnet reads. {cure}')


def find_column(table: Table, header: str) -> list[int]:
    """The positions that a header typed by the user can mean."""
    exact = [at for at in range(len(table.headers)) if table.heading(at) == header.strip()]
    loose = [
        at
        for at, other in enumerate(table.headers)
        if plain(header) and plain(header) in map(plain, (other.name, *other.fuller))
    ]
    cut = header.strip()[:FIELD_LETTERS].lower() if table.row_word == "feature" else None
    return exact or loose or [at for at, h in enumerate(table.headers) if h.name.lower() == cut]


def match_columns(table: Table, vocabulary: Vocabulary, mapping: Mapping[str, str]) -> Table:
    """The table with a position for each of our names that it holds. An empty mapping hides one."""
    choices: dict[str, list[int]] = {}
    for name, header in mapping.items():
        if header and not choices.setdefault(name, find_column(table, header)):
            like = get_close_matches(header, [other.name for other in table.headers], 1)
            raise InputError(
                f'{table.source} has no column "{header}", which {vocabulary.setting} gives for '
                f"{name}. "
                + (f'Did you mean "{like[0]}"? ' if like else "")
                + its_columns(table, name, header)
            )
    taken = {at for positions in choices.values() for at in positions}
    settled = set(mapping).union(*(group for group in RIVALS if group & set(choices)))
    # A fuller heading says more: "Express" under "Pickups" is not the express deliveries.
    for fully in (True, False):
        texts = {
            at: [plain(text)[:80] for text in (header.fuller if fully else [header.name])]
            for at, header in enumerate(table.headers)
        }
        for name, patterns in vocabulary.columns.items():
            if name not in settled and name not in choices:
                free = {at: text for at, text in texts.items() if at not in taken}
                if fully:
                    free = {at: text for at, text in free.items() if _needs_fuller(table, at)}
                if positions := _best(free, patterns):
                    choices[name] = positions
                    taken.update(positions)
    for name in vocabulary.columns:
        positions = [at for at in _cut_short(table, name, choices) if at not in taken]
        if positions and name not in settled and name not in choices:
            choices[name] = positions
            taken.update(positions)
    warnings = list(table.warnings)
    columns = {
        name: _only(table, name, positions, vocabulary, warnings)
        for name, positions in choices.items()
    }
    table = replace(table, columns=columns, warnings=tuple(warnings))
    _check_calculated(table)
    return replace(table, mapped=frozenset(mapping), setting=vocabulary.setting)


def unused(table: Table) -> list[str]:
    """The headings of the columns that were not taken."""
    taken = set(table.columns.values())
    return [
        header.name for at, header in enumerate(table.headers) if at not in taken and header.name
    ]


def _cut_short(table: Table, name: str, found: Iterable[str]) -> list[int]:
    """The columns that bear one of our names cut to ten letters, as a shapefile cuts them."""
    service, _, rest = name.partition("_")
    if service in SERVICE_WORDS and rest and service not in found:
        return []  # deferred_p may as well be deferred_parcels
    cut = {full[:FIELD_LETTERS] for full in (name, *LONG_FORMS.get(name, ()))}
    return [
        at
        for at, header in enumerate(table.headers)
        if len(header.name) == FIELD_LETTERS and header.name.lower().replace(" ", "_") in cut
    ]


def _check_calculated(table: Table) -> None:
    for name, at in table.columns.items():
        cells = table.cells[at]
        if cells.dtype == object and (empty := cells.map(lambda cell: cell is UNCALCULATED)).any():
            problem = (
                "this is a formula with no stored value. Open the workbook in Excel or "
                "LibreOffice, recalculate it and save it, or put values in place of the formulas."
            )
            raise table.fault(empty.idxmax(), name, problem)


def _needs_fuller(table: Table, position: int) -> bool:
    """Whether a name leaves open its unit, side or year."""
    header = table.headers[position]
    if not header.fuller:
        return False
    vague = re.fullmatch(r"|(land)?area|express|deferred|deliveries|pickups", plain(header.name))
    return bool(vague) or table.heading(position) != header.name


def _best(texts: Mapping[int, list[str]], patterns: Patterns) -> list[int]:
    texts = {at: own for at, own in texts.items() if any(map(_any_of(patterns).fullmatch, own))}
    for pattern in patterns:  # compiled only where one of them matches
        found = [at for at, own in texts.items() if any(re.fullmatch(pattern, t) for t in own)]
        if found:
            return found
    return []


def _only(
    table: Table, name: str, positions: list[int], vocabulary: Vocabulary, warnings: list[str]
) -> int:
    """One of several columns that claim a name, if the choice is harmless or is the latest year."""
    if len(positions) == 1 or name in LABELS:
        return positions[0]
    texts = {at: as_text(table.cells[at]) for at in positions}
    positions = [at for at in positions if (texts[at] != "").any()] or positions
    if all(texts[at].equals(texts[positions[0]]) for at in positions):
        return positions[0]
    headings = [table.heading(at) for at in positions]
    years = [re.search(r"(?:19|20)\d\d|(?<=[a-z])[012]0$", plain(text)) for text in headings]
    dated = {
        int(year[0].rjust(4, "0")) % 2000: at
        for year, at in zip(years, positions, strict=True)
        if year
    }
    cure = f'{vocabulary.setting} = {{ {name} = "{headings[0]}" }}'
    if len(dated) == len(positions):
        latest = dated[max(dated, key=lambda year: year if year < 1000 else year - 2000)]
        warnings.append(
            f"{table.source} gives {name} for several years, and the latest, "
            f'"{table.heading(latest)}", was taken. For another, set {cure}.'
        )
        return latest
    cure = "Rename or remove one." if len(set(headings)) == 1 else f"Choose one with {cure}."
    raise InputError(f"{table.source}: {some(headings)} could each be the {name}. {cure}")
