"""A planner's route history, read from a table with a row for each route or for each stop."""

from collections.abc import Mapping
from dataclasses import replace

import numpy as np
import pandas as pd
import shapely

from ...data import geo
from ...data.errors import InputError
from ...data.files.headers import check_mapping
from ...data.files.hints import its_columns
from ...data.files.numerals import read_numbers
from ...data.files.reading import Source, account_for, read_table
from ...data.files.table import Table, is_blank
from ...data.journal import Journal
from ...data.places.coordinates import has_coordinates, read_coordinates
from ...data.scenario.settings import EARTH_RADIUS_KM, Scenario
from ...data.terms import Array
from ...data.wording import counted
from .columns import FIGURES, PARTS, ROUTES, read_figure

LEAST_ROUTES = 10
SPEEDS_KMH = (1, 130)  # a route's mean speed outside these is a slip
LONGEST_HOURS = 24
ON_EACH_STOP = ("door_hours", "leg_hours", "leg_distance")  # the others are of the whole route
CURE = "Name other headers as in --columns stops=Drops."


def read_history(
    source: Source, scenario: Scenario, mapping: Mapping[str, str], journal: Journal
) -> pd.DataFrame:
    """A row for each usable route, in the scenario's unit of distance and in hours.

    It has `depot`, `stops`, `area` and `distance_from_depot`. Its `distance`, `driving_hours` and
    `door_hours` are NaN where unknown. It has `hours` only where they cannot be split in those two.
    """
    check_mapping(mapping, ROUTES.columns, ROUTES.setting)
    table = read_table(source, ROUTES, mapping, scenario.demand)
    account_for(table, journal)
    rows = pd.DataFrame(
        {name: read_figure(table, name, scenario, journal) for name in FIGURES if name in table},
        index=table.cells.index,
    )
    rows = rows.reindex(columns=list(FIGURES)).assign(depot=table.text("depot"))
    by_stop = "stops" not in table and "route" in table and has_coordinates(table)
    if by_stop:
        routes = _from_stops(table, rows, scenario, journal)
    else:
        routes = rows.assign(
            distance_from_depot=rows["distance_from_depot"].fillna(_away(table, scenario, journal))
        )
    driving = routes["driving_hours"].fillna(routes[list(PARTS)].sum(axis=1, skipna=False))
    driving = driving.fillna(routes["hours"] - routes["door_hours"])
    doors = routes["door_hours"].fillna(routes["hours"] - driving)
    routes = routes.assign(
        driving_hours=driving, door_hours=doors, hours=routes["hours"].where(driving.isna())
    )
    columns = [
        "depot",
        "stops",
        "area",
        "distance_from_depot",
        "distance",
        "driving_hours",
        "door_hours",
        "hours",
    ]
    return _usable(routes[columns], table, scenario, journal)


def _away(table: Table, scenario: Scenario, journal: Journal) -> "pd.Series[float]":
    """From each row's depot to its place, where the table gives both."""
    if not ("depot_lat" in table and has_coordinates(table)):
        return pd.Series(np.nan, table.cells.index)
    apart = geo.distance(_places(table, journal), _depots(table, journal), scenario.earth_radius)
    return pd.Series(apart, table.cells.index)


def _places(table: Table, journal: Journal) -> Array:
    places = read_coordinates(table, None, journal)
    return geo.points_of(places)


def _depots(table: Table, journal: Journal) -> Array:
    if not ("depot_lat" in table and "depot_lon" in table):
        return np.full((len(table), 3), np.nan)
    columns = {axis: table.columns[f"depot_{axis}"] for axis in ("lat", "lon")}
    return _places(replace(table, columns=columns, shapes=None), journal)


