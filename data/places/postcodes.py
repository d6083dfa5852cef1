"""Whether codes are US ones at all: the 75001 of Paris is also a ZIP code near Dallas."""

import re

import pandas as pd

from ..errors import InputError
from ..files.table import Table, is_blank
from ..files.vocabulary import plain
from ..journal import Journal
from ..wording import some
from .keys import place_us, postal_codes

US = (
    r"(?:the)?(?:us|usa|unitedstates(?:ofamerica)?|america|840|domestic|etatsunis|estadosunidos"
    r"|vereinigtestaaten)|pr|pri|puertorico|gu|gum|guam|vi|vir|usvirginislands|as|mp"
)
WELL_MATCHED = 0.75
"""Of another country's five-digit codes, some 40 to 60% are ZIP codes too."""


def abroad(table: Table) -> "pd.Series[bool]":
    """The rows whose country column names another country than the US."""
    countries = table.text("country")
    words = pd.Series(countries.unique(), dtype="str")
    return countries.isin([w for w in words[~is_blank(words)] if not re.fullmatch(US, plain(w))])


def place_codes(
    table: Table, keys: "pd.Series[str]", name: str, kind: str, journal: Journal
) -> pd.DataFrame:
    """`place_us` for the keys in a column, unless the table shows them to be another country's."""
    header, noun = table.header(name), "ZIP codes" if kind == "zip" else "county codes"
    cure = "Add lat and lon"
    if table.setting == "demand.columns":
        cure = "Name a file of their outlines or centres in demand.geometry, or add lat and lon"
    foreign = abroad(table)
    if foreign.all():
        countries = some(table.text("country").unique())
        raise InputError(
            f'{table.source}: "{table.header("country")}" says {countries}, '
            f'so "{header}" holds no US {noun}, and only those are bundled. {cure}.'
        )
    places = place_us(keys.mask(foreign, ""), kind)
    if (name != "id" and name in table.mapped) or (table.text("country")[~foreign] != "").any():
        return places
    first = ~keys.duplicated() & (keys != "")
    known = places["id"].notna()[first]
    doubt = _contradiction(table.keep(first & places["id"].notna()), places, kind)
    american = bool(re.search("zip|zcta|fips|county", plain(header)))
    if doubt != "" and (~known).sum() > 2 and known.mean() < WELL_MATCHED:
        doubt, american = f"only {known.sum():,} of the {len(known):,} are such codes", False
    if doubt is None and not american and kind == "zip" and keys[first].str.len().max() == 4:
        doubt, american = "each has four digits, as in Australia or Austria", True
    if doubt:
        mapped = name if name == "destination" else kind
        said = (
            f'{table.source}: "{header}" was read as US {noun}, but {doubt}. Are they another '
            f"country's? {cure}. If they are US {noun}, set "
            f'{table.setting} = {{ {mapped} = "{header}" }}.'
        )
        if not american:
            raise InputError(said)
        journal.warnings.append(said)
    return places


def _contradiction(table: Table, places: pd.DataFrame, kind: str) -> str | None:
    """What a table's own states or towns say against the places of its codes. "" if they agree."""
    places, stated = places.loc[table.cells.index], table.text("state")
    if (stated != "").any():
        if (postal_codes(stated) == places["state"])[stated != ""].mean() >= 0.5:
            return ""
        row = (stated != "").idxmax()
        return f'{places["id"][row]} is in {places["state"][row]}, not "{stated[row]}"'
    towns = table.text("name").head(200)
    towns = towns[towns != ""]
    if kind != "zip" or towns.empty or not re.search("city|town", plain(table.header("name"))):
        return None
    ours = places["name"][towns.index]
    agreed = sum(plain(a)[:4] == plain(b)[:4] for a, b in zip(towns, ours, strict=True))
    if agreed >= 0.2 * len(towns):
        return ""
    return f'{places["id"][towns.index[0]]} is {ours.iloc[0]}, not "{towns.iloc[0]}"'
