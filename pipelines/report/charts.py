"""Small SVG charts, drawn when the page is made so that they need no script."""

import math
from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass
from typing import Literal

from markupsafe import Markup

from .page import compact

# Okabe and Ito's colours, which readers with any common colour blindness can tell apart.
COLOURS = ("#0072b2", "#d55e00", "#009e73", "#aa4f8a", "#e69f00", "#56b4e9")
BLUE, ORANGE, GREEN = COLOURS[:3]
GREY = "#8794a1"

WIDTH, HEIGHT = 600, 360
LEFT, RIGHT, TOP, BOTTOM = 58, 18, 34, 52


@dataclass(frozen=True)
class Axis:
    title: str
    ticks: Sequence[float]
    """In rising order. The first and the last are the ends of the axis."""
    label: Callable[[float], str] = compact


@dataclass(frozen=True)
class Series:
    x: Sequence[float]
    y: Sequence[float]
    colour: str = BLUE
    style: Literal["line", "dashed", "dots", "line and dots"] = "line"
    tips: Sequence[str] = ()
    """What pointing at each dot shows."""


def round_ticks(values: Iterable[float], zero: bool = True, most: int = 6) -> list[float]:
    """Round, evenly spaced numbers that span the values, and zero too unless it is declined."""
    known = [value for value in values if math.isfinite(value)]
    known += [0.0] if zero or not known else []
    low, high = min(known), max(known)
    if high - low <= 1e-9 * abs(high):
        high = low + (abs(low) or 1.0)
    power = 10.0 ** math.floor(math.log10((high - low) / most))
    step = next(power * size for size in (1, 2, 5, 10, 20) if power * size * most >= high - low)
    first, last = math.floor(low / step + 1e-9), math.ceil(high / step - 1e-9)
    return [index * step for index in range(first, last + 1)]


def xy_chart(description: str, x: Axis, y: Axis, series: Iterable[Series]) -> Markup:
    """Lines and dots on two axes. `description` is what a screen reader says."""
    across, up = _scale(x, LEFT, WIDTH - RIGHT), _scale(y, HEIGHT - BOTTOM, TOP)
    floor = HEIGHT - BOTTOM
    parts = [
        _tag("text", y.title, x=0, y=14),
        _tag("text", x.title, x=WIDTH - RIGHT, y=HEIGHT - 6, text_anchor="end"),
    ]
    for tick in y.ticks:
        kind = "axis" if tick in (0, y.ticks[0]) else "grid"
        parts += [
            _tag("path", class_=kind, d=f"M{LEFT} {up(tick)}H{WIDTH - RIGHT}"),
            _tag("text", y.label(tick), x=LEFT - 8, y=up(tick), dy=".35em", text_anchor="end"),
        ]
    for tick in x.ticks:
        parts += [
            _tag("path", class_="axis", d=f"M{across(tick)} {floor}v5"),
            _tag("text", x.label(tick), x=across(tick), y=floor + 22, text_anchor="middle"),
        ]
    for one in series:
        parts += _marks(one, across, up)
    box = f"0 0 {WIDTH} {HEIGHT}"
    content = Markup("").join(parts)
    return _tag("svg", content, class_="chart", viewBox=box, role="img", aria_label=description)


def _scale(axis: Axis, start: float, end: float) -> Callable[[float], float]:
    low, span = axis.ticks[0], axis.ticks[-1] - axis.ticks[0] or 1.0
    return lambda value: round(start + (end - start) * (float(value) - low) / span, 1)


def _marks(
    series: Series, across: Callable[[float], float], up: Callable[[float], float]
) -> list[Markup]:
    tips = series.tips or [""] * len(series.x)
    points = [
        (across(x), up(y), tip)
        for x, y, tip in zip(series.x, series.y, tips, strict=True)
        if math.isfinite(x) and math.isfinite(y)
    ]
    if not points:
        return []
    marks, colour = [], series.colour
    path = "M" + "L".join(f"{x} {y}" for x, y, _ in points)
    if series.style != "dots":
        width, dashes = (1, "4 4") if series.style == "dashed" else (2, "none")
        stroke = {"stroke": colour, "stroke_width": width, "stroke_dasharray": dashes}
        marks.append(_tag("path", d=path, fill="none", stroke_linejoin="round", **stroke))
    if series.style.endswith("dots"):
        dots = [_tag("circle", tip and _tag("title", tip), cx=x, cy=y, r=4) for x, y, tip in points]
        paint = {"fill": colour, "fill_opacity": 0.7 if series.style == "dots" else 1}
        marks.append(_tag("g", Markup("").join(dots), stroke="#fff", stroke_width=0.7, **paint))
    return marks


def _tag(name: str, content: str = "", /, **attributes: object) -> Markup:
    """An element, its text and attribute values escaped."""
    pairs = Markup("").join(
        Markup(' {}="{}"').format(key.rstrip("_").replace("_", "-"), value)
        for key, value in attributes.items()
    )
    return Markup("<{0}{1}>{2}</{0}>").format(name, pairs, content)
