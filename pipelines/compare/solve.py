"""One case of a comparison, solved on whichever worker takes it."""

from dataclasses import dataclass, field
from typing import Any

import numpy as np
import pandas as pd

from ...continuous.solve import solve_densities
from ...data import geo
from ...data.errors import InputError
from ...data.load import Sources, prepare_inputs
from ...data.scenario.settings import Scenario
from ...data.terms import Index
from ...discretize.network import Network, inputs_of, layout_of
from ...validate.stress import stress_layout
from ..plan import Plan
from ..planning import plan_inputs
from ..workers.content import Shared

MOST_PLACES = 900  # on the map of savings
SITE_COLUMNS = [
    *("id", "name", "kind", "network", "lat", "lon"),
    *("status", "site_fixed_cost", "site_capacity"),
]


@dataclass(frozen=True)
class Job:
    sources: Shared[Sources]
    scenario: Scenario
    sited: bool
    stress: bool = False
    keep: bool = False


@dataclass(frozen=True)
class Outcome:
    """What a comparison needs of a case: far less than its plan."""

    express: float
    deferred: float
    counts: dict[str, dict[str, float]]  # by stage, as in a plan
    costs: dict[str, dict[str, float]]
    deferred_by_air: float
    warnings: tuple[str, ...]
    places: pd.DataFrame | None = None  # `name`, `lat`, `lon`, `parcels` and `cost` a day
    terminals: pd.DataFrame | None = None  # the `SITE_COLUMNS`, and the `parcels` handled
    service: dict[str, Any] = field(default_factory=dict)  # as in a plan
    unserved: float = 0.0  # parcels
    unserved_cost: float = 0.0
    days: pd.DataFrame | None = None
    plan: Plan | None = None

    @property
    def parcels(self) -> float:
        return self.express + self.deferred

    @property
    def stage(self) -> str:
        """The best estimate that was made."""
        return "planned" if "planned" in self.costs else "continuous"

    @property
    def total(self) -> float:
        return self.total_at(self.stage)

    def total_at(self, stage: str) -> float:
        """With unserved parcels at their price, or a case could look cheap by serving few."""
        return self.costs[stage]["total"] + self.unserved_cost

    @property
    def on_time(self) -> dict[str, float]:
        """The share of each service that has parcels and a promise."""
        return {
            name: level["on_time"]
            for name, level in self.service.items()
            if level["promise"] is not None and level["parcels"] > 0
        }

    @property
    def least_on_time(self) -> float:
        return min(self.on_time.values(), default=1.0)

    @property
    def late(self) -> float:
        return late_parcels(self.service)

    @property
    def late_cost(self) -> float:
        return float(sum(level["late_cost"] for level in self.service.values()))


def late_parcels(service: dict[str, Any]) -> float:
    return float(sum(level["parcels"] * (1 - level["on_time"]) for level in service.values()))


def fault_text(error: Exception) -> str:
    """Why a case failed."""
    if isinstance(error, InputError):
        return str(error)
    return f"{type(error).__name__}: {error}. Run this case with `parcelnet plan` to see more."


def solve_case(job: Job) -> Outcome:
    inputs = prepare_inputs(job.sources.value, job.scenario)
    volumes = float(inputs.zones["express"].sum()), float(inputs.zones["deferred"].sum())
    if not job.sited:
        design = solve_densities(inputs)
        return Outcome(
            *volumes,
            counts={"continuous": design.counts},
            costs={"continuous": design.costs},
            deferred_by_air=design.deferred_by_air,
            warnings=inputs.warnings,
        )
    plan = plan_inputs(inputs)
    layout = layout_of(plan)
    return Outcome(
        *volumes,
        counts=plan.counts,
        costs=plan.costs,
        deferred_by_air=plan.deferred_by_air,
        warnings=plan.warnings,
        places=_places(plan),
        terminals=layout.terminals[SITE_COLUMNS].assign(
            parcels=layout.terminals["delivered"] + layout.terminals["picked_up"]
        ),
        service=plan.service,
        unserved=plan.unserved.get("parcels", 0.0),
        unserved_cost=plan.unserved.get("cost", 0.0),
        days=stress_layout(layout, inputs_of(plan)) if job.stress else None,
        plan=plan if job.keep else None,
    )


def _places(network: Network) -> pd.DataFrame:
    """The cost to serve, summed over groups of zones that are the same in every case."""
    zones = network.zones
    points = geo.points_of(zones)
    group = _squares(geo.Plane(points.sum(axis=0), 1.0).flatten(points))
    parcels = zones[["express", "deferred", "express_pickups", "deferred_pickups"]].sum(axis=1) / 2
    zone = pd.Index(zones["id"]).get_indexer(network.assignments["zone"])
    lat, lon = geo.lat_lon(geo.centres(points, np.ones(len(zones)), group))
    return pd.DataFrame(
        {
            "name": zones["name"].iloc[parcels.groupby(group).idxmax()].array,
            "lat": lat,
            "lon": lon,
            "parcels": np.bincount(group, parcels),
            "cost": np.bincount(group[zone], network.assignments["cost"], len(lat)),
        }
    )


def _squares(flat: np.ndarray) -> Index:
    """Each point's square, on the finest grid that fills few enough of them."""
    side = max(float(np.ptp(flat, axis=0).max()), 1e-9) / 56
    while True:
        square = np.floor((flat - flat.min(axis=0)) / side) @ [1, 1000]
        filled, group = np.unique(square, return_inverse=True)
        if len(filled) <= MOST_PLACES:
            return group
        side *= 1.1
