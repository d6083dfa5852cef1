"""Checks of the vans' planned work and routed days. Below full effort, routes are a sample."""

import numpy as np
import pandas as pd
from scipy.special import stdtrit

from ...data.terms import SERVICES, SIDES
from ...data.wording import counted
from ...discretize.network import Network
from ..result import Validation
from ..vans import days
from .findings import ABSOLUTE, Findings, apart, by_id, ends, rounding
from .routes import by_route
from .tables import assigned, require_amounts

CONFIDENCE = 0.9995  # each side; a sound sample should seldom be doubted
PARCELS_PER_DRAW = 100_000  # at least; each draw of customers rounds to a whole parcel


def van_work(found: Findings, network: Network) -> str:
    van, work = network.scenario.vehicles.van, network.vans
    work = work.set_axis(work["terminal"] + " " + work["fleet"] + " " + work["side"])
    require_amounts(found, "Van work", work.select_dtypes("number"))
    touring = work["hours"] - work["empty_hours"]
    found.equal(
        "Van tours' costs against the van's rates",
        work["cost"],
        work["distance"] * van.cost_per_distance
        + work["stops"] * van.cost_per_stop
        + work["parcels"] * van.cost_per_parcel
        + touring * van.cost_per_hour
        + work["fare"],
    )
    found.equal(
        "Empty drives' costs against the van's rates",
        work["empty_cost"],
        work["empty_distance"] * van.cost_per_distance
        + work["empty_hours"] * van.cost_per_hour
        + work["empty_fare"],
    )
    for side in SIDES:
        found.equal(
            f"Terminals whose van work does not carry their parcels for {side}",
            work[work["side"] == side].groupby("terminal")["parcels"].sum(),
            sum(assigned(network, service, side).groupby(level=0).sum() for service in SERVICES),
        )
    at_doors = work["stops"] * van.stop_minutes / 60
    found.at_most("Van tours shorter than their time at the doors", at_doors, touring)
    found.at_most("Van work over the stop limit", work["stops"], work["tours"] * van.max_stops)
    found.at_most("Van work over the capacity", work["parcels"], work["tours"] * van.capacity)

    totals = work.groupby("terminal")[["vans", "hours", "overruns"]].sum()
    depots = by_id(network.terminals).reindex(totals.index)
    found.equal('Terminals\' "vans" against their van work', depots["vans"], totals["vans"])
    found.equal(
        'Terminals\' "van_hours" against their van work', depots["van_hours"], totals["hours"]
    )
    if van.day_hours is not None:
        reached = totals[totals["overruns"] == 0]
        what = "Terminals whose vans' hours overfill their days"
        found.at_most(what, reached["hours"], reached["vans"] * van.day_hours)
    return (
        f"{totals['vans'].sum():,.0f} vans a day carry the terminals' parcels within their limits, "
        "and cost their distance, hours, stops and parcels."
    )


def van_days(found: Findings, network: Network, validation: Validation) -> str:
    """An empty move names the tours before and after it, and the three make one van's day."""
    scenario, routes = network.scenario, by_route(validation)
    routes = routes[routes["vehicle"] == "van"]
    if routes.empty:
        return "No van is routed."
    tours, moves = (routes[routes["level"] == level] for level in ("local", "empty"))
    first, last = ends(tours.geometry)
    slack = rounding(scenario)
    links = zip(SIDES, ("after", "before"), (last, first), ends(moves.geometry), strict=True)
    for side, column, loose_end, own_end in links:
        row, own = days.tour_rows(tours, moves, column), (tours["side"] == side).to_numpy()
        named = moves[column].notna().to_numpy()
        found.none(
            f'Empty moves whose "{column}" is no {side} tour',
            pd.Series(named & ((row < 0) | ~own[row]), moves.index),
        )
        vans = np.bincount(row[row >= 0], moves["per_day"].to_numpy()[row >= 0], len(tours))
        found.equal(
            f"The {side} tours against the vans whose day they are in",
            tours["per_day"][own],
            pd.Series(vans, tours.index)[own],
            ABSOLUTE * (1 + tours["per_day"][own]),
        )
        off = pd.Series(apart(own_end, loose_end[row], scenario), moves.index)
        found.at_most(f"Empty moves that do not meet their {side} tour", off[row >= 0], 0, slack)

    whole, limit = days.van_days(routes), scenario.vehicles.van.day_hours or np.inf
    hours, lone = whole["hours"], whole["stops"] == 1
    found.at_most("Vans over their day, in hours", hours[~lone], limit)
    found.at_most("Vans whose one stop outlasts the day, in hours", hours[lone], limit, warn=True)
    return (
        f"Every tour is in a van's day. About {moves['per_day'].sum():,.0f} vans go out, against "
        f"{network.vans['vans'].sum():,.0f} planned. The longest day is {hours.max():.1f} hours."
    )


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
