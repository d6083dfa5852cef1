"""The names that every stage shares."""

from collections.abc import Callable

import numpy as np
import pandas as pd
from numpy.typing import NDArray

Array = NDArray[np.float64]
Index = NDArray[np.intp]
Mask = NDArray[np.bool_]

SERVICES = ("express", "deferred")
SIDES = ("delivery", "pickup")
KINDS = ("consolidation", "airport", "breakbulk", "hub")
TRANSPORT = (
    "local",
    "access_air",
    "access_ground",
    "long_haul_air",
    "long_haul_ground",
    "repositioning",
    "long_haul_empties",
)
COMPONENTS = TRANSPORT + KINDS

PARENTS = ("airport", "breakbulk")  # of a consolidation terminal, in the order of their SERVICES
KIND_NETWORK = {"airport": "air", "hub": "air", "breakbulk": "ground"}
DECIMALS = 6  # of a degree, as a plan's files hold them

# The services that a consolidation terminal of each network handles.
NETWORK_SERVICES = {"air": ("express",), "ground": ("deferred",), "both": SERVICES}

Progress = Callable[[str, int, int], None]
"""Told the name of the step under way, the work done and the work in all."""


def no_progress(step: str, done: int, total: int) -> None:
    """Report progress to nobody."""


def parcels_column(service: str, side: str) -> str:
    """The zone column of parcels a day: `express`, `deferred_pickups` and so on."""
    return service if side == "delivery" else f"{service}_pickups"


def customers_column(service: str, side: str) -> str:
    """The zone column of customers served in a day."""
    return f"{service}_customers" if side == "delivery" else f"{service}_pickup_customers"


def with_total(costs: dict[str, float]) -> dict[str, float]:
    """Every cost component in its usual order, then their total."""
    parts = {name: float(costs.get(name, 0.0)) for name in COMPONENTS}
    return parts | {"total": sum(parts.values())}


def figures(table: pd.DataFrame, names: list[str]) -> Array:
    """A row for each of these columns. Taking them as a table first is ten times as slow."""
    return np.array([table[name].to_numpy(float) for name in names])
