"""The `Choice` that airports or breakbulks face, given the consolidation terminals."""

import numpy as np
import pandas as pd

from ....data import geo
from ....data.errors import InputError
from ....data.terms import KIND_NETWORK, Array
from ...location.choice import Choice, nearest, straight_lines
from ..candidates import new_sites, site_terms
from ..instance import Instance
from ..tiers import TierChoice, candidate_sites, site_names
from ..truck_costs import WASTED, run_cost
from ..van_costs import room_held

HAUL_CELLS = 200


def parent_tier(
    instance: Instance,
    kind: str,
    children: pd.DataFrame,
    parcels: Array,
    offered: pd.DataFrame,
    hub: pd.DataFrame | None,
) -> TierChoice:
    """Trucks to the `children`, and the long haul: to the main hub, or to all other breakbulks."""
    scenario, radius = instance.inputs.scenario, instance.inputs.scenario.earth_radius
    role, vehicles = (kind, KIND_NETWORK[kind]), scenario.vehicles
    travel, clients = instance.inputs.travel, geo.points_of(children)
    # Under shortcuts, express passes a breakbulk only as far as there is room for it.
    by_ground = not parcels[..., 1].any() or (
        scenario.sites.count.airport == 0 and not scenario.paths.shortcuts
    )
    parcels = parcels * [kind == "airport" or by_ground, kind == "breakbulk"]
    real = instance.real_airports(kind) if kind == "airport" else None
    anywhere = [offered, new_sites(children["lat"], children["lon"]), instance.scattered]
    candidates = candidate_sites(instance, role, anywhere if real is None else [real])
    count = getattr(scenario.sites.count, kind)
    if len(candidates) < (count or 1):
        raise InputError(
            f"The plan needs {count or 1:,} airports (see sites.count.airport), but the region has "
            f'{len(candidates):,}. Lower the count, or set sites.airports = "anywhere".'
        )
    sites, kept = geo.points_of(candidates), (candidates["status"] == "fixed").to_numpy()
    fixed, capacity = site_terms(candidates, kind, scenario)
    load, onward, limit, bound = parcels.sum(axis=(0, 2)), np.zeros((len(sites), 2)), np.inf, None
    if kind == "airport":
        if hub is not None:
            to_hub = geo.distance(sites, geo.points_of(hub)[:1], radius)
            flight = run_cost(vehicles.aircraft, travel.typical(to_hub, "aircraft"))
            onward[:, 0] = flight / vehicles.aircraft.capacity
            fixed += 2 * WASTED * (vehicles.aircraft.cost_per_stop + flight)
        limit = scenario.service.airport_radius
        bound = nearest(clients, sites, radius)[0] <= limit
    else:
        cells = geo.equal_groups(clients, load, HAUL_CELLS)
        hauls = geo.distance_matrix(sites, geo.centres(clients, load, cells), radius)
        mean_haul = hauls @ np.bincount(cells, load) / load.sum()
        haul = run_cost(vehicles.trailer, travel.typical(mean_haul, "trailer"))
        onward[:] = haul[:, None] / vehicles.trailer.capacity

    # The busier side sets the trucks, since those without a return load come back empty.
    truck, headway = vehicles.truck, getattr(scenario.service.max_headway, f"access_{role[1]}")
    loads = room_held(parcels, scenario).sum(axis=2).max(axis=0) / truck.capacity
    trips = 2 * (loads + WASTED / headway * (load > 0))
    rate = truck.cost_per_distance + truck.cost_per_hour / truck.speed
    choice = Choice(
        clients=clients,
        spread=np.zeros(len(clients)),
        lines=straight_lines(trips * rate * travel.circuity("truck")),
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
