"""The planned empty drives of the vans, and the number of vans: tours paired within sectors."""

from dataclasses import dataclass

import numpy as np

from ...continuous.refinements.van_tours import SHAPE, Shape
from ...continuous.tours import TINY, Tours
from ...continuous.van_days import Customers, VanTiers, out_of_reach, tour_ends
from ...data import geo
from ...data.scenario.settings import Scenario
from ...data.terms import Array, Index
from ...data.travel.travel import Legs

SECTORS = 8  # of a territory; a van finds its pickup tour in the sector where its deliveries end


@dataclass(frozen=True)
class FleetPieces:
    """The pieces that one fleet serves."""

    sides: tuple[Customers, Customers]
    area: Array
    way: Legs  # from the terminal
    terminal: Index


def pair_tours(
    served: FleetPieces,
    tours: list[Tours],
    hours: Array,
    tiers: VanTiers,
    sector: Index,
    scenario: Scenario,
    shape: Shape = SHAPE,
) -> tuple[Legs, Array]:
    """Each piece's empty drives and vans a day. `hours` are those of its tours on both sides.

    The tiers' parted tours cannot share a van. Nor can those that would overfill a sector's days.
    """
    way, area, van = served.way, served.area, scenario.vehicles.van
    counts, visits = [side.count for side in tours], [side.visits for side in tours]
    ends, between = tour_ends(tiers, counts, visits, way, scenario, shape)
    beyond = out_of_reach(way, van)[1]
    alone = [np.where(beyond, count, tiers.parted) * area for count in counts]
    freed, needed = (np.maximum(n * area - lone, 0) for n, lone in zip(counts, alone, strict=True))

    def spread(totals: Array, weights: Array) -> Array:
        return np.asarray(totals[sector] * weights / (np.bincount(sector, weights)[sector] + TINY))

    odd = np.abs(freed * ends[0] - needed * ends[1]) + 1e-9 * (freed + needed)
    haul = spread(_net_distance(freed, needed, ends, sector), odd)
    haul += alone[0] * ends[0] + alone[1] * ends[1]
    sums = np.bincount(sector, freed), np.bincount(sector, needed)
    vans = spread(np.maximum(*sums), np.maximum(freed, needed)) + alone[0] + alone[1]
    crossings = _net_crossings(freed - needed, served) + alone[0] + alone[1]
    pace = way.hours / (way.distance + TINY)
    driving = haul * pace + between.hours * area

    if van.day_hours is not None:
        # Parting a pair adds a van's day, and takes the way home and out again from it.
        over = np.bincount(sector, (hours + driving - van.day_hours * vans) * ~beyond)
        gain = np.maximum(van.day_hours - 2 * way.hours, 1e-9)
        more = spread(np.maximum(over, 0), vans * gain * ~beyond) / gain
        # Past one more van for each, what is left is the formula's error, not more driving.
        drives = 2 * np.minimum(more, vans)
        haul, driving = haul + drives * way.distance, driving + drives * way.hours
        vans, crossings = vans + more, crossings + drives
    return Legs(haul + between.distance * area, driving, crossings * way.fare), vans


def sectors(served: FleetPieces, points: Array) -> Index:
    """A number for each terminal and direction from the middle of its customers."""
    weights = (served.sides[0].stops + served.sides[1].stops) * served.area
    middle = geo.centres(points, weights, served.terminal)[served.terminal]
    east = np.cross([0.0, 0.0, 1.0], middle)
    offset = points - middle
    bearing = np.arctan2((offset * np.cross(middle, east)).sum(axis=1), (offset * east).sum(axis=1))
    # The borders avoid the compass points, on which the pieces of a cut zone line up.
    turn = np.floor((bearing + 0.3) * SECTORS / (2 * np.pi)).astype(np.intp) % SECTORS
    return np.asarray(served.terminal * SECTORS + turn * (np.linalg.norm(offset, axis=1) > 1e-9))


def _net_distance(freed: Array, needed: Array, ends: list[Array], sector: Index) -> Array:
    """What each sector's unmatched vans drive, toward the depot or out from it.

    Opposite ones cancel on the way, so at each distance only the net surplus of all that lies
    beyond passes by.
    """
    away, owner = np.concatenate(ends), np.tile(sector, 2)
    order = np.lexsort((-away, owner))
    away, owner, net = away[order], owner[order], np.append(freed, -needed)[order]
    totals = np.bincount(owner, net)
    passing = np.cumsum(net) - (np.cumsum(totals) - totals)[owner]
    nearer = np.append(away[1:] * (owner[1:] == owner[:-1]), 0)
    return np.asarray(np.bincount(owner, np.abs(passing) * (away - nearer)), float)


def _net_crossings(surplus: Array, served: FleetPieces) -> Array:
    """The unmatched vans that cross the sea. A terminal's pieces of one fare share a shore."""
    if not served.way.fare.any():
        return np.zeros(len(surplus))
    keys = np.column_stack([served.terminal, served.way.fare.round(2)])
    shore = np.unique(keys, axis=0, return_inverse=True)[1].ravel()
    net, gross = np.bincount(shore, surplus), np.bincount(shore, np.abs(surplus))
    return np.asarray(np.abs(surplus) * (np.abs(net) / (gross + TINY))[shore])
