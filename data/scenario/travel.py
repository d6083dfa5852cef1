"""The settings that say how far apart places are."""

from pydantic import Field

from .section import Section

PAPER = {"travel": {"roads": "none", "streets": False}}


class TravelSettings(Section):
    roads: str = "bundled"
    """ "bundled", an `.osm.pbf` or line layer, or "none" for great circle times circuity."""
    streets: bool = True
    """Whether short legs wind more and go slower."""
    table: str | None = Field(default=None, examples=["distances.csv"])
    """Your own distances and times between listed sites. A row may forbid a lane."""
