"""The cost of one network of shared terminals, block by block, per unit area and day.

    C:  Δ_C·f + Σ λ·(g + c_h·h₀) + c_k·[λ_delivery·bits(tours·h₀/Δ_C) + λ_pickup·bits(services)]
    P:  Δ_P·f + Σ λᴬ·(g + c_h·(h₁ᴬ + 1 day)) + c_k·λᴬ_delivery·bits(Δ_C/Δ_P)
    B:  Δ_B·f + Σ λᴳ·(g + c_h·h₁ᴳ) + c_k·λᴳ_delivery·bits(Δ_C/Δ_B)
        + λᴳ_pickup·(c_k·bits(N_B) + c_h·h₂)
    H:  f + air parcels·(g + c_k·bits(N_P))

Densities given to these functions are those around a subregion, which set distances. The
subregion's own density of terminals is that times its `share`, which is 1 unless refined.
"""

from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import NamedTuple

import numpy as np

from ..data.geo import MEAN_RADIUS
from ..data.scenario.settings import Scenario
from ..data.scenario.vehicles import Vehicle
from ..data.terms import KIND_NETWORK, SIDES, Array, Index
from ..data.travel.travel import Travel
from .empties import random_imbalance, rounded_deviation
from .hauls import Hauls
from .headways import best_pair, best_tours
from .refinements.outline import Medians
from .refinements.whole_vehicles import in_whole_vehicles
from .tours import TINY, Tier, Tours, loads, tier, unmatched_distance
from .vans import Fleet, usual_way, van_work

PULL = 0.4  # of the reach, by which an optimised airport is nearer the hub; tools/calibrate.py
THINNEST = 1e-14  # density where there is no demand

Densities = dict[str, Array]
"""By kind of terminal."""


class Diverted(NamedTuple):
    """What shortcuts leave to the hierarchy, and what they cost, by subregion."""

    by_air: Array  # by side: the share of express that goes through a hub
    by_ground: Array  # by side: the share of all parcels on a breakbulk's trucks
    trunk: Array  # of the parcels bound for another breakbulk, the share that pass through both
    haul: Array  # their mean distance, over that of them all
    cost: Array  # of the shortcuts' trailers, for each parcel picked up
    bits: Array  # of further sorting for each
    days_late: float  # parcel-days of express in all, where nothing flies
    flown: Array  # the express that does, by pair of cells

    def take(self, rows: Index) -> "Diverted":
        names = ("by_air", "by_ground", "trunk", "haul", "cost", "bits")
        return self._replace(**{name: getattr(self, name).take(rows, -1) for name in names})


class Waves(NamedTuple):
    """Flown express by subregion and way: through the main hub, then through a nearer one."""

    share: Array  # by way
    slack: Array  # by side and way: hours for the drive from or to the airport
    by_road: Array  # the share for which trailers take the place of flights
    pace: float  # of trucks: hours for a unit of straight-line distance
    price: float  # a day, of the lateness or the further airports that short slack causes

    def take(self, rows: Index) -> "Waves":
        names = ("share", "slack", "by_road")
        return self._replace(**{name: getattr(self, name).take(rows, -1) for name in names})


