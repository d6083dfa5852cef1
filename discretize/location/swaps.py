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


class Packed(NamedTuple):
    """A choice as the compiled code reads it: clients in compact order, on the unit sphere."""

    order: Index
    clients: Array
    lines: Array
    sites: Array
    blocks: Blocks
    rules: Rules


class Walk(NamedTuple):
    """Where a search stands, and its room to work in."""

    is_open: Mask
    opened: Index  # the open sites come first; their number is passed as `size`
    near: Index  # by client: its first and second site, or -1
    state: Array  # by client: its squared chords to those, and its costs there
    load: Array  # by site; here and below, the last row stands for no site
    loss: Array  # by site: what its clients would pay more at their seconds
    extra: Array  # by site: the change in `loss` if the site being priced opens
    shift: Array  # by site: a change in `load`, or a mark. Like `extra`, zero between uses
    wake: Index  # by site: the sweep in which it is next tried
    found: Index  # room for a list of clients
    touched: Index  # room for a list of sites


def empty_walk(clients: int, sites: int) -> Walk:
    """With no site open."""
    return Walk(
        is_open=np.zeros(sites, bool),
        opened=np.zeros(sites + 1, np.intp),
        near=np.full((clients, 2), -1, np.intp),
        state=np.tile([FAR, FAR, 0.0, 0.0], (clients, 1)),
        load=np.zeros(sites + 1),
        loss=np.zeros(sites + 1),
        extra=np.zeros(sites + 1),
        shift=np.zeros(sites + 1),
        wake=np.zeros(sites, np.intp),
        found=np.zeros(clients + 1, np.intp),
        touched=np.zeros(sites + 1, np.intp),
    )


@compiled(inline="always")
def squared(a: Array, i: int, b: Array, j: int) -> float:
    return float((a[i, 0] - b[j, 0]) ** 2 + (a[i, 1] - b[j, 1]) ** 2 + (a[i, 2] - b[j, 2]) ** 2)


@compiled(inner=True, error_model="numpy")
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


@compiled(inner=True)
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


# The steps allocate nothing, so they can do without numba's costly reference counting.
step = compiled(inner=True, _nrt=False, error_model="numpy")


@step
def _change(packed: Packed, walk: Walk, size: int, j: int) -> int:
    """Open or close site j, as `walk.is_open` now says, and return the number open."""
    _, clients, lines, sites, blocks, rules = packed
    state, near, opened = walk.state, walk.near, walk.opened
    found, shortlist = walk.found, walk.touched
    opening = walk.is_open[j]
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
        walk.load[near[i, 0]] -= load
        walk.loss[near[i, 0]] -= state[i, SECOND_COST] - state[i, FIRST_COST]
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
        walk.load[near[i, 0]] += load
        walk.loss[near[i, 0]] += state[i, SECOND_COST] - state[i, FIRST_COST]
    refit(clients, state, blocks, found, count)
    return size


@step
def _overload_change(packed: Packed, walk: Walk, size: int, entering: int, leaving: int) -> float:
    """The further parcels over capacity if one site opens and one closes. Either may be -1."""
    clients, sites, blocks = packed.clients, packed.sites, packed.blocks
    state, near, found, shift = walk.state, walk.near, walk.found, walk.shift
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
        j = walk.opened[k] if k < size else entering
        over = walk.load[j] - sites[j, CAPACITY]
        change += max(over + shift[j], 0.0) - max(over, 0.0)
        shift[j] = 0.0
    return change


@step
def _weakest(sites: Array, kept: Mask, walk: Walk, size: int) -> int:
    """The open site that is cheapest to close, or -1."""
    weakest, least = -1, np.inf
    for j in walk.opened[:size]:
        if not kept[j] and walk.loss[j] - sites[j, FIXED] < least:
            weakest, least = j, walk.loss[j] - sites[j, FIXED]
    return weakest


