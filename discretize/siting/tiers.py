"""The `Choice` that each kind of terminal faces, given the terminals of the other kinds."""

from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np
import pandas as pd

from ...data import geo
from ...data.errors import InputError
from ...data.limits import MOST_TERMINALS
from ...data.scenario.settings import Vehicle
from ...data.terms import KIND_NETWORK, PARENTS, Array, Index
from ..location.capacities import Links
from ..location.choice import Choice, nearest, straight_lines
from .candidates import Role, new_sites, site_terms
from .centroids import match
from .instance import Instance, places
from .van_costs import full_load_rate, room_held

WASTED = 0.4  # of a vehicle on each side: a last load is half empty, but some share a tour
HAUL_CELLS = 200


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
    candidates = _candidates(instance, role, [offered, new_sites(pieces.lat, pieces.lon)])
    sites, parcels = places(candidates), instance.parcels(network).sum(axis=0)
    fixed, capacity = site_terms(candidates, "consolidation", scenario)
    onward = np.zeros((len(sites), 2))
    for service, kind in enumerate(PARENTS):
        if kind in parents and parcels[:, service].any():
            distance = nearest(sites, places(parents[kind]), scenario.earth_radius)[0]
            headway = getattr(scenario.service.max_headway, f"access_{KIND_NETWORK[kind]}")
            onward[:, service] = full_load_rate(truck) * distance
            fixed += _waste(truck, distance) / headway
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


def parent_tier(
    instance: Instance,
    kind: str,
    children: pd.DataFrame,
    parcels: Array,
    offered: pd.DataFrame,
    hub: pd.DataFrame | None,
) -> TierChoice:
    """Trucks to the `children`, and the long haul: to the hub, or to all other breakbulks."""
    scenario, radius = instance.inputs.scenario, instance.inputs.scenario.earth_radius
    role, service, vehicles = (kind, KIND_NETWORK[kind]), PARENTS.index(kind), scenario.vehicles
    clients, parcels = places(children), parcels * (np.arange(2) == service)
    real = instance.real_airports(kind) if kind == "airport" else None
    anywhere = [offered, new_sites(children["lat"], children["lon"]), instance.scattered]
    candidates = _candidates(instance, role, anywhere if real is None else [real])
    count = getattr(scenario.sites.count, kind)
    if len(candidates) < (count or 1):
        raise InputError(
            f"The plan needs {count or 1:,} airports (see sites.count.airport), but the region has "
            f'{len(candidates):,}. Lower the count, or set sites.airports = "anywhere".'
        )
    sites, kept = places(candidates), (candidates["status"] == "fixed").to_numpy()
    fixed, capacity = site_terms(candidates, kind, scenario)
    load, onward, limit, bound = parcels.sum(axis=(0, 2)), np.zeros((len(sites), 2)), np.inf, None
    if hub is not None and kind == "airport":
        to_hub = geo.distance(sites, places(hub), radius)
        onward[:, service] = full_load_rate(vehicles.aircraft) * to_hub
        fixed += _waste(vehicles.aircraft, to_hub)
        limit = scenario.service.airport_radius
        bound = nearest(clients, sites, radius)[0] <= limit
    else:
        cells = geo.equal_groups(clients, load, HAUL_CELLS)
        hauls = geo.distance_matrix(sites, geo.centres(clients, load, cells), radius)
        mean_haul = hauls @ np.bincount(cells, load) / load.sum()
        onward[:, service] = full_load_rate(vehicles.trailer) * mean_haul

    # The busier side sets the trucks, since those without a return load come back empty.
    truck, headway = vehicles.truck, getattr(scenario.service.max_headway, f"access_{role[1]}")
    loads = room_held(parcels, scenario).sum(axis=2).max(axis=0) / truck.capacity
    trips = 2 * (loads + WASTED / headway * (load > 0))
    choice = Choice(
        clients=clients,
        spread=np.zeros(len(clients)),
        lines=straight_lines(trips * truck.cost_per_distance * truck.circuity),
        scale=1.0,
        parcels=parcels.sum(axis=0),
        sites=sites,
        fixed=fixed,
        onward=room_held(onward, scenario),
        capacity=capacity,
        kept=kept,
        fewest=count or 1,
        most=count or max(len(clients), int(kept.sum())),
        radius=radius,
        limit=limit,
        bound=bound,
    )
    return TierChoice(role, candidates, choice, site_names(instance, children), count)


def site_names(instance: Instance, sites: pd.DataFrame) -> "pd.Series[str]":
    """Each site's own name, else that of the zone in which it stands."""
    piece = instance.tree.query(places(sites))[1]
    towns = instance.inputs.zones["name"].iloc[instance.pieces.zone[piece]].set_axis(sites.index)
    return sites["name"].fillna(towns).astype(str)


def _candidates(instance: Instance, role: Role, new: list[pd.DataFrame]) -> pd.DataFrame:
    allowed = new if instance.inputs.scenario.sites.allow_new else []
    return pd.concat([instance.listed[role], *allowed], ignore_index=True)


def _waste(vehicle: Vehicle, distance: Array) -> Array:
    """What one more terminal costs in part-full vehicles to a parent this far away."""
    trip = vehicle.cost_per_stop + vehicle.cost_per_distance * vehicle.circuity * distance
    return 2 * WASTED * trip
