"""Clients shared among open sites: each to its nearest, unless a capacity forces otherwise."""

from dataclasses import dataclass
from typing import Any

import numpy as np
from scipy import sparse
from scipy.optimize import Bounds, LinearConstraint, milp
from scipy.spatial import cKDTree

from ...data import geo
from ...data.terms import Array, Index
from .choice import Choice

TOLERANCE = 1e-9  # of a capacity
MOST_PAIRS = 1_500_000
MOST_NODES = 200  # of branch and bound, where clients may not be split


@dataclass(frozen=True)
class Links:
    """Who serves whom, in the clients' order. A client that is split has several links."""

    client: Index
    site: Index  # position among the open sites
    share: Array
    excess: Array  # by open site: parcels over its capacity that could go nowhere else


def assign(choice: Choice, opened: Index, whole: bool) -> Links:
    """The links that keep within the capacities at the least further distance.

    `whole` clients are terminals: they have one parent, and go beyond the limit if they must.
    """
    distance, site = choice.nearest(opened)
    load, capacity = choice.load, choice.capacity[opened]
    links = _links(np.arange(len(site)), site, np.ones(len(site)), load, capacity)
    options = 4
    while links.excess.any() and len(opened) > 1:
        options = min(options, len(opened))
        links = _diverted(choice, opened, distance, site, options, whole)
        hopeless = links.excess.sum() <= (load.sum() - capacity.sum()) * (1 + 1e-6)
        if hopeless or options == len(opened) or 4 * options * len(site) > MOST_PAIRS:
            break
        options *= 4
    return links


def _links(client: Index, site: Index, share: Array, load: Array, capacity: Array) -> Links:
    over = np.bincount(site, load[client] * share, len(capacity)) - capacity
    order = np.lexsort((site, client))
    excess = np.where(over > TOLERANCE * capacity, over, 0.0)
    return Links(client[order], site[order], share[order], excess)


def _diverted(
    choice: Choice, opened: Index, distance: Array, home: Index, options: int, whole: bool
) -> Links:
    """A transportation problem in the shares that leave `home` for another of the nearest sites."""
    load, capacity = choice.load, choice.capacity[opened]
    tree = cKDTree(choice.sites[opened])
    chords, others = map(np.asarray, tree.query(choice.clients, range(1, options + 1)))
    away = geo.arc(chords, choice.radius)
    beyond = (away > choice.limit) & (distance <= choice.limit)[:, None]
    usable = (others != home[:, None]) & (load > 0)[:, None] & (whole | ~beyond)
    client, column = np.nonzero(usable)
    target, moves, sites = others[client, column], np.arange(len(client)), len(opened)
    longest = away.max() + 1e-9
    weight = load[client] / load.max()
    detour = np.hypot(away[client, column], np.sqrt(choice.spread[client]))
    detour -= np.hypot(distance, np.sqrt(choice.spread))[client]
    cost = weight * (detour / longest + 1e-6) + 2.0 * beyond[client, column]

    shape = (sites, len(moves))
    arriving = sparse.csr_array((weight, (target, moves)), shape)
    leaving = sparse.csr_array((weight, (home[client], moves)), shape)
    once = sparse.csr_array((np.ones(len(moves)), (client, moves)), (len(load), len(moves)))
    blocks: Any = [[arriving - leaving, -sparse.eye_array(sites)], [once, None]]
    room = (capacity - np.bincount(home, load, sites)) / load.max()
    result = milp(
        np.append(cost, np.full(sites, 1e4 if whole else 10.0 + sites)),
        constraints=LinearConstraint(
            sparse.block_array(blocks, format="csr"), -np.inf, np.append(room, np.ones(len(load)))
        ),
        integrality=np.append(np.full(len(moves), int(whole)), np.zeros(sites, int)),
        bounds=Bounds(0, np.append(np.ones(len(moves)), np.full(sites, np.inf))),
        options={"node_limit": MOST_NODES, "mip_rel_gap": 0.02, "presolve": whole},
    )
    share = np.zeros(len(moves)) if result.x is None else result.x[: len(moves)]
    share = share.round() if whole else np.clip(share, 0, 1)
    share[share < 1e-12] = 0
    staying = 1 - np.bincount(client, share, len(load))
    moved, stay = share > 0, np.flatnonzero(staying > 1e-12)
    return _links(
        np.append(stay, client[moved]),
        np.append(home[stay], target[moved]),
        np.append(staying[stay], share[moved]),
        load,
        capacity,
    )
