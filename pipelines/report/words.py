"""What the report and the exports call things, in a planner's words, and their colours."""

import math

from ...data.wording import counted
from .charts import BLUE, ORANGE
from .page import number, rough

COMPONENT_NAMES = {
    "local": "Vans",
    "access_air": "Trucks to and from airports",
    "access_ground": "Trucks to and from breakbulks",
    "long_haul_air": "Aircraft",
    "long_haul_ground": "Trailers",
    "repositioning": "Empty vans and trucks",
    "long_haul_empties": "Empty trailers and aircraft",
    "consolidation": "Consolidation terminals",
    "airport": "Airports",
    "breakbulk": "Breakbulks",
    "hub": "Air hub",
    "total": "Total",
}
KIND_NAMES = {
    "consolidation": "Consolidation terminal",
    "airport": "Airport",
    "breakbulk": "Breakbulk",
    "hub": "Air hub",
}
KIND_COLOURS = {"consolidation": "#2b3a49", "airport": BLUE, "breakbulk": ORANGE, "hub": BLUE}
KIND_SHAPES = {
    "consolidation": "M1 0A1 1 0 0 1-1 0A1 1 0 0 1 1 0Z",
    "airport": "M0-1.3L1.25 .9H-1.25Z",
    "breakbulk": "M-.9-.9H.9V.9H-.9Z",
    "hub": "M0-1.45L.42-.53 1.4-.42 .67 .25 .87 1.22 0 .73-.87 1.22-.67 .25-1.4-.42-.42-.53Z",
}
"""SVG paths of about unit radius: a disc, a triangle, a square and a star."""
SERVICE_NAMES = {"air": "Express", "ground": "Deferred", "both": "Express and deferred"}
"""By the `network` of a consolidation terminal."""
STRATEGY_NAMES = {
    "none": "Separate express and deferred networks",
    "semi": "Shared terminals, separate vans",
    "full": "Shared terminals, vans and aircraft",
}


def sharing(strategy: str, flies: bool) -> str:
    """What the two services share, in a plan that may have no aircraft."""
    if strategy == "full" and not flies:
        return "Shared terminals and vehicles"
    return STRATEGY_NAMES[strategy]


def rounded_down(share: float) -> float:
    """To a thousandth, so that 100% means every parcel."""
    return math.floor(share * 1000 + 1e-6) / 1000


def promise(days: int) -> str:
    return "next day" if days == 1 else f"within {days} days"


def payback(years: float | None) -> str:
    if years is None:
        return "Never"
    return counted(max(round(12 * years), 1), "month") if years < 2 else f"{years:,.1f} years"


def plural(vehicle: str) -> str:
    return vehicle if vehicle == "aircraft" else vehicle + "s"


def frequency(per_day: float, vehicle: str) -> str:
    """Departures as a planner says them: "3 trucks a day", "1 trailer every 2 days"."""
    if not per_day > 0:
        return f"no {plural(vehicle)}"
    if per_day < 0.95:
        return f"1 {vehicle} every {rough(1 / per_day, 2)} days"
    count = number(per_day) if per_day >= 10 else number(per_day, 1).removesuffix(".0")
    return f"{count} {vehicle if count == '1' else plural(vehicle)} a day"
