"""Latitude, longitude and shape of each row, from columns or geometry in any coordinate system."""

from typing import Any

import numpy as np
import pandas as pd
import shapely
from pyproj import CRS, Transformer
from pyproj.exceptions import ProjError
from scipy.spatial import KDTree

from .. import bundled
from ..errors import InputError
from ..files.hints import its_columns
from ..files.numerals import read_numbers
from ..files.table import Table, is_blank
from ..geo import Plane, arc, lat_lon, points_of, unit_vectors
from ..journal import Journal
from ..scenario.settings import EARTH_RADIUS_KM
from ..shapes import Shapes, cut_at_date_line, polygonal, repaired, to_plane
from ..terms import Array
from .axes import northing_is_first

NO_CRS = 'Name its coordinate system, as in demand.crs = "EPSG:25832", or give degrees.'


def has_coordinates(table: Table) -> bool:
    """Whether a table says itself where its rows are."""
    drawn = "geometry" in table or (table.shapes is not None and table.shapes.notna().any())
    if not drawn and ("lat" in table) != ("lon" in table):
        found, missing = ("lat", "lon") if "lat" in table else ("lon", "lat")
        if table.header(found).lower() not in ("x", "y"):
            raise InputError(
                f'{table.source} has "{table.header(found)}" but no column for {missing}. '
                f'Name one "{missing}". {its_columns(table, missing)}'
            )
    return drawn or ("lat" in table and "lon" in table)


def read_coordinates(table: Table, crs: str | None, journal: Journal) -> pd.DataFrame:
    """`lat`, `lon`, `shape` and `at_origin` for each row. Rows without a place have NaN.

    `crs` is used where the table states none and its coordinates cannot be degrees.
    """
    places = pd.DataFrame({"lat": np.nan, "lon": np.nan, "shape": None}, index=table.cells.index)
    shapes = _shapes(table)
    if shapes is not None:
        places["shape"], places["lat"], places["lon"] = _from_shapes(table, shapes, crs)
    if "lat" in table and "lon" in table:
        y, x = (read_numbers(table, name, journal) for name in ("lat", "lon"))
        zero = (x == 0) & (y == 0)
        if shapes is None:
            lat, lon = _from_columns(table, x.mask(zero), y.mask(zero), crs, journal)
            places["lat"], places["lon"] = lat.mask(zero, 0.0), lon.mask(zero, 0.0)
        else:
            # A polygon's stated centre is often that of its people; a point needs none.
            stated = _agrees(places, y, x) | (places["lat"].isna() & _in_range(y, x))
            places.loc[stated, "lat"], places.loc[stated, "lon"] = y[stated], x[stated]
    places.loc[places["lat"].isna() | places["lon"].isna(), ["lat", "lon"]] = np.nan
    places["at_origin"] = _failed_geocodes(places)
    places.loc[places["at_origin"], ["lat", "lon"]] = np.nan
    if crs is None and (table.crs is None or _system(table.crs, table).is_geographic):
        _check_order(table, places.dropna(subset="lat"), journal)
    return places


def _shapes(table: Table) -> Shapes | None:
    if table.shapes is not None:
        shapes = table.shapes.to_numpy(object)
    elif "geometry" in table:
        cells = table.cells[table.columns["geometry"]]
        if cells.map(lambda cell: isinstance(cell, bytes)).any():
            shapes = shapely.from_wkb(cells.where(cells.notna(), None), on_invalid="ignore")
        else:
            text = table.text("geometry")
            shapes = shapely.from_wkt(text.to_numpy(object), on_invalid="ignore")
            wrong = shapely.is_missing(shapes) & ~is_blank(text)
            if wrong.any() and not ("lat" in table and "lon" in table):
                raise table.fault(wrong.idxmax(), "geometry", "this is not WKT. Export it again.")
    else:
        return None
    flat: Shapes = shapely.force_2d(np.asarray(shapes))
    flat[shapely.is_empty(flat)] = None
    return None if shapely.is_missing(flat).all() else flat


