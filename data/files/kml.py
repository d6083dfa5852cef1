"""The placemarks of a KML file as one table, whichever folders they stand in."""

import re
from collections.abc import Iterator
from dataclasses import replace
from xml.etree import ElementTree
from xml.etree.ElementTree import Element

import pandas as pd
import shapely

from ..errors import InputError
from ..limits import check_size
from .table import Table, frame_table
from .vocabulary import plain


def is_kml(text: str) -> bool:
    return bool(re.match(r"\s*<", text) and re.search(r"<(\w+:)?kml[\s>]", text[:5000]))


def read_kml(text: str, source: str) -> Table:
    """Each placemark's name, folder, data fields and shape. Lines are passed over."""
    try:
        root = ElementTree.fromstring(text.lstrip())
    except ElementTree.ParseError as error:
        raise InputError(f"{source} is not valid KML ({error}). Export it again.") from None
    rows, shapes, lines = {}, {}, []
    for number, (mark, folder) in enumerate(_placemarks(root, ""), 1):
        name = mark.findtext("{*}name", "").strip()
        try:
            shape = _shape(mark)
        except (ValueError, IndexError):
            raise InputError(
                f"{source}, placemark {number}: its coordinates are not longitude,latitude. "
                "Correct them."
            ) from None
        if shape is None and mark.find(".//{*}LineString") is not None:
            lines.append(name or f"placemark {number}")
            continue
        fields = {f.get("name", ""): f.findtext("{*}value") for f in mark.iterfind(".//{*}Data")}
        fields |= {f.get("name", ""): f.text for f in mark.iterfind(".//{*}SimpleData")}
        own = {"name": name, "folder": folder, "address": mark.findtext("{*}address")}
        own["description"] = mark.findtext("{*}description")
        given = {plain(field) for field, value in fields.items() if value}
        rows[number] = fields | {key: own[key] for key in own if own[key] and key not in given}
        shapes[number] = shape
    if not rows:
        raise InputError(
            f"{source} holds no points or polygons. If it only links to a map, export the map's "
            "own data as KML."
        )
    check_size(source, rows=len(rows), columns=len(set().union(*rows.values())))
    table = frame_table(pd.DataFrame(list(rows.values()), dtype=object), source, "placemark")
    return replace(
        table,
        cells=table.cells.set_axis(list(rows)),
        shapes=pd.Series(shapes, dtype=object),
        crs="OGC:CRS84",
        passed_over={"line": lines} if lines else {},
    )


def _placemarks(element: Element, folder: str) -> Iterator[tuple[Element, str]]:
    for child in element:
        tag = child.tag.rpartition("}")[2]
        if tag == "Placemark":
            yield child, folder
        elif tag in ("Folder", "Document"):
            inner = child.findtext("{*}name", folder) if tag == "Folder" else folder
            yield from _placemarks(child, inner.strip())


def _shape(mark: Element) -> shapely.Geometry | None:
    """A placemark's pin or, if it has none, its outlines."""
    if pins := [xy for pin in mark.iterfind(".//{*}Point") for xy in _corners(pin)]:
        return shapely.Point(pins[0]) if len(pins) == 1 else shapely.MultiPoint(pins)
    rings = [
        [_corners(ring) for ring in polygon.iterfind(".//{*}LinearRing")]
        for polygon in mark.iterfind(".//{*}Polygon")
    ]
    return shapely.MultiPolygon([(own[0], own[1:]) for own in rings]) if rings else None


def _corners(element: Element) -> list[tuple[float, float]]:
    text = re.sub(r"\s*,\s*", ",", element.findtext("{*}coordinates", ""))
    return [(float(x), float(y)) for x, y, *_ in (corner.split(",") for corner in text.split())]
