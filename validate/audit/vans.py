"""Checks that the vans serve their customers. Below full effort they are a weighted sample."""

import numpy as np
import pandas as pd
from scipy.special import stdtrit

from ...data.terms import SERVICES, SIDES
from ...data.wording import counted
from ...discretize.network import Network
from ..result import Validation
from .findings import Findings, by_id
from .routes import by_route
from .tables import assigned

CONFIDENCE = 0.9995  # each side; a sound sample should seldom be doubted
PARCELS_PER_DRAW = 100_000  # at least; each draw of customers rounds to a whole parcel


def van_coverage(found: Findings, network: Network, validation: Validation) -> str:
    routes, districts = by_route(validation), by_id(validation.districts)
    tours = routes[routes["level"] == "local"]
    found.equal(
        "Districts whose stops are not their customers",
        tours.groupby("district")["stops"].sum(),
        districts["customers"],
    )
    limit = network.scenario.service.max_headway.local
    found.at_most("Van tours over the longest headway, in days", tours["headway"], limit, 1e-9)
    found.equal(
        "Van tours that stand for another number than their district's weight and headway give",
        tours["per_day"],
        tours["district"].map(districts["weight"]) / tours["headway"],
    )
    daily = tours[["depot", "district", "side"]].assign(
        express=tours["express_load"] * tours["per_day"],
        deferred=(tours["load"] - tours["express_load"]) * tours["per_day"],
    )
    depots = by_id(network.terminals[network.terminals["kind"] == "consolidation"])
    draws = 1 + (depots["delivered"] + depots["picked_up"]) / PARCELS_PER_DRAW
    if validation.effort == "full":
        _every_parcel(found, network, daily, draws)
        return "The vans deliver and pick up every terminal's parcels, to the whole parcel."
    _like_the_whole(found, network, daily, districts["weight"], len(SERVICES) * draws.sum())
    return (
        f"The vans call on every customer of {counted(len(districts), 'district')}, which, "
        "weighted, carry the region's parcels to within the sampling error."
    )


def _every_parcel(found: Findings, network: Network, daily: pd.DataFrame, draws: pd.Series) -> None:
    for side in SIDES:
        for service in SERVICES:
            carried = daily[daily["side"] == side].groupby("depot")[service].sum()
            wanted = assigned(network, service, side).groupby(level=0).sum()
            found.equal(
                f"Terminals whose vans do not carry their {service} parcels for {side}",
                carried.reindex(draws.index, fill_value=0.0),
                wanted.reindex(draws.index, fill_value=0.0),
                draws,
            )


def _like_the_whole(
    found: Findings, network: Network, daily: pd.DataFrame, weights: pd.Series, rounding: float
) -> None:
    """The districts' weighted parcels against the total, by the spread of those drawn by chance."""
    drawn = weights.index[weights != 1]
    for side in SIDES:
        own = daily[daily["side"] == side]
        parcels = (own["express"] + own["deferred"]).groupby(own["district"]).sum()
        wanted = sum(assigned(network, service, side).sum() for service in SERVICES)
        margin = 0.0
        if len(drawn):
            error = parcels.reindex(drawn, fill_value=0.0).std() * np.sqrt(len(drawn))
            margin = stdtrit(len(drawn) - 1, CONFIDENCE) * error
        if abs(parcels.sum() - wanted) > margin + rounding:
            (found.doubts if len(drawn) else found.faults).append(
                f"The vans stand for {parcels.sum():,.0f} parcels a day for {side}, against "
                f"{wanted:,.0f}; sampling explains ±{margin + rounding:,.0f}."
            )
