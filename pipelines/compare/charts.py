"""The charts of the comparison report."""

import math
from collections.abc import Sequence
from dataclasses import replace
from typing import NamedTuple

import pandas as pd
from markupsafe import Markup

from ...data.terms import KINDS, SERVICES
from ..report.charts import BLUE, COLOURS, GREY, ORANGE, Axis, Series, round_ticks, xy_chart
from ..report.page import compact, number, percent, rough
from ..report.words import KIND_NAMES
from .cases import is_number, label_text
from .experiment import Experiment

Key = list[tuple[str, str]]
"""A legend: names and their colours."""


class Chart(NamedTuple):
    svg: Markup
    key: Key


class Sweep(NamedTuple):
    """One varied key, with the others held at the cheapest case's values."""

    key: str
    held: str
    cases: list[int]
    charts: list[Chart]  # none where the values are not numbers


def sweeps(experiment: Experiment) -> list[Sweep]:
    best = experiment.cases[experiment.ranking[0]].labels
    found = []
    for key in best:
        cases = experiment.along(key, best)
        if len(cases) < 2:
            continue
        held = ", ".join(f"{k} = {label_text(v)}" for k, v in best.items() if k != key)
        numeric = all(is_number(experiment.cases[case].labels[key]) for case in cases)
        found.append(
            Sweep(key, held, cases, _sweep_charts(experiment, key, cases) if numeric else [])
        )
    return found


def _sweep_charts(experiment: Experiment, key: str, cases: list[int]) -> list[Chart]:
    """Cost, with a line for each strategy or the like; terminals; any lateness and savings."""
    best, outcomes = experiment.cases[experiment.ranking[0]].labels, experiment.outcomes
    lines = {"": cases}
    for other in sorted(best.keys() - {key}, key=lambda k: (k not in ("strategy", "design"), k)):
        if 1 < len(starts := experiment.along(other, best)) <= len(COLOURS):
            labels = [experiment.cases[case].labels for case in starts]
            lines = {
                f"{other} = {label_text(label[other])}": experiment.along(key, label)
                for label in labels
            }
            break

    def points(cases: list[int], values: Sequence[float]) -> list[tuple[float, float]]:
        return sorted(
            zip((experiment.cases[case].labels[key] for case in cases), values, strict=True)
        )

    unit = f"{experiment.currency} a {'parcel' if experiment.per_parcel else 'day'}"
    costs = {
        name: points(
            line, [experiment.cost(c) if experiment.per_parcel else outcomes[c].total for c in line]
        )
        for name, line in lines.items()
    }
    counts = {
        KIND_NAMES[kind] + "s": points(
            cases, [outcomes[c].counts[outcomes[c].stage][kind] for c in cases]
        )
        for kind in KINDS[:3]
    }
    savings = {
        name: points(line, [experiment.saved_share(case) for case in line])
        for name, line in lines.items()
    }
    charts = [
        _lines(f"Cost, {unit}", key, costs, zero=False),
        _lines("Terminals", key, counts, colours=("#2b3a49", BLUE, ORANGE)),
    ]
    if any(outcomes[case].late >= 0.5 for case in cases):
        on_time = {
            service.capitalize(): points(
                cases, [outcomes[case].on_time.get(service, math.nan) for case in cases]
            )
            for service in SERVICES
            if any(service in outcomes[case].on_time for case in cases)
        }
        charts.insert(1, _lines("On time", key, on_time, shares=True))
    if any(abs(share) > 1e-9 for line in savings.values() for _, share in line):
        charts.append(_lines("Saving from integration", key, savings, shares=True))
    return charts


