"""What a plan is made from, once every file has been read and cleaned."""

from dataclasses import dataclass
from typing import Any

import geopandas as gpd
import numpy as np
import pandas as pd
from scipy import sparse
from shapely import Geometry

from .scenario.settings import Scenario
from .terms import Array
from .travel.roads import Roads
from .travel.travel import Travel


@dataclass(frozen=True)
class Inputs:
    """Clean inputs in the scenario's distance unit. Coordinates are WGS 84."""

    scenario: Scenario
    """Resolved: `demand.express` and `demand.deferred` are the totals planned for."""
    zones: pd.DataFrame
    """One row a zone, sorted by id, on a range index: `id`, `name`, `lat`, `lon`, `area` (always
    positive), `population`, `flow_group`, each `parcels_column` and `customers_column`, `state`
    where it is known, `subregion` where `continuous.subregions` names a column, and `outline_area`
    where zones have polygons."""
    shapes: gpd.GeoSeries | None
    """The zones' polygons on the same index, None for a zone without one; None if no zone has."""
    service_area: Geometry
    """The region that territories tile, cut at the date line."""
    flows: pd.DataFrame
    """Deferred parcels a day between flow groups: `origin`, `destination`, `parcels`. A group is
    one zone under an origin-destination table, a cluster under distance decay, and the whole
    region otherwise. Within a group, parcels spread as its zones' volumes do."""
    express_flows: pd.DataFrame
    """The same for express, between the groups of the zones' `express_group`."""
    roads: Roads
    airports: pd.DataFrame | None
    """Usable airports: `code`, `name`, `lat`, `lon`. None if an airport may stand anywhere."""
    hubs: tuple[tuple[str, float, float], ...]
    """Name, latitude and longitude of each hub that `sites.hub` gives. Empty if cost decides."""
    sites: pd.DataFrame
    """Listed sites, often none: `id`, `name`, `kind`, `network`, `lat`, `lon`, `status` (`fixed`,
    `optional` or `candidate`), and `fixed_cost` and `capacity` (NaN where the scenario's hold)."""
    record: dict[str, Any]
    """For `plan.json`: `source`, `rows`, `zones`, `population`, `columns` (our name to the header
    taken for it), `skipped` (each with `reason`, `rows`, `population`, `share` and `examples`)
    and `notes` (sentences on how the input was read)."""
    warnings: tuple[str, ...]

    @property
    def travel(self) -> Travel:
        return Travel(self.scenario, self.roads)


def flows_between(flows: pd.DataFrame, senders: pd.DataFrame, receivers: pd.DataFrame) -> Array:
    """One service's parcels a day between the cells of any partition of the region.

    `senders` and `receivers` have a row for each part of a flow group: its `flow_group`, the
    `cell` it lies in, and the `parcels` that it picks up or delivers.
    """
    groups = int(max(senders["flow_group"].max(), receivers["flow_group"].max())) + 1
    cells = int(max(senders["cell"].max(), receivers["cell"].max())) + 1

    def shares(parts: pd.DataFrame) -> sparse.csr_array:
        group, parcels = parts["flow_group"].to_numpy(), parts["parcels"].to_numpy(float)
        share = parcels / np.maximum(np.bincount(group, parcels, groups)[group], 1e-300)
        return sparse.csr_array((share, (group, parts["cell"].to_numpy())), (groups, cells))

    pairs = (flows["origin"].to_numpy(), flows["destination"].to_numpy())
    between_groups = sparse.csr_array((flows["parcels"].to_numpy(float), pairs), (groups, groups))
    return np.asarray((shares(senders).T @ between_groups @ shares(receivers)).toarray())
