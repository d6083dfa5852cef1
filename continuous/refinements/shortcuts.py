"""The parcels that leave the hierarchy, estimated between cells of zones.

Between two cells, a usual pair of terminals exchanges q parcels a day. A lane skips a tier if what
those parcels save there pays for the empty room on its last trailer:

    q · saving  ≥  (⌈q / V⌉ − q / V) · cost of a run

Otherwise only its full trailers do. Between the terminals of one breakbulk there is no trunk to
spare, so the saving must pay for the whole run. Direct lanes are tried first, then those from a
terminal to a far breakbulk, then those from a breakbulk to a far terminal. Express takes any way by
road that is in time, and flies otherwise.
"""

from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

import numpy as np

from ...data.scenario.service import hour_of_day
from ...data.terms import Array
from ...data.travel.travel import Travel
from ..hauls import Cells
from ..system import Densities, Diverted, System, bits
from ..tours import TINY, driving_cost, tier
from .whole_vehicles import in_whole_vehicles

# Terminals lie nearer or farther than the mean: Gauss's three-point rule.
SPREAD, WEIGHTS = np.sqrt(3) * np.array([-1.0, 0, 1]), np.array([1, 4, 1]) / 6
DISC = 1 / np.sqrt(8)  # deviation of the distance to a disc's centre, over its mean


class Usual(NamedTuple):
    """The usual terminal of one kind in each cell, as its parcels see it."""

    reach: Array
    spacing: Array  # density of terminals
    size: Array  # by side: the share of the cell's parcels that it handles, which may pass 1
    together: Array  # by pair of cells: the chance that both ends have the same one


class Skip(NamedTuple):
    """One kind of shortcut, by pair of cells."""

    share: Array  # of the deferred parcels, and of the express that it brings in time
    express: Array  # share of all express
    cost: Array  # of its trailers' runs, a day
    lanes: Array  # from one terminal of the first cell
    late: Array  # days, for each express parcel of the pair


@dataclass(frozen=True)
class Pairs:
    """A system's flows between cells, and the ways by road that they could take."""

    system: System
    densities: Densities
    cells: Cells
    travel: Travel

    @cached_property
    def express(self) -> Array:
        return self.cells.express * self.system.express.any()

    @cached_property
    def deferred(self) -> Array:
        return self.cells.deferred * self.system.deferred.any()

    @cached_property
    def usual(self) -> dict[str, Usual]:
        return {kind: _usual(self, kind) for kind in self.densities}

    @cached_property
    def run(self) -> tuple[Array, Array]:
        """The cost of a trailer from cell to cell, and its hours with its stop."""
        trailer = self.system.scenario.vehicles.trailer
        way, rules = (
            self.travel.typical(self.cells.distances, "trailer"),
            self.system.scenario.timetable,
        )
        hours = (
            way.hours
            + np.floor(way.hours / rules.driving_hours) * rules.rest_hours
            + trailer.stop_minutes / 60
        )
        return driving_cost(trailer, way._replace(hours=hours)) + trailer.cost_per_stop, hours

    def feeders(self, kind: str) -> tuple[Array, Array]:
        """By cell: the hours to a parent, and what a parcel costs on the truck and there."""
        scenario, nowhere = self.system.scenario, np.zeros(len(self.express))
        if kind not in self.usual:
            return nowhere, nowhere
        truck, way = scenario.vehicles.truck, self.travel.typical(self.usual[kind].reach, "truck")
        cost = (driving_cost(truck, way) + truck.cost_per_stop) / truck.capacity
        handling = getattr(scenario.terminals, kind).handling_cost
        return way.hours + truck.stop_minutes / 60, cost + truck.cost_per_parcel + handling

    def days_late(self, hours: Array, deviation: Array | float) -> Array:
        """Of express that takes about so long."""
        rules, offset = self.system.scenario.timetable, self.cells.utc_offset
        allowed = 24 * rules.express_days + hour_of_day(rules.due) - hour_of_day(rules.ready)
        over = hours - (allowed + offset[:, None] - offset)
        if (over + SPREAD[-1] * deviation).max() <= 0:
            return np.zeros_like(over)
        days = [np.ceil(np.maximum(over + step * deviation, 0) / 24) for step in SPREAD]
        return np.asarray(np.tensordot(WEIGHTS, days, 1))

    def timely(self, late: Array) -> Array:
        """The share of express that takes a way by road: all of it, where nothing flies."""
        return np.asarray(1 - np.minimum(late, 1) * ("airport" in self.usual))


