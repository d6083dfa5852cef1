"""The world's land and countries, from Natural Earth at 1:10 million, for build_tables.py."""

import json
from pathlib import Path

import geopandas as gpd
import numpy as np
import pandas as pd
import shapely

from parcelnet.data.shapes import Shapes, cut_at_date_line, repaired

GRID = 2.0**-12  # degrees, 27 m. Binary fractions compress to a third of the size of decimal ones.

# Outlines without an ISO number, under the code that the table of airports gives their ground.
UNNUMBERED = {
    "Akrotiri": "CY",
    "Baikonur": "KZ",
    "Cyprus U.N. Buffer Zone": "CY",
    "Dhekelia": "CY",
    "Indian Ocean Ter.": "CX",
    "Kosovo": "XK",
    "N. Cyprus": "CY",
    "Somaliland": "SO",
    "USNB Guantanamo Bay": "CU",
}


def lakes(path: Path) -> Shapes:
    return _polygons(shapely.union_all(repaired(gpd.read_file(path).geometry.to_numpy())))


def land(path: Path, water: Shapes) -> pd.DataFrame:
    """Each continent and island, the largest first."""
    shapes = _polygons(_dry(_polygons(gpd.read_file(path).geometry.to_numpy()), water))
    shapes = _polygons(shapely.disjoint_subset_union_all(shapes))  # a few islands overlap
    shapes = shapes[~shapely.intersects_xy(shapes, 0, 0)]  # Null Island, the source's own joke
    shapes = shapes[np.argsort(-shapely.area(shapes), kind="stable")]
    return pd.DataFrame({"outline": shapely.to_wkb(shapes)})


def countries(path: Path, iso_codes: Path, water: Shapes) -> pd.DataFrame:
    """Each polygon of each country. Antarctica and unpeopled ground in dispute are left out."""
    letters = {
        row["numeric"]: row["alpha_2"] for row in json.loads(iso_codes.read_bytes())["3166-1"]
    }
    source = gpd.read_file(path, layer="countries")
    source["country"] = source["id"].map(letters).fillna(source["name"].map(UNNUMBERED))
    source = source[source["country"].notna() & (source["country"] != "AQ")]
    tables = []
    for code, rows in source.groupby("country"):
        parts = np.array([_unwrapped(part) for part in _polygons(rows.geometry.to_numpy())])
        whole = shapely.union_all(cut_at_date_line(repaired(parts)))
        outlines = shapely.to_wkb(_polygons(_dry(_polygons(whole), water)))
        name = rows["name"].iloc[shapely.area(rows.geometry.to_numpy()).argmax()]
        tables.append(pd.DataFrame({"country": code, "name": name, "outline": outlines}))
    return pd.concat(tables, ignore_index=True)


def _unwrapped(polygon: shapely.Polygon) -> shapely.Polygon:
    """The source is drawn on the sphere, so a ring may jump from 180° to -180°."""
    west, _, east, _ = polygon.bounds
    if east - west < 180:
        return polygon
    return shapely.transform(polygon, lambda xy: np.column_stack([xy[:, 0] % 360, xy[:, 1]]))


def _dry(shapes: Shapes, water: Shapes) -> Shapes:
    tree = shapely.STRtree(water)
    wet = [shapely.multipolygons(water[tree.query(shape, "intersects")]) for shape in shapes]
    wet = [shapely.Polygon() if lake is None else lake for lake in wet]
    return shapely.difference(shapes, wet, grid_size=GRID)


def _polygons(shapes: Shapes) -> Shapes:
    parts = shapely.get_parts(shapely.get_parts(shapes))
    return parts[(shapely.get_dimensions(parts) == 2) & ~shapely.is_empty(parts)]
