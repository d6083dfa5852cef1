"""A finished network: every table of a plan."""

from dataclasses import KW_ONLY, dataclass, field
from typing import TYPE_CHECKING, Any

import geopandas as gpd
import pandas as pd
from shapely import Geometry

from ..data.inputs import Inputs
from ..data.scenario.settings import Scenario
from ..data.travel.roads import Roads
from ..data.travel.travel import Travel
from .layout import Layout

if TYPE_CHECKING:
    import networkx as nx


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
    _: KW_ONLY
    express_flows: pd.DataFrame = field(default_factory=pd.DataFrame)
    """Express parcels between the zones' express groups."""
    vans: pd.DataFrame = field(default_factory=pd.DataFrame)
    """The van work that was priced, by terminal, fleet and side."""
    paths: pd.DataFrame = field(default_factory=pd.DataFrame)
    """The way and the days from each consolidation terminal to each, by service."""
    tours: pd.DataFrame = field(default_factory=pd.DataFrame)
    """The trucks, trailers and aircraft that were priced, with their legs and times."""
    changes: pd.DataFrame = field(default_factory=pd.DataFrame)
    """What stays, closes and opens. Empty unless a network is listed."""
    appraisal: dict[str, Any] = field(default_factory=dict)
    """What those changes save against the listed network."""
    service: dict[str, Any] = field(default_factory=dict)
    """For `express` and `deferred`: the share `on_time`, and the share at each count of `days`."""
    unserved: dict[str, Any] = field(default_factory=dict)
    """The demand that no capacity could take, under `service.unserved_cost`."""
    _roads: Roads = field(default_factory=Roads)

    def graph(self) -> "nx.DiGraph":
        """The terminals as nodes, keyed by id, and the lanes as edges, with their columns."""
        import networkx as nx  # slow to import, and planning has no need of it

        graph = nx.DiGraph()
        for terminal in self.terminals.drop(columns="geometry").to_dict("records"):
            graph.add_node(terminal.pop("id"), **terminal)
        for lane in self.lanes.drop(columns="geometry").to_dict("records"):
            graph.add_edge(lane.pop("source"), lane.pop("target"), **lane)
        return graph

    def __repr__(self) -> str:
        cost = f"{self.costs['planned']['total']:,.0f} {self.scenario.currency} a day"
        return f"<{type(self).__name__}: {len(self.terminals)} terminals, {cost}>"


def travel_of(network: Network) -> Travel:
    return Travel(network.scenario, network._roads)


def inputs_of(network: Network) -> Inputs:
    """What pricing needs of the inputs that a network was made from."""
    return Inputs(
        scenario=network.scenario,
        zones=network.zones,
        shapes=None,
        service_area=network.service_area,
        flows=network.flows,
        express_flows=network.express_flows,
        roads=network._roads,
        airports=None,
        hubs=(),
        sites=network.sites,
        record=network.input,
        warnings=(),
    )


def layout_of(network: Network) -> Layout:
    """The sites and assignments that a network rests on."""
    places = network.terminals.geometry
    terminals = pd.DataFrame(network.terminals.drop(columns="geometry"))
    return Layout(
        terminals.assign(lat=places.y, lon=places.x).reset_index(drop=True),
        network.assignments.reset_index(drop=True),
        network.footprints,
    )
