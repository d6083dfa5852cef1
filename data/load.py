"""From a scenario to a plan's inputs: the slow reading, then the quick spreading of volumes."""

from collections.abc import Hashable
from copy import deepcopy
from dataclasses import dataclass
from pathlib import Path

import geopandas as gpd
import numpy as np
import pandas as pd
from shapely import Geometry

from . import bundled
from .airports import find_hub, real_airports
from .errors import InputError
from .inputs import Inputs
from .journal import Journal
from .region import measure_region, plane_around, us_states_of
from .scenario import KM_PER_MILE, Scenario
from .terms import SERVICES
from .volumes import spread_volumes

Demand = str | Path | pd.DataFrame | None


@dataclass(frozen=True)
class Sources:
    """All that a scenario's files hold. Scenarios with equal `sources_key` can share it."""

    zones: pd.DataFrame
    shapes: gpd.GeoSeries | None
    service_area: Geometry
    airports: pd.DataFrame | None
    sites: pd.DataFrame
    journal: Journal


def load_inputs(scenario: Scenario, demand: Demand = None) -> Inputs:
    """Read a scenario's files and spread its volumes. `demand` replaces `demand.file`."""
    return prepare_inputs(read_sources(scenario, demand), scenario)


def sources_key(scenario: Scenario) -> Hashable:
    """The settings on which `read_sources` depends."""
    demand, sites = scenario.demand, scenario.sites
    return (
        (demand.file, demand.geometry, demand.flows, demand.states, demand.max_unmatched),
        (demand.sheet, demand.encoding, demand.decimal, demand.crs),
        tuple(sorted(demand.columns.items())),
        (sites.airports, sites.file, sites.status),
        (scenario.distance_unit, scenario.continuous.subregions),
    )


def read_sources(scenario: Scenario, demand: Demand = None) -> Sources:
    """Read and clean every file that the scenario names."""
    demand = scenario.demand.file if demand is None else demand
    journal = Journal(source="bundled US ZIP codes")
    if demand is None:
        zones = bundled.zip_code_zones()
    elif isinstance(demand, pd.DataFrame):
        zones, journal.source = pd.DataFrame(demand), "the demand table"
    else:
        journal.source = str(demand)
        try:
            zones = pd.read_csv(demand, dtype={"id": str})
        except (OSError, ValueError) as error:
            raise InputError(f"{demand}: {error}") from None
    if scenario.demand.states:
        zones = zones[zones["state"].isin(scenario.demand.states)]
    journal.rows = len(zones)
    if "id" not in zones:
        zones = zones.sort_values(list(zones)).assign(id=[f"{i:06}" for i in range(len(zones))])
    zones = zones.astype({"id": str}).sort_values("id", ignore_index=True)
    scale = KM_PER_MILE**2 if scenario.distance_unit == "km" else 1.0
    zones["area"] = (
        zones.get("area_sq_mi", zones.get("area_sq_km", np.nan) / KM_PER_MILE**2) * scale
    )
    zones["name"] = zones.get("name", zones["id"])
    zones["population"] = zones.get("population", 0.0) * 1.0
    if isinstance(column := scenario.continuous.subregions, str) and column != "zones":
        zones["subregion"] = zones[column].astype(str)
    state = zones["state"] if demand is None else us_states_of(zones)
    radius = scenario.earth_radius
    zones["area"], area = measure_region(zones, state, radius, journal, demand is None)
    airports = None
    if scenario.sites.airports != "anywhere":
        airports = real_airports(area, plane_around(zones, radius), state.notna().all(), journal)
    text = {name: pd.Series(dtype="str") for name in ("id", "name", "kind", "network", "status")}
    numbers = {name: pd.Series(dtype=float) for name in ("lat", "lon", "fixed_cost", "capacity")}
    return Sources(zones, None, area, airports, pd.DataFrame(text | numbers), journal)


def prepare_inputs(sources: Sources, scenario: Scenario) -> Inputs:
    """Spread the scenario's volumes over zones that have been read."""
    journal = deepcopy(sources.journal)
    volumes = spread_volumes(sources.zones, scenario, journal)
    labels = [name for name in ("state", "subregion") if name in sources.zones]
    zones = sources.zones[["id", "name", "lat", "lon", "area", "population", *labels]]
    zones = zones.assign(flow_group=0, **volumes)
    totals = {f"demand.{service}": round(float(zones[service].sum()), 6) for service in SERVICES}
    flows = pd.DataFrame({"origin": [0], "destination": [0], "parcels": [zones["deferred"].sum()]})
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
        warnings=tuple(journal.warnings),
    )
