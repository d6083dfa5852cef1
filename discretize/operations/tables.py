"""A linehaul as the tables that a plan keeps: lanes, tours and paths."""

import json
from collections.abc import Iterable
from typing import Any

import geopandas as gpd
import numpy as np
import pandas as pd

from ...data.shapes import lines
from ...data.terms import SERVICES, Array
from .dispatch import Schedule, Tour
from .empties import EmptyMove
from .lanes import VEHICLES
from .linehaul import Linehaul
from .path_choice import Routing
from .paths import LONGEST, Paths
from .stations import CONSOLIDATION, HUB, Stations

LANE_COLUMNS = [
    *("source", "target", "level", "network", "vehicle", "parcels", "express", "headway"),
    *("departures", "distance", "hours", "fare", "departs", "arrives", "cost"),
]
TOUR_COLUMNS = [
    *("level", "network", "vehicle", "side", "depot", "stops", "load", "express_load", "distance"),
    *("hours", "fare", "cost", "per_day", "headway", "departs", "path", "stop_loads"),
    *("leg_distances", "leg_hours", "times"),
]
TOUR_TEXT = {*TOUR_COLUMNS[:5], *TOUR_COLUMNS[-6:]}


def clock_face(hours: Iterable[float]) -> list[str]:
    """Hours after any midnight as "18:00"."""
    minutes = [round(hour * 60) % 1440 for hour in hours]
    return [f"{minute // 60:02}:{minute % 60:02}" for minute in minutes]


def lane_table(terminals: pd.DataFrame, linehaul: Linehaul) -> gpd.GeoDataFrame:
    """One line for each direction in which parcels flow."""
    stations, rows = linehaul.stations, []
    for schedule in linehaul.schedules:
        work, outward = schedule.shipments, schedule.shipments.side == "delivery"
        first, last = np.full((2, len(work.targets)), [[np.inf], [-np.inf]])
        for tour in schedule.tours:
            first[tour.stops] = np.minimum(first[tour.stops], tour.start)
            last[tour.stops] = np.maximum(last[tour.stops], np.add(tour.elapsed, tour.start))
        departs, arrives = (first, last) if outward else (-last, -first)
        # A day's flights leave together, however many aircraft they take.
        headway = np.ones(len(first)) if work.component == "long_haul_air" else schedule.headways
        distance, driving, fare = (values[0, 1:] for values in work.stops.legs)
        hours = [hours + work.stops.driver.rests(hours) for hours in driving.tolist()]
        amounts = work.parcels, work.express, headway * work.parcels, 1 / schedule.headways
        columns = *amounts, schedule.stop_costs(), distance, hours, fare, departs, arrives
        how = *work.component.rsplit("_", 1), VEHICLES[work.component]
        for target, *values in zip(work.targets, *columns, strict=True):
            rows.append((*(work.depot, target)[:: 1 if outward else -1], *how, *values))
    sums, same = (
        ["parcels", "express", "headway", "departures", "cost"],
        ["distance", "hours", "fare"],
    )
    table = pd.DataFrame(rows, columns=[*LANE_COLUMNS[:5], *sums, *same, "departs", "arrives"])
    table = table.astype(dict.fromkeys([*sums, *same, "departs", "arrives"], float))
    # Where the services have vehicles of their own, two schedules may serve one lane.
    ways = dict.fromkeys(sums, "sum") | dict.fromkeys(same, "first")
    table = table.groupby(LANE_COLUMNS[:5], as_index=False, sort=False).agg(
        ways | {"departs": "min", "arrives": "max"}
    )
    source, target = table["source"].to_numpy(np.intp), table["target"].to_numpy(np.intp)
    table = table.assign(
        source=stations.ids[source],
        target=stations.ids[target],
        headway=table["headway"] / table["parcels"],
        departs=clock_face(table["departs"] + stations.utc_offset[source]),
        arrives=clock_face(table["arrives"] + stations.utc_offset[target]),
    )
    ends = np.column_stack([source, target])
    lat, lon = (terminals[column].to_numpy()[ends] for column in ("lat", "lon"))
    geometry = lines(list(zip(lat, lon, strict=True)))
    text = [*LANE_COLUMNS[:5], "departs", "arrives"]
    table = table[LANE_COLUMNS].astype(dict.fromkeys(text, "str"))
    return gpd.GeoDataFrame(table, geometry=geometry, crs=4326)


def tour_table(linehaul: Linehaul) -> pd.DataFrame:
    """A row for each tour and empty move. Its lists are JSON, in the order driven."""
    stations = linehaul.stations
    rows = [_tour(one, tour, stations) for one in linehaul.schedules for tour in one.tours]
    rows += [_empty(move) for move in linehaul.empties]
    ids = stations.ids.to_numpy()
    for row in rows:
        row["depot"] = ids[row["depot"]]
        row["path"] = json.dumps(ids[row["path"]].tolist(), ensure_ascii=False)
    types = {name: "str" if name in TOUR_TEXT else float for name in TOUR_COLUMNS}
    return pd.DataFrame(rows, columns=TOUR_COLUMNS).astype(types | {"stops": np.int64})


