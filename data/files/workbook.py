"""The sheets of a workbook as grids of cells, its formula errors included."""

import io
import re
import zipfile
from collections.abc import Callable, Iterator
from pathlib import Path, PurePosixPath
from xml.etree import ElementTree

import pandas as pd
from python_calamine import CalamineWorkbook, SheetTypeEnum, SheetVisibleEnum

from ..errors import InputError
from ..limits import MOST_CELLS, check_size
from .table import UNCALCULATED

FORMULA_OR_ERROR = re.compile(rb"""<(?:\w+:)?f[ >/]|t=["']e["']""")
FILLED_CELL = re.compile(rb'<c r="([A-Z]+)(\d+)"[^>/]*>')
EXTENT = re.compile(rb'dimension ref="\w+:([A-Z]+)(\d+)"')


class Workbook:
    """An xlsx, xls, xlsb or ods file."""

    def __init__(self, path: Path) -> None:
        self.path = path
        with path.open("rb") as file:
            self.book = CalamineWorkbook.from_filelike(file)

    def sheets(self) -> Iterator[tuple[str, bool]]:
        """Each sheet's name, and whether it is hidden."""
        for sheet in self.book.sheets_metadata:
            if sheet.typ == SheetTypeEnum.WorkSheet:
                yield sheet.name, sheet.visible != SheetVisibleEnum.Visible

    def cells(self, name: str, source: str) -> pd.DataFrame:
        """A sheet's cells, by row number and column position."""
        xml = self._xml(name)
        _check_extent(xml, source)
        sheet = self.book.get_sheet_by_name(name)
        last_row, last_column = sheet.end or (0, 0)
        check_size(source, rows=last_row + 1, columns=last_column + 1)
        rows = sheet.to_python(skip_empty_area=False)
        # The library reads #REF! and a formula without a value as empty, which would pass for zero.
        for row, column, text in _faulty_cells(xml, self._awaits_calculation):
            rows.extend([] for _ in range(row - len(rows)))
            rows[row - 1].extend([""] * (column + 1 - len(rows[row - 1])))
            rows[row - 1][column] = text
        return pd.DataFrame(rows, index=range(1, len(rows) + 1), dtype=object)

    def _awaits_calculation(self) -> bool:
        with zipfile.ZipFile(self.path) as archive:
            return bool(re.search(rb'fullCalcOnLoad="(1|true)"', archive.read("xl/workbook.xml")))

    def _xml(self, name: str) -> bytes:
        """The markup of a sheet in an xlsx file; nothing for the other formats."""
        if not zipfile.is_zipfile(self.path):
            return b""
        with zipfile.ZipFile(self.path) as archive:
            if "xl/workbook.xml" not in archive.namelist():
                return b""
            sheets = ElementTree.fromstring(archive.read("xl/workbook.xml")).findall(".//{*}sheet")
            sheet = next(sheet for sheet in sheets if sheet.get("name") == name)
            link = next(value for key, value in sheet.items() if key.endswith("}id"))
            links = ElementTree.fromstring(archive.read("xl/_rels/workbook.xml.rels"))
            target = next(entry.attrib["Target"] for entry in links if entry.get("Id") == link)
            return archive.read(str(PurePosixPath("/xl", target)).lstrip("/"))


def _faulty_cells(xml: bytes, awaits_calculation: Callable[[], bool]) -> list[tuple[int, int, str]]:
    """The row, column and text of each error, and of each formula that has no stored value."""
    if not FORMULA_OR_ERROR.search(xml):
        return []
    faults, zeros, calculated, row = [], [], False, 0
    for _, element in ElementTree.iterparse(io.BytesIO(xml)):
        if element.tag.rpartition("}")[2] != "row":
            continue
        row, column = int(element.get("r", row + 1)), -1
        for cell in element:
            letters = cell.get("r", "").rstrip("0123456789")
            column = _position(letters.encode()) if letters else column + 1
            parts = {part.tag.rpartition("}")[2]: part.text or "" for part in cell}
            value = parts.get("v")
            if cell.get("t") == "e":
                faults.append((row, column, value or "#VALUE!"))
            elif "f" not in parts or "is" in parts:
                continue
            elif value is None or (not value and cell.get("t") != "str"):
                faults.append((row, column, UNCALCULATED))
            elif value == "0":
                zeros.append((row, column, UNCALCULATED))
            else:
                calculated = True
        element.clear()
    # Some programs store 0 for every formula, and leave the work to whoever opens the file.
    return faults + (zeros if zeros and not calculated and awaits_calculation() else [])


def _check_extent(xml: bytes, source: str) -> None:
    """A sheet is read as a full rectangle, so one stray value far away can fill the memory."""
    stated = EXTENT.search(xml[:4000])
    if stated and int(stated[2]) * (_position(stated[1]) + 1) <= MOST_CELLS:
        return
    row, letters = 0, b"A"  # the stated extent also counts cells that are only formatted
    for cell in FILLED_CELL.finditer(xml):
        row, letters = max(row, int(cell[2])), max(letters, cell[1], key=lambda at: (len(at), at))
    try:
        check_size(source, rows=row, columns=_position(letters) + 1)
    except InputError as error:
        raise InputError(f"{error} The sheet runs to cell {letters.decode()}{row}.") from None


def _position(letters: bytes) -> int:
    """A column's position from its letters: A is 0."""
    return int(sum((letter - 64) * 26**at for at, letter in enumerate(letters[::-1]))) - 1
