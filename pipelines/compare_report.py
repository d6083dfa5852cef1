"""The comparison report: one page that works offline and needs no script."""

from collections.abc import Sequence

import pandas as pd

from . import compare_charts as charts
from . import compare_words as words
from .compare_cases import label_text
from .compare_merge import closures
from .compare_study import SWING, Study
from .page import render_page
from .report_inputs import scenario_text
from .report_words import COMPONENT_NAMES, KIND_NAMES, STRATEGY_NAMES

MOST_ROWS = 60  # a larger grid shows its cheapest cases, and leaves the rest to comparison.csv
MOST_WARNINGS = 50


def render_comparison(study: Study, table: pd.DataFrame, warnings: Sequence[str]) -> str:
    best = study.ranking[0]
    outcome = study.outcomes[best]
    shown = list(study.outcomes) if len(study.outcomes) <= MOST_ROWS else study.ranking[:MOST_ROWS]
    mergings = words.mergings(study)
    merged = min((one.merged for one in mergings), key=study.cost, default=None)
    closing = None
    if merged is not None:
        sites = closures(study.cases[merged].sources.sites, study.outcomes[merged].terminals)
        closing = sites[sites["closes"]].sort_values(["kind", "name"]).to_dict("records")
    return render_page(
        "compare.html",
        study=study,
        words=words,
        best=best,
        stage=outcome.stage,
        money=study.currency,
        shown=shown,
        rows=table.set_index("case").astype({"within_noise": object}).to_dict("index"),
        labels=list(study.cases[1].labels),
        saved=words.saving(study),
        savings_map=charts.savings_map(study),
        sweeps=charts.sweeps(study),
        swing=SWING,
        year_charts=None if outcome.days is None else charts.year_charts(study, best),
        mergings=mergings[:MOST_ROWS],
        merged=merged,
        closing=closing,
        closures_map=None if merged is None else charts.closures_map(study, merged),
        warnings=warnings[:MOST_WARNINGS],
        more_warnings=max(len(warnings) - MOST_WARNINGS, 0),
        settings=scenario_text(study.cases[best].scenario),
        label_text=label_text,
        component_names=COMPONENT_NAMES,
        kind_names=KIND_NAMES,
        strategy_names=STRATEGY_NAMES,
    )
