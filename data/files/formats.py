"""The tables inside a file of any format. A format is told by its content, not by its name."""

import glob
import gzip
import json
import re
import shutil
import tempfile
import warnings
import zipfile
import zlib
from collections.abc import Iterator
from dataclasses import dataclass, replace
from pathlib import Path, PurePosixPath

import pandas as pd
import pyarrow as pa
import shapely
from pyarrow import parquet
from pyproj.exceptions import CRSError
from python_calamine import CalamineError

from ..errors import InputError
from ..limits import MOST_CELLS, MOST_GEOJSON_BYTES, MOST_LINE_BYTES, check_size
from .delimited import read_grid, width_of
from .extent import HEAD_ROWS, Score, lay_out
from .kml import is_kml, read_kml
from .shapefile import RAW, recoded
from .table import Table, frame_table
from .text import GUESSED, decode
from .workbook import Workbook

FORMATS = "CSV, TSV, xlsx, Parquet, GeoJSON, GeoPackage, KML or a zipped shapefile"
IN_ARCHIVES = {".csv", ".tsv", ".txt", ".xlsx", ".parquet", ".geojson", ".json", ".gpkg", ".shp"}
IN_ARCHIVES |= {".kml"}
DAMAGED = (
    *(EOFError, ValueError, KeyError, TypeError, AttributeError, RuntimeError, zlib.error),
    *(zipfile.BadZipFile, gzip.BadGzipFile, pa.ArrowException, CalamineError, CRSError),
    shapely.errors.ShapelyError,
)

Found = Iterator[tuple[str, Table | InputError]]
"""Each sheet, layer or member by name, or the reason why it is no table."""


@dataclass(frozen=True)
class Request:
    """What is known before a file is opened."""

    score: Score
    encoding: str | None = None
    part: str | None = None
    """The only sheet, layer or member to read."""

    def wants(self, name: str) -> bool:
        names = (name.casefold(), PurePosixPath(name).stem.casefold())
        return self.part is None or self.part.strip().casefold() in map(str.strip, names)


def tables_in(path: Path, source: str, request: Request) -> list[tuple[str, Table | InputError]]:
    """Every table in a file, under the name of its sheet or layer."""
    try:
        if not path.is_file():
            what = "is not a file" if path.exists() else "does not exist"
            raise InputError(f"{source} {what}. Check the path; it should lead to {FORMATS}.")
        check_size(source, size=path.stat().st_size)
        with path.open("rb") as file:
            magic = file.read(16)
        with warnings.catch_warnings(action="ignore"):  # GDAL's, on quirks that it then mends
            return list(_tables(path, magic, source, request))
    except InputError:
        raise
    except DAMAGED as error:
        raise InputError(
            f"{source} is damaged, or is not {FORMATS} ({str(error)[:200]}). Save it again."
        ) from None
    except OSError as error:
        raise InputError(f"{source} cannot be read: {error.strerror or error}.") from None


def _tables(path: Path, magic: bytes, source: str, request: Request) -> Found:
    if magic.startswith(b"PK\x03\x04"):
        yield from _archive(path, source, request)
    elif magic.startswith(b"\xd0\xcf\x11\xe0"):
        yield from _workbook(path, source, request)
    elif magic.startswith(b"PAR1"):
        yield "", _parquet(path, source)
    elif magic.startswith((b"SQLite format 3", b"\x00\x00\x27\x0a", b"fgb")):
        yield from _layers(path, source, request)
    else:
        yield "", _text(path, magic.startswith(b"\x1f\x8b"), source, request)


def _text(path: Path, zipped: bool, source: str, request: Request) -> Table:
    size = lines = longest = unbroken = 0
    with gzip.open(path) if zipped else path.open("rb") as file:
        head = file.read(1 << 20)
        is_tree = head.lstrip(b"\xef\xbb\xbf\xff\xfe\x00 \t\r\n").startswith((b"{", b"<"))
        file.seek(0)
        while block := file.read(1 << 20):  # measured first, so that nothing is held in vain
            breaks = block.count(b"\n") or block.count(b"\r")
            size, lines = size + len(block), lines + breaks
            unbroken = 0 if breaks else unbroken + len(block)
            longest = max(longest, unbroken)
            check_size(source, size=size, rows=0 if is_tree else lines - HEAD_ROWS)
            if is_tree and size > MOST_GEOJSON_BYTES:
                raise InputError(
                    f"{source} is over the limit of {MOST_GEOJSON_BYTES:,} bytes for GeoJSON "
                    "and KML. Save it as a GeoPackage."
                )
            if not is_tree and longest > MOST_LINE_BYTES:
                raise InputError(
                    f"{source} has a line over the limit of {MOST_LINE_BYTES:,} bytes, so it is "
                    f"no table. Give {FORMATS}."
                )
        if not is_tree and size > MOST_CELLS:  # a smaller file is measured as it is read
            check_size(source, rows=lines - HEAD_ROWS, columns=width_of(head, request.score))
        file.seek(0)
        text, guessed = decode(file.read(), source, request.encoding)
    if is_kml(text):
        table = read_kml(text, source)
    elif re.match(r"\s*<(\?xml|!doctype|html)", text, re.IGNORECASE):
        raise InputError(f"{source} is a web page or XML, not a table. Save it as {FORMATS}.")
    elif re.match(r"\s*\{", text):
        table = _geojson(text, source)
    else:
        table = lay_out(read_grid(text, source, request.score), request.score)
    if guessed:
        warning = GUESSED.format(source=source, name=guessed)
        table = replace(table, warnings=(*table.warnings, warning))
    return table


