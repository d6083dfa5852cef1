"""The airports that a plan may use, and the hub that a scenario names.

A cargo airport has airline service, and so the approach aids, fuel and handling that a freighter
needs, and a runway as good as 7,000 ft at sea level. The rule is the same in every country.
"""

from difflib import get_close_matches
from pathlib import Path

import numpy as np
import pandas as pd
import shapely
from scipy.spatial import KDTree

from .. import bundled
from ..demand.amounts import demand_of
from ..demand.totals import without_totals
from ..errors import InputError
from ..files.reading import account_for, read_table
from ..files.vocabulary import AIRPORTS
from ..geo import points_of, unit_vectors
from ..journal import Journal
from ..scenario.settings import EARTH_RADIUS_KM, Scenario
from ..scenario.sites import AIRPORT_RULES
from ..shapes import to_plane
from ..terms import Array, Index, Mask
from ..wording import some
from .coordinates import has_coordinates
from .land import countries_of_zones, country_of, landmass_of
from .region import KM, plane_around
from .sites import located

COLUMNS = ["code", "name", "lat", "lon"]
FREIGHTER_RUNWAY_FT = 7000
THIN_AIR = 0.07 / 984  # the usual planning rule: a runway needs 7% more for each 300 m of height
NEARBY_KM = 40
"""An airport this close outside the service area serves it, as Cincinnati's serves Ohio."""
REACH_KM = 200
"""Zones farther than this from every cargo airport, or on an island without one, lack one."""
LACKING = (0.02, 0.25)
"""The shares of demand that may lack one before lesser airports are offered: first those with
airline service, then any."""
SMALLEST_GAIN = 0.005
"""The share of demand that a lesser airport must bring within reach."""
FALLBACK_AIRPORTS = 3
HOME_KM = 500
"""A region without airports looks abroad only if its own countries have none this near."""


def airports_for(
    scenario: Scenario, zones: pd.DataFrame, service_area: shapely.Geometry, journal: Journal
) -> pd.DataFrame | None:
    """The airports that `sites.airports` allows. None if one may stand anywhere."""
    choice = scenario.sites.airports.strip().lower()
    if choice not in AIRPORT_RULES:
        return read_airports(scenario, journal)
    if choice == "anywhere":
        return None
    return _bundled_airports(zones, service_area, journal, cargo=choice == "cargo")[COLUMNS]


def takes_freighters(airports: pd.DataFrame) -> Mask:
    """Whether each bundled airport is a cargo airport. A country's main airports always are."""
    needed = FREIGHTER_RUNWAY_FT * (1 + THIN_AIR * airports["elevation_ft"].clip(lower=0))
    fit = (airports["size"] == "medium") & (airports["runway_ft"] >= needed)
    return np.asarray(airports["scheduled"] & (fit | (airports["size"] == "large")))


def _bundled_airports(
    zones: pd.DataFrame, service_area: shapely.Geometry, journal: Journal, *, cargo: bool
) -> pd.DataFrame:
    """The airports of the zones' own countries, in the service area or close by."""
    airports, plane = bundled.airports(), plane_around(zones, EARTH_RADIUS_KM)
    points = points_of(airports)
    region = to_plane(service_area, plane)
    shapely.prepare(region)
    home = _at_home(airports, zones)
    near = home.copy()
    near[home] = shapely.dwithin(region, shapely.points(plane.flatten(points[home])), NEARBY_KM)
    fit = takes_freighters(airports) if cargo else np.ones(len(airports), bool)
    usable = near & fit
    gaps = np.linalg.norm(points - plane.axes[2], axis=1) / KM
    if cargo and not usable.any():  # a town's gateway may well be an hour or two away
        usable[_nearest(gaps, home & fit & (gaps <= REACH_KM))] = True
        if usable.any():
            journal.notes.append(
                "No cargo airport lies in the region, so the nearest are offered: "
                f"{some(airports['code'][usable])}."
            )
    if cargo and len(lesser := _fill_gaps(airports, usable, near & ~fit, zones)):
        usable[lesser] = True
        journal.notes.append(
            "Parts of the region have no cargo airport, so lesser ones are offered too: "
            f"{some(airports['code'][lesser])}. Check that your aircraft can use them."
        )
    if not usable.any():
        own = home & fit & (gaps <= HOME_KM)
        usable[_nearest(gaps, own if own.any() else fit)] = True
        journal.warnings.append(
            "No bundled airport lies in the region, so the nearest are offered: "
            f'{some(airports["code"][usable])}. For others, set sites.airports to "anywhere" '
            "or to a table of your own."
        )
    return airports[usable].reset_index(drop=True)


def _at_home(airports: pd.DataFrame, zones: pd.DataFrame) -> Mask:
    """Whether each airport is in one of the zones' countries."""
    if zones["us_state"].mask(zones["us_state"].isin(bundled.OFFSHORE)).notna().all():
        return np.asarray(airports["country"] == "US")
    country = airports["country"].to_numpy(str)
    # The outlines count Réunion as France, for one, where the airports have a code of its own.
    undrawn = ~np.isin(country, bundled.countries()["country"].unique().astype(str))
    country[undrawn] = country_of(airports["lat"][undrawn], airports["lon"][undrawn])
    return np.isin(country, countries_of_zones(zones["lat"].to_numpy(), zones["lon"].to_numpy()))