@dataclass(frozen=True)
class System:
    """The demand on one network. Flows have a row for each side and a column for each subregion."""

    scenario: Scenario
    area: Array
    express: Array
    deferred: Array
    flown: Array  # deferred parcels that go by air: ω·λᴰ
    fleets: tuple[Fleet, ...]
    to_hub: Array
    hauls: Hauls
    share: dict[str, Array] = field(default_factory=dict)
    """By kind: the subregion's density of parcels over the density around it."""
    tilt: dict[tuple[str, str], Array] = field(default_factory=dict)
    """By parent kind, then kind: pickups less deliveries, over both, in a terminal's territory."""
    stretch: dict[str, float] = field(default_factory=dict)
    """By kind, where terminals are few: their true reach over that of round territories."""
    breakbulk_medians: Medians | None = None
    travel: Travel | None = None
    diverted: Diverted | None = None
    without: frozenset[str] = frozenset()
    """The kinds of parent that it does without."""
    hubs: int = 1
    hub_places: Array = field(default_factory=lambda: np.zeros((0, 3)))
    hubs_given: bool = False
    waves: Waves | None = None

    @property
    def refine(self) -> bool:
        return self.scenario.continuous.refine

    @cached_property
    def parents(self) -> list[str]:
        """The kinds in use above the consolidation terminals."""
        flies = self.express.any() and "airport" not in self.without
        sorts = (self.deferred.any() or not flies) and "breakbulk" not in self.without
        return ["airport"] * bool(flies) + ["breakbulk"] * bool(sorts)

    @cached_property
    def by_air(self) -> Array:
        """The express that goes through a hub."""
        if "airport" in self.without:
            return 0 * self.express
        return self.express if self.diverted is None else self.express * self.diverted.by_air

    def take(self, rows: Index, weights: Array | float) -> "System":
        """Some of the subregions, each standing for `weights` times its area."""
        return replace(
            self,
            area=self.area[rows] * weights,
            express=self.express.take(rows, -1),
            deferred=self.deferred.take(rows, -1),
            flown=self.flown.take(rows, -1),
            fleets=tuple(fleet.take(rows) for fleet in self.fleets),
            to_hub=self.to_hub[rows],
            hauls=Hauls(*(part.take(rows, -1) for part in vars(self.hauls).values())),
            share={kind: values[rows] for kind, values in self.share.items()},
            tilt={kinds: values[rows] for kinds, values in self.tilt.items()},
            diverted=self.diverted and self.diverted.take(rows),
            waves=self.waves and self.waves.take(rows),
        )

    def parcels(self, kind: str) -> Array:
        """Those among which a kind's terminals stand, on both sides, whichever way they go."""
        if kind == "consolidation":
            return np.asarray((self.express + self.deferred).sum(axis=0))
        ground = kind == "breakbulk" and self.deferred.any()
        return np.asarray((self.deferred if ground else self.express).sum(axis=0))

    def leaning(self, hauler: Vehicle) -> float:
        """Optimised parents lean toward their long haul: its rate over the trucks', up to 1."""
        if not self.refine or self.scenario.sites.method != "optimized":
            return 0.0
        hauling, trucking = (
            vehicle.cost_per_distance * vehicle.circuity / vehicle.capacity
            for vehicle in (hauler, self.scenario.vehicles.truck)
        )
        return min(hauling / (trucking + TINY), 1)

    @property
    def pull(self) -> float:
        """The share of its reach by which an airport is nearer the hub."""
        return PULL * self.leaning(self.scenario.vehicles.aircraft)

    def flow(self, kind: str) -> Array:
        if kind == "consolidation":
            return self.express + self.deferred
        if kind == "airport":
            return self.by_air + self.flown
        if self.diverted is not None:
            ground = (self.express + self.deferred) * self.diverted.by_ground
            return np.maximum(ground - self.flown, 0)
        return self.deferred - self.flown + self.express * ("airport" in self.without)

    def own(self, kind: str, density: Array) -> Array:
        """Terminals per unit of the subregion's own area (Δ)."""
        return density * self.share[kind] if kind in self.share else density

    def reach(self, kind: str, density: Array) -> Array:
        """Mean straight-line distance from a terminal to the customers in its territory."""
        return np.asarray(self.stretch.get(kind, 1.0) * MEAN_RADIUS / np.sqrt(density))

    def least_density(self, kind: str) -> float:
        """Airports must cover the land, whoever lives on it: one for each disc of radius ρ."""
        if kind != "airport":
            return THINNEST
        covered = self.count(kind, np.ones_like(self.area)) / self.area.sum()
        return float(1 / (np.pi * self.scenario.service.airport_radius**2 * covered))

    def spread(self, kind: str, density: Array) -> Array:
        """`own`, but with the airports that only cover land spread by area, as results show it."""
        least = self.least_density(kind)
        covering = np.minimum(density, least)
        by_area = self.count(kind, covering) / self.area.sum()
        return np.asarray(self.own(kind, density - covering) + by_area)

    def count(self, kind: str, density: Array) -> float:
        return float((self.own(kind, density) * self.area).sum())


