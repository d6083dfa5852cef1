"""Demand that the open sites cannot take, shed where it is dearest to serve.

    minimise    Σ_ij cost_ij · y_ij  +  M · Σ_zs load_zs · a_zs
    subject to  Σ_j y_ij = Σ_s load_is · (1 − a_zs)     each piece i, of zone z
                Σ_i y_ij ≤ capacity_j                    each consolidation terminal j
                Σ_z load_zs · (1 − a_zs) ≤ room_s        the airports and hubs, or the breakbulks

y is parcels a day, and a the share of a zone's service s that is shed. M is so large that nothing
is shed to save money. A shed parcel also frees room at its other end, so each round sheds only
the dearer half of what this programme asks for, and then looks again.
"""

from dataclasses import dataclass, replace
from typing import Any

import numpy as np
import pandas as pd
from scipy import sparse
from scipy.spatial import cKDTree

from ...data import geo
from ...data.errors import InputError
from ...data.inputs import Inputs
from ...data.terms import SERVICES, Array, Index
from ..location.choice import Choice
from ..pieces import Pieces
from ..siting.candidates import new_sites, site_terms, zone_parcels
from ..siting.instance import Instance
from ..siting.tiers import consolidation_tier
from .scaling import with_shares_served

ROUNDS = 8
SETTLED = 1e-4  # of the parcels shed so far: a remainder that is shed without halving
SPARE = 1e-7  # of each capacity, left free for rounding
NEAREST, NEAREST_IN_REACH = 4, 16  # terminals that the programme offers a piece
UPPER_TIERS = {"express": ("airport", "hub"), "deferred": ("breakbulk",)}


@dataclass(frozen=True)
class Shed:
    inputs: Inputs  # with the demand that is left
    pieces: Pieces  # those out of reach have no share of it
    served: Array  # by zone and service: the share of its customers


@dataclass(frozen=True)
class Reach:
    """The terminals of one network that each piece may use, nearest first."""

    network: str
    site: Index  # by piece and option
    cost: Array  # a parcel; infinite beyond sites.max_distance
    capacity: Array  # by terminal
    limited: bool  # else any terminal with room will do, however far


def shed_demand(instance: Instance, squeeze: float = 0.0) -> Shed:
    """The demand that fits the instance's sites, all of which stand.

    `squeeze` is a share of the upper tiers' room to leave unused, since whole terminals may not
    pack into it.
    """
    inputs = instance.inputs
    reaches = [_reach(instance, network) for network in instance.networks]
    instance, reached = _without_unreachable(instance, reaches)
    served = np.repeat(reached[:, None], len(SERVICES), axis=1)
    demanded = zone_parcels(inputs.zones, "both").sum(axis=(0, 1))
    room = np.array([_upper_room(instance, service) for service in SERVICES])
    if squeeze:
        room = np.where(np.isinf(room), room, np.minimum(room, demanded) * (1 - squeeze))
    dearness = np.zeros(len(served))
    for reach in reaches:
        cheapest = np.nan_to_num(reach.cost.min(axis=1), posinf=0)
        dearness += np.bincount(instance.pieces.zone, cheapest * instance.pieces.share, len(served))

    def left() -> Inputs:
        return with_shares_served(inputs, dict(zip(SERVICES, served.T, strict=True)))

    for rounds_left in reversed(range(ROUNDS)):
        zones = left().zones
        load = zone_parcels(zones, "both").sum(axis=0)
        more = _least_shed(instance, zones, reaches, room)
        if not rounds_left or (more * load).sum() <= SETTLED * (demanded.sum() - load.sum()):
            served *= 1 - more
            break
        served *= 1 - _dearer_half(more, load, dearness)
    return Shed(left(), instance.pieces, served)


def unserved_record(demanded: Inputs, shed: Shed) -> dict[str, Any]:
    """`Network.unserved`. Empty if all is served."""
    before, after = demanded.zones, shed.inputs.zones
    lost = {name: max(float(before[name].sum() - after[name].sum()), 0.0) for name in SERVICES}
    parcels, total = sum(lost.values()), float(before[list(SERVICES)].to_numpy().sum())
    if (shed.served == 1).all():
        return {}
    load = zone_parcels(before, "both").sum(axis=0)
    cut = (load * (1 - shed.served)).sum(axis=1)
    rows = np.argsort(-cut, kind="stable")[: np.count_nonzero(cut)]
    return {
        "parcels": parcels,
        **lost,
        "share": parcels / total,
        "cost": parcels * (demanded.scenario.service.unserved_cost or 0.0),
        "zones": [
            {"id": str(zone), "name": str(name), "share": round(float(share), 6)}
            for zone, name, share in zip(
                before["id"].iloc[rows],
                before["name"].iloc[rows],
                cut[rows] / load[rows].sum(axis=1),
                strict=True,
            )
        ],
    }


def _reach(instance: Instance, network: str) -> Reach:
    choice: Choice = consolidation_tier(instance, network, None, new_sites([], []), {}).choice
    limited = bool(np.isfinite(choice.limit))
    options = min(NEAREST_IN_REACH if limited else NEAREST, len(choice.sites))
    chord, site = map(
        np.asarray, cKDTree(choice.sites).query(choice.clients, range(1, options + 1))
    )
    cost = choice.serving(np.arange(len(site))[:, None], site)
    cost = cost / np.maximum(choice.load, 1e-300)[:, None] * (choice.load > 0)[:, None]
    beyond = (geo.arc(chord, choice.radius) > choice.limit) & (choice.load > 0)[:, None]
    return Reach(network, site, np.where(beyond, np.inf, cost), choice.capacity, limited)