def divert(system: System, densities: Densities, cells: Cells, travel: Travel) -> Diverted:
    pairs = Pairs(system, densities, cells, travel)
    express, deferred, usual = pairs.express, pairs.deferred, pairs.usual
    scenario, stay = system.scenario, usual["consolidation"].together
    hours, sort = pairs.feeders("breakbulk")[0], scenario.timetable.sort_hours.breakbulk
    trucks = hours[:, None] + hours
    near = np.zeros_like(stay)  # of those that do not stay: the share with one breakbulk
    if "breakbulk" in usual:
        near = np.clip((usual["breakbulk"].together - stay) / (1 - stay + TINY), 0, 1)
    late_near = pairs.days_late(trucks + sort, DISC * trucks / np.sqrt(2))
    late_far = pairs.days_late(trucks + 2 * sort + pairs.run[1], DISC * trucks)
    sorted_late = near * late_near + (1 - near) * late_far
    sorted_in_time = near * pairs.timely(late_near) + (1 - near) * pairs.timely(late_far)

    direct, to_far, _ = skips = _skips(pairs, near, sorted_in_time, sorted_late)
    rest = np.maximum(1 - stay - sum(skip.share for skip in skips), 0)
    skipping = [deferred * skip.share + express * skip.express for skip in skips]
    trucked = express * rest * sorted_in_time
    on_road = express * (stay + sum(skip.express for skip in skips)) + trucked
    through = deferred * rest + trucked
    trunk = (deferred + express * pairs.timely(late_far)) * rest * (1 - near)
    leaving = (deferred + express) * (1 - stay) * (1 - near)
    late = sum(skip.late for skip in skips) + rest * sorted_late
    loading = np.sum(skipping, axis=0) * scenario.vehicles.trailer.cost_per_parcel
    cost = sum(skip.cost for skip in skips) + loading
    classes = len(system.parents) + 1 + (direct.lanes + to_far.lanes).sum(axis=1)
    everything, zone = express + deferred, cells.of_zone

    def share(part: Array, whole: Array, side: int) -> Array:
        return np.asarray(part.sum(axis=side) / (whole.sum(axis=side) + TINY))[zone]

    def mean_haul(flows: Array) -> Array:
        return share(flows * cells.distances, flows, 1)

    arriving, sent = through + skipping[1], through + skipping[2]
    return Diverted(
        by_air=1 - np.array([share(on_road, express, side) for side in (0, 1)]),
        by_ground=np.array([share(arriving, everything, 0), share(sent, everything, 1)]),
        trunk=share(trunk, leaving, 1),
        haul=mean_haul(trunk) / (mean_haul(leaving) + TINY),
        cost=share(cost, everything, 1),
        bits=(bits(classes) - bits(len(system.parents)))[zone],
        days_late=float((express * late).sum()) * ("airport" not in usual),
        flown=np.maximum(express - on_road, 0),
    )


def _skips(pairs: Pairs, near: Array, sorted_in_time: Array, sorted_late: Array) -> list[Skip]:
    """Direct lanes, then those to a far breakbulk, then those from one."""
    scenario, usual = pairs.system.scenario, pairs.usual
    lowest, sorter = usual["consolidation"], usual.get("breakbulk")
    trailer, (run, hours) = scenario.vehicles.trailer, pairs.run
    feeder, saving = pairs.feeders("breakbulk")
    sort = scenario.timetable.sort_hours.breakbulk
    # Breakbulks stand nearer each other than their customers do, and each end counts for half.
    few = pairs.system.breakbulk_medians
    haul = 1.0 if few is None or sorter is None else few.haul
    trunk, one_end = haul * run / trailer.capacity, run * (1 + haul) / 2
    both = saving[:, None] + saving + trunk * (1 - near)
    kinds = [(lowest, lowest, run, both, 0 * near, 1 + 0 * near)]
    if sorter is not None:
        sorting = feeder + sort + 0 * near
        kinds.append((lowest, sorter, one_end, saving[:, None] + trunk, sorting, 1 - near))
        kinds.append((sorter, lowest, one_end, saving + trunk, sorting.T, 1 - near))
    cycle = scenario.service.max_headway.long_haul_ground
    left, apart, skips = np.ones_like(near), 1 - lowest.together, []
    lates = [pairs.days_late(hours + kind[4], DISC * kind[4]) for kind in kinds]
    others = [np.min([sorted_late, *lates[1:]], axis=0), sorted_late, sorted_late]
    for (origin, end, run, saved, _, possible), late, other in zip(
        kinds, lates, others, strict=False
    ):
        riding = pairs.express * pairs.timely(late)
        flows = pairs.deferred + riding
        # Express that no other way by road brings in time is spared its flight, or its lateness.
        if "airport" in usual:
            spared = (1 - sorted_in_time) * _by_air(pairs)
        else:
            spared = np.maximum(other - late, 0) * scenario.timetable.late_cost
        spared = spared * riding / (flows + TINY)
        lanes = 1 / (origin.size[1][:, None] * end.size[0] + TINY)
        loads = flows * left / lanes * cycle / trailer.capacity
        if sorter is None:
            taken, vehicles = np.ones_like(loads), _shared(pairs, loads)
        else:
            taken, vehicles = _paying(loads, (saved + spared) * trailer.capacity / (run + TINY))
        share, reached = left * taken * possible * apart, possible * apart * (flows > 0)
        express, opened = share * pairs.timely(late), taken * reached / (end.size[0] + TINY)
        skips.append(
            Skip(share, express, run * vehicles * lanes * reached / cycle, opened, express * late)
        )
        left = left * (1 - taken * possible)
    return skips + [Skip(*np.zeros((5, *near.shape)))] * (3 - len(skips))