class Work(NamedTuple):
    """One side of one tier."""

    flow: Array
    linehaul: Array
    tours: Tours


@dataclass(frozen=True)
class Block:
    costs: dict[str, Array]  # by component
    work: dict[str, Work]  # by tier and side
    lateness: Array | float = 0.0  # its cost, which steers the densities and is no component

    @property
    def cost(self) -> Array:
        return np.asarray(sum(self.costs.values()))

    @property
    def total(self) -> Array:
        return self.cost + self.lateness


def bits(classes: Array | float) -> Array:
    """The work of sorting a parcel into this many classes."""
    return np.asarray(np.log2(np.maximum(classes, 1)))


def late_share(slack: Array, edge: Array) -> Array:
    """Of a round territory's parcels, if its `edge` is so many hours away."""
    return np.asarray(1 - np.clip(slack / (edge + TINY), 0, 1) ** 2)


def local(system: System, density: Array) -> Block:
    """Vans and consolidation terminals."""
    scenario = system.scenario
    prices, own = scenario.terminals, system.own("consolidation", density)
    reach = system.reach("consolidation", density)
    transport, empty, waiting, classes = np.zeros((4, len(density)))
    linehaul = usual_way(reach, scenario, system.travel).distance
    tours = {}
    for fleet in system.fleets:
        work = van_work(fleet, reach, scenario, system.travel)
        sides = (fleet.delivery, work.delivery), (fleet.pickup, work.pickup)
        for side, (customers, run) in zip(SIDES, sides, strict=True):
            transport += run.cost
            waiting += customers.flow * run.headway
            tours[f"local_{fleet.name}_{side}"] = Work(customers.flow, linehaul, run)
        empty += work.empty_cost
        classes += work.delivery.count * work.delivery.headway
    delivered, picked_up = system.flow("consolidation")
    sorting = delivered * bits(classes / (own + TINY)) + picked_up * bits(len(system.parents))
    costs = {}
    if system.diverted is not None:
        sorting += picked_up * system.diverted.bits
        costs["long_haul_ground"] = picked_up * system.diverted.cost
    terminals = (
        own * prices.consolidation.fixed_cost
        + (delivered + picked_up) * prices.consolidation.handling_cost
        + waiting * prices.holding_cost
        + sorting * prices.sort_cost
    )
    costs |= {"local": transport, "repositioning": empty, "consolidation": terminals}
    return Block(costs, tours)


def access(system: System, kind: str, children: Array, density: Array) -> Block:
    """Trucks between consolidation terminals and their parents of one kind, and those parents."""
    scenario, network = system.scenario, KIND_NETWORK[kind]
    truck, prices = scenario.vehicles.truck, scenario.terminals
    headway = getattr(scenario.service.max_headway, f"access_{network}")
    stops, own = system.own("consolidation", children), system.own(kind, density)
    per_parent = stops / (own + TINY)
    reach = system.reach(kind, density)
    if system.refine:
        # Trucks serve terminals, not customers: a parent's only child can stand beside it.
        reach = reach * np.sqrt(np.maximum(1 - 1 / (per_parent + TINY), 0.0))
        if kind == "airport":  # the mean distance to a disc, from a point off its centre
            reach = reach * (1 + system.pull**2 / 3)
    flow = system.flow(kind)
    reserve = system.by_air if kind == "airport" else 0 * flow
    tiers = [
        tier(
            truck,
            flow=parcels,
            loads=loads(truck, parcels, express, scenario.peak),
            stops=stops,
            spacing=children,
            reach=reach,
            headway=headway,
        )
        for parcels, express in zip(flow, reserve, strict=True)
    ]
    if system.refine:
        tiers = [in_whole_vehicles(side, headway, per_parent) for side in tiers]
    out, back = best_pair(tiers[0], tiers[1], prices.holding_cost)
    if (kind, kind) in system.tilt:
        empty = _empty_trucks(system, kind, out.count + back.count, tiers[0], children, per_parent)
    else:
        empty = unmatched_distance(out, back, tiers[0].linehaul)
    if kind == "breakbulk" and system.diverted is not None:  # shortcuts relieve one side more
        uneven = (
            np.abs(np.subtract(*system.diverted.by_ground)) * system.parcels("consolidation") / 2
        )
        empty = np.hypot(empty, uneven / truck.capacity * tiers[0].linehaul)
    site = getattr(prices, kind)
    terminals = (
        own * site.fixed_cost
        + (flow[0] + flow[1]) * site.handling_cost
        + (flow[0] * out.headway + flow[1] * back.headway) * prices.holding_cost
        + flow[0] * bits(per_parent) * prices.sort_cost
    )
    costs = {
        f"access_{network}": out.cost + back.cost,
        "repositioning": empty * (truck.cost_per_distance + truck.cost_per_hour / truck.speed),
        kind: terminals,
    }
    lateness: Array | float = 0.0
    if kind == "airport" and (waves := system.waves) is not None:
        late = (waves.share * late_share(waves.slack, 1.5 * reach * waves.pace)).sum(axis=1)
        lateness = (system.by_air * late).sum(axis=0) * scenario.timetable.late_cost
    return Block(costs, _by_side(f"access_{network}", tiers, [out, back]), lateness)


