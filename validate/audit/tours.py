"""Checks of the tours above the vans that hold alike for the plan's and for the routed ones."""

import json

import numpy as np
import pandas as pd

from ...data.terms import SIDES
from ...data.wording import counted
from ...discretize.network import Network
from .findings import ABSOLUTE, Findings, by_lane, vehicle_values
from .limits import room_needed
from .tables import require_amounts

LANE = ["source", "target", "level", "network", "vehicle"]


def tours(found: Findings, network: Network) -> str:
    runs, stated = by_run(network.tours), by_lane(network.lanes)
    keep_limits(found, network, runs)
    keep_legs(found, runs)
    keep_loads(found, network, runs)
    balance(found, runs)
    lanes = lanes_of(runs, network)
    for column in ("parcels", "departures", "headway"):
        what = f'Lanes whose "{column}" is not that of their tours'
        found.equal(what, stated[column], lanes[column], stored_loads(lanes))
    direct = by_lane(calls(loaded(runs[runs["stops"] == 1]), network))["distance"]
    what = "Direct runs whose distance is not their lane's"
    found.equal(what, direct, stated["distance"].reindex(direct.index))
    return f"{counted(len(runs), 'run')} carry the lanes' parcels, keep their limits and balance."


def by_run(runs: pd.DataFrame) -> pd.DataFrame:
    """Tours or routes, each labelled with its number in the file, its vehicle and its depot."""
    rows = enumerate(zip(runs["vehicle"], runs["depot"], strict=True), 1)
    return runs.set_axis([f"{vehicle} route {n} of {depot}" for n, (vehicle, depot) in rows])


def loaded(runs: pd.DataFrame) -> pd.DataFrame:
    """The tours above the vans."""
    return runs[(runs["vehicle"] != "van") & (runs["level"] != "empty")]


def calls(tours: pd.DataFrame, network: Network) -> pd.DataFrame:
    """A row for each stop: the lane that it serves, its parcels a day, and its times."""
    rows, shared = [], network.scenario.strategy == "full"
    for tour in tours.itertuples():
        path, times, outward = (
            json.loads(tour.path),
            json.loads(tour.times),
            tour.side == "delivery",
        )
        service = "both" if shared else "express" if tour.express_load > 0 else "deferred"
        how = tour.level, tour.network, tour.vehicle, service, tour.depot, tour.side
        stops = range(1, len(path)) if outward else range(len(path) - 1)
        for stop, load in zip(stops, json.loads(tour.stop_loads), strict=True):
            a, b = (0, stop) if outward else (stop, -1)
            amounts = load * tour.per_day, tour.per_day, tour.distance, times[a], times[b]
            rows.append((path[a], path[b], *how, *amounts))
    numbers = ["parcels", "per_day", "distance", "leaves", "arrives"]
    table = pd.DataFrame(rows, columns=[*LANE, "service", "depot", "side", *numbers])
    return table.astype(dict.fromkeys(numbers, float))


def lanes_of(runs: pd.DataFrame, network: Network) -> pd.DataFrame:
    """The lanes that these tours make. Express has one way to go: the plan's."""
    keys = [*LANE, "depot", "side"]
    visits = calls(loaded(runs), network).rename(columns={"per_day": "departures"})
    lanes = visits.groupby([*keys, "service"], as_index=False, dropna=False)[
        ["parcels", "departures"]
    ].sum()
    lanes["weight"] = lanes["parcels"] + 1e-12
    lanes["headway"] = lanes["weight"] / lanes["departures"].mask(lanes["vehicle"] == "aircraft", 1)
    lanes = by_lane(lanes.drop(columns="service").groupby(keys, as_index=False, dropna=False).sum())
    return lanes.assign(
        express=by_lane(network.lanes)["express"].reindex(lanes.index, fill_value=0.0),
        headway=lanes["headway"] / lanes["weight"],
    )


def stored_loads(lanes: pd.DataFrame) -> float:
    """What a sum over these lanes may be out by, since a stop's load is stored to six decimals."""
    return float(ABSOLUTE * (10 + lanes["departures"].sum()))


def keep_limits(found: Findings, network: Network, runs: pd.DataFrame) -> None:
    def setting(name: str) -> pd.Series:
        return vehicle_values(runs["vehicle"], name, network.scenario)

    amounts = ["stops", "load", "express_load", "distance", "hours", "fare", "cost", "per_day"]
    require_amounts(found, "Routes", runs[amounts])
    empty = runs["level"] == "empty"
    found.none("Empty moves with a load or stops", empty & (runs["load"] + runs["stops"] > 0))
    found.none("Tours without a stop", ~empty & (runs["stops"] < 1))
    found.at_most("Routes with more express than load", runs["express_load"], runs["load"])
    needed = room_needed(runs["load"], runs["express_load"], runs["vehicle"], network)
    found.at_most("Routes over their vehicle's capacity", needed, setting("capacity"))
    found.at_most("Routes over their vehicle's stop limit", runs["stops"], setting("max_stops"))
    above = runs["vehicle"] != "van"  # a van never rests
    hours = runs["hours"].mask(
        above, _sums(runs.loc[above, "leg_hours"]) + runs["stops"] * setting("stop_minutes") / 60
    )
    shift, several, one = setting("max_hours"), runs["stops"] > 1, runs["stops"] == 1
    found.at_most("Routes over their shift, in hours", hours[several], shift[several])
    what = "Routes whose one stop outlasts the shift, in hours"
    found.at_most(what, hours[one], shift[one], warn=True)


def keep_legs(found: Findings, runs: pd.DataFrame) -> None:
    runs = runs[runs["vehicle"] != "van"]
    found.equal(
        "Route distances against their legs'", runs["distance"], _sums(runs["leg_distances"])
    )


def keep_loads(found: Findings, network: Network, runs: pd.DataFrame) -> None:
    tours, lanes = loaded(runs), lanes_of(runs, network)
    at_stops = _sums(tours["stop_loads"])
    found.equal("Loads against their stops'", tours["load"], at_stops, ABSOLUTE * tours["stops"])
    for side in SIDES:
        own = tours[tours["side"] == side]
        found.equal(
            f"Express aboard the depots' {side} tours against their lanes'",
            (own["express_load"] * own["per_day"]).groupby(own["depot"]).sum(),
            lanes[lanes["side"] == side].groupby("depot")["express"].sum(),
        )


def keep_rates(found: Findings, network: Network, runs: pd.DataFrame) -> None:
    rates = {"distance": "distance", "stops": "stop", "load": "parcel", "hours": "hour"}
    expected = runs["fare"] + sum(
        runs[amount] * vehicle_values(runs["vehicle"], f"cost_per_{rate}", network.scenario)
        for amount, rate in rates.items()
    )
    found.equal("Route costs against their vehicles' rates", runs["cost"], expected)


def balance(found: Findings, runs: pd.DataFrame) -> None:
    for vehicle, own in runs[runs["vehicle"] != "van"].groupby("vehicle"):
        places = np.array([[path[0], path[-1]] for path in map(json.loads, own["path"])]).T
        leaving, arriving = (own["per_day"].groupby(at).sum() for at in places)
        found.equal(f"Vehicles ({vehicle}) leaving against those arriving", leaving, arriving)


def _sums(lists: pd.Series) -> pd.Series:
    return pd.Series([sum(json.loads(text)) for text in lists], lists.index, float)