def _without_unreachable(instance: Instance, reaches: list[Reach]) -> tuple[Instance, Array]:
    """The pieces beyond sites.max_distance emptied, and the share of each zone that remains."""
    pieces, zones = instance.pieces, len(instance.inputs.zones)
    far = np.any([np.isinf(reach.cost).all(axis=1) for reach in reaches], axis=0)
    kept = np.bincount(pieces.zone, pieces.share * ~far, zones)
    kept[np.bincount(pieces.zone, far, zones) == 0] = 1
    remaining = kept[pieces.zone]
    share = np.divide(pieces.share * ~far, remaining, out=pieces.share.copy(), where=remaining > 0)
    return replace(instance, pieces=replace(pieces, share=share)), np.asarray(kept, float)


def _upper_room(instance: Instance, service: str) -> float:
    """Parcels a day, delivered plus picked up, that the tightest of a service's tiers can pass."""
    scenario = instance.inputs.scenario
    rooms = [
        site_terms(sites, kind, scenario)[1].sum()
        for (kind, _), sites in instance.listed.items()
        if kind in UPPER_TIERS[service] and (len(sites) or not scenario.paths.shortcuts)
    ]
    return float(min(rooms, default=np.inf))


def _least_shed(
    instance: Instance, zones: pd.DataFrame, reaches: list[Reach], room: Array
) -> Array:
    """The programme's a, by zone and service."""
    from scipy.optimize import linprog  # most plans shed nothing, and need not pay for the import

    pieces, load = instance.pieces, zone_parcels(zones, "both").sum(axis=0)
    unit, services = load.mean() or 1.0, np.arange(len(SERVICES))
    shed_columns = np.arange(load.size).reshape(load.shape)
    costs, shedding, carrying, filling, needs, capacities = [], [], [], [], [], []
    for reach in reaches:
        own = zone_parcels(zones, reach.network).sum(axis=0)[pieces.zone] / unit
        own *= pieces.share[:, None]
        cost, site, capacity = reach.cost, reach.site, reach.capacity
        if not reach.limited:  # one more option stands for all the farther terminals
            cost = np.column_stack([cost, 2 * cost.max(axis=1) + 1e-9])
            site = np.column_stack([site, np.full(len(site), len(capacity))])
        piece, option = np.nonzero(np.isfinite(cost) & own.any(axis=1)[:, None])
        ones, columns = np.ones(len(piece)), np.arange(len(piece))
        by_site = sparse.csr_array(
            (ones, (site[piece, option], columns)), (len(capacity) + 1, len(piece))
        )
        entries = (np.repeat(np.arange(len(own)), len(services)), shed_columns[pieces.zone].ravel())
        costs.append(cost[piece, option])
        shedding.append(sparse.csr_array((own.ravel(), entries), (len(own), load.size)))
        carrying.append(sparse.csr_array((ones, (piece, columns)), (len(own), len(piece))))
        filling.append(sparse.vstack([by_site[:-1], sparse.csr_array(ones[None])]))
        needs.append(own.sum(axis=1))
        capacities.append(np.append(capacity, capacity.sum()) * (1 - SPARE) / unit)
    by_service = sparse.csr_array(
        (-load.ravel() / unit, (np.tile(services, len(load)), shed_columns.ravel()))
    )
    limits = np.concatenate([(room * (1 - SPARE) - load.sum(axis=0)) / unit, *capacities])
    finite = np.flatnonzero(np.isfinite(limits))
    if not len(finite):
        return np.zeros(load.shape)
    moving = np.concatenate(costs)
    moving /= max(moving.max(initial=0), 1e-300)
    penalty = 2.0 + sum(len(reach.capacity) for reach in reaches)  # above any chain of diversions
    rows: Any = sparse.block_diag([by_service, *filling], format="csr")
    moved: Any = sparse.hstack([sparse.vstack(shedding), sparse.block_diag(carrying)])
    result = linprog(
        np.append(penalty * load.ravel() / unit, moving),
        A_ub=rows[finite],
        b_ub=limits[finite],
        A_eq=moved,
        b_eq=np.concatenate(needs),
        bounds=[(0, 1)] * load.size + [(0, None)] * len(moving),
    )
    if result.x is None:
        raise InputError(f"The demand could not be fitted to the capacities: {result.message}")
    shares = np.clip(result.x[: load.size].reshape(load.shape), 0, 1)
    return np.where((load > 0) & (shares > 1e-12), shares, 0.0)


def _dearer_half(shares: Array, load: Array, dearness: Array) -> Array:
    """Half of the parcels that these shares stand for, by service, from the dearest zones."""
    order = np.argsort(-dearness, kind="stable")
    parcels = (shares * load)[order]
    before = np.cumsum(parcels, axis=0) - parcels
    taken = np.empty_like(parcels)
    taken[order] = np.clip(parcels.sum(axis=0) / 2 - before, 0, parcels)
    return np.asarray(np.divide(taken, load, out=np.zeros_like(taken), where=load > 0))
