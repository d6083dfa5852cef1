"""The centroid rule for every kind of terminal, from the bottom up."""

import numpy as np
import pandas as pd
import shapely

from ...data import geo
from ...data.errors import InputError
from ...data.terms import KIND_NETWORK, PARENTS, Array, Index, Mask
from ..location.choice import nearest
from .arrangement import Arrangement, child_network
from .candidates import new_sites, own_or
from .centroids import centroid_sites, match
from .feasibility import check_possible, fewest_sites, settle
from .hubs import possible_hubs, ranked_hubs
from .instance import Instance, places
from .parent_roles import can_stand
from .parent_tier import parent_tier
from .tiers import WASTED, Placed, TierChoice, carried, consolidation_tier
from .van_costs import room_held

FILL = 0.9  # of a capacity, at which the rule aims
NOWHERE = new_sites([], [])


def by_centroids(instance: Instance) -> Arrangement:
    """If the limits cannot be kept, the first error stands for all that was tried."""
    errors = []
    for counts in _count_splits(instance):
        for largest in dict.fromkeys([np.inf, largest_child(instance)]):
            try:
                return _arrange(instance, counts, largest)
            except InputError as error:
                errors.append(error)
    raise errors[0]


def largest_child(instance: Instance) -> float:
    """Parcels a day up to which a consolidation terminal surely fits into one of each parent."""
    settings, largest = instance.inputs.scenario.sites, np.inf
    for service, kind in enumerate(PARENTS):
        if (listed := instance.listed.get((kind, KIND_NETWORK[kind]))) is not None:
            default = getattr(settings.capacity, kind)
            room = own_or(listed["site_capacity"], default).max(initial=0)
            room = max(room, (default or np.inf) if settings.allow_new else 0)
            parcels = instance.parcels(child_network(instance, kind)).sum(axis=0)
            share = parcels[:, service] / np.maximum(parcels.sum(axis=1), 1e-300)
            largest = min(largest, room / share.max())
    return float(largest)


def usable_airports(instance: Instance) -> Array | None:
    """The places of all the airports that the plan could use. None if one may stand anywhere."""
    if ("airport", "air") not in instance.listed:
        return None
    listed, real = instance.listed["airport", "air"], instance.real_airports("airport")
    if not instance.inputs.scenario.sites.allow_new:
        return places(listed)
    return None if real is None else places(pd.concat([listed, real]))


def shunned_sites(
    instance: Instance, tier: TierChoice, current: Array, airports: Array | None
) -> Mask:
    """The candidates that are out of reach of these airports, where others near by are not."""
    choice, radius = tier.choice, instance.inputs.scenario.service.airport_radius
    if airports is None or not len(airports) or tier.role[1] == "ground" or not len(current):
        return np.zeros(len(choice.sites), bool)
    in_reach = nearest(choice.sites, airports, choice.radius)[0] <= radius
    if not in_reach.any():
        return in_reach
    stranded = nearest(current, choice.sites[in_reach], choice.radius)[0] > radius / 2
    return ~in_reach & ~choice.kept & ~stranded[nearest(choice.sites, current, 1.0)[1]]


def hubs_for(instance: Instance, children: Placed, airports: Placed) -> pd.DataFrame:
    """The possible hubs for these airports, cheapest first."""
    scenario, links = instance.inputs.scenario, airports.links
    parcels = room_held(carried(instance, child_network(instance, "airport"), children), scenario)
    sides = [np.bincount(links.site, side[:, 0], len(airports.sites)) for side in parcels]
    flights = 2 * (np.max(sides, axis=0) / scenario.vehicles.aircraft.capacity + WASTED)
    return ranked_hubs(instance, airports.sites, flights)


def _arrange(instance: Instance, counts: dict[str, int | None], largest: float) -> Arrangement:
    hub = None
    if instance.design.hub is not None and can_stand(instance.inputs, instance.listed, "hub"):
        possible_hubs(instance)
        hub = new_sites([instance.design.hub[1]], [instance.design.hub[2]])
    consolidation = {}
    for network, count in counts.items():
        tier = consolidation_tier(instance, network, count, NOWHERE, {}, largest)
        centres = _centres(instance, tier, tier.choice.load)
        tier = consolidation_tier(
            instance, network, count, _on_land(instance, centres), {}, largest
        )
        shunned = shunned_sites(instance, tier, centres, usable_airports(instance))
        consolidation[network] = settle(instance, tier, _snapped(tier, centres, shunned))
    parents = {}
    for service, kind in enumerate(PARENTS):
        if (kind, KIND_NETWORK[kind]) in instance.design.terminals and can_stand(
            instance.inputs, instance.listed, kind
        ):
            network = child_network(instance, kind)
            children = consolidation[network].sites
            parcels = carried(instance, network, consolidation[network])
            tier = parent_tier(instance, kind, children, parcels, NOWHERE, hub)
            centres = _centres(instance, tier, instance.parcels(network).sum(axis=0)[:, service])
            tier = parent_tier(instance, kind, children, parcels, _on_land(instance, centres), hub)
            shunned = np.zeros(len(tier.candidates), bool)
            parents[kind] = settle(instance, tier, _snapped(tier, centres, shunned))
    if hub is not None:
        flying = consolidation[child_network(instance, "airport")]
        hub = hubs_for(instance, flying, parents["airport"])[:1]
    return Arrangement(consolidation, parents, hub, largest)


