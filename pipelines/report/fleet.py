"""The vehicles that a plan takes, as routed."""

from dataclasses import dataclass

import pandas as pd

from ...data.scenario.settings import Scenario
from .words import plural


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


def _ratio(top: float, bottom: float) -> float | None:
    return float(top / bottom) if bottom else None
