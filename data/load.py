"""From a scenario to a plan's inputs: the slow reading, then the quick spreading of volumes."""

from collections.abc import Hashable
from copy import deepcopy
from dataclasses import dataclass
from pathlib import Path
from typing import TypeAlias

import geopandas as gpd
import numpy as np
import pandas as pd
import shapely

from . import bundled
from .demand.amounts import demand_of
from .demand.flows import ends_as_demand, link_flows, read_flows, with_flow_volumes
from .demand.gravity import decaying_flows
from .demand.scope import warn_of_far_groups
from .demand.volumes import rounded_total, service_shares, spread_volumes
from .demand.zones import bundled_zones, read_zones
from .errors import InputError
from .files.headers import check_mapping, find_column
from .files.reading import Source, open_table
from .files.vocabulary import AIRPORTS, DEMAND, FLOWS, SITES
from .inputs import Inputs
from .journal import Journal
from .places.airports import find_hub, read_airports, real_airports
from .places.region import measure_region, plane_around
from .places.sites import no_sites, read_sites
from .scenario.settings import Scenario
from .shapes import to_plane
from .terms import SERVICES

Demand: TypeAlias = Source | None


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
    journal: Journal


def load_inputs(scenario: Scenario, demand: Demand = None) -> Inputs:
    """Read a scenario's files and spread its volumes. `demand` replaces `demand.file`."""
    if isinstance(demand, str | Path):
        scenario = scenario.replace({"demand.file": str(demand)})
    return prepare_inputs(read_sources(scenario, demand), scenario)


def sources_key(scenario: Scenario) -> Hashable:
    """The settings on which `read_sources` depends."""
    demand, sites, subregions = scenario.demand, scenario.sites, scenario.continuous.subregions
    return (
        (demand.file, demand.geometry, demand.flows, demand.states, demand.max_unmatched),
        (demand.sheet, demand.encoding, demand.decimal, demand.crs, demand.days),
        (tuple(sorted(demand.columns.items())), tuple(sorted(sites.columns.items()))),
        (sites.airports, sites.file, sites.status),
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
    zones, flows = _read_demand(scenario, demand, journal)
    warn_of_far_groups(zones, demand_of(zones), journal)
    sites = no_sites() if scenario.sites.file is None else read_sites(scenario, zones, journal)

    radius = scenario.earth_radius
    mainland = zones["us_state"].mask(zones["us_state"].isin(bundled.OFFSHORE))
    whole_states = demand is None and flows is None
    zones["area"], service_area = measure_region(zones, mainland, radius, journal, whole_states)
    shapes = gpd.GeoSeries(zones["shape"], crs=4326) if zones["shape"].notna().any() else None

    if shapes is not None:  # a zone's customers are spread over its polygon, water and all
        zones["outline_area"] = shapely.area(
            to_plane(shapes.to_numpy(), plane_around(zones, radius))
        )

    choice = scenario.sites.airports.strip().lower()
    if choice == "real":
        in_us = bool(mainland.notna().all())
        airports = real_airports(service_area, plane_around(zones, radius), in_us, journal)
    else:
        airports = None if choice == "anywhere" else read_airports(scenario, journal)
    zones = zones.drop(columns=["shape", "us_state"])
    return Sources(zones, shapes, service_area, flows, airports, sites, journal)


def prepare_inputs(sources: Sources, scenario: Scenario) -> Inputs:
    """Spread the scenario's volumes over zones that have been read."""
    journal = deepcopy(sources.journal)
    optional = [name for name in ("state", "subregion", "outline_area") if name in sources.zones]
    zones = sources.zones[["id", "name", "lat", "lon", "area", "population", *optional]]
    zones = zones.assign(flow_group=0, **spread_volumes(sources.zones, scenario, journal))
    zones["flow_group"], flows = _deferred_flows(zones, sources.flows, scenario)
    totals = {f"demand.{service}": rounded_total(zones[service].sum()) for service in SERVICES}
    return Inputs(
        scenario=scenario.replace(totals),
        zones=zones,
        shapes=sources.shapes,
        service_area=sources.service_area,
        flows=flows,
        airports=sources.airports,
        hub=find_hub(scenario.sites.hub, sources.airports),
        sites=sources.sites,
        record=journal.record(len(zones), zones["population"].sum()),
        warnings=tuple(dict.fromkeys(journal.warnings)),
    )


def _read_demand(
    scenario: Scenario, demand: Demand, journal: Journal
) -> tuple[pd.DataFrame, pd.DataFrame | None]:
    settings = scenario.demand
    if demand is None and settings.flows is None:
        for key in ("geometry", "sheet", "days", "columns"):
            if getattr(settings, key):
                journal.warnings.append(f"demand.{key} is not used, as there is no demand.file.")
        return bundled_zones(scenario, journal).table, None
    mapping = {name: header for name, header in settings.columns.items() if name in DEMAND.columns}
    table = (
        None if demand is None else open_table(demand, DEMAND, mapping, settings, settings.sheet)
    )
    if table is not None and settings.flows is None:
        return read_zones(table, mapping, scenario, journal).table, None

    # A mapped volume belongs to the flows unless the demand table has that header.
    theirs = {
        name: header
        for name, header in settings.columns.items()
        if name in FLOWS.columns
        and (name not in mapping or table is None or not find_column(table, header))
    }
    flow_table, pairs = read_flows(theirs, settings, journal)
    if table is None:
        # Rows left out are reported as flows, with their parcels, so only the notes are kept.
        ends = ends_as_demand(flow_table, pairs, settings)
        zones = read_zones(ends, {}, scenario, Journal(notes=journal.notes))
        journal.source, journal.rows = flow_table.source, len(flow_table)
        journal.columns = {name: flow_table.header(name) for name in flow_table.columns}
        journal.notes.append(
            "There is no demand table, so the zones are those that the flows name."
        )
    else:
        ours = {name: header for name, header in mapping.items() if name not in theirs}
        zones = read_zones(table, ours, scenario, journal)
    flows = link_flows(flow_table, pairs, zones, settings, journal)
    return with_flow_volumes(zones.table, flows, journal), flows


def _deferred_flows(
    zones: pd.DataFrame, given: pd.DataFrame | None, scenario: Scenario
) -> tuple[np.ndarray, pd.DataFrame]:
    """Each zone's flow group, and the deferred parcels between groups."""
    total = zones["deferred"].sum()
    decays = scenario.demand.mean_distance is not None
    if given is not None and ("deferred" in given or "parcels" in given):
        if decays:
            raise InputError(
                "demand.flows and demand.mean_distance both say where parcels go. Remove one."
            )
        parcels = given.get("deferred")
        if parcels is None:
            parcels = given["parcels"] * service_shares(scenario)["deferred"]
        if total > 0:
            flows = given[["origin", "destination"]].assign(parcels=parcels)
            return np.arange(len(zones)), flows[parcels > 0].reset_index(drop=True)
    if decays and total > 0:
        return decaying_flows(zones, scenario)
    everywhere = pd.DataFrame({"origin": [0], "destination": [0], "parcels": [total]})
    return np.zeros(len(zones), np.intp), everywhere
