"""The hubs, and the time that their waves leave for the trucks to and from the airports.

Express flies through the main hub, unless both its ends are nearer another. A hub has one wave, at
a time T, and so leaves a place

    T − ready − sort − flight     hours to bring its pickups to the airport
    due − T − sorts − flight      hours to take its deliveries from there

In a round territory whose edge is R hours from its airport, a slack s leaves 1 − (s/R)² of the
parcels late. So more airports pay where the slack is short, and tours have few stops there.
"""

from dataclasses import replace

import numpy as np

from ...data import geo
from ...data.scenario.service import hour_of_day
from ...data.scenario.sites import MOST_HUBS
from ...data.terms import Array
from ...data.travel.travel import Travel
from ..hauls import Cells
from ..system import Densities, System, Waves, access, late_share, long_haul
from ..tours import TINY

CANDIDATES = 16  # places tried for a further hub
TIMES = 96  # tried for a wave


def with_best_hubs(system: System, densities: Densities, cells: Cells, travel: Travel) -> System:
    """Hubs are added to the first ones up to the count, or for as long as another pays."""
    sites, flown = system.scenario.sites, _flown(system, cells)
    free = sites.count.hub is None and sites.hub == "auto" and sites.allow_new
    weights = flown.sum(axis=0) + flown.sum(axis=1) + TINY
    places = geo.centres(cells.points, weights, geo.equal_groups(cells.points, weights, CANDIDATES))

    def cost(one: System) -> float:
        airports = densities["airport"]
        trucks = access(one, "airport", densities["consolidation"], airports)
        flights = long_haul(one, "airport", airports, one.count("airport", airports))
        return float((trucks.total + flights.total) @ one.area)

    best = with_waves(system, densities, cells, travel, system.hub_places)
    while len(best.hub_places) < (MOST_HUBS if free else system.hubs):
        more = (np.vstack([best.hub_places, place]) for place in places)
        other = min((with_waves(system, densities, cells, travel, hubs) for hubs in more), key=cost)
        if len(best.hub_places) >= system.hubs and cost(other) >= cost(best):
            break
        best = other
    return best


def with_waves(
    system: System, densities: Densities, cells: Cells, travel: Travel, hubs: Array
) -> System:
    """The system with hubs at these places, each with the wave that leaves the fewest late."""
    scenario, flown, zone = system.scenario, _flown(system, cells), cells.of_zone
    rules, vehicles = scenario.timetable, scenario.vehicles
    away = geo.distance_matrix(cells.points, hubs, cells.radius)
    main, home = int(((flown + flown.T).sum(axis=1) @ away).argmin()), away.argmin(axis=1)
    hub = np.array([np.full_like(home, main), home])  # by way and cell
    at_home = flown * ((home[:, None] == home) & (home != main))
    parcels = np.array(
        [[way.sum(axis=side) for way in (flown - at_home, at_home)] for side in (0, 1)]
    )

    distance = away[np.arange(len(home)), hub]
    flight, road = (
        travel.typical(distance, name).hours + getattr(vehicles, name).stop_minutes / 60
        for name in ("aircraft", "trailer")
    )
    fixed = flight + rules.sort_hours.airport + vehicles.truck.stop_minutes / 60
    earliest = hour_of_day(rules.ready) - cells.utc_offset + fixed
    due = 24 * rules.express_days + hour_of_day(rules.due) - cells.utc_offset
    latest = due - fixed - rules.sort_hours.hub

    weights = system.parcels("airport") * system.area + TINY
    reach = system.reach("airport", densities["airport"])
    usual = np.array(np.average(reach, weights=weights))
    pace = float(travel.typical(usual, "truck").hours / usual)
    edge = (
        1.5 * pace * (cells.total(weights * reach) + TINY * usual) / (cells.total(weights) + TINY)
    )
    waves = np.zeros(len(hubs))
    times = np.linspace(*sorted([earliest.min(), latest.max()]), TIMES)[:, None, None]
    late = parcels[0] * late_share(latest - times, edge) + parcels[1] * late_share(
        times - earliest, edge
    )
    for number in range(len(hubs)):
        missed = (late * (hub == number)).sum(axis=(1, 2))
        waves[number] = np.median(times.ravel()[missed <= missed.min() * (1 + 1e-9)])
    slack = np.array([latest - waves[hub], waves[hub] - earliest])

    share = (parcels.sum(axis=0) + np.array([[TINY], [0]])) / (parcels.sum(axis=(0, 1)) + TINY)
    by_road = (road - flight <= slack.min(axis=0) - edge) * scenario.paths.shortcuts
    to_hub = geo.reach(
        geo.distance(cells.zone_points, hubs[hub[:, zone]], cells.radius), cells.zone_area
    )
    return replace(
        system,
        to_hub=(share[:, zone] * to_hub).sum(axis=0),
        hubs=max(system.hubs, len(hubs)),
        hub_places=hubs,
        waves=Waves(share[:, zone], slack[..., zone], (share * by_road).sum(axis=0)[zone], pace),
    )


def _flown(system: System, cells: Cells) -> Array:
    """Express by pair of cells."""
    return cells.express if system.diverted is None else system.diverted.flown
