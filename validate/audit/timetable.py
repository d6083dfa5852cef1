"""Checks of the clock: each tour against its driver's hours, and each path against the tours."""

import json
from itertools import pairwise

import numpy as np
import pandas as pd

from ...data.scenario.service import Timetable
from ...data.terms import SERVICES
from ...data.wording import counted
from ...discretize.network import Network
from ..result import Validation
from .findings import Findings, by_id
from .paths import by_path, path_ends, path_legs
from .tours import by_run, calls, loaded

MOMENT = 2e-6  # hours
STORED_HOURS = 0.011  # a path's hours are stored to two decimals


def timetable(found: Findings, network: Network) -> str:
    tours = loaded(by_run(network.tours))
    _keep_hours(found, network, tours)
    _lane_times(found, network, tours)
    return f"{counted(len(tours), 'tour')} leave time for their legs, stops and rests."


def connections(found: Findings, network: Network) -> str:
    paths = network.paths.reset_index(drop=True)
    again = replayed(network, loaded(network.tours))
    for column, slack in (("days", 0.0), ("hours", STORED_HOURS)):
        wrong = ~((paths[column] - again[column]).abs() <= slack)
        named = by_path(paths[wrong])[column]
        what = f'Paths whose "{column}" the tours do not give, as when a connection is missed'
        found.equal(what, named, again.loc[wrong, column].set_axis(named.index), slack)
    for service in SERVICES:
        own, stated = paths[paths["service"] == service], network.service[service]
        total = own["parcels"].sum() or 1.0
        late = own.loc[own["days"] > _promise(network, service), "parcels"].sum()
        found.same(f"The share of {service} on time", stated["on_time"], 1 - late / total)
        shares = own.groupby(own["days"].astype(str))["parcels"].sum() / total
        found.equal(f"Shares of {service} by days", pd.Series(stated["days"], dtype=float), shares)
    return f"Replayed on the tours, {counted(len(paths), 'path')} take the days that they state."


def routed_timetable(found: Findings, network: Network, validation: Validation) -> str:
    scenario, tours = network.scenario, loaded(by_run(validation.routes))
    _keep_hours(found, network, tours)
    if not scenario.timetable.late_cost:
        return "The routes keep the drivers' hours. No promise binds them."
    paths = network.paths.reset_index(drop=True)
    promise = paths["service"].map({service: _promise(network, service) for service in SERVICES})
    # Deferred parcels fly as the room allows, so a routed plan may not use every planned lane.
    days = replayed(network, tours)["days"].fillna(paths["days"])
    planned, routed = (
        ((one - promise).clip(0) * paths["parcels"]).sum() for one in (paths["days"], days)
    )
    if routed > planned + 1e-6 * paths["parcels"].sum():
        later = by_path(paths[days > np.maximum(paths["days"], promise)].nlargest(100, "parcels"))
        found.none("Paths that miss a connection on the routes", pd.Series(True, later.index))
    return "The routes keep the drivers' hours, and make no promised parcel later than planned."


def replayed(network: Network, tours: pd.DataFrame) -> pd.DataFrame:
    """The `hours` and `days` of each path, for a parcel on the worst of each lane's vehicles."""
    rules, terminals = network.scenario.timetable, by_id(network.terminals)
    paths, end = network.paths.reset_index(drop=True), path_ends(network)
    visits = calls(tours, network)
    visits["runs"] = visits.groupby(["source", "target", "service"])["per_day"].transform("sum")
    visits = visits.assign(source=visits["source"].map(end), target=visits["target"].map(end))
    lanes = visits.groupby(["source", "target", "service"], as_index=False).agg(
        leaves=("leaves", "min"), arrives=("arrives", "max"), runs=("runs", "min")
    )
    sort_hours = terminals["kind"].map(rules.sort_hours.model_dump()).astype(float).fillna(0)
    sorting = sort_hours.reindex(lanes["target"]).to_numpy()
    idle = 24 * (np.ceil(1 / lanes["runs"] - 1e-6) - 1)
    lanes["lasts"] = lanes["arrives"] - lanes["leaves"] + idle + sorting
    legs = path_legs(network)
    if network.scenario.strategy == "full":
        legs["service"] = "both"
    legs = legs.merge(lanes, how="left", on=["source", "target", "service"])

    ready = _hour(rules.ready) - paths["origin"].map(terminals["utc_offset"]).to_numpy(float)
    now = ready.copy()
    for _, leg in legs.groupby("leg"):
        rows, leaves = leg["path"].to_numpy(), leg["leaves"].to_numpy()
        leaves = leaves + 24 * np.ceil((now[rows] - leaves - MOMENT) / 24)
        now[rows] = leaves + leg["lasts"].to_numpy()
    local = now + paths["destination"].map(terminals["utc_offset"]).to_numpy(float)
    days = np.maximum(np.ceil((local - _hour(rules.due) - MOMENT) / 24), 1)
    return pd.DataFrame({"hours": now - ready, "days": days})


def _promise(network: Network, service: str) -> float:
    return getattr(network.scenario.timetable, f"{service}_days") or np.inf


def _hour(time: str) -> float:
    return int(time[:2]) + int(time[3:]) / 60


def _keep_hours(found: Findings, network: Network, tours: pd.DataFrame) -> None:
    vehicles, rules = network.scenario.vehicles, network.scenario.timetable
    hurried, tired, lasts = [], [], []
    for name, hours, times in tours[["vehicle", "leg_hours", "times"]].itertuples(index=False):
        legs, at, stop = (
            json.loads(hours),
            json.loads(times),
            getattr(vehicles, name).stop_minutes / 60,
        )
        spare = [b - a - leg - stop for (a, b), leg in zip(pairwise(at), legs, strict=True)]
        hurried.append(min(spare) < -MOMENT)
        tired.append(name != "aircraft" and not _rested(legs, spare, rules))
        lasts.append(at[-1] - at[0])
    found.none(
        "Tours that leave too little time for a leg and its stop", pd.Series(hurried, tours.index)
    )
    found.none("Tours whose driver is over hours", pd.Series(tired, tours.index))
    found.equal(
        'Tours whose "hours" are not those of their times',
        tours["hours"],
        pd.Series(lasts, tours.index),
    )


def _rested(legs: list[float], spare: list[float], rules: Timetable) -> bool:
    """Whether the rests that fit into each leg, taken as late as may be, are enough."""
    if rules.rest_hours == 0:
        return True
    driven = 0.0
    for hours, time in zip(legs, spare, strict=True):
        rests = max((time + MOMENT) // rules.rest_hours, 0)
        driven = max(driven + hours - rests * rules.driving_hours, 0)
        if driven > rules.driving_hours + MOMENT:
            return False
    return True


def _lane_times(found: Findings, network: Network, tours: pd.DataFrame) -> None:
    offset, lanes = by_id(network.terminals)["utc_offset"], network.lanes
    visits = calls(tours, network).groupby(["source", "target"])
    times = visits.agg(departs=("leaves", "min"), arrives=("arrives", "max"))
    times = times.reindex(pd.MultiIndex.from_frame(lanes[["source", "target"]]))
    for column, end in (("departs", "source"), ("arrives", "target")):
        local = times[column].to_numpy() + lanes[end].map(offset).to_numpy()
        off = np.abs((local - lanes[column].map(_hour).to_numpy(float) + 12) % 24 - 12) * 60
        named = pd.Series(off, lanes["source"] + " → " + lanes["target"])
        found.at_most(f'Lanes whose "{column}" is not their tours\', in minutes', named, 0.51)
