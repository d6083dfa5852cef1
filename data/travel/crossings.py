"""The sea crossings on some journeys, and their names."""

from collections import Counter
from functools import cache

import numpy as np
import pandas as pd

from .. import geo
from ..bundled import TABLES
from ..scenario.settings import EARTH_RADIUS_KM, Scenario
from ..terms import Array
from .graph import SEA, Whole
from .router import Router

PORTS_FILE = TABLES / "roads_ports.parquet"
NAMED_KM, NEAR_KM = 4.0, 40.0  # from a port or town, for a shore to take its name or mention it
MOST_NAMED = 6


def crossings_taken(router: Router, origins: Whole, destinations: Whole) -> list[Array]:
    """Both ends of every crossing on these journeys, as often as it is taken."""
    steps = router.steps(origins, destinations)
    landed = np.flatnonzero((steps.link >= 0) & (router.graph.kind[steps.link] == SEA))
    taken = list(router.points[steps.node[np.stack([landed - 1, landed], axis=1)]])
    rows, places = router.places(np.concatenate([origins, destinations]))
    rows = rows[places.offshore[rows]]
    landings = router.feet(places.link[rows, 0], places.share[rows, 0].astype(float))
    return taken + list(np.stack([places.points[rows], landings], axis=1))


def crossing_remark(taken: list[Array], vehicle: str, scenario: Scenario) -> str:
    """One warning, with the most used crossings first."""
    unit, settings = scenario.distance_unit, scenario.travel
    names = [" – ".join(sorted(map(_shore_name, ends))) for ends in taken]
    ends = dict(zip(names, taken, strict=True))
    listed = [
        f"{name} ({geo.distance(ends[name][0], ends[name][1], scenario.earth_radius):,.0f} {unit})"
        for name, _ in Counter(names).most_common(MOST_NAMED)
    ]
    more = f"; and {len(ends) - len(listed):,} more" if len(ends) > len(listed) else ""
    return (
        f"Where no road leads, {vehicle}s cross the water: {'; '.join(listed)}{more}. A ferry is "
        f"assumed, at {settings.sea_speed:.3g} {unit} an hour after {settings.sea_wait_hours:g} h "
        f"in port, for {settings.sea_cost:,.0f} {scenario.currency} a vehicle and "
        f"{settings.sea_cost_per_distance:.3g} a {unit}. Set travel.sea_speed, sea_wait_hours, "
        "sea_cost and sea_cost_per_distance to the real service's."
    )


@cache
def _ports() -> tuple[list[str], Array]:
    ports = pd.read_parquet(PORTS_FILE)
    return list(ports["name"]), geo.points_of(ports)


def _shore_name(point: Array) -> str:
    names, points = _ports()
    nearest = int((points @ point).argmax())
    gap = geo.distance(points[nearest], point, EARTH_RADIUS_KM)
    if gap <= NAMED_KM:
        return names[nearest]
    lat, lon = map(float, geo.lat_lon(point))
    place = f"{abs(lat):.2f}°{'NS'[lat < 0]} {abs(lon):.2f}°{'EW'[lon < 0]}"
    return f"{place} near {names[nearest]}" if gap <= NEAR_KM else place
