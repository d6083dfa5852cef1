"""A contraction hierarchy (Geisberger, Sanders, Schultes and Delling, 2008).

Nodes are removed one by one, the least important first. Where the best way between two neighbours
led through the removed node, a shortcut takes its place. Any best route then climbs to its most
important node and descends, so that a search need only look upward from both ends.
"""

import heapq

import numpy as np
import pandas as pd

from ..compiled import compiled
from ..terms import Array
from .graph import DOWN, MICRO, SEA, SHIFT, SHORTCUT, UNREACHED, UP, Graph, Links, Whole

WITNESS_NODES = 200  # settled before a search gives up, and a needless shortcut is accepted
TAIL, HEAD, LENGTH, AT_SEA, MIDDLE, HOPS, NEXT_OUT, NEXT_IN = range(8)


def build_graph(lat: Array, lon: Array, links: Links) -> Graph:
    """The graph of these links. Nodes that none of them uses are left out."""
    used = np.unique(np.concatenate([links.tail, links.head]))
    used = used[np.argsort(_hilbert(lat[used], lon[used]), kind="stable")]
    number = np.zeros(len(lat), np.int64)
    number[used] = np.arange(len(used))
    metres = np.rint(links.metres).astype(np.int64)
    effort = np.maximum(np.rint(links.effort).astype(np.int64), 1)
    afloat = links.kind == SEA
    arcs = np.zeros((len(metres), 8), np.int64)
    arcs[:, TAIL], arcs[:, HEAD] = number[links.tail], number[links.head]
    arcs[:, LENGTH] = effort << SHIFT | np.where(afloat, 0, metres)
    arcs[:, AT_SEA] = np.where(afloat, metres << SHIFT | 1, 0)
    arcs[:, HOPS] = 1
    back = arcs[~links.one_way]
    back[:, [TAIL, HEAD]] = back[:, [HEAD, TAIL]]
    kind = np.concatenate([links.kind, links.kind[~links.one_way]])
    arcs, rank = _contract(np.concatenate([arcs, back]), len(used))

    rises = rank[arcs[:, TAIL]] <= rank[arcs[:, HEAD]]
    table = pd.DataFrame(
        {
            "low": np.where(rises, arcs[:, TAIL], arcs[:, HEAD]),
            "high": np.where(rises, arcs[:, HEAD], arcs[:, TAIL]),
            "kind": np.append(kind, np.full(len(arcs) - len(kind), SHORTCUT)),
            "middle": arcs[:, MIDDLE],
            "length": arcs[:, LENGTH],
            "sea": arcs[:, AT_SEA],
            "way": np.where(rises, UP, DOWN),
        }
    )
    table["middle"] = table["middle"].where(table["kind"] == SHORTCUT, table["low"])
    table = table.drop_duplicates().groupby(list(table.columns[:-1]), as_index=False).sum()
    table.loc[table["low"] == table["high"], "way"] = UP | DOWN
    return Graph(
        lat=np.rint(lat[used] * MICRO).astype(np.int32),
        lon=np.rint(lon[used] * MICRO).astype(np.int32),
        **{name: table[name].to_numpy(np.int32, copy=True) for name in ("low", "high", "middle")},
        **{name: table[name].to_numpy(np.int8, copy=True) for name in ("way", "kind")},
        **{name: table[name].to_numpy(np.int64, copy=True) for name in ("length", "sea")},
    )


def _hilbert(lat: Array, lon: Array, bits: int = 22) -> Whole:
    """Positions along a curve that fills the map."""
    x, y = (((angle + 180) / 361 * 2**bits).astype(np.int64) for angle in (lon, lat))
    position = np.zeros(len(x), np.int64)
    for bit in reversed(range(bits)):
        right, top = x >> bit & 1, y >> bit & 1
        position = position << 2 | (3 * right) ^ top
        flipped = (top == 0) & (right == 1)
        x, y = np.where(flipped, ~x, x), np.where(flipped, ~y, y)
        x, y = np.where(top == 0, y, x), np.where(top == 0, x, y)
    return position