def _count_splits(instance: Instance) -> list[dict[str, int | None]]:
    """Ways to share a fixed count between two networks: as the design does, by load, or evenly."""
    settings, networks = instance.inputs.scenario.sites, instance.networks
    total = settings.count.consolidation
    if total is None or len(networks) == 1:
        return [dict.fromkeys(networks, total)]
    listed = [instance.listed["consolidation", network] for network in networks]
    least = [max(int((sites["status"] == "fixed").sum()), 1) for sites in listed]
    most = [total if settings.allow_new else len(sites) for sites in listed]
    deserved = [instance.deserved(("consolidation", network)).sum() for network in networks]
    load = [instance.parcels(network).sum() for network in networks]
    wishes = [round(total * first / (first + second)) for first, second in (deserved, load, (1, 1))]
    if capacity := settings.capacity.consolidation:
        wishes += [np.ceil(load[0] / capacity), total - np.ceil(load[1] / capacity)]
    firsts = np.clip(wishes, max(least[0], total - most[1]), min(most[0], total - least[1]))
    return [
        dict(zip(networks, (first, total - first), strict=True))
        for first in dict.fromkeys(firsts.astype(int).tolist())
    ]


def _centres(instance: Instance, tier: TierChoice, load: Array) -> Array:
    """The rule's places, besides the sites that must stay. `load` is each piece's parcels."""
    check_possible(instance, tier)
    choice, deserved = tier.choice, instance.deserved(tier.role)
    count = tier.count
    if tier.role[0] == "consolidation" and np.isfinite(choice.limit):
        covered = 2.6 * choice.limit**2  # a hexagon
        deserved = np.maximum(deserved, instance.pieces.area * (load > 0) / covered)
    deserved = np.maximum(deserved, load / (FILL * np.median(choice.capacity)))
    if count is None:
        most = min(choice.most, len(choice.sites), len(instance.points))
        count = max(min(round(deserved.sum()), most), fewest_sites(choice))
    weights = deserved if tier.role[0] == "airport" else load  # airports are there to cover ground
    pinned = choice.sites[choice.kept]
    centres = centroid_sites(instance.points, deserved, weights, count, pinned)
    short = count - len(pinned) - len(centres)  # more terminals than pieces: some stand together
    return np.vstack([centres, np.resize(instance.points, (max(short, 0), 3))])


def _on_land(instance: Instance, centres: Array) -> pd.DataFrame:
    lat, lon = geo.lat_lon(centres)
    inside = shapely.contains_xy(instance.inputs.service_area, lon, lat)
    return new_sites(lat[inside], lon[inside])


def _snapped(tier: TierChoice, centres: Array, shunned: Mask) -> Index:
    """The sites that must stay, and the candidate nearest to each centre.

    A listed site is preferred if it lies within half the territory's mean reach of the centre.
    """
    choice, kept = tier.choice, np.flatnonzero(tier.choice.kept)
    welcome = ~choice.kept & ~shunned
    free = np.flatnonzero(welcome if welcome.sum() >= len(centres) else ~choice.kept)
    rows = free[match(centres, choice.sites[free])]
    listed = np.setdiff1d(free[free < tier.listed], rows)
    if len(listed) and len(centres):
        gap, centre = nearest(choice.sites[listed], centres, 1.0)
        site = choice.nearest(np.append(rows, kept))[1]
        away = geo.distance(choice.clients, choice.sites[np.append(rows, kept)][site], 1.0)
        weight = np.bincount(site, choice.load, len(rows)) + 1e-300
        reach = np.bincount(site, choice.load * away, len(rows)) / weight
        for row in np.argsort(-gap, kind="stable"):
            if gap[row] <= reach[centre[row]] / 2 + 1e-7:
                rows[centre[row]] = listed[row]
    return np.union1d(rows, kept)
