"""The stand-in for a consolidation terminal's cost at a breakbulk, by road and with lateness."""

from collections.abc import Callable
from functools import partial

import numpy as np

from ....data.terms import SERVICES, Array, Index
from ...location.choice import Choice, PairCosts
from ..instance import Instance
from ..tiers import Placed
from ..truck_costs import WASTED
from .traffic import Feeders, traffic_of, usual_runs

BLOCK = 4_096  # pairs worked out at a time, each against every partner


def ground_costs(
    instance: Instance, network: str, children: Placed, choice: Choice
) -> Callable[[Index], PairCosts]:
    """Trucks, trailers and lateness, while the partners keep the nearest of some open sites."""
    travel, scenario = instance.inputs.travel, instance.inputs.scenario
    rules, trailer, truck = scenario.timetable, scenario.vehicles.trailer, scenario.vehicles.truck
    traffics = {
        service: traffic_of(instance, network, children, service)
        for service, parcels in zip(SERVICES, choice.parcels.T, strict=True)
        if parcels.any()
    }
    room = {"express": scenario.peak, "deferred": 1.0}
    sides = np.sum([room[name] * one.parcels.sum(axis=2) for name, one in traffics.items()], axis=0)
    trucks = (
        sides.max(axis=0) / truck.capacity + WASTED / scenario.service.max_headway.access_ground
    )
    roads = Feeders(travel, choice.clients)

    def costs(home: Index, rows: Index, sites: Index) -> Array:
        feeders = roads.runs(rows, choice.sites[sites])
        cost = feeders.cost.sum(axis=0) * trucks[rows]
        used, site = np.unique(sites, return_inverse=True)
        for name, traffic in traffics.items():
            far = home[traffic.partners]
            trunk = usual_runs(travel, choice.sites[used], choice.sites[far], "trailer")
            apart = used[:, None] != far
            rate = trunk.cost * apart * room[name] / trailer.capacity
            at_home = roads.runs(traffic.partners, choice.sites[far]).hours.mean(axis=0)
            hours = (trunk.hours + rules.sort_hours.breakbulk) * apart + at_home
            promised = rules.late_cost > 0 and np.isfinite(traffic.due).any()
            for first in range(0, len(rows), BLOCK):
                part = slice(first, first + BLOCK)
                each = rate[site[part]]
                if promised:
                    own = feeders.hours[:, part, None] + rules.sort_hours.breakbulk
                    late = traffic.days_late(own + hours[site[part]], rows[part])
                    each = each + rules.late_cost * late
                cost[part] += (traffic.parcels[:, rows[part]] * each).sum(axis=(0, 2))
        return np.asarray(cost)

    return lambda opened: partial(costs, opened[choice.nearest(opened)[1]])
