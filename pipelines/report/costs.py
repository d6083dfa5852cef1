"""The report's evidence on cost: each component three ways, and the sampled districts."""

from dataclasses import dataclass

import numpy as np
import pandas as pd
from markupsafe import Markup

from ...discretize.network import Network
from ...validate.result import Validation
from .charts import GREY, Axis, Series, round_ticks, xy_chart
from .page import number
from .words import COMPONENT_NAMES

MOST_DOTS = 2_000


@dataclass(frozen=True)
class CostRow:
    key: str
    label: str
    costs: dict[str, float]
    """By stage."""
    interval: tuple[float, float] | None
    errors: dict[str, float | None]
    """Of each earlier stage, as a share of the routed cost."""


@dataclass(frozen=True)
class CostSummary:
    stages: list[str]
    rows: list[CostRow]
    total: CostRow
    largest: CostRow | None
    """The component with the highest planned cost."""
    longest: float
    """The cost that a bar of full length stands for."""


@dataclass(frozen=True)
class VanTest:
    """The vans' tours: the one cost that validation works out with none of the plan's code."""

    error: float  # of the planned cost, as a share of the routed
    margin: float  # either side of the routed cost, as a share of it
    share: float  # of the routed total


@dataclass(frozen=True)
class Districts:
    chart: Markup
    count: int
    drawn: int
    median_error: float


def cost_table(network: Network, routed: Validation | None) -> CostSummary:
    stages = network.costs | ({"routed": routed.costs["routed"]} if routed else {})
    names = dict(COMPONENT_NAMES)
    if not any(figures["long_haul_air"] for figures in stages.values()):
        names["long_haul_empties"] = "Empty trailers"

    def row(key: str) -> CostRow:
        costs = {stage: figures[key] for stage, figures in stages.items()}
        truth = costs.get("routed")
        errors = {stage: costs[stage] / truth - 1 if truth else None for stage in network.costs}
        interval = routed.intervals.get(key) if routed else None
        return CostRow(key, names[key], costs, interval, errors)

    *parts, total = map(row, COMPONENT_NAMES)
    rows = [part for part in parts if any(part.costs.values())]
    ends = [cost for part in rows for cost in (*part.costs.values(), *(part.interval or ()))]
    largest = max(rows, key=lambda part: part.costs["planned"], default=None)
    return CostSummary(list(stages), rows, total, largest, max(ends, default=0) or 1.0)


def van_test(network: Network, routed: Validation) -> VanTest | None:
    """None if the vans cost nothing."""
    vans, total = (routed.costs["routed"][name] for name in ("local", "total"))
    if not vans > 0:
        return None
    low, high = routed.intervals.get("local", (vans, vans))
    error = network.costs["planned"]["local"] / vans - 1
    return VanTest(error=error, margin=(high - low) / 2 / vans, share=vans / total)


def district_chart(districts: pd.DataFrame, currency: str) -> Districts | None:
    """Predicted against routed van cost. None if no district cost anything."""
    if not len(districts) or not (districts["routed"] > 0).any():
        return None
    priced = districts[districts["routed"] > 0]
    drawn = districts.iloc[:: -(-len(districts) // MOST_DOTS)]
    tips = [
        f"District {row.id} of {row.terminal}: {number(row.customers)} customers, "
        f"predicted {number(row.predicted)}, routed {number(row.routed)}"
        for row in drawn.itertuples()
    ]
    ticks = round_ticks([*drawn["routed"], *drawn["predicted"]], zero=False)
    chart = xy_chart(
        "Predicted against routed van cost in each sampled district",
        Axis(f"Routed, {currency} a day", ticks),
        Axis(f"Predicted, {currency} a day", ticks),
        [
            Series(ticks, ticks, GREY, "dashed"),
            Series(list(drawn["routed"]), list(drawn["predicted"]), style="dots", tips=tips),
        ],
    )
    error = float(np.median(np.abs(priced["predicted"] / priced["routed"] - 1)))
    return Districts(chart, len(districts), len(drawn), error)
