"""A shapefile's text, in the code page that it states or, failing that, as a CSV's would be."""

import codecs
import re
from dataclasses import replace
from pathlib import Path

from .table import Header, Table
from .text import GUESSED, encoding_of

RAW = "ISO-8859-1"
"""Read as this, each byte is one letter, so that the text can be decoded again."""
# The code pages that a .dbf's header can name. Many programs mark every file as Western.
WESTERN = {0x03, 0x57, 0x58, 0x59}
LANGUAGES = {0x01: "cp437", 0x02: "cp850", 0x13: "cp932", 0x26: "cp866", 0x4D: "gbk", 0x4E: "cp949"}
LANGUAGES |= {0x4F: "cp950", 0x50: "cp874", 0x64: "cp852", 0x65: "cp866", 0x78: "cp950"}
LANGUAGES |= {0x79: "cp949", 0x7A: "gbk", 0x7B: "cp932", 0x7C: "cp874", 0xC8: "cp1250"}
LANGUAGES |= {0xC9: "cp1251", 0xCA: "cp1254", 0xCB: "cp1253", 0xCC: "cp1257"}


def recoded(table: Table, path: Path, encoding: str | None) -> Table:
    """A table that was read as `RAW`, decoded."""
    columns = {at: cells for at, cells in table.cells.items() if cells.dtype in ("str", object)}
    words = [header.name for header in table.headers]
    words += [word for cells in columns.values() for word in cells.unique()]
    raw = {word: word.encode(RAW) for word in words if isinstance(word, str) and not word.isascii()}
    if not raw:
        return table
    sample, warnings = b"\n".join(raw.values()), table.warnings
    name = _stated(path)
    # A field's width may cut a letter in two, but not most of them.
    if name and sample.decode(name, "replace").count("\ufffd") > len(raw) / 2:
        name = None
    if name is None:
        mark = _language_mark(path)
        name, guessed = encoding_of(sample, encoding or LANGUAGES.get(mark))
        if guessed and not (name == "cp1252" and mark in WESTERN):
            warnings += (GUESSED.format(source=table.source, name=name),)
    elif encoding and name not in ("utf-8", _codec(encoding)):
        warnings += (
            f"{table.source} was read as {name}, as its .cpg file says, and not as "
            "demand.encoding. If names look wrong, remove the .cpg file.",
        )
    text = {word: data.decode(name, "replace").rstrip("\ufffd") for word, data in raw.items()}
    cells = table.cells.copy(deep=False)
    for at, column in columns.items():
        cells[at] = column.map(lambda word: text.get(word, word))
    headers = [Header(text.get(header.name, header.name)) for header in table.headers]
    return replace(table, cells=cells, headers=headers, warnings=warnings)


def _stated(path: Path) -> str | None:
    for suffix in (".cpg", ".CPG"):
        if path.with_suffix(suffix).is_file():
            return _codec(path.with_suffix(suffix).read_text("utf-8-sig", "ignore"))
    return None


def _language_mark(path: Path) -> int:
    lower = path.with_suffix(".dbf")
    with (lower if lower.is_file() else path.with_suffix(".DBF")).open("rb") as file:
        return file.read(30)[-1]


def _codec(name: str) -> str | None:
    """Python's name for a code page written as `ANSI 1251`, `88595` or `UTF-8`."""
    name = re.sub(r"(?i)^(ansi|oem)\W*", "", name.strip())
    name = re.sub(r"^8859\W?", "iso8859-", name)
    try:
        return codecs.lookup(f"cp{name}" if name.isdigit() else name).name
    except (LookupError, ValueError):
        return None
