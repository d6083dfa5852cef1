"""One-file HTML pages: the templates, and how numbers read in them."""

import math
from functools import cache
from pathlib import Path
from typing import Any

from jinja2 import Environment, FunctionLoader, StrictUndefined
from markupsafe import Markup
from pydantic_core import to_json

MISSING = "–"
MINUS = "−"


def render_page(template_name: str, **values: Any) -> str:
    """A template from `templates/`, filled in. Text is escaped; `| tojson` is safe in a script."""
    return _environment().get_template(template_name).render(**values)


def number(value: float | None, decimals: int = 0) -> str:
    """1,234 or 1,234.56; a dash for what is not known."""
    if value is None or not math.isfinite(value):
        return MISSING
    return f"{value:z,.{decimals}f}".replace("-", MINUS)


def rough(value: float | None, digits: int = 3) -> str:
    """Enough decimals to show `digits` figures, less trailing zeros: 1,234 or 12.3 or 0.5."""
    if not value or not math.isfinite(value):
        return number(value)
    text = number(value, max(0, digits - 1 - math.floor(math.log10(abs(value)))))
    return text.rstrip("0").rstrip(".") if "." in text else text


def compact(value: float | None, digits: int = 3) -> str:
    """A short figure for a headline or an axis: 950, 12.3k, 17.4M, 2.1bn."""
    if value is not None and math.isfinite(value):
        rounded = float(f"{value:.{digits}g}")
        for size, suffix in ((1e12, "tn"), (1e9, "bn"), (1e6, "M"), (1e3, "k")):
            if abs(rounded) >= size:
                return rough(rounded / size, digits) + suffix
    return rough(value, digits)


def percent(share: float | None, decimals: int = 1) -> str:
    """A share as 12.3%."""
    if share is None or not math.isfinite(share):
        return MISSING
    return number(100 * share, decimals) + "%"


def signed(text: str) -> str:
    """A formatted number with its plus sign, if it is above zero."""
    above_zero = not text.startswith(MINUS) and any(digit in text for digit in "123456789")
    return "+" + text if above_zero else text


def _source(name: str) -> str:
    """The template of that name, from whichever package of `pipelines` has it."""
    [path] = Path(__file__).parents[1].glob(f"*/templates/{name}")
    return path.read_text(encoding="utf-8")


@cache
def _environment() -> Environment:
    environment = Environment(
        loader=FunctionLoader(_source),
        autoescape=True,
        undefined=StrictUndefined,
        trim_blocks=True,
        lstrip_blocks=True,
    )
    environment.filters |= {f.__name__: f for f in (number, rough, compact, percent, signed)}
    environment.globals["inline"] = lambda name: Markup(_source(name))
    # Several times as fast as `json.dumps` on a map's many numbers. What is not finite is null.
    environment.policies["json.dumps_function"] = lambda value, **_: to_json(
        value, inf_nan_mode="null"
    ).decode()
    return environment
