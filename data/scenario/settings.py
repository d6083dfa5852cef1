"""The scenario: every setting of a study, with its unit and default."""

from collections.abc import Mapping
from copy import deepcopy
from typing import Annotated, Any, Literal

from pydantic import BaseModel, BeforeValidator, ConfigDict, Field, ValidationError, model_validator

from ..errors import InputError
from ..limits import MOST_TERMINALS
from .faults import describe_faults
from .peak import required_peak

KM_PER_MILE = 1.609344
EARTH_RADIUS_KM = 6371.0088


def _listed(value: Any) -> Any:
    """ "OH" or "OH, IN" as a list."""
    return [word.strip() for word in value.split(",")] if isinstance(value, str) else value


def _word(value: Any) -> Any:
    """A choice in any case."""
    return value.strip().lower() if isinstance(value, str) else value


def _digits(value: Any) -> Any:
    """A name that happens to be a number, such as the sheet 2024."""
    return str(value) if type(value) is int else value


def _not_a_flag(value: Any) -> Any:
    if isinstance(value, bool):
        raise ValueError("a whole number")
    return value


ANY_CASE = BeforeValidator(_word)
Label = Annotated[str, BeforeValidator(_digits)]
Cost = Annotated[float, Field(ge=0, le=1e15, strict=True)]
Positive = Annotated[float, Field(gt=0, le=1e12, strict=True)]
AtLeastOne = Annotated[float, Field(ge=1, le=1e9, strict=True)]
Count = Annotated[int, BeforeValidator(_not_a_flag), Field(ge=1, le=10**9)]
TerminalCount = Annotated[Count, Field(le=MOST_TERMINALS)]
Latitude = Annotated[float, Field(ge=-90, le=90)]
Longitude = Annotated[float, Field(ge=-180, le=180)]


class Section(BaseModel):
    """A group of settings. Each one's docstring is its entry in the manual."""

    model_config = ConfigDict(
        frozen=True, extra="forbid", allow_inf_nan=False, use_attribute_docstrings=True
    )


class DemandSettings(Section):
    file: str | None = None
    """The demand table, relative to the scenario file. Without it, the bundled US ZIP codes."""
    states: Annotated[tuple[str, ...], BeforeValidator(_listed), Field(min_length=1)] | None = None
    """Keep only these states."""
    express: Cost | None = None
    """Express parcels a day. Left out: 1,800,000 scaled to the region's share of US population."""
    deferred: Cost | None = None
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
    columns: dict[str, Label] = {}
    """Your headers for our column names, such as `{ population = "PMUN" }`."""
    sheet: Label | None = None
    """The workbook sheet or GeoPackage layer that holds the table."""
    encoding: str | None = None
    """Text encoding of the table, where it cannot be told."""
    decimal: Literal[".", ","] | None = None
    """Decimal mark of the table, where it cannot be told."""
    crs: Label | None = None
    """Coordinate system of a table that states none, such as "EPSG:25832"."""
    geometry: str | None = None
    """A boundary file, joined by id to a table without coordinates."""
    max_unmatched: Annotated[float, Field(ge=0, le=1)] = 0.01
    """Largest share of the demand that may be left out for want of a location."""
    days: Positive | None = None
    """Delivery days that the volumes in the tables cover, such as 21 for a month's totals."""
    flows: str | None = None
    """An origin-destination table of parcels a day."""
    mean_distance: Positive | None = None
    """Mean straight-line distance that a parcel travels, for flows that decay with distance."""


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
    airport_radius: Positive = 120
    """Farthest straight-line distance from a consolidation terminal to its airport (ρ)."""
    air_fill_factor: AtLeastOne = 1.25
    """Spare aircraft capacity that one deferred parcel uses up, in parcels (ν)."""
    max_headway: Headways = Headways()


class Continuous(Section):
    subregions: Count | str = "zones"
    """ "zones", a number of compact groups of like density, or the name of a column."""
    refine: bool = True
    """Correct the formulas for uneven demand, whole vehicles and the miles between tours."""


