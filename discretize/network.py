"""A finished network: every table of a plan."""

from dataclasses import dataclass
from typing import Any

import geopandas as gpd
import networkx as nx
import pandas as pd
from shapely import Geometry

from ..data.scenario.settings import Scenario
from .layout import Layout
from .operations.lanes import lane_graph


@dataclass(frozen=True, eq=False, repr=False)
class Network:
    """Distances and areas are in the scenario's unit; volumes and costs are per day."""

    scenario: Scenario
    """The settings, with the volumes that were planned for."""
    input: dict[str, Any]
    """What was read, and what was skipped and why."""
    counts: dict[str, dict[str, float]]
    """Terminals: `continuous` and `planned`, then by kind."""
    costs: dict[str, dict[str, float]]
    """Cost: `continuous` and `planned`, then by component."""
    deferred_by_air: float
    """Deferred parcels flown."""
    warnings: tuple[str, ...]
    zones: pd.DataFrame
    subregions: gpd.GeoDataFrame
    terminals: gpd.GeoDataFrame
    territories: gpd.GeoDataFrame
    lanes: gpd.GeoDataFrame
    assignments: pd.DataFrame
    footprints: gpd.GeoSeries
    """The polygons of the pieces that are not plain discs, by `piece`."""
    flows: pd.DataFrame
    """Deferred parcels between the zones' flow groups."""
    sites: pd.DataFrame
    """The sites that the scenario listed, used or not."""
    service_area: Geometry

    def graph(self) -> nx.DiGraph:
        """The terminals as nodes, keyed by id, and the lanes as edges, with their columns."""
        return lane_graph(self.terminals, self.lanes)

    def __repr__(self) -> str:
        cost = f"{self.costs['planned']['total']:,.0f} {self.scenario.currency} a day"
        return f"<{type(self).__name__}: {len(self.terminals)} terminals, {cost}>"


def layout_of(network: Network) -> Layout:
    """The sites and assignments that a network rests on."""
    places = network.terminals.geometry
    terminals = pd.DataFrame(network.terminals.drop(columns="geometry"))
    return Layout(
        terminals.assign(lat=places.y, lon=places.x).reset_index(drop=True),
        network.assignments.reset_index(drop=True),
        network.footprints,
    )
