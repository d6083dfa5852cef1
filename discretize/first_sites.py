"""The centroid rule for every kind of terminal, from the bottom up."""

import numpy as np
import pandas as pd
import shapely

from ..data import geo
from ..data.errors import InputError
from ..data.terms import Array, Index, Mask
from .arrangement import Arrangement, child_network
from .candidates import NETWORKS, new_sites, own_or
from .centroids import centroid_sites, match
from .choice import nearest
from .hubs import possible_hubs, ranked_hubs
from .limits import check_possible, fewest_sites, settle
from .siting_costs import room_held
from .study import Study, places
from .tasks import PARENTS, WASTED, Placed, Task, carried, consolidation_task, parent_task

FILL = 0.9  # of a capacity, at which the rule aims
NOWHERE = new_sites([], [])


def by_centroids(study: Study) -> Arrangement:
    """If the limits cannot be kept, the first error stands for all that was tried."""
    errors = []
    for counts in _count_splits(study):
        for largest in dict.fromkeys([np.inf, largest_child(study)]):
            try:
                return _arrange(study, counts, largest)
            except InputError as error:
                errors.append(error)
    raise errors[0]


def largest_child(study: Study) -> float:
    """Parcels a day up to which a consolidation terminal surely fits into one of each parent."""
    settings, largest = study.inputs.scenario.sites, np.inf
    for service, kind in enumerate(PARENTS):
        if (listed := study.listed.get((kind, NETWORKS[kind]))) is not None:
            default = getattr(settings.capacity, kind)
            room = own_or(listed["site_capacity"], default).max(initial=0)
            room = max(room, (default or np.inf) if settings.allow_new else 0)
            parcels = study.parcels(child_network(study, kind)).sum(axis=0)
            share = parcels[:, service] / np.maximum(parcels.sum(axis=1), 1e-300)
            largest = min(largest, room / share.max())
    return float(largest)


def usable_airports(study: Study) -> Array | None:
    """The places of all the airports that the plan could use. None if one may stand anywhere."""
    if ("airport", "air") not in study.listed:
        return None
    listed, real = study.listed["airport", "air"], study.real_airports("airport")
    if not study.inputs.scenario.sites.allow_new:
        return places(listed)
    return None if real is None else places(pd.concat([listed, real]))


def shunned_sites(study: Study, task: Task, current: Array, airports: Array | None) -> Mask:
    """The candidates that are out of reach of these airports, where others near by are not."""
    choice, radius = task.choice, study.inputs.scenario.service.airport_radius
    if airports is None or not len(airports) or task.role[1] == "ground" or not len(current):
        return np.zeros(len(choice.sites), bool)
    in_reach = nearest(choice.sites, airports, choice.radius)[0] <= radius
    if not in_reach.any():
        return in_reach
    stranded = nearest(current, choice.sites[in_reach], choice.radius)[0] > radius / 2
    return ~in_reach & ~choice.kept & ~stranded[nearest(choice.sites, current, 1.0)[1]]


def hubs_for(study: Study, children: Placed, airports: Placed) -> pd.DataFrame:
    """The possible hubs for these airports, cheapest first."""
    scenario, links = study.inputs.scenario, airports.links
    parcels = room_held(carried(study, child_network(study, "airport"), children), scenario)
    sides = [np.bincount(links.site, side[:, 0], len(airports.sites)) for side in parcels]
    flights = 2 * (np.max(sides, axis=0) / scenario.vehicles.aircraft.capacity + WASTED)
    return ranked_hubs(study, airports.sites, flights)


