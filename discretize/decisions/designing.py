"""The ordinary search for sites, where limits cannot all be kept or some tiers are given."""

import numpy as np
import pandas as pd

from ...data import geo
from ...data.errors import InputError
from ...data.scenario.sites import Capacities, Counts
from ...data.terms import KIND_NETWORK, KINDS, Progress, no_progress
from ..layout import Layout
from ..location.choice import nearest
from ..siting.candidates import site_terms, zone_parcels
from ..siting.instance import Instance
from ..siting.placement import place_on
from .instances import with_listed, with_sites

HEADROOM = 1.02  # on capacities that are stretched to fit, so that the search has room to work
OUT_OF_REACH = 0.2  # share of the parcels beyond a van's shift, above which a list is no network


def place_loosely(instance: Instance, progress: Progress = no_progress) -> Layout:
    """Terminals for limits that cannot be kept, placed under the least loosened that can."""
    stretch = {kind: _stretch(instance, kind) for kind in KINDS}
    upper = stretch | dict.fromkeys(KINDS[1:], np.inf)
    farthest = instance.inputs.scenario.sites.max_distance
    attempts = [(stretch, farthest), (upper, farthest), (stretch, None), (upper, None)]
    for factors, limit in attempts:
        try:
            return place_on(_loosened(instance, factors, limit), progress)
        except InputError:
            continue
    return place_on(_loosened(instance, dict.fromkeys(KINDS, np.inf), None), progress)


def complete_tiers(instance: Instance, sites: pd.DataFrame) -> Layout:
    """Exactly these sites in the tiers that they belong to, and the other tiers designed."""
    settings, given = instance.inputs.scenario.sites, with_sites(instance, sites).listed
    counts = sites["kind"].value_counts().to_dict()
    listed = {
        role: given[role] if role[0] in counts else rest for role, rest in instance.listed.items()
    }
    changes = {"count": Counts(**settings.count.model_dump() | counts)}
    completing = with_listed(instance, listed, changes, keep_hubs="hub" not in counts)
    try:
        return place_on(completing)
    except InputError:
        if instance.inputs.scenario.service.unserved_cost is None:
            raise
    return place_loosely(completing)


def share_out_of_reach(instance: Instance, sites: pd.DataFrame) -> float:
    """The share of the parcels that no van from these sites could get to within its shift."""
    depots = geo.points_of(sites[sites["kind"] == "consolidation"])
    shift = instance.inputs.scenario.vehicles.van.max_hours
    if not len(depots) or shift is None:
        return 0.0
    gaps = nearest(instance.points, depots, instance.inputs.scenario.earth_radius)[0]
    hours = instance.inputs.travel.typical(geo.reach(gaps, instance.pieces.area), "van").hours
    load = instance.parcels("both").sum(axis=(0, 2))
    return float(load[hours > shift].sum() / load.sum())


def _stretch(instance: Instance, kind: str) -> float:
    """By how much one kind's capacities must grow before any choice of sites holds its parcels."""
    scenario = instance.inputs.scenario
    tables = [sites for role, sites in instance.listed.items() if role[0] == kind]
    if not tables:
        return 1.0
    count = getattr(scenario.sites.count, kind)
    capacities = site_terms(pd.concat(tables), kind, scenario)[1]
    if scenario.sites.allow_new:
        if count is None:
            return 1.0
        usual = getattr(scenario.sites.capacity, kind) or np.inf
        capacities = np.append(capacities, np.full(count, usual))
    load = zone_parcels(instance.inputs.zones, KIND_NETWORK.get(kind, "both")).sum()
    room = np.sort(capacities)[::-1][:count].sum()
    return 1.0 if load <= room else float(HEADROOM * load / room)


def _loosened(instance: Instance, factors: dict[str, float], limit: float | None) -> Instance:
    usual = instance.inputs.scenario.sites.capacity.model_dump(exclude_none=True)
    capacity = {kind: room * factors[kind] for kind, room in usual.items()}
    listed = {
        role: sites.assign(site_capacity=sites["site_capacity"] * factors[role[0]])
        for role, sites in instance.listed.items()
    }
    changes = {
        "capacity": Capacities(**{kind: room for kind, room in capacity.items() if room < np.inf}),
        "max_distance": limit,
    }
    return with_listed(instance, listed, changes, keep_hubs=True)
