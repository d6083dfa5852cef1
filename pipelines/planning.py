"""The method from end to end: plan a network, and validate a plan."""

from dataclasses import replace
from pathlib import Path

import numpy as np
import pandas as pd
import shapely

from ..continuous.solve import solve_densities
from ..data import geo
from ..data.errors import InputError
from ..data.inputs import Inputs
from ..data.load import load_inputs
from ..data.scenario import Scenario
from ..data.scenario_file import load_scenario
from ..data.shapes import to_plane
from ..data.terms import Progress, no_progress
from ..discretize.assemble import assemble_network
from ..discretize.network import Network
from ..discretize.siting import place_terminals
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
    inputs = with_outline_areas(inputs)
    design = solve_densities(inputs)
    layout = place_terminals(inputs, design, progress)
    progress("Pricing the network", 0, 1)
    return as_plan(assemble_network(inputs, design, layout))


def with_outline_areas(inputs: Inputs) -> Inputs:
    """The inputs with the area of each zone's polygon, over which its customers are spread."""
    if inputs.shapes is None or "outline_area" in inputs.zones:
        return inputs
    middle = geo.unit_vectors(inputs.zones["lat"], inputs.zones["lon"]).sum(axis=0)
    flat = to_plane(np.asarray(inputs.shapes), geo.Plane(middle, inputs.scenario.earth_radius))
    return replace(inputs, zones=inputs.zones.assign(outline_area=shapely.area(flat)))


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
    from .workers import open_runner

    if effort not in EFFORTS:
        raise InputError(f'"{effort}" is not an effort. Choose one of: {", ".join(EFFORTS)}.')
    with open_runner(workers, scheduler, progress, resume=effort == "full") as run:
        progress("Auditing the plan", 0, 1)
        return validate_network(network, effort, run)
