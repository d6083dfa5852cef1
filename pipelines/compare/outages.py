"""Each terminal out in turn: the others stay where they are, and take over its work.

Zones, parents and paths are all chosen again, and the terminal's own fixed cost is still paid.
An outage is set against the whole network treated in the same way, so that the difference owes
nothing to the search that made the plan.
"""

from dataclasses import dataclass, replace
from functools import lru_cache
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from ...continuous.solve import solve_densities
from ...data.errors import InputError
from ...data.inputs import Inputs
from ...data.load import prepare_inputs
from ...data.terms import NETWORK_SERVICES, SERVICES
from ...discretize.decisions.open_sites import operate
from ...discretize.decisions.scaling import with_shares_served
from ...discretize.operations.service import service_levels
from ...discretize.pricing.vans import van_warnings
from ...discretize.siting.instance import Instance, prepare_instance
from ..workers.content import Shared
from ..workers.runner import Workers
from .cases import Case
from .experiment import Experiment
from .solve import fault_text, late_parcels

FIGURES = ("added_cost", "made_late", "unserved", "loss")
LEAST_TAKEN = 0.1  # of a terminal's parcels, for another to be named as taking them over


@dataclass(frozen=True)
class Outage:
    case: Shared[Case]
    terminals: pd.DataFrame  # all of the plan's
    out: str | None  # an id; None for the whole network


class Day(NamedTuple):
    cost: float  # with the fixed cost of every terminal, at work or not
    late: float  # parcels
    late_cost: float
    unserved: float  # parcels
    handled: dict[str, float]  # parcels delivered plus picked up, by terminal
    warnings: tuple[str, ...]


def with_outages(run: Workers, experiment: Experiment) -> Experiment:
    jobs: dict[tuple[int, str | None], Outage] = {}
    for number, outcome in experiment.outcomes.items():
        assert outcome.terminals is not None
        case = Shared(experiment.cases[number])
        for out in (None, *outcome.terminals["id"]):
            jobs[number, out] = Outage(case, outcome.terminals, out)
    found = run.attempt("Taking each terminal out", solve_outage, list(jobs.values()), slow=True)
    days = dict(zip(jobs, found, strict=True))
    tables, failures = {}, dict(experiment.failures)
    for number in experiment.outcomes:
        whole, terminals = days[number, None], jobs[number, None].terminals
        if isinstance(whole, Exception):
            failures[number] = f"Its outages could not be priced: {fault_text(whole)}"
        else:
            without = [days[number, out] for out in terminals["id"]]
            tables[number] = _ranked(experiment.cases[number], terminals, whole, without)
    return replace(experiment, outages=tables, failures=failures)


def solve_outage(job: Outage) -> Day:
    instance, terminals = _instance(job.case), job.terminals
    standing = terminals[terminals["id"] != job.out]
    try:
        return _day(instance, standing, terminals)
    except InputError:
        stopped = _services_stopped(standing, terminals)
        if instance.inputs.scenario.service.unserved_cost is None or not stopped:
            raise
    return _day_without(instance.inputs, stopped, standing, terminals)


@lru_cache(maxsize=1)
def _instance(shared: Shared[Case]) -> Instance:
    """A process cuts the zones once, for all the outages of a case."""
    inputs = prepare_inputs(shared.value.sources.value, shared.value.scenario)
    return prepare_instance(inputs, solve_densities(inputs))


def _day(instance: Instance, standing: pd.DataFrame, terminals: pd.DataFrame) -> Day:
    operation = operate(instance, standing, final=True)
    layout, inputs, priced = operation.layout, operation.inputs, operation.priced
    idle = terminals[~terminals["id"].isin(layout.terminals["id"])]
    handled = priced.terminals["delivered"] + priced.terminals["picked_up"]
    return Day(
        cost=priced.costs["total"] + float(_fixed_costs(idle, inputs).sum()),
        late=late_parcels(service_levels(priced.linehaul)),
        late_cost=priced.lateness,
        unserved=operation.unserved.get("parcels", 0.0),
        handled=dict(zip(layout.terminals["id"], handled, strict=True)),
        warnings=(
            *van_warnings(priced.vans, layout.assignments, inputs.scenario),
            *layout.warnings,
        ),
    )


