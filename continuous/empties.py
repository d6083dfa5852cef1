"""Empty moves above the local level, estimated from densities."""

import highspy
import numpy as np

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
    needs = surplus[short] * surplus[spare].sum() / surplus[short].sum()
    between = np.ix_(spare, short)
    moves[between] = _transport(distances[between], surplus[spare], needs)
    return moves


def _transport(costs: Array, supplies: Array, needs: Array) -> Array:
    """Siting solves thousands of small ones, and `linprog` spends five times as long on each."""
    rows = np.indices(costs.shape).reshape(2, -1).T + np.array([0, len(supplies)])
    balances = np.concatenate([supplies, needs])
    problem = highspy.HighsLp()
    problem.num_col_, problem.num_row_ = costs.size, len(balances)
    problem.col_cost_ = costs.ravel()
    problem.col_lower_, problem.col_upper_ = np.zeros(costs.size), np.full(costs.size, np.inf)
    # The last balance follows from the rest, and rounding could make it contradict them.
    problem.row_lower_ = np.append(balances[:-1], -np.inf)
    problem.row_upper_ = np.append(balances[:-1], np.inf)
    problem.a_matrix_.start_ = np.arange(0, rows.size + 1, 2)
    problem.a_matrix_.index_, problem.a_matrix_.value_ = rows.ravel(), np.ones(rows.size)
    solver = highspy.Highs()
    solver.silent()
    solver.setOptionValue("presolve", "off")
    solver.passModel(problem)
    solver.run()
    if (status := solver.getModelStatus()) != highspy.HighsModelStatus.kOptimal:
        raise RuntimeError(f"HiGHS found no empty moves: {solver.modelStatusToString(status)}")
    return np.reshape(solver.getSolution().col_value, costs.shape)


def random_imbalance(deviation: Array, density: Array, terminals: Array | float) -> Array:
    """Straight-line empty distance per terminal, for balances with this standard deviation.

    The form is that of Daganzo and Smilowitz (2000); tools/calibrate.py checks it by simulation.
    """
    growth = 0.42 + 0.031 * np.log2(np.maximum(terminals, 1))
    return np.asarray(deviation * growth / np.sqrt(density) * (np.asarray(terminals) > 1))


def rounded_deviation(imbalance: Array) -> Array:
    """Deviation of a terminal's balance in whole vehicles. Equal flows round alike."""
    return np.asarray(np.sqrt(imbalance**2 + np.minimum(np.abs(imbalance), ROUNDING_VARIANCE)))
