"""The people, housing and parcels a day in each row of a demand or flows table."""

import re

import pandas as pd

from ..errors import InputError
from ..files.headers import unused
from ..files.numerals import read_amounts
from ..files.table import Table
from ..files.vocabulary import CUSTOMERS, PERIOD, QUANTITIES, plain
from ..journal import Journal
from ..scenario.demand import DemandSettings
from ..terms import SERVICES
from ..wording import counted, some
from .services import by_service

CENSUS = ("population", "housing_units", "pickup_weight")
IN_THOUSANDS = r"thousand|million|\b1[,. ]?000s?\b|\b000s\b|\btsd\b|\bmio\b|millier"


def columns_in_use(table: Table) -> list[str]:
    """The columns of amounts, without a total that stands beside its parts."""
    names = [name for name in (*QUANTITIES, *CENSUS, *CUSTOMERS) if name in table]
    if any(service in table for service in SERVICES):
        names = [name for name in names if name != "parcels"]
    if any(f"{service}_pickups" in table for service in SERVICES):
        names = [name for name in names if name != "pickups"]
    return names


def read_all_amounts(
    table: Table,
    settings: DemandSettings,
    journal: Journal,
    summed: bool = False,
    blank_parcels: int = 0,
) -> pd.DataFrame:
    """Each column in use, with volumes per day. A blank counts as zero, and is reported.

    Volumes that are to be `summed` over their dates are left as they stand. Among shipments,
    a blank under `parcels` is `blank_parcels`.
    """
    days = 1 if summed else settings.days
    amounts = pd.DataFrame(index=table.cells.index)
    for name in columns_in_use(table):
        values = read_amounts(table, name, journal)
        header = table.headers[table.columns[name]]
        heading = " ".join([header.name, *header.fuller[:1]])
        filler = blank_parcels if name == "parcels" else 0
        if values.isna().all() and not filler:
            journal.warnings.append(f'{table.source}: "{header.name}" is empty, and is not used.')
            continue
        if (blank := values.index[values.isna()]).size:
            failed = " or #N/A" if (table.text(name)[blank] == "#N/A").any() else ""
            journal.warnings.append(
                f'{table.source}: "{table.header(name)}" is blank{failed} in '
                f"{counted(len(blank), table.row_word)}, taken as {filler or 'zero'} "
                f"({table.rows_named(blank)})."
            )
        if re.search(IN_THOUSANDS, heading.lower()):
            raise InputError(
                f'{table.source}: "{heading}" seems to be in thousands or millions. '
                "Multiply it out, and take the unit from the header."
            )
        if name in QUANTITIES and days is None and _covers_period(heading):
            raise InputError(
                f'{table.source}: "{table.header(name)}" is not per day. Set demand.days to the '
                "number of delivery days that it covers, such as 21 for a month."
            )
        amounts[name] = values.fillna(filler) / (1 if name in CENSUS else days or 1)
    amounts = by_service(table, amounts, settings, journal, strict=not summed)
    if settings.days and not summed and any(name in amounts for name in QUANTITIES):
        journal.notes.append(
            f"The volumes in {table.source} were divided by {settings.days:g} days."
        )
    _warn_of_unused(table, amounts, journal)
    return amounts


def demand_of(amounts: pd.DataFrame) -> "pd.Series[float]":
    """Each row's part of the demand: its parcels if the table has any, else its people."""
    volumes = amounts[[name for name in QUANTITIES if name in amounts]].sum(axis=1)
    return volumes if volumes.any() else amounts.get("population", volumes)


def _covers_period(heading: str) -> bool:
    text = plain(heading)
    return bool(re.search(PERIOD, text)) and not re.search("daily|day", text)


def _warn_of_unused(table: Table, amounts: pd.DataFrame, journal: Journal) -> None:
    """A volume under a header that we do not know must not give way to a default unseen."""
    if all(service in amounts for service in SERVICES):
        return
    left = unused(table) + [
        table.header(n) for n in ("parcels",) if n in table and n not in amounts
    ]
    likely = r"expres|defer|parcel|package|shipment|volume|deliver|pickup"
    if suspects := [
        header
        for header in left
        if re.search(likely, plain(header))
        and not re.search(
            "date|group$|status|type|address|name|zip|code$|id$|weight|cost", plain(header)
        )
    ]:
        journal.warnings.append(
            f"{table.source}: {some(suspects)} may hold volumes, but was not used. To use it, set "
            f'demand.columns = {{ deferred = "{suspects[0]}" }}, or express, or parcels.'
        )
