"""The continuous solution as a table, under plain names."""

import numpy as np
import pandas as pd

from ..data.terms import PARENTS, SIDES, Array, Index
from .system import Densities, System, blocks


def subregion_table(solved: list[tuple[System, Densities]], groups: Index) -> pd.DataFrame:
    """Densities, headways, n, v, r and ω for each group of the subregions solved.

    A figure is missing where nothing flows.
    """
    area = solved[0][0].area

    def ratio(top: Array, bottom: Array | float) -> Array:
        top_sum, bottom_sum = np.bincount(groups, top * area), np.bincount(groups, bottom * area)
        return np.asarray(top_sum / np.where(bottom_sum > 0, bottom_sum, np.nan))

    columns = {
        f"density_{kind}": np.zeros(groups.max() + 1) for kind in ("consolidation", *PARENTS)
    }
    for system, densities in solved:
        for kind, density in densities.items():
            columns[f"density_{kind}"] += ratio(system.spread(kind, density), 1.0)
        for block in blocks(system, densities):
            for name, (flow, linehaul, tours) in block.work.items():
                headway = np.ones_like(flow) if name.startswith("long_haul_air") else tours.headway
                columns[f"headway_{name}"] = ratio(flow * headway, flow)
                columns[f"stops_per_tour_{name}"] = ratio(tours.visits, tours.count)
                columns[f"shipment_size_{name}"] = ratio(flow, tours.visits)
                columns[f"linehaul_{name}"] = ratio(linehaul * tours.count, tours.count)
    for row, side in enumerate(SIDES):
        flown = np.asarray(sum(system.flown[row] for system, _ in solved))
        deferred = np.asarray(sum(system.deferred[row] for system, _ in solved))
        columns[f"share_flown_{side}"] = np.nan_to_num(ratio(flown, deferred))
    return pd.DataFrame(columns)
