"""The settings that say how many parcels there are, and how their tables are read."""

from typing import Annotated, Literal

from pydantic import BeforeValidator, Field

from .section import ANY_CASE, AtLeastOne, Cost, Label, Positive, Section, listed


class DemandSettings(Section):
    file: str | None = Field(default=None, examples=["zones.csv"])
    """The demand table, relative to the scenario file. Without it, the bundled US ZIP codes."""
    states: Annotated[tuple[str, ...], BeforeValidator(listed), Field(min_length=1)] | None = Field(
        default=None, examples=[["OH", "IN"]]
    )
    """Keep only these states."""
    express: Cost | None = Field(default=None, examples=[1_800_000])
    """Express parcels a day. Left out: 1,800,000 scaled to the region's share of US population."""
    deferred: Cost | None = Field(default=None, examples=[5_200_000])
    """Deferred parcels a day. Left out: 5,200,000 scaled in the same way."""
    parcels_per_delivery: AtLeastOne = 1.6
    """Mean parcels left at one delivery stop."""
    parcels_per_pickup: AtLeastOne = 12
    """Mean parcels collected at one pickup stop."""
    peak_factor: AtLeastOne = 1.0
    """Express capacity, as a multiple of the mean. At 1 it is derived from the next three keys."""
    daily_variation: Annotated[float, Field(ge=0, le=2)] = 0.0
    """Standard deviation of a day's volume over its mean, seasons apart."""
    seasonal_profile: Annotated[tuple[Positive, ...], Field(min_length=1, max_length=365)] = (1.0,)
    """Relative volume in equal parts of the year, such as twelve months."""
    express_reliability: Annotated[float, Field(gt=0, lt=1)] = 0.95
    """Share of days on which express must fit the capacity held."""
    columns: dict[str, Label] = Field(default={})
    """Your headers for our column names, such as `{ population = "PMUN" }`."""
    sheet: Label | None = Field(default=None, examples=["Sheet1"])
    """The workbook sheet or GeoPackage layer that holds the table."""
    encoding: str | None = Field(default=None, examples=["cp1252"])
    """Text encoding of the table, where it cannot be told."""
    decimal: Literal[".", ","] | None = Field(default=None, examples=[","])
    """Decimal mark of the table, where it cannot be told."""
    crs: Label | None = Field(default=None, examples=["EPSG:25832"])
    """Coordinate system of a table that states none, such as "EPSG:25832"."""
    geometry: str | None = Field(default=None, examples=["boundaries.zip"])
    """A boundary file, joined by id to a table without coordinates."""
    max_unmatched: Annotated[float, Field(ge=0, le=1)] = 0.01
    """Largest share of the demand that may be left out for want of a location."""
    days: Positive | None = Field(default=None, examples=[21])
    """Delivery days that the volumes in the tables cover, such as 21 for a month's totals. Left
    out, a table with dates gives them."""
    period: Label | None = Field(default=None, examples=["2023"])
    """The year, month or date to plan for, of a table that has several. Left out: the latest."""
    date_order: Annotated[Literal["dmy", "mdy"], ANY_CASE] | None = Field(
        default=None, examples=["dmy"]
    )
    """Whether the day or the month comes first in 03/04/2024, where it cannot be told."""
    services: dict[str, Annotated[Literal["express", "deferred"], ANY_CASE]] = Field(default={})
    """Your words in a table's service column, such as `{ "Two Day" = "deferred" }`."""
    flows: str | None = Field(default=None, examples=["flows.csv"])
    """An origin-destination table of parcels a day."""
    mean_distance: Positive | None = Field(default=None, examples=[500])
    """Mean straight-line distance that a parcel travels, for flows that decay with distance."""
    growth: Annotated[float, Field(gt=-1, le=10, strict=True)] = 0.0
    """Growth of the volumes a year, such as 0.05. A demand table may give its own by zone."""
