"""The roadmap's report: one page that works offline and needs no script."""

from typing import Any

import numpy as np
from markupsafe import Markup

from ..report.charts import BLUE, GREY, ORANGE, Axis, Series, round_ticks, xy_chart
from ..report.inputs import scenario_text
from ..report.page import number, render_page
from ..report.projection import Projection
from ..report.words import KIND_NAMES, KIND_SHAPES
from . import words
from .result import COURSES, Roadmap

COLOURS = dict(zip(COURSES, (BLUE, GREY, ORANGE), strict=True))
MAP_WIDTH, MARGIN = 600, 30
MOST_LABELS = 12  # on one year's map


def render_roadmap(roadmap: Roadmap) -> str:
    scenario, changes = roadmap.inputs.scenario, roadmap.changes
    names = dict(zip(changes["id"], changes["name"], strict=True))
    return render_page(
        "roadmap.html",
        roadmap=roadmap,
        headline=words.headline(roadmap),
        verdict=words.verdict(roadmap),
        cautions=words.cautions(roadmap),
        steps=words.steps(roadmap),
        money=scenario.currency,
        finance=scenario.finance,
        years=roadmap.years.to_dict("records"),
        changed=changes[changes["action"] != "keep"].to_dict("records"),
        full=[[names[site] for site in ids] for ids in roadmap.full],
        courses=COURSES,
        colours=COLOURS,
        chart=_saving_chart(roadmap),
        map=_map(roadmap),
        most_labels=MOST_LABELS,
        kind_names=KIND_NAMES,
        kind_shapes=KIND_SHAPES,
        warnings=roadmap.inputs.warnings,
        settings=scenario_text(scenario, folders=False),
    )


def _saving_chart(roadmap: Roadmap) -> Markup:
    """How far each course is above the roadmap, in present cost so far."""
    years, currency = roadmap.years, roadmap.inputs.scenario.currency
    x = [0, *years["year"]]
    series = []
    for course, name in COURSES.items():
        above = (years[course + "present_cost"] - years["present_cost"]).cumsum(skipna=False)
        y = [0.0, *above]
        tips = [f"{name}, to year {n}: {number(one)}" for n, one in zip(x, y, strict=True)]
        series.append(Series(x, y, COLOURS[course], "line and dots" if course else "line", tips))
    step = max(len(years) // 10, 1)
    return xy_chart(
        "The present cost so far of each course, above that of the roadmap",
        Axis("Years from now", range(0, len(years) + step, step)),
        Axis(
            f"Present cost so far above the roadmap's, {currency}",
            round_ticks(y for one in series for y in one.y),
        ),
        series,
    )


def _map(roadmap: Roadmap) -> dict[str, Any]:
    """The region and its sites, on a drawing `MAP_WIDTH` across its longer side."""
    inputs, sites = roadmap.inputs, roadmap.changes
    projection = Projection(inputs.service_area, inputs.scenario.earth_radius)
    points = projection.points(sites["lat"], sites["lon"])
    corners = np.vstack([points, np.reshape(projection.bounds, (2, 2))])
    low, span = corners.min(axis=0), np.ptp(corners, axis=0)
    scale = (MAP_WIDTH - 2 * MARGIN) / max(span.max(), 1e-3)
    size = np.maximum(span * scale + 2 * MARGIN, [MAP_WIDTH, MAP_WIDTH / 3])
    shift = (size - span * scale) / 2 - low * scale
    x, y = (points * scale + shift).round(1).T
    placed = sites.assign(x=x, y=y, year=sites["year"].fillna(0).astype(int))
    return {
        "box": f"0 0 {size[0]:.0f} {size[1]:.0f}",
        "middle": size[0] / 2,
        "outline": projection.svg_path(inputs.service_area),
        "transform": f"translate({shift[0]:.2f} {shift[1]:.2f}) scale({scale:.6g})",
        "radius": float(np.clip(45 / np.sqrt(len(sites)), 2.5, 6).round(1)),
        "sites": placed.to_dict("records"),
    }