class Counts(Section):
    consolidation: TerminalCount | None = None
    """Number of consolidation terminals. Left out, cost decides."""
    breakbulk: TerminalCount | None = None
    """Number of breakbulk terminals. Left out, cost decides."""
    airport: TerminalCount | None = None
    """Number of airports. Left out, cost decides."""


class Capacities(Section):
    consolidation: Positive | None = None
    """Most parcels a day, delivered plus picked up, at one consolidation terminal."""
    breakbulk: Positive | None = None
    """The same for one breakbulk terminal."""
    airport: Positive | None = None
    """The same for one airport."""
    hub: Positive | None = None
    """The same for the hub."""


class Sites(Section):
    method: Annotated[Literal["optimized", "centroid"], ANY_CASE] = "optimized"
    """ "optimized", or "centroid" for the paper's rule alone."""
    hub: str | tuple[Latitude, Longitude] = "auto"
    """ "auto", an airport code, or [lat, lon]."""
    airports: str = "real"
    """ "real" for the bundled airports, "anywhere", or a table of airports."""
    count: Counts = Counts()
    file: str | None = None
    """A table of existing and candidate sites, or an earlier plan folder."""
    status: Annotated[Literal["fixed", "optional", "candidate"], ANY_CASE] = "fixed"
    """Status of the sites in that file that state none."""
    columns: dict[str, Label] = {}
    """Your headers for our column names in that file, such as `{ fixed_cost = "Rent" }`."""
    allow_new: bool = True
    """Whether terminals may be built at places that the file does not list."""
    capacity: Capacities = Capacities()
    max_distance: Positive | None = None
    """Farthest straight-line distance from a zone, or a piece of one, to its terminal."""


class Vehicle(Section):
    cost_per_distance: Cost
    """Cost of one unit of distance driven or flown."""
    cost_per_stop: Cost
    """Cost of one stop."""
    cost_per_parcel: Cost
    """Cost of carrying one parcel."""
    capacity: AtLeastOne
    """Parcels in a full load."""
    max_stops: Count
    """Most stops on one tour."""
    circuity: Annotated[float, Field(ge=1, le=10)]
    """Travelled distance over straight-line distance."""
    tour_constant: Positive
    """Straight-line distance between stops at unit density (k)."""
    speed: Positive
    """Distance an hour."""
    stop_minutes: Cost
    """Minutes spent at one stop."""
    max_hours: Positive | None = None
    """Longest tour, in hours."""
    co2_per_distance: Cost
    """Kilograms of CO₂ for one unit of distance."""


def _vehicle(*values: float | None) -> Vehicle:
    return Vehicle.model_validate(dict(zip(Vehicle.model_fields, values, strict=True)))


class Vehicles(Section):
    van: Vehicle = _vehicle(2.5, 1.5, 0.10, 300, 130, 1.3, 0.62, 30, 2, 8, 0.9)
    truck: Vehicle = _vehicle(2.3, 40, 0.02, 1200, 4, 1.2, 0.5, 50, 20, None, 1.3)
    trailer: Vehicle = _vehicle(2.4, 60, 0.02, 2200, 4, 1.2, 0.5, 55, 30, None, 1.6)
    aircraft: Vehicle = _vehicle(25, 4000, 0.2, 8000, 2, 1.0, 0.5, 480, 45, None, 25)


class Terminal(Section):
    fixed_cost: Cost
    """Cost a day of keeping one terminal open."""
    handling_cost: Cost = 0.30
    """Cost of passing one parcel through it."""


class Terminals(Section):
    sort_cost: Cost = 0.02
    """Cost of sorting, per parcel and bit."""
    holding_cost: Cost = 0.05
    """Cost of waiting, per parcel and day."""
    consolidation: Terminal = Terminal(fixed_cost=5_000)
    breakbulk: Terminal = Terminal(fixed_cost=40_000)
    airport: Terminal = Terminal(fixed_cost=12_000)
    hub: Terminal = Terminal(fixed_cost=400_000)


