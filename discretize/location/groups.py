"""Neighbours taken together, so that a search has less to look at: groups and regions."""

import numpy as np
from scipy.spatial.transform import Rotation

from ...data.terms import Array, Index
from .ball_tree import compact_order

SPLIT_SHARE = 0.4  # of the groups, halved in each round


def like_groups(points: Array, weights: Array, within: Index, count: int) -> Index:
    """About `count` groups, none across two of `within`, that are smallest where weight is most.

    The groups with the most weight times radius are halved across their longest axis, in rounds.
    """
    if count >= len(points):
        return np.arange(len(points))
    groups = np.unique(within, return_inverse=True)[1]
    weights = weights + 1e-9 * (weights.mean() or 1.0)
    axes, everyone = np.ascontiguousarray(points.T), np.arange(len(points))
    while (size := groups.max() + 1) < count:
        mass = np.bincount(groups, weights)
        offsets = np.array([x - (np.bincount(groups, weights * x) / mass)[groups] for x in axes])
        scatter = np.array([np.bincount(groups, weights * x * x) for x in offsets])
        beyond = offsets[scatter.argmax(axis=0)[groups], everyone] > 0
        moving = np.bincount(groups, beyond)
        error = mass * scatter.sum(axis=0) * ((moving > 0) & (moving < np.bincount(groups)))
        worst = np.argsort(-error, kind="stable")[: min(int(SPLIT_SHARE * size) + 1, count - size)]
        if not len(worst := worst[error[worst] > 0]):
            break
        halves = np.arange(size)
        halves[worst] = size + np.arange(len(worst))
        groups = np.where(beyond, halves[groups], groups)
    return groups


def region_labels(points: Array, size: int, turn: int) -> Index:
    """Compact regions of at most `size` points. Each `turn` draws the borders another way."""
    angle = 0.6 * turn  # radians
    order, edges = compact_order(Rotation.from_rotvec(angle * points[0]).apply(points), size)
    labels = np.empty(len(points), np.intp)
    labels[order] = np.repeat(np.arange(len(edges) - 1), np.diff(edges))
    return labels


def members(labels: Index, count: int) -> list[Index]:
    """The rows that have each of the first `count` labels."""
    order = np.argsort(labels, kind="stable")
    return np.split(order, np.searchsorted(labels[order], np.arange(1, count + 1)))[:count]