def _empty_trucks(
    system: System, kind: str, tours: Array, trucks: Tier, children: Array, per_parent: Array
) -> Array:
    """A parent's own imbalance drives the linehaul. The rest cancels between its children."""
    overall = system.tilt[kind, kind]
    uneven = (system.tilt[kind, "consolidation"] - overall) * tours / (trucks.stops + TINY)
    between = random_imbalance(rounded_deviation(uneven), children, per_parent)
    return np.asarray(
        np.abs(overall) * tours * trucks.linehaul + trucks.stops * between * trucks.vehicle.circuity
    )


def long_haul(system: System, kind: str, density: Array, count: Array | float) -> Block:
    """Aircraft and the hub, or trailers, where each subregion sees `count` such terminals."""
    return (_flights if kind == "airport" else _trailers)(system, density, count)


def _between_centres(count: Array | float) -> Array:
    """Distances between terminals over those between customers.

    Territories hold 1/count of the variance of the customers' places, and trucks cover that part.
    """
    return np.asarray(np.sqrt(1 - 1 / np.maximum(count, 1)))


def _flights(system: System, density: Array, count: Array | float) -> Block:
    scenario = system.scenario
    aircraft, prices = scenario.vehicles.aircraft, scenario.terminals
    flow = system.flow("airport")
    # Refined, aircraft are whole and sized for express alone; deferred parcels fill what is left.
    express = system.by_air
    carried = express if system.refine else flow
    waves, reach, stops = system.waves, system.to_hub, system.own("airport", density)
    flies = 1.0 if waves is None else 1 - waves.by_road
    if waves is not None:
        stops = stops * (waves.share > 0).sum(axis=0)
    if system.refine:
        nearer = system.pull * system.reach("airport", density)
        reach = np.maximum(reach * _between_centres(count) - nearer, 0)
    tiers = [
        tier(
            aircraft,
            flow=flow[side] * flies,
            loads=loads(aircraft, carried[side], express[side], scenario.peak) * flies,
            stops=stops * flies,
            spacing=density,
            reach=reach,
            headway=1.0,
        )
        for side in range(2)
    ]
    if waves is not None and scenario.timetable.late_cost:
        spare = waves.slack[:, 0] - 1.5 * system.reach("airport", density) * waves.pace
        tiers = [_within(side, hours) for side, hours in zip(tiers, spare, strict=True)]
    if system.refine:
        tiers = [in_whole_vehicles(side, 1.0, count) for side in tiers]
    tours = [side.run() for side in tiers]
    at_hub = prices.hub.handling_cost + prices.sort_cost * bits(count)
    costs = {
        "long_haul_air": tours[0].cost + tours[1].cost,
        "airport": (flow[0] + flow[1]) * prices.holding_cost,
        "hub": flow[1] * at_hub + system.hubs * prices.hub.fixed_cost / system.area.sum(),
    }
    if waves is not None:
        trailer, both = scenario.vehicles.trailer, flow.sum(axis=0)
        run = reach * trailer.circuity * trailer.cost_per_distance + trailer.cost_per_stop
        runs = both / trailer.capacity + stops  # half a load over on each side
        costs["long_haul_ground"] = waves.by_road * (runs * run + both * trailer.cost_per_parcel)
    return Block(costs, _by_side("long_haul_air", tiers, tours))


