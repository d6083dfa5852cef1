"""A `CostTable` as the capacitated facility-location problem, for HiGHS.

    minimise    Σ_j f_j y_j + Σ_ij c_ij x_ij
    subject to  Σ_j x_ij = 1,   x_ij ≤ y_j,   Σ_i w_i x_ij ≤ s_j y_j,   Σ_j s_j y_j ≥ Σ_i w_i

y_j is 1 if site j is open, x_ij is the share of client i that it serves, w_i is the client's load
and s_j the site's capacity. The last rule follows from the others, but gives the solver its cuts.
"""

from dataclasses import replace
from typing import Any, NamedTuple

import numpy as np
from scipy import sparse

from ...data.terms import Array, Index
from .groups import members
from .programs import Program, solve
from .shortlist import CostTable

GAP = 2e-4  # of the cost, at which the solver stops
LEAN: dict[str, Any] = {  # The search starts from good sites, so these only take time.
    "presolve": "off",
    "mip_allow_restart": False,
    "mip_allow_cut_separation_at_nodes": False,
    "mip_heuristic_run_feasibility_jump": False,
    "mip_heuristic_run_rens": False,
    "mip_heuristic_run_rins": False,
    "mip_heuristic_run_root_reduced_cost": False,
    "mip_pscost_minreliable": 0,
}


class Solved(NamedTuple):
    sites: list[Index]  # the best open sites, then those that they improved on; none if infeasible
    bound: float  # no choice in the table costs less


def solve_table(table: CostTable, nodes: int) -> Solved:
    """By branch and bound, for at most so many nodes, from the sites that are open now."""
    sites, clients, pairs = len(table.fixed), len(table.load), np.arange(len(table.cost))
    least = np.full(clients, np.inf)
    np.minimum.at(least, table.client, table.cost)
    if np.isinf(least).any():
        return Solved([], np.inf)
    unit = (np.abs(table.fixed[table.opened]).sum() + np.abs(least).sum()) / clients or 1.0
    total = table.load.sum() or 1.0
    load, room = table.load / total * sites, np.minimum(table.capacity / total, 1) * sites
    limited = np.flatnonzero(room < sites)

    def by_pair(values: Array, rows: Index, count: int) -> Any:
        return sparse.csr_array((values, (rows, pairs)), (count, len(pairs)))

    at_site, ones = by_pair(load[table.client], table.site, sites), np.ones(len(pairs))
    rules: Any = [
        ([None, by_pair(ones, table.client, clients)], 1, 1),
        ([-by_pair(ones, table.site, sites).T, sparse.eye_array(len(pairs))], -np.inf, 0),
        ([-sparse.diags_array(room, format="csr")[limited], at_site[limited]], -np.inf, 0),
        ([sparse.csr_array(room[None]), None], load.sum() * (1 - 1e-9), np.inf),
        ([sparse.csr_array(np.ones((1, sites))), None], table.fewest, min(table.most, sites)),
    ]
    heights = [clients, len(pairs), len(limited), 1, 1]
    program = Program(
        cost=np.append(table.fixed, table.cost) / unit,
        matrix=sparse.block_array([blocks for blocks, _, _ in rules]),
        low=np.repeat([float(low) for _, low, _ in rules], heights),
        high=np.repeat([float(high) for _, _, high in rules], heights),
        least=np.append(table.kept, 0 * ones),
        most=np.ones(sites + len(pairs)),
        integers=sites,
    )
    now = np.append(np.isin(np.arange(sites), table.opened), table.site == table.home[table.client])
    start = np.arange(len(now)), now.astype(float)
    found = solve(program, start, mip_max_nodes=nodes, mip_rel_gap=GAP, **LEAN)
    solutions = [] if found.values is None else [found.values, *found.earlier]
    return Solved([np.flatnonzero(x[:sites] > 0.5) for x in solutions], found.bound * unit)


def solve_regions(table: CostTable, labels: Index, nodes: int) -> Index:
    """Better sites for each region, which keeps its own clients. `labels` are by open site."""
    found = []
    for own in members(labels, labels.max() + 1):
        region = table.opened[own]
        rows = np.flatnonzero(np.isin(table.territory, region))
        part = _within(table, rows)
        solved = solve_table(part, nodes).sites if len(part.load) else []
        found.append(rows[solved[0]] if solved else region)
    return np.sort(np.concatenate(found))


def _within(table: CostTable, rows: Index) -> CostTable:
    """Among these sites, for the clients that they serve. A count that is fixed stays so."""
    place = np.full(len(table.fixed), -1)
    place[rows] = np.arange(len(rows))
    served = place[table.home] >= 0
    pairs = served[table.client] & (place[table.site] >= 0)
    part = CostTable(
        client=(np.cumsum(served) - 1)[table.client[pairs]],
        site=place[table.site[pairs]],
        cost=table.cost[pairs],
        load=table.load[served],
        home=place[table.home[served]],
        fixed=table.fixed[rows],
        capacity=table.capacity[rows],
        kept=table.kept[rows],
        territory=place[table.territory[rows]],
        fewest=1,
        most=len(rows),
    )
    count = len(part.opened)
    return replace(part, fewest=count, most=count) if table.fewest == table.most else part
