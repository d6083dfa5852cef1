"""GeoJSON as RFC 7946 asks: WGS 84, right-hand rings, six decimals, no `crs` and no NaN."""

import json
from collections.abc import Iterator
from pathlib import Path
from typing import Any

import geopandas as gpd
import numpy as np
import pandas as pd
import shapely

CHUNK = 20_000  # features turned into text at a time


def write_geojson(table: gpd.GeoDataFrame, path: Path) -> None:
    """One feature a line."""
    with path.open("w", encoding="utf-8", newline="\n") as file:
        file.write('{"type":"FeatureCollection","features":[')
        for number, feature in enumerate(_features(table)):
            file.write((",\n" if number else "\n") + feature)
        file.write("\n]}\n")


def _features(table: gpd.GeoDataFrame) -> Iterator[str]:
    for start in range(0, len(table), CHUNK):
        part = table.iloc[start : start + CHUNK]
        columns = pd.DataFrame(part.drop(columns=part.geometry.name))
        text = columns.to_json(orient="records", lines=True, double_precision=12, force_ascii=False)
        properties = text.rstrip("\n").split("\n") if len(columns.columns) else ["{}"] * len(part)
        for values, geometry in zip(properties, _geometries(part.geometry), strict=True):
            yield f'{{"type":"Feature","properties":{values},"geometry":{geometry}}}'


def _geometries(shapes: gpd.GeoSeries) -> list[str]:
    if (shapes.geom_type == "Point").all():  # the largest layer; this is five times as fast
        places = shapely.get_coordinates(shapes).round(6).tolist()
        if len(places) == len(shapes):
            return [f'{{"type":"Point","coordinates":[{x!r},{y!r}]}}' for x, y in places]
    rounded = shapely.transform(np.asarray(shapes, object), lambda xy: xy.round(6))
    # GEOS prints some doubles with 17 digits; Python prints the shortest that reads back the same.
    return [
        json.dumps(json.loads(text), separators=(",", ":"))
        for text in shapely.to_geojson(shapely.orient_polygons(rounded))
    ]


def read_geojson(path: Path, columns: list[str]) -> gpd.GeoDataFrame:
    """The features' properties as they stand, without a guess at types: text stays text.

    An empty collection gets `columns`.
    """
    features: list[dict[str, Any]] = json.loads(path.read_text(encoding="utf-8"))["features"]
    rows = [feature["properties"] for feature in features]
    table = pd.DataFrame(rows) if rows else pd.DataFrame(columns=columns)
    texts = np.array([json.dumps(feature["geometry"]) for feature in features], object)
    return gpd.GeoDataFrame(table, geometry=shapely.from_geojson(texts), crs=4326)