def _within(flights: Tier, spare: Array) -> Tier:
    """With no more stops than these spare hours allow."""
    each = flights.step * flights.step_pace + flights.vehicle.stop_minutes / 60 + TINY
    return replace(flights, most_stops=np.clip(1 + spare / each, 1, flights.most_stops))


def _trailers(system: System, density: Array, count: Array | float) -> Block:
    scenario, hauls = system.scenario, system.hauls
    trailer, prices = scenario.vehicles.trailer, scenario.terminals
    headway = scenario.service.max_headway.long_haul_ground
    picked_up = system.flow("breakbulk")[1]
    flow, reach, destinations = picked_up * hauls.share, hauls.distance, count
    if system.diverted is not None:
        sent = system.flow("consolidation")[1] * system.diverted.trunk
        flow, reach = (
            np.maximum(sent - system.flown[1], 0) * hauls.share,
            reach * system.diverted.haul,
        )
    if system.refine:
        # A parcel that stays at its breakbulk rides no trailer; the others go that much farther.
        destinations = np.maximum(np.round(count, 9) - 1, 0)
        if (few := system.breakbulk_medians) is None:
            leaving = np.minimum(hauls.leaving * destinations / np.maximum(count, 1), 1)
            haul: Array | float = _between_centres(count)
        else:
            leaving = np.minimum(hauls.leaving * (1 - 1 / few.count), 1)
            mean = (flow * leaving * system.area).sum() / ((flow * system.area).sum() + TINY)
            leaving, haul = np.minimum(leaving * few.leaving / (mean + TINY), 1), few.haul
        flow, reach = flow * leaving, reach * haul / np.maximum(leaving, 1e-9)
    bands, destinations = len(flow), np.broadcast_to(destinations, flow.shape).ravel()
    lanes = tier(
        trailer,
        flow=flow.ravel(),
        loads=flow.ravel() / trailer.capacity,
        stops=np.tile(system.own("breakbulk", density) / bands, bands) * destinations,
        spacing=np.tile(density, bands),
        reach=reach.ravel(),
        headway=headway,
    )
    if system.refine:
        lanes = in_whole_vehicles(lanes, headway, destinations)
    run = best_tours(lanes, prices.holding_cost)

    def summed(values: Array) -> Array:
        return np.asarray(values.reshape(bands, -1).sum(axis=0))

    moved, waiting = summed(lanes.flow), summed(lanes.flow * run.headway)
    started, visits, distance, cost = map(summed, (run.count, run.visits, run.distance, run.cost))
    tours = Tours(started, visits, distance, cost, waiting / (moved + TINY))
    costs = {
        "long_haul_ground": tours.cost,
        "breakbulk": picked_up * prices.sort_cost * bits(count) + waiting * prices.holding_cost,
    }
    linehaul = summed(lanes.linehaul * run.count) / (tours.count + TINY)
    return Block(costs, {"long_haul_ground": Work(moved, linehaul, tours)})


def _by_side(name: str, tiers: list[Tier], tours: list[Tours]) -> dict[str, Work]:
    return {
        f"{name}_{side}": Work(tiers[row].flow, tiers[row].linehaul, tours[row])
        for row, side in enumerate(SIDES)
    }


def blocks(system: System, densities: Densities) -> list[Block]:
    """Every block of the cost at these densities."""
    children = densities["consolidation"]
    found = [local(system, children)]
    for kind in system.parents:
        found.append(access(system, kind, children, densities[kind]))
        found.append(long_haul(system, kind, densities[kind], system.count(kind, densities[kind])))
    return found


def total_cost(system: System, densities: Densities) -> float:
    return float((sum(block.total for block in blocks(system, densities)) * system.area).sum())