@step
def _price_opening(
    packed: Packed, kept: Mask, walk: Walk, j: int, weakest: int
) -> tuple[float, float, int, float]:
    """The cost of opening site j, the cost of its best swap, and the site which that closes.

    Last come the parcels over capacity at the sites concerned, which is the most it can relieve.
    """
    _, clients, lines, sites, blocks, rules = packed
    state, touched, extra, marked = walk.state, walk.touched, walk.extra, walk.shift
    opening, rivals = sites[j, FIXED], 0
    for k in range(gather(clients, state, blocks, sites, j, walk.found)):
        i = walk.found[k]
        chord2, r = squared(clients, i, sites, j), walk.near[i, 0]
        cost = serving(clients, lines, sites, i, j, chord2, rules)
        if marked[r] == 0:
            marked[r], touched[rivals] = 1, r
            rivals += 1
        won = chord2 < state[i, FIRST]
        opening += cost - state[i, FIRST_COST] if won else 0.0
        extra[r] += (state[i, FIRST_COST] if won else cost) - state[i, SECOND_COST]
    if weakest >= 0 and marked[weakest] == 0:
        touched[rivals] = weakest
        rivals += 1
    swap, rival, relief = np.inf, -1, 0.0
    for r in touched[:rivals]:
        both = opening + walk.loss[r] + extra[r] - sites[r, FIXED]
        if both < swap and not kept[r]:
            swap, rival = both, r
        relief += max(walk.load[r] - sites[r, CAPACITY], 0.0)
        extra[r] = marked[r] = 0.0
    return opening, swap, rival, relief


@step
def _best_move(
    packed: Packed, kept: Mask, walk: Walk, size: int, j: int, weakest: int, allowed: float
) -> tuple[float, int, int]:
    """The cost of the best move that opens or closes site j, the site entering, and that leaving.

    A cost that is not below `allowed` may be understated, since the move will not be made.
    """
    sites, rules = packed.sites, packed.rules
    if walk.is_open[j]:
        entering, rival, opening = whole(-1), j, np.inf
        swap = walk.loss[j] - sites[j, FIXED] if size > rules.fewest else np.inf
        relief = max(walk.load[j] - sites[j, CAPACITY], 0.0)
    else:
        opening, swap, rival, relief = _price_opening(packed, kept, walk, j, weakest)
        entering, opening = j, opening if size < rules.most else np.inf
    best, leaving = np.inf, whole(-1)
    for value, r in ((opening, whole(-1)), (swap, rival)):
        hope = value - rules.overload_price * relief
        if rules.overload_price > 0 and hope < allowed:
            hope = value + rules.overload_price * _overload_change(packed, walk, size, entering, r)
        if hope < best:
            best, leaving = hope, r
    return best, entering, leaving


@compiled(error_model="numpy")
def anneal(
    packed: Packed, kept: Mask, walk: Walk, start: Index, heats: Array, margins: Array, seed: int
) -> Index:
    """Sweep over the sites once for each heat, leave the last state in `walk`, return the best.

    A move is made if it saves more than the sweep's margin less a random allowance, whose mean
    is the heat. `walk` is empty at first.
    """
    np.random.seed(seed)  # noqa: NPY002 (numba's own generator, one for each thread)
    size = whole(0)
    for j in start:
        walk.is_open[j] = True
        size = _change(packed, walk, size, j)
    weakest, settled = _weakest(packed.sites, kept, walk, size), False
    record, above_record = start, 0.0
    for sweep in range(len(heats)):
        heat, margin = heats[sweep], margins[sweep]
        if settled and heats[sweep - 1] == 0 and margins[sweep - 1] == margin:
            continue
        settled = True
        for j in range(len(packed.sites)):
            if kept[j] or (heat > 0 and walk.wake[j] > sweep):
                continue
            allowed = -margin - heat * np.log(1 - np.random.random())  # noqa: NPY002
            cost, entering, leaving = _best_move(packed, kept, walk, size, j, weakest, allowed)
            if cost >= allowed:
                if heat > 0 and entering >= 0:
                    walk.wake[j] = sweep + int(min(cost / heat / 2, LONGEST_REST))
                continue
            for site in (entering, leaving):
                if site >= 0:
                    walk.is_open[site] = site == entering
                    size = _change(packed, walk, size, site)
            weakest, settled = _weakest(packed.sites, kept, walk, size), False
            above_record += cost
            if above_record < 0:
                record, above_record = walk.opened[:size].copy(), 0.0
    return record
