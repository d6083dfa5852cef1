"""A user's road file as lines: an OpenStreetMap extract, or any layer of lines."""

import re
import warnings
from pathlib import Path
from typing import NamedTuple

import geopandas as gpd
import numpy as np
import pandas as pd
import shapely
from pyproj.exceptions import CRSError

from ..errors import InputError
from ..files.headers import match_columns
from ..files.numerals import read_amounts
from ..files.reading import account_for, open_table
from ..files.table import Table, is_blank
from ..files.vocabulary import COORDINATES, Vocabulary
from ..journal import Journal
from ..scenario.settings import EARTH_RADIUS_KM, KM_PER_MILE, Scenario
from ..shapes import Shapes
from ..terms import Array, Index, Mask
from ..wording import counted

SPEED = r"(?:avg|average|mean|truck|travel)?speed(?:in)?"
LENGTH = r"(?:length|len|distance|dist)(?:in)?"
ROADS = Vocabulary(
    noun="roads",
    columns={
        "geometry": COORDINATES["geometry"],
        "oneway": (r"(?:is)?oneway", r"dirtravel|traveldirection"),
        "speed_kmh": (rf"(?:{SPEED})?(?:kmh|kph|kmph)",),
        "speed_mph": (rf"(?:{SPEED})?mph",),
        "speed": (SPEED,),
        "maxspeed": (r"maxspeed",),
        "length_km": (rf"(?:{LENGTH})?(?:km|kilomet(?:er|re)s)",),
        "length_mi": (rf"{LENGTH}mi|(?:{LENGTH})?miles",),
        "highway": (r"highway|fclass",),
        "ferry": (r"(?:is)?ferry",),
    },
    needs=(frozenset({"geometry"}),),
    setting="travel.columns",
)

CLASS_KMH = {  # OpenStreetMap's roads for motor vehicles, and the speed on one without a limit
    **{"motorway": 100, "trunk": 80, "primary": 65, "secondary": 55, "tertiary": 45},
    **{"motorway_link": 55, "trunk_link": 45, "primary_link": 40, "secondary_link": 35},
    **{"tertiary_link": 30, "unclassified": 35, "road": 30, "residential": 25},
    **{"living_street": 10, "service": 15},
}
NOT_DRIVEN = r"footway|path|cycleway|steps|pedestrian|bridleway|track.*|construction|proposed"
LIMIT_KEPT = 0.85  # mean speed over the limit
FASTEST_KMH = 200
YES, NO = ("yes", "y", "true", "1"), ("no", "n", "false", "0")
DIRECTIONS = {
    **dict.fromkeys((*YES, "ft", "forward"), 1),
    **dict.fromkeys(("-1", "tf", "reverse", "backward"), -1),
    **dict.fromkeys((*NO, "b", "both", "reversible", "alternating"), 0),
}


class Lines(NamedTuple):
    shapes: Shapes  # in longitude and latitude
    direction: Index  # 1 as drawn, -1 against it, 0 both ways
    kmh: Array  # NaN where it is not known
    km: Array  # NaN for the drawn length
    ferry: Mask


def read_lines(path: Path, scenario: Scenario, journal: Journal) -> Lines:
    if path.name.lower().endswith((".pbf", ".osm")):
        return _extract(path, journal)
    mapping = {k: header for k, header in scenario.travel.columns.items() if k in ROADS.columns}
    table = match_columns(open_table(path, ROADS, mapping, scenario.demand), ROADS, mapping)
    account_for(table, journal)
    shapes = _shapes(table, scenario)
    drawn = np.isin(shapely.get_type_id(shapes), (1, 2, 5)) & ~shapely.is_empty(shapes)
    if not drawn.any():
        raise InputError(
            f"{table.source} holds no lines. Give travel.roads a layer of road lines or an "
            '.osm.pbf, or write "bundled". Distances between sites go in travel.table.'
        )
    if not drawn.all():
        rows = table.rows_named(table.cells.index[~drawn])
        journal.warnings.append(f"{table.source}, {rows}: not a line, so left out of the roads.")
    paths = table.text("highway").str.fullmatch(NOT_DRIVEN).to_numpy(bool)
    if paths[drawn].all():
        raise InputError(f"{table.source} holds only paths, and no road for vehicles. Add those.")
    if paths.any():
        journal.notes.append(f"{table.source}: {counted(paths.sum(), 'path')} not for vehicles.")
    table, shapes = table.keep(drawn & ~paths), shapes[drawn & ~paths]

    def first_of(factors: dict[str, float]) -> Array:
        values = np.full(len(table), np.nan)
        for name in filter(table.__contains__, factors):
            given = read_amounts(table, name, journal).to_numpy(float) * factors[name]
            values = np.where(values > 0, values, given)
        return np.where(values > 0, values, np.nan)

    unit = EARTH_RADIUS_KM / scenario.earth_radius
    kmh = first_of({"speed_kmh": 1, "speed_mph": KM_PER_MILE, "speed": unit})
    if (fast := kmh > FASTEST_KMH).any():
        problem = f"{kmh[fast][0]:,.0f} km/h is too fast for a road. Correct it, or clear it."
        raise table.fault(table.cells.index[fast][0], None, problem)
    if "speed" in table:
        journal.notes.append(f"{table.source}: speeds are in {scenario.distance_unit} an hour.")
    return Lines(
        shapes=shapes,
        direction=_directions(table),
        kmh=np.where(np.isnan(kmh), _tagged_kmh(*map(table.text, ("maxspeed", "highway"))), kmh),
        km=first_of({"length_km": 1, "length_mi": KM_PER_MILE}),
        ferry=table.text("ferry").str.lower().isin(YES).to_numpy(bool),
    )


