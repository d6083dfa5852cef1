"""Best routes in a contraction hierarchy.

From each origin a search climbs the hierarchy. One sweep then descends through the nodes above the
destinations (RPHAST: Delling, Goldberg and Werneck, 2011). Lengths are integers, so an answer is
the same whichever end the search starts from, and whatever else is asked.
"""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from ..compiled import compiled
from .graph import BOTH, DOWN, LOW_BITS, SHIFT, SHORTCUT, UNREACHED, UP, Graph, Numbers, Whole

Way = int | np.int64  # UP or DOWN


class Access(NamedTuple):
    """Where places join the roads: a row for each place, and a column for each link near it."""

    link: Numbers  # -1 where there is none
    share: NDArray[np.float32]  # of the way from the link's low end
    length: Whole  # from the place to that point
    span: Numbers  # the least and greatest `link`, to tell at a glance that two places share none


class Scratch(NamedTuple):
    """A search's notes on each node. `slot` is -1 between searches."""

    slot: Numbers
    order: Numbers
    cursor: Numbers
    stack: Numbers
    previous: Numbers
    length: Whole
    sea: Whole


def scratch(nodes: int) -> Scratch:
    order, cursor, stack, previous = np.empty((4, nodes), np.int32)
    length, sea = np.empty((2, nodes), np.int64)
    return Scratch(np.full(nodes, -1, np.int32), order, cursor, stack, previous, length, sea)


@compiled()
def search(
    graph: Graph,
    first: Numbers,
    starts: Access,
    ends: Access,
    blocks: Whole,
    targets: Whole,
    way: int,
    notes: tuple[Scratch, Scratch],
) -> Whole:
    """The length and sea passage (two rows) of every route in some blocks, one after another.

    A block is a range of `starts`, a range of `targets`, which are rows of `ends`, and a limit.
    Longer arcs are ignored, so only a route within the limit is sure to be the best. With `way`
    DOWN, the routes lead from the ends to the starts.
    """
    above, below = notes
    total = 0
    for block in blocks:
        total += (block[1] - block[0]) * (block[3] - block[2])
    found, at = np.empty((2, total), np.int64), 0
    for block in blocks:
        places, limit = targets[block[2] : block[3]], block[4]
        size = _ancestors(graph, first, ends, places, BOTH - way, limit, below)
        stops, sources, lengths, arcs = _descent(graph, first, size, BOTH - way, limit, below)
        exits, rests = _exits(graph, ends, places, BOTH - way, below)
        for start in range(block[0], block[1]):
            for slot in range(size):
                below.length[slot] = UNREACHED
            for slot in range(_climb(graph, first, starts, start, way, limit, above)):
                node = above.order[slot]
                above.slot[node], shared = -1, below.slot[node]
                if shared >= 0:
                    below.length[shared], below.sea[shared] = above.length[slot], above.sea[slot]
            _sweep(graph.sea, stops, sources, lengths, arcs, below.length, below.sea)
            lowest, highest = starts.span[start, 0], starts.span[start, 1]
            for row in range(len(places)):
                least, sea = UNREACHED, 0
                for column in range(exits.shape[1]):
                    last = exits[row, column]
                    if last >= 0 and below.length[last] + rests[row, column] < least:
                        least, sea = below.length[last] + rests[row, column], below.sea[last]
                end = places[row]
                if ends.span[end, 0] <= highest and ends.span[end, 1] >= lowest:
                    along = _along_one_link(graph, starts, start, ends, end, way)
                    least, sea = min(along, least), 0 if along <= least else sea
                found[0, at], found[1, at] = least, sea
                at += 1
        _release(below, size)
    return found


@compiled()
def trace(
    graph: Graph,
    first: Numbers,
    starts: Access,
    ends: Access,
    pairs: Whole,
    notes: tuple[Scratch, Scratch],
) -> tuple[Whole, Whole, Whole]:
    """The nodes of each pair's route, the links that lead to them, and where each route ends.

    A pair is a row of `starts`, a row of `ends` and a likely limit, which is raised if need be.
    """
    above, below = notes
    nodes, links = np.empty(1024, np.int64), np.empty(1024, np.int64)
    stops, at, ahead = np.empty(len(pairs), np.int64), 0, np.empty(len(first), np.int64)
    up, down = np.int64(UP), np.int64(DOWN)  # as constants, each would be compiled for anew
    for row in range(len(pairs)):
        start, end, limit = pairs[row, 0], pairs[row, 1], pairs[row, 2]
        while True:
            risen = _climb(graph, first, starts, start, up, limit, above)
            fallen = _climb(graph, first, ends, end, down, limit, below)
            least, top = _along_one_link(graph, starts, start, ends, end, up), -1
            for slot in range(risen):
                other = below.slot[above.order[slot]]
                if other >= 0 and above.length[slot] + below.length[other] < least:
                    least, top = above.length[slot] + below.length[other], above.order[slot]
            size = _over_the_top(top, above, below, ahead) if top >= 0 else 0
            _release(above, risen)
            _release(below, fallen)
            if least <= limit:
                break
            limit = least
        if size:
            nodes, links, at = _unpack(graph, first, ahead, size, nodes, links, at)
        stops[row] = at
    return nodes[:at], links[:at], stops


