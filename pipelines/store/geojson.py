"""GeoJSON as RFC 7946 asks: WGS 84, right-hand rings, six decimals, no `crs` and no NaN."""

import json
from collections.abc import Iterator
from pathlib import Path
from typing import Any

import geopandas as gpd
import numpy as np
import pandas as pd
import pyarrow as pa
import pyarrow.compute as pc
import pydantic_core
import shapely
from numpy.typing import NDArray

from ...data.shapes import Shapes
from .cells import CHUNK, is_numeric, joined, number_cells, text_cells, write_lines

_json = json.JSONEncoder(ensure_ascii=False, separators=(",", ":")).encode


def write_geojson(table: gpd.GeoDataFrame, path: Path) -> None:
    write_features([table], path, keep_nulls=True)


def write_features(tables: list[gpd.GeoDataFrame], path: Path, keep_nulls: bool) -> None:
    """One feature a line. Without `keep_nulls`, a table's first column must be full."""
    with path.open("wb") as file:
        file.write(b'{"type":"FeatureCollection","features":[')
        start = file.tell()
        for table in tables:
            for lines in _features(table, keep_nulls):
                if file.tell() == start:
                    file.write(lines[0].as_py().removeprefix(",").encode())
                    lines = lines[1:]
                write_lines(lines, file)
        file.write(b"\n]}\n")


def _features(table: gpd.GeoDataFrame, keep_nulls: bool) -> Iterator[pa.Array]:
    columns = pd.DataFrame(table.drop(columns=table.geometry.name))
    shapes = np.array(table.geometry, object)  # a copy, as shapely locks an array that it reads
    for start in range(0, len(table), CHUNK):
        parts: list[pa.Array | str] = []
        for name, column in columns.iloc[start : start + CHUNK].items():
            key, cells = f"{',' if parts else ''}{_json(name)}:", _values(column)
            if keep_nulls:
                parts += [key, cells.fill_null("null")]
            else:
                parts.append(pc.if_else(cells.is_valid(), joined(key, cells), None))
        geometries = _geometries(shapes[start : start + CHUNK])
        yield joined(
            ',\n{"type":"Feature","properties":{', *parts, '},"geometry":', geometries, "}"
        )


def _values(column: pd.Series) -> pa.Array:
    if not is_numeric(column):
        return text_cells(column, _json)
    if column.dtype.kind != "f":
        return number_cells(column)
    values = column.to_numpy(float, na_value=np.nan)
    values = np.where(np.isfinite(values), values, np.nan)
    cells = number_cells(values)
    if (np.floor(values) < values).any():
        return cells
    # Without one decimal point, GDAL would make it a column of integers.
    return pc.if_else(pc.match_substring(cells, "e"), cells, joined(cells, ".0"))


def _geometries(shapes: Shapes) -> pa.Array:
    if (shapely.get_type_id(shapes) == 0).all() and not shapely.is_empty(shapes).any():
        pairs = _pairs(shapely.get_coordinates(shapes).round(6))
        return joined('{"type":"Point","coordinates":', pairs, "}")
    shapes = shapely.orient_polygons(shapely.transform(shapes, lambda xy: xy.round(6)))
    kinds = np.where(shapely.is_empty(shapes), -1, shapely.get_type_id(shapes))
    texts = [_of_one_kind(shapes[kinds == kind], kind) for kind in np.unique(kinds)]
    return pa.concat_arrays(texts).take(np.argsort(np.argsort(kinds, kind="stable")))


def _of_one_kind(shapes: Shapes, kind: int) -> pa.Array:
    if kind in (-1, shapely.GeometryType.GEOMETRYCOLLECTION):
        return pa.array(shapely.to_geojson(shapes), pa.large_string()).fill_null("null")
    _, places, levels = shapely.to_ragged_array(shapes)
    nested = _pairs(places)
    for offsets in levels:
        lists = pa.LargeListArray.from_arrays(offsets.astype(np.int64), nested)
        nested = joined("[", pc.binary_join(lists, pa.scalar(",", pa.large_string())), "]")
    return joined(f'{{"type":"{shapes[0].geom_type}","coordinates":', nested, "}")


def _pairs(places: NDArray[np.float64]) -> pa.Array:
    return joined("[", number_cells(places[:, 0]), ",", number_cells(places[:, 1]), "]")


def read_geojson(path: Path, columns: list[str]) -> gpd.GeoDataFrame:
    """The features' properties as they stand, without a guess at types: text stays text.

    An empty collection gets `columns`.
    """
    try:
        features: list[dict[str, Any]] = pydantic_core.from_json(path.read_bytes())["features"]
    except ValueError as error:
        raise ValueError("it is cut short" if str(error).startswith("EOF") else error) from None
    rows = [feature["properties"] for feature in features]
    if any(rows):
        table = pa.RecordBatch.from_struct_array(pa.array(rows)).to_pandas()
    else:
        table = pd.DataFrame(index=range(len(rows)), columns=[] if rows else columns)
    shapes = _shapes([feature["geometry"] for feature in features])
    return gpd.GeoDataFrame(table, geometry=shapes, crs=4326)


def _shapes(geometries: list[Any]) -> Shapes:
    """Points and lines are nearly all that there is, and are built together."""
    kinds = np.array([one["type"] if one and one.get("coordinates") else "" for one in geometries])
    shapes = np.empty(len(geometries), object)
    if len(rows := np.flatnonzero(kinds == "Point")):
        shapes[rows] = shapely.points([geometries[row]["coordinates"] for row in rows])
    if len(rows := np.flatnonzero(kinds == "LineString")):
        lines = [geometries[row]["coordinates"] for row in rows]
        owners = np.repeat(np.arange(len(lines)), [len(line) for line in lines])
        shapes[rows] = shapely.linestrings([xy for line in lines for xy in line], indices=owners)
    for row in np.flatnonzero(shapely.is_missing(shapes)):
        shapes[row] = shapely.from_geojson(pydantic_core.to_json(geometries[row]))
    return shapes