@compiled()
def _contract(arcs: Whole, nodes: int) -> tuple[Whole, Whole]:
    """The arcs with the shortcuts after them, and each node's rank.

    `first` heads two linked lists for each node: the arcs that leave it, and those that enter.
    """
    count = len(arcs)
    first = np.full((nodes, 2), -1, np.int64)
    for arc in range(count):
        _attach(arcs, first, arc)
    best = np.full(nodes, UNREACHED, np.int64)
    rank, level = np.full(nodes, -1, np.int64), np.zeros(nodes, np.int64)
    # Scattered ties keep a long chain from being contracted from one end.
    queue = [(0.0, node * 2654435761 % 2**32, node) for node in range(nodes)]
    heapq.heapify(queue)
    done = 0
    while queue:
        _, tie, node = heapq.heappop(queue)
        needed, growth = _shortcuts(arcs, first, node, best)
        priority = level[node] + growth
        if queue and priority > queue[0][0]:
            heapq.heappush(queue, (priority, tie, node))
            continue
        rank[node], done = done, done + 1
        for side in range(2):
            arc = first[node, side]
            while arc >= 0:
                neighbour = arcs[arc, HEAD - side]
                level[neighbour] = max(level[neighbour], level[node] + 1)
                _detach(arcs, first, arc, 1 - side)
                arc = arcs[arc, NEXT_OUT + side]
        while count + len(needed) > len(arcs):
            arcs = np.concatenate((arcs, np.empty_like(arcs)))
        for entering, leaving in needed:
            for column in (LENGTH, AT_SEA, HOPS):
                arcs[count, column] = arcs[entering, column] + arcs[leaving, column]
            arcs[count, TAIL], arcs[count, HEAD] = arcs[entering, TAIL], arcs[leaving, HEAD]
            arcs[count, MIDDLE] = node
            _attach(arcs, first, count)
            count += 1
    return arcs[:count], rank


@compiled(inner=True)
def _attach(arcs: Whole, first: Whole, arc: int) -> None:
    """Enter an arc in its ends' lists, which keep only the best between two nodes."""
    if arcs[arc, TAIL] == arcs[arc, HEAD]:
        return
    rival = first[arcs[arc, TAIL], 0]
    while rival >= 0 and arcs[rival, HEAD] != arcs[arc, HEAD]:
        rival = arcs[rival, NEXT_OUT]
    if rival >= 0 and arcs[rival, LENGTH] <= arcs[arc, LENGTH]:
        return
    for side in range(2):
        if rival >= 0:
            _detach(arcs, first, rival, side)
        arcs[arc, NEXT_OUT + side] = first[arcs[arc, side], side]
        first[arcs[arc, side], side] = arc


@compiled(inner=True)
def _detach(arcs: Whole, first: Whole, arc: int, side: int) -> None:
    node, following = arcs[arc, side], NEXT_OUT + side
    before = first[node, side]
    if before == arc:
        first[node, side] = arcs[arc, following]
        return
    while arcs[before, following] != arc:
        before = arcs[before, following]
    arcs[before, following] = arcs[arc, following]


@compiled(inner=True)
def _shortcuts(
    arcs: Whole, first: Whole, node: int, best: Whole
) -> tuple[list[tuple[int, int]], float]:
    """The pairs of arcs through a node that no other way matches, and how the graph would grow."""
    needed = [(node, node) for _ in range(0)]
    removed = removed_hops = added_hops = longest = 0
    for side in range(2):
        arc = first[node, side]
        while arc >= 0:
            removed, removed_hops = removed + 1, removed_hops + arcs[arc, HOPS]
            if side == 0:
                longest = max(longest, arcs[arc, LENGTH])
            arc = arcs[arc, NEXT_OUT + side]
    entering = first[node, 1]
    while entering >= 0:
        limit = arcs[entering, LENGTH] + longest
        reached = _witnesses(arcs, first, arcs[entering, TAIL], node, limit, best)
        leaving = first[node, 0]
        while leaving >= 0:
            if best[arcs[leaving, HEAD]] > arcs[entering, LENGTH] + arcs[leaving, LENGTH]:
                needed.append((entering, leaving))
                added_hops += arcs[entering, HOPS] + arcs[leaving, HOPS]
            leaving = arcs[leaving, NEXT_OUT]
        for other in reached:
            best[other] = UNREACHED
        entering = arcs[entering, NEXT_IN]
    return needed, 4 * len(needed) / max(removed, 1) + 2 * added_hops / max(removed_hops, 1)


@compiled(inner=True)
def _witnesses(
    arcs: Whole, first: Whole, source: int, avoided: int, limit: int, best: Whole
) -> list[int]:
    """Dijkstra's search around one node, into `best`. Gives the nodes that it reached."""
    best[source] = 0
    reached, queue = [source], [(best[source], source)]
    for _ in range(WITNESS_NODES):
        if not queue:
            break
        length, node = heapq.heappop(queue)
        arc = first[node, 0] if length == best[node] else -1
        while arc >= 0:
            head, further = arcs[arc, HEAD], length + arcs[arc, LENGTH]
            if head != avoided and further <= limit and further < best[head]:
                best[head] = further
                reached.append(head)
                heapq.heappush(queue, (further, head))
            arc = arcs[arc, NEXT_OUT]
    return reached
