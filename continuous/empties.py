"""Empty moves above the local level, estimated from densities."""

from typing import Any

import numpy as np
from scipy import sparse
from scipy.optimize import linprog

from ..data.terms import Array

ROUNDING_VARIANCE = 1 / 3  # of a terminal's balance: a shared tour starts, or ends, there or not


def cheapest_moves(surplus: Array, distances: Array) -> Array:
    """The moves from each place to each other that cancel every surplus in the least distance."""
    moves = np.zeros_like(distances)
    noise = 1e-9 * max(np.abs(surplus).max(initial=0), 1.0)
    spare, short = np.flatnonzero(surplus > noise), np.flatnonzero(surplus < -noise)
    if not len(spare) or not len(short):
        return moves
    if min(len(spare), len(short)) == 1:  # there is no choice to make
        moves[np.ix_(spare, short)] = (
            np.outer(surplus[spare], surplus[short]) / surplus[short].sum()
        )
        return moves
    pairs = np.arange(len(spare) * len(short))
    rows = np.concatenate([pairs // len(short), len(spare) + pairs % len(short)])
    balances: Any = sparse.csr_array((np.ones(len(rows)), (rows, np.tile(pairs, 2))))
    needs = surplus[short] * surplus[spare].sum() / surplus[short].sum()
    solution = linprog(
        distances[np.ix_(spare, short)].ravel(),
        A_eq=balances[:-1],  # the last row follows from the rest
        b_eq=np.concatenate([surplus[spare], needs])[:-1],
    )
    moves[np.ix_(spare, short)] = np.reshape(np.asarray(solution.x), (len(spare), len(short)))
    return moves


def random_imbalance(deviation: Array, density: Array, terminals: Array | float) -> Array:
    """Straight-line empty distance per terminal, for balances with this standard deviation.

    The form is that of Daganzo and Smilowitz (2000); tools/calibrate.py checks it by simulation.
    """
    growth = 0.42 + 0.031 * np.log2(np.maximum(terminals, 1))
    return np.asarray(deviation * growth / np.sqrt(density) * (np.asarray(terminals) > 1))


def rounded_deviation(imbalance: Array) -> Array:
    """Deviation of a terminal's balance in whole vehicles. Equal flows round alike."""
    return np.asarray(np.sqrt(imbalance**2 + np.minimum(np.abs(imbalance), ROUNDING_VARIANCE)))
