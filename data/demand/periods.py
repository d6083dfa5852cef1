"""Tables that cover several days or years: which rows count, and over how many days."""

import re
from dataclasses import dataclass, replace

import numpy as np
import pandas as pd
import shapely

from ..errors import InputError
from ..files.calendar import NOUNS, TIME_COLUMNS, Calendar, holds_times, read_calendar
from ..files.hints import unused_positions
from ..files.table import Table, is_blank
from ..files.vocabulary import QUANTITIES, plain
from ..journal import Journal
from ..places.keys import row_keys
from ..scenario.demand import DemandSettings
from ..wording import counted, some
from .amounts import columns_in_use, demand_of, read_all_amounts
from .days import delivery_days
from .shipments import count_shipments, is_export, with_shipment_columns


@dataclass(frozen=True)
class Daily:
    """The rows that count, each with its people and its parcels a day."""

    table: Table
    amounts: pd.DataFrame
    to_sum: bool = False
    """Whether places are expected to have many rows, one for each day or shipment."""
    export: bool = False
    """Whether each row is one shipment."""


def read_daily(table: Table, settings: DemandSettings, journal: Journal) -> Daily:
    """A census gives its latest year. Dated volumes and shipments are spread over their days."""
    table = _with_time_column(with_shipment_columns(table))
    volumes = [name for name in columns_in_use(table) if name in QUANTITIES]
    export = is_export(table, settings)
    when = _calendar(table, export, bool(volumes), settings)
    if settings.period and when:
        table, when = _chosen(table, when, settings.period, journal)
    elif settings.period:
        journal.warnings.append(f"demand.period is not used for {table.source}: it has no dates.")
    if not export:
        table = table.without("shipment")
        if (
            when is None
            or not when.times.groupby(places := place_numbers(table)).nunique().gt(1).any()
        ):
            table = table if settings.period else table.without(*TIME_COLUMNS)
            return Daily(table, read_all_amounts(table, settings, journal))
        if not volumes or _one_will_do(table, when, volumes, settings):
            if when.rival and when.times.idxmax() != when.rival.times.idxmax():
                raise _ambiguous(table, when, when.rival)
            table = _latest(table, when, places, journal)
            return Daily(table, read_all_amounts(table, settings, journal))
    if settings.days is None and (when is None or when.length > 1):
        raise _days_unknown(table, when)
    if export:
        table, amounts = count_shipments(table, settings, journal)
    else:
        amounts = read_all_amounts(table, settings, journal, summed=True)
    per_day = [name for name in amounts if name in QUANTITIES or name.endswith("_customers")]
    amounts[per_day] /= delivery_days(table, when, demand_of(amounts), settings, journal)
    return Daily(table, amounts, to_sum=True, export=export)


def _calendar(
    table: Table, export: bool, volumes: bool, settings: DemandSettings
) -> Calendar | None:
    """The rows' periods, if they can matter."""
    if not any(name in table for name in TIME_COLUMNS):
        return None
    if not (export or settings.period or place_numbers(table).duplicated().any()):
        return None
    try:
        when = read_calendar(table, settings.date_order)
    except InputError as error:
        if not (settings.period or (settings.days is None and (export or volumes))):
            return None
        name = next(name for name in reversed(TIME_COLUMNS) if name in table)
        cure = f'To do without the column, set demand.columns = {{ {name} = "" }}'
        raise InputError(f"{error} {cure}{' and demand.days' * export}.") from None
    single = export and (not volumes or "shipment" in table)  # an order has a day, never a month
    if (
        when
        and when.rival
        and (settings.period or (when.length != when.rival.length and not single))
    ):
        raise _ambiguous(table, when, when.rival)
    return replace(when, length=1) if when and when.dated and single else when


def _with_time_column(table: Table) -> Table:
    """The table with a column of years or dates taken, even under a header that we do not know."""
    if any(name in table or name in table.mapped for name in TIME_COLUMNS):
        return table
    for at in unused_positions(table) if columns_in_use(table) else []:
        if holds_times(table, at):
            places = place_numbers(table)
            apart = ~pd.concat(
                [places, table.cells[at], table.text("service")], axis=1
            ).duplicated()
            if apart.all() and places.duplicated().mean() > 0.3:
                return replace(table, columns=table.columns | {"period": at})
    return table


