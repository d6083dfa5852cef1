"""The closing summary of a comparison: one screen of text, or values for JSON."""

from pathlib import Path
from typing import Any

import pandas as pd

from ...data.terms import SERVICES
from ..report.page import number
from . import risk_words, service_words, words
from .experiment import Experiment
from .result import Comparison, plan_folder

MOST_ROWS = 15
MOST_OUTAGES = 10


def summary_values(experiment: Experiment, comparison: Comparison, folder: Path) -> dict[str, Any]:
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
        "decisions": rows(comparison.decisions),
        "outages": rows(comparison.outages),
        "closures": None if closures is None else rows(closures[closures["closes"]]),
        "plans": {case: str(plan_folder(folder, case)) for case in comparison.plans},
        "warnings": comparison.warnings,
    }


def summary_text(experiment: Experiment, folder: Path) -> str:
    best = experiment.ranking[0]
    lines = [
        f"{words.headline(experiment)}. {words.verdict(experiment)}",
        words.certainty(experiment),
        words.range_ends(experiment),
        service_words.service_text(experiment),
        service_words.promise_text(experiment),
    ]
    lines += [words.merging_text(experiment, merging) for merging in words.mergings(experiment)[:3]]
    if experiment.outcomes[best].days is not None:
        lines.append(f"A random year of case {best}: {words.year_text(experiment, best)}")
    if experiment.sensitivity is not None:
        lines.append(risk_words.sensitivity_text(experiment.sensitivity))
    if experiment.decisions is not None:
        lines.append(risk_words.decisions_text(experiment.decisions))
    tables = _case_lines(experiment)
    if (outages := experiment.outages.get(best)) is not None:
        tables = [*tables, "", *_outage_lines(experiment, best)]
        if len(experiment.cases) == 1:
            tables = _outage_lines(experiment, best)
            lines[0] = f"{risk_words.outage_headline(outages)}. {words.verdict(experiment)}"
        lines.append(risk_words.outage_text(outages, experiment.currency))
        lines.append(risk_words.uncovered_text(experiment, best))
    lines.append(words.cost_basis(experiment))
    if experiment.failures:
        lines.append(
            f"FAILED: {len(experiment.failures):,} of {len(experiment.cases):,} cases, as above."
        )
    if kept := [str(plan_folder(folder, case)) for case in sorted(experiment.plans)]:
        lines.append(f"Plans: {', '.join(kept[:5])}{', …' * (len(kept) > 5)}")
    files = ", ".join(
        str(folder / name)
        for name in ["comparison.csv"] + ["outages.csv"] * bool(experiment.outages)
    )
    lines.append(f"Files: {files}; open {folder / 'report.html'}")
    return "\n".join([*tables, "", *filter(None, lines)])


def _case_lines(experiment: Experiment) -> list[str]:
    shown = (
        list(experiment.outcomes)
        if len(experiment.outcomes) <= MOST_ROWS
        else experiment.ranking[:MOST_ROWS]
    )
    outcomes = [experiment.outcomes[case] for case in shown]
    stage = outcomes[0].stage
    columns = {
        "Case": [str(case) for case in shown],
        "": [experiment.cases[case].name for case in shown],
        f"{experiment.currency} a day, {stage}": [number(one.total) for one in outcomes],
        "a parcel": [number(experiment.cost(case), 2) for case in shown],
        "saving": [
            f"{experiment.saved_share(case):z.1%}" if case in experiment.baselines else ""
            for case in shown
        ],
        **{
            f"{name} on time": [
                f"{one.on_time[name]:.1%}" if name in one.on_time else "" for one in outcomes
            ]
            for name in SERVICES
        },
        "unserved": [number(one.unserved) * (one.unserved > 0) for one in outcomes],
        "terminals": [number(sum(one.counts[stage].values())) for one in outcomes],
    }
    more = len(experiment.outcomes) - len(shown)
    return _aligned(columns) + [f"… and {more:,} dearer cases"] * (more > 0)


def _outage_lines(experiment: Experiment, case: int) -> list[str]:
    outages, money = experiment.outages[case], experiment.currency
    shown = outages.head(MOST_OUTAGES)
    heads = {
        "added_cost": f"added {money} a day",
        "made_late": "made late",
        "unserved": "unserved",
        "loss": f"loss, {money} a day",
    }
    columns = {
        "Terminal out" + f" in case {case}" * (len(experiment.cases) > 1): list(shown["name"]),
        "": list(shown["kind"]),
        **{head: [f"{v:z,.0f}".replace("nan", "-") for v in shown[c]] for c, head in heads.items()},
    }
    more = len(outages) - len(shown)
    return _aligned(columns) + [f"… and {more:,} lesser outages"] * (more > 0)


def _aligned(columns: dict[str, list[str]]) -> list[str]:
    """Two columns of words, then figures. An empty column is left out."""
    cells = [[head, *column] for head, column in columns.items() if any(column)]
    padded = [
        [(cell.ljust if place < 2 else cell.rjust)(max(map(len, column))) for cell in column]
        for place, column in enumerate(cells)
    ]
    return ["  ".join(row) for row in zip(*padded, strict=True)]
