"""The settings that say where terminals may stand, and how many."""

from typing import Annotated, Literal, get_args

from pydantic import Field, field_validator

from ..limits import MOST_TERMINALS
from .section import ANY_CASE, Count, Label, Positive, Section

PAPER = {"sites": {"airports": "real", "count": {"hub": 1}}}
AIRPORT_RULES = ("cargo", "real", "anywhere")  # the values of `sites.airports` that name no file
MOST_HUBS = 20
WHOLE = get_args(Count)[1]  # refuses true and false

TerminalCount = Annotated[Count, Field(le=MOST_TERMINALS)]
CountFromZero = Annotated[int, Field(ge=0, le=MOST_TERMINALS), WHOLE]
HubCount = Annotated[Count, Field(le=MOST_HUBS)]
Latitude = Annotated[float, Field(ge=-90, le=90)]
Longitude = Annotated[float, Field(ge=-180, le=180)]


class Counts(Section):
    consolidation: TerminalCount | None = Field(default=None, examples=[400])
    """Number of consolidation terminals. Left out, cost decides."""
    breakbulk: CountFromZero | None = Field(default=None, examples=[20])
    """Number of breakbulk terminals; 0 needs `paths.shortcuts`. Left out, cost decides."""
    airport: CountFromZero | None = Field(default=None, examples=[70])
    """Number of airports; with 0, nothing flies. Left out, cost decides."""
    hub: HubCount | None = Field(default=None, examples=[2])
    """Number of air hubs. Left out, cost decides."""


class Capacities(Section):
    consolidation: Positive | None = Field(default=None, examples=[60_000])
    """Most parcels a day, delivered plus picked up, at one consolidation terminal."""
    breakbulk: Positive | None = Field(default=None, examples=[900_000])
    """The same for one breakbulk terminal."""
    airport: Positive | None = Field(default=None, examples=[200_000])
    """The same for one airport."""
    hub: Positive | None = Field(default=None, examples=[5_000_000])
    """The same for one hub."""


class Sites(Section):
    method: Annotated[Literal["optimized", "centroid"], ANY_CASE] = "optimized"
    """ "optimized", or "centroid" for the paper's rule alone."""
    hub: str | tuple[Latitude, Longitude] | tuple[str, ...] = "auto"
    """ "auto", an airport code, a list of codes, or [lat, lon]."""
    airports: str = "cargo"
    """ "cargo" for the bundled airports that take freighters, "real" for all of them, "anywhere",
    or a table of airports."""
    count: Counts = Counts()
    file: str | None = Field(default=None, examples=["sites.csv"])
    """A table of existing and candidate sites, or an earlier plan folder."""
    status: Annotated[Literal["fixed", "optional", "candidate"], ANY_CASE] = "fixed"
    """Status of the sites in that file that state none."""
    columns: dict[str, Label] = Field(default={})
    """Your headers for our column names in that file, such as `{ fixed_cost = "Rent" }`."""
    allow_new: bool = True
    """Whether terminals may be built at places that the file does not list."""
    capacity: Capacities = Capacities()
    max_distance: Positive | None = Field(default=None, examples=[150])
    """Farthest straight-line distance from a zone, or a piece of one, to its terminal."""
    max_changes: Annotated[int, Field(ge=0, strict=True)] | None = Field(default=None, examples=[2])
    """Most openings plus closings, against the listed network."""

    @field_validator("hub")
    @classmethod
    def _some_hubs(cls, hub: object) -> object:
        if isinstance(hub, tuple) and not 1 <= len(hub) <= MOST_HUBS:
            raise ValueError(f'"auto", or a list of 1 to {MOST_HUBS} airport codes')
        return hub
