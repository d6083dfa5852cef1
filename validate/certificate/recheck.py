"""A certificate's gap, tested without the relaxation that gave it.

Its cost is added up again from the plan's tables. Its bound is set against a rival plan, in which
each new terminal moves to one of the pieces that draw it most, if that pays.
"""

from typing import Any

import numpy as np
import pandas as pd

from ...continuous.vans import van_fleets
from ...data import geo
from ...data.terms import Array
from ...discretize.location.choice import nearest
from ...discretize.network import Network, layout_of, travel_of
from ...discretize.siting.candidates import one_off_cost
from ...discretize.siting.truck_costs import trip_to_nearest, with_relay
from ...discretize.siting.van_costs import VanCost
from ..audit.findings import Findings

TOLERANCE = 1e-6  # of the cost
RIVALS = 3  # places tried for each terminal


def recheck(found: Findings, network: Network, certificate: dict[str, Any]) -> None:
    """A certificate of the first release does not say how it measured, and is passed over."""
    if "distances" not in certificate:
        return
    service = ServingCost(network, by_road=certificate["distances"] == "roads")
    serving = service.costs(geo.points_of(service.terminals))
    cost, bound = max(_terminal_costs(network) + serving.sum(), 0), certificate["lower_bound"]
    slack = TOLERANCE * max(cost, 1)
    found.same("The certificate's cost against the plan's", certificate["cost"], cost, slack)
    gap = 1 - bound / cost if cost else 0
    found.same("The stated gap against the plan's cost", certificate["gap"], gap, TOLERANCE)
    rival = np.min([serving, *map(service.costs_if_moved, range(RIVALS))], axis=0)
    found.at_most(
        "A lower bound above the cost with some terminals moved",
        pd.Series({"siting": bound}),
        cost - (serving - rival).sum(),
        slack,
    )


def _terminal_costs(network: Network) -> float:
    """A day: the consolidation terminals' fixed costs, and those of opening and closing them."""
    scenario = network.scenario
    own, listed = (t[t["kind"] == "consolidation"] for t in (network.terminals, network.sites))
    rent = own["site_fixed_cost"].astype(float).fillna(scenario.terminals.consolidation.fixed_cost)
    return float(rent.sum() + one_off_cost(own, listed, scenario) / scenario.finance.present_days)


class ServingCost:
    """The vans and full trucks of each consolidation terminal, wherever it might stand."""

    def __init__(self, network: Network, *, by_road: bool) -> None:
        self.network, self.travel, self.by_road = network, travel_of(network), by_road
        self.sites = layout_of(network).terminals
        self.terminals = self.sites[self.sites["kind"] == "consolidation"]
        served, zones = network.assignments, network.zones
        self.owner = pd.Index(self.terminals["id"]).get_indexer(served["terminal"])
        self.points, self.zone = (
            geo.points_of(served),
            pd.Index(zones["id"]).get_indexer(served["zone"]),
        )
        whole = served.groupby(["network", "piece"])["share"].transform("sum").to_numpy()
        self.area = zones["area"].to_numpy()[self.zone] * whole
        self.share = served["share"].to_numpy() / whole
        self.fleets = van_fleets(zones, network.scenario)
        self.parcels = {
            service: (zones[service] + zones[f"{service}_pickups"]).to_numpy()[self.zone]
            * (served["share"] * (served["network"] != other)).to_numpy()
            for service, other in [("express", "ground"), ("deferred", "air")]
        }
        self.load = self.parcels["express"] + self.parcels["deferred"]

    def costs(self, depots: Array) -> Array:
        """By terminal, from these places."""
        built = {str(kind): sites for kind, sites in self.sites.groupby("kind")}
        flying = "airport" if "airport" in built else "breakbulk"
        total = self._by_terminal(self._vans(depots[self.owner]))
        for name in self.terminals["network"].unique():
            own = (self.terminals["network"] == name).to_numpy()
            parents = with_relay(built, self.network.zones, int(own.sum()))
            for service, kind in [("express", flying), ("deferred", "breakbulk")]:
                if kind in parents:
                    ends = depots[own], geo.points_of(parents[kind])
                    trips = trip_to_nearest(self.travel, *ends, by_road=self.by_road)
                    parcels = self._by_terminal(self.parcels[service])[own]
                    total[own] += trips * parcels / self.network.scenario.vehicles.truck.capacity
        return total

    def costs_if_moved(self, rank: int) -> Array:
        """To its piece of this rank by load over reach; infinite where it may not go there."""
        scenario, depots = self.network.scenario, geo.points_of(self.terminals)
        away = geo.distance(depots[self.owner], self.points, scenario.earth_radius)
        order = np.lexsort((-self.load / geo.reach(away, self.area), self.owner))
        rows = order[
            np.arange(len(order)) - self.owner[order].searchsorted(self.owner[order]) == rank
        ]
        depots[self.owner[rows]] = self.points[rows]
        allowed = (self.terminals["status"] == "new").to_numpy() & scenario.sites.allow_new
        away = geo.distance(depots[self.owner], self.points, scenario.earth_radius)
        allowed &= self._by_terminal(away > (scenario.sites.max_distance or np.inf)) == 0
        airports = geo.points_of(self.sites[self.sites["kind"] == "airport"])
        if len(airports):
            radius = scenario.service.airport_radius
            allowed &= nearest(depots, airports, scenario.earth_radius)[0] <= radius
        return np.where(allowed, self.costs(depots), np.inf)

    def _vans(self, depots: Array) -> Array:
        """By assignment: the cost beyond that from the piece's own centre."""
        scenario, networks = self.network.scenario, self.network.assignments["network"]
        cost = np.zeros(len(depots))
        for name in networks.unique():
            rows = np.flatnonzero((networks == name).to_numpy() & (self.load > 0))
            area, points = self.area[rows], self.points[rows]
            vans = VanCost(self.fleets, name, self.zone[rows], area, scenario, self.travel)
            if self.by_road:
                cost[rows] = vans.over(self.travel.to_customers(depots[rows], points, area))
            else:
                straight = geo.distance(depots[rows], points, scenario.earth_radius)
                cost[rows] = vans.at(geo.reach(straight, area))
            cost[rows] -= vans.floors()
        return np.asarray(cost * self.share)

    def _by_terminal(self, amounts: Any) -> Array:
        return np.asarray(np.bincount(self.owner, amounts, len(self.terminals)), float)
