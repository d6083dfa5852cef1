"""Demand that grows or is shed zone by zone, with pickups, deliveries and flows still in balance.

A parcel needs both of its ends. If a share p of an origin's pickups remains, and a share d of a
destination's deliveries, then the flow between them becomes p·d times what it was.
"""

from collections.abc import Mapping
from dataclasses import replace

import numpy as np
import pandas as pd

from ...data.demand.volumes import rounded_total
from ...data.inputs import Inputs
from ...data.terms import SERVICES, SIDES, Array, Index, customers_column, parcels_column

GROUPS = {"express": "express_group", "deferred": "flow_group"}
FLOWS = {"express": "express_flows", "deferred": "flows"}


def with_shares_served(inputs: Inputs, served: Mapping[str, Array]) -> Inputs:
    """What is left if only a share of each zone's customers is served, by service."""
    return _rescaled(inputs, served, hold_deliveries=False)


def grown(inputs: Inputs, years: int) -> Inputs:
    """The demand so many years on.

    Each zone's deliveries grow at its own rate. They come from the same origins as before, and
    more of them from those that grew faster.
    """
    factor = (1 + growth_rates(inputs)) ** years
    if (factor == 1).all():
        return inputs
    return _rescaled(inputs, dict.fromkeys(SERVICES, factor), hold_deliveries=True)


def growth_rates(inputs: Inputs) -> Array:
    """Each zone's growth a year: its own, else the scenario's."""
    own = inputs.zones.reindex(columns=["growth"])["growth"].to_numpy(float)
    return np.where(np.isnan(own), inputs.scenario.demand.growth, own)


def _rescaled(inputs: Inputs, factors: Mapping[str, Array], hold_deliveries: bool) -> Inputs:
    zones, flows = inputs.zones.copy(), {}
    for service in SERVICES:
        table: pd.DataFrame = getattr(inputs, FLOWS[service])
        group, factor = zones[GROUPS[service]].to_numpy(), factors[service]
        groups = int(group.max()) + 1
        origin, destination = (table[end].to_numpy() for end in ("origin", "destination"))
        parcels = table["parcels"].to_numpy(float)
        delivering, sending = (
            _means(factor, zones[parcels_column(service, side)].to_numpy(), group, groups)
            for side in SIDES
        )
        from_origins = _means(sending[origin], parcels, destination, groups)
        if hold_deliveries:
            delivering, from_origins = delivering / from_origins, np.ones(groups)
        to_destinations = _means(delivering[destination], parcels, origin, groups)
        for side, other_end in zip(SIDES, (from_origins, to_destinations), strict=True):
            for column in (parcels_column(service, side), customers_column(service, side)):
                zones[column] *= factor * other_end[group]
        flows[service] = table.assign(parcels=parcels * sending[origin] * delivering[destination])
    totals = {f"demand.{service}": rounded_total(zones[service].sum()) for service in SERVICES}
    return replace(
        inputs,
        scenario=inputs.scenario.replace(totals),
        zones=zones,
        flows=flows["deferred"],
        express_flows=flows["express"],
    )


def _means(values: Array, weights: Array, group: Index, groups: int) -> Array:
    """Each group's weighted mean, and 1 where it has no weight."""
    total = np.bincount(group, weights, groups)
    summed = np.bincount(group, values * weights, groups)
    return np.asarray(np.divide(summed, total, out=np.ones(groups), where=total > 0))
