"""The user's own distances and times between listed sites."""

import numpy as np
import pandas as pd

from .. import geo
from ..errors import InputError
from ..files.hints import its_columns
from ..files.numerals import clock_hours, read_amounts
from ..files.reading import account_for, read_table
from ..files.table import Table, is_blank
from ..files.vocabulary import Vocabulary
from ..journal import Journal
from ..places.keys import tidy_keys
from ..scenario.settings import EARTH_RADIUS_KM, KM_PER_MILE, Scenario
from ..terms import Array
from ..wording import some
from .graph import Whole
from .lines import NO, YES
from .roads import LANE_COLUMNS
from .router import key_degrees, place_keys

SITE = r"(?:site|terminal|facility|depot|location)?(?:id|code|name)?"
LENGTH = r"(?:road|driving|drive|lane|total)?(?:distance|dist|length)?(?:in)?"
TIME = r"(?:driving|drive|travel|transit|lane)?(?:time|duration)?(?:in)?"
LANES = Vocabulary(
    noun="distances",
    columns={
        "origin": (rf"origin{SITE}", rf"(?:from|orig|source|start){SITE}"),
        "destination": (rf"destination{SITE}", rf"(?:to|dest|target|end){SITE}"),
        "distance": (r"(?:road|driving|lane)?(?:distance|dist)",),
        "km": (rf"{LENGTH}(?:kms?|kilomet(?:er|re)s)",),
        "miles": (rf"{LENGTH}(?:mi|miles|mileage)",),
        "hours": (rf"{TIME}(?:h|hrs?|hours)",),
        "minutes": (rf"{TIME}(?:mins?|minutes)",),
        "forbidden": (r"(?:is)?(?:forbid(?:den)?|blocked|closed|banned|prohibited)",),
        "allowed": (r"(?:is)?(?:allowed|permitted)",),
    },
    needs=(frozenset({"origin"}), frozenset({"destination"})),
    setting="travel.columns",
)
FIGURES = ("distance", "km", "miles", "hours", "minutes")
FORBIDDING = ("forbidden", "forbid", "blocked", "closed", "inf", "infinity", "∞")
ENDS = ["origin", "destination"]
SLOWEST_KMH, FASTEST_KMH = 5, 140
SHORT, LONG = 0.9, 5.0  # of the straight line: a distance outside these is suspect


def read_lanes(
    scenario: Scenario, sites: pd.DataFrame, airports: pd.DataFrame | None, journal: Journal
) -> pd.DataFrame:
    """One row for each direction of a lane. A row holds both ways unless the way back has one."""
    mapping = {k: header for k, header in scenario.travel.columns.items() if k in LANES.columns}
    table = read_table(str(scenario.travel.table), LANES, mapping, scenario.demand)
    told = any(name in table for name in (*FIGURES, "forbidden", "allowed"))
    if not (told and all(end in table for end in ENDS)):
        raise InputError(
            f"{table.source} needs the columns origin and destination, and distance, hours or "
            'forbidden. Map other headers as in travel.columns = { origin = "…" }. '
            + its_columns(table)
        )
    account_for(table, journal)
    places = _places(sites, airports)
    lanes = _figures(table, scenario, journal)
    lanes[ENDS] = pd.DataFrame({end: _ends(table, end, places) for end in ENDS})
    blank = lanes["distance"].isna() & lanes["hours"].isna()
    together = (lanes["origin"] == lanes["destination"]) & ~blank
    for rows, reason in ((blank, "no distance or time"), (together, "both ends at one place")):
        if rows.any():
            named = table.rows_named(lanes.index[rows])
            journal.notes.append(f"{table.source}, {named}: {reason}, so not used.")
    lanes = lanes[~blank & ~together].drop_duplicates()
    if (again := lanes.duplicated(ENDS)).any():
        twins = (lanes[ENDS] == lanes.loc[again.idxmax(), ENDS]).all(axis=1)
        raise InputError(
            f"{table.source}, {table.rows_named(lanes.index[twins])}: different figures between "
            "the same two places. Keep one."
        )
    _check_figures(lanes, table, scenario, journal)
    back = lanes.rename(columns=dict(zip(ENDS, ENDS[::-1], strict=True)))
    lanes = pd.concat([lanes, back]).drop_duplicates(ENDS).sort_values(ENDS, ignore_index=True)
    return lanes[list(LANE_COLUMNS)].astype(LANE_COLUMNS)


