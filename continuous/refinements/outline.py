"""Where terminals are few, the region's outline and its cities matter more than any density.

One breakbulk in a long, thin state is much farther from its parcels than a disc of that area
says, and even among twenty, most territories end at a coast or a border. So the distances of such a
tier are scaled to those of medians: chosen among the cells, then settled among the zones.
"""

from dataclasses import dataclass

import numpy as np

from ...data import geo
from ...data.remembered import remembered
from ...data.terms import Array, Index
from ..hauls import Cells
from ..tours import TINY

MOST_ZONES = 4000  # more are sampled
STEPS = 20


@dataclass(frozen=True)
class Medians:
    count: int
    reach: float  # mean, from a parcel to its terminal
    leaving: float  # share of deferred parcels bound for another terminal
    haul: float  # distance between their terminals, over that between their customers


def medians(cells: Cells, parcels: Array, count: int, pull: float = 0.0) -> Medians:
    """The distances that `count` terminals would give to these parcels in each zone.

    `pull` weighs the distance between terminals, for deferred parcels, against that to them.
    """
    chosen = _best_sites(cells.reach * cells.total(parcels)[:, None], count)
    zones, weights = _sample(cells, parcels)
    points, area = cells.zone_points[zones], cells.zone_area[zones] / cells.radius**2
    both_ways = cells.deferred + cells.deferred.T
    both_ways *= pull * weights.sum() / (both_ways.sum() + TINY)
    sites = _settled(cells.points[chosen], points, area, weights, cells.points, both_ways)
    nearest = (cells.points @ sites.T).argmax(axis=1)
    flows = cells.deferred + 1e-12
    between = geo.distance_matrix(sites, sites, cells.radius)[np.ix_(nearest, nearest)]
    return Medians(
        count=count,
        reach=float(np.average(_served(points, area, sites)[1], weights=weights)) * cells.radius,
        leaving=float(np.average(nearest[:, None] != nearest, weights=flows)),
        haul=float((flows * between).sum() / (flows * cells.distances).sum()),
    )


@remembered
def _settled(
    sites: Array, points: Array, area: Array, weights: Array, cells: Array, pulls: Array
) -> Array:
    """The sites after Weiszfeld's steps on the unit sphere: toward their zones, and toward each
    other by the `pulls` between their `cells`."""
    for _ in range(STEPS):
        nearest, reach = _served(points, area, sites)
        lanes = np.zeros((len(sites), len(sites)))
        if pulls.any():
            member = np.eye(len(sites))[(cells @ sites.T).argmax(axis=1)]
            apart = geo.distance_matrix(sites, sites, 1.0) + reach.min()
            lanes = member.T @ pulls @ member / apart
        np.fill_diagonal(lanes, TINY)  # a site that nothing pulls stays
        sums = [np.bincount(nearest, axis * weights / reach, len(sites)) for axis in points.T]
        toward = lanes @ sites + np.transpose(sums)
        sites = toward / np.linalg.norm(toward, axis=1, keepdims=True)
    return sites


def _served(points: Array, area: Array, sites: Array) -> tuple[Index, Array]:
    """Each zone's nearest site, and its reach from there."""
    cosines = points @ sites.T
    nearest = cosines.argmax(axis=1)
    chords = np.sqrt(np.maximum(2 - 2 * cosines[np.arange(len(points)), nearest], 0))
    return nearest, geo.reach(geo.arc(chords, 1.0), area)


def _sample(cells: Cells, parcels: Array) -> tuple[Index, Array]:
    """Zones and their weights: all of a few, or those at equal steps of parcels, cell by cell."""
    if len(parcels) <= MOST_ZONES:
        return np.arange(len(parcels)), parcels
    order = np.argsort(cells.of_zone, kind="stable")
    marks = (np.arange(MOST_ZONES) + 0.5) / MOST_ZONES * parcels.sum()
    return order[np.searchsorted(np.cumsum(parcels[order]), marks)], np.ones(MOST_ZONES)


@remembered
def _best_sites(costs: Array, count: int) -> Index:
    """Add the best site one at a time, then swap each for a better until none is."""
    highest = costs.max()
    paid, totals = np.full(len(costs), highest), costs.sum(axis=0)

    def best_beside(others: list[int]) -> tuple[int, float]:
        """`totals` is the cost with each further site. Few cells change from call to call."""
        now = costs[:, others].min(axis=1, initial=highest)
        rows = np.flatnonzero(now != paid)
        some = costs[rows]
        totals[:] += (np.minimum(some, now[rows, None]) - np.minimum(some, paid[rows, None])).sum(0)
        paid[:] = now
        return int(totals.argmin()), float(totals.min())

    sites: list[int] = []
    for _ in range(count):
        site, total = best_beside(sites)
        sites.append(site)
    unchanged = 0
    while unchanged < count:
        site, lower = best_beside(sites[1:])
        unchanged = 0 if lower < total * (1 - 1e-9) else unchanged + 1
        sites, total = [*sites[1:], site], lower
    return np.array(sites)
