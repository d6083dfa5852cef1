"""The transportation problem: who sends how much to whom, over the least distance."""

import numpy as np
import pulp
from numpy.typing import ArrayLike

from ...data.terms import Array


def match(supply: ArrayLike, demand: ArrayLike, distances: ArrayLike) -> Array:
    """The flows from each source (row) to each sink (column) of least total distance.

    Supply and demand must have the same total. Where all are whole numbers, so are the flows.
    """
    supply, demand = np.asarray(supply, float), np.asarray(demand, float)
    flows = np.zeros((len(supply), len(demand)))
    if not np.isclose(supply.sum(), demand.sum(), rtol=1e-6, atol=1e-9):
        raise ValueError(f"A supply of {supply.sum()} cannot meet a demand of {demand.sum()}.")
    sources, sinks = np.flatnonzero(supply > 0), np.flatnonzero(demand > 0)
    if len(sources) and len(sinks):
        cells = np.ix_(sources, sinks)
        needs = demand[sinks] * (supply[sources].sum() / demand[sinks].sum())
        flows[cells] = _solve(supply[sources], needs, np.asarray(distances, float)[cells])
    whole = (supply % 1 == 0).all() and (demand % 1 == 0).all()
    return flows.round() if whole else flows


def _solve(supply: Array, demand: Array, distances: Array) -> Array:
    if min(distances.shape) == 1:
        return np.asarray(np.outer(supply, demand) / supply.sum())
    unit = supply.mean()  # the solver's tolerances are absolute
    problem = pulp.LpProblem("transportation", pulp.LpMinimize)
    flows = np.empty(distances.shape, object)
    for source, sink in np.ndindex(distances.shape):
        flows[source, sink] = problem.add_variable(f"flow_{source}_{sink}", lowBound=0)
    costs = 1 + distances / (distances.max() or 1.0)  # the constant keeps every flow in the model
    problem += pulp.lpSum(cost * flow for cost, flow in zip(costs.flat, flows.flat, strict=True))
    for lines, amounts in ((flows, supply), (flows.T, demand)):
        for line, amount in zip(lines, amounts, strict=True):
            problem += pulp.lpSum(line.tolist()) == float(amount / unit)
    problem.solve(pulp.HiGHS(msg=False, solver="simplex"))
    values = np.array([flow.value() for flow in flows.flat], float).reshape(flows.shape)
    if not np.allclose(values.sum(axis=1), supply / unit, atol=1e-5):
        raise RuntimeError("HiGHS did not solve a transportation problem.")
    return np.asarray(np.where(values > 1e-12, values * unit, 0.0))