def _from_shapes(table: Table, shapes: Shapes, crs: str | None) -> tuple[Shapes, Array, Array]:
    if (linear := shapely.get_dimensions(shapes) == 1).any():
        row = table.cells.index[linear.argmax()]
        raise table.fault(row, None, "this is a line. Give points or polygons.")
    xy = shapely.get_coordinates(shapes)
    transformer = _transformer(table.crs, table)
    if transformer is None and not _in_range(xy[:, 1], xy[:, 0]).all():
        transformer = _transformer(crs, table)
    if transformer:
        unset = (shapely.get_type_id(shapes) == 0) & ~shapely.bounds(shapes).any(axis=1)
        moved = shapely.transform(shapes, transformer.transform, interleaved=False)
        shapes = np.where(unset, shapes, moved)
    xy, owner = shapely.get_coordinates(shapes, return_index=True)
    nowhere = np.isin(np.arange(len(shapes)), owner[np.isnan(xy).any(axis=1)])
    wrong = ~_in_range(xy[:, 1], xy[:, 0]) & ~nowhere[owner]
    if wrong.any():
        cure = "Check its coordinate system." if transformer else NO_CRS
        if _in_range(xy[:, 0], xy[:, 1]).all():
            cure = "All would fit if the axes were swapped: longitude must come first."
        x, y = xy[wrong.argmax()]
        problem = f"({x:.10g}, {y:.10g}) is not a longitude and latitude. {cure}"
        raise table.fault(table.cells.index[owner[wrong.argmax()]], None, problem)
    shapes[nowhere] = None

    lat, lon = np.full((2, len(shapes)), np.nan)
    single = shapely.get_type_id(shapes) == 0
    lat[single], lon[single] = shapely.get_y(shapes[single]), shapely.get_x(shapes[single])
    others = ~single & ~shapely.is_missing(shapes)
    polygons = np.full(len(shapes), None, object)
    if others.any():
        plane = Plane(unit_vectors(xy[:, 1], xy[:, 0])[~nowhere[owner]].mean(axis=0), 1.0)
        whole = cut_at_date_line(repaired(_unwrapped(shapes[others])))
        solid = shapely.area(whole) > 0
        # What has no area, such as a group of points, stands at the middle of its corners.
        flat = to_plane(
            np.where(solid, whole, shapely.extract_unique_points(shapes[others])), plane
        )
        middle = shapely.centroid(flat)
        adrift = solid & ~shapely.intersects(flat, middle)
        middle[adrift] = shapely.point_on_surface(flat[adrift])
        lat[others], lon[others] = lat_lon(plane.lift(shapely.get_coordinates(middle)))
        polygons[np.flatnonzero(others)[solid]] = polygonal(whole[solid])
    return polygons, lat, np.where(lon > 180, lon - 360, lon)


def _unwrapped(shapes: Shapes) -> Shapes:
    """Polygons drawn straight across the date line, with longitudes that run on past 180°."""
    bounds = shapely.bounds(shapes)
    shapes = shapes.copy()
    for at in np.flatnonzero(bounds[:, 2] - bounds[:, 0] > 180):
        parts = shapely.bounds(shapely.get_parts(shapes[at]))
        if (parts[:, 2] - parts[:, 0] > 180).any():
            shapes[at] = shapely.transform(shapes[at], lambda xy: xy + (xy[:, :1] < 0) * [360, 0])
    return shapes


