"""The maps of the comparison report: terminals, over dots that stand for savings or losses."""

from collections.abc import Iterable
from typing import NamedTuple

import numpy as np
import pandas as pd

from ...data.terms import KINDS
from ..report.charts import BLUE, GREEN, GREY, ORANGE, round_ticks
from ..report.page import number, rough
from ..report.projection import Projection
from ..report.words import KIND_NAMES, KIND_SHAPES
from .charts import Key
from .experiment import Experiment
from .firm_decisions import matched
from .merge import closures

BLUES = ("#c6dbef", "#8fc1e0", "#529fcd", "#2171b5", "#08417c")
DARK, HOLLOW = "#17232f", "#fff"
MAP_WIDTH = 600
INK = 0.03  # the dots' squared radii add up to this share of the map's squared width
FEW_TERMINALS = 60  # more are drawn smaller


class Mark(NamedTuple):
    x: float
    y: float
    radius: float
    colour: str
    tip: str
    shape: str  # of a terminal; a dot has none


class Map(NamedTuple):
    box: str
    outline: str
    marks: list[Mark]
    key: Key  # of the dots
    terminal_key: Key
    shapes: list[tuple[str, str]]  # each kind's name and shape


def savings_map(experiment: Experiment) -> Map | None:
    """The terminals of the cheapest case and its reference, and what a parcel saves in each place.

    There are no savings unless both serve the same zones, and no map unless they were sited.
    """
    best, reference = experiment.ranking[0], experiment.reference
    if (terminals := experiment.outcomes[best].terminals) is None:
        return None
    marks = _marked(terminals, DARK, f"In case {best}")
    if reference is None:
        return _map(experiment, best, marks)
    after, before = experiment.outcomes[best].places, experiment.outcomes[reference].places
    if after is None or before is None or not after[["lat", "lon"]].equals(before[["lat", "lon"]]):
        return _map(experiment, best, marks)
    others = experiment.outcomes[reference].terminals
    assert others is not None
    gone = others[~matched(others, terminals)]
    marks = pd.concat([_marked(gone, HOLLOW, f"Only in case {reference}"), marks])
    served = (after["parcels"] > 0) & (before["parcels"] > 0) & (before["cost"] > 0)
    if not served.any():
        return _map(experiment, best, marks)
    new, old = (one["cost"][served] / one["parcels"][served] for one in (after, before))
    places = after[served].assign(saved=1 - new / old, new=new, old=old)
    places = places.sort_values("parcels", ascending=False, kind="stable")
    gains = places["saved"][places["saved"] >= 0]
    edges = round_ticks(gains.quantile([0.05, 0.95]) if len(gains) else [], zero=False, most=4)[
        1:-1
    ]
    edges = edges[: len(BLUES) - 1]
    shades = [BLUES[round(i)] for i in np.linspace(len(BLUES) - 1, 0, len(edges) + 1)][::-1]
    limits = [rough(100 * edge) for edge in edges]
    names = [f"{a} to {b}%" for a, b in zip(["0", *limits], limits, strict=False)]
    names.append(f"over {limits[-1]}%" if limits else "Saves")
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
    dots = places.assign(radius=radius, colour=colours, tip=tips)
    return _map(experiment, best, marks, dots, key + list(zip(names, shades, strict=True)))


def closures_map(experiment: Experiment, merged: int) -> Map:
    existing = experiment.cases[merged].sources.value.sites
    sites = closures(existing, experiment.outcomes[merged].terminals)
    stays, closes = sites[~sites["closes"]], sites[sites["closes"]]
    marks = pd.concat([_marked(stays, GREY, "Stays"), _marked(closes, ORANGE, "Closes")])
    return _map(experiment, merged, marks)


def decisions_map(experiment: Experiment) -> Map:
    decisions = experiment.decisions
    assert decisions is not None
    firm, closes = decisions["survives"], decisions["action"] == "close"
    marks = [
        _marked(decisions[~firm], HOLLOW, "Depends on the inputs"),
        _marked(decisions[firm & closes], ORANGE, "Always closes"),
        _marked(decisions[firm & ~closes], GREEN, "Always stands"),
    ]
    return _map(experiment, experiment.ranking[0], pd.concat(marks))


