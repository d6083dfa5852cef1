"""Which of two columns is a grid's easting. In Poland, Germany or Japan, X is the northing."""

import re

import numpy as np
import pandas as pd
from pyproj import CRS, Transformer

from .. import bundled
from ..errors import InputError
from ..files.table import Table
from ..files.vocabulary import plain
from ..journal import Journal
from ..terms import Array
from .land import country_of, landmass_of

MARGIN_DEGREES, SHORE_KM = 1.0, 3.0
SAMPLE_ROWS = 500


def northing_is_first(
    table: Table, x: "pd.Series[float]", y: "pd.Series[float]", system: CRS, journal: Journal
) -> bool:
    """Whether the column taken for the easting holds the northing, by where the points land."""
    across, up = table.header("lon"), table.header("lat")
    bare = re.fullmatch(r"(?:point|centroid)?x(?:coord(?:inate)?)?", plain(across))
    if not bare or table.mapped & {"lat", "lon"} or not system.is_projected:
        return False
    pairs = np.unique(np.column_stack([x, y])[x.notna() & y.notna()], axis=0)
    pairs = pairs[:: len(pairs) // SAMPLE_ROWS + 1]
    transformer = Transformer.from_crs(system, 4326, always_xy=True)
    readings = [transformer.transform(*pairs.T), transformer.transform(*pairs.T[::-1])]
    as_given, swapped = (_plausible(system, lat, lon) for lon, lat in readings)
    x_is_north = any(
        axis.abbrev.upper() == "X" and axis.direction in ("north", "south")
        for axis in system.axis_info
    )
    cure = f'{table.setting} = {{ lat = "{up}", lon = "{across}" }}'
    if swapped >= 0.9 and swapped - as_given > (0.1 if x_is_north else 0.7):
        lon, lat = (np.median(axis) for axis in readings[1])
        journal.warnings.append(
            f'{table.source}: "{across}" was read as the northing of {system.name}, which puts the '
            f"places on land around {lat:.1f}, {lon:.1f}. If it is the easting, set {cure}."
        )
        return True
    if x_is_north and swapped > as_given - 0.1 and swapped > 0:
        point = f"({pairs[0, 0]:.10g}, {pairs[0, 1]:.10g})"
        first = [f"{lat[0]:.1f}, {lon[0]:.1f}" for lon, lat in readings]
        raise InputError(
            f"{table.source}: X is the northing in {system.name}, but most programs write the "
            f'easting there. If "{across}" is the northing, {point} '
            f'lies at {first[1]}: set {table.setting} = {{ lat = "{across}", lon = "{up}" }}. '
            f"If it is the easting, at {first[0]}: set {cure}."
        )
    return False


def _plausible(system: CRS, lat: Array, lon: Array) -> float:
    """The share of places on land where the grid is used, and in one country if it is national."""
    fits = np.isfinite(lat + lon)
    area = system.area_of_use
    if area:
        width = (area.east - area.west) % 360 or 360
        fits[fits] = (lon[fits] - area.west + MARGIN_DEGREES) % 360 <= width + 2 * MARGIN_DEGREES
        fits &= (lat >= area.south - MARGIN_DEGREES) & (lat <= area.north + MARGIN_DEGREES)
    if fits.any():
        fits[fits] = landmass_of(lat[fits], lon[fits], SHORE_KM) >= 0
    if fits.any() and area:
        countries = bundled.countries().drop_duplicates("country")
        home = [
            code for code, name in countries[["country", "name"]].to_numpy() if name in area.name
        ]
        if len(home) == 1:
            fits[fits] = country_of(lat[fits], lon[fits]) == home[0]
    return float(fits.mean())
