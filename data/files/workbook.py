"""The sheets of a workbook as grids of cells, its formula errors included."""

import re
import zipfile
from collections.abc import Iterator
from pathlib import Path, PurePosixPath
from xml.etree import ElementTree

import pandas as pd
from python_calamine import CalamineWorkbook, SheetTypeEnum, SheetVisibleEnum

from ..errors import InputError
from ..limits import MOST_CELLS, check_size

ERROR_CELL = re.compile(rb'<c r="([A-Z]+)(\d+)"[^>]* t="e"[^>]*>(?:<f.*?)?<v>(#[^<]*)</v>')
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
        rows = self.book.get_sheet_by_name(name).to_python(skip_empty_area=False)
        cells = pd.DataFrame(rows, index=range(1, len(rows) + 1), dtype=object)
        # The library reads #REF! as an empty cell, which would pass for zero.
        for column, row, error_text in ERROR_CELL.findall(xml) if b't="e"' in xml else []:
            if int(row) in cells.index and _position(column) in cells.columns:
                cells.loc[int(row), _position(column)] = error_text.decode()
        return cells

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
