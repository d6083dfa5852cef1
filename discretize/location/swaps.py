"""The compiled search: open, close and swap sites, each priced on the clients near it alone.

Every client knows its two nearest open sites. A closed site then matters only to the clients that
are nearer to it than to their second, and one pass over those prices opening it and swapping it
for every open site at once (Whitaker's fast interchange). Distances are chords of the unit sphere.
"""

from typing import Any, NamedTuple

import numpy as np

from ...data.compiled import compiled
from ...data.terms import Array, Index, Mask
from .ball_tree import BLOCK, Blocks

# Columns of the client, site and state tables. The first three of a client or site are its place.
SPREAD, EXPRESS, DEFERRED, PENALTY = 3, 4, 5, 6
FIXED, BY_AIR, BY_GROUND, CAPACITY = 3, 4, 5, 6
FIRST, SECOND, FIRST_COST, SECOND_COST = 0, 1, 2, 3  # squared chords, then costs
FAR = 9.0  # a squared chord beyond any on the sphere
LONGEST_REST = 12  # sweeps for which an unpromising site is left alone

whole: Any = np.intp  # a plain literal would have numba compile each callee once more


class Rules(NamedTuple):
    scale: float
    limit: float  # squared chord beyond which a client pays its penalty
    overload_price: float  # for each parcel over a site's capacity
    fewest: int
    most: int


@compiled(inline="always")
def squared(a: Array, i: int, b: Array, j: int) -> float:
    return float((a[i, 0] - b[j, 0]) ** 2 + (a[i, 1] - b[j, 1]) ** 2 + (a[i, 2] - b[j, 2]) ** 2)


@compiled(error_model="numpy")
def serving(
    clients: Array, lines: Array, sites: Array, i: int, j: int, chord2: float, rules: Rules
) -> float:
    """`Choice.serving` for one pair, with the penalty for being too far."""
    reach = np.sqrt(chord2 * (1 + chord2 / 12) + clients[i, SPREAD])  # the arc, from just below
    stretch = int(lines.shape[1] * reach / (reach + rules.scale))
    cost = lines[i, stretch, 0] + lines[i, stretch, 1] * reach
    cost += clients[i, EXPRESS] * sites[j, BY_AIR] + clients[i, DEFERRED] * sites[j, BY_GROUND]
    if chord2 > rules.limit:
        cost += clients[i, PENALTY] * (1.2 - 0.2 * rules.limit / chord2)
    return float(cost)


@compiled()
def gather(clients: Array, state: Array, blocks: Blocks, sites: Array, j: int, found: Index) -> int:
    """Put in `found` the clients no farther from site j than from their second, and count them."""
    edges, leaves, branches = blocks
    count = 0
    for branch in range(len(branches)):
        if squared(branches, branch, sites, j) > branches[branch, 3] ** 2:
            continue
        for leaf in range(branch * BLOCK, min((branch + 1) * BLOCK, len(leaves))):
            if squared(leaves, leaf, sites, j) <= leaves[leaf, 3] ** 2:
                for i in range(edges[leaf], edges[leaf + 1]):
                    found[count] = i
                    count += squared(clients, i, sites, j) <= state[i, SECOND]
    return count


@compiled()
def refit(clients: Array, state: Array, blocks: Blocks, found: Index, count: int) -> None:
    """Bring up to date the blocks of these clients, which are in order."""
    edges, leaves, branches = blocks
    leaf = -1
    for k in range(count):
        if found[k] < edges[leaf + 1]:
            continue
        leaf = found[k] * len(leaves) // len(clients)
        leaf += found[k] >= edges[leaf + 1]
        far = 0.0
        for i in range(edges[leaf], edges[leaf + 1]):
            far = max(far, np.sqrt(squared(clients, i, leaves, leaf)) + np.sqrt(state[i, SECOND]))
        leaves[leaf, 3] = far + 1e-12
        branch, far = leaf // BLOCK, 0.0
        for other in range(branch * BLOCK, min((branch + 1) * BLOCK, len(leaves))):
            far = max(far, np.sqrt(squared(leaves, other, branches, branch)) + leaves[other, 3])
        branches[branch, 3] = far


