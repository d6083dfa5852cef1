"""The pairs of a siting `Choice` at their cost by road, as the lower bound reads them.

Each client's price is capped, and only the sites that could serve it for less are measured. The
rest can earn nothing from it at any price up to the cap, so the bound holds for them too. That
takes it that no way costs less than the usual one over a share of its straight length, the
`shortening`, at which the road would be no longer than the straight line.
"""

from collections.abc import Callable
from dataclasses import replace

import numpy as np

from ...data.terms import Array, Index
from ...discretize.location.ball_tree import compact_order
from ...discretize.location.choice import Choice
from .lagrangian import Pairs, Relaxable, Start
from .pairs import Onward, first_prices, relaxation

HEADROOM = 0.6  # of a price's scale, by which its cap is above its first value
SITES_AT_A_TIME = 1_024


def road_relaxation(
    choice: Choice, opened: Index, onward: Onward, shortening: float, most_pairs: int
) -> tuple[Relaxable, Start] | None:
    """As `relaxation`, at the `actual` costs. None if more than `most_pairs` need measuring."""
    shrunk = replace(choice, radius=shortening * choice.radius, limit=shortening * choice.limit)
    problem, start = relaxation(shrunk, opened, onward, first_prices(choice, opened))
    clients, sites = compact_order(choice.clients)[0], compact_order(choice.sites)[0]
    highest = start.prices + HEADROOM * start.scale
    listing, batches, total = problem.pairs(highest), [], 0
    for first in range(0, len(sites), SITES_AT_A_TIME):
        found = listing(np.arange(first, min(first + SITES_AT_A_TIME, len(sites))))
        batches.append((first, found.starts, found.client.copy()))
        if (total := total + len(found.client)) > most_pairs:
            return None

    columns = []
    for first, starts, client in batches:
        site = np.repeat(np.arange(len(starts) - 1, dtype=np.int32) + first, np.diff(starts))
        cost = choice.full_costs(clients[client], sites[site])
        columns.append([column[cost < highest[client]] for column in (site, client, cost)])
    site, client, cost = (np.concatenate(column) for column in zip(*columns, strict=True))
    table = Pairs(np.searchsorted(site, np.arange(len(sites) + 1)), client, cost)

    def pairs(ceiling: Array) -> Callable[[Index], Pairs]:
        return lambda rows: _cheaper(table, ceiling, rows)

    return replace(problem, pairs=pairs, highest=highest), start


def _cheaper(table: Pairs, ceiling: Array, rows: Index) -> Pairs:
    """The pairs of some sites that cost less than their client's ceiling."""
    sizes = table.starts[rows + 1] - table.starts[rows]
    ends = np.cumsum(sizes)
    at = np.arange(ends[-1]) + np.repeat(table.starts[rows] - (ends - sizes), sizes)
    client, cost = table.client[at], table.cost[at]
    taken = np.flatnonzero(cost < ceiling[client])
    return Pairs(np.searchsorted(taken, np.append(0, ends)), client[taken], cost[taken])