def _from_stops(
    table: Table, rows: pd.DataFrame, scenario: Scenario, journal: Journal
) -> pd.DataFrame:
    """The routes, each under the number of its first row."""
    names = table.text("route")
    if (blank := is_blank(names)).any():
        raise table.fault(blank.idxmax(), "route", "the stop has no route. Name it, or remove it.")
    keys = [key.to_numpy() for key in (names, rows["depot"], table.text("date"))]
    groups, points = rows.groupby(keys, sort=False), _places(table, journal)
    for name in (name for name in FIGURES if name in table and name not in ON_EACH_STOP):
        if (differs := rows[name].notna() & (rows[name] != groups[name].transform("first"))).any():
            problem = (
                f'route "{names[differs.idxmax()]}" has another figure above. Give the whole '
                "route's, or head a column of single legs leg_hours or leg_distance."
            )
            raise table.fault(differs.idxmax(), name, problem)
    routes = groups.first().assign(**{n: groups[n].sum(min_count=1) for n in ON_EACH_STOP})
    for leg, whole in (("leg_hours", "driving_hours"), ("leg_distance", "distance")):
        routes[whole] = routes[whole].fillna(routes[leg])

    depots, at_depot = _depots(table, journal), np.zeros(len(table), bool)
    if "sequence" in table and np.isnan(depots).all() and "distance_from_depot" not in table:
        at_depot = (read_numbers(table, "sequence", journal) == 0).to_numpy()
        depots[at_depot] = points[at_depot]
        journal.notes.append(
            f'{table.source}: "{table.header("sequence")}" 0 is taken as the depot.'
        )
    members = list(
        pd.Series(np.arange(len(rows))).groupby(groups.ngroup().to_numpy()).indices.values()
    )
    shapes = [_shape(points[own[~at_depot[own]]], depots[own], scenario) for own in members]
    stops, area, away = np.array(shapes).T
    routes = routes.set_axis(rows.index[[own[0] for own in members]])
    return routes.assign(
        stops=stops,
        area=area,
        distance_from_depot=routes["distance_from_depot"].where(
            routes["distance_from_depot"].notna(), away
        ),
    )


def _shape(stops: Array, depots: Array, scenario: Scenario) -> tuple[float, float, float]:
    """A route's number of stops, the area of their hull, and their middle's way from the depot."""
    radius, depot = scenario.earth_radius, depots[np.isfinite(depots[:, 0])][:1]
    if len(depot):  # a row for the return to the depot is no stop
        stops = stops[~(stops == depot).all(axis=1)]
    placed = stops[np.isfinite(stops[:, 0])]
    if not len(placed):
        return len(stops), np.nan, np.nan
    middle = placed.sum(axis=0) / np.linalg.norm(placed.sum(axis=0))
    hull = shapely.convex_hull(shapely.multipoints(geo.Plane(middle, radius).flatten(placed)))
    away = float(geo.distance(depot, middle, radius)[0]) if len(depot) else np.nan
    return len(stops), float(shapely.area(hull)), away


def _usable(
    routes: pd.DataFrame, table: Table, scenario: Scenario, journal: Journal
) -> pd.DataFrame:
    hours = routes["driving_hours"].fillna(routes["hours"])
    needs = {
        "number of stops": routes["stops"],
        "area of the stops": routes["area"],
        "distance from the depot": routes["distance_from_depot"],
        "hours or distance driven": hours.fillna(routes["distance"]),
    }
    if lacking := [what for what, values in needs.items() if values.isna().all()]:
        raise InputError(
            f"{table.source} gives no {' and no '.join(lacking)}. It needs the columns stops, "
            f"area, distance_from_depot, and hours or miles; or a row for each stop. {CURE} "
            + its_columns(table)
        )
    km = scenario.earth_radius / EARTH_RADIUS_KM
    speed, (slowest, fastest) = routes["distance"] / hours / km, SPEEDS_KMH
    faults = {f"no {what}": values.isna() for what, values in needs.items()} | {
        "under three stops, or no area": (routes["stops"] < 3) | (routes["area"] == 0),
        "no time or distance driven": (hours <= 0) | (routes["distance"] == 0),
        f"over {LONGEST_HOURS} hours": (hours > LONGEST_HOURS)
        | (routes["door_hours"] > LONGEST_HOURS),
        "more hours driving than in all": routes["door_hours"] < 0,
        "a distance under the straight way out and back": routes["distance"]
        < 1.8 * routes["distance_from_depot"] - np.sqrt(routes["area"]),
        "an impossible speed": (speed < slowest) | (speed > fastest),
    }
    kept, left = pd.Series(True, routes.index), []
    for reason, wrong in faults.items():
        if len(rows := routes.index[wrong & kept]):
            left.append(f"{len(rows):,} with {reason} ({table.rows_named(rows)})")
            kept &= ~wrong
    if kept.sum() < LEAST_ROUTES:
        why = f" Left out: {'; '.join(left)}. Check the units in the headers." if left else ""
        raise InputError(
            f"{table.source} has {counted(int(kept.sum()), 'usable route')}, and a fit needs "
            f"{LEAST_ROUTES}.{why or ' Add more.'}"
        )
    if left:
        journal.warnings.append(f"{table.source}: routes left out: {'; '.join(left)}.")
    return routes[kept]
