"""Linear and mixed-integer programs in HiGHS, which stops on work done and never on the clock."""

from dataclasses import dataclass
from typing import Any

import highspy
import numpy as np
from scipy import sparse

from ...data.terms import Array, Index


@dataclass(frozen=True)
class Program:
    """Minimise cost·x, where low ≤ matrix·x ≤ high and least ≤ x ≤ most."""

    cost: Array
    matrix: Any
    low: Array
    high: Array
    least: Array
    most: Array
    integers: int = 0  # so many of the first variables are whole


@dataclass(frozen=True)
class Solution:
    values: Array | None  # None if no feasible point was found
    duals: Array  # by row, of a linear program
    bound: float  # no feasible point costs less
    earlier: list[Array]  # the solutions that `values` improved on, the best first


def solve(
    program: Program, start: tuple[Index, Array] | None = None, **options: float | str
) -> Solution:
    """`start` gives values for some of the variables, and `options` are HiGHS's own."""
    solver: Any = highspy.Highs()
    settings = {"output_flag": False, "parallel": "off", "mip_improving_solution_save": True}
    for name, value in (settings | options).items():
        solver.setOptionValue(name, value)
    matrix, model = sparse.csc_array(program.matrix), highspy.HighsLp()
    model.num_row_, model.num_col_ = matrix.shape
    model.col_cost_, model.col_lower_, model.col_upper_ = program.cost, program.least, program.most
    model.row_lower_, model.row_upper_ = program.low, program.high
    model.a_matrix_.start_, model.a_matrix_.index_ = matrix.indptr, matrix.indices
    model.a_matrix_.value_ = matrix.data
    solver.passModel(model)
    if whole := program.integers:
        solver.changeColsIntegrality(whole, np.arange(whole), np.ones(whole, np.uint8))
    if start is not None:
        solver.setSolution(len(start[0]), start[0].astype(np.int32), start[1])
    solver.run()
    info, found = solver.getInfo(), solver.getSolution()
    feasible = info.primal_solution_status == highspy.kSolutionStatusFeasible
    saved = solver.getSavedMipSolutions()[:-1] if whole else []
    return Solution(
        values=np.array(found.col_value) if feasible else None,
        duals=np.array(found.row_dual),
        bound=info.mip_dual_bound if whole else info.objective_function_value,
        earlier=[np.array(one.col_value) for one in reversed(saved)],
    )
