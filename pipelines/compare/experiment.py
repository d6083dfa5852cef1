"""Running a comparison: its cases, then the siting noise and the plans to keep."""

from collections.abc import Collection, Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property
from itertools import product
from operator import attrgetter

import numpy as np
import pandas as pd
from scipy.special import stdtrit

from ...data.terms import KINDS
from ..plan import Plan
from ..workers.runner import Workers
from .cases import Case, Labels, refuse
from .merge import BEFORE
from .solve import Job, Outcome, fault_text, solve_case

NUDGE = 0.03  # by which a further siting moves the terminals' fixed costs, at most


@dataclass(frozen=True)
class Experiment:
    """Cases are numbered from 1."""

    cases: dict[int, Case]
    outcomes: dict[int, Outcome]
    """Of the cases that were solved."""
    failures: dict[int, str]
    baselines: dict[int, Outcome]
    """For each case, the same one without integration: under `none`, or before merging."""
    resited: dict[int, list[float]] = field(default_factory=dict)
    """The planned totals of some cases in several sitings."""
    sensitivity: pd.DataFrame | None = None
    decisions: pd.DataFrame | None = None
    """The cheapest case's, with the variations of the sensitivity that undo each."""
    outages: dict[int, pd.DataFrame] = field(default_factory=dict)
    plans: dict[int, Plan] = field(default_factory=dict)
    warnings: tuple[str, ...] = ()

    @property
    def currency(self) -> str:
        return self.cases[1].scenario.currency

    @cached_property
    def per_parcel(self) -> bool:
        """Whether the volumes differ, so that only the costs of a parcel can be compared."""
        parcels = [outcome.parcels for outcome in self.outcomes.values()]
        return max(parcels) > min(parcels) * (1 + 1e-6)

    @cached_property
    def ranking(self) -> list[int]:
        """The solved cases, cheapest first. Of those that cost the same, the most punctual."""
        return sorted(
            self.outcomes,
            key=lambda n: (float(f"{self.cost(n):.12g}"), -self.outcomes[n].least_on_time),
        )

    def cost(self, number: int) -> float:
        """A parcel's."""
        return self.outcomes[number].total / self.outcomes[number].parcels

    def along(self, key: str, labels: Labels) -> list[int]:
        """The solved cases that have these labels, whatever their value of one key."""
        others = labels | {key: None}
        return [n for n in self.outcomes if self.cases[n].labels | {key: None} == others]

    def gap(self, number: int, cheaper: int | None = None) -> float:
        """The share of a case's cost that a cheaper one saves: by default, the cheapest."""
        less, more = self.cost(cheaper or self.ranking[0]), self.cost(number)
        return max(1 - less / more, 0.0) if more else 0.0

    def saved_share(self, number: int) -> float:
        """Of its baseline's cost. NaN if it has no baseline."""
        if (baseline := self.baselines.get(number)) is None:
            return np.nan
        return 1 - self.outcomes[number].total / baseline.total if baseline.total else 0.0

    @property
    def reference(self) -> int | None:
        """What the cheapest is set against: itself unintegrated, the first case, or the next."""
        best, *others = self.ranking
        twins = [n for n in others if self.outcomes[n] is self.baselines.get(best)]
        first = [n for n in others if n == min(self.outcomes)]
        return next(iter(twins + first + others), None)

    @property
    def noise(self) -> float | None:
        """The share by which two sitings of one case differ, 95 times in 100."""
        logs = [np.log(totals) for totals in self.resited.values() if min(totals) > 0]
        freedom = sum(len(one) - 1 for one in logs)
        if not freedom:
            return None
        variance = sum(((one - one.mean()) ** 2).sum() for one in logs) / freedom
        return round(float(stdtrit(freedom, 0.975) * np.sqrt(2 * variance)), 12)


