"""The vehicles that a plan takes, and how often they run."""

from dataclasses import dataclass

import numpy as np
import pandas as pd

from ...data.scenario.settings import Scenario
from ...discretize.network import Network
from .page import number, rough
from .words import frequency, plural

# Each kind of lane, by the kinds of terminal at its ends, with its vehicle.
LANES = {
    ("consolidation", "airport"): ("Terminal to airport", "truck"),
    ("airport", "hub"): ("Airport to hub", "aircraft"),
    ("hub", "airport"): ("Hub to airport", "aircraft"),
    ("airport", "consolidation"): ("Airport to terminal", "truck"),
    ("consolidation", "breakbulk"): ("Terminal to breakbulk", "truck"),
    ("breakbulk", "breakbulk"): ("Between breakbulks", "trailer"),
    ("breakbulk", "consolidation"): ("Breakbulk to terminal", "truck"),
}


@dataclass(frozen=True)
class FleetRow:
    """A day's work of one kind of vehicle. A run is one loaded tour, lane run or flight."""

    label: str
    runs: float
    stops: float | None  # on the mean run
    load_factor: float | None  # parcels aboard over capacity, on the mean run
    distance: float  # loaded and empty
    empty_share: float | None  # of that distance
    co2: float  # tonnes


@dataclass(frozen=True)
class HeadwayRow:
    label: str
    count: int
    typical: str
    spread: str
    headway: str


def fleet_rows(routes: pd.DataFrame, scenario: Scenario) -> list[FleetRow]:
    rows = []
    for name, vehicle in scenario.vehicles:
        own = routes[routes["vehicle"] == name]
        if own.empty:
            continue
        daily = own[["stops", "load", "distance"]].astype(float).mul(own["per_day"], axis=0)
        empty = own["level"] == "empty"
        runs, distance = float(own.loc[~empty, "per_day"].sum()), float(daily["distance"].sum())
        rows.append(
            FleetRow(
                label=plural(name).capitalize(),
                runs=runs,
                stops=_ratio(daily["stops"].sum(), runs),
                load_factor=_ratio(daily["load"].sum(), runs * vehicle.capacity),
                distance=distance,
                empty_share=_ratio(daily.loc[empty, "distance"].sum(), distance),
                co2=distance * vehicle.co2_per_distance / 1000,
            )
        )
    return rows


def headway_rows(network: Network, vans: pd.DataFrame) -> list[HeadwayRow]:
    """The planned schedule of each tier: on its median lane, and on the quietest and busiest."""
    rows = []
    for side, depots in vans[vans["tours"] > 0].groupby("side"):
        rows.append(_row(f"Van tours, {side}", "tour", depots["tours"], depots["headway"]))
    kind = network.terminals.set_index("id")["kind"]
    lanes = network.lanes[(network.lanes["departures"] > 0) & (network.lanes["headway"] > 0)]
    sources, targets = lanes["source"].map(kind), lanes["target"].map(kind)
    for (source, target), (label, vehicle) in LANES.items():
        tier = lanes[(sources == source) & (targets == target)]
        if len(tier):
            rows.append(_row(label, vehicle, tier["departures"], tier["headway"]))
    return rows


def _row(label: str, vehicle: str, departures: pd.Series, headways: pd.Series) -> HeadwayRow:
    order = np.argsort(departures.to_numpy(), kind="stable")
    middle = order[(len(order) - 1) // 2]  # a real lane, so that its two figures belong together
    ends = dict.fromkeys(rough(departures.iloc[end], 2) for end in order[[0, -1]])
    return HeadwayRow(
        label=label,
        count=len(order),
        typical=frequency(departures.iloc[middle], vehicle),
        spread=" to ".join(ends),
        headway=_interval(headways.iloc[middle]),
    )


def _interval(days: float) -> str:
    if days > 0.99:
        return "daily" if days < 1.01 else f"every {rough(days, 2)} days"
    hours = 24 * days
    return f"every {rough(hours, 2)} h" if hours >= 1 else f"every {number(60 * hours)} min"


def _ratio(top: float, bottom: float) -> float | None:
    return float(top / bottom) if bottom else None
