"""Compare scenarios: which is cheapest, by how much, and how sure that is."""

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any

from ...data.demand.sources import Demand
from ...data.errors import InputError
from ...data.scenario.file import load_scenario
from ...data.scenario.settings import Scenario
from ...data.terms import Progress, no_progress
from ...validate.stress import is_uncertain
from ..store.guards import Reads, files_read
from ..workers.runner import open_runner
from .cases import STRATEGIES, Case, Shelf, check_cases, make_grid, varied_values
from .experiment import Experiment, run_cases, with_noise, with_plans
from .merge import Merger
from .outages import with_outages
from .report import render_comparison
from .result import Comparison
from .sensitivity import with_sensitivity
from .tables import all_warnings, case_table, closure_table, outage_table, stress_table

ScenarioOrFile = Scenario | str | Path


def compare_scenarios(
    scenarios: ScenarioOrFile
    | Sequence[ScenarioOrFile]
    | Mapping[str, ScenarioOrFile]
    | None = None,
    demand: Demand = None,
    *,
    vary: Mapping[str, Iterable[Any]] | None = None,
    merge: str | Path | Sequence[str | Path] = (),
    continuous_only: bool = False,
    sensitivity: bool = False,
    stress: bool | None = None,
    outages: bool = False,
    keep: int | str | Sequence[int | str] = (),
    sitings: int = 3,
    workers: int | None = None,
    scheduler: str | None = None,
) -> Comparison:
    """Plan every scenario with every combination of the values in `vary`, and compare them.

    One scenario with nothing to vary gives its three strategies, or with `outages` itself alone.
    The options are those of `parcelnet compare`. A case that fails has its reason in the table's
    `error` column.
    """
    merger = Merger([merge] if isinstance(merge, str | Path) else merge) if merge else None
    if scenarios is None:
        scenarios = merger.scenario() if merger else Scenario()
    named = name_scenarios(scenarios)
    loaded = {
        name: one if isinstance(one, Scenario) else load_scenario(Path(one))
        for name, one in named.items()
    }
    kept = [keep] if isinstance(keep, int | str) else keep
    options = Options(
        continuous_only, sensitivity, stress, kept, sitings, workers, scheduler, outages
    )
    cases = make_cases(loaded, vary or {}, merger, Shelf(demand), demand is not None, options)
    files = [Path(one) for one in named.values() if not isinstance(one, Scenario)]
    reads = files_of(cases, files, merger)
    if isinstance(demand, str | Path):
        reads[Path(demand).absolute()] = "the demand table"
    return as_comparison(run_experiment(cases, merger, options), reads)


@dataclass(frozen=True)
class Options:
    continuous_only: bool
    sensitivity: bool
    stress: bool | None
    keep: Sequence[int | str]
    sitings: int
    workers: int | None
    scheduler: str | None
    outages: bool = False

    def stresses(self, cases: Sequence[Case]) -> bool:
        uncertain = any(is_uncertain(case.scenario) for case in cases)
        if self.stress and self.continuous_only:
            raise InputError("A stress test needs sited plans. Leave out --continuous-only.")
        if self.stress and not uncertain:
            raise InputError(
                "A stress test needs demand that varies. Set demand.daily_variation (0.15, say) "
                "or demand.seasonal_profile."
            )
        return uncertain and not self.continuous_only and self.stress is not False

    def kept(self, cases: Sequence[Case]) -> set[int]:
        """The numbers of the cases to keep, but for the cheapest, which is not yet known."""
        numbers = range(1, len(cases) + 1)
        known = {"cheapest": (), "all": numbers} | {str(n): (n,) for n in numbers}
        for choice in self.keep:
            if str(choice) not in known:
                raise InputError(
                    f'Cannot keep "{choice}". Give a case number from 1 to {len(cases)}, '
                    '"cheapest" or "all".'
                )
        return {number for choice in self.keep for number in known[str(choice)]}


