"""The hubs, and the time that their waves leave for the trucks to and from the airports.

Express flies through the main hub, unless both its ends are nearer another. A hub has one wave, at
a time T, and so leaves a place

    T − ready − sort − flight     hours to bring its pickups to the airport
    due − T − sorts − flight      hours to take its deliveries from there

In a round territory whose edge is R hours from its airport, a slack s leaves 1 − (s/R)² of the
parcels late, unless there are (R/s)² times as many airports. The cheaper of the two is the price of
that slack, by which the waves and the hubs are chosen.
"""

from dataclasses import replace

import numpy as np

from ...data import geo
from ...data.scenario.service import hour_of_day
from ...data.scenario.sites import MOST_HUBS
from ...data.terms import Array, Index
from ...data.travel.travel import Legs, Travel
from ..hauls import Cells
from ..system import Densities, System, Waves, late_share, long_haul
from ..tours import TINY, driving_cost

POWERS = (2, 4, 8)  # of the distance, whose centres are tried for the main hub
CANDIDATES = 12  # places tried for a further hub
TIMES = 96  # tried for a wave


def with_best_hubs(system: System, densities: Densities, cells: Cells, travel: Travel) -> System:
    """The main hub where it costs least, then more: up to the count, or while another pays."""
    sites, flown, airports = system.scenario.sites, _flown(system, cells), densities["airport"]
    weights = flown.sum(axis=0) + flown.sum(axis=1) + TINY

    def best_of(options: list[Array]) -> tuple[float, System]:
        systems = [with_waves(system, densities, cells, travel, hubs) for hubs in options]
        flights = [long_haul(s, "airport", airports, s.count("airport", airports)) for s in systems]
        costs = [
            block.total @ one.area + (one.waves.price if one.waves else 0)
            for one, block in zip(systems, flights, strict=True)
        ]
        return float(min(costs)), systems[int(np.argmin(costs))]

    centres = [cells.points[[(weights @ cells.reach**power).argmin()]] for power in POWERS]
    cost, best = best_of([system.hub_places, *centres * (not system.hubs_given)])
    free = sites.count.hub is None and sites.hub == "auto" and sites.allow_new
    places = geo.centres(cells.points, weights, geo.equal_groups(cells.points, weights, CANDIDATES))
    while len(best.hub_places) < (MOST_HUBS if free else system.hubs):
        lower, other = best_of([np.vstack([best.hub_places, place]) for place in places])
        if len(best.hub_places) >= system.hubs and lower >= cost:
            break
        cost, best = lower, other
    return best


def with_waves(
    system: System, densities: Densities, cells: Cells, travel: Travel, hubs: Array
) -> System:
    """The system with hubs at these places, the main one first, and each with its best wave."""
    scenario, flown, zone = system.scenario, _flown(system, cells), cells.of_zone
    away = geo.distance_matrix(cells.points, hubs, cells.radius)
    home = away.argmin(axis=1)
    hub = np.array([0 * home, home])  # by way and cell
    at_home = flown * ((home[:, None] == home) & (home > 0))
    parcels = np.array([[one.sum(side) for one in (flown - at_home, at_home)] for side in (0, 1)])
    distance = away[np.arange(len(home)), hub]
    flight, road = (travel.typical(distance, name) for name in ("aircraft", "trailer"))
    slack, edge, price, pace = _slack(
        system, densities["airport"], cells, travel, hub, flight, parcels
    )

    share = (parcels.sum(axis=0) + np.array([[TINY], [0]])) / (parcels.sum(axis=(0, 1)) + TINY)
    stops = (scenario.vehicles.trailer.stop_minutes - scenario.vehicles.aircraft.stop_minutes) / 60
    by_road = road.hours - flight.hours + stops <= slack.min(axis=0) - edge
    trucked = (share * by_road).sum(axis=0) * scenario.paths.shortcuts
    to_hub = geo.distance(cells.zone_points, hubs[hub[:, zone]], cells.radius)
    return replace(
        system,
        to_hub=(share[:, zone] * geo.reach(to_hub, cells.zone_area)).sum(axis=0),
        hubs=max(system.hubs, len(hubs)),
        hub_places=hubs,
        waves=Waves(share[:, zone], slack[..., zone], trucked[zone], pace, price),
    )


def _slack(
    system: System,
    airports: Array,
    cells: Cells,
    travel: Travel,
    hub: Index,
    flight: Legs,
    parcels: Array,
) -> tuple[Array, Array, float, float]:
    """The slack by side, way and cell; each cell's R; the price of it all; and the trucks' pace."""
    scenario = system.scenario
    rules, aircraft = scenario.timetable, scenario.vehicles.aircraft
    stops = (aircraft.stop_minutes + scenario.vehicles.truck.stop_minutes) / 60
    under_way = flight.hours + rules.sort_hours.airport + stops
    earliest = hour_of_day(rules.ready) - cells.utc_offset + under_way
    due = 24 * rules.express_days + hour_of_day(rules.due) - cells.utc_offset
    latest = due - under_way - rules.sort_hours.hub

    weights, reach = (
        system.parcels("airport") * system.area + TINY,
        system.reach("airport", airports),
    )
    usual = np.array(np.average(reach, weights=weights))
    pace = float(travel.typical(usual, "truck").hours / usual)
    edge = (
        1.5 * pace * (cells.total(weights * reach) + TINY * usual) / (cells.total(weights) + TINY)
    )
    # An airport costs its rent, and half an aircraft's load on each side.
    each = (
        scenario.terminals.airport.fixed_cost
        + driving_cost(aircraft, flight)
        + aircraft.cost_per_stop
    )
    standing = each * cells.total(system.own("airport", airports) * system.area)

    first, last = sorted([earliest.min(), latest.max()])
    times = np.linspace(first, last, TIMES)[:, None, None]
    slack = np.array([latest - times, times - earliest])
    late = parcels[:, None] * late_share(slack, edge) * (rules.late_cost or TINY)
    cure = standing * (np.maximum(edge / np.maximum(slack, 1e-9), 1) ** 2 - 1)
    prices = np.minimum(late, np.where(slack > 0, cure, np.inf)).sum(axis=0)
    waves, price = np.zeros(hub.max() + 1), 0.0
    for number in range(len(waves)):
        own = (prices * (hub == number)).sum(axis=(1, 2))
        waves[number] = np.median(times.ravel()[own <= own.min() * (1 + 1e-9)])
        price += own.min()
    return np.array([latest - waves[hub], waves[hub] - earliest]), edge, price, pace


def _flown(system: System, cells: Cells) -> Array:
    """Express by pair of cells."""
    return cells.express if system.diverted is None else system.diverted.flown
