"""The parcels at each terminal, and the deferred parcels between them."""

from dataclasses import dataclass

import numpy as np
import pandas as pd

from ...data.inputs import flows_between
from ...data.terms import NETWORK_SERVICES, SERVICES, SIDES, Array, Index, parcels_column
from ..layout import Layout


@dataclass(frozen=True)
class Volumes:
    """Arrays over the rows of the terminal table. Flows have a row for each side."""

    express: Array  # at consolidation terminals
    deferred: Array
    parent: dict[str, Index]  # by kind; -1 where there is none
    cell: Index  # shared by the terminals that have both parents in common; -1 without deferred
    between_cells: Array  # deferred parcels a day

    def at_parents(self, kind: str, flow: Array) -> Array:
        """A flow at consolidation terminals, summed at their parents of one kind."""
        parent = self.parent[kind]
        rows = parent >= 0
        return np.stack([np.bincount(parent[rows], side[rows], len(parent)) for side in flow])

    def parent_of_cell(self, kind: str) -> Index:
        parents = np.zeros(len(self.between_cells), np.intp)
        parents[self.cell[self.cell >= 0]] = self.parent[kind][self.cell >= 0]
        return parents


def assigned_parcels(zones: pd.DataFrame, assignments: pd.DataFrame) -> dict[str, Array]:
    """By service: the parcels of each side (rows) that each assignment (columns) stands for."""
    zone = pd.Index(zones["id"]).get_indexer(assignments["zone"])
    parcels = {}
    for service in SERVICES:
        networks = [name for name, services in NETWORK_SERVICES.items() if service in services]
        share = assignments["share"].to_numpy() * assignments["network"].isin(networks).to_numpy()
        columns = [parcels_column(service, side) for side in SIDES]
        parcels[service] = zones[columns].to_numpy(float)[zone].T * share
    return parcels


def terminal_volumes(layout: Layout, zones: pd.DataFrame, flows: pd.DataFrame) -> Volumes:
    terminals, assignments = layout.terminals, layout.assignments
    ids = pd.Index(terminals["id"])
    served_by = ids.get_indexer(assignments["terminal"])
    parcels = assigned_parcels(zones, assignments)
    express, deferred = (
        np.array([np.bincount(served_by, side, len(ids)) for side in parcels[service]], float)
        for service in SERVICES
    )
    parent = {kind: ids.get_indexer(terminals[kind]) for kind in ("airport", "breakbulk")}
    cell = np.full(len(ids), -1, np.intp)
    grounded = (parent["breakbulk"] >= 0) & deferred.any(axis=0)
    if not grounded.any():
        return Volumes(express, deferred, parent, cell, np.zeros((0, 0)))
    pairs = parent["breakbulk"] * (len(ids) + 1) + parent["airport"] + 1
    cell[grounded] = np.unique(pairs[grounded], return_inverse=True)[1]
    group = zones["flow_group"].to_numpy()[pd.Index(zones["id"]).get_indexer(assignments["zone"])]
    parts = pd.DataFrame({"flow_group": group, "cell": cell[served_by]})
    receivers, senders = (
        parts.assign(parcels=side)[parts["cell"] >= 0] for side in parcels["deferred"]
    )
    return Volumes(express, deferred, parent, cell, flows_between(flows, senders, receivers))
