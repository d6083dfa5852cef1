"""The charts and maps of the comparison report."""

from collections.abc import Sequence
from typing import Any, NamedTuple

import numpy as np
import pandas as pd
from markupsafe import Markup

from ...data.terms import KINDS
from ..report.charts import BLUE, COLOURS, GREY, ORANGE, Axis, Series, round_ticks, xy_chart
from ..report.page import compact, number, percent, rough
from ..report.projection import Projection
from ..report.words import KIND_NAMES
from .cases import label_text
from .experiment import Experiment
from .merge import closures

BLUES = ("#c6dbef", "#8fc1e0", "#529fcd", "#2171b5", "#08417c")
MAP_WIDTH = 600
INK = 0.03  # the dots' squared radii add up to this share of the map's squared width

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


class Dot(NamedTuple):
    x: float
    y: float
    radius: float
    colour: str
    tip: str


class Map(NamedTuple):
    box: str
    outline: str
    dots: list[Dot]
    key: Key


def sweeps(experiment: Experiment) -> list[Sweep]:
    best = experiment.cases[experiment.ranking[0]].labels
    found = []
    for key in best:
        cases = _along(experiment, key, best)
        if len(cases) < 2:
            continue
        held = ", ".join(f"{k} = {label_text(v)}" for k, v in best.items() if k != key)
        values = [experiment.cases[case].labels[key] for case in cases]
        numeric = all(isinstance(v, int | float) and not isinstance(v, bool) for v in values)
        found.append(
            Sweep(key, held, cases, _sweep_charts(experiment, key, cases) if numeric else [])
        )
    return found


def _along(experiment: Experiment, key: str, labels: dict[str, Any]) -> list[int]:
    return [
        case
        for case in experiment.outcomes
        if experiment.cases[case].labels | {key: None} == labels | {key: None}
    ]


def _sweep_charts(experiment: Experiment, key: str, cases: list[int]) -> list[Chart]:
    """Cost, with a line for each strategy or the like; terminals; and savings if there are any."""
    best, outcomes = experiment.cases[experiment.ranking[0]].labels, experiment.outcomes
    lines = {"": cases}
    for other in sorted(best.keys() - {key}, key=lambda k: (k not in ("strategy", "design"), k)):
        if 1 < len(starts := _along(experiment, other, best)) <= len(COLOURS):
            labels = [experiment.cases[case].labels for case in starts]
            lines = {
                f"{other} = {label_text(label[other])}": _along(experiment, key, label)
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
    up = _axis(title, [y for _, y in every], zero)
    if shares:
        up = Axis(title, up.ticks, lambda share: rough(100 * share) + "%")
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


def savings_map(experiment: Experiment) -> Map | None:
    """What a parcel saves in each place. None unless both cases were sited on the same zones."""
    if experiment.reference is None:
        return None
    best = experiment.ranking[0]
    after, before = (
        experiment.outcomes[best].places,
        experiment.outcomes[experiment.reference].places,
    )
    if after is None or before is None or not after[["lat", "lon"]].equals(before[["lat", "lon"]]):
        return None
    served = (after["parcels"] > 0) & (before["parcels"] > 0) & (before["cost"] > 0)
    if not served.any():
        return None
    new, old = (one["cost"][served] / one["parcels"][served] for one in (after, before))
    places = after[served].assign(saved=1 - new / old, new=new, old=old)
    places = places.sort_values("parcels", ascending=False, kind="stable")
    gains = places["saved"][places["saved"] >= 0]
    edges = round_ticks(gains.quantile([0.05, 0.95]) if len(gains) else [], zero=False, most=4)[
        1:-1
    ]
    edges = edges[: len(BLUES) - 1]
    shades = [BLUES[round(i)] for i in np.linspace(len(BLUES) - 1, 0, len(edges) + 1)][::-1]
    marks = [rough(100 * edge) for edge in edges]
    names = [f"{a} to {b}%" for a, b in zip(["0", *marks], marks, strict=False)]
    names.append(f"over {marks[-1]}%" if marks else "Saves")
    key = [("Costs more", ORANGE)] * bool((places["saved"] < 0).any())
    colours = np.where(
        places["saved"] < 0, ORANGE, np.array(shades)[np.searchsorted(edges, places["saved"])]
    )
    tips = [
        f"Around {row.name}: {number(row.old, 2)} to {number(row.new, 2)} {experiment.currency} a "
        f"parcel, on {rough(row.parcels)} a day"
        for row in places.itertuples()
    ]
    radius = np.clip(
        MAP_WIDTH * np.sqrt(INK * places["parcels"] / places["parcels"].sum()), 2.4, 15
    )
    return _map(
        experiment, best, places, radius, colours, tips, key + list(zip(names, shades, strict=True))
    )


def closures_map(experiment: Experiment, merged: int) -> Map:
    sites = closures(experiment.cases[merged].sources.sites, experiment.outcomes[merged].terminals)
    radius = np.where(sites["kind"] == "consolidation", 2.8, 6.0)
    order = np.lexsort((sites["closes"], -radius))
    sites, radius = sites.iloc[order], radius[order]
    tips = [
        f"{row.name} ({KIND_NAMES[row.kind].lower()}) {'closes' if row.closes else 'stays'}"
        for row in sites.itertuples()
    ]
    colours = np.where(sites["closes"], ORANGE, GREY)
    return _map(
        experiment, merged, sites, radius, colours, tips, [("Stays", GREY), ("Closes", ORANGE)]
    )


def _map(
    experiment: Experiment,
    case: int,
    places: pd.DataFrame,
    radius: Any,
    colours: Any,
    tips: Any,
    key: Key,
) -> Map:
    region = experiment.cases[case].sources.service_area
    projection = Projection(region, experiment.cases[case].scenario.earth_radius)
    xy = projection.points(places["lat"], places["lon"])
    corners = np.vstack([xy, np.reshape(projection.bounds, (2, 2))])
    low, size = corners.min(axis=0), np.ptp(corners, axis=0)
    width, height = max(size[0], size[1] / 0.8), size[1]  # a tall region gets side margins
    pixel = width / MAP_WIDTH
    crowding = max(np.sqrt(size[0] / width), 0.7)  # a narrow region has less room for dots
    left, top = low[0] - (width - size[0]) / 2 - 14 * pixel, low[1] - 14 * pixel
    box = " ".join(f"{side:.6g}" for side in (left, top, width + 28 * pixel, height + 28 * pixel))
    dots = [
        Dot(
            float(f"{x:.5g}"),
            float(f"{y:.5g}"),
            float(f"{r * pixel * crowding:.3g}"),
            str(colour),
            tip,
        )
        for (x, y), r, colour, tip in zip(xy, radius, colours, tips, strict=True)
    ]
    return Map(box, projection.svg_path(region), dots, key)