def _shapes(table: Table, scenario: Scenario) -> Shapes:
    if table.shapes is None:
        text = table.text("geometry").to_numpy(object)
        shapes = gpd.GeoSeries(shapely.from_wkt(text, on_invalid="ignore"))
    else:
        shapes = gpd.GeoSeries(table.shapes.to_numpy())
    in_degrees = not (np.abs(shapely.get_coordinates(shapes.to_numpy())) > (360, 90)).any()
    try:
        if crs := table.crs or (None if in_degrees else scenario.demand.crs):
            shapes = shapes.set_crs(crs).to_crs(4326)
    except CRSError as error:
        raise InputError(f"{table.source}: {error}. Save the layer in WGS 84.") from None
    if not (np.abs(shapely.get_coordinates(shapes.to_numpy())) <= (360, 90)).all():
        raise InputError(
            f"{table.source}: its coordinates are not longitude and latitude, and it does not say "
            "what they are. Save the layer with its coordinate system, or name it in demand.crs."
        )
    return np.asarray(shapes.to_numpy(), object)


def _directions(table: Table) -> Index:
    text = table.text("oneway").str.lower()
    meanings = dict(DIRECTIONS)
    if (text == "b").any():  # from, to and both. Without a B, they might be true and false.
        meanings |= {"f": 1, "t": -1}
    direction = text.mask(is_blank(text), "no").map(meanings)
    if (unknown := direction.isna()).any():
        row = unknown.idxmax()
        problem = f'"{text[row]}" is no direction. Write yes (as drawn), -1 (against it) or no.'
        raise table.fault(row, "oneway", problem)
    return np.asarray(direction.to_numpy(np.intp))


def _tagged_kmh(limit: "pd.Series[str]", highway: "pd.Series[str]") -> Array:
    """The speed driven, from OpenStreetMap's limit or else its class of road."""
    kmh = limit.str.extract(r"^(\d+(?:\.\d+)?)", expand=False).astype(float)
    kmh = kmh.mask(limit.str.contains("mph", na=False), kmh * KM_PER_MILE)
    driven = LIMIT_KEPT * kmh.where((kmh > 0) & (kmh <= FASTEST_KMH))
    return np.asarray(driven.fillna(highway.map(CLASS_KMH)).to_numpy(float))


def _extract(path: Path, journal: Journal) -> Lines:
    import pyogrio  # loading GDAL would cost every plan a tenth of a second

    if not path.is_file():
        raise InputError(f'{path} does not exist. Check travel.roads, or set it to "bundled".')
    wanted = f"highway IN {tuple(CLASS_KMH)} OR other_tags LIKE '%\"ferry\"%'"
    try:
        with warnings.catch_warnings(action="ignore"):
            ways = pyogrio.read_dataframe(path, layer="lines", where=wanted, on_invalid="ignore")
        tags = ways["other_tags"].astype("str").fillna("")
    except (RuntimeError, ValueError, KeyError) as error:
        raise InputError(
            f"{path} is damaged, or is no OpenStreetMap extract ({str(error)[:200]}). "
            "Download it again."
        ) from None

    def tag(*names: str) -> "pd.Series[str]":
        """The value of the first of these tags that a way has."""
        value = tags.str.extract(f'"{re.escape(names[0])}"=>"([^"]*)"', expand=False)
        return value.fillna(tag(*names[1:]) if names[1:] else "")

    highway, access = ways["highway"].astype("str"), tag("motorcar", "motor_vehicle", "vehicle")
    ferry = (tag("route") == "ferry") & access.isin(["yes", "designated"])
    closed = access.mask(access == "", tag("access")).isin(["no", "private", "agricultural"])
    kept = (ferry | (highway.isin(list(CLASS_KMH)) & ~closed)).to_numpy(bool)
    kept = kept & (shapely.get_num_coordinates(ways.geometry.to_numpy()) > 1)
    if not kept.any():
        raise InputError(f"{path} holds no road for vehicles. Take an extract that has its ways.")
    implied = (highway == "motorway") | tag("junction").isin(["roundabout", "circular"])
    journal.notes.append(f"{path}: {counted(int(kept.sum()), 'way')} open to motor vehicles.")
    return Lines(
        shapes=ways.geometry.to_numpy()[kept],
        direction=tag("oneway").map(DIRECTIONS).fillna(implied * 1).to_numpy(np.intp)[kept],
        kmh=_tagged_kmh(tag("maxspeed"), highway)[kept],
        km=np.full(kept.sum(), np.nan),
        ferry=ferry.to_numpy(bool)[kept],
    )
