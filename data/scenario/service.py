"""The settings of the service: how often vehicles run, which ways parcels take, and by when."""

import re
from typing import Annotated, Any

from pydantic import BeforeValidator, Field

from .section import DISTANCE, AtLeastOne, Cost, Count, Positive, Section

PAPER = {"paths": {"shortcuts": False}, "timetable": {"late_cost": 0}}

Hours = Annotated[float, Field(ge=0, le=240, strict=True)]
Days = Annotated[Count, Field(le=60)]


def _time_of_day(value: Any) -> Any:
    """ "8:30", or TOML's own 08:30:00, as "08:30"."""
    found = re.fullmatch(r"\s*([01]?\d|2[0-3])[:.h]([0-5]\d)(:00)?\s*", str(value))
    if not found or isinstance(value, float):
        raise ValueError('a time on the 24-hour clock, such as "18:00"')
    return f"{int(found[1]):02}:{found[2]}"


def hour_of_day(time: str) -> float:
    """18.5 for "18:30"."""
    hours, minutes = time.split(":")
    return int(hours) + int(minutes) / 60


TimeOfDay = Annotated[str, BeforeValidator(_time_of_day)]


class Headways(Section):
    local: Annotated[float, Field(ge=0.01, le=1)] = 1
    """Longest time between van dispatches, in days."""
    access_air: Annotated[float, Field(ge=0.01, le=1)] = 1
    """Longest time between trucks to or from an airport, in days."""
    access_ground: Annotated[float, Field(ge=0.01, le=365)] = 1
    """Longest time between trucks to or from a breakbulk, in days."""
    long_haul_ground: Annotated[float, Field(ge=0.01, le=365)] = 1
    """Longest time between trailers on a lane, in days."""


class Service(Section):
    airport_radius: Annotated[Positive, DISTANCE] = 120
    """Farthest straight-line distance from a consolidation terminal to its airport (ρ)."""
    air_fill_factor: AtLeastOne = 1.25
    """Spare aircraft capacity that one deferred parcel uses up, in parcels (ν)."""
    unserved_cost: Cost | None = None
    """Cost of a parcel that no capacity can take. Left out, such demand stops the run."""
    max_headway: Headways = Headways()


class Paths(Section):
    shortcuts: bool = True
    """Whether express may go by road, and any parcel may skip a tier."""


class SortHours(Section):
    airport: Hours = 0.5
    """Hours to move parcels between truck and aircraft."""
    hub: Hours = 1.5
    """Hours from the last arrival of a hub's wave to its departures."""
    breakbulk: Hours = 3
    """Hours that a parcel needs at a breakbulk."""


class Timetable(Section):
    ready: TimeOfDay = "18:00"
    """Local time at which the day's pickups can leave their terminal."""
    due: TimeOfDay = "08:30"
    """Local time by which the day's deliveries must have reached theirs."""
    driving_hours: Annotated[Hours, Field(ge=1)] = 11
    """Hours that a driver may drive between rests."""
    rest_hours: Hours = 10
    """Length of a rest. 0 stands for teams or relays."""
    express_days: Days = 1
    """Days in which express is promised."""
    deferred_days: Days | None = Field(default=None, examples=[3])
    """Days in which deferred parcels are promised."""
    late_cost: Cost = 25
    """For a parcel and day late. It steers the design, and is no part of the total."""
    sort_hours: SortHours = SortHours()
