"""How the airports draw the consolidation terminals toward them: by the radius, and the clock."""

from dataclasses import replace

import numpy as np
from scipy.spatial import cKDTree

from ....data import geo
from ....data.places.time_zones import utc_offsets
from ....data.terms import Array, Index
from ....data.travel.travel import Travel
from ...location.annealing import typical_cost
from ...location.choice import Choice, nearest
from ..arrangement import Arrangement, usable_airports
from ..first_sites import shunned_sites
from ..instance import Instance
from ..tiers import TierChoice
from .air import AirCosts, hub_legs
from .traffic import Runs, runs

SHUN = 20  # surcharge on a site with no airport in reach, in mean costs of a terminal
DOUBT = 0.2  # hours by which a truck's real run may differ from the usual one
AIRPORTS_TRIED = 3


def pulled(
    instance: Instance, standing: Arrangement, tier: TierChoice, start: Index, airports_stand: bool
) -> Choice:
    """The tier's choice, with the price of the express that each site would make late, and a
    surcharge on sites out of reach of the open or the usable airports."""
    choice, scenario = tier.choice, instance.inputs.scenario
    if "airport" not in standing.parents or standing.hub is None or tier.role[1] == "ground":
        return choice
    # A terminal too far from the open airports to move in must still stay where one could open.
    airports, opened = [usable_airports(instance)], standing.parents["airport"]
    if airports_stand:
        airports.append(geo.points_of(opened.sites))
    shunned = sum(shunned_sites(instance, tier, choice.sites[start], some) for some in airports)
    flies = np.isin(np.arange(len(start)), opened.links.client)
    depots = geo.points_of(standing.consolidation[tier.role[1]].sites)
    times = shunned * flies[nearest(choice.sites, depots, 1.0)[1]]
    choice = replace(choice, fixed=choice.fixed + SHUN * typical_cost(choice, start) * times)
    if standing.air is None or not scenario.timetable.late_cost or airports[-1] is None:
        return choice
    costs = standing.air if airports_stand else timed_for_nearest(standing.air, airports[-1])
    late = share_late(costs, choice.sites, airports[-1])
    return replace(choice, onward=choice.onward + np.outer(late, [scenario.timetable.late_cost, 0]))


def timed_for_nearest(costs: AirCosts, airports: Array) -> AirCosts:
    """With the waves that would suit every terminal at the nearest of these airports.

    The waves of a few airports give up whole regions, whose terminals would then feel no pull.
    """
    travel = costs.demand.travel
    straight, airport = nearest(costs.demand.traffic.points, airports, travel.scenario.earth_radius)
    legs = hub_legs(travel, airports[airport], costs.hubs)
    return costs.timed(_usual_feeders(travel, straight), legs)


def _usual_feeders(travel: Travel, straight: Array) -> Runs:
    one_way = runs(travel.typical(straight, "truck"), "truck", travel.scenario)
    return Runs(*(np.stack([column, column]) for column in one_way))


def share_late(costs: AirCosts, sites: Array, airports: Array) -> Array:
    """Of the express that a terminal would handle at each site, through its best airport.

    Its parcels are taken to go where those of the nearest terminal do.
    """
    travel, traffic = costs.demand.travel, costs.demand.traffic
    like = nearest(sites, traffic.points, 1.0)[1]
    offsets = utc_offsets(*geo.lat_lon(np.vstack([traffic.points, sites])))
    ahead = (offsets[len(traffic.points) :] - offsets[like])[:, None]
    share = costs.via[:, like] / np.maximum(traffic.parcels.sum(axis=(0, 2))[like, None], 1e-300)
    legs, late = hub_legs(travel, airports, costs.hubs), []
    chords, near = cKDTree(airports).query(sites, np.arange(min(AIRPORTS_TRIED, len(airports))) + 1)
    for chord, airport in zip(np.asarray(chords).T, np.asarray(near).T, strict=True):
        feeders = _usual_feeders(travel, geo.arc(chord, travel.scenario.earth_radius))
        earliest, latest = costs.windows(like, feeders, legs.take(airport))
        over = np.stack([costs.waves - latest + ahead, earliest - ahead - costs.waves])
        late.append((share * np.clip(1 + over / DOUBT, 0, 1)).sum(axis=(0, 2)))
    return np.asarray(np.min(late, axis=0))