def place_numbers(table: Table) -> "pd.Series[int]":
    """A number for each row, the same for the rows of one place."""
    if "destination" in table:
        parts = [table.text("origin"), table.text("destination")]
    elif ((keys := row_keys(table)[0]).duplicated() & (keys != "")).any() and (
        keys != ""
    ).mean() > 0.9:
        parts = [keys]
    else:  # an id may only number the rows
        parts = [table.text(name) for name in ("zip", "fips", "name", "state", "geometry")]
        points = [table.text("lat"), table.text("lon")]
        if table.shapes is not None:
            corners = shapely.bounds(table.shapes.to_numpy()).T
            points += [pd.Series(side, table.cells.index).astype("str") for side in corners]
        if "name" in table:  # a town's point may move a little between years
            points = [text.str.replace(r"([.,]\d).*", r"\1", regex=True) for text in points]
        parts += points
        if (keys != "").any() and not any((part != "").any() for part in parts):
            parts = [keys]
    frame = pd.concat(parts, axis=1, keys=range(len(parts)))
    places = frame.groupby(list(frame), dropna=False).ngroup()
    numbered = "id" in table and len(parts) > 1 and "destination" not in table
    if numbered and places.duplicated().mean() < 0.3:  # zones of their own, a few at one point
        return pd.Series(np.arange(len(table)), table.cells.index)
    return places


def _one_will_do(
    table: Table, when: Calendar, volumes: list[str], settings: DemandSettings
) -> bool:
    """Whether the volumes of one period are the demand, and not those of all together."""
    if when.length == 1:
        return False
    if settings.days is not None:
        return settings.days <= when.length
    return when.length == 366 or bool(re.search("daily|day", plain(table.header(volumes[0]))))


def _chosen(table: Table, when: Calendar, wanted: str, journal: Journal) -> tuple[Table, Calendar]:
    exact = [time for time, label in when.labels.items() if plain(label) == plain(wanted)]
    within = [time for time, label in when.labels.items() if label.startswith(wanted + "-")]
    if not (exact or within):
        raise InputError(
            f'demand.period is "{wanted}", but "{when.heading}" in {table.source} has '
            f"{some([when.labels[time] for time in sorted(when.labels, reverse=True)], 12)}. "
            "Give one of them."
        )
    kept = when.times.isin(exact or within)
    _skip(table, ~kept, "outside demand.period", journal)
    return table.keep(kept), when.keep(kept)


def _latest(table: Table, when: Calendar, places: "pd.Series[int]", journal: Journal) -> Table:
    """The rows of the latest period or, if it covers few of the places, the latest of each."""
    names = columns_in_use(table)
    times = when.times.where(~is_blank(table.text(names[0]))) if names else when.times
    counts = places.groupby(times).nunique()
    if counts.empty:
        return table
    whole = counts.iloc[-1] >= max(0.8 * counts.max(), 0.4 * places.nunique())
    last = times.groupby(places).transform("max")
    kept = (times == (counts.index[-1] if whole else last)) | (last.isna() & ~places.duplicated())
    taken = f"the latest, {when.labels[counts.index[-1]]}," if whole else "each place's latest"
    warning = (
        f'{table.source} has rows for {len(when.labels):,} {_noun(when)}s in "{when.heading}", and '
        f'{taken} was taken. For another, set demand.period = "{when.labels[counts.index[0]]}".'
    )
    if (gone := ~places.isin(places[kept]) & (times == last)).any():
        warning += f" Left out, for want of a row then: {table.rows_named(gone.index[gone])}."
    if names and names[0] in QUANTITIES:
        warning += " Volumes count as one day's, unless demand.days says how many they cover."
    journal.warnings.append(warning)
    _skip(table, ~kept, f"of an earlier {_noun(when)}", journal)
    return table.keep(kept)


def _days_unknown(table: Table, when: Calendar | None) -> InputError:
    if when is None:
        return InputError(
            f"{table.source} has a row for each shipment, but no dates. Set demand.days to the "
            "number of delivery days that it covers, or name its dates with "
            'demand.columns = { date = "…" }.'
        )
    count = len(when.labels)
    return InputError(
        f'{table.source} has rows for {counted(count, _noun(when))} in "{when.heading}". Set '
        f"demand.days to the delivery days that they cover together, such as "
        f"{count * int(when.length * 5 / 7)}. If the volumes are per day already, set "
        f'demand.period = "{when.labels[max(when.labels)]}" and demand.days = 1.'
    )


def _ambiguous(table: Table, when: Calendar, rival: Calendar) -> InputError:
    row = int((when.times.fillna(0) != rival.times.fillna(0)).idxmax())
    readings = " or ".join(sorted(way.labels[way.times[row]] for way in (when, rival)))
    problem = f'this date could be {readings}. Set demand.date_order = "dmy" or "mdy".'
    return table.fault(row, "date" if "date" in table else "period", problem)


def _skip(table: Table, rows: "pd.Series[bool]", reason: str, journal: Journal) -> None:
    if rows.any():
        examples = (f"{table.row_word} {row}" for row in rows.index[rows])
        journal.skip(reason, rows.sum(), 0, 0, examples)


def _noun(when: Calendar) -> str:
    return "date" if when.dated else NOUNS[when.length]
