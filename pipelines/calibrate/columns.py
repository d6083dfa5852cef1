"""The columns of a route history. A header's last word gives its unit."""

import re
from dataclasses import replace
from datetime import timedelta

import pandas as pd

from ...data.files.numerals import clock_hours, read_amounts
from ...data.files.table import Table
from ...data.files.vocabulary import COORDINATES, Vocabulary, plain
from ...data.journal import Journal
from ...data.scenario.settings import EARTH_RADIUS_KM, KM_PER_MILE, Scenario

KM, MILES = r"(?:kms?|kilomet(?:er|re)s?)", r"(?:mi|miles?|mileage)"
# What each unit is in kilometres, square kilometres or hours. The first that fits is taken.
UNITS = {
    "length": {KM: 1.0, MILES: KM_PER_MILE, r"(?:m|met(?:er|re)s)": 0.001},
    "area": {
        rf"(?:(?:sq|square){KM}|km2)": 1.0,
        rf"(?:(?:sq|square){MILES}|mi2)": KM_PER_MILE**2,
        r"(?:ha|hectares)": 0.01,
        r"(?:m2|sqm)": 1e-6,
    },
    "time": {
        r"(?:h|hrs?|hours)": 1.0,
        r"(?:mins?|minutes)": 1 / 60,
        r"(?:s|secs?|seconds)": 1 / 3600,
    },
}
LENGTH, AREA, TIME = (f"(?:in)?(?:{'|'.join(units)})" for units in UNITS.values())
LASTING = rf"(?:(?:time|duration)(?:{TIME})?|{TIME})"
DEPOT = r"(?:depot|station|terminal|site|branch)"
WHOLE = r"(?:road|route|total|actual|driven|driving|odometer)*"
FAR = rf"(?:(?:distance|dist)(?:{LENGTH})?|{LENGTH})"

ROUTES = Vocabulary(
    noun="routes",
    columns={
        "route": (r"(?:route|tour|trip)(?:id|code)", r"(?:route|tour|trip)(?:name|number|no)?"),
        "date": (r"(?:route|delivery)?(?:date|day)",),
        "depot": (rf"{DEPOT}(?:id|code|name)?",),
        "stops": (r"(?:n|num|numberof|noof|total)?(?:stops|drops)(?:count|made)?|stopcount",),
        "area": (rf"(?:route|zone|delivery|convex)?(?:area|hull|hullarea)(?:{AREA})?",),
        "distance_from_depot": (
            rf"(?:distance|dist|{KM}|{MILES})(?:from|to)(?:the)?{DEPOT}(?:{LENGTH})?",
            rf"{DEPOT}{FAR}",
        ),
        "distance": (rf"{WHOLE}{FAR}(?:driven)?",),
        "driving_hours": (rf"(?:total)?(?:driving|drive|travel){LASTING}",),
        "door_hours": (rf"(?:total)?(?:door|service|dwell){LASTING}",),
        "hours": (rf"(?:route|total|actual|tour)*{LASTING}",),
        "out_hours": (rf"out(?:bound)?{LASTING}",),
        "local_hours": (rf"(?:local|onzone|between){LASTING}",),
        "back_hours": (rf"(?:back|return|inbound){LASTING}",),
        "leg_hours": (rf"leg{LASTING}",),
        "leg_distance": (rf"leg(?:road)?{FAR}",),
        "sequence": (r"(?:stop)?(?:seq|sequence)(?:number|no)?",),
        "depot_lat": (rf"{DEPOT}lat(?:itude)?",),
        "depot_lon": (rf"{DEPOT}(?:lon|long|lng|longitude)",),
        "lat": (*COORDINATES["lat"], r"stoplat(?:itude)?"),
        "lon": (*COORDINATES["lon"], r"stop(?:lon|long|lng|longitude)"),
    },
    needs=(frozenset({"stops", "route"}),),
    setting="--columns",
)
PARTS = ("out_hours", "local_hours", "back_hours")  # of the driving
FIGURES = {
    "stops": None,
    "area": "area",
    **dict.fromkeys(("distance_from_depot", "distance", "leg_distance"), "length"),
    **dict.fromkeys(("hours", "driving_hours", "door_hours", "leg_hours", *PARTS), "time"),
}


def read_figure(
    table: Table, name: str, scenario: Scenario, journal: Journal
) -> "pd.Series[float]":
    """A column in the scenario's unit of distance, or in hours."""
    kind = FIGURES[name]
    if kind is None:
        return read_amounts(table, name, journal)
    unit, header = _unit(table.header(name), kind), table.header(name)
    if kind == "time":
        if (clocked := _durations(table, name)).notna().any():
            if unit not in (None, 1.0):
                problem = "hours and minutes stand under a header with another unit. Give numbers."
                raise table.fault(clocked.notna().idxmax(), name, problem)
            if clocked.notna().all():
                return clocked
            others = table.keep(clocked.isna())
            return clocked.fillna(
                read_amounts(replace(others, cells=others.cells.astype(object)), name, journal)
            )
        if unit is None:
            journal.notes.append(f'{table.source}: "{header}" names no unit, and is read as hours.')
        return read_amounts(table, name, journal) * (unit or 1.0)
    power, own = (
        (2, f"sq {scenario.distance_unit}") if kind == "area" else (1, scenario.distance_unit)
    )
    if unit is None:
        journal.notes.append(f'{table.source}: "{header}" names no unit, and is read in {own}.')
        return read_amounts(table, name, journal)
    return (
        read_amounts(table, name, journal)
        * unit
        * (scenario.earth_radius / EARTH_RADIUS_KM) ** power
    )


def _unit(header: str, kind: str) -> float | None:
    """Named by whole words, so that "Drops" is not in seconds."""
    words = [plain(word) for word in re.split(r"[\W_]+|(?<=[a-z])(?=[A-Z])", header)]
    phrases = ["".join(words[at : at + size]) for size in (2, 1) for at in range(len(words))]
    for pattern, factor in UNITS[kind].items():
        if any(re.fullmatch(pattern, phrase) for phrase in phrases):
            return factor
    run_together = plain(header)  # as in "drivemins"
    for pattern, factor in UNITS[kind].items():
        if (
            found := re.search(rf"{pattern}$|^{pattern}(?=from|to|driven)", run_together)
        ) and found[0] not in "hms":
            return factor
    return None


def _durations(table: Table, name: str) -> "pd.Series[float]":
    """The cells that hold a length of time, such as 7:45; NaN for the others."""
    cells = table.cells[table.columns[name]]
    if pd.api.types.is_numeric_dtype(cells):
        return pd.Series(float("nan"), cells.index)
    spans = cells.astype(object).map(
        lambda cell: cell.total_seconds() / 3600 if isinstance(cell, timedelta) else None
    )
    return clock_hours(table.text(name)).fillna(spans.astype(float))
