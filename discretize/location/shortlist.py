"""The few sites that are worth pricing at their real cost, and the table of those prices."""

from dataclasses import dataclass
from typing import Any

import numpy as np
from scipy import sparse
from scipy.spatial import cKDTree

from ...data import geo
from ...data.terms import Array, Index, Mask
from .capacities import Links
from .choice import Choice, nearest
from .groups import like_groups, members

RANKING_GROUPS = 24  # of one site's clients, on which its alternatives are ranked
FARTHEST_RANK = 0.5  # of the candidates in a territory
TEMPTING = 0.25  # of its fixed cost, that a further site must save in one territory alone
OPEN_OPTIONS = 4  # the nearest open sites, which every client may go to


@dataclass(frozen=True)
class CostTable:
    """A choice whose costs are listed pair by pair. A client here may stand for several."""

    client: Index  # in order
    site: Index
    cost: Array  # onward cost included
    load: Array  # by client
    home: Index  # by client: the site that serves it now
    fixed: Array  # by site, as are the next three
    capacity: Array
    kept: Mask
    territory: Index  # the open site in whose territory it stands
    fewest: int
    most: int

    @property
    def opened(self) -> Index:
        return np.flatnonzero(self.territory == np.arange(len(self.territory)))


def territories(choice: Choice, opened: Index, links: Links) -> Index:
    """By site: the position of the open one that serves the nearest client, or else its own."""
    territory = links.main_site[nearest(choice.sites, choice.clients, 1.0)[1]]
    territory[opened] = np.arange(len(opened))
    return territory


def alternatives(choice: Choice, opened: Index, links: Links, territory: Index, each: int) -> Index:
    """For each open site, about `each` places to move to, and any that might open beside it.

    The stand-in ranks the places, and they are taken from ever lower down its ranking, since roads
    may favour one that it does not. A further site tempts where the real cost is far above its own.
    """
    site, everyone = links.main_site, np.arange(len(choice.clients))
    groups = like_groups(choice.clients, choice.load, site, RANKING_GROUPS * len(opened))
    coarse = choice.merged(groups)
    paid = np.bincount(groups, choice.full_costs(everyone, opened[site]))
    served_by = np.zeros(len(paid), np.intp)
    served_by[groups] = site
    pools = members(np.where(choice.kept, len(opened), territory), len(opened))
    found = [opened]
    for own, clients, pool in zip(opened, members(served_by, len(opened)), pools, strict=True):
        if not len(clients) or not len(pool := pool[pool != own]):
            continue
        costs = coarse.serving(clients[:, None], pool)
        saved = np.maximum(paid[clients, None] - costs, 0).sum(axis=0)
        best = np.argsort(choice.fixed[pool] - saved, kind="stable")[:2]
        found.append(pool[best[saved[best] > TEMPTING * choice.fixed[pool[best]]]])
        if not choice.kept[own]:
            ranked = pool[np.argsort(choice.fixed[pool] + costs.sum(axis=0), kind="stable")]
            steps = np.linspace(0, 1, each) ** 3 * max(FARTHEST_RANK * len(pool) - each, 0)
            found.append(ranked[(np.arange(each) + steps.astype(np.intp))[: len(pool)]])
            gaps = geo.distance(choice.sites[pool], choice.sites[own], 1.0)
            found.append(pool[np.argsort(gaps, kind="stable")[: each // 2]])
    return np.unique(np.concatenate(found))


def cost_table(
    choice: Choice, links: Links, territory: Index, *, clients: int, options: int
) -> CostTable:
    """The real costs of about so many groups of clients, each at its nearest `options` sites.

    `choice` is among the shortlist, in which `links.site` and `territory` are rows. No group has
    two sites now, so the table holds today's assignment exactly.
    """
    points, load = choice.clients[links.client], choice.load[links.client] * links.share
    groups = like_groups(points, load, _kinds(choice, links, clients), clients)
    centres, sites = geo.centres(points, load, groups), len(choice.sites)
    home = np.zeros(len(centres), np.intp)
    home[groups] = links.site
    opened = np.flatnonzero(territory == np.arange(sites))

    def marks(rows: Index, columns: Index) -> Any:
        shape = (max(rows.max(), 0) + 1, sites)
        return sparse.csr_array((np.ones(columns.size), (rows.ravel(), columns.ravel())), shape)

    listed = marks(territory, np.arange(sites))[home]
    for among, count in ((np.arange(sites), options), (opened, OPEN_OPTIONS)):
        ranks = np.arange(min(count, len(among))) + 1
        near = among[np.asarray(cKDTree(choice.sites[among]).query(centres, ranks)[1])]
        listed += marks(np.indices(near.shape)[0], near)
    link, site = listed[groups].nonzero()
    cost = _pair_costs(choice, links.client[link], site) * links.share[link]
    keys, pair = np.unique(groups[link] * sites + site, return_inverse=True)
    cost = np.bincount(pair, cost).astype(float)
    client, site = np.divmod(keys[np.isfinite(cost)], sites)
    return CostTable(
        client=client,
        site=site,
        cost=cost[np.isfinite(cost)],
        load=np.bincount(groups, load).astype(float),
        home=home,
        fixed=choice.fixed,
        capacity=choice.capacity,
        kept=choice.kept,
        territory=territory,
        fewest=choice.fewest,
        most=choice.most,
    )


def _pair_costs(choice: Choice, client: Index, site: Index) -> Array:
    """With the onward cost, and infinite beyond the limit."""
    cost, allowed = np.full(len(client), np.inf), np.ones(len(client), bool)
    if np.isfinite(choice.limit):
        distance = geo.distance(choice.clients[client], choice.sites[site], choice.radius)
        allowed = (distance <= choice.limit) | ~choice.limited[client]
    cost[allowed] = choice.full_costs(client[allowed], site[allowed])
    return cost


def _kinds(choice: Choice, links: Links, clients: int) -> Index:
    """Links that may share a group: to one site, and with the same sites within the limit."""
    if np.isinf(choice.limit) or clients >= len(links.site):
        return links.site
    chord = 2 * np.sin(min(choice.limit / choice.radius, np.pi) / 2)
    in_reach = cKDTree(choice.sites).query_ball_point(choice.clients[links.client], chord)
    keys = [hash((site, *near)) for site, near in zip(links.site.tolist(), in_reach, strict=True)]
    kinds = np.unique(keys, return_inverse=True)[1]
    return kinds if kinds.max() < 4 * clients else links.site
