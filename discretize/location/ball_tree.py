"""Clients in compact blocks, so that those near a site are found without looking at the rest."""

from typing import NamedTuple

import numpy as np

from ...data.terms import Array, Index

BLOCK = 16  # most clients in a block, and the blocks in a branch


class Blocks(NamedTuple):
    edges: Index  # block b holds clients edges[b] to edges[b + 1]
    leaves: Array  # by block: its centre, and how far from there a site can matter
    branches: Array  # the same for each run of BLOCK blocks


def compact_order(points: Array, size: int = BLOCK) -> tuple[Index, Index]:
    """An order of the points by repeated halving, and the edges of its runs of at most `size`."""
    order, parts = np.arange(len(points)), 1
    while True:
        edges = np.arange(parts + 1) * len(points) // parts
        if len(points) <= size * parts:
            return order, edges
        placed, run = points[order], np.repeat(np.arange(parts), np.diff(edges))
        extent = np.maximum.reduceat(placed, edges[:-1]) - np.minimum.reduceat(placed, edges[:-1])
        along = placed[np.arange(len(points)), extent.argmax(axis=1)[run]]
        order = order[np.argsort(4 * run + along, kind="stable")]
        parts *= 2


def make_blocks(points: Array, edges: Index) -> Blocks:
    """Blocks of points that are in `compact_order`. At first every site matters to all of them."""

    def balls(edges: Index) -> Array:
        centres = np.add.reduceat(points, edges[:-1]) / np.diff(edges)[:, None]
        return np.column_stack([centres, np.full(len(centres), 9.0)])

    return Blocks(edges, balls(edges), balls(np.append(edges[:-1:BLOCK], edges[-1])))
