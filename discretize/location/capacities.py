"""Clients shared among open sites: each to its cheapest, unless a capacity forces otherwise.

Under capacities it is a transportation problem in the shares x that leave their cheapest site:

    minimise  Σ (c_ij − c_i,home) x_ij   subject to   Σ_j x_ij ≤ 1,   load of j ≤ capacity_j

Its dual puts a toll on each parcel at a full site. A site that is not yet among a client's options
is added if it could beat the client's cost with its toll (column generation).
"""

from dataclasses import dataclass, field, replace
from typing import Any

import numpy as np
from scipy import sparse

from ...data.terms import Array, Index
from .choice import Choice
from .options import FIRST_OPTIONS, Options, priced_options, widened
from .programs import Program, solve

TOLERANCE = 1e-9  # of a capacity
ALL_AT_ONCE = 15_000  # pairs, up to which a second program would cost more than a large first one
WHOLE = {"mip_max_nodes": 200, "mip_rel_gap": 0.01}  # where clients may not be split


@dataclass(frozen=True)
class Links:
    """Who serves whom, in the clients' order. A client that is split has several links."""

    client: Index
    site: Index  # position among the open sites
    share: Array
    excess: Array  # by open site: parcels over its capacity that could go nowhere else
    diverted: bool = False  # whether a capacity binds
    cut_off: Index = field(default_factory=lambda: np.zeros(0, np.intp))  # clients with no way

    @property
    def main_site(self) -> Index:
        """By client: the site that takes most of it."""
        order = np.lexsort((-self.share, self.client))
        return self.site[order[np.flatnonzero(np.diff(self.client, prepend=-1))]]


def assign(choice: Choice, opened: Index, whole: bool) -> Links:
    """The links that keep within the capacities at the least cost.

    `whole` clients are terminals: they have one parent, and go beyond the limit if they must.
    """
    load, capacity = choice.load, choice.capacity[opened]
    depth = FIRST_OPTIONS if choice.may_overflow else 1
    options = None if choice.goes_by_distance else priced_options(choice, opened, depth)
    home = choice.nearest(opened)[1] if options is None else options.site[options.best]
    links = _links(np.arange(len(home)), home, np.ones(len(home)), load, capacity, diverted=False)
    if options is not None:
        links = replace(links, cut_off=np.flatnonzero(np.isinf(options.cost[options.best])))
    if not links.excess.any() or len(opened) == 1 or len(links.cut_off):
        return links
    if len(home) * len(opened) <= ALL_AT_ONCE:
        options = priced_options(choice, opened, len(opened))
    options = options or priced_options(choice, opened, FIRST_OPTIONS + whole * FIRST_OPTIONS)
    while options is not None:
        links, paid = _diverted(options, load, capacity, whole)
        hopeless = 0 < links.excess.sum() <= (load.sum() - capacity.sum()) * (1 + 1e-6)
        if not whole:
            paid[choice.limited & (options.next_out > choice.limit)] = -np.inf
        options = None if hopeless else widened(choice, opened, options, paid)
    return links


def linked_cost(choice: Choice, opened: Index, links: Links) -> float:
    """The cost a day of these sites and links, as well as it is known."""
    serving = choice.full_costs(links.client, opened[links.site])
    return float(choice.fixed[opened].sum() + links.share @ serving)


def _links(
    client: Index, site: Index, share: Array, load: Array, capacity: Array, *, diverted: bool
) -> Links:
    over = np.bincount(site, load[client] * share, len(capacity)) - capacity
    order = np.lexsort((site, client))
    excess = np.where(over > TOLERANCE * capacity, over, 0.0)
    return Links(client[order], site[order], share[order], excess, diverted)


def _diverted(options: Options, load: Array, capacity: Array, whole: bool) -> tuple[Links, Array]:
    """The best links among these options, and what each client pays with its site's toll."""
    best, sites = options.best, len(capacity)
    home, at_home = options.site[best], options.cost[best]
    usable = np.isfinite(options.cost) & (load[options.client] > 0) & (whole | ~options.beyond)
    usable[best] = False
    client, target = options.client[usable], options.site[usable]
    weight = load / load.mean()
    extra = np.maximum(options.cost[usable] - at_home[client], 0)
    unit = float(np.median(extra / weight[client])) if len(client) else 0.0
    unit = unit or float(extra.max(initial=0)) or 1.0  # a usual diversion costs 1
    cost = extra / unit + 1e-6 * weight[client]
    cost += options.beyond[usable] * 2 * cost.max(initial=0)
    # Dearer than any chain of diversions, so that parcels overflow only if nothing else will do.
    overflow = (1e4 if whole else 10 + sites) * (cost / weight[client]).max(initial=1)

    moves, shape = np.arange(len(client)), (sites, len(client))
    arriving = sparse.csr_array((weight[client], (target, moves)), shape)
    leaving = sparse.csr_array((weight[client], (home[client], moves)), shape)
    once = sparse.csr_array((np.ones(len(moves)), (client, moves)), (len(load), len(moves)))
    blocks: Any = [[arriving - leaving, -sparse.eye_array(sites)], [once, None]]
    room = (capacity - np.bincount(home, load, sites)) / load.mean()
    program = Program(
        cost=np.append(cost, np.full(sites, min(overflow, 1e9))),
        matrix=sparse.block_array(blocks),
        low=np.full(sites + len(load), -np.inf),
        high=np.append(room, np.ones(len(load))),
        least=np.zeros(len(moves) + sites),
        most=np.append(np.ones(len(moves)), np.full(sites, np.inf)),
        integers=len(moves) * whole,
    )
    found = solve(program, None, **(WHOLE if whole else {"presolve": "off"}))
    share = np.zeros(len(moves)) if found.values is None else found.values[: len(moves)]
    share = share.round() if whole else np.where(share < 1e-12, 0, np.minimum(share, 1))
    staying = 1 - np.bincount(client, share, len(load))
    moved, stay = share > 0, np.flatnonzero(staying > 1e-12)
    links = _links(
        np.append(stay, client[moved]),
        np.append(home[stay], target[moved]),
        np.append(staying[stay], share[moved]),
        load,
        capacity,
        diverted=True,
    )
    if whole:  # an integer program has no tolls
        return links, np.full(len(load), np.inf if links.excess.any() else -np.inf)
    tolls = -found.duals[:sites] * unit / load.mean()
    tolled = options.cost + tolls[options.site] * load[options.client]
    return links, np.minimum.reduceat(np.where(options.beyond, np.inf, tolled), best)
