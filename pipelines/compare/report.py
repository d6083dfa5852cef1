"""The comparison report: one page that works offline and needs no script."""

from collections.abc import Sequence

import pandas as pd

from ...data.scenario.settings import EARTH_RADIUS_KM
from ...data.terms import SERVICES
from ..report.inputs import scenario_text
from ..report.page import render_page
from ..report.words import COMPONENT_NAMES, KIND_NAMES, STRATEGY_NAMES
from . import charts, maps, risk_words, service_words, words
from .cases import label_text
from .experiment import Experiment
from .firm_decisions import SAME_AREA_KM
from .merge import closures
from .sensitivity import SWING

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
            experiment.cases[merged].sources.value.sites, experiment.outcomes[merged].terminals
        )
        closing = sites[sites["closes"]].sort_values(["kind", "name"]).to_dict("records")
    outcomes, decisions = [experiment.outcomes[case] for case in shown], experiment.decisions
    scenario, decides = experiment.cases[best].scenario, decisions is not None and len(decisions)
    falls_short = any(one.late + one.unserved >= 0.5 for one in outcomes)
    trades = len(shown) > 1 and (falls_short or service_words.promise_text(experiment))
    return render_page(
        "compare.html",
        experiment=experiment,
        words=words,
        service_words=service_words,
        risk_words=risk_words,
        best=best,
        stage=outcome.stage,
        money=experiment.currency,
        shown=shown,
        rows=table.set_index("case").astype({"within_noise": object}).to_dict("index"),
        labels=list(experiment.cases[1].labels),
        saved=words.saving(experiment),
        savings_map=maps.savings_map(experiment),
        sweeps=charts.sweeps(experiment),
        promised=[name for name in SERVICES if any(name in one.on_time for one in outcomes)],
        service_chart=charts.service_chart(experiment, shown) if trades else None,
        outages=experiment.outages.get(best),
        outages_map=maps.outages_map(experiment, best) if best in experiment.outages else None,
        most_rows=MOST_ROWS,
        swing=SWING,
        decisions_map=maps.decisions_map(experiment) if decides else None,
        same_area=SAME_AREA_KM * scenario.earth_radius / EARTH_RADIUS_KM,
        distance_unit=scenario.distance_unit,
        year_charts=None if outcome.days is None else charts.year_charts(experiment, best),
        mergings=mergings[:MOST_ROWS],
        merged=merged,
        closing=closing,
        closures_map=None if merged is None else maps.closures_map(experiment, merged),
        warnings=warnings[:MOST_WARNINGS],
        more_warnings=max(len(warnings) - MOST_WARNINGS, 0),
        settings=scenario_text(scenario),
        label_text=label_text,
        component_names=COMPONENT_NAMES | {"unserved": "Unserved parcels"},
        kind_names=KIND_NAMES,
        strategy_names=STRATEGY_NAMES,
    )