def run_cases(
    run: Workers, cases: Sequence[Case], sited: bool, stress: bool, keep: Collection[int]
) -> Experiment:
    numbered = dict(enumerate(cases, 1))
    jobs = [
        Job(case.sources, case.scenario, sited, stress, sited and number in keep)
        for number, case in numbered.items()
    ]
    names = [case.name for case in cases]
    position = {name: index for index, name in enumerate(names)}
    twins = {}
    for number, case in numbered.items():
        if "design" in case.labels:
            twins[number] = position.get(case.twin(design=BEFORE), -1)
        elif "strategy" in case.labels and len(cases) > 1:
            name = case.twin(strategy="none")
            if name not in position:  # savings are against `none`, whether or not it is a case
                position[name] = len(jobs)
                names.append(name)
                jobs.append(Job(case.sources, case.scenario.replace({"strategy": "none"}), sited))
            twins[number] = position[name]
    found = run.attempt("Solving the cases", solve_case, jobs, slow=sited)
    solved = {index: one for index, one in enumerate(found) if isinstance(one, Outcome)}
    faults = {
        index: fault_text(one) for index, one in enumerate(found) if isinstance(one, Exception)
    }
    outcomes = {number: solved[number - 1] for number in numbered if number - 1 in solved}
    if not outcomes:
        refuse(faults.values())
    return Experiment(
        cases=numbered,
        outcomes=outcomes,
        failures={number: faults[number - 1] for number in numbered if number - 1 in faults},
        baselines={n: solved[twin] for n, twin in twins.items() if twin in solved},
        plans={number: one.plan for number, one in outcomes.items() if one.plan is not None},
        warnings=tuple(
            f"There are no savings against {names[index]}, which failed: {fault}"
            for index, fault in faults.items()
            if index >= len(cases)
        ),
    )


def with_noise(run: Workers, experiment: Experiment, sitings: int) -> Experiment:
    """Site the two cheapest cases again, with other seeds and slightly other fixed costs.

    A seed alone often leads the search back to the same sites. The nudge sends it another way, and
    is taken out of the total again; the best layout would hardly feel it.
    """
    nudges = np.linspace(-NUDGE, NUDGE, sitings - 1).tolist()
    tries = list(product(experiment.ranking[:2], enumerate(nudges, 1)))
    jobs = []
    for number, (step, nudge) in tries:
        case = experiment.cases[number]
        keys = [f"terminals.{kind}.fixed_cost" for kind in KINDS]
        changes = {key: attrgetter(key)(case.scenario) * (1 + nudge) for key in keys}
        nudged = case.scenario.replace(changes | {"seed": case.scenario.seed + step})
        jobs.append(Job(case.sources, nudged, sited=True))
    found = run.attempt("Measuring the siting noise", solve_case, jobs, slow=True)
    resited = {number: [experiment.outcomes[number].total] for number, _ in tries}
    for (number, (_, nudge)), outcome in zip(tries, found, strict=True):
        if isinstance(outcome, Outcome) and outcome.terminals is not None:
            prices = experiment.cases[number].scenario.terminals
            usual = outcome.terminals["kind"][outcome.terminals["site_fixed_cost"].isna()]
            fixed = sum(getattr(prices, kind).fixed_cost for kind in usual)
            resited[number].append(outcome.total - nudge * fixed)
    return noting_faults(replace(experiment, resited=resited), "A further siting", found)


def with_plans(run: Workers, experiment: Experiment, keep: Collection[int]) -> Experiment:
    """Plan the cases to keep that have no plan yet."""
    wanted = sorted((set(keep) & experiment.outcomes.keys()) - experiment.plans.keys())
    jobs = [
        Job(experiment.cases[n].sources, experiment.cases[n].scenario, True, keep=True)
        for n in wanted
    ]
    found = run.attempt("Making the plans to keep", solve_case, jobs, slow=True)
    plans, failures = dict(experiment.plans), dict(experiment.failures)
    for number, outcome in zip(wanted, found, strict=True):
        if isinstance(outcome, Exception):
            failures[number] = f"Its plan could not be made: {fault_text(outcome)}"
        elif outcome.plan is not None:
            plans[number] = outcome.plan
    return replace(experiment, plans=plans, failures=failures)


def noting_faults(experiment: Experiment, what: str, found: Sequence[object]) -> Experiment:
    failed = [f"{what} failed: {fault_text(one)}" for one in found if isinstance(one, Exception)]
    return replace(experiment, warnings=(*experiment.warnings, *dict.fromkeys(failed)))
