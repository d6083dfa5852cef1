"""Airports or breakbulks chosen at their real costs, among those near enough to matter."""

from typing import NamedTuple

import numpy as np
from scipy.spatial import cKDTree

from ....data import geo
from ....data.terms import Array, Index
from ...location.choice import Choice
from ...location.exact import solve_table
from ...location.interchange import interchange
from ...location.shortlist import CostTable

ALL_PAIRS = 2_500  # up to which every terminal is priced at every site
NEAR_TERMINAL, OPEN_OPTIONS, NEAR_OPEN = 6, 3, 5  # sites in a terminal's list, beyond that
MOST_TERMINALS = 3_000  # beyond which the sites stay where the annealer puts them
EXACT_PAIRS, NODES = 600, 20


class Sited(NamedTuple):
    opened: Index
    cost: float
    pair: Index  # by terminal: the one that it takes; -1 if it has no parent


def nearest_few(points: Array, among: Array, count: int) -> Index:
    ranks = np.arange(min(count, len(among))) + 1
    return np.asarray(cKDTree(among).query(points, ranks)[1])


def near_pairs(choice: Choice, opened: Index) -> tuple[Index, Index]:
    """Each terminal with the sites near it, and with those near its nearest open ones."""
    clients, sites = len(choice.clients), len(choice.sites)
    if clients * sites <= ALL_PAIRS:
        return np.divmod(np.arange(clients * sites), sites)

    each = max(NEAR_OPEN, ALL_PAIRS // (clients * min(OPEN_OPTIONS, len(opened))))
    around = np.column_stack([opened, nearest_few(choice.sites[opened], choice.sites, each)])
    lists = [
        nearest_few(choice.clients, choice.sites, NEAR_TERMINAL),
        around[nearest_few(choice.clients, choice.sites[opened], OPEN_OPTIONS)].reshape(
            clients, -1
        ),
    ]
    keys = np.unique(np.arange(clients)[:, None] * sites + np.hstack(lists))
    client, site = np.divmod(keys, sites)
    apart = geo.distance(choice.clients[client], choice.sites[site], choice.radius)
    useful = (apart <= choice.limit) | ~choice.limited[client] | np.isin(site, opened)
    return client[useful], site[useful]


def cheapest_sites(
    choice: Choice,
    opened: Index,
    pairs: tuple[Index, Index],
    cost: Array,
    alone: Array,
    *,
    quick: bool = False,
) -> Sited:
    """Better open sites. A terminal may do without a parent at the cost `alone`.

    One more site stands for having none, and is free and always open. A `quick` answer is
    not proven, and ignores the capacities.
    """
    clients, sites = len(choice.clients), len(choice.sites)
    client = np.append(pairs[0], np.arange(clients))
    site, cost = np.append(pairs[1], np.full(clients, sites)), np.append(cost, alone)
    usable = np.isfinite(cost)
    cost[~usable] = 10 * (np.abs(choice.fixed).max() + cost[usable].max(initial=0)) * clients + 1
    rows = np.flatnonzero(usable | (site == sites))
    order = rows[np.lexsort((cost[rows], client[rows]))]
    client, site, cost = client[order], site[order], cost[order]
    fixed = np.append(choice.fixed, 0.0)

    def best_rows(standing: Index) -> Index:
        rows = np.flatnonzero(np.isin(site, standing))
        return rows[np.flatnonzero(np.diff(client[rows], prepend=-1))]

    def table_from(standing: Index) -> CostTable:
        territory = np.full(sites + 1, sites)
        territory[standing] = standing
        return CostTable(
            client=client,
            site=site,
            cost=cost,
            load=choice.load,
            home=site[best_rows(standing)],
            fixed=fixed,
            capacity=np.append(choice.capacity, np.inf),
            kept=np.append(choice.kept, True),
            territory=territory,
            fewest=choice.fewest + 1,
            most=choice.most + 1,
        )

    found = start = np.append(opened, sites)
    crowded = choice.capacity.min() < choice.load.sum()
    if quick or not crowded:
        found = interchange(table_from(start))
    if not quick and (crowded or len(cost) <= EXACT_PAIRS):
        found = [*solve_table(table_from(found), NODES).sites, found][0]
    rows = best_rows(found)
    total = float(fixed[found].sum() + cost[rows].sum())
    return Sited(found[found < sites], total, np.where(site[rows] < sites, order[rows], -1))
