"""`parcelnet compare`: its options read, and its closing summary."""

import json
import re
from collections.abc import Sequence
from pathlib import Path
from typing import Any

from ...data.errors import InputError, printable
from ...data.scenario.file import load_scenario, parse_value
from ...data.scenario.settings import Scenario
from ..compare import words
from ..compare.cases import Shelf, refuse, with_changes
from ..compare.experiment import Experiment
from ..compare.merge import Merger
from ..compare.result import require_comparison_folder
from ..compare.scenarios import (
    Options,
    as_comparison,
    files_of,
    make_cases,
    name_scenarios,
    run_experiment,
)
from ..compare.summary import summary_text, summary_values
from ..store.guards import files_read
from .console import progress_bar, tell, tell_input

MOST_WARNINGS = 20


def compare(
    files: Sequence[Path],
    demand: Path | None,
    settings: Sequence[str],
    varied: Sequence[str],
    merge: Sequence[Path],
    options: Options,
    out: Path,
    as_json: bool,
) -> int:
    vary = parse_vary(varied)
    fixed = {key.strip(): text for key, _, text in (one.partition("=") for one in settings)}
    refuse(f"{key} is both set and varied. Drop one." for key in vary if key in fixed)
    merger = Merger(merge) if merge else None
    scenarios = _load(files, settings, demand)
    if merger is not None and not files:
        changes = {key: parse_value(text) for key, text in fixed.items()}
        given = {"demand.file": str(demand)} if demand else {}
        scenarios = {"": with_changes(merger.scenario(), changes | given)}
    elif merger is None and len(scenarios) == 1 and not vary and "strategy" in fixed:
        vary = {"strategy": [parse_value(fixed["strategy"])]}
    names = ["comparison.csv", "report.html"]
    require_comparison_folder(out, names, (), files_read(*scenarios.values(), scenario_files=files))
    with progress_bar() as progress:
        progress("Reading the demand", 0, 1)
        shelf = Shelf(None)
        cases = make_cases(scenarios, vary, merger, shelf, demand is not None, options)
        _tell_inputs(shelf.records)
        extras = {
            "sensitivity.csv": options.sensitivity,
            "decisions.csv": options.sensitivity and not options.continuous_only,
            "outages.csv": options.outages,
            "stress.csv": options.stresses(cases),
            "closures.csv": merger is not None,
        }
        names += [name for name, wanted in extras.items() if wanted]
        kept = range(1, len(cases) + 1) if "cheapest" in options.keep else options.kept(cases)
        reads = files_of(cases, files, merger)
        require_comparison_folder(out, names, kept, reads)
        experiment = run_experiment(cases, merger, options, progress)
        progress("Writing the comparison", 0, 1)
        comparison = as_comparison(experiment, reads)
        comparison.save(out)
    tell("Warning", comparison.warnings[:MOST_WARNINGS])
    if (more := len(comparison.warnings) - MOST_WARNINGS) > 0:
        tell("Warning", [f"… and {more:,} more, which --json lists."])
    tell(
        "Failed",
        (f"{words.called(experiment, n)}: {why}" for n, why in experiment.failures.items()),
    )
    uncovered = _uncovered(experiment)
    tell("Failed", uncovered[:MOST_WARNINGS])
    if as_json:
        print(json.dumps(summary_values(experiment, comparison, out), indent=2))
    else:
        print(printable(summary_text(experiment, out)))
    return 1 if experiment.failures or uncovered else 0


def _uncovered(experiment: Experiment) -> list[str]:
    """The outages that have no figures, each with its reason."""
    several = len(experiment.cases) > 1
    return [
        f"{f'Case {case} without' if several else 'Without'} {row.name}: {row.error}"
        for case, outages in experiment.outages.items()
        for row in outages.dropna(subset="error").itertuples()
    ]


def parse_vary(options: Sequence[str]) -> dict[str, list[Any]]:
    """`KEY=A,B,C` options. A comma inside brackets or quotes separates nothing."""
    vary: dict[str, list[Any]] = {}
    faults = []
    for option in options:
        key, _, text = (part.strip() for part in option.partition("="))
        values = _split(text)
        if not key or not all(values):
            faults.append(f"--vary {option}: write KEY=A,B,C, as in --vary strategy=none,full.")
        elif key in vary:
            faults.append(f"--vary {key} is given twice. Put all its values in one list.")
        elif any(re.fullmatch(r"0\d\d", value) for value in values[1:]):
            faults.append(f"--vary {option}: commas separate the values, so write 5,000 as 5000.")
        vary[key] = [parse_value(value) for value in values]
    refuse(faults)
    return vary


def _split(text: str) -> list[str]:
    values, depth = [""], 0
    for token in re.findall(r""""(?:[^"\\]|\\.)*"|'[^']*'|.""", text, re.DOTALL):
        depth += (token in ("[", "{")) - (token in ("]", "}"))
        if token == "," and depth == 0:
            values.append("")
        else:
            values[-1] += token
    return [value.strip() for value in values]


def _load(
    files: Sequence[Path], settings: Sequence[str], demand: Path | None
) -> dict[str, Scenario]:
    """Every scenario, or the faults of them all."""
    if not files:
        return {"": load_scenario(None, settings, demand)}
    scenarios, faults = {}, []
    for name, file in zip(name_scenarios(files), files, strict=True):
        try:
            scenarios[name] = load_scenario(file, settings, demand)
        except InputError as error:
            faults += str(error).splitlines()
    refuse(faults)
    return scenarios


def _tell_inputs(records: list[dict[str, Any]]) -> None:
    """How each file was read, once, however many sets of files it is in."""
    told: set[str] = set()
    for record in records:
        notes = [note for note in record["notes"] if note not in told]
        rest = json.dumps(record | {"notes": []})
        tell_input(({} if rest in told else record) | {"notes": notes})
        told |= {rest, *notes}
