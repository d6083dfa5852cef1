"""A plan as one Excel workbook: a summary, the days in transit, then a sheet for each table."""

import math
from collections.abc import Iterator
from dataclasses import asdict
from pathlib import Path
from typing import Any

import pandas as pd
import xlsxwriter
from xlsxwriter.exceptions import FileCreateError

from ...data.scenario.settings import Scenario
from ...discretize.network import Network
from ...validate.result import Validation
from ..columns import TABLES
from ..columns.column import AREA, COST, CUSTOMERS, PARCELS, TEXT, Column
from ..report.inputs import setting_rows
from ..store.tables import SHEETS, stored_tables
from .days_sheet import write_days
from .names import with_names
from .summary_sheet import write_summary
from .text_cells import write_text

SHEET_ROWS = 1_048_575  # Excel's limit, less the header
CHUNK = 20_000  # rows turned into Python values at a time

# Cells hold every digit; these only choose how many show.
NUMBER_FORMATS = {
    **dict.fromkeys((PARCELS, CUSTOMERS, "{distance}", AREA), "#,##0.0"),
    **dict.fromkeys((COST, "{currency}"), "#,##0.00"),
    "people": "#,##0",
    "degrees": "0.000000",
}
DISTRICT_COLUMNS = [
    *(Column(name, "degrees", "") for name in ("lat", "lon")),
    *(Column(name, COST, "") for name in ("predicted", "routed")),
    Column("customers", CUSTOMERS, ""),
    Column("density", f"customers/{AREA}", ""),
]


def write_workbook(network: Network, validation: Validation | None, path: Path) -> None:
    options = {"constant_memory": True, "tmpdir": str(path.parent), "use_zip64": True}
    book = xlsxwriter.Workbook(path, options)
    try:
        write_summary(book, network, validation)
        write_days(book, network)
        for name, table in _tables(network, validation).items():
            # A table too long for one sheet goes on in "zones 2", "zones 3" and so on.
            for part, start in enumerate(range(0, max(len(table), 1), SHEET_ROWS), 1):
                sheet = book.add_worksheet(name if part == 1 else f"{name} {part}")
                rows = table.iloc[start : start + SHEET_ROWS]
                _write_table(book, sheet, rows, name, network.scenario)
        book.close()
    except FileCreateError as error:
        raise OSError(str(error)) from error


def _tables(network: Network, validation: Validation | None) -> dict[str, pd.DataFrame]:
    stored = stored_tables(network)
    tables = {name: stored[name] for name in ("changes",) if name in stored}
    names = ("terminals", "lanes", "territories", "zones", "assignments", "subregions")
    tables |= {name: getattr(network, name) for name in names}
    tables |= {name: stored[name] for name in SHEETS if name in stored and name not in tables}
    if validation is not None:
        checks = pd.DataFrame(map(asdict, validation.checks))
        tables |= {"routes": validation.routes, "checks": checks}
        if len(validation.districts):
            tables["districts"] = validation.districts
    tables["scenario"] = pd.DataFrame(setting_rows(network.scenario))
    return {
        name: with_names(
            pd.DataFrame(table).drop(columns="geometry", errors="ignore"), name, network
        )
        for name, table in tables.items()
    }


def _write_table(book: Any, sheet: Any, table: pd.DataFrame, name: str, scenario: Scenario) -> None:
    head = book.add_format({"bold": True, "bottom": 1, "text_wrap": True, "valign": "top"})
    labels = {"currency": scenario.currency, "distance": scenario.distance_unit}
    texts = []
    for index, column in enumerate(table):
        unit = _unit(name, column)
        is_text = unit == TEXT or not pd.api.types.is_numeric_dtype(table[column])
        header = column if unit in ("", TEXT) else f"{column} ({unit.format(**labels)})"
        longest = table[column].head(1000).dropna().astype(str).str.len().max() if is_text else 0
        width = max(min(len(header) + 3, 24), min(longest + 2, 70), 12)
        style = {"num_format": "@" if is_text else NUMBER_FORMATS.get(unit, "General")}
        sheet.set_column(index, index, width, book.add_format(style))
        write_text(sheet, 0, index, header, head)
        texts.append(is_text)
    sheet.freeze_panes(1, 1)
    sheet.autofilter(0, 0, len(table), len(texts) - 1)
    for row, values in enumerate(_rows(table), 1):
        for index, value in enumerate(values):
            if value is None:
                continue
            if texts[index] or math.isinf(value):
                write_text(sheet, row, index, str(value))
            else:
                sheet.write_number(row, index, value)


def _rows(table: pd.DataFrame) -> Iterator[list[Any]]:
    for start in range(0, len(table), CHUNK):
        part = table.iloc[start : start + CHUNK].astype(object)
        yield from part.where(part.notna(), None).to_numpy().tolist()


def _unit(table: str, name: str) -> str:
    known = [*TABLES.get(table, DISTRICT_COLUMNS), *DISTRICT_COLUMNS[:2]]
    for column in known:
        if name == column.name or (column.name[-1] == "…" and name.startswith(column.name[:-1])):
            return column.unit
    return ""
