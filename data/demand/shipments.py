"""Shipment exports: tables with a row for each order, which is counted."""

import re
from dataclasses import replace

import pandas as pd

from ..files.hints import holds_numbers, possible_counts, unused_positions
from ..files.table import Table, as_text
from ..files.vocabulary import QUANTITIES, SHIPMENT_DATES, plain
from ..journal import Journal
from ..scenario.demand import DemandSettings
from ..wording import counted, some
from .amounts import columns_in_use, read_all_amounts
from .services import by_service

FLAG = r"(?i)y|n|yes|no|true|false|x|"
COUNT = r"q(?:uanti)?ty|count|item|unit|box|carton|pa[ck]|menge|anzahl|colis|pcs|stuck|^n$"
SAMPLE_ROWS = 2000


def with_shipment_columns(table: Table) -> Table:
    """The table without columns that only seem to count parcels, such as "Shipment" or "Items"."""
    if not ("date" in table or "shipment" in table):
        return table
    sample = replace(table, cells=table.cells.head(SAMPLE_ROWS))
    numbered = not columns_in_use(table) and sample.text("name").str.fullmatch(r"#\w*\d+").all()
    if numbered and "shipment" not in table:
        table = replace(table, columns=table.columns | {"shipment": table.columns["name"]})
        table = table.without("name")  # web shops call an order's number its name
    flags = sample.text("express")
    if "deferred" not in table and (flags != "").any() and flags.str.fullmatch(FLAG).all():
        express = table.text("express").str.lower().isin(["y", "yes", "true", "x"])
        cells = table.cells.copy(deep=False)
        cells[table.columns["express"]] = express.map({True: "express", False: "deferred"})
        columns = table.columns | {"service": table.columns["express"]}
        table = replace(table, cells=cells, columns=columns).without("express")
    if "parcels" not in table or "parcels" in table.mapped:
        return table
    header, text = plain(table.header("parcels")), sample.text("parcels")
    at = table.columns["parcels"]
    if re.fullmatch("shipment|parcel|package|delivery|delivered", header):
        if text.is_unique and (text.str.len().min() > 4 or not holds_numbers(table, at)):
            return replace(table, columns={"shipment": at} | table.columns).without("parcels")
        if not holds_numbers(table, at) or text.str.len().median() > 4:
            return table.without("parcels")
    measured = re.fullmatch("vol|volume", header) and text.str.contains(r"[.,]\d*[1-9]").any()
    if "shipment" in table and (measured or "item" in header):
        return table.without("parcels")
    return table


def is_export(table: Table, settings: DemandSettings) -> bool:
    """Whether each row is a shipment. A table of zones whose figures we missed must not be."""
    names = columns_in_use(table)
    if "population" in names or (settings.flows is not None and "destination" not in table):
        return False
    dated = "date" in table
    shipped = dated and bool(re.fullmatch("|".join(SHIPMENT_DATES), plain(table.header("date"))))
    if not any(name in QUANTITIES for name in names):
        said = table.mapped & {"parcels", "date"}
        return bool(
            said or shipped or "shipment" in table or (dated and not possible_counts(table))
        )
    if "shipment" in table:
        return dated or settings.days is not None
    if not dated or re.search("daily|day", plain(table.header(names[0]))):
        return False
    few = table.text(names[0]).head(SAMPLE_ROWS).isin(["1", "2", "3"]).mean() > 0.7
    return bool(shipped or few or "date" in table.mapped)


def count_shipments(
    table: Table, settings: DemandSettings, journal: Journal
) -> tuple[Table, pd.DataFrame]:
    """The rows that count, and the parcels in each."""
    table = _once_each(table, journal)
    _warn_of_cancelled(table, journal)
    if volumes := [name for name in columns_in_use(table) if name in QUANTITIES]:
        journal.notes.append(
            f"{table.source} was read as {counted(len(table), 'shipment')}, with their parcels in "
            f"{some(map(table.header, volumes))}."
        )
        return table, read_all_amounts(table, settings, journal, summed=True, blank_parcels=1)
    journal.notes.append(f"{table.source} was read as shipments: each row counts as one parcel.")
    counts = [heading for heading in possible_counts(table) if re.search(COUNT, plain(heading))]
    if counts and "parcels" not in table.mapped:
        journal.warnings.append(
            f'{table.source}: "{counts[0]}" was not used. If it counts parcels, set '
            f'demand.columns = {{ parcels = "{counts[0]}" }}; if not, {{ parcels = "" }}.'
        )
    amounts = pd.DataFrame({"parcels": 1.0}, index=table.cells.index)
    return table, by_service(table, amounts, settings, journal, strict=False)


def _once_each(table: Table, journal: Journal) -> Table:
    """Rows that share a number may be an order's items, or its parcels: the user must say."""
    if "shipment" not in table:
        return table
    numbers = table.text("shipment")
    again = numbers.duplicated() & (numbers != "")
    if not again.any():
        return table
    header = table.header("shipment")
    placed = (table.text("zip") != "") | (table.text("lat") != "")
    # Only an order's first line bears its address in some exports.
    items = not placed[again].any() and placed[~again].any()
    if "shipment" in table.mapped or items:
        journal.skip("further row of a shipment", again.sum(), 0, 0, numbers[again].unique())
        return table.keep(~again)
    journal.warnings.append(
        f'{table.source}: {counted(int(again.sum()), "row")} repeated the "{header}" of another '
        f"({some(numbers[again].unique(), 3)}), and counted too. To count each number once, set "
        f'demand.columns = {{ shipment = "{header}" }}.'
    )
    return table


def _warn_of_cancelled(table: Table, journal: Journal) -> None:
    for at in unused_positions(table):
        if "status" in plain(table.heading(at)):
            gone = as_text(table.cells[at]).str.contains("cancel|void|storn", case=False)
            if gone.any():
                journal.warnings.append(
                    f"{table.source}: {counted(int(gone.sum()), 'row')} marked as cancelled in "
                    f'"{table.heading(at)}" counted too. Remove them if nothing was delivered.'
                )
