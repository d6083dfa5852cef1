"""The parcels at each consolidation terminal, and between them."""

from dataclasses import dataclass

import numpy as np
import pandas as pd

from ...data.inputs import Inputs, flows_between
from ...data.terms import NETWORK_SERVICES, SERVICES, SIDES, Array, Index, figures, parcels_column
from .stations import CONSOLIDATION, Stations

MOST_ENDS = 1_000  # consolidation terminals up to which each has paths of its own


@dataclass(frozen=True)
class Volumes:
    """Paths run between ends. An end is a terminal, or the first of a group of terminals."""

    handled: Array  # by service, side and terminal
    end: Index  # of each terminal; one above the lowest tier is its own
    ends: Index
    between: Array  # parcels a day by service, from one of `ends` to another

    @property
    def grouped(self) -> bool:
        return bool((self.end != np.arange(len(self.end))).any())


def assigned_parcels(zones: pd.DataFrame, assignments: pd.DataFrame) -> dict[str, Array]:
    """By service: the parcels of each side (rows) that each assignment (columns) stands for."""
    return _assigned(zones, assignments, pd.Index(zones["id"]).get_indexer(assignments["zone"]))


def terminal_volumes(
    stations: Stations, assignments: pd.DataFrame, inputs: Inputs, most_ends: int = MOST_ENDS
) -> Volumes:
    """Beyond `most_ends`, terminals with the same parents and time zone share their paths."""
    zones, count = inputs.zones, len(stations.ids)
    zone = pd.Index(zones["id"]).get_indexer(assignments["zone"])
    served_by = stations.ids.get_indexer(assignments["terminal"])
    parcels = _assigned(zones, assignments, zone)
    handled = [[np.bincount(served_by, side, count) for side in parcels[s]] for s in SERVICES]

    end, lowest = np.arange(count), np.flatnonzero(stations.kind == CONSOLIDATION)
    if len(lowest) > most_ends:
        keys = np.column_stack([stations.airport, stations.breakbulk, stations.utc_offset])[lowest]
        _, first, group = np.unique(keys, axis=0, return_index=True, return_inverse=True)
        end[lowest] = lowest[first][group.ravel()]
    ends, cell = np.unique(end[served_by], return_inverse=True)

    between = []
    tables = {"express_group": inputs.express_flows, "flow_group": inputs.flows}
    for service, (column, flows) in zip(SERVICES, tables.items(), strict=True):
        parts = pd.DataFrame({"flow_group": zones[column].to_numpy()[zone], "cell": cell})
        receivers, senders = (parts.assign(parcels=side) for side in parcels[service])
        matrix = flows_between(flows, senders, receivers)
        # The zones say how many parcels there are, and the flows only where they go.
        between.append(matrix * (parcels[service][0].sum() / (matrix.sum() or 1.0)))
    return Volumes(np.array(handled, float), end, ends, np.array(between))


def _assigned(zones: pd.DataFrame, assignments: pd.DataFrame, zone: Index) -> dict[str, Array]:
    parcels = {}
    for service in SERVICES:
        networks = [name for name, services in NETWORK_SERVICES.items() if service in services]
        share = assignments["share"].to_numpy() * assignments["network"].isin(networks).to_numpy()
        columns = [parcels_column(service, side) for side in SIDES]
        parcels[service] = figures(zones, columns)[:, zone] * share
    return parcels