@compiled(error_model="numpy")
def _change(
    clients: Array,
    lines: Array,
    sites: Array,
    blocks: Blocks,
    rules: Rules,
    state: Array,
    near: Index,
    books: Array,
    opened: Index,
    size: int,
    j: int,
    opening: bool,
    found: Index,
    shortlist: Index,
) -> int:
    """Open or close site j, and return the number open.

    `books` holds each site's load, and what its clients would pay more at their seconds.
    """
    count, listed = gather(clients, state, blocks, sites, j, found), 0
    if opening:
        opened[size] = j
        size += 1
    else:
        size -= 1
        first = second = FAR
        for k in range(size):
            if opened[k] == j:
                opened[k] = opened[size]
            chord2 = squared(sites, opened[k], sites, j)
            first, second = min(first, chord2), min(second, max(first, chord2))
        widest = 0.0
        for k in range(count):
            widest = max(widest, squared(clients, found[k], sites, j))
        within = (2 * np.sqrt(widest) + np.sqrt(second) + 1e-12) ** 2  # by the triangle inequality
        for k in range(size):
            shortlist[listed] = opened[k]
            listed += squared(sites, opened[k], sites, j) <= within
    for k in range(count):
        i = found[k]
        if not opening and near[i, 0] != j and near[i, 1] != j:
            continue
        load = clients[i, EXPRESS] + clients[i, DEFERRED]
        books[near[i, 0], 0] -= load
        books[near[i, 0], 1] -= state[i, SECOND_COST] - state[i, FIRST_COST]
        site, chord2 = j, squared(clients, i, sites, j)
        if not opening:
            if near[i, 0] == j:
                near[i, 0], state[i, FIRST] = near[i, 1], state[i, SECOND]
                state[i, FIRST_COST] = state[i, SECOND_COST]
            site, chord2 = -1, FAR
            for other in range(listed):
                gap = squared(clients, i, sites, shortlist[other])
                if gap < chord2 and shortlist[other] != near[i, 0]:
                    site, chord2 = shortlist[other], gap
        cost = serving(clients, lines, sites, i, site, chord2, rules) if site >= 0 else 0.0
        if chord2 < state[i, FIRST]:
            near[i, 0], site = site, near[i, 0]
            state[i, FIRST], chord2 = chord2, state[i, FIRST]
            state[i, FIRST_COST], cost = cost, state[i, FIRST_COST]
        if not opening or chord2 < state[i, SECOND]:
            near[i, 1], state[i, SECOND], state[i, SECOND_COST] = site, chord2, cost
        books[near[i, 0], 0] += load
        books[near[i, 0], 1] += state[i, SECOND_COST] - state[i, FIRST_COST]
    refit(clients, state, blocks, found, count)
    return size


@compiled()
def _overload_change(
    clients: Array,
    sites: Array,
    blocks: Blocks,
    state: Array,
    near: Index,
    books: Array,
    opened: Index,
    size: int,
    entering: int,
    leaving: int,
    found: Index,
    shift: Array,
) -> float:
    """The further parcels over capacity if one site opens and one closes. Either may be -1."""
    for j in (entering, leaving):
        for k in range(gather(clients, state, blocks, sites, j, found) if j >= 0 else 0):
            i = found[k]
            displaced = near[i, 0] == leaving
            if displaced != (j == leaving):
                continue
            target, chord2 = near[i, int(displaced)], state[i, int(displaced)]
            if entering >= 0 and squared(clients, i, sites, entering) < chord2:
                target = entering
            load = clients[i, EXPRESS] + clients[i, DEFERRED]
            shift[near[i, 0]] -= load
            shift[target] += load
    change = 0.0
    for k in range(size + (entering >= 0)):
        j = opened[k] if k < size else entering
        over = books[j, 0] - sites[j, CAPACITY]
        change += max(over + shift[j], 0.0) - max(over, 0.0)
        shift[j] = 0.0
    return change


