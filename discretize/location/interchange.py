"""Local search on a `CostTable` without its capacities: open, close or swap one site.

Each client's two cheapest open sites price every move at once (Whitaker's fast interchange), and
moves that are far enough apart are made together.
"""

from typing import NamedTuple

import numpy as np

from ...data.terms import Array, Index, Mask
from .shortlist import CostTable

MOST_ROUNDS = 60
NONE = -1  # no site


class Moves(NamedTuple):
    """From one set of open sites, the cheapest first."""

    entering: Index
    leaving: Index
    change: Array


class TwoCheapest(NamedTuple):
    """By client: its cheapest open site and its second, and their costs."""

    first: Index
    second: Index
    first_cost: Array
    second_cost: Array


def interchange(table: CostTable) -> Index:
    """Open sites that no single move improves on."""
    is_open = np.isin(np.arange(len(table.fixed)), table.opened)
    served = _served(table, is_open)
    for _ in range(MOST_ROUNDS):
        cost = table.fixed[is_open].sum() + served.first_cost.sum()
        moves = _moves(table, is_open, served)
        saving = np.flatnonzero(moves.change < -1e-7 * abs(cost))
        if not len(saving):
            break
        trial = _apart(table, is_open, served, Moves._make(column[saving] for column in moves))
        after = _served(table, trial)
        if table.fixed[trial].sum() + after.first_cost.sum() > cost + moves.change[0]:
            trial = _moved(is_open, moves.entering[0], moves.leaving[0])
            after = _served(table, trial)
        is_open, served = trial, after
    return np.flatnonzero(is_open)


def _served(table: CostTable, is_open: Mask) -> TwoCheapest:
    """A client with no open site in its list pays more than any choice of sites could save."""
    count = len(table.load)
    rows = np.flatnonzero(is_open[table.site])
    rows = rows[np.lexsort((table.cost[rows], table.client[rows]))]
    client = table.client[rows]
    rank = np.arange(len(rows)) - np.searchsorted(client, client)
    unserved = 10 * (np.abs(table.fixed).max() + np.abs(table.cost).max()) * (1 + count / 10)
    sites, costs = np.full((2, count), NONE), np.full((2, count), unserved)
    rows, client, rank = (column[rank < 2] for column in (rows, client, rank))
    sites[rank, client], costs[rank, client] = table.site[rows], table.cost[rows]
    return TwoCheapest(sites[0], sites[1], costs[0], costs[1])


def _moves(table: CostTable, is_open: Mask, served: TwoCheapest) -> Moves:
    sites, size = len(table.fixed), int(is_open.sum())
    rows = ~is_open[table.site] & (table.cost < served.second_cost[table.client])
    client, site, cost = table.client[rows], table.site[rows], table.cost[rows]
    first, second = served.first_cost[client], served.second_cost[client]
    opening = table.fixed - np.bincount(site, np.maximum(first - cost, 0), sites)
    # One place more, for the clients that have no site.
    lost = np.bincount(
        served.first % (sites + 1), served.second_cost - served.first_cost, sites + 1
    )
    closing = np.where(is_open & ~table.kept, lost[:-1] - table.fixed, np.inf)

    pairs, pair = np.unique(
        site * (sites + 1) + served.first[client] % (sites + 1), return_inverse=True
    )
    entering, leaving = np.divmod(pairs, sites + 1)
    won_back = np.bincount(pair, second - np.maximum(first, cost))
    closed, weakest = np.flatnonzero(~is_open), int(closing.argmin())
    swapping = opening[entering] + np.append(closing, np.inf)[leaving] - won_back
    closed_apart = np.setdiff1d(closed, entering[leaving == weakest])
    parts = [
        (entering, leaving, swapping),
        (closed_apart, np.full(len(closed_apart), weakest), opening[closed_apart] + closing.min()),
    ]
    if size < table.most:
        parts.append((closed, np.full(len(closed), NONE), opening[closed]))
    if size > table.fewest:
        parts.append((np.full(sites, NONE), np.arange(sites), closing))
    entering, leaving, change = (np.concatenate(column) for column in zip(*parts, strict=True))
    order = np.argsort(change, kind="stable")[: int(np.isfinite(change).sum())]
    return Moves(entering[order], leaving[order], change[order])


def _apart(table: CostTable, is_open: Mask, served: TwoCheapest, moves: Moves) -> Mask:
    """The open sites after the best of these moves that touch no neighbouring territories."""
    sites = len(table.fixed) + 1
    neighbours: dict[int, set[int]] = {}
    for pair in np.unique(served.first % sites * sites + served.second % sites).tolist():
        one, other = divmod(pair, sites)
        neighbours.setdefault(one, set()).add(other)
    drawn_from = np.full(sites, NONE)
    wins = table.cost < served.first_cost[table.client]
    drawn_from[table.site[wins]] = served.first[table.client[wins]]
    is_open, size = is_open.copy(), int(is_open.sum())
    blocked: set[int] = set()
    for entering, leaving in zip(moves.entering.tolist(), moves.leaving.tolist(), strict=True):
        touched = {entering, leaving, int(drawn_from[entering])} - {NONE}
        grown = (entering != NONE) - (leaving != NONE)
        if touched & blocked or (grown and not table.fewest <= size + grown <= table.most):
            continue
        blocked = blocked.union(touched, *(neighbours.get(site, ()) for site in touched))
        is_open, size = _moved(is_open, entering, leaving), size + grown
    return is_open


def _moved(is_open: Mask, entering: int, leaving: int) -> Mask:
    moved = np.append(is_open, False)
    moved[entering], moved[leaving] = True, False
    return moved[:-1]
