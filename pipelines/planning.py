"""The method from end to end: plan a network, and validate a plan."""

from dataclasses import replace
from pathlib import Path

import pandas as pd

from ..continuous.solve import solve_densities
from ..data.errors import InputError
from ..data.inputs import Inputs
from ..data.load import load_inputs
from ..data.scenario.file import load_scenario
from ..data.scenario.settings import Scenario
from ..data.terms import Progress, no_progress
from ..discretize.assemble import assemble_network
from ..discretize.decisions.decide import decide
from ..discretize.decisions.sentences import unserved_sentence
from ..discretize.network import Network
from ..discretize.siting.instance import prepare_instance
from ..validate.result import EFFORTS, Validation
from .plan import Plan, as_plan


def plan_network(
    scenario: Scenario | str | Path, demand: pd.DataFrame | str | Path | None = None
) -> Plan:
    """Design a network for a scenario, or for the scenario in a file.

    `demand` is a DataFrame, a GeoDataFrame or a file, and replaces the scenario's `demand.file`.
    """
    if not isinstance(scenario, Scenario):
        scenario = load_scenario(Path(scenario))
    return plan_inputs(load_inputs(scenario, demand))


def plan_inputs(inputs: Inputs, progress: Progress = no_progress) -> Plan:
    progress("Solving for densities", 0, 1)
    design = solve_densities(inputs)
    decided = decide(prepare_instance(inputs, design), progress)
    progress("Pricing the network", 0, 1)
    if decided.unserved:  # all three costs are of the demand that is served
        design = solve_densities(decided.inputs)
    network = assemble_network(decided.inputs, design, decided.layout, decided.priced)
    shortfall = unserved_sentence(decided.unserved, inputs.scenario)
    return as_plan(
        replace(
            network,
            warnings=(shortfall, *network.warnings) if shortfall else network.warnings,
            changes=decided.changes,
            appraisal=decided.appraisal,
            unserved=decided.unserved,
        )
    )


def validate_plan(
    plan: Plan,
    effort: str = "standard",
    *,
    workers: int | None = None,
    scheduler: str | None = None,
) -> Validation:
    """Audit a plan and route vehicles over it.

    `effort` is "quick", "standard" or "full". Routing uses `workers` processes (by default one for
    each core), or the Dask cluster at the address `scheduler`. The routes are the same on any.
    """
    return run_validation(plan, effort, workers, scheduler)


def run_validation(
    network: Network,
    effort: str,
    workers: int | None,
    scheduler: str | None,
    progress: Progress = no_progress,
) -> Validation:
    # The routing solvers take a second to import, which planning alone should not pay.
    from ..validate.validation import validate_network
    from .workers.runner import open_runner

    if effort not in EFFORTS:
        raise InputError(f'"{effort}" is not an effort. Choose one of: {", ".join(EFFORTS)}.')
    with open_runner(workers, scheduler, progress, resume=effort == "full") as run:
        progress("Auditing the plan", 0, 1)
        return validate_network(network, effort, run)