def path_table(linehaul: Linehaul) -> pd.DataFrame:
    paths, ids, transit = linehaul.paths, linehaul.stations.ids, linehaul.traffic.transit
    origin, destination = paths.origin, paths.destination
    between = np.where(paths.calls[:, 2:] >= 0, paths.calls[:, 1:-1], -1) + 1
    shape = (len(ids) + 1,) * between.shape[1]
    way, distinct = pd.factorize(np.ravel_multi_index(tuple(between.T), shape))
    names = ids.tolist()
    via = [
        json.dumps(
            [names[call - 1] for call in calls if call], ensure_ascii=False, separators=(",", ":")
        )
        for calls in np.column_stack(np.unravel_index(distinct, shape)).tolist()
    ]
    order = np.lexsort((paths.service, destination, origin))
    columns = {
        "origin": ids.take(origin[order]),
        "destination": ids.take(destination[order]),
        "service": pd.Index(SERVICES).take(paths.service[order]),
        "parcels": paths.parcels[order],
        "via": pd.Index(via).take(way[order]),
        "hours": transit.hours[order].round(2),
        "days": transit.days[order].astype(np.int64),
    }
    return pd.DataFrame(columns)


def stored_routing(stations: Stations, table: pd.DataFrame, lanes: pd.DataFrame) -> Routing:
    """What `path_table` and `lane_table` were made from."""
    ids, (way, distinct) = stations.ids, pd.factorize(table["via"])
    row_of = {name: row for row, name in enumerate(ids)}
    between = np.full((len(distinct), LONGEST - 1), -1, np.intp)
    for calls, text in zip(between, distinct, strict=True):
        names = json.loads(text)
        calls[: len(names)] = [row_of[name] for name in names]
    origin, destination = (ids.get_indexer(table[end]) for end in ("origin", "destination"))
    calls = np.column_stack([origin, between[way]])
    last = (calls >= 0).sum(axis=1)
    calls[np.arange(len(calls)), last] = np.where(
        (last == 1) & (origin == destination), -1, destination
    )
    service = pd.Index(SERVICES).get_indexer(table["service"])
    ends = [ids.get_indexer(lanes[end]).tolist() for end in ("source", "target")]
    trucked = frozenset(
        pair
        for pair, vehicle in zip(zip(*ends, strict=True), lanes["vehicle"], strict=True)
        if vehicle == "trailer" and HUB in stations.kind[list(pair)]
    )
    lowest = (stations.kind[ends[0]] == CONSOLIDATION) | (stations.kind[ends[1]] == CONSOLIDATION)
    skips = bool(trucked) or (last == 1).any() or (lowest & (lanes["vehicle"] == "trailer")).any()
    return Routing(Paths(calls, service, table["parcels"].to_numpy(float)), bool(skips), trucked)


def _listed(values: Iterable[float] | Array, way: int, decimals: int = 9) -> str:
    return json.dumps([round(float(value), decimals) for value in values][::way])


def _tour(schedule: Schedule, tour: Tour, stations: Stations) -> dict[str, Any]:
    work = schedule.shipments
    level, network = work.component.rsplit("_", 1)
    way = 1 if work.side == "delivery" else -1
    path = [work.depot, *work.targets[tour.stops]][::way]
    times = [way * (tour.start + hours) for hours in (0, *tour.elapsed)]
    distances, driving, _ = work.stops.along([stop + 1 for stop in tour.stops])
    return {
        "level": level,
        "network": network,
        "vehicle": VEHICLES[work.component],
        "side": work.side,
        "depot": work.depot,
        "stops": len(tour.stops),
        "load": tour.loads.sum(),
        "express_load": tour.express.sum(),
        "distance": tour.distance,
        "hours": tour.elapsed[-1],
        "fare": tour.fare,
        "cost": tour.cost,
        "per_day": tour.per_day,
        "headway": schedule.cycle,
        "departs": clock_face([min(times) + stations.utc_offset[path[0]]])[0],
        "path": path,
        "stop_loads": _listed(tour.loads, way, 6),
        "leg_distances": _listed(distances, way),
        "leg_hours": _listed(driving, way),
        "times": _listed(times, way),
    }


def _empty(move: EmptyMove) -> dict[str, Any]:
    return {
        "level": "empty",
        "network": move.tier.rsplit("_", 1)[1],
        "vehicle": VEHICLES[move.tier],
        "depot": move.depot,
        "stops": 0,
        "load": 0.0,
        "express_load": 0.0,
        "distance": move.distance,
        "hours": move.hours,
        "fare": move.fare,
        "cost": move.cost,
        "per_day": move.per_day,
        "path": [move.source, move.target],
        "leg_distances": _listed([move.distance], 1),
        "leg_hours": _listed([move.driving], 1),
    }