def _paying(loads: Array, gain: Array) -> tuple[Array, Array]:
    """The share of a lane's parcels that skip, and their trailers. A full one saves `gain` runs."""
    full = np.floor(loads) * (gain >= 1)
    pays = (loads - full) * gain >= np.maximum(np.ceil(loads - full), 1)
    return np.where(pays, loads, full) / (loads + TINY), full + pays


def _shared(pairs: Pairs, loads: Array) -> Array:
    """Direct runs' worth of trailers on a lane that has no other way, and so shares tours."""
    system, ones = pairs.system, np.ones_like(loads)
    lanes = tier(
        system.scenario.vehicles.trailer,
        flow=loads,
        loads=loads,
        stops=ones,
        spacing=pairs.usual["consolidation"].spacing * ones,
        reach=pairs.cells.distances,
        headway=1.0,
    )
    others = system.count("consolidation", pairs.densities["consolidation"]) - 1
    lanes = in_whole_vehicles(lanes, 1.0, others)
    return np.asarray(lanes.run().cost / (lanes.linehaul_cost + lanes.stop_cost + TINY))


def _by_air(pairs: Pairs) -> Array:
    """What a parcel costs through two airports and a hub, in full vehicles."""
    system, cells = pairs.system, pairs.cells
    aircraft, each = system.scenario.vehicles.aircraft, pairs.feeders("airport")[1]
    to_hub = cells.total(system.to_hub * system.area) / (cells.total(system.area) + TINY)
    flight = to_hub * aircraft.circuity * aircraft.cost_per_distance + aircraft.cost_per_stop
    each = each + flight / aircraft.capacity + aircraft.cost_per_parcel
    return np.asarray(each[:, None] + each + system.scenario.terminals.hub.handling_cost)


def _usual(pairs: Pairs, kind: str) -> Usual:
    system, cells, density = pairs.system, pairs.cells, pairs.densities[kind]
    everything = pairs.express + pairs.deferred
    flow = system.flow("consolidation")
    weights = flow.sum(axis=0) * system.area

    def mean(values: Array) -> Array:
        """A cell without parcels, or without a sampled zone, takes the region's."""
        prior = 1e-9 * weights.sum()
        total = cells.total(weights * values) + prior * np.average(values, weights=weights)
        return np.asarray(total / (cells.total(weights) + prior))

    terminals = system.own(kind, density) + TINY
    size = np.minimum(np.array([mean(side / terminals) for side in flow]), everything.sum())
    if system.count(kind, density) < 1.5:
        size[:] = everything.sum()
    delivered, picked_up = everything.sum(axis=0) + TINY, everything.sum(axis=1) + TINY
    # A terminal's territory is taken to hold the nearest deliveries.
    order = cells.by_distance
    nearer = np.empty_like(cells.distances)
    np.put_along_axis(nearer, order, np.cumsum(delivered[order], axis=1) - delivered[order], axis=1)
    together = np.clip((size[0][:, None] - nearer) / delivered, 0, 1)
    shares = size / np.array([delivered, picked_up])
    return Usual(mean(system.reach(kind, density)), mean(density), shares, together)
