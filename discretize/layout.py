"""Where the terminals stand, and who serves whom."""

from dataclasses import dataclass

import geopandas as gpd
import pandas as pd


@dataclass(frozen=True)
class Layout:
    terminals: pd.DataFrame
    """One row a terminal, on a range index: `id`, `name`, `kind`, `network`, `lat`, `lon`; the ids
    of a consolidation terminal's parents in `airport` and `breakbulk` (missing where there is
    none); `status` (`new`, or that of a listed site); and `site_fixed_cost` and `site_capacity`
    (NaN where the scenario's hold). Airports and the hub are on network `air`, breakbulks on
    `ground`."""
    assignments: pd.DataFrame
    """One row for each piece of a zone and consolidation terminal serving it, on a range index:
    `zone` (id), `piece` (a number unique in the plan), `terminal` (id), `network` (the
    terminal's), the piece's `lat`, `lon` and `area`, its `share` of the zone's demand, and the
    `distance`, `hours` and `fare` of a van's mean way to its customers. Each zone's shares sum
    to one on each network."""
    footprints: gpd.GeoSeries
    """The polygons of pieces, indexed by `piece`. A piece without one is a disc of its area."""
    warnings: tuple[str, ...] = ()
