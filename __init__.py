"""Design a parcel network from demand data, then prove its cost by routing vehicles."""

from importlib import import_module
from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    from .data.errors import InputError
    from .data.scenario.settings import Scenario
    from .pipelines.compare.scenarios import compare_scenarios
    from .pipelines.plan import Plan, load_plan
    from .pipelines.planning import plan_network, validate_plan
    from .validate.result import Validation

__all__ = [
    "InputError",
    "Plan",
    "Scenario",
    "Validation",
    "compare_scenarios",
    "load_plan",
    "plan_network",
    "validate_plan",
]

# Imported on first use, so that the command line starts at once.
_HOMES = {
    "InputError": "data.errors",
    "Plan": "pipelines.plan",
    "Scenario": "data.scenario.settings",
    "Validation": "validate.result",
    "compare_scenarios": "pipelines.compare.scenarios",
    "load_plan": "pipelines.plan",
    "plan_network": "pipelines.planning",
    "validate_plan": "pipelines.planning",
}


def __getattr__(name: str) -> Any:
    if name not in _HOMES:
        raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
    return getattr(import_module(f".{_HOMES[name]}", __name__), name)


def __dir__() -> list[str]:
    return __all__
