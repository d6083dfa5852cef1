"""The `Choice` that each kind of terminal faces, given the terminals of the other kinds."""

from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np
import pandas as pd

from ...data import geo
from ...data.limits import MOST_TERMINALS
from ...data.scenario.vehicles import Vehicle
from ...data.terms import KIND_NETWORK, PARENTS, Array, Index
from ..location.capacities import Links
from ..location.choice import Choice, nearest
from .candidates import Role, new_sites, site_terms
from .centroids import match
from .instance import Instance, places
from .van_costs import full_load_rate, room_held

WASTED = 0.4  # of a vehicle on each side: a last load is half empty, but some share a tour


@dataclass(frozen=True)
class TierChoice:
    role: Role
    candidates: pd.DataFrame  # a row for each of the choice's sites
    choice: Choice
    names: "pd.Series[str]"  # of the clients
    count: int | None  # that the scenario fixes

    @property
    def listed(self) -> int:
        """The number of listed sites, which come first among the candidates."""
        return int(self.candidates["id"].count())

    def find(self, sites: pd.DataFrame) -> Index:
        """The rows of these sites among the candidates."""
        rows = pd.Index(self.candidates["id"].dropna()).get_indexer(sites["id"])
        if (new := rows < 0).any():
            rows[new] = self.listed + match(places(sites[new]), self.choice.sites[self.listed :])
        return np.sort(rows)


@dataclass(frozen=True)
class Placed:
    """The open sites of one role, and who goes to each."""

    sites: pd.DataFrame
    links: Links


def consolidation_tier(
    instance: Instance,
    network: str,
    count: int | None,
    offered: pd.DataFrame,
    parents: Mapping[str, pd.DataFrame],
    largest: float = np.inf,
) -> TierChoice:
    """Vans to the pieces, and trucks on to the nearest of those `parents` that stand.

    `offered` are new sites besides the pieces, and `largest` is a further limit on capacity.
    """
    scenario, pieces = instance.inputs.scenario, instance.pieces
    role, truck = ("consolidation", network), scenario.vehicles.truck
    candidates = candidate_sites(instance, role, [offered, new_sites(pieces.lat, pieces.lon)])
    sites, parcels = places(candidates), instance.parcels(network).sum(axis=0)
    fixed, capacity = site_terms(candidates, "consolidation", scenario)
    onward = np.zeros((len(sites), 2))
    for service, kind in enumerate(PARENTS):
        if kind in parents and parcels[:, service].any():
            distance = nearest(sites, places(parents[kind]), scenario.earth_radius)[0]
            headway = getattr(scenario.service.max_headway, f"access_{KIND_NETWORK[kind]}")
            onward[:, service] = full_load_rate(truck) * distance
            fixed += part_load_cost(truck, distance) / headway
    choice = Choice(
        clients=instance.points,
        spread=geo.MEAN_RADIUS**2 * pieces.area,
        lines=instance.van_lines[network],
        scale=instance.scale,
        parcels=parcels,
        sites=sites,
        fixed=fixed,
        onward=room_held(onward, scenario),
        capacity=np.minimum(capacity, largest),
        kept=(candidates["status"] == "fixed").to_numpy(),
        fewest=count or 1,
        most=count or MOST_TERMINALS,
        radius=scenario.earth_radius,
        limit=scenario.sites.max_distance or np.inf,
    )
    return TierChoice(
        role, candidates, choice, instance.inputs.zones["id"].iloc[pieces.zone], count
    )


def carried(instance: Instance, network: str, children: Placed) -> Array:
    """The parcels of some consolidation terminals, by side, terminal and service."""
    links, count = children.links, len(children.sites)
    parcels = instance.parcels(network)[:, links.client] * links.share[:, None]
    sums = [[np.bincount(links.site, column, count) for column in side.T] for side in parcels]
    return np.array(sums).transpose(0, 2, 1)


def site_names(instance: Instance, sites: pd.DataFrame) -> "pd.Series[str]":
    """Each site's own name, else that of the zone in which it stands."""
    piece = instance.tree.query(places(sites))[1]
    towns = instance.inputs.zones["name"].iloc[instance.pieces.zone[piece]].set_axis(sites.index)
    return sites["name"].fillna(towns).astype(str)


def candidate_sites(instance: Instance, role: Role, new: list[pd.DataFrame]) -> pd.DataFrame:
    allowed = new if instance.inputs.scenario.sites.allow_new else []
    return pd.concat([instance.listed[role], *allowed], ignore_index=True)


def part_load_cost(vehicle: Vehicle, distance: Array) -> Array:
    """What one more terminal costs in part-full vehicles to a parent this far away."""
    trip = vehicle.cost_per_stop + vehicle.cost_per_distance * vehicle.circuity * distance
    return 2 * WASTED * trip