def _services_stopped(standing: pd.DataFrame, terminals: pd.DataFrame) -> set[str]:
    """Those of a terminal that was the last of its kind on its network."""
    every, left = (set(zip(t["kind"], t["network"], strict=True)) for t in (terminals, standing))
    return {service for _, network in every - left for service in NETWORK_SERVICES[network]}


def _day_without(
    inputs: Inputs, stopped: set[str], standing: pd.DataFrame, terminals: pd.DataFrame
) -> Day:
    """A day on which every parcel of some services is unserved."""
    parcels = inputs.zones[list(SERVICES)].sum()
    lost = float(parcels[sorted(stopped)].sum())
    if lost >= parcels.sum():
        return Day(float(_fixed_costs(terminals, inputs).sum()), 0.0, 0.0, lost, {}, ())
    [service] = set(SERVICES) - stopped
    shares = {name: np.full(len(inputs.zones), float(name == service)) for name in SERVICES}
    left = with_shares_served(inputs, shares)
    instance = prepare_instance(left, solve_densities(left))
    useful = standing[[service in NETWORK_SERVICES[network] for network in standing["network"]]]
    day = _day(instance, useful, terminals)
    return day._replace(unserved=day.unserved + lost)


def _fixed_costs(terminals: pd.DataFrame, inputs: Inputs) -> "pd.Series[float]":
    prices = inputs.scenario.terminals
    usual = [getattr(prices, kind).fixed_cost for kind in terminals["kind"]]
    return terminals["site_fixed_cost"].fillna(pd.Series(usual, terminals.index, float))


def _ranked(
    case: Case, terminals: pd.DataFrame, whole: Day, without: list[Day | Exception]
) -> pd.DataFrame:
    """`outages.csv` for one case: first those that cannot be covered, then by falling loss."""
    price = case.scenario.service.unserved_cost
    rows: list[dict[str, Any]] = []
    for site, day in zip(terminals.to_dict("records"), without, strict=True):
        row = {name: site[name] for name in ("id", "name", "kind")}
        row["parcels"] = whole.handled.get(site["id"], 0.0)
        if isinstance(day, Exception):
            row["error"] = fault_text(day)
        else:
            row["added_cost"], row["made_late"] = day.cost - whole.cost, day.late - whole.late
            row["unserved"] = day.unserved - whole.unserved
            penalties = day.late_cost - whole.late_cost + row["unserved"] * (price or 0.0)
            row["loss"] = row["added_cost"] + penalties
            row["taken_by"] = _takers(terminals[terminals["kind"] == site["kind"]], row, whole, day)
            row["warnings"] = " ".join(w for w in day.warnings if w not in whole.warnings) or None
        rows.append(row | {"lat": site["lat"], "lon": site["lon"]})
    columns = ["id", "name", "kind", "parcels", *FIGURES, "taken_by", "lat", "lon"]
    table = pd.DataFrame(rows, columns=[*columns, "warnings", "error"])
    table = table.astype(dict.fromkeys(("taken_by", "warnings", "error"), "str"))
    table[["parcels", *FIGURES]] = table[["parcels", *FIGURES]].round(2) + 0.0  # no minus zero
    table = table.sort_values(["loss", "parcels"], ascending=False, na_position="first")
    table.insert(0, "rank", np.arange(1, len(table) + 1))
    return table.reset_index(drop=True)


def _takers(peers: pd.DataFrame, out: dict[Any, Any], whole: Day, day: Day) -> str | None:
    """The names of the terminals that take over the most parcels."""
    gains = [day.handled.get(site, 0.0) - whole.handled.get(site, 0.0) for site in peers["id"]]
    most = pd.Series(gains, peers["name"].to_numpy()).nlargest(3)
    return "; ".join(most.index[most > max(LEAST_TAKEN * out["parcels"], 1)]) or None