def _lines(
    title: str,
    key: str,
    lines: dict[str, list[tuple[float, float]]],
    zero: bool = True,
    colours: Sequence[str] = COLOURS,
    shares: bool = False,
) -> Chart:
    every = [point for line in lines.values() for point in line]
    across = _axis(key, [x for x, _ in every], zero=False)
    if all(isinstance(x, int) for x, _ in every):  # no half days or half terminals
        across = replace(across, ticks=[t for t in across.ticks if abs(t - round(t)) < 1e-9])
    up = _axis(title, [y for _, y in every], zero)
    if shares:
        up = Axis(title, up.ticks, _per_cent)
    series = [
        Series(
            [x for x, _ in line],
            [y for _, y in line],
            colour,
            "line and dots",
            [f"{key} = {label_text(x)}: {percent(y) if shares else rough(y, 4)}" for x, y in line],
        )
        for line, colour in zip(lines.values(), colours, strict=False)
    ]
    legend = [(name, colour) for name, colour in zip(lines, colours, strict=False) if name]
    return Chart(xy_chart(f"{title} against {key}", across, up, series), legend)


def _axis(title: str, values: Sequence[float], zero: bool) -> Axis:
    """With as many digits as it takes to tell the ticks apart."""
    ticks = round_ticks(values, zero)
    digits = next((d for d in range(3, 9) if len({compact(t, d) for t in ticks}) == len(ticks)), 9)
    return Axis(title, ticks, lambda tick: compact(tick, digits))


def _per_cent(share: float) -> str:
    return rough(100 * share, 5) + "%"


def service_chart(experiment: Experiment, cases: Sequence[int]) -> Chart:
    """A dot for each case: its cost, against the share on time of its least punctual service."""
    best, outcomes = experiment.ranking[0], experiment.outcomes
    if len(cases) <= len(COLOURS):
        groups = {f"{case}: {experiment.cases[case].name}": [case] for case in cases}
        colours: Sequence[str] = COLOURS
    else:
        groups = {"Other cases": [case for case in cases if case != best], "The cheapest": [best]}
        colours = GREY, BLUE
    cost = {c: experiment.cost(c) if experiment.per_parcel else outcomes[c].total for c in cases}
    share = {case: outcomes[case].least_on_time for case in cases}
    series = [
        Series(
            [share[case] for case in group],
            [cost[case] for case in group],
            colour,
            "dots",
            [f"Case {c}: {rough(cost[c], 4)}, {percent(share[c])} on time" for c in group],
        )
        for group, colour in zip(groups.values(), colours, strict=False)
    ]
    ticks = round_ticks([*share.values(), 0.99, 1.0], zero=False, most=5)
    across = Axis("On time, in the least punctual service", ticks, _per_cent)
    unit = f"{experiment.currency} a {'parcel' if experiment.per_parcel else 'day'}"
    up = _axis(f"Cost, {unit}", list(cost.values()), zero=False)
    svg = xy_chart("Cost against the share on time", across, up, series)
    return Chart(svg, list(zip(groups, colours, strict=False)))


def year_charts(experiment: Experiment, case: int) -> list[Chart]:
    outcome, peak = experiment.outcomes[case], experiment.cases[case].scenario.peak
    days = outcome.days
    assert days is not None
    year = Axis("Day of the year", [1, 91, 182, 274, 365], number)
    over = days["overflow"] > 0

    def dotted(title: str, values: pd.Series, level: float, meaning: str) -> Chart:
        series = [
            Series(days["day"][rows].tolist(), values[rows].tolist(), colour, "dots")
            for rows, colour in ((~over, BLUE), (over, ORANGE))
        ]
        series.append(Series([1, 365], [level, level], "#17232f", "dashed"))
        up = _axis(title, [*values, level], zero=True)
        key = [("Express fits", BLUE), ("Express overflows", ORANGE), (meaning, "")]
        return Chart(xy_chart(f"{title} on each day", year, up, series), key)

    express, flown = days["volume"] * outcome.express, days["deferred_by_air"]
    charts = [dotted(f"Cost, {experiment.currency}", days["cost"], outcome.total, "Planned cost")]
    if outcome.express:
        charts.insert(0, dotted("Express parcels", express, peak * outcome.express, "Capacity"))
    if flown.any():
        charts.append(dotted("Deferred parcels flown", flown, outcome.deferred_by_air, "Planned"))
    return charts
