"""Days in transit: the share on time, what is late and why, and the days between terminals."""

from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd

from ...data.terms import SERVICES
from ...discretize.network import Network
from .words import rounded_down

MOST_DAYS = 7  # this many or more are one class
MOST_NAMED = 8
DAY_COLOURS = ("#fde98a", "#a8d98c", "#62c2b0", "#6aa5d6", "#9a8ac9", "#c47fb0", "#a8656f")
"""They darken from one day on, so that they read in grey too."""

# For each cause: why the parcels are late, and whether the terminal named sends or receives them.
CAUSES = {
    "misses_hub": (
        "They reach their airport too late for the night's departure to the hub",
        "from",
    ),
    "far_from_hub": ("They make the hub's sort, but the way on from it takes too long", "to"),
    "missed_connection": ("They miss a connection on the road, and wait for the next", "from"),
    "too_far_by_road": ("They go by road, and driving, rests and sorting take too long", "from"),
}


@dataclass(frozen=True)
class LateEnd:
    id: str
    name: str
    parcels: float


@dataclass(frozen=True)
class Cause:
    why: str
    direction: str
    parcels: float
    ends: list[LateEnd]


@dataclass(frozen=True)
class Level:
    service: str
    promise: int | None
    on_time: float
    mean_days: float
    shares: list[float]
    """Of its parcels, by days from one on."""
    late: float
    late_cost: float
    causes: list[Cause]


def service_levels(network: Network) -> list[Level]:
    """One for each service that has parcels."""
    levels = []
    for service, level in network.service.items():
        if not level["parcels"]:
            continue
        days, shares = np.array(list(level["days"]), int), list(level["days"].values())
        classes = np.bincount(np.clip(days, 1, MOST_DAYS) - 1, shares, MOST_DAYS)
        levels.append(
            Level(
                service=service,
                promise=level["promise"],
                on_time=rounded_down(level["on_time"]),
                mean_days=float(days @ shares),
                shares=classes.tolist(),
                late=sum(level["causes"].values()),
                late_cost=level["late_cost"],
                causes=_causes(level, network.terminals),
            )
        )
    return levels


def _causes(level: dict[str, Any], terminals: pd.DataFrame) -> list[Cause]:
    """The greatest first, each with the terminals at which it weighs most."""
    names = dict(zip(terminals["id"], terminals["name"].fillna(terminals["id"]), strict=True))
    causes = []
    for cause, parcels in sorted(level["causes"].items(), key=lambda item: -item[1]):
        ends = [
            LateEnd(end["terminal"], names[end["terminal"]], end["parcels"])
            for end in level["late"]
            if end["cause"] == cause and end["terminal"] in names
        ]
        causes.append(Cause(*CAUSES[cause], parcels, ends[:MOST_NAMED]))
    return causes


def days_between(network: Network) -> dict[str, Any]:
    """By service: the `days` from each end of a path (rows) to each, as digits, 0 where nothing is
    sent; each terminal's `end`, or -1; and each end's shares by days, `from` it and `to` it.

    Where the parcels between two ends take several paths, the days are those of the slowest."""
    terminals, paths = network.terminals, network.paths
    ids, tables = pd.Index(terminals["id"]), {}
    stands_for = ids.get_indexer(terminals["group"]) if "group" in terminals else range(len(ids))
    origin, destination = (_rows(ids, paths[end]) for end in ("origin", "destination"))
    parcels, days = paths["parcels"].to_numpy(float), paths["days"].to_numpy().clip(1, MOST_DAYS)
    sound = (origin >= 0) & (destination >= 0) & np.isfinite(parcels) & (parcels > 0)
    service = _rows(pd.Index(SERVICES), paths["service"])
    for number, name in enumerate(SERVICES):
        if not len(own := np.flatnonzero(sound & (service == number))):
            continue
        ends = np.flatnonzero(np.bincount(np.append(origin[own], destination[own])))
        end = np.full(len(ids) + 1, -1)
        end[ends] = np.arange(len(ends))
        rows, columns = end[origin[own]], end[destination[own]]
        digits = np.zeros(len(ends) ** 2, np.int64)
        np.maximum.at(digits, rows * len(ends) + columns, days[own])
        tables[name] = {
            "end": end[stands_for].tolist(),
            "days": (digits + ord("0")).astype(np.uint8).tobytes().decode(),
        }
        for direction, at in (("from", rows), ("to", columns)):
            sums = np.bincount(at * MOST_DAYS + days[own] - 1, parcels[own], len(ends) * MOST_DAYS)
            sums = sums.reshape(-1, MOST_DAYS)
            shares = sums / np.maximum(sums.sum(axis=1, keepdims=True), 1e-12)
            tables[name][direction] = shares.round(4).tolist()
    return tables


def _rows(index: pd.Index, values: pd.Series) -> Any:
    """`index.get_indexer`, quickly for a long column of few distinct values."""
    codes, distinct = pd.factorize(values)
    return np.append(index.get_indexer(distinct), -1)[codes]