def _places(sites: pd.DataFrame, airports: pd.DataFrame | None) -> dict[str, set[int]]:
    """The places that each word can mean: a site's id, else its name, else an airport's code."""
    named = [] if airports is None else [(airports, airports["code"])]
    # A building that is two terminals has its kind added to its id.
    shared = sites["id"].str.replace(
        r"(-(consolidation|airport|breakbulk|hub|air|ground|both))+$", "", regex=True
    )
    named += [(sites, sites["name"]), (sites, shared), (sites, sites["id"])]
    places: dict[str, set[int]] = {}
    for table, words in named:
        keys = pd.Series(place_keys(geo.points_of(table)))
        places |= keys.groupby(tidy_keys(words).str.casefold().to_numpy()).agg(set).to_dict()
    return places


def _ends(table: Table, name: str, places: dict[str, set[int]]) -> "pd.Series[int]":
    text = table.text(name)
    words = tidy_keys(text).str.casefold()
    keys = {word: min(own) for word, own in places.items() if len(own) == 1}
    if (lost := ~words.isin(list(keys))).any():
        row, others = lost.idxmax(), text[lost].unique()[1:]
        problem = "names several sites" if words[row] in places else "is no site in sites.file"
        more = f" So for {some(others)}." if len(others) else ""
        cure = "Write a listed site's id, or remove the row."
        raise table.fault(row, name, f'"{text[row]}" {problem}. {cure}{more}')
    return words.map(keys).astype(np.int64)


def _figures(table: Table, scenario: Scenario, journal: Journal) -> pd.DataFrame:
    forbidden = _flags(table, "forbidden", YES + FORBIDDING + ("x",), NO)
    forbidden |= _flags(table, "allowed", NO, (*YES, "x"))
    for name in FIGURES:
        forbidden |= table.text(name).str.lower().isin(FORBIDDING)
    open_lanes, km = table.keep(~forbidden), scenario.earth_radius / EARTH_RADIUS_KM
    factors = {
        "distance": {"distance": 1, "km": km, "miles": km * KM_PER_MILE},
        "hours": {"hours": 1, "minutes": 1 / 60},
    }
    lanes = pd.DataFrame(np.nan, index=table.cells.index, columns=list(factors))
    for figure, units in factors.items():
        for name in filter(table.__contains__, units):
            clock = clock_hours(open_lanes.text(name)) * (1 if name == "hours" else np.nan)
            plain = open_lanes.keep(clock.isna())
            given = read_amounts(plain, name, journal) * units[name]
            lanes[figure] = lanes[figure].fillna(given).fillna(clock)
    lanes[forbidden] = np.inf
    return lanes


def _flags(table: Table, name: str, true: tuple[str, ...], false: tuple[str, ...]) -> pd.Series:
    text = table.text(name).str.lower()
    if (unknown := ~(text.isin(true + false) | is_blank(text))).any():
        row = unknown.idxmax()
        raise table.fault(row, name, f'"{text[row]}" is neither yes nor no. Write one of them.')
    return text.isin(true)


def _check_figures(lanes: pd.DataFrame, table: Table, scenario: Scenario, journal: Journal) -> None:
    """A wrong unit, or a zero for "unknown", would make a lane look better than any road."""

    def points(keys: Whole) -> Array:
        return geo.unit_vectors(*key_degrees(keys).T)

    unit, km = scenario.distance_unit, scenario.earth_radius / EARTH_RADIUS_KM
    origins, destinations = (points(lanes[end].to_numpy()) for end in ENDS)
    straight = pd.Series(geo.distance(origins, destinations, scenario.earth_radius), lanes.index)
    slack = 10 * km  # a site may be placed by its postcode
    if (short := lanes["distance"] < SHORT * straight - slack).any():
        row = short.idxmax()
        problem = (
            f"{lanes['distance'][row]:,.0f} {unit} is less than the straight line of "
            f'{straight[row]:,.0f}. Correct or clear it; name the unit in the header, as in "km".'
        )
        raise table.fault(row, None, problem)
    if (fast := lanes["hours"] * FASTEST_KMH * km < straight - slack).any():
        row = fast.idxmax()
        problem = (
            f"no truck covers {straight[row]:,.0f} {unit} in {lanes['hours'][row]:.3g} hours. "
            "Correct the time, or clear it."
        )
        raise table.fault(row, None, problem)
    long = np.isfinite(lanes["distance"]) & (lanes["distance"] > LONG * straight + slack)
    if long.any():
        journal.warnings.append(
            f"{table.source}, {table.rows_named(lanes.index[long])}: over {LONG:g} times the "
            f"straight line, and used as given. Check that the distances are in {unit}."
        )
    slow = np.isfinite(lanes["hours"]) & (lanes["hours"] * SLOWEST_KMH * km > straight + slack)
    if slow.any():
        journal.warnings.append(
            f"{table.source}, {table.rows_named(lanes.index[slow])}: slower than walking, and used "
            'as given. If those hours are minutes, head the column "minutes".'
        )
