"""The zones and flows of a scenario, from whichever tables it names."""

from typing import TypeAlias

import pandas as pd

from ..files.headers import find_column
from ..files.reading import Source, open_table
from ..files.vocabulary import DEMAND, FLOWS, QUANTITIES
from ..journal import Journal
from ..scenario.settings import Scenario
from .flows import ends_as_demand, link_flows, read_flows, with_flow_volumes
from .zones import bundled_zones, read_zones

Demand: TypeAlias = Source | None

OPTIONAL_COLUMNS = ("state", "subregion", "outline_area", "growth")
"""Of the zones as read, those that a plan keeps where they are present."""


def read_demand(
    scenario: Scenario, demand: Demand, journal: Journal
) -> tuple[pd.DataFrame, pd.DataFrame | None]:
    settings = scenario.demand
    if demand is None and settings.flows is None:
        for key in ("geometry", "sheet", "days", "columns", "period", "services"):
            if getattr(settings, key):
                journal.warnings.append(f"demand.{key} is not used, as there is no demand.file.")
        return bundled_zones(scenario, journal).table, None
    mapping = {name: header for name, header in settings.columns.items() if name in DEMAND.columns}
    table = (
        None if demand is None else open_table(demand, DEMAND, mapping, settings, settings.sheet)
    )
    if table is not None and settings.flows is None:
        zones = read_zones(table, mapping, scenario, journal)
        if zones.flows is None:
            return zones.table, None
        volumes = [name for name in QUANTITIES if name in zones.table]
        return with_flow_volumes(
            zones.table.drop(columns=volumes), zones.flows, journal
        ), zones.flows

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
        ends, aside = ends_as_demand(flow_table, pairs, settings, journal)
        zones = read_zones(
            ends, aside, scenario.replace({"demand.period": None}), Journal(notes=journal.notes)
        )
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
