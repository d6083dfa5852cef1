"""A region's roads, from the scenario's `travel` settings."""

from dataclasses import replace
from pathlib import Path

import pandas as pd

from ..demand.amounts import demand_of
from ..errors import InputError
from ..files.headers import check_mapping
from ..journal import Journal
from ..scenario.settings import EARTH_RADIUS_KM, Scenario
from .lines import ROADS, read_lines
from .own_roads import roads_from
from .roads import Roads
from .site_table import LANES, read_lanes
from .survey import FAR_FROM_ROADS_KM, share_far_from_roads, survey_region

MOST_FAR = 0.25  # of the demand, before the user is told that the bundled roads miss it
MOST_FAR_FROM_OWN = 0.05


def read_roads(
    scenario: Scenario,
    zones: pd.DataFrame,
    sites: pd.DataFrame,
    airports: pd.DataFrame | None,
    journal: Journal,
) -> Roads:
    settings = scenario.travel
    check_mapping(settings.columns, {**LANES.columns, **ROADS.columns}, "travel.columns")
    lanes = None if settings.table is None else read_lanes(scenario, sites, airports, journal)
    choice = settings.roads.strip().lower()
    if choice == "none":
        return Roads(lanes=lanes)
    bundled, path = choice == "bundled", Path(settings.roads)
    if not bundled and not path.suffix and not path.exists():
        raise InputError(
            f'travel.roads: there is no file "{path.name}". Write "bundled", "none", or the path '
            "of an .osm.pbf or a layer of lines."
        )
    roads = (
        Roads() if bundled else roads_from(read_lines(path, scenario, journal), str(path), journal)
    )
    router, demand = roads.router, demand_of(zones).to_numpy(float)
    survey = survey_region(router, zones, demand, may_be_thin=bundled)

    far = share_far_from_roads(router, zones, demand)
    distance = FAR_FROM_ROADS_KM * scenario.earth_radius / EARTH_RADIUS_KM
    lies = f"{far:.0%} of the demand lies over {distance:.0f} {scenario.distance_unit} from"
    if bundled and (survey.thin or far > MOST_FAR):
        where = "" if survey.thin else f" ({lies} them), and there"
        journal.warnings.append(
            f"The bundled roads are too few in this region{where or ', so'} distances over land "
            "are the straight line times a circuity. For real ones, give travel.roads an .osm.pbf."
        )
    elif not bundled and far == 1:
        raise InputError(
            f"{path}: none of its roads is near the demand. Give roads that cover the region, "
            'check their coordinate system, or set travel.roads = "bundled".'
        )
    elif not bundled and far > MOST_FAR_FROM_OWN:
        journal.warnings.append(
            f"{path}: {lies} its roads. Distances there lean to the straight line. Give roads "
            "that cover the region."
        )
    return replace(roads, survey=survey, lanes=lanes)
