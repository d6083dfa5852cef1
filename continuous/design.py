"""The continuous solution."""

from dataclasses import dataclass

import pandas as pd

from ..data.terms import Array
from .vans import Fleet


@dataclass(frozen=True)
class Design:
    """Terminal densities and headways, and what they cost."""

    subregions: pd.DataFrame
    """One row a subregion: `id`, `lat`, `lon`, `area`, densities, headways and tour figures."""
    terminals: dict[tuple[str, str], Array]
    """By kind and network: the terminals that each zone deserves (Δ times its area). It has the
    kinds in use or that were weighed, and not the hub. Consolidation terminals are on network
    `both`, or on `air` and `ground` where only one service passes through them."""
    fleets: tuple[Fleet, ...]
    """The van fleets, with their demand in each zone."""
    hub: tuple[str, float, float] | None
    """Name, latitude and longitude of the hub that was assumed. None without express."""
    counts: dict[str, float]
    """Terminals by kind."""
    costs: dict[str, float]
    """Cost a day by component."""
    crowding: float
    """What a further consolidation terminal costs with the shortcuts that it adds, over what it
    costs without them."""
    deferred_by_air: float
    """Deferred parcels flown a day."""
