"""The delivery days over which dated parcels are spread."""

from datetime import date

import numpy as np
import pandas as pd

from ..files.calendar import Calendar
from ..files.table import Table
from ..journal import Journal
from ..scenario.demand import DemandSettings
from ..wording import counted

QUIET_DAY, QUIET_DAYS = 0.1, 0.03
"""A day with under a tenth of the usual parcels is no delivery day, if all such hold under 3%."""


def delivery_days(
    table: Table,
    when: Calendar | None,
    parcels: "pd.Series[float]",
    settings: DemandSettings,
    journal: Journal,
) -> float:
    """The delivery days that the rows cover. The journal is told how they were counted."""
    said = f"{table.source}: {parcels.sum():,.0f} parcels over "
    if when is None or when.length > 1:
        assert settings.days
        journal.notes.append(f"{said}the {settings.days:g} days of demand.days.")
        return settings.days
    by_day = parcels.groupby(when.times).sum()
    ranked = by_day.sort_values()
    quiet = by_day < QUIET_DAY * ranked[ranked.cumsum() >= ranked.sum() / 2].iloc[0]
    quiet &= by_day[quiet].sum() < QUIET_DAYS * by_day.sum()
    busy = by_day.index[~quiet]
    found = f'"{when.heading}" has {counted(len(busy), "day")} with parcels'
    found += f", from {when.labels[busy[0]]} to {when.labels[busy[-1]]}"
    if quiet.any():
        found += f", and {int(quiet.sum()):,} with next to none, which add parcels but no day"
    if when.rival:
        found += " (day and month could be the other way round, which gives as many days)"
    days = settings.days or len(busy)
    said += f"{days:g} day{'s' * (days != 1)} are {parcels.sum() / days:,.1f} a day. {found}."
    doubtful = settings.days is not None and abs(days - len(busy)) > 0.3 * len(busy)
    if settings.days is None and when.dated:
        first, last = int(busy[0]), int(busy[-1])
        weekdays = int(np.busday_count(date.fromordinal(first), date.fromordinal(last + 1)))
        doubtful = len(busy) < 0.6 * weekdays
        if doubtful:
            said += f" That leaves most of its {weekdays:,} weekdays empty."
    cure = " demand.days was obeyed." if settings.days else " For another number, set demand.days."
    (journal.warnings if doubtful else journal.notes).append(said + cure)
    if (undated := parcels.index[when.times[parcels.index].isna()]).size:
        journal.warnings.append(
            f"{table.source}: {counted(len(undated), table.row_word)} without a date counted too "
            f"({table.rows_named(undated)})."
        )
    return days