@compiled(inner=True)
def _over_the_top(top: int, above: Scratch, below: Scratch, ahead: Whole) -> int:
    """Stack the nodes of a route up to the top and down again, the last at the bottom."""
    size, node = 0, top
    while node >= 0:
        size, node = size + 1, below.previous[below.slot[node]]
    node = top
    for at in range(size - 1, -1, -1):
        ahead[at], node = node, below.previous[below.slot[node]]
    node = above.previous[above.slot[top]]
    while node >= 0 and size < len(ahead):
        ahead[size], size, node = node, size + 1, above.previous[above.slot[node]]
    return size


@compiled(inner=True)
def _unpack(
    graph: Graph, first: Numbers, ahead: Whole, size: int, nodes: Whole, links: Whole, at: int
) -> tuple[Whole, Whole, int]:
    """Add a stack of nodes to the steps, each shortcut replaced by the nodes that it passes."""
    high, ways, lengths, kind, middle = (
        graph.high,
        graph.way,
        graph.length,
        graph.kind,
        graph.middle,
    )
    tail = -1
    while 0 < size < len(ahead):
        head, best = ahead[size - 1], -1
        for side in range(2 if tail >= 0 else 0):
            low, upper, way = (head, tail, DOWN) if side else (tail, head, UP)
            for arc in range(first[low], first[low + 1]):
                if high[arc] == upper and ways[arc] & way:
                    best = arc if best < 0 or lengths[arc] < lengths[best] else best
        if best >= 0 and kind[best] == SHORTCUT:
            ahead[size], size = middle[best], size + 1
            continue
        if at == len(nodes):
            nodes, links = _doubled(nodes), _doubled(links)
        nodes[at], links[at], at, tail, size = head, best, at + 1, head, size - 1
    return nodes, links, at


@compiled(inner=True)
def _doubled(values: Whole) -> Whole:
    longer = np.empty(2 * len(values), np.int64)
    for at in range(len(values)):
        longer[at] = values[at]
    return longer


@compiled(inner=True)
def _release(notes: Scratch, size: int) -> None:
    """Kept apart: in a function with a comprehension, numba drops these stores as dead code."""
    for slot in range(size):
        notes.slot[notes.order[slot]] = -1


