"""A plan as one Excel workbook: a summary, then a sheet for each table."""

import math
from collections.abc import Iterator, Sequence
from dataclasses import asdict
from pathlib import Path
from typing import Any

import pandas as pd
import xlsxwriter
from xlsxwriter.exceptions import FileCreateError

from ...data.errors import InputError
from ...data.scenario.settings import Scenario
from ...data.terms import KINDS
from ...discretize.network import Network
from ...validate.result import Validation
from ..columns import TABLES
from ..columns.column import AREA, COST, CUSTOMERS, PARCELS, TEXT, Column
from ..report.inputs import cost_basis, setting_rows
from ..report.words import COMPONENT_NAMES, KIND_NAMES
from ..store.tables import SHEETS, stored_tables

SHEET_ROWS = 1_048_575  # Excel's limit, less the header
CELL_LENGTH = 32_767  # Excel's limit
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
        _write_summary(book, network, validation)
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
    names = ("terminals", "lanes", "territories", "zones", "assignments", "subregions")
    tables = {name: getattr(network, name) for name in names}
    stored = stored_tables(network)
    tables |= {name: stored[name] for name in SHEETS if name in stored and name not in names}
    if validation is not None:
        checks = pd.DataFrame(map(asdict, validation.checks))
        tables |= {"routes": validation.routes, "checks": checks}
        if len(validation.districts):
            tables["districts"] = validation.districts
    tables["scenario"] = pd.DataFrame(setting_rows(network.scenario))
    return {
        name: pd.DataFrame(table).drop(columns="geometry", errors="ignore")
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
        _write_text(sheet, 0, index, header, head)
        texts.append(is_text)
    sheet.freeze_panes(1, 1)
    sheet.autofilter(0, 0, len(table), len(texts) - 1)
    for row, values in enumerate(_rows(table), 1):
        for index, value in enumerate(values):
            if value is None:
                continue
            if texts[index] or math.isinf(value):
                _write_text(sheet, row, index, str(value))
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


def _write_text(sheet: Any, row: int, column: int, text: str, *style: Any) -> None:
    """Text as it stands: never a formula, a link or a number."""
    if len(text) > CELL_LENGTH:
        raise InputError(
            f'Sheet "{sheet.name}", row {row + 1}: "{text[:30]}…" is longer than the '
            f"{CELL_LENGTH:,} characters that an Excel cell holds. Export a .gpkg instead."
        )
    if text.startswith("<r>") and text.endswith("</r>"):  # xlsxwriter would take it for its XML
        sheet.write_rich_string(row, column, text[0], text[1], text[2:], *style)
    else:
        sheet.write_string(row, column, text, *style)


def _write_summary(book: Any, network: Network, validation: Validation | None) -> None:
    sheet = book.add_worksheet("summary")
    sheet.hide_gridlines(2)
    sheet.set_column(0, 0, 44)
    sheet.set_column(1, 5, 22)
    head = book.add_format({"bold": True, "bottom": 1})
    head_right = book.add_format({"bold": True, "bottom": 1, "align": "right"})
    right = book.add_format({"align": "right"})
    whole, decimal = (book.add_format({"num_format": style}) for style in ("#,##0", "#,##0.00"))
    row = 0
    for block in _summary(network, validation):
        for position, cells in enumerate(block):
            for column, value in enumerate(cells):
                if isinstance(value, str):
                    styles = (head, head_right) if position == 0 else (None, right)
                    _write_text(sheet, row, column, value, *filter(None, [styles[column > 0]]))
                elif value is not None and math.isfinite(value):
                    plain = abs(value) >= 1000 or float(value).is_integer()
                    sheet.write_number(row, column, value, whole if plain else decimal)
            row += 1
        row += 1


def _summary(network: Network, validation: Validation | None) -> list[list[Sequence[Any]]]:
    """Blocks of rows, each led by its header."""
    scenario, money = network.scenario, network.scenario.currency
    parcels = float(network.zones[["express", "deferred"]].sum().sum())
    total = network.costs["planned"]["total"]
    outcome = "not run" if validation is None else "passed" if validation.passed else "failed"
    headline: list[Sequence[Any]] = [
        ("Parcel network plan", ""),
        ("Strategy", scenario.strategy),
        ("Zones", len(network.zones)),
        ("Express (parcels/day)", network.zones["express"].sum()),
        ("Deferred (parcels/day)", network.zones["deferred"].sum()),
        ("Deferred by air (parcels/day)", network.deferred_by_air),
        (f"Planned cost ({money}/day)", total),
        (f"Planned cost ({money}/parcel)", total / parcels if parcels else None),
        ("Validation", outcome),
    ]
    if validation is not None and validation.certificate:
        headline.append(("Certified siting gap (%)", 100 * validation.certificate["gap"]))
    counts = [
        (KIND_NAMES[kind], *(network.counts[stage][kind] for stage in ("continuous", "planned")))
        for kind in KINDS
    ]
    costs = {stage: figures for stage, figures in (validation or network).costs.items() if figures}
    intervals = validation.intervals if validation else {}
    headers = [*costs, *(("routed, 95% low", "routed, 95% high") if intervals else ())]
    components = [
        (label, *(figures[name] for figures in costs.values()), *intervals.get(name, ()))
        for name, label in COMPONENT_NAMES.items()
    ]
    notes = [cost_basis(network), *network.warnings, *(validation.warnings if validation else ())]
    return [
        headline,
        [("Terminals", "continuous", "planned"), *counts],
        [(f"Cost ({money}/day)", *headers), *components],
        [("Notes and warnings",), *((note,) for note in notes if note)],
    ]
