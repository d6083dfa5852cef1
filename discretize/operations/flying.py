"""Deferred parcels that fly, in the room that whole aircraft have to spare on both legs."""

import numpy as np

from ...data.terms import SIDES, Array
from .dispatch import Schedule, with_extra_parcels
from .volumes import Volumes

FILLING_ROUNDS = 40


def fill_aircraft(
    flights: list[Schedule], volumes: Volumes, spare_capacity: Array, fill_factor: float
) -> tuple[list[Schedule], Array]:
    """The flights with deferred parcels aboard, and those parcels between the cells.

    `spare_capacity` is what each terminal can take beyond express, delivered plus picked up.
    """
    waiting = volumes.at_parents("airport", volumes.deferred)
    rooms = [_room(one, waiting[SIDES.index(one.shipments.side)], fill_factor) for one in flights]
    room = np.zeros_like(waiting)
    for flight, spare in zip(flights, rooms, strict=True):
        side, stops = SIDES.index(flight.shipments.side), flight.shipments.stops
        for tour, parcels in zip(flight.tours, spare, strict=True):
            room[side, stops[tour.stops]] += parcels * tour.per_day
    usable = room * np.minimum(spare_capacity / np.maximum(room.sum(axis=0), 1e-9), 1)
    airport = volumes.parent_of_cell("airport")
    flown = _flown_between_cells(volumes, usable, spare_capacity[flights[0].shipments.depot] / 2)
    by_side = np.stack(
        [
            np.bincount(airport[airport >= 0], flown.sum(axis=a)[airport >= 0], room.shape[1])
            for a in (0, 1)
        ]
    )
    used = by_side / np.maximum(room, 1e-300)
    loaded = []
    for flight, spare in zip(flights, rooms, strict=True):
        part = used[SIDES.index(flight.shipments.side), flight.shipments.stops]
        extra = [parcels * part[t.stops] for t, parcels in zip(flight.tours, spare, strict=True)]
        loaded.append(with_extra_parcels(flight, extra))
    return loaded, flown


def _room(flight: Schedule, waiting: Array, fill_factor: float) -> list[Array]:
    """Each tour's room in deferred parcels, shared among its stops by what waits there."""
    rooms = []
    for tour in flight.tours:
        spare = flight.shipments.vehicle.capacity - tour.loads.sum()
        wanted = waiting[flight.shipments.stops[tour.stops]]
        rooms.append(spare * (spare > 1e-6) / fill_factor * wanted / max(wanted.sum(), 1e-300))
    return rooms


def _flown_between_cells(volumes: Volumes, room: Array, most: float) -> Array:
    """Real pairs of origin and destination, taken evenly until one end has no room left.

    Where there are trailers, the room is kept for parcels that would ride one.
    """
    airport, breakbulk = (volumes.parent_of_cell(kind) for kind in ("airport", "breakbulk"))
    by_trailer = breakbulk[:, None] != breakbulk
    eligible = volumes.between_cells * (by_trailer | ~by_trailer.any())
    airports, group = np.unique(airport, return_inverse=True)
    member = np.eye(len(airports))[group]
    demand = member.T @ eligible @ member
    arriving, leaving = room[:, airports] * (airports >= 0)
    flown = np.zeros_like(demand)
    for _ in range(FILLING_ROUNDS):
        out, back = leaving - flown.sum(axis=1), arriving - flown.sum(axis=0)
        more = (demand - flown) * np.outer(out > 1e-6, back > 1e-6)
        more *= np.clip(out / np.maximum(more.sum(axis=1), 1e-9), 0, 1)[:, None]
        flown += more * np.clip(back / np.maximum(more.sum(axis=0), 1e-9), 0, 1)
    flown *= min(most / max(flown.sum(), 1e-9), 1)
    return np.asarray(eligible * (flown / np.maximum(demand, 1e-300))[np.ix_(group, group)])
