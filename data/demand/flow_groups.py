"""Where each service's parcels go: as a table says, by distance, or anywhere alike."""

import numpy as np
import pandas as pd

from ..errors import InputError
from ..scenario.settings import Scenario
from ..terms import Index
from .gravity import decaying_flows
from .volumes import service_shares


def group_flows(
    zones: pd.DataFrame, given: pd.DataFrame | None, scenario: Scenario, service: str
) -> tuple[Index, pd.DataFrame]:
    """Each zone's flow group, and one service's parcels between the groups."""
    total = zones[service].sum()
    decays = scenario.demand.mean_distance is not None
    if given is not None and (service in given or "parcels" in given):
        if decays and service == "deferred":
            raise InputError(
                "demand.flows and demand.mean_distance both say where parcels go. Remove one. If "
                'the flows are the origins in an export, set demand.columns = { origin = "" }.'
            )
        parcels = given.get(service)
        if parcels is None:
            parcels = given["parcels"] * service_shares(scenario)[service]
        if total > 0:
            flows = given[["origin", "destination"]].assign(parcels=parcels)
            return np.arange(len(zones)), flows[parcels > 0].reset_index(drop=True)
    if decays and total > 0:
        return decaying_flows(zones, scenario, service)
    return np.zeros(len(zones), np.intp), one_group(total)


def one_group(total: float) -> pd.DataFrame:
    """The flows of parcels whose destination does not depend on their origin."""
    return pd.DataFrame({"origin": [0], "destination": [0], "parcels": [total]})