def outages_map(experiment: Experiment, case: int) -> Map:
    outages = experiment.outages[case]
    failed, losing = outages["error"].notna(), outages[outages["loss"] > 0]
    marks = [
        _marked(outages[~failed], DARK, "Can be covered"),
        _marked(outages[failed], ORANGE, "Cannot be covered"),
    ]
    share = losing["loss"] / losing["loss"].max()
    dots = losing.assign(
        radius=np.sqrt(share) * min(MAP_WIDTH * np.sqrt(INK / max(share.sum(), 1)), 42),
        colour=BLUE + "55",
        tip=[
            f"{row.name}: {number(row.loss)} {experiment.currency} a day"
            for row in losing.itertuples()
        ],
    )
    return _map(experiment, case, pd.concat(marks), dots, [("Loss a day, by area", BLUE + "55")])


def _marked(terminals: pd.DataFrame, colour: str, meaning: str) -> pd.DataFrame:
    return terminals[["name", "kind", "lat", "lon"]].assign(colour=colour, meaning=meaning)


def _map(
    experiment: Experiment,
    case: int,
    terminals: pd.DataFrame,
    dots: pd.DataFrame | None = None,
    key: Iterable[tuple[str, str]] = (),
) -> Map:
    """`terminals` are `_marked`. `dots` have a place, a `radius` in pixels, `colour` and `tip`."""
    region = experiment.cases[case].sources.value.service_area
    projection = Projection(region, experiment.cases[case].scenario.earth_radius)
    meanings = list(dict(zip(terminals["meaning"], terminals["colour"], strict=True)).items())
    kinds = [kind for kind in KINDS if (terminals["kind"] == kind).any()]
    places = pd.concat([*([] if dots is None else [dots.assign(shape="")]), _symbols(terminals)])
    xy = projection.points(places["lat"], places["lon"])
    corners = np.vstack([xy, np.reshape(projection.bounds, (2, 2))])
    low, size = corners.min(axis=0), np.ptp(corners, axis=0)
    width, height = max(size[0], size[1] / 0.8), size[1]  # a tall region gets side margins
    pixel = width / MAP_WIDTH
    crowding = max(np.sqrt(size[0] / width), 0.7)  # a narrow region has less room for dots
    margin = max(14.0, places["radius"].max() * crowding) * pixel
    left, top = low[0] - (width - size[0]) / 2 - margin, low[1] - margin
    box = " ".join(f"{side:.6g}" for side in (left, top, width + 2 * margin, height + 2 * margin))
    marks = [
        Mark(
            float(f"{x:.5g}"),
            float(f"{y:.5g}"),
            float(f"{row['radius'] * pixel * crowding:.3g}"),
            row["colour"],
            row["tip"],
            row["shape"],
        )
        for (x, y), row in zip(xy, places.to_dict("records"), strict=True)
    ]
    shapes = [(KIND_NAMES[kind], KIND_SHAPES[kind]) for kind in kinds]
    return Map(box, projection.svg_path(region), marks, list(key), meanings[::-1], shapes)


def _symbols(terminals: pd.DataFrame) -> pd.DataFrame:
    """Parents first and larger, so that a terminal at the same place shows on top."""
    lowest = terminals["kind"] == "consolidation"
    scale = max(min(FEW_TERMINALS / len(terminals), 1.0) ** 0.25, 0.45)
    symbols = terminals.assign(
        radius=np.where(lowest, 4.2, 7.5) * scale,
        shape=terminals["kind"].map(KIND_SHAPES),
        tip=[
            f"{row.name} ({KIND_NAMES[str(row.kind)].lower()}). {row.meaning}"
            for row in terminals.itertuples()
        ],
    )
    return symbols.iloc[np.argsort(lowest.to_numpy(), kind="stable")]