class ValidationSettings(Section):
    router: Annotated[Literal["pyvrp", "ortools"], ANY_CASE] = "pyvrp"
    """ "pyvrp" anneals and polishes the tours that OR-Tools builds; "ortools" uses it alone."""


class Scenario(Section):
    """A study's settings. Sections may be given in part: `Scenario(demand={"states": ["OH"]})`."""

    strategy: Annotated[Literal["none", "semi", "full"], ANY_CASE] = "full"
    """Integration of express and deferred: "none", "semi" (terminals) or "full" (vans too)."""
    distance_unit: Annotated[Literal["mi", "km"], ANY_CASE] = "mi"
    """ "mi" or "km". Defaults convert; typed values are taken as typed."""
    currency: str = "USD"
    """A label for the costs."""
    seed: Annotated[int, Field(ge=0)] = 0
    """Seed of every random choice."""
    demand: DemandSettings = DemandSettings()
    service: Service = Service()
    continuous: Continuous = Continuous()
    sites: Sites = Sites()
    vehicles: Vehicles = Vehicles()
    terminals: Terminals = Terminals()
    validation: ValidationSettings = ValidationSettings()

    def __init__(self, /, **settings: Any) -> None:
        try:
            super().__init__(**settings)
        except ValidationError as error:
            raise InputError(describe_faults(error, Scenario)) from None

    @model_validator(mode="before")
    @classmethod
    def _fill_defaults(cls, settings: Any) -> Any:
        if not isinstance(settings, Mapping):
            return settings
        return overlaid(default_settings(_word(settings.get("distance_unit"))), settings)

    @property
    def earth_radius(self) -> float:
        return EARTH_RADIUS_KM / (KM_PER_MILE if self.distance_unit == "mi" else 1.0)

    @property
    def peak(self) -> float:
        """Express capacity to hold, as a multiple of the mean: as given, else derived."""
        demand = self.demand
        if demand.peak_factor != 1:
            return demand.peak_factor
        return required_peak(
            demand.daily_variation, demand.seasonal_profile, demand.express_reliability
        )

    def replace(self, changes: Mapping[str, Any]) -> "Scenario":
        """A copy with some dotted keys changed: `replace({"vehicles.van.capacity": 200})`."""
        settings = changed_settings(self)
        for key, value in changes.items():
            for part in reversed(key.split(".")):
                value = {part: value}
            settings = overlaid(settings, value)
        return Scenario(**settings)


def default_settings(unit: object) -> dict[str, Any]:
    """Every default as nested tables, converted to the distance unit."""
    settings = {
        name: field.default.model_dump() if isinstance(field.default, Section) else field.default
        for name, field in Scenario.model_fields.items()
    }
    if unit == "km":
        settings["service"]["airport_radius"] *= KM_PER_MILE
        for vehicle in settings["vehicles"].values():
            vehicle["speed"] *= KM_PER_MILE
            vehicle["cost_per_distance"] /= KM_PER_MILE
            vehicle["co2_per_distance"] /= KM_PER_MILE
    return settings


def changed_settings(scenario: Scenario) -> dict[str, Any]:
    """The settings that differ from their defaults, as nested tables."""

    def changed(values: dict[str, Any], defaults: dict[str, Any]) -> dict[str, Any]:
        return {
            key: changed(value, defaults[key])
            if isinstance(value, dict) and key in defaults
            else value
            for key, value in values.items()
            if key not in defaults or value != defaults[key]
        }

    return changed(scenario.model_dump(), default_settings(scenario.distance_unit))


def overlaid(base: Mapping[str, Any], changes: Mapping[str, Any]) -> dict[str, Any]:
    """Nested tables with some keys changed."""
    merged = deepcopy(dict(base))
    for key, value in changes.items():
        nested = isinstance(value, Mapping) and isinstance(merged.get(key), Mapping)
        merged[key] = overlaid(merged[key], value) if nested else value
    return merged