def name_scenarios(scenarios: Any) -> dict[str, ScenarioOrFile]:
    """Files go by their names, with their folders if the names are not enough."""
    if isinstance(scenarios, Scenario | str | Path):
        scenarios = [scenarios]
    if not scenarios:
        raise InputError("There are no scenarios to compare. Give at least one.")
    if isinstance(scenarios, Mapping):
        return {str(name): one for name, one in scenarios.items()}
    for name_of in (lambda path: Path(path).stem, str):
        named = {
            f"scenario {number}" if isinstance(one, Scenario) else name_of(one): one
            for number, one in enumerate(scenarios, 1)
        }
        if len(named) == len(scenarios):
            return named
    raise InputError("The same scenario file is given twice. Give each once.")


def make_cases(
    scenarios: Mapping[str, Scenario],
    vary: Mapping[str, Iterable[Any]],
    merger: Merger | None,
    shelf: Shelf,
    demand_given: bool,
    options: Options,
) -> list[Case]:
    """Every case, checked as far as it can be without solving it."""
    axes = varied_values(vary)
    if demand_given and "demand.file" in axes:
        raise InputError("demand.file is varied, but a demand table is given too. Drop one.")
    if not isinstance(options.sitings, int) or options.sitings < 1:
        raise InputError(f"sitings = {options.sitings!r} is not a count. Give 1 or more.")
    if options.outages and options.continuous_only:
        raise InputError("Outages are of sited terminals. Leave out --continuous-only.")
    if merger is None:
        if not axes and len(scenarios) == 1 and not options.outages:
            axes = {"strategy": list(STRATEGIES)}
        grid = make_grid(scenarios, axes)
        cases = [Case(labels, one, shelf.sources(one)) for labels, one in grid]
    else:
        if options.continuous_only:
            raise InputError("Merging chooses among real sites. Leave out --continuous-only.")
        if clash := axes.keys() & {"strategy", "sites.file", "sites.status", "sites.allow_new"}:
            raise InputError(f"Merging sets {min(clash)} for each design, so it cannot be varied.")
        grid = make_grid(scenarios, axes)
        cases = [case for labels, one in grid for case in merger.cases(labels, one, shelf)]
    options.stresses(cases)
    options.kept(cases)
    check_cases(cases)
    return cases


def files_of(
    cases: Sequence[Case], scenario_files: Sequence[Path], merger: Merger | None
) -> dict[Path, str]:
    """Every file and plan folder that a comparison reads, with what it is."""
    reads = files_read(*(case.scenario for case in cases), scenario_files=scenario_files)
    reads |= dict.fromkeys(merger.paths if merger else (), "a network to merge")
    return {path.absolute(): role for path, role in reads.items()}


def run_experiment(
    cases: Sequence[Case], merger: Merger | None, options: Options, progress: Progress = no_progress
) -> Experiment:
    sited, keep = not options.continuous_only, options.kept(cases)
    with open_runner(options.workers, options.scheduler, progress, resume=True) as run:
        experiment = run_cases(run, cases, sited, options.stresses(cases), keep)
        if sited and len(experiment.outcomes) > 1:
            experiment = with_noise(run, experiment, options.sitings)
        if options.outages:
            experiment = with_outages(run, experiment)
        if "cheapest" in options.keep:
            keep.add(experiment.ranking[0])
        experiment = with_plans(run, experiment, keep)
        if options.sensitivity:
            experiment = with_sensitivity(run, experiment)
    before = dict.fromkeys(merger.warnings if merger else ())
    return replace(experiment, warnings=(*before, *experiment.warnings))


def as_comparison(experiment: Experiment, reads: Reads) -> Comparison:
    table, warnings = case_table(experiment), all_warnings(experiment)
    return Comparison(
        table=table,
        cheapest=experiment.ranking[0],
        noise=experiment.noise,
        scenarios={number: case.scenario for number, case in experiment.cases.items()},
        plans=experiment.plans,
        sensitivity=experiment.sensitivity,
        decisions=experiment.decisions,
        outages=outage_table(experiment),
        stress=stress_table(experiment),
        closures=closure_table(experiment),
        warnings=warnings,
        _report=render_comparison(experiment, table, warnings),
        _reads=reads,
    )
