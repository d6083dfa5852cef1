"""The tables of a comparison."""

from collections.abc import Callable
from typing import Any

import numpy as np
import pandas as pd

from ...data.terms import COMPONENTS, KINDS, SERVICES
from .cases import label_text
from .experiment import Experiment
from .merge import MERGED, closures
from .solve import Outcome

STAGES = ("continuous", "planned")


def case_table(experiment: Experiment) -> pd.DataFrame:
    """A row for each case. What was not worked out is missing."""
    best, noise, rows = experiment.ranking[0], experiment.noise, []
    for number, case in experiment.cases.items():
        row: dict[str, Any] = {"case": number}
        for key, value in case.labels.items():
            row[key] = value if isinstance(value, int | float) else label_text(value)
        if (outcome := experiment.outcomes.get(number)) is not None:
            row |= _figures(outcome) | _savings(outcome, experiment.baselines.get(number))
            row["peak"] = case.scenario.peak
            row["above_cheapest"] = max(
                _ratio(experiment.cost(number), experiment.cost(best)) - 1, 0.0
            )
            if noise is not None and number != best:
                row["within_noise"] = experiment.gap(number) <= noise
        rows.append(row | {"error": experiment.failures.get(number)})
    labels = list(experiment.cases[1].labels)
    saves = "strategy" in labels or "design" in labels
    stressed = any(outcome.days is not None for outcome in experiment.outcomes.values())
    columns = [
        *("case", *labels, "continuous_total", "planned_total"),
        *(f"{s}_savings{part}" for part in ("", "_share") for s in STAGES if saves),
        *("express", "deferred", "cost_per_parcel", "above_cheapest", "within_noise"),
        *("peak", "deferred_by_air"),
        *(f"{service}_{figure}" for figure in ("on_time", "mean_days") for service in SERVICES),
        *("late_parcels", "late_cost", "unserved", "unserved_cost"),
        *(name for stage in STAGES[::-1] for name in _stage_columns(stage)),
        *(_YEAR if stressed else ()),
        "error",
    ]
    return pd.DataFrame(rows, columns=columns).astype({"within_noise": "boolean", "error": "str"})


def stress_table(experiment: Experiment) -> pd.DataFrame | None:
    return _stacked({n: one.days for n, one in experiment.outcomes.items() if one.days is not None})


def outage_table(experiment: Experiment) -> pd.DataFrame | None:
    return _stacked(experiment.outages)


def closure_table(experiment: Experiment) -> pd.DataFrame | None:
    return _stacked(
        {
            number: closures(experiment.cases[number].sources.value.sites, outcome.terminals)
            for number, outcome in experiment.outcomes.items()
            if experiment.cases[number].labels.get("design") == MERGED
        }
    )


def all_warnings(experiment: Experiment) -> tuple[str, ...]:
    """Each warning once, with the cases that gave it unless all did."""
    cases: dict[str, list[int]] = {}
    for number, outcome in experiment.outcomes.items():
        for warning in outcome.warnings:
            cases.setdefault(warning, []).append(number)

    def named(numbers: list[int]) -> str:
        if len(numbers) == len(experiment.outcomes):
            return ""
        more = f" and {len(numbers) - 8:,} more" if len(numbers) > 8 else ""
        return f"Case{'s' * (len(numbers) > 1)} {', '.join(map(str, numbers[:8]))}{more}: "

    return (*experiment.warnings, *(named(numbers) + text for text, numbers in cases.items()))


_YEAR: dict[str, Callable[[pd.DataFrame], float]] = {
    "year_mean_cost": lambda days: days["cost"].mean(),
    "year_low_cost": lambda days: days["cost"].quantile(0.05),
    "year_high_cost": lambda days: days["cost"].quantile(0.95),
    "year_overflow_days": lambda days: (days["overflow"] > 0).sum(),
    "year_good_days_share": lambda days: (days["overflow"] == 0).mean(),
    "year_deferred_by_air": lambda days: days["deferred_by_air"].mean(),
}


def _stage_columns(stage: str) -> list[str]:
    return [f"{stage}_{name}" for name in (*COMPONENTS, *(f"count_{kind}" for kind in KINDS))]


def _figures(outcome: Outcome) -> dict[str, float]:
    row = {
        "express": outcome.express,
        "deferred": outcome.deferred,
        "cost_per_parcel": outcome.total / outcome.parcels,
        "deferred_by_air": outcome.deferred_by_air,
    }
    for stage, costs in outcome.costs.items():
        row |= {f"{stage}_{name}": cost for name, cost in costs.items()}
        row |= {f"{stage}_count_{kind}": count for kind, count in outcome.counts[stage].items()}
    if outcome.service:
        row |= {f"{service}_on_time": share for service, share in outcome.on_time.items()}
        row |= {
            f"{service}_mean_days": sum(int(days) * share for days, share in level["days"].items())
            for service, level in outcome.service.items()
            if level["parcels"] > 0
        }
        row |= {"late_parcels": outcome.late, "late_cost": outcome.late_cost}
        row |= {"unserved": outcome.unserved, "unserved_cost": outcome.unserved_cost}
    if outcome.days is not None:
        row |= {name: figure(outcome.days) for name, figure in _YEAR.items()}
    return row


def _savings(outcome: Outcome, baseline: Outcome | None) -> dict[str, float]:
    row = {}
    if baseline is not None:
        for stage in baseline.costs:
            before, after = baseline.total_at(stage), outcome.total_at(stage)
            row[f"{stage}_savings"] = before - after
            row[f"{stage}_savings_share"] = 1 - _ratio(after, before)
    return row


def _ratio(top: float, bottom: float) -> float:
    return top / bottom if bottom else 1.0 if top == 0 else np.nan


def _stacked(tables: dict[int, pd.DataFrame]) -> pd.DataFrame | None:
    if not tables:
        return None
    return pd.concat(tables, names=["case"]).reset_index("case").reset_index(drop=True)
