"""The links nearest to a place, from a tree of boxes around runs of neighbouring links."""

from typing import NamedTuple

import numpy as np

from ..compiled import compiled
from ..terms import Array
from .graph import Numbers, Whole

FAN = 8  # links in a box, and boxes in a larger one


class LinkTree(NamedTuple):
    points: Array  # every node, as a unit vector
    tails: Numbers
    heads: Numbers
    boxes: Array  # least and greatest corner: the smallest boxes first, the one around all last
    levels: Whole  # where each size of box begins


def link_tree(points: Array, tails: Numbers, heads: Numbers) -> LinkTree:
    counts = [-(-len(tails) // FAN)]
    while counts[-1] > 1:
        counts.append(-(-counts[-1] // FAN))
    boxes = np.tile(np.repeat([2.0, -2.0], 3), (sum(counts), 1))
    tree = LinkTree(points, tails, heads, boxes, np.cumsum([0, *counts], dtype=np.int64))
    _fill_boxes(tree)
    return tree


@compiled()
def _fill_boxes(tree: LinkTree) -> None:
    points, tails, heads, boxes, levels = tree
    for link in range(len(tails)):
        for axis in range(3):
            one, other, box = points[tails[link], axis], points[heads[link], axis], link // FAN
            boxes[box, axis] = min(boxes[box, axis], one, other)
            boxes[box, axis + 3] = max(boxes[box, axis + 3], one, other)
    for level in range(len(levels) - 2):
        for inner in range(levels[level], levels[level + 1]):
            box = levels[level + 1] + (inner - levels[level]) // FAN
            for axis in range(3):
                boxes[box, axis] = min(boxes[box, axis], boxes[inner, axis])
                boxes[box, axis + 3] = max(boxes[box, axis + 3], boxes[inner, axis + 3])


@compiled()
def nearest_links(tree: LinkTree, places: Array, count: int) -> tuple[Whole, Array]:
    """Each place's links, nearest first (-1 for none), and how far along each it is nearest."""
    points, tails, heads, boxes, levels = tree
    links, shares = np.empty((len(places), count), np.int64), np.empty((len(places), count))
    squares = np.empty(count)
    pending, bounds = np.empty((FAN * len(levels), 2), np.int64), np.empty(FAN * len(levels))
    for row in range(len(places)):
        for at in range(count):
            links[row, at], shares[row, at], squares[at] = -1, 0.0, np.inf
        pending[0, 0], pending[0, 1], bounds[0], size = len(levels) - 2, 0, 0.0, 1
        while size:
            size -= 1
            level, begin, base = pending[size, 0], pending[size, 1] * FAN, size
            if bounds[size] >= squares[-1]:
                continue
            if level:  # stack the boxes inside, the nearest on top
                for inner in range(begin, min(begin + FAN, levels[level] - levels[level - 1])):
                    box, square = levels[level - 1] + inner, 0.0
                    for axis in range(3):
                        x = places[row, axis]
                        square += max(boxes[box, axis] - x, x - boxes[box, axis + 3], 0.0) ** 2
                    if square < squares[-1]:
                        at, size = size, size + 1
                        while at > base and bounds[at - 1] < square:
                            pending[at, 1], bounds[at] = pending[at - 1, 1], bounds[at - 1]
                            at -= 1
                        pending[size - 1, 0], pending[at, 1], bounds[at] = level - 1, inner, square
                continue
            for link in range(begin, min(begin + FAN, len(tails))):
                along = span = away = 0.0
                for axis in range(3):
                    step = points[heads[link], axis] - points[tails[link], axis]
                    offset = places[row, axis] - points[tails[link], axis]
                    along, span, away = along + step * offset, span + step**2, away + offset**2
                share = min(max(along / span, 0.0), 1.0) if span else 0.0
                square, at = away - share * (2 * along - share * span), count - 1
                if square < squares[at]:
                    while at and squares[at - 1] > square:
                        links[row, at], shares[row, at] = links[row, at - 1], shares[row, at - 1]
                        squares[at], at = squares[at - 1], at - 1
                    links[row, at], shares[row, at], squares[at] = link, share, square
    return links, shares
