"""Territories cut into districts: the units that are sampled and routed.

A district is a sector of its terminal's territory, so that its tours have the whole way out to
themselves and a part-full last van can stay beside the depot. A sector that would be a sliver is
cut across instead. The cuts are planned on expected demand, which takes no customers. Each is then
moved to the nearest whole vanload of the customers drawn, for deliveries and pickups separately.
"""

from dataclasses import dataclass

import numpy as np

from ...continuous.refinements.spacing import in_discs
from ...data import geo
from ...data.scenario.settings import Scenario
from ...data.terms import Array, Index
from .customers import Stops, Territory

DISTRICT_STOPS = 1300  # deliveries and pickups
DISTRICT_VANLOADS = (4, 80)  # least and most, for vans far larger or smaller than usual
MOST_STOPS = 3000  # however large the van
SLIVER = 4.0  # length over width
CUSTOMERS_PER_MARKER = 50
GOLDEN = (np.sqrt(5) - 1) / 2


@dataclass(frozen=True)
class Cut:
    across: bool  # by distance from the depot, far to near; otherwise by bearing
    share: float  # of the customers, before the cut
    before: bool  # the side of it that the district lies on


@dataclass(frozen=True)
class District:
    territory: Territory
    cuts: tuple[Cut, ...]
    piece: Index  # of each marker in it
    share: Array  # of its piece, that the marker stands for


def cut_districts(territory: Territory, scenario: Scenario, scale: float = 1.0) -> list[District]:
    """Districts of like numbers of customers, `scale` times the usual."""
    customers = territory.customers.sum(axis=(0, 1))
    van = scenario.vehicles.van
    by_load = territory.parcels.sum(axis=(1, 2)) * territory.headways / van.capacity
    vanloads = np.maximum(territory.customers.sum(axis=(1, 2)) / van.max_stops, by_load).sum()
    least, most = DISTRICT_VANLOADS
    count = np.clip(customers.sum() / DISTRICT_STOPS, vanloads / most, vanloads / least)
    count = max(count, customers.sum() / MOST_STOPS) / scale

    markers = np.ceil(customers * max(1 / CUSTOMERS_PER_MARKER, 20 * count / customers.sum()))
    markers = markers.astype(np.intp)
    piece = np.repeat(np.arange(len(markers)), markers)
    rank = np.arange(len(piece)) - (np.cumsum(markers) - markers)[piece]
    share = 1 / markers[piece]
    points = in_discs(
        territory.centres[piece],
        territory.areas[piece],
        (rank + 0.5) * share,
        GOLDEN * np.arange(len(piece)),
        territory.earth_radius,
    )
    bearing, away = _polar(territory, points)
    weight = customers[piece] * share

    def split(rows: Index, parts: int, cuts: tuple[Cut, ...]) -> list[District]:
        if parts <= 1:
            return [District(territory, cuts, piece[rows], share[rows])]
        width = np.average(away[rows], weights=weight[rows]) * _spread(bearing[rows], weight[rows])
        across = bool(_spread(away[rows], weight[rows]) > SLIVER * width)
        rows = rows[np.argsort(-away[rows] if across else bearing[rows], kind="stable")]
        first = parts // 2
        running = np.cumsum(weight[rows]) / weight[rows].sum()
        at = min(
            max(int(np.searchsorted(running, first / parts)), first), len(rows) - parts + first
        )
        return [
            *split(rows[:at], first, (*cuts, Cut(across, first / parts, True))),
            *split(rows[at:], parts - first, (*cuts, Cut(across, first / parts, False))),
        ]

    return split(np.arange(len(piece)), max(round(count), 1), ())


def inside(
    territory: Territory, cuts: tuple[Cut, ...], sides: list[Stops], scenario: Scenario
) -> list[Stops]:
    """Each side's customers within these cuts. Every customer lies in exactly one district."""
    places = [_polar(territory, stops.points) for stops in sides]
    kept = [np.arange(len(stops.piece)) for stops in sides]
    for cut in cuts:
        keys = [
            -away[rows] if cut.across else bearing[rows]
            for (bearing, away), rows in zip(places, kept, strict=True)
        ]
        border = None
        for side in sorted(range(len(sides)), key=lambda side: -len(kept[side])):
            order = np.argsort(keys[side], kind="stable")
            rows, key = kept[side][order], keys[side][order]
            if not len(rows):
                continue
            wanted = round(cut.share * len(rows)) if border is None else int((key < border).sum())
            at = _whole_vanloads(sides[side].take(rows), wanted, territory.headways[side], scenario)
            if border is None:
                border = np.append(key, np.inf)[at]
            kept[side] = np.sort(rows[:at] if cut.before else rows[at:])
    return [stops.take(rows) for stops, rows in zip(sides, kept, strict=True)]


def _whole_vanloads(stops: Stops, wanted: int, headway: float, scenario: Scenario) -> int:
    """The number of leading customers, near that wanted, who fill a whole number of vans."""
    van = scenario.vehicles.van
    uses = [np.full(len(stops.piece), 1 / van.max_stops)]
    for loads in (stops.parcels * headway, stops.parcels * stops.express * headway * scenario.peak):
        spare = (loads**2).sum() / max(loads.sum(), 1e-300) / 2  # that packing tends to leave
        uses.append(loads / max(van.capacity - spare, van.capacity / 2))
    running = np.append(0, np.cumsum(max(uses, key=np.sum)))
    vans = np.round(running[wanted])
    if not 1 <= vans <= running[-1] - 0.5:  # too few vans to share out whole
        return wanted
    return int(np.searchsorted(running, vans + 1e-9, side="right")) - 1


def _polar(territory: Territory, points: Array) -> tuple[Array, Array]:
    """Bearing and distance from the depot. Bearings wrap on the side away from the customers."""
    plane = territory.plane
    middle = territory.customers.sum(axis=(0, 1)) @ plane.flatten(territory.centres)
    turned = plane.flatten(points) @ [1, 1j] * np.exp(-1j * np.arctan2(middle[1], middle[0]))
    return np.angle(turned), geo.distance(points, territory.depot, territory.earth_radius)


def _spread(values: Array, weights: Array) -> float:
    mean = values @ weights / weights.sum()
    return float(np.sqrt((values - mean) ** 2 @ weights / weights.sum()))
