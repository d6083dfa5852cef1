"""The choice of one network's consolidation sites, rebuilt from a finished plan."""

from dataclasses import dataclass, replace

import numpy as np
import pandas as pd

from ...continuous.vans import Fleet
from ...data import geo
from ...data.scenario.settings import Scenario
from ...data.terms import Array, Index
from ...data.travel.travel import Travel
from ...discretize.layout import Layout
from ...discretize.location.capacities import Links, linked_cost
from ...discretize.location.choice import Choice, nearest
from ...discretize.siting.candidates import (
    COLUMNS,
    cost_of_being_open,
    new_sites,
    one_off_costs,
    own_or,
    zone_parcels,
)
from ...discretize.siting.feasibility import fewest_sites
from ...discretize.siting.truck_costs import (
    Parents,
    parents_in_use,
    run_cost,
    trip_to_nearest,
    with_relay,
)
from ...discretize.siting.van_costs import STRETCHES, VanCost

LINES, MOST_STRETCHES = 400_000, 400  # few pieces can each afford more lines, for a closer bound


@dataclass(frozen=True)
class Siting:
    """The plan's own sites come first among the candidates."""

    choice: Choice  # on straight lines, with lines that lie below the van cost
    links: Links
    travel: Travel
    vans: VanCost
    parents: Parents
    all_closed: float  # a day, if every optional site closed; `choice.fixed` is what each spares

    @property
    def opened(self) -> Index:
        return np.arange(len(self.links.excess))

    def by_road(self) -> Choice:
        """The choice with its vans and trucks on the roads."""
        choice, area, floors = self.choice, self.vans.area, self.vans.floors()

        def actual(pieces: Index, sites: Index) -> Array:
            ways = self.travel.to_customers(
                choice.sites[sites], choice.clients[pieces], area[pieces]
            )
            return np.asarray(self.vans.over(ways, pieces) - floors[pieces])

        onward = onward_costs(self.travel, choice.sites, self.parents, by_road=True)
        return replace(choice, actual=actual, nearest_is_cheapest=False, onward=onward)

    def least_onward(self, distance: Array, shortening: float = 1.0) -> Array:
        """Each client's onward cost from the best site that could lie within this distance."""
        choice, truck = self.choice, self.travel.scenario.vehicles.truck
        total = np.zeros(len(distance))
        for parcels, used in zip(choice.parcels.T, self.parents, strict=True):
            if used is not None:
                left = nearest(choice.clients, used[1], choice.radius)[0] * shortening - distance
                total += parcels * run_cost(truck, self.travel.typical(left.clip(0), "truck"))
        return total / truck.capacity

    def cost(self, choice: Choice) -> float:
        """The plan's own, under this choice's prices."""
        return linked_cost(choice, self.opened, self.links) + self.all_closed


