"""The airports that a plan may use, and the hub that a scenario names."""

from difflib import get_close_matches
from pathlib import Path

import numpy as np
import pandas as pd
import shapely

from .. import bundled
from ..demand.totals import without_totals
from ..errors import InputError
from ..files.reading import account_for, read_table
from ..files.vocabulary import AIRPORTS
from ..geo import Plane, distance, unit_vectors
from ..journal import Journal
from ..scenario.settings import Scenario
from ..shapes import to_plane
from ..wording import some
from .coordinates import has_coordinates
from .region import KM
from .sites import located

COLUMNS = ["code", "name", "lat", "lon"]
NEARBY_KM = 40
"""An airport this close outside the service area serves it, as Cincinnati's serves Ohio."""
FALLBACK_AIRPORTS = 3


def real_airports(
    service_area: shapely.Geometry, plane: Plane, in_us: bool, journal: Journal
) -> pd.DataFrame:
    """The bundled airports in the service area, and those close by in the same countries."""
    airports = bundled.airports()
    if in_us:
        airports = airports[airports["country"] == "US"]
    points = unit_vectors(airports["lat"], airports["lon"])
    region = to_plane(service_area, plane)
    places = shapely.points(plane.flatten(points))
    shapely.prepare(region)
    near = shapely.dwithin(region, places, NEARBY_KM * KM * plane.radius)
    inside = airports["country"][shapely.contains(region, places)].value_counts()
    # A rough border takes in the odd foreign airport; a country that is served has a fair share.
    countries = inside.index[(inside >= 3) | (inside >= 0.1 * inside.sum())]
    usable = near & (airports["country"].isin(countries).to_numpy() | inside.empty)
    if not usable.any():
        gaps = distance(points, plane.axes[2], plane.radius)
        usable = np.isin(np.arange(len(airports)), np.argsort(gaps)[:FALLBACK_AIRPORTS])
        journal.warnings.append(
            f"No bundled airport lies in the region, so the nearest are offered: "
            f'{some(airports["code"][usable])}. For others, set sites.airports to "anywhere" '
            "or to a table of your own."
        )
    return airports.loc[usable, COLUMNS].reset_index(drop=True)


def read_airports(scenario: Scenario, journal: Journal) -> pd.DataFrame:
    """The airports in the table that `sites.airports` names. Known codes need no coordinates."""
    path = Path(scenario.sites.airports)
    if not path.suffix and not path.exists():
        raise InputError(
            f'sites.airports is "{path.name}": it must be "real", "anywhere" or a file of airports.'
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


def find_hubs(
    hub: str | tuple[float, float] | tuple[str, ...], airports: pd.DataFrame | None
) -> tuple[tuple[str, float, float], ...]:
    """Name, latitude and longitude of each hub in `sites.hub`; none if cost is to decide."""
    if isinstance(hub, str):
        return () if hub.strip().lower() == "auto" else (_named_hub(hub, airports),)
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
