"""The comparison report: one page that works offline and needs no script."""

from collections.abc import Sequence

import pandas as pd

from ..report.inputs import scenario_text
from ..report.page import render_page
from ..report.words import COMPONENT_NAMES, KIND_NAMES, STRATEGY_NAMES
from . import charts, words
from .cases import label_text
from .experiment import SWING, Experiment
from .merge import closures

MOST_ROWS = 60  # a larger grid shows its cheapest cases, and leaves the rest to comparison.csv
MOST_WARNINGS = 50


def render_comparison(experiment: Experiment, table: pd.DataFrame, warnings: Sequence[str]) -> str:
    best = experiment.ranking[0]
    outcome = experiment.outcomes[best]
    shown = (
        list(experiment.outcomes)
        if len(experiment.outcomes) <= MOST_ROWS
        else experiment.ranking[:MOST_ROWS]
    )
    mergings = words.mergings(experiment)
    merged = min((one.merged for one in mergings), key=experiment.cost, default=None)
    closing = None
    if merged is not None:
        sites = closures(
            experiment.cases[merged].sources.sites, experiment.outcomes[merged].terminals
        )
        closing = sites[sites["closes"]].sort_values(["kind", "name"]).to_dict("records")
    return render_page(
        "compare.html",
        experiment=experiment,
        words=words,
        best=best,
        stage=outcome.stage,
        money=experiment.currency,
        shown=shown,
        rows=table.set_index("case").astype({"within_noise": object}).to_dict("index"),
        labels=list(experiment.cases[1].labels),
        saved=words.saving(experiment),
        savings_map=charts.savings_map(experiment),
        sweeps=charts.sweeps(experiment),
        swing=SWING,
        year_charts=None if outcome.days is None else charts.year_charts(experiment, best),
        mergings=mergings[:MOST_ROWS],
        merged=merged,
        closing=closing,
        closures_map=None if merged is None else charts.closures_map(experiment, merged),
        warnings=warnings[:MOST_WARNINGS],
        more_warnings=max(len(warnings) - MOST_WARNINGS, 0),
        settings=scenario_text(experiment.cases[best].scenario),
        label_text=label_text,
        component_names=COMPONENT_NAMES,
        kind_names=KIND_NAMES,
        strategy_names=STRATEGY_NAMES,
    )