def _nearest(gaps: Array, among: Mask) -> Index:
    rows = np.flatnonzero(among)
    return rows[np.argsort(gaps[rows], kind="stable")[:FALLBACK_AIRPORTS]]


def _fill_gaps(airports: pd.DataFrame, usable: Mask, spare: Mask, zones: pd.DataFrame) -> Index:
    """Spare airports for the zones that lack one, chosen greedily; those with airlines first."""
    weight = np.asarray(demand_of(zones), float)
    weight = weight / weight.sum() if weight.sum() > 0 else np.full(len(zones), 1 / len(zones))
    places = KDTree(points_of(zones))
    island = landmass_of(zones["lat"], zones["lon"])
    rows = np.flatnonzero(usable | spare)
    lat, lon = airports["lat"].to_numpy()[rows], airports["lon"].to_numpy()[rows]
    reached = {}
    for row, point, own in zip(rows, unit_vectors(lat, lon), landmass_of(lat, lon), strict=True):
        within = np.array(places.query_ball_point(point, REACH_KM * KM), np.intp)
        reached[row] = within[(island[within] == own) | (island[within] < 0)]
        if usable[row]:
            weight[reached[row]] = 0
    added = []
    tiers = spare & airports["scheduled"].to_numpy(), spare
    for tier, lacking in zip(tiers, LACKING, strict=True):
        choices = np.flatnonzero(tier)
        while len(choices) and weight.sum() > lacking:
            gains = [weight[reached[row]].sum() for row in choices]
            if max(gains) < SMALLEST_GAIN:
                break
            added.append(choices[np.argmax(gains)])
            weight[reached[added[-1]]] = 0
    return np.array(added, np.intp)


def read_airports(scenario: Scenario, journal: Journal) -> pd.DataFrame:
    """The airports in the table that `sites.airports` names. Known codes need no coordinates."""
    path = Path(scenario.sites.airports)
    if not path.suffix and not path.exists():
        raise InputError(
            f'sites.airports is "{path.name}": it must be "cargo", "real", "anywhere" or a file '
            "of airports."
        )
    # `sites.columns` describes the table of sites if there is one, and else this one.
    mapping = {} if scenario.sites.file else scenario.sites.columns
    table = read_table(path, AIRPORTS, mapping, scenario.demand)
    table = without_totals(table, None)
    account_for(table, journal)
    codes, names = table.text("code"), table.names()
    if "code" in table and not has_coordinates(table):
        places = _by_code().reindex(codes.str.upper()).set_axis(codes.index)
        if (unknown := places["lat"].isna()).any():
            row = unknown.idxmax()
            problem = f'"{codes[row]}" is not a bundled airport. Add columns for lat and lon.'
            raise table.fault(row, "code", problem)
        names = names.mask(names == "", places["name"])
    else:
        places = located(table, scenario, journal)
    airports = places.assign(code=codes.mask(codes == "", names), name=names)
    airports = airports[COLUMNS].sort_values(COLUMNS)
    blank = airports["code"] == ""
    airports.loc[blank, "code"] = [f"airport-{number + 1}" for number in range(blank.sum())]
    if (again := airports.duplicated(["code", "lat", "lon"])).any():
        journal.notes.append(f"{table.source}: {some(airports['code'][again])} counted once.")
    airports = airports[~again]
    if (twice := airports["code"].duplicated()).any():
        row = twice.idxmax()
        raise table.fault(row, "code", f'"{airports["code"][row]}" is at two places. Keep one.')
    airports["name"] = airports["name"].mask(airports["name"] == "", airports["code"])
    return airports.reset_index(drop=True)


def is_named(hub: object) -> bool:
    """Whether `sites.hub` says where the hubs stand."""
    return not (isinstance(hub, str) and hub.strip().lower() == "auto")


def find_hubs(
    hub: str | tuple[float, float] | tuple[str, ...], airports: pd.DataFrame | None
) -> tuple[tuple[str, float, float], ...]:
    """Name, latitude and longitude of each hub in `sites.hub`; none if cost is to decide."""
    if isinstance(hub, str):
        return (_named_hub(hub, airports),) if is_named(hub) else ()
    if isinstance(hub[0], str):
        return tuple(dict.fromkeys(_named_hub(str(code), airports) for code in hub))
    return (("Hub", hub[0], float(hub[1])),)


def _named_hub(hub: str, airports: pd.DataFrame | None) -> tuple[str, float, float]:
    code = hub.strip().upper()
    world = bundled.airports()
    known = pd.concat([airports, _by_code().reset_index()])
    match = known[known["code"].str.upper() == code]
    if len(match):
        return str(match["name"].iloc[0]), float(match["lat"].iloc[0]), float(match["lon"].iloc[0])
    local = world if airports is None else airports
    named = local["code"][local["name"].str.upper().str.contains(code, regex=False)]
    like = list(named[:3]) or get_close_matches(code, list(local["code"]), 3)
    raise InputError(
        f'sites.hub is "{hub}", which is no airport that we know. '
        + (f"Did you mean {some(like)}? " if like else "")
        + 'Give an airport code, [lat, lon] or "auto".'
    )


def _by_code() -> pd.DataFrame:
    """The bundled airports under both their IATA and their ICAO code."""
    world = bundled.airports()
    both = pd.concat([world, world.assign(code=world["icao"])])
    return both.drop_duplicates("code").set_index("code")
