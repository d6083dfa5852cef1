"""Where terminals are few, the region's outline and its cities matter more than any density.

One breakbulk in a long, thin state is much farther from its parcels than a disc of that area
says. So the distances of a tier with few terminals are scaled to those of the best medians among
the cells.
"""

from dataclasses import dataclass

import numpy as np

from ..data.terms import Array, Index
from .hauls import Cells


@dataclass(frozen=True)
class Medians:
    reach: float  # mean, from a parcel to its terminal
    leaving: float  # share of deferred parcels bound for another terminal
    haul: float  # distance between their terminals, over that between their customers


def medians(cells: Cells, parcels: Array, count: int) -> Medians:
    """The distances that `count` terminals would give to these parcels in each cell."""
    sites = _best_sites(cells.reach * parcels[:, None], count)
    nearest = sites[cells.reach[:, sites].argmin(axis=1)]
    flows = cells.deferred + 1e-12
    between = cells.between[np.ix_(nearest, nearest)]
    return Medians(
        reach=float(np.average(cells.reach[np.arange(len(nearest)), nearest], weights=parcels)),
        leaving=float(np.average(nearest[:, None] != nearest, weights=flows)),
        haul=float((flows * between).sum() / (flows * cells.distances).sum()),
    )


def _best_sites(costs: Array, count: int) -> Index:
    """Add the best site one at a time, then swap each for a better until none is."""

    def best_beside(others: list[int]) -> tuple[int, float]:
        without = costs[:, others].min(axis=1, initial=np.inf)
        totals = np.minimum(costs, without[:, None]).sum(axis=0)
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
