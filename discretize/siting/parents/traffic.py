"""Where each consolidation terminal's parcels go and come from, and the runs that carry them."""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
import pandas as pd

from ....data import geo
from ....data.inputs import flows_between
from ....data.places.time_zones import utc_offsets
from ....data.scenario.service import hour_of_day
from ....data.scenario.settings import Scenario
from ....data.scenario.vehicles import Vehicle
from ....data.terms import SERVICES, Array, Index
from ....data.travel.router import place_keys
from ....data.travel.travel import Legs, Travel
from ...operations.clock import DAY, promised_days
from ..instance import Instance
from ..tiers import Placed
from ..truck_costs import run_cost

MOST_PARTNERS = 80  # groups of terminals that stand for the far ends of all parcels
NEVER = 1e3  # hours that stand for those of a forbidden lane
FORBIDDEN = 1e6  # and its cost, where a stand-in needs a finite one


class Runs(NamedTuple):
    """One vehicle's direct run on each of some lanes, with its stop and its driver's rests."""

    cost: Array  # infinite where the lane is forbidden
    hours: Array

    def take(self, lanes: Index) -> "Runs":
        return Runs(self.cost[..., lanes], self.hours[..., lanes])


class Feeders:
    """Trucks between some terminals and their parents. A search asks for the same ones often, and
    the roads are slow to answer."""

    def __init__(self, travel: Travel, terminals: Array) -> None:
        self.travel, self.terminals = travel, terminals
        self._parents = self._pairs = pd.Index([], dtype=np.int64)
        self._known = Runs(np.zeros((2, 0)), np.zeros((2, 0)))

    def runs(self, rows: Index, parents: Array) -> Runs:
        """Between each terminal and the parent in the same row: by side, from it and to it."""
        keys = pd.Index(place_keys(parents))
        self._parents = self._parents.append(keys.difference(self._parents))
        pairs = pd.Index(self._parents.get_indexer(keys) * len(self.terminals) + rows)
        if len(new := np.flatnonzero(~pairs.isin(self._pairs) & ~pairs.duplicated())):
            ends, travel = (parents[new], self.terminals[rows[new]]), self.travel
            sides = [travel.between(*way, "truck") for way in (ends, ends[::-1])]
            found = runs(Legs(*np.stack(sides, axis=1)), "truck", travel.scenario)
            self._pairs = self._pairs.append(pairs[new])
            self._known = Runs(*np.concatenate([self._known, found], axis=-1))
        return self._known.take(self._pairs.get_indexer(pairs))

    def of_all(self, parents: Array) -> Runs:
        return self.runs(np.arange(len(self.terminals)), parents)


@dataclass(frozen=True)
class Traffic:
    """One service, between terminals and their partners. Times are hours after midnight UTC."""

    points: Array
    ready: Array
    due: Array  # on the promised day; infinite without a promise
    group: Index  # by terminal: the partner that it belongs to
    partners: Index  # the busiest terminal of each group
    parcels: Array  # by side, terminal and partner

    def days_late(self, hours: Array, rows: Index | slice = slice(None)) -> Array:
        """By side, terminal and partner, where the way between them takes so long."""
        ready, due = self.ready[rows, None], self.due[rows, None]
        spare = np.stack([due - self.ready[self.partners], self.due[self.partners] - ready])
        return days_missed(hours - spare)


def traffic_of(instance: Instance, network: str, children: Placed, service: str) -> Traffic:
    inputs, links, points = instance.inputs, children.links, geo.points_of(children.sites)
    column, rules = SERVICES.index(service), inputs.scenario.timetable
    sides = instance.parcels(network)[:, links.client, column] * links.share
    own = np.array([np.bincount(links.site, side, len(points)) for side in sides])
    load = own.sum(axis=0)
    # Half by load and half by number, so that neither a city nor the thin country is one group.
    group = geo.equal_groups(points, load + load.mean(), MOST_PARTNERS)
    order = np.lexsort((-load, group))
    partners = order[np.flatnonzero(np.diff(group[order], prepend=-1))]

    name, flows = [("express_group", inputs.express_flows), ("flow_group", inputs.flows)][column]
    zones = inputs.zones[name].to_numpy()[instance.pieces.zone[links.client]]
    parts = pd.DataFrame({"flow_group": zones, "cell": group[links.site]})
    between = np.zeros((len(partners), len(partners)))
    found = flows_between(flows, parts.assign(parcels=sides[1]), parts.assign(parcels=sides[0]))
    between[: len(found), : len(found)] = found
    shares = [side / np.maximum(side.sum(axis=1)[:, None], 1e-300) for side in (between.T, between)]
    offsets = utc_offsets(children.sites["lat"], children.sites["lon"])
    return Traffic(
        points=points,
        ready=hour_of_day(rules.ready) - offsets,
        due=hour_of_day(rules.due) - offsets + DAY * promised_days(inputs.scenario)[column],
        group=group,
        partners=partners,
        parcels=own[:, :, None] * np.array(shares)[:, group],
    )


def days_missed(hours_late: Array) -> Array:
    return np.asarray(np.ceil(np.clip(hours_late, 0, NEVER) / DAY))


def runs(legs: Legs, vehicle: str, scenario: Scenario) -> Runs:
    settings: Vehicle = getattr(scenario.vehicles, vehicle)
    rules, stop, hours = (
        scenario.timetable,
        settings.stop_minutes / 60,
        np.minimum(legs.hours, NEVER),
    )
    rests = np.maximum(np.ceil(hours / rules.driving_hours) - 1, 0) * (vehicle != "aircraft")
    idle = stop + rests * rules.rest_hours
    cost = run_cost(settings, legs) + settings.cost_per_stop + settings.cost_per_hour * idle
    return Runs(cost, hours + idle)


def usual_runs(travel: Travel, origins: Array, destinations: Array, vehicle: str) -> Runs:
    """From every origin to every destination, on the region's usual roads."""
    straight = geo.distance_matrix(origins, destinations, travel.scenario.earth_radius)
    return runs(travel.typical(straight, vehicle), vehicle, travel.scenario)
