"""From a scenario to a plan's inputs: the slow reading, then the quick spreading of volumes."""

from collections.abc import Hashable
from copy import deepcopy
from dataclasses import dataclass
from pathlib import Path

import geopandas as gpd
import pandas as pd
import shapely

from . import bundled
from .demand.amounts import demand_of
from .demand.flow_groups import group_flows
from .demand.scope import warn_of_far_groups
from .demand.sources import OPTIONAL_COLUMNS, Demand, read_demand
from .demand.volumes import rounded_total, spread_volumes
from .files.headers import check_mapping
from .files.vocabulary import AIRPORTS, DEMAND, FLOWS, SITES
from .inputs import Inputs
from .journal import Journal
from .places.airports import airports_for, find_hubs
from .places.land_only import polygons_ashore
from .places.region import measure_region, plane_around
from .places.sites import no_sites, read_sites
from .scenario.settings import Scenario
from .shapes import to_plane
from .terms import SERVICES
from .travel.roads import Roads
from .travel.sources import read_roads


@dataclass(frozen=True)
class Sources:
    """All that a scenario's files hold. Scenarios with equal `sources_key` can share it."""

    zones: pd.DataFrame
    shapes: gpd.GeoSeries | None
    service_area: shapely.Geometry
    flows: pd.DataFrame | None
    """`origin` and `destination` as positions in `zones`, and the volumes between them."""
    airports: pd.DataFrame | None
    sites: pd.DataFrame
    roads: Roads
    journal: Journal


def load_inputs(scenario: Scenario, demand: Demand = None) -> Inputs:
    """Read a scenario's files and spread its volumes. `demand` replaces `demand.file`."""
    if isinstance(demand, str | Path):
        scenario = scenario.replace({"demand.file": str(demand)})
    return prepare_inputs(read_sources(scenario, demand), scenario)


def sources_key(scenario: Scenario) -> Hashable:
    """The settings on which `read_sources` depends."""
    demand, sites, subregions = scenario.demand, scenario.sites, scenario.continuous.subregions
    travel = scenario.travel
    return (
        (demand.file, demand.geometry, demand.flows, demand.states, demand.max_unmatched),
        (demand.sheet, demand.encoding, demand.decimal, demand.crs, demand.days),
        (tuple(sorted(demand.columns.items())), tuple(sorted(sites.columns.items()))),
        repr([getattr(demand, key, None) for key in ("period", "date_order", "services")]),
        (sites.airports, sites.file, sites.status),
        (travel.roads, travel.table, tuple(sorted(travel.columns.items()))),
        (scenario.distance_unit, subregions if isinstance(subregions, str) else "zones"),
    )


def read_sources(scenario: Scenario, demand: Demand = None) -> Sources:
    """Read and clean every file that the scenario names."""
    demand = scenario.demand.file if demand is None else demand
    check_mapping(
        scenario.demand.columns,
        {**DEMAND.columns, **FLOWS.columns, "geometry_id": ()},
        "demand.columns",
    )
    check_mapping(scenario.sites.columns, {**SITES.columns, **AIRPORTS.columns}, "sites.columns")
    journal = Journal()
    zones, flows = read_demand(scenario, demand, journal)
    warn_of_far_groups(zones, demand_of(zones), journal)
    sites = no_sites() if scenario.sites.file is None else read_sites(scenario, zones, journal)

    radius = scenario.earth_radius
    mainland = zones["us_state"].mask(zones["us_state"].isin(bundled.OFFSHORE))
    whole_states = demand is None and flows is None
    zones["area"], service_area = measure_region(zones, mainland, radius, journal, whole_states)
    zones = polygons_ashore(zones, journal)
    shapes = gpd.GeoSeries(zones["shape"], crs=4326) if zones["shape"].notna().any() else None

    if shapes is not None:
        zones["outline_area"] = shapely.area(
            to_plane(shapes.to_numpy(), plane_around(zones, radius))
        )

    airports = airports_for(scenario, zones, service_area, journal)
    roads = read_roads(scenario, zones, sites, airports, journal)
    zones = zones.drop(columns=["shape", "us_state"])
    return Sources(zones, shapes, service_area, flows, airports, sites, roads, journal)


def prepare_inputs(sources: Sources, scenario: Scenario) -> Inputs:
    """Spread the scenario's volumes over zones that have been read."""
    journal = deepcopy(sources.journal)
    optional = [name for name in OPTIONAL_COLUMNS if name in sources.zones]
    zones = sources.zones[["id", "name", "lat", "lon", "area", "population", *optional]]
    zones = zones.assign(flow_group=0, **spread_volumes(sources.zones, scenario, journal))
    zones["flow_group"], flows = group_flows(zones, sources.flows, scenario, "deferred")
    zones["express_group"], express_flows = group_flows(zones, sources.flows, scenario, "express")
    totals = {f"demand.{service}": rounded_total(zones[service].sum()) for service in SERVICES}
    return Inputs(
        scenario=scenario.replace(totals),
        zones=zones,
        shapes=sources.shapes,
        service_area=sources.service_area,
        flows=flows,
        express_flows=express_flows,
        roads=sources.roads,
        airports=sources.airports,
        hubs=find_hubs(scenario.sites.hub, sources.airports),
        sites=sources.sites,
        record=journal.record(len(zones), zones["population"].sum()),
        warnings=tuple(dict.fromkeys(journal.warnings)),
    )
