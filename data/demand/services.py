"""Carriers' names for their services, as express or deferred."""

import json
import re

import pandas as pd

from ..files.table import Table
from ..files.vocabulary import plain
from ..journal import Journal
from ..scenario.demand import DemandSettings
from ..terms import SERVICES
from ..wording import some

# The first that a name holds decides: "Standard Overnight" is express, and "Ground Express" not.
MEANINGS = (
    ("deferred", r"ground|deferred|non?express|norush"),
    (
        "express",
        r"expr[eè]s|overnight|(?:next|same|one|two|second|1|2|2nd)day|priority|^air|air$|expedited"
        r"|urgent|rush|premium|(?:first|1st)class|24h|^exp$",
    ),
    (
        "deferred",
        r"economy|standard|regular|normal|basic|saver|free|(?:second|2nd)class|homedelivery"
        r"|(?:sure|smart)post|parcel(?:select|post)|(?:three|[3-9])(?:business)?day|road|^std$|^gnd$",
    ),
)


def by_service(
    table: Table, amounts: pd.DataFrame, settings: DemandSettings, journal: Journal, strict: bool
) -> pd.DataFrame:
    """A table with a service in each row, as one with a column for each.

    An unknown word stops a `strict` reading. Among shipments it counts as deferred.
    """
    both = {
        name: suffix
        for name, suffix in [("parcels", ""), ("pickups", "_pickups")]
        if name in amounts
    }
    if "service" not in table or not both:
        return amounts
    words, header = table.text("service"), table.header("service")
    given = {plain(word): service for word, service in settings.services.items()}
    meanings = {word: given.get(plain(word)) or _meaning(word) for word in words.unique()}
    service = words.map(meanings)
    parcels = amounts[list(both)].sum(axis=1)
    if (unknown := service.isna() & (parcels > 0)).any():
        odd = [json.dumps(word, ensure_ascii=False) for word in words[unknown].unique()[:8]]
        entries = ", ".join(f'{word} = "deferred"' for word in odd)
        cure = f'Set demand.services = {{ {entries} }}, with "express" where that is meant.'
        if strict:
            row = unknown.idxmax()
            raise table.fault(row, "service", f'"{words[row]}" is not a service. {cure}')
        if service.isna().all():
            journal.warnings.append(f'{table.source}: "{header}" names no known service. {cure}')
            return amounts
        journal.warnings.append(
            f"{table.source}: {parcels[unknown].sum() / parcels.sum():.1%} of the parcels have no "
            f'known service in "{header}", and count as deferred. {cure}'
        )
    if any(plain(word) not in SERVICES for word, name in meanings.items() if name):
        taken = [
            f"{some(own, 8)} as {name}"
            for name in SERVICES
            if (own := sorted(word for word, meaning in meanings.items() if meaning == name))
        ]
        journal.notes.append(
            f'{table.source}, "{header}": {"; ".join(taken)}. demand.services can say otherwise.'
        )
    express = service == "express"
    for name, suffix in both.items():
        parts = {
            "express": amounts[name].where(express, 0),
            "deferred": amounts[name].mask(express, 0),
        }
        amounts = amounts.drop(columns=name).assign(**{s + suffix: parts[s] for s in SERVICES})
    return amounts


def _meaning(word: str) -> str | None:
    text = plain(word)
    return next((service for service, pattern in MEANINGS if re.search(pattern, text)), None)
