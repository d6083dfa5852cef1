"""The scenario: every setting of a study, with its unit and default.

`model = "paper"` changes some defaults and nothing else. Code reads the keys, never `model`.
"""

from collections.abc import Mapping
from copy import deepcopy
from typing import Annotated, Any, Literal

from pydantic import Field, ValidationError, model_validator

from ..errors import InputError
from . import service, sites, travel, vehicles
from .demand import DemandSettings
from .faults import describe_faults
from .peak import required_peak
from .section import ANY_CASE, DISTANCE, PER_DISTANCE, Count, Section, word
from .service import Paths, Service, Timetable
from .sites import Sites
from .terminals import Finance, Terminals
from .travel import TravelSettings
from .vehicles import Vehicles

KM_PER_MILE = 1.609344
EARTH_RADIUS_KM = 6371.0088
PAPER: dict[str, Any] = {**travel.PAPER, **vehicles.PAPER, **sites.PAPER, **service.PAPER}


class Continuous(Section):
    subregions: Count | str = "zones"
    """ "zones", a number of compact groups of like density, or the name of a column."""
    refine: bool = True
    """Correct the formulas for uneven demand, whole vehicles and the miles between tours."""


class ValidationSettings(Section):
    router: Annotated[Literal["pyvrp", "ortools"], ANY_CASE] = "pyvrp"
    """ "pyvrp" anneals and polishes the tours that OR-Tools builds; "ortools" uses it alone."""


class Scenario(Section):
    """A study's settings. Sections may be given in part: `Scenario(demand={"states": ["OH"]})`."""

    model: Annotated[Literal["operations", "paper"], ANY_CASE] = "operations"
    """ "operations", or "paper" for the defaults that give the paper's model: no roads or clock."""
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
    travel: TravelSettings = TravelSettings()
    paths: Paths = Paths()
    timetable: Timetable = Timetable()
    continuous: Continuous = Continuous()
    sites: Sites = Sites()
    vehicles: Vehicles = Vehicles()
    terminals: Terminals = Terminals()
    finance: Finance = Finance()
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
        unit, model = (word(settings.get(key)) for key in ("distance_unit", "model"))
        return overlaid(default_settings(unit, model), settings)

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


def default_settings(unit: object, model: object) -> dict[str, Any]:
    """A model's defaults as nested tables, converted to the distance unit.

    `model` and `distance_unit` keep their own defaults, so that they count as changes.
    """
    settings = {
        name: field.default.model_dump() if isinstance(field.default, Section) else field.default
        for name, field in Scenario.model_fields.items()
    }
    if model == "paper":
        settings = overlaid(settings, PAPER)
    return _in_kilometres(settings, Scenario) if unit == "km" else settings


def _in_kilometres(settings: dict[str, Any], section: type[Section]) -> dict[str, Any]:
    converted = dict(settings)
    for name, field in section.model_fields.items():
        if isinstance(field.annotation, type) and issubclass(field.annotation, Section):
            converted[name] = _in_kilometres(settings[name], field.annotation)
        elif DISTANCE in field.metadata:
            converted[name] *= KM_PER_MILE
        elif PER_DISTANCE in field.metadata:
            converted[name] /= KM_PER_MILE
    return converted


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

    return changed(scenario.model_dump(), default_settings(scenario.distance_unit, scenario.model))


def overlaid(base: Mapping[str, Any], changes: Mapping[str, Any]) -> dict[str, Any]:
    """Nested tables with some keys changed."""
    merged = deepcopy(dict(base))
    for key, value in changes.items():
        nested = isinstance(value, Mapping) and isinstance(merged.get(key), Mapping)
        merged[key] = overlaid(merged[key], value) if nested else value
    return merged
