"""What a validation finds."""

from dataclasses import dataclass
from typing import Any, Literal

import geopandas as gpd
import pandas as pd

EFFORTS = ("quick", "standard", "full")

ROUTE_COLUMNS = [
    *("level", "network", "vehicle", "side", "depot", "stops", "load", "express_load", "distance"),
    *("cost", "per_day", "headway", "fleet", "district", "path", "stop_loads"),
    *("hours", "fare", "departs", "leg_distances", "leg_hours", "times"),
    *("tour", "after", "before"),
]


@dataclass(frozen=True)
class Check:
    name: str
    status: Literal["pass", "warn", "fail"]
    detail: str


@dataclass(frozen=True, eq=False, repr=False)
class Validation:
    """A plan that fails its audit is not routed: it has checks, and no costs or routes."""

    effort: str
    checks: tuple[Check, ...]
    costs: dict[str, dict[str, float]]
    """Cost a day: `continuous`, `planned` and `routed`, then by component."""
    intervals: dict[str, tuple[float, float]]
    """95% intervals of the routed components that rest on a sample, and of the total."""
    deferred_by_air: float
    """Deferred parcels a day that the routed aircraft carry."""
    certificate: dict[str, Any]
    """The siting `cost`, its `lower_bound`, the `gap` between them, and what it `covers`."""
    routes: gpd.GeoDataFrame
    districts: pd.DataFrame
    """Each sampled district, with its `predicted` and `routed` local cost."""
    warnings: tuple[str, ...]

    @property
    def passed(self) -> bool:
        """Whether no check failed. One may still warn."""
        return all(check.status != "fail" for check in self.checks)

    def __repr__(self) -> str:
        outcome = "passed" if self.passed else "failed"
        return f"<Validation: {outcome}, {len(self.checks)} checks, {len(self.routes)} routes>"
