"""A weighted sample of the zones, on which the search finds densities at a fraction of the work.

Densities vary over a territory, not from zone to zone, so each zone can start from its nearest
sampled neighbour's. The costs are then those of all the zones.
"""

from dataclasses import replace

import numpy as np
from scipy.spatial import KDTree

from ...data.terms import Array, Index
from ..hauls import Cells
from ..system import Densities, System

LEAST, ONE_IN = 900, 16  # zones in a sample
PAYS = 3  # times as many zones as that, from which on a sample is drawn


def draw_sample(system: System, cells: Cells) -> tuple[Index, Array] | None:
    """The zones at equal steps of size, cell by cell, and how many each stands for."""
    count = max(LEAST, len(system.area) // ONE_IN)
    if len(system.area) < PAYS * count:
        return None
    parcels = system.flow("consolidation").sum(axis=0)
    sizes = np.array([parcels, parcels ** (2 / 3), np.ones_like(parcels)]) * system.area
    chance = count * (sizes / sizes.sum(axis=1, keepdims=True)).mean(axis=0)
    order = np.lexsort((parcels, cells.of_zone))
    rows, hits = np.unique(
        order[np.searchsorted(np.cumsum(chance[order]), np.arange(count) + 0.5)], return_counts=True
    )
    return rows, hits / chance[rows]


def sampled_cells(cells: Cells, rows: Index) -> Cells:
    return replace(
        cells,
        of_zone=cells.of_zone[rows],
        zone_points=cells.zone_points[rows],
        zone_area=cells.zone_area[rows],
    )


def neighbours(cells: Cells, rows: Index) -> Index:
    """For each zone, the place in the sample of the nearest that was drawn."""
    return np.asarray(KDTree(cells.zone_points[rows]).query(cells.zone_points)[1], np.intp)


def extended(
    system: System, near: Index, solved: System, densities: Densities
) -> tuple[System, Densities]:
    """The whole system as the sample left it: each zone sees what its nearest neighbour saw."""
    share = {}
    for kind in densities:
        seen = (
            solved.parcels(kind) / solved.share[kind].clip(1e-30)
            + 1e-12 * solved.parcels(kind).mean()
        )
        share[kind] = system.parcels(kind) / seen[near].clip(1e-300)
    whole = replace(
        system,
        share=share,
        stretch=solved.stretch,
        breakbulk_medians=solved.breakbulk_medians,
        without=solved.without,
        hubs=solved.hubs,
        hub_places=solved.hub_places,
    )
    return whole, {kind: density[near] for kind, density in densities.items()}
