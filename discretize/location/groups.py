"""Neighbouring clients taken as one, so that a search has fewer to look at."""

import numpy as np

from ...data.terms import Array, Index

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