def siting_of(
    layout: Layout,
    zones: pd.DataFrame,
    travel: Travel,
    *,
    fleets: tuple[Fleet, ...],
    network: str,
    listed: pd.DataFrame | None,
) -> Siting:
    scenario, terminals = travel.scenario, layout.terminals
    chosen = terminals[(terminals["kind"] == "consolidation") & (terminals["network"] == network)]
    served = layout.assignments[layout.assignments["network"] == network]
    pieces = served.groupby("piece").agg(
        dict.fromkeys(["zone", "lat", "lon"], "first") | {"share": "sum"}
    )
    candidates = _candidates(chosen, listed, pieces if scenario.sites.allow_new else pieces[:0])
    closing = one_off_costs(candidates, "consolidation", scenario)[1].sum()
    candidates = _in_reach(candidates, chosen, terminals, travel)

    zone = pd.Index(zones["id"]).get_indexer(pieces["zone"])
    parcels = zone_parcels(zones, network).sum(axis=0)[zone] * pieces[["share"]].to_numpy()
    busy = parcels.any(axis=1)
    pieces, zone, parcels = pieces[busy], zone[busy], parcels[busy]
    served = served[served["piece"].isin(pieces.index)].sort_values("piece", kind="stable")
    piece = pieces.index.get_indexer(served["piece"])
    area = zones["area"].to_numpy(float)[zone] * pieces["share"].to_numpy()
    points, sites = geo.points_of(pieces), geo.points_of(candidates)

    vans = VanCost(fleets, network, zone, area, scenario, travel)
    floors = vans.floors()

    def on_straight_lines(rows: Index, depots: Index) -> Array:
        straight = geo.distance(points[rows], sites[depots], scenario.earth_radius)
        return np.asarray(vans.at(geo.reach(straight, area[rows]), rows) - floors[rows])

    by_kind = {str(kind): table for kind, table in terminals.groupby("kind")}
    parents = parents_in_use(with_relay(by_kind, zones, len(chosen)), parcels)
    stretches = min(max(LINES // len(zone), STRETCHES), MOST_STRETCHES)
    scale = float(np.sqrt(area.sum() / len(chosen)) / 2)
    capacity = own_or(candidates["site_capacity"], scenario.sites.capacity.consolidation)
    counted = holds_count(scenario)
    choice = Choice(
        clients=points,
        spread=geo.MEAN_RADIUS**2 * area,
        lines=vans.lines(scale, below=True, stretches=stretches),
        scale=scale,
        parcels=parcels,
        sites=sites,
        fixed=cost_of_being_open(candidates, "consolidation", scenario),
        onward=onward_costs(travel, sites, parents, by_road=False),
        capacity=np.where(capacity < parcels.sum(), capacity, np.inf),
        kept=(candidates["status"] == "fixed").to_numpy(),
        fewest=len(chosen) if counted else 1,
        most=len(chosen) if counted else len(sites),
        radius=scenario.earth_radius,
        limit=(scenario.sites.max_distance or np.inf) * (1 + 1e-9),
        actual=on_straight_lines,
        nearest_is_cheapest=True,
    )
    links = Links(
        client=piece,
        site=pd.Index(chosen["id"]).get_indexer(served["terminal"]),
        share=served["share"].to_numpy() / pieces["share"].to_numpy()[piece],
        excess=np.zeros(len(chosen)),
    )
    return Siting(
        choice=replace(choice, fewest=min(max(choice.fewest, fewest_sites(choice)), len(chosen))),
        links=links,
        travel=travel,
        vans=vans,
        parents=parents,
        all_closed=float(closing / scenario.finance.present_days),
    )


def holds_count(scenario: Scenario) -> bool:
    """Shortcuts grow with the terminals and are not covered, so more would only seem to pay."""
    return scenario.sites.count.consolidation is not None or scenario.paths.shortcuts


def onward_costs(travel: Travel, sites: Array, parents: Parents, *, by_road: bool) -> Array:
    """By site and service: a parcel's share of a full truck to the nearest parent."""
    onward = np.zeros((len(sites), len(parents)))
    for service, used in enumerate(parents):
        if used is not None:
            onward[:, service] = trip_to_nearest(travel, sites, used[1], by_road=by_road)
    return onward / travel.scenario.vehicles.truck.capacity


def _candidates(
    chosen: pd.DataFrame, listed: pd.DataFrame | None, pieces: pd.DataFrame
) -> pd.DataFrame:
    tables = [chosen.reindex(columns=COLUMNS), new_sites(pieces["lat"], pieces["lon"])]
    if listed is not None:
        own = listed.set_index("id").reindex(chosen["id"])
        for name in ("opening_cost", "closing_cost"):
            tables[0][name] = own[name].to_numpy(float)
        tables.insert(1, listed[~listed["id"].isin(chosen["id"])])
    return pd.concat(tables, ignore_index=True)


def _in_reach(
    candidates: pd.DataFrame, chosen: pd.DataFrame, terminals: pd.DataFrame, travel: Travel
) -> pd.DataFrame:
    """The candidates that keep the airport radius, and those around a terminal that does not."""
    if chosen["airport"].isna().any():  # the radius does not hold for a terminal that does not fly
        return candidates
    scenario = travel.scenario
    sites, airports = (
        geo.points_of(candidates),
        geo.points_of(terminals[terminals["kind"] == "airport"]),
    )
    near = nearest(sites, airports, scenario.earth_radius)[0] <= scenario.service.airport_radius
    return candidates[near | ~near[nearest(sites, geo.points_of(chosen), 1.0)[1]]]
