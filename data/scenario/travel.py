"""The settings that say how far apart places are."""

from typing import Annotated

from pydantic import Field

from .section import DISTANCE, PER_DISTANCE, Cost, Label, Positive, Section

PAPER = {"travel": {"roads": "none", "streets": False}}


class TravelSettings(Section):
    roads: str = "bundled"
    """ "bundled", an `.osm.pbf` or line layer, or "none" for great circle times circuity."""
    streets: bool = True
    """Whether short legs wind more and go slower."""
    table: str | None = Field(default=None, examples=["distances.csv"])
    """Your own distances and times between listed sites. A row may forbid a lane."""
    columns: dict[str, Label] = Field(default={})
    """Your headers for our column names in that table or a line layer: `{ hours = "Zeit" }`."""
    sea_speed: Annotated[Positive, DISTANCE] = 20
    """Distance an hour on a sea crossing, where no road leads."""
    sea_wait_hours: Annotated[float, Field(ge=0, le=1000, strict=True)] = 1
    """Hours in port for one crossing."""
    sea_cost: Cost = 100
    """Fare for one vehicle on one crossing, whatever its length."""
    sea_cost_per_distance: Annotated[Cost, PER_DISTANCE] = 3
    """Further fare for one vehicle and one unit of distance at sea."""
