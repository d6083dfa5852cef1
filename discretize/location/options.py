"""The open sites at which each client has been priced: its nearest few, and more where needed.

A real cost is dear to work out, and most sites are plainly too far. So a client's list grows only
while the next site out could still beat what the client pays.
"""

from dataclasses import dataclass

import numpy as np
from scipy.spatial import cKDTree

from ...data import geo
from ...data.terms import Array, Index, Mask
from .choice import Choice, PairCosts

FIRST_OPTIONS = 3
GROWTH = 3  # of a list that is too short
OPTIMISM = 0.7  # no real way is cheaper than the usual one over this share of its straight length
MOST_PAIRS = 2_000_000


@dataclass(frozen=True)
class Options:
    """Pairs of a client and an open site, by client and then the best first."""

    client: Index
    site: Index  # position among the open sites
    cost: Array
    beyond: Mask  # the limit on distance
    next_out: Array  # by client: the distance to the nearest site that is not listed

    @property
    def best(self) -> Index:
        """Each client's first row."""
        return np.flatnonzero(np.diff(self.client, prepend=-1))


class Remembered:
    """Pair costs that are each worked out once, where that takes a search over roads."""

    def __init__(self, costs: PairCosts, sites: int) -> None:
        self._costs, self._sites = costs, sites
        self._pairs, self._known = np.array([np.iinfo(np.intp).max]), np.array([np.nan])

    def __call__(self, clients: Index, sites: Index) -> Array:
        pairs = clients.astype(np.intp) * self._sites + sites
        at = self._pairs.searchsorted(pairs)
        cost, new = self._known[at], np.flatnonzero(self._pairs[at] != pairs)
        if len(new):
            cost[new] = self._costs(clients[new], sites[new])
            new = new[np.argsort(pairs[new], kind="stable")]
            self._pairs = np.insert(self._pairs, at[new], pairs[new])
            self._known = np.insert(self._known, at[new], cost[new])
        return cost


def priced_options(choice: Choice, opened: Index, depth: int = FIRST_OPTIONS) -> Options:
    """At least `depth` options for each client, its cheapest among them."""
    options = _nearest_few(choice, opened, np.arange(len(choice.clients)), depth)
    while (wider := widened(choice, opened, options, options.cost[options.best])) is not None:
        options = wider
    return options


def widened(choice: Choice, opened: Index, options: Options, paid: Array) -> Options | None:
    """Longer lists for the clients that could pay less than `paid` elsewhere. None if none can."""
    rows = np.flatnonzero(np.isfinite(options.next_out))
    distance = options.next_out[rows] * (1.0 if choice.goes_by_distance else OPTIMISM)
    rows = rows[choice.cost_at(rows, distance) < paid[rows] * (1 - 1e-9)]
    rows = rows[(choice.load[rows] > 0) | np.isinf(paid[rows])]
    if not len(rows):
        return None
    depths = np.bincount(options.client)[rows]
    rows = rows[depths == depths.min()]
    if len(options.client) + len(rows) * depths.min() * (GROWTH - 1) > MOST_PAIRS:
        return None
    more = _nearest_few(choice, opened, rows, depths.min() * GROWTH)
    stays, next_out = ~np.isin(options.client, rows), options.next_out.copy()
    next_out[rows] = more.next_out
    order = np.argsort(np.append(options.client[stays], more.client), kind="stable")
    columns = {
        name: np.append(getattr(options, name)[stays], getattr(more, name))[order]
        for name in ("client", "site", "cost", "beyond")
    }
    return Options(**columns, next_out=next_out)


def _nearest_few(choice: Choice, opened: Index, clients: Index, depth: int) -> Options:
    depth = min(depth, len(opened))
    found = cKDTree(choice.sites[opened]).query(choice.clients[clients], depth + 1)
    chords, site = np.asarray(found[0]), np.asarray(found[1])[:, :depth]
    distance = np.where(np.isinf(chords), np.inf, geo.arc(chords, choice.radius))
    client = np.repeat(clients, depth)
    cost = choice.pair_costs(client, opened[site.ravel()]).reshape(site.shape)
    beyond = (distance[:, :depth] > choice.limit) & choice.limited[clients, None]
    beyond &= ~beyond[:, :1]  # a client with no site in reach may go to any
    keys = (site, distance[:, :depth])
    ranks = np.lexsort(keys if choice.goes_by_distance else (*keys, cost, beyond))
    ranked = np.repeat(np.arange(len(clients)), depth), ranks.ravel()
    return Options(client, site[ranked], cost[ranked], beyond[ranked], distance[:, depth])
