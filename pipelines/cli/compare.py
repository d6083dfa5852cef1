"""`parcelnet compare`: its options read, and its closing summary."""

import json
import re
from collections.abc import Sequence
from pathlib import Path
from typing import Any

import pandas as pd

from ...data.errors import InputError
from ...data.scenario.file import load_scenario, parse_value
from ...data.scenario.settings import Scenario
from ..compare import words
from ..compare.cases import Shelf, refuse, with_changes
from ..compare.experiment import SWING, Experiment
from ..compare.merge import Merger
from ..compare.result import Comparison, plan_folder, require_comparison_folder
from ..compare.scenarios import Options, as_comparison, make_cases, name_scenarios, run_experiment
from .console import progress_bar, tell, tell_input

MOST_ROWS = 15  # so that the summary fits one screen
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
    require_comparison_folder(out, names, ())
    with progress_bar() as progress:
        progress("Reading the demand", 0, 1)
        shelf = Shelf(None)
        cases = make_cases(scenarios, vary, merger, shelf, demand is not None, options)
        _tell_inputs(shelf.records)
        extras = {
            "sensitivity.csv": options.sensitivity,
            "stress.csv": options.stresses(cases),
            "closures.csv": merger is not None,
        }
        names += [name for name, wanted in extras.items() if wanted]
        kept = range(1, len(cases) + 1) if "cheapest" in options.keep else options.kept(cases)
        require_comparison_folder(out, names, kept)
        experiment = run_experiment(cases, merger, options, progress)
        progress("Writing the comparison", 0, 1)
        comparison = as_comparison(experiment)
        comparison.save(out)
    tell("Warning", comparison.warnings[:MOST_WARNINGS])
    if (more := len(comparison.warnings) - MOST_WARNINGS) > 0:
        tell("Warning", [f"… and {more:,} more, which --json lists."])
    tell(
        "Failed",
        (f"{words.called(experiment, n)}: {why}" for n, why in experiment.failures.items()),
    )
    if as_json:
        print(json.dumps(_summary_values(experiment, comparison, out), indent=2))
    else:
        print(_summary_text(experiment, out))
    return 1 if experiment.failures else 0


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


def _summary_values(experiment: Experiment, comparison: Comparison, folder: Path) -> dict[str, Any]:
    def rows(table: pd.DataFrame | None) -> Any:
        if table is None:
            return None
        return table.astype(object).where(table.notna(), None).to_dict("records")

    closures = comparison.closures
    return {
        "folder": str(folder),
        "currency": experiment.currency,
        "cheapest": comparison.cheapest,
        "noise": comparison.noise,
        "cases": rows(comparison.table),
        "failed": list(experiment.failures),
        "sensitivity": rows(comparison.sensitivity),
        "closures": None if closures is None else rows(closures[closures["closes"]]),
        "plans": {number: str(plan_folder(folder, number)) for number in comparison.plans},
        "warnings": comparison.warnings,
    }


def _summary_text(experiment: Experiment, folder: Path) -> str:
    best = experiment.ranking[0]
    lines = [
        f"{words.headline(experiment)}. {words.verdict(experiment)}",
        words.certainty(experiment),
    ]
    lines += [words.merging_text(experiment, merging) for merging in words.mergings(experiment)[:3]]
    if experiment.outcomes[best].days is not None:
        lines.append(f"A random year of case {best}: {words.year_text(experiment, best)}")
    if experiment.sensitivity is not None:
        top = ", ".join(
            f"{r.key} {r.share:.1%}" for r in experiment.sensitivity.head(3).itertuples()
        )
        lines.append(f"±{SWING:.0%} in an input moves the total most for: {top}.")
    lines.append(words.cost_basis(experiment))
    if experiment.failures:
        lines.append(
            f"FAILED: {len(experiment.failures):,} of {len(experiment.cases):,} cases, as above."
        )
    if kept := [str(plan_folder(folder, number)) for number in sorted(experiment.plans)]:
        lines.append(f"Plans: {', '.join(kept[:5])}{', …' * (len(kept) > 5)}")
    lines.append(f"Files: {folder / 'comparison.csv'}; open {folder / 'report.html'}")
    return "\n".join([*_case_lines(experiment), "", *filter(None, lines)])


def _case_lines(experiment: Experiment) -> list[str]:
    shown = (
        list(experiment.outcomes)
        if len(experiment.outcomes) <= MOST_ROWS
        else experiment.ranking[:MOST_ROWS]
    )
    stage = experiment.outcomes[shown[0]].stage
    rows = [
        ["Case", "", f"{experiment.currency} a day, {stage}", "a parcel", "saving", "terminals"]
    ]
    for number in shown:
        outcome = experiment.outcomes[number]
        rows.append(
            [
                str(number),
                experiment.cases[number].name,
                f"{outcome.total:,.0f}",
                f"{experiment.cost(number):,.2f}",
                f"{experiment.saved_share(number):z.1%}" if number in experiment.baselines else "",
                f"{sum(outcome.counts[stage].values()):,.0f}",
            ]
        )
    if not experiment.baselines:
        rows = [row[:4] + row[5:] for row in rows]
    widths = [max(map(len, column)) for column in zip(*rows, strict=True)]
    lines = [
        "  ".join(
            (cell.ljust if place < 2 else cell.rjust)(width)
            for place, (cell, width) in enumerate(zip(row, widths, strict=True))
        )
        for row in rows
    ]
    more = len(experiment.outcomes) - len(shown)
    return lines + [f"… and {more:,} dearer cases"] * (more > 0)
