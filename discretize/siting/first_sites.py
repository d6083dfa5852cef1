"""The centroid rule for every kind of terminal, from the bottom up."""

from dataclasses import replace

import numpy as np
import pandas as pd
import shapely

from ...data import geo
from ...data.errors import InputError
from ...data.terms import KIND_NETWORK, PARENTS, Array, Index, Mask
from ..location.choice import nearest
from ..operations.volumes import MOST_ENDS
from .arrangement import Arrangement, child_network, usable_airports
from .candidates import Role, new_sites, own_or
from .centroids import centroid_sites, match
from .feasibility import check_possible, fewest_sites, settle
from .instance import Instance
from .parents.air import air_costs
from .parents.airports import air_cost, demand_of, grounded, may_pay_to_fly
from .parents.moves import with_hub_option, with_parents
from .parents.roles import can_stand, may_lack_breakbulks, must_stand
from .parents.tier import parent_tier
from .tiers import TierChoice, carried, consolidation_tier

FILL = 0.9  # of a capacity, at which the rule aims
HEXAGON = 2.6  # its area, over the square of its radius
CHILDREN = 20  # of a usual breakbulk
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
        if can_stand(instance.inputs, instance.listed, kind):
            listed = instance.listed[kind, KIND_NETWORK[kind]]
            default = getattr(settings.capacity, kind)
            room = own_or(listed["site_capacity"], default).max(initial=0)
            room = max(room, (default or np.inf) if settings.allow_new else 0)
            parcels = instance.parcels(child_network(instance, kind)).sum(axis=0)
            share = parcels[:, service] / np.maximum(parcels.sum(axis=1), 1e-300)
            largest = min(largest, room / (share.max() or 1.0))
    return float(largest)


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


def with_first_airports(instance: Instance, standing: Arrangement) -> Arrangement:
    """By the rule, under the hubs that suit them."""
    if can_stand(instance.inputs, instance.listed, "hub"):
        _, lat, lon = instance.design.hub or ("", *geo.lat_lon(instance.points.mean(axis=0)))
        standing = replace(standing, hub=new_sites([float(lat)], [float(lon)]))
    return with_hub_option(instance, _with_first(instance, standing, "airport"))


def with_first_breakbulks(instance: Instance, standing: Arrangement) -> Arrangement:
    return _with_first(instance, standing, "breakbulk")


def _with_first(instance: Instance, standing: Arrangement, kind: str) -> Arrangement:
    network = child_network(instance, kind)
    children = standing.consolidation[network]
    parcels = carried(instance, network, children)
    tier = parent_tier(instance, kind, children.sites, parcels, NOWHERE, standing.hub)
    centres = np.zeros((0, 3))
    if not tier.choice.kept.all():
        served = tier.choice.parcels.any(axis=0)
        centres = _centres(instance, tier, instance.parcels(network).sum(axis=0) @ served)
        offered = _on_land(instance, centres)
        tier = parent_tier(instance, kind, children.sites, parcels, offered, standing.hub)
    if not instance.inputs.scenario.paths.shortcuts:
        check_possible(instance, tier)
    opened = _snapped(tier, centres, np.zeros(len(tier.candidates), bool))
    return with_parents(instance, standing, tier, opened)


def _arrange(instance: Instance, counts: dict[str, int | None], largest: float) -> Arrangement:
    inputs, listed, consolidation = instance.inputs, instance.listed, {}
    airports = None if inputs.scenario.paths.shortcuts else usable_airports(instance)
    for network, count in counts.items():
        tier = consolidation_tier(instance, network, count, NOWHERE, {}, largest)
        check_possible(instance, tier)
        centres = np.zeros((0, 3))
        if not tier.choice.kept.all():
            centres = _centres(instance, tier, tier.choice.load)
            offered = _on_land(instance, centres)
            tier = consolidation_tier(instance, network, count, offered, {}, largest)
        shunned = shunned_sites(instance, tier, centres, airports)
        consolidation[network] = settle(instance, tier, _snapped(tier, centres, shunned))
    alone = Arrangement(consolidation, {}, None, largest, crowding=instance.design.crowding)
    standing = _with_air(instance, alone)

    terminals, deferred = standing.terminals, inputs.zones["deferred"].sum() > 0
    if can_stand(inputs, listed, "breakbulk"):
        if deferred or not may_lack_breakbulks(inputs, listed, terminals):
            return with_first_breakbulks(instance, standing)
    elif terminals > MOST_ENDS and (deferred or standing.hub is None):
        raise InputError(
            f"The plan has no breakbulk, and direct trailers can join at most {MOST_ENDS:,} "
            f"consolidation terminals, not {terminals:,}. Allow breakbulks, or lower "
            "sites.count.consolidation."
        )
    return standing


def _with_air(instance: Instance, standing: Arrangement) -> Arrangement:
    """With the airports and hubs that must stand, and the rule's others if they seem to pay."""
    inputs, listed = instance.inputs, instance.listed
    if not can_stand(inputs, listed, "airport"):
        return grounded(instance, standing)
    if not inputs.scenario.paths.shortcuts:
        return with_first_airports(instance, standing)
    demand = demand_of(instance, standing)
    standing = replace(standing, air=air_costs(demand, np.zeros((0, 3))))
    if may_pay_to_fly(instance, demand):
        standing = with_first_airports(instance, standing)
        if air_cost(standing) < demand.cost_without_air:
            return standing
    elif must_stand(inputs, listed, "airport"):
        standing = _with_first(instance, standing, "airport")
    return grounded(instance, standing)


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
    choice, deserved = tier.choice, _deserved(instance, tier.role, load)
    count = tier.count
    if tier.role[0] == "consolidation" and np.isfinite(choice.limit):
        covered = HEXAGON * choice.limit**2
        deserved = np.maximum(deserved, instance.pieces.area * (load > 0) / covered)
    deserved = np.maximum(deserved, load / (FILL * np.median(choice.capacity)))
    if count is None:
        most = min(choice.most, len(choice.sites), len(instance.points))
        count = min(max(min(round(deserved.sum()), most), fewest_sites(choice)), len(choice.sites))
    weights = deserved if tier.role[0] == "airport" else load  # airports are there to cover ground
    pinned = choice.sites[choice.kept]
    rough = instance.inputs.scenario.sites.method != "centroid"  # the search moves them anyway
    centres = centroid_sites(instance.points, deserved, weights, count, pinned, rough=rough)
    short = count - len(pinned) - len(centres)  # more terminals than pieces: some stand together
    return np.vstack([centres, np.resize(instance.points, (max(short, 0), 3))])


def _deserved(instance: Instance, role: Role, load: Array) -> Array:
    """The design's terminals in each piece; a rough guess for a kind that it did without."""
    if role in instance.design.terminals and instance.deserved(role).any():
        return instance.deserved(role)
    if role[0] == "airport":
        radius = instance.inputs.scenario.service.airport_radius
        return np.asarray(instance.pieces.area * (load > 0) / (HEXAGON * radius**2))
    return instance.deserved(("consolidation", instance.networks[0])) / CHILDREN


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