def _geojson(text: str, source: str) -> Table:
    try:
        document = json.loads(text)
    except json.JSONDecodeError as error:
        raise InputError(
            f"{source}, line {error.lineno}: this is not valid JSON ({error.msg}). Export it again."
        ) from None
    features = [document] if document.get("type") == "Feature" else document.get("features")
    if not isinstance(features, list):
        raise InputError(f"{source} is JSON without features. Give a GeoJSON FeatureCollection.")
    properties = [feature.get("properties") or {} for feature in features]
    check_size(source, rows=len(features), columns=len(set().union(*properties)))
    frame = pd.DataFrame(properties, dtype=object)
    ids = [feature.get("id") for feature in features]
    # GeoPandas and others number the features, which names no zone.
    numbered = any(list(map(str, ids)) == [str(n + at) for at in range(len(ids))] for n in (0, 1))
    if any(ids) and not numbered and "id" not in map(str.lower, frame.columns):
        frame["id"] = pd.Series(ids, dtype=object)
    drawn = (feature.get("geometry") for feature in features)
    shapes = [shapely.geometry.shape(shape) if shape else None for shape in drawn]
    table = frame_table(frame, source, "feature")
    crs = ((document.get("crs") or {}).get("properties") or {}).get("name") or None
    return replace(table, shapes=pd.Series(shapes, index=table.cells.index, dtype=object), crs=crs)


def _parquet(path: Path, source: str) -> Table:
    import geopandas as gpd

    about = parquet.read_metadata(path)
    size = sum(about.row_group(at).total_byte_size for at in range(about.num_row_groups))
    check_size(source, rows=about.num_rows, columns=about.num_columns, size=size)
    read = gpd.read_parquet if b"geo" in (about.metadata or {}) else pd.read_parquet
    return frame_table(read(path), source)


def _layers(path: Path, source: str, request: Request) -> Found:
    import pyogrio

    if pyogrio.util.vsi_path(str(path)) != str(path):  # it takes a "!" for the end of an archive
        with tempfile.TemporaryDirectory() as folder:
            for part in path.parent.glob(glob.escape(path.stem) + ".*"):
                shutil.copyfile(part, Path(folder, "table" + part.name[len(path.stem) :]))
            copy = Path(folder, "table" + path.suffix)
            if "!" not in folder and copy.exists():
                yield from _layers(copy, source, request)
                return
    layers = [name for name, _ in pyogrio.list_layers(path)]
    encoding = RAW if path.suffix.lower() == ".shp" else None
    for name in layers:
        if len(layers) > 1 and not request.wants(name):
            yield name, InputError(name)
            continue
        place = f'{source}, layer "{name}"' if len(layers) > 1 else source
        about = pyogrio.read_info(path, layer=name, encoding=encoding)
        check_size(place, rows=about["features"], columns=len(about["fields"]))
        frame = pyogrio.read_dataframe(path, layer=name, encoding=encoding, on_invalid="fix")
        table = frame_table(frame, place, "feature")
        if encoding:
            table = recoded(table, path, request.encoding)
        undefined = table.crs is not None and table.crs.name.lower().startswith("undefined")
        yield name, replace(table, crs=None) if undefined else table


def _workbook(path: Path, source: str, request: Request) -> Found:
    book = Workbook(path)
    for name, hidden in book.sheets():
        place = f'{source}, sheet "{name}"'
        if (hidden and request.part is None) or not request.wants(name):
            yield name, InputError(f'{place} is hidden. To read it, write "{path.name}#{name}".')
            continue
        cells = book.cells(name, place)
        try:
            yield name, lay_out(Table(place, cells, []), request.score)
        except InputError as error:
            yield name, error


def _archive(path: Path, source: str, request: Request) -> Found:
    with zipfile.ZipFile(path) as archive:
        members = [
            member
            for member in archive.infolist()
            if not member.is_dir()
            and not re.search(r"(?i)(^|/)(__MACOSX|\._|read_?me|licen[cs]e)", member.filename)
        ]
        check_size(source, size=sum(member.file_size for member in members))
        names = {member.filename for member in members}
        if names & {"xl/workbook.xml", "xl/workbook.bin", "content.xml"}:
            yield from _workbook(path, source, request)
            return
        tables = sorted(n for n in names if PurePosixPath(n).suffix.lower() in IN_ARCHIVES)
        if not tables:
            raise InputError(f"{source} holds no table. It should hold one of {FORMATS}.")
        for name in tables:
            if len(tables) > 1 and not request.wants(name):
                yield name, InputError(name)
                continue
            inner = request if len(tables) == 1 else replace(request, part=None)
            try:
                found = _member(archive, name, f"{source} ({name})", inner)
            except InputError as error:
                found = [(name, error)]
            yield from ((name if len(found) == 1 else part, table) for part, table in found)


def _member(
    archive: zipfile.ZipFile, name: str, source: str, request: Request
) -> list[tuple[str, Table | InputError]]:
    """Unpack one member, with the files of its name that a shapefile needs, and read it."""
    wanted = PurePosixPath(name)
    with tempfile.TemporaryDirectory() as folder:
        for other in archive.namelist():
            if other.rpartition(".")[0].lower() == name.rpartition(".")[0].lower():
                target = Path(folder, "table" + PurePosixPath(other).suffix.lower())
                with archive.open(other) as packed, target.open("wb") as unpacked:
                    shutil.copyfileobj(packed, unpacked)
        path = Path(folder, "table" + wanted.suffix.lower())
        needed = (".dbf", ".shx") if path.suffix == ".shp" else ()
        if missing := [suffix for suffix in needed if not path.with_suffix(suffix).exists()]:
            raise InputError(f"{source} lacks its {missing[0]} file. Zip all its files together.")
        if path.suffix != ".xlsx" and zipfile.is_zipfile(path):
            raise InputError(f"{source} is itself an archive. Unpack it first.")
        return tables_in(path, source, request)
