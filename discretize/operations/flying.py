"""Deferred parcels that fly, in the room that whole aircraft have to spare on both legs."""

from dataclasses import replace

import numpy as np

from ...data.terms import SIDES, Array, Index, Mask
from .dispatch import Schedule, with_extra_parcels
from .paths import DEFERRED, EXPRESS, Paths, by_air, by_ground, joined
from .stations import AIRPORT, HUB, Stations

FILLING_ROUNDS = 40


def fill_aircraft(
    stations: Stations, schedules: list[Schedule], paths: Paths, shortcuts: bool
) -> tuple[list[Schedule], Paths]:
    """The hubs' schedules with deferred parcels aboard their flights, and the paths then taken."""
    count, kind = len(stations.ids), np.append(stations.kind, -1)
    by_airport = paths.take(kind[paths.calls[:, 1]] == AIRPORT)
    spare = stations.capacity.copy()
    for airport in stations.airport[[by_airport.origin, by_airport.destination]]:
        spare -= np.bincount(airport, by_airport.parcels, count)
    at_hub = by_airport.take(kind[by_airport.calls[:, 2]] == HUB)
    spare = np.maximum(spare - 2 * np.bincount(at_hub.calls[:, 2], at_hub.parcels, count), 0)

    deferred = paths.take(paths.service == DEFERRED)
    ends = deferred.destination, deferred.origin  # by side
    airports = [stations.airport[end] for end in ends]
    waiting = np.array(
        [np.bincount(at + 1, deferred.parcels, count + 1)[1:] for at in airports], float
    )
    eligible = _eligible(stations, deferred, at_hub, shortcuts)
    schedules, left, flown = list(schedules), deferred.parcels, []
    for hub in stations.hubs:
        rows = [
            row
            for row, one in enumerate(schedules)
            if (one.shipments.component, one.shipments.depot) == ("long_haul_air", hub)
        ]
        factor = stations.scenario.service.air_fill_factor
        rooms = {row: _room(schedules[row], waiting, factor) for row in rows}
        room = np.zeros_like(waiting)
        for row in rows:
            work = schedules[row].shipments
            for tour, parcels in zip(schedules[row].tours, rooms[row], strict=True):
                room[SIDES.index(work.side), work.targets[tour.stops]] += parcels * tour.per_day
        usable = room * np.minimum(spare / np.maximum(room.sum(axis=0), 1e-9), 1)
        taken = _taken(left * eligible, airports, usable, spare[hub] / 2)
        used = np.array([np.bincount(at + 1, taken, count + 1)[1:] for at in airports])
        for row in rows:
            work, tours = schedules[row].shipments, schedules[row].tours
            part = (used / np.maximum(room, 1e-300))[SIDES.index(work.side), work.targets]
            extra = [room * part[t.stops] for t, room in zip(tours, rooms[row], strict=True)]
            schedules[row] = with_extra_parcels(schedules[row], extra)
        some = np.flatnonzero(taken > 0)
        calls = by_air(stations, ends[1][some], ends[0][some], np.full(len(some), hub))
        flown.append(Paths(calls, deferred.service[some], taken[some]))
        left, spare = left - taken, np.maximum(spare - used.sum(axis=0), 0)
    rest = paths.take(paths.service == EXPRESS), replace(deferred, parcels=left)
    return schedules, joined(*rest, *flown)


def grounded(stations: Stations, paths: Paths) -> Paths:
    """The paths as they were before any deferred parcel flew, in one row or in several."""
    flown = flown_deferred(stations, paths)
    calls = paths.calls.copy()
    calls[flown] = by_ground(stations, paths.origin[flown], paths.destination[flown])
    return replace(paths, calls=calls)


def flown_deferred(stations: Stations, paths: Paths) -> Mask:
    by_hub = np.append(stations.kind, -1)[paths.calls[:, 2]] == HUB
    return np.asarray(by_hub & (paths.service == DEFERRED))


def _eligible(stations: Stations, deferred: Paths, express: Paths, shortcuts: bool) -> Mask:
    """Where there are trailers, the room is kept for parcels that would ride one."""
    origin, destination = deferred.origin, deferred.destination
    by_trailer = stations.breakbulk[origin] != stations.breakbulk[destination]
    eligible = (stations.airport[origin] >= 0) & (stations.airport[destination] >= 0)
    if not shortcuts:
        return np.asarray(eligible & (by_trailer | ~by_trailer.any()))
    # A shortcut's load has paid for its vehicles, and no truck runs to an airport for these alone.
    eligible &= by_trailer & (deferred.calls[:, 3] >= 0)
    eligible &= stations.airport[origin] != stations.airport[destination]
    count = len(stations.ids)
    for own, theirs in ((origin, express.origin), (destination, express.destination)):
        eligible &= np.bincount(theirs, minlength=count)[own] > 0
    return np.asarray(eligible)


def _room(flight: Schedule, waiting: Array, fill_factor: float) -> list[Array]:
    """Each tour's room in deferred parcels, shared among its stops by what waits there."""
    work, rooms = flight.shipments, []
    for tour in flight.tours:
        spare = work.stops.vehicle.capacity - tour.loads.sum()
        wanted = waiting[SIDES.index(work.side), work.targets[tour.stops]]
        rooms.append(spare * (spare > 1e-6) / fill_factor * wanted / max(wanted.sum(), 1e-300))
    return rooms


def _taken(parcels: Array, airports: list[Index], room: Array, most: float) -> Array:
    """What flies of each path's parcels: taken evenly until one airport has no room left."""
    used = np.flatnonzero(room.any(axis=0))
    number = np.full(room.shape[1] + 1, len(used))  # the last stands for all without room
    number[used] = np.arange(len(used))
    size = len(used) + 1
    pair = number[airports[1]] * size + number[airports[0]]
    demand = np.bincount(pair, parcels, size**2).reshape(size, size)
    arriving, leaving = np.pad(room[:, used], ((0, 0), (0, 1)))
    flown = np.zeros(demand.shape)
    for _ in range(FILLING_ROUNDS):
        out, back = leaving - flown.sum(axis=1), arriving - flown.sum(axis=0)
        more = (demand - flown) * np.outer(out > 1e-6, back > 1e-6)
        more *= np.clip(out / np.maximum(more.sum(axis=1), 1e-9), 0, 1)[:, None]
        flown += more * np.clip(back / np.maximum(more.sum(axis=0), 1e-9), 0, 1)
    flown *= min(most / max(flown.sum(), 1e-9), 1)
    return np.asarray(parcels * (flown / np.maximum(demand, 1e-300)).ravel()[pair])