def _from_columns(
    table: Table, x: pd.Series, y: pd.Series, crs: str | None, journal: Journal
) -> tuple[pd.Series, pd.Series]:
    transformer = _transformer(crs, table)
    given = x.notna() & y.notna()
    if transformer and not _in_range(y, x)[given].all():
        if northing_is_first(table, x, y, _system(crs, table), journal):
            x, y = y, x
        lon, lat = (pd.Series(v, x.index) for v in transformer.transform(x.values, y.values))
        if (wrong := given & ~_in_range(lat, lon)).any():
            problem = f"this point lies outside {crs}. Check demand.crs."
            raise table.fault(wrong.idxmax(), "lat", problem)
        return lat.where(given), lon.where(given)
    if (wrong := given & ~_in_range(y, x)).any():
        row = wrong.idxmax()
        name, value, noun = ("lat", y, "latitude") if abs(y[row]) > 90 else ("lon", x, "longitude")
        cure = "Correct it."
        if _in_range(x, y)[given].all():
            cure = (
                f'All {given.sum():,} rows would fit if "{table.header("lat")}" and '
                f'"{table.header("lon")}" were swapped.'
            )
        elif _in_range(x, y)[row] and abs(y[row]) <= 180:
            cure = "Are this row's latitude and longitude swapped?"
        elif wrong.sum() > given.sum() / 2:
            cure = f"These look like projected coordinates. {NO_CRS}"
        raise table.fault(row, name, f"{value[row]:.10g} is not a {noun}.\n{cure}")
    return y, x.mask(x > 180, x - 360)


def _in_range(lat: Any, lon: Any) -> Any:
    """For arrays or columns. Longitudes may run from 0 to 360, as they do on Pacific maps."""
    return (np.abs(lat) <= 90) & (lon >= -180.000001) & (lon <= 360)


def _agrees(places: pd.DataFrame, lat: pd.Series, lon: pd.Series) -> pd.Series:
    """Whether stated centres lie in or beside their polygons."""
    west, south, east, north = shapely.bounds(places["shape"].to_numpy()).T
    return lat.between(south - 0.1, north + 0.1) & lon.between(west - 0.1, east + 0.1)


def _system(crs: object, table: Table) -> CRS:
    try:
        return CRS.from_user_input(crs)
    except ProjError:
        raise InputError(
            f'{table.source}: "{crs}" is not a known coordinate system. {NO_CRS}'
        ) from None


def _transformer(crs: object, table: Table) -> Transformer | None:
    """From a system to longitude and latitude; None if it is that already, to a few metres."""
    if crs is None:
        return None
    system = _system(crs, table)
    if system.to_authority() in [("EPSG", "4326"), ("EPSG", "4269"), ("OGC", "CRS84")]:
        return None
    try:
        return Transformer.from_crs(system, 4326, always_xy=True)
    except ProjError:
        raise InputError(f'{table.source}: "{system.name}" is not on a map. {NO_CRS}') from None


def _failed_geocodes(places: pd.DataFrame) -> pd.Series:
    """Rows at 0, 0, unless the table really is about that spot of ocean."""
    off = np.hypot(places["lat"], places["lon"])
    return (off < 1e-6) & ~off.between(1e-6, 3).any()


def _check_order(table: Table, places: pd.DataFrame, journal: Journal) -> None:
    """Catch coordinates that are in range but swapped: people live near airports."""
    if places.empty:
        return
    airports = bundled.airports()
    tree = KDTree(points_of(airports))
    lat, lon = places["lat"].to_numpy(), places["lon"].to_numpy()
    sample = np.argsort(lat + 1e-9 * lon)[:: len(places) // 500 + 1]
    lat, lon = lat[sample], lon[sample]

    def remoteness(lat: Array, lon: Array) -> float:
        return float(np.median(arc(tree.query(unit_vectors(lat, lon))[0], EARTH_RADIUS_KM)))

    as_given = remoteness(lat, lon)
    swapped = remoteness(lon, lat) if np.abs(lon).max() <= 90 else np.inf
    where = f"{table.source}: the places lie around latitude {np.median(lat):.1f}, longitude "
    where += f"{np.median(lon):.1f}, some {as_given:,.0f} km from any airport."
    if as_given > 120 and swapped < min(as_given / 5, 150):
        raise InputError(
            f"{where} They would fit if latitude and longitude were swapped. Swap them or, if "
            'they are right, set demand.crs = "EPSG:4326".'
        )
    if as_given > 120 and swapped < as_given / 3:
        journal.warnings.append(f"{where} Check that latitude and longitude are not swapped.")
    elif as_given > 120 and min(remoteness(lat, -lon), remoteness(-lat, lon)) < as_given / 3:
        journal.warnings.append(f"{where} Check the signs: west and south are negative.")
