"""What every group of settings is made of."""

from dataclasses import dataclass
from typing import Annotated, Any

from pydantic import BaseModel, BeforeValidator, ConfigDict, Field


def listed(value: Any) -> Any:
    """ "OH" or "OH, IN" as a list."""
    return [word.strip() for word in value.split(",")] if isinstance(value, str) else value


def word(value: Any) -> Any:
    """A choice in any case."""
    return value.strip().lower() if isinstance(value, str) else value


def _digits(value: Any) -> Any:
    """A name that happens to be a number, such as the sheet 2024."""
    return str(value) if type(value) is int else value


def _not_a_flag(value: Any) -> Any:
    if isinstance(value, bool):
        raise ValueError("a whole number")
    return value


@dataclass(frozen=True)
class Dimension:
    """Marks a key whose default, stated for miles, is converted to the scenario's unit."""

    power: int  # of the unit of distance


DISTANCE, PER_DISTANCE = Dimension(1), Dimension(-1)
ANY_CASE = BeforeValidator(word)
Label = Annotated[str, BeforeValidator(_digits)]
Cost = Annotated[float, Field(ge=0, le=1e15, strict=True)]
Positive = Annotated[float, Field(gt=0, le=1e12, strict=True)]
AtLeastOne = Annotated[float, Field(ge=1, le=1e9, strict=True)]
Count = Annotated[int, BeforeValidator(_not_a_flag), Field(ge=1, le=10**9)]


class Section(BaseModel):
    """A group of settings. Each one's docstring is its entry in the manual."""

    model_config = ConfigDict(
        frozen=True, extra="forbid", allow_inf_nan=False, use_attribute_docstrings=True
    )
