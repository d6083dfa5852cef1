"""The cheapest case planned again with each cost input lower and higher.

Each figure is what `plan` gives, siting noise included. So the same terminals are also priced at
each changed input, which shows its own effect, and what a user who has signed would pay.
"""

from dataclasses import dataclass, replace
from operator import attrgetter

import numpy as np
import pandas as pd

from ...continuous.vans import van_fleets
from ...data.geo import points_of
from ...data.inputs import Inputs
from ...data.scenario.file import scenario_keys
from ...data.scenario.settings import Scenario
from ...data.terms import SERVICES
from ...discretize.layout import Layout
from ...discretize.network import inputs_of, layout_of
from ...discretize.pricing.costing import price_network
from ..workers.content import Shared
from ..workers.runner import Workers
from .experiment import Experiment, with_plans
from .firm_decisions import decision_table
from .solve import Job, Outcome, fault_text, solve_case

SWING = 0.2
FACTORS = (1 - SWING, 1 + SWING)
COST_KEYS = tuple(
    key for key, _, _ in scenario_keys() if key.endswith("_cost") or ".cost_per_" in key
)


@dataclass(frozen=True)
class Repricing:
    plan: Shared[tuple[Layout, Inputs]]
    unserved: float  # parcels
    changes: dict[str, float]


def with_sensitivity(run: Workers, experiment: Experiment) -> Experiment:
    """Add the `sensitivity`, and if the cases were sited, the `decisions` that survive it."""
    best = experiment.ranking[0]
    case, base = experiment.cases[best], experiment.outcomes[best]
    values = _cost_inputs(case.scenario)
    changes = {
        f"{key} {factor - 1:+.0%}": {key: value * factor}
        for key, value in values.items()
        for factor in FACTORS
    }
    rates, sited = list(changes), base.terminals is not None
    if sited:  # a lease must outlast an error in the forecast too
        for factor in FACTORS:
            volumes = {f"demand.{name}": getattr(base, name) * factor for name in SERVICES}
            changes[f"volume {factor - 1:+.0%}"] = volumes
    jobs = [Job(case.sources, case.scenario.replace(one), sited) for one in changes.values()]
    found = dict(
        zip(changes, run.attempt("Varying the inputs", solve_case, jobs, slow=sited), strict=True)
    )
    solved = {name: one for name, one in found.items() if isinstance(one, Outcome)}
    again = [solved[name].total - base.total if name in solved else np.nan for name in rates]
    held = [np.nan] * len(rates)
    if base.terminals is not None:
        held = _on_same_terminals(run, experiment, [changes[name] for name in rates])
        variations = {name: solved[name].terminals if name in solved else None for name in found}
        decisions = decision_table(case.sources.value.sites, base.terminals, variations)
        experiment = replace(experiment, decisions=decisions)
    table = pd.DataFrame(
        {"key": list(values), "value": values.values(), "down": again[::2], "up": again[1::2]}
    )
    table["share"] = (table["up"] - table["down"]).abs() / 2 / base.total
    table["same_sites_down"], table["same_sites_up"] = held[::2], held[1::2]
    failed = [
        f"The variation {name} could not be planned: {fault_text(one)}"
        for name, one in found.items()
        if isinstance(one, Exception)
    ]
    return replace(
        experiment,
        sensitivity=table.sort_values("share", ascending=False, kind="stable", ignore_index=True),
        warnings=(*experiment.warnings, *failed),
    )


def reprice(job: Repricing) -> float:
    layout, inputs = job.plan.value
    scenario = inputs.scenario.replace(job.changes)
    inputs, pieces = replace(inputs, scenario=scenario), layout.assignments
    depots = layout.terminals.set_index("id").loc[pieces["terminal"]]
    ways = inputs.travel.to_customers(
        points_of(depots), points_of(pieces), pieces["area"].to_numpy()
    )
    layout = replace(layout, assignments=pieces.assign(**ways._asdict()))  # fares may have changed
    priced = price_network(layout, inputs, van_fleets(inputs.zones, scenario), final=True)
    return priced.costs["total"] + job.unserved * (scenario.service.unserved_cost or 0.0)


def _cost_inputs(scenario: Scenario) -> dict[str, float]:
    """Those above zero, less the fares at sea where there is no map to show any."""
    mapless = scenario.travel.roads.strip().lower() == "none"
    keys = [key for key in COST_KEYS if not (mapless and key.startswith("travel."))]
    return {key: value for key in keys if (value := attrgetter(key)(scenario))}


def _on_same_terminals(
    run: Workers, experiment: Experiment, changes: list[dict[str, float]]
) -> list[float]:
    """What each change adds to the cheapest case, with its terminals and territories kept."""
    best = experiment.ranking[0]
    plan = with_plans(run, experiment, [best]).plans.get(best)
    if plan is None:
        return [np.nan] * len(changes)
    shared, base = Shared((layout_of(plan), inputs_of(plan))), experiment.outcomes[best]
    jobs = [Repricing(shared, base.unserved, one) for one in changes]
    found = run.attempt("Pricing the same terminals", reprice, jobs, slow=False)
    return [np.nan if isinstance(one, Exception) else one - base.total for one in found]