@compiled(error_model="numpy")
def anneal(
    clients: Array,
    lines: Array,
    sites: Array,
    blocks: Blocks,
    rules: Rules,
    kept: Mask,
    is_open: Mask,
    start: Index,
    heats: Array,
    margins: Array,
    seed: int,
    state: Array,
    near: Index,
    books: Array,
    lists: Index,
) -> Index:
    """Sweep over the sites once for each heat, leave the last state in `is_open`, return the best.

    A move is made if it saves more than the sweep's margin less a random allowance, whose mean
    is the heat. The last four arguments are room to work in, as `search` prepares it.
    """
    np.random.seed(seed)  # noqa: NPY002 (numba's own generator, one for each thread)
    opened, found, touched, wake = lists[0], lists[1], lists[2], lists[3]
    extra, shift = books[:, 2], books[:, 3]
    size, weakest, settled = whole(0), whole(-2), False
    record, above_record = start, 0.0
    for sweep in range(-1, len(heats)):
        heat, margin = heats[max(sweep, 0)], margins[max(sweep, 0)]
        if sweep > 0 and settled and heats[sweep - 1] == 0 and margins[sweep - 1] == margin:
            continue
        settled = True
        for turn in range(len(start) if sweep < 0 else len(sites)):
            j = start[turn] if sweep < 0 else turn
            entering, leaving = j, whole(-1)
            if sweep >= 0:
                if kept[j] or (heat > 0 and wake[j] > sweep):
                    continue
                allowed = -margin - heat * np.log(1 - np.random.random())  # noqa: NPY002
                change, swap, relief, rival = np.inf, np.inf, 0.0, whole(-1)
                if is_open[j]:
                    entering, rival = -1, j
                    if size > rules.fewest:
                        swap = books[j, 1] - sites[j, FIXED]
                    relief = max(books[j, 0] - sites[j, CAPACITY], 0.0)
                else:
                    if weakest == -2:  # the open site that is cheapest to close
                        weakest, least = -1, np.inf
                        for r in opened[:size]:
                            if not kept[r] and books[r, 1] - sites[r, FIXED] < least:
                                weakest, least = r, books[r, 1] - sites[r, FIXED]
                    opening, rivals = sites[j, FIXED], 0
                    for k in range(gather(clients, state, blocks, sites, j, found)):
                        i = found[k]
                        chord2, r = squared(clients, i, sites, j), near[i, 0]
                        cost = serving(clients, lines, sites, i, j, chord2, rules)
                        if shift[r] == 0:
                            shift[r], touched[rivals] = 1, r
                            rivals += 1
                        won = chord2 < state[i, FIRST]
                        opening += cost - state[i, FIRST_COST] if won else 0.0
                        extra[r] += (state[i, FIRST_COST] if won else cost) - state[i, SECOND_COST]
                    if weakest >= 0 and shift[weakest] == 0:
                        touched[rivals] = weakest
                        rivals += 1
                    for r in touched[:rivals]:
                        both = opening + books[r, 1] + extra[r] - sites[r, FIXED]
                        if both < swap and not kept[r]:
                            swap, rival = both, r
                        relief += max(books[r, 0] - sites[r, CAPACITY], 0.0)
                        extra[r] = shift[r] = 0.0
                    if size < rules.most:
                        change = opening
                best = np.inf
                for value, r in ((change, whole(-1)), (swap, rival)):
                    hope = value - rules.overload_price * relief
                    if rules.overload_price > 0 and hope < allowed:
                        hope = value + rules.overload_price * _overload_change(
                            clients, sites, blocks, state, near, books, opened, size,
                            entering, r, found, shift,
                        )  # fmt: skip
                    if hope < best:
                        best, leaving = hope, r
                if best >= allowed:
                    if heat > 0 and entering >= 0:
                        wake[j] = sweep + int(min(best / heat / 2, LONGEST_REST))
                    continue
                above_record += best
            for site in (entering, leaving):
                if site >= 0:
                    is_open[site] = site == entering
                    size = _change(
                        clients, lines, sites, blocks, rules, state, near, books, opened, size,
                        site, site == entering, found, touched,
                    )  # fmt: skip
            weakest, settled = -2, False
            if above_record < 0:
                record, above_record = opened[:size].copy(), 0.0
    return record
