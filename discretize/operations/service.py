"""How well a linehaul keeps the promise: days in transit, what is late and why, and cut-offs."""

from typing import Any

import numpy as np
import pandas as pd

from ...data.terms import SERVICES, Array, Index, Mask
from . import clock
from .linehaul import Linehaul
from .shipments import run_hours
from .stations import CONSOLIDATION, HUB
from .tables import clock_face

MOST_NAMED = 25  # terminals with late parcels, for each service
CAUSES = ("misses_hub", "far_from_hub", "missed_connection", "too_far_by_road")


def service_levels(linehaul: Linehaul) -> dict[str, Any]:
    """By service: its `parcels`, its `promise` in days, the share `on_time`, the share at each
    count of `days`, the `late_cost` a day, the parcels late for each of the `causes`, and the
    terminals that have the most of them (`late`). Without a promise, nothing is late."""
    paths, days, scenario = linehaul.paths, linehaul.days, linehaul.stations.scenario
    late = clock.days_late(days, paths.service, scenario)
    cause, blamed = _causes(linehaul, late > 0)
    table = pd.DataFrame(
        {
            "service": paths.service[late > 0],
            "terminal": linehaul.stations.ids[blamed],
            "cause": np.array(CAUSES)[cause],
            "parcels": paths.parcels[late > 0],
        }
    )
    levels = {}
    for number, (service, promise) in enumerate(
        zip(SERVICES, clock.promised_days(scenario), strict=True)
    ):
        parcels, own = paths.parcels * (paths.service == number), table[table["service"] == number]
        total, by_days = parcels.sum(), np.bincount(days.astype(np.intp), parcels)
        worst = own.groupby(["terminal", "cause"], as_index=False)["parcels"].sum()
        levels[service] = {
            "parcels": float(total),
            "promise": int(promise) if np.isfinite(promise) else None,
            "on_time": max(float(1 - own["parcels"].sum() / (total or 1)), 0.0),
            "days": {str(day): float(n / total) for day, n in enumerate(by_days) if n > 0},
            "late_cost": float((parcels * late).sum() * scenario.timetable.late_cost),
            "causes": own.groupby("cause")["parcels"].sum().to_dict(),
            "late": worst.nlargest(MOST_NAMED, "parcels").to_dict("records"),
        }
    return levels


def terminal_times(linehaul: Linehaul) -> pd.DataFrame:
    """For each terminal, local times: its `cutoff` and its last `arrival`.

    A consolidation terminal's cut-off is the latest that its pickups could leave and cost no
    promised parcel a day; where none is promised, no parcel. Another terminal's is the latest that
    a parcel can arrive and still leave on the next of its departures after `ready`.
    """
    traffic, stations = linehaul.traffic, linehaul.stations
    lanes, times, paths, first = traffic.lanes, traffic.times, traffic.paths, traffic.legs[:, 0]
    count, lowest = len(stations.ids), stations.kind == CONSOLIDATION
    promised = np.isfinite(clock.promised_days(stations.scenario)[paths.service])
    latest = np.append(times.departs, np.inf)[first] + traffic.transit.waits[:, 1]
    cutoff = _least(paths.origin[promised], latest[promised], count)
    cutoff = np.where(np.isinf(cutoff), _least(paths.origin, latest, count), cutoff)

    def after(reference: Array, hours: Array) -> Array:
        return np.asarray(
            reference + (hours - reference + clock.INSTANT) % clock.DAY - clock.INSTANT
        )

    sorted_by = after(
        stations.ready[lanes.source], times.departs - stations.sort_hours[lanes.source]
    )
    cutoff = np.where(lowest, cutoff, _least(lanes.source, sorted_by, count))
    day_ends = np.where(lowest, stations.due + 2 * clock.INSTANT, stations.ready)
    arrival = -_least(lanes.target, -after(day_ends[lanes.target], times.arrives), count)

    def faces(hours: Array) -> "pd.Series[str]":
        local = hours[linehaul.volumes.end] + stations.utc_offset
        known = np.flatnonzero(np.isfinite(local))
        return pd.Series(clock_face(local[known]), known, dtype="str").reindex(range(count))

    return pd.DataFrame({"cutoff": faces(cutoff), "arrival": faces(arrival)})


def _least(terminal: Index, hours: Array, count: int) -> Array:
    least = np.full(count, np.inf)
    np.minimum.at(least, terminal, hours)
    return least


def _causes(linehaul: Linehaul, late: Mask) -> tuple[Index, Index]:
    """For each late path, its place in `CAUSES` and the terminal to name."""
    traffic, stations = linehaul.traffic, linehaul.stations
    paths, legs, lanes = traffic.paths.take(late), traffic.legs[late], traffic.lanes
    flies = np.append(stations.kind, -1)[paths.calls[:, 2]] == HUB
    leaves = stations.ready[paths.origin] + traffic.transit.waits[late, :2].sum(axis=1)
    leaves += np.append(traffic.times.arrives - traffic.times.departs, 0)[legs[:, 0]]
    missed = leaves > np.append(traffic.times.departs, 0)[legs[:, 1]] + clock.DAY / 2
    ends = paths.origin, paths.destination
    fewest = clock.fewest_days(lanes, run_hours(traffic.loads), legs, *ends)[0]
    possible = clock.days_late(fewest, paths.service, stations.scenario) == 0
    cause = np.select([flies & missed, flies, possible], [0, 1, 2], 3)
    return cause, np.where(cause == 1, paths.destination, paths.origin)