@compiled(inner=True)
def _ancestors(
    graph: Graph,
    first: Numbers,
    access: Access,
    places: Whole,
    way: Way,
    limit: int,
    notes: Scratch,
) -> int:
    """Give a slot to every node above the places, each after all that are above it."""
    slot, order, cursor, stack = notes.slot, notes.order, notes.cursor, notes.stack
    high, ways, lengths, size = graph.high, graph.way, graph.length, 0
    for place in places:
        for column in range(2 * access.link.shape[1]):
            link = access.link[place, column // 2]
            root = high[link] if column % 2 else graph.low[link]
            if link < 0 or slot[root] != -1:
                continue
            depth, stack[0], cursor[0], slot[root] = 0, root, first[root], -2
            while depth >= 0:
                node, arc = stack[depth], cursor[depth]
                while arc < first[node + 1] and not (
                    slot[high[arc]] == -1 and ways[arc] & way and lengths[arc] <= limit
                ):
                    arc += 1
                if arc < first[node + 1]:
                    cursor[depth], depth, node = arc + 1, depth + 1, high[arc]
                    stack[depth], cursor[depth], slot[node] = node, first[node], -2
                else:
                    slot[node], order[size] = size, node
                    size, depth = size + 1, depth - 1
    return size


@compiled(inner=True)
def _exits(
    graph: Graph, access: Access, places: Whole, way: Way, notes: Scratch
) -> tuple[Numbers, Whole]:
    """The slots of the nodes that each place reaches along its links, and the lengths to them."""
    shape = (len(places), 2 * access.link.shape[1])
    slots, lengths = np.empty(shape, np.int32), np.empty(shape, np.int64)
    for row, place in enumerate(places):
        for column in range(shape[1]):
            near, rising = column // 2, column % 2
            link, slots[row, column] = access.link[place, near], -1
            share = 1 - access.share[place, near] if rising else access.share[place, near]
            if link >= 0 and (share == 0 or graph.way[link] & (way if rising else BOTH - way)):
                slots[row, column] = notes.slot[graph.high[link] if rising else graph.low[link]]
                lengths[row, column] = access.length[place, near] + _part(graph.length[link], share)
    return slots, lengths


@compiled(inner=True)
def _climb(
    graph: Graph,
    first: Numbers,
    access: Access,
    place: int,
    way: Way,
    limit: int,
    notes: Scratch,
) -> int:
    """The best upward way from a place to each node above it. Gives the number of slots used."""
    places = np.empty(1, np.int64)
    places[0] = place
    size = _ancestors(graph, first, access, places, way, limit, notes)
    length, sea, previous, slots = notes.length, notes.sea, notes.previous, notes.slot
    for slot in range(size):
        length[slot], sea[slot], previous[slot] = UNREACHED, 0, -1
    exits, rests = _exits(graph, access, places, way, notes)
    for column in range(exits.shape[1]):
        seed = exits[0, column]
        if seed >= 0:
            length[seed] = min(length[seed], rests[0, column])
    for slot in range(size - 1, -1, -1):
        node = notes.order[slot]
        for arc in range(first[node], first[node + 1]):
            if graph.way[arc] & way and graph.length[arc] <= limit:
                upper, further = slots[graph.high[arc]], length[slot] + graph.length[arc]
                if further < length[upper]:
                    length[upper], previous[upper] = further, node
                    sea[upper] = sea[slot] + graph.sea[arc]
    return size


@compiled(inner=True)
def _descent(
    graph: Graph, first: Numbers, size: int, way: int, limit: int, notes: Scratch
) -> tuple[Numbers, Numbers, Whole, Numbers]:
    """The arcs into each slot, side by side in memory: the sweep reads them for every origin."""
    most = 0
    for node in notes.order[:size]:
        most += first[node + 1] - first[node]
    stops, sources = np.empty(size, np.int32), np.empty(most, np.int32)
    lengths, arcs, at = np.empty(most, np.int64), np.empty(most, np.int32), 0
    for slot in range(size):
        node = notes.order[slot]
        for arc in range(first[node], first[node + 1]):
            if graph.way[arc] & way and graph.length[arc] <= limit:
                sources[at], lengths[at] = notes.slot[graph.high[arc]], graph.length[arc]
                arcs[at], at = arc, at + 1
        stops[slot] = at
    return stops, sources, lengths, arcs


@compiled(inner=True)
def _sweep(
    arc_sea: Whole,
    stops: Numbers,
    sources: Numbers,
    lengths: Whole,
    arcs: Numbers,
    length: Whole,
    sea: Whole,
) -> None:
    begin = 0
    for slot in range(len(stops)):
        least, chosen = length[slot], -1
        for at in range(begin, stops[slot]):
            further = length[np.uint32(sources[np.uint32(at)])] + lengths[np.uint32(at)]
            chosen = at if further < least else chosen
            least = min(least, further)
        if chosen >= 0:
            length[slot], sea[slot] = least, sea[sources[chosen]] + arc_sea[arcs[chosen]]
        begin = stops[slot]


@compiled(inner=True)
def _along_one_link(
    graph: Graph, starts: Access, start: int, ends: Access, end: int, way: Way
) -> int:
    """The length between two places that join the same link, without passing a node."""
    least = UNREACHED
    for one in range(starts.link.shape[1]):
        link = starts.link[start, one]
        for other in range(ends.link.shape[1]):
            if link == ends.link[end, other] and link >= 0:
                share = ends.share[end, other] - starts.share[start, one]
                if share == 0 or graph.way[link] & (way if share > 0 else BOTH - way):
                    joins = starts.length[start, one] + ends.length[end, other]
                    least = min(least, joins + _part(graph.length[link], abs(share)))
    return least


@compiled(inner=True)
def _part(length: int, share: float) -> int:
    return int((length >> SHIFT) * share + 0.5) << SHIFT | int((length & LOW_BITS) * share + 0.5)