def _arrange(study: Study, counts: dict[str, int | None], largest: float) -> Arrangement:
    hub = None
    if study.design.hub is not None:
        possible_hubs(study)
        hub = new_sites([study.design.hub[1]], [study.design.hub[2]])
    consolidation = {}
    for network, count in counts.items():
        task = consolidation_task(study, network, count, NOWHERE, {}, largest)
        centres = _centres(study, task, task.choice.load)
        task = consolidation_task(study, network, count, _on_land(study, centres), {}, largest)
        shunned = shunned_sites(study, task, centres, usable_airports(study))
        consolidation[network] = settle(study, task, _snapped(task, centres, shunned))
    parents = {}
    for service, kind in enumerate(PARENTS):
        if (kind, NETWORKS[kind]) in study.listed:
            network = child_network(study, kind)
            children = consolidation[network].sites
            parcels = carried(study, network, consolidation[network])
            task = parent_task(study, kind, children, parcels, NOWHERE, hub)
            centres = _centres(study, task, study.parcels(network).sum(axis=0)[:, service])
            task = parent_task(study, kind, children, parcels, _on_land(study, centres), hub)
            shunned = np.zeros(len(task.candidates), bool)
            parents[kind] = settle(study, task, _snapped(task, centres, shunned))
    if hub is not None:
        flying = consolidation[child_network(study, "airport")]
        hub = hubs_for(study, flying, parents["airport"])[:1]
    return Arrangement(consolidation, parents, hub, largest)


def _count_splits(study: Study) -> list[dict[str, int | None]]:
    """Ways to share a fixed count between two networks: as the design does, by load, or evenly."""
    settings, networks = study.inputs.scenario.sites, study.networks
    total = settings.count.consolidation
    if total is None or len(networks) == 1:
        return [dict.fromkeys(networks, total)]
    listed = [study.listed["consolidation", network] for network in networks]
    least = [max(int((sites["status"] == "fixed").sum()), 1) for sites in listed]
    most = [total if settings.allow_new else len(sites) for sites in listed]
    deserved = [study.deserved(("consolidation", network)).sum() for network in networks]
    load = [study.parcels(network).sum() for network in networks]
    wishes = [round(total * first / (first + second)) for first, second in (deserved, load, (1, 1))]
    if capacity := settings.capacity.consolidation:
        wishes += [np.ceil(load[0] / capacity), total - np.ceil(load[1] / capacity)]
    firsts = np.clip(wishes, max(least[0], total - most[1]), min(most[0], total - least[1]))
    return [
        dict(zip(networks, (first, total - first), strict=True))
        for first in dict.fromkeys(firsts.astype(int).tolist())
    ]


def _centres(study: Study, task: Task, load: Array) -> Array:
    """The rule's places, besides the sites that must stay. `load` is each piece's parcels."""
    check_possible(study, task)
    choice, deserved = task.choice, study.deserved(task.role)
    count = task.count
    if task.role[0] == "consolidation" and np.isfinite(choice.limit):
        covered = 2.6 * choice.limit**2  # a hexagon
        deserved = np.maximum(deserved, study.pieces.area * (load > 0) / covered)
    deserved = np.maximum(deserved, load / (FILL * np.median(choice.capacity)))
    if count is None:
        most = min(choice.most, len(choice.sites), len(study.points))
        count = max(min(round(deserved.sum()), most), fewest_sites(choice))
    weights = deserved if task.role[0] == "airport" else load  # airports are there to cover ground
    pinned = choice.sites[choice.kept]
    centres = centroid_sites(study.points, deserved, weights, count, pinned)
    short = count - len(pinned) - len(centres)  # more terminals than pieces: some stand together
    return np.vstack([centres, np.resize(study.points, (max(short, 0), 3))])


def _on_land(study: Study, centres: Array) -> pd.DataFrame:
    lat, lon = geo.lat_lon(centres)
    inside = shapely.contains_xy(study.inputs.service_area, lon, lat)
    return new_sites(lat[inside], lon[inside])


def _snapped(task: Task, centres: Array, shunned: Mask) -> Index:
    """The sites that must stay, and the candidate nearest to each centre.

    A listed site is preferred if it lies within half the territory's mean reach of the centre.
    """
    choice, kept = task.choice, np.flatnonzero(task.choice.kept)
    welcome = ~choice.kept & ~shunned
    free = np.flatnonzero(welcome if welcome.sum() >= len(centres) else ~choice.kept)
    rows = free[match(centres, choice.sites[free])]
    listed = np.setdiff1d(free[free < task.listed], rows)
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
