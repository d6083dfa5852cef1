"""Sites settled at their real costs and under their capacities, among a shortlist.

The annealer sends every client to its nearest site on the sphere. Here clients go where they
really would: a short list of candidates is solved as an integer program, and a long one is searched
near the sites that are open, by interchange or, where capacities bind, region by region.
"""

from collections.abc import Callable
from dataclasses import dataclass, replace

import numpy as np

from ...data.terms import Index
from .capacities import Links, assign, linked_cost
from .choice import Choice
from .exact import solve_regions, solve_table
from .groups import region_labels
from .interchange import interchange
from .shortlist import CostTable, alternatives, cost_table, territories

Correction = Callable[[Choice], Choice]
"""The same choice, with the real `fixed` and `onward` costs of its sites."""

MOST_EXACT = 150  # candidates that are all put into one program
DISTINCT_SITES = 40  # up to which that program gets all its nodes
PROGRAM_PAIRS = 12_000  # of a group of clients and a site, in that program
GROUPS_PER_SITE, FEWEST_GROUPS = 25, 120
EXACT_WORK, REGION_WORK = 4_000_000, 100_000  # nodes times pairs
PRICED_PAIRS = 600_000  # of a client and a site, in one round
ALTERNATIVES = (4, 16)  # for each open site: the least and the most
REGION_SITES = 16  # most open sites in a region
REGION_GROUPS, REGION_ALTERNATIVES = 12, 4  # for each open site
MOST_ROUNDS = 3
ENOUGH = 5e-4  # a round that saves less of the cost is the last


@dataclass(frozen=True)
class Trial:
    opened: Index
    links: Links
    cost: float
    out_of_reach: int  # clients with no site within the limit

    @property
    def rank(self) -> tuple[int, float, float]:
        """Keeping the limits comes first."""
        unserved = self.out_of_reach + len(self.links.cut_off)
        return unserved, float(self.links.excess.sum()), self.cost


def is_exact(choice: Choice, opened: Index) -> bool:
    """Whether one program can hold every candidate."""
    options = PROGRAM_PAIRS / _groups(choice, opened)
    return len(choice.sites) <= MOST_EXACT and options >= min(len(choice.sites), 8)


def tried_sites(choice: Choice, opened: Index, corrected: Correction) -> Trial:
    links = assign(choice, opened, whole=False)
    own = corrected(choice.among(opened))
    cost = linked_cost(own, np.arange(len(opened)), links)
    return Trial(opened, links, cost, int(choice.too_far(opened).sum()))


def refine(
    choice: Choice, starts: list[Index], corrected: Correction = lambda same: same
) -> list[Index]:
    """The best open sites that are found from these, then others that came close."""
    trials = [tried_sites(choice, start, corrected) for start in starts]
    best = min(trials, key=lambda trial: trial.rank)
    affordable = max(PRICED_PAIRS // (len(choice.clients) * 4 * ALTERNATIVES[0]), 1)
    for turn in range(min(affordable + best.links.diverted, MOST_ROUNDS)):
        known = {frozenset(trial.opened.tolist()) for trial in trials}
        found = _proposals(choice, best, corrected, turn)
        fresh = [rows for rows in found if frozenset(rows.tolist()) not in known]
        trials += [tried_sites(choice, rows, corrected) for rows in fresh]
        before, best = best, min(trials, key=lambda trial: trial.rank)
        settled = before.rank[:2] == best.rank[:2] and before.cost - best.cost <= ENOUGH * best.cost
        if settled and (is_exact(choice, best.opened) or not best.links.diverted):
            break
    ranked = sorted(trials, key=lambda trial: trial.rank)
    return [trial.opened for trial in ranked if trial.rank[:2] == best.rank[:2]]


def _proposals(choice: Choice, now: Trial, corrected: Correction, turn: int) -> list[Index]:
    opened, clients = now.opened, len(choice.clients)
    territory = territories(choice, opened, now.links)

    def table_of(rows: Index, groups: int, options: int) -> CostTable:
        place = np.searchsorted(rows, opened)
        return cost_table(
            corrected(choice.among(rows)),
            replace(now.links, site=place[now.links.site]),
            place[territory[rows]],
            clients=groups,
            options=options,
        )

    if is_exact(choice, opened):
        groups = _groups(choice, opened)
        options = min(PROGRAM_PAIRS // groups, max(PRICED_PAIRS // clients, 8))
        table = table_of(np.arange(len(choice.sites)), groups, options)
        # Many candidates that are much alike make a node slow, and branching on one gains little.
        alike = max(len(choice.sites) / DISTINCT_SITES, 1) ** 2
        return solve_table(table, int(EXACT_WORK / max(len(table.cost), 2_000) / alike)).sites[:3]
    if not now.links.diverted and not now.links.excess.any():
        each = int(np.clip(PRICED_PAIRS // (4 * clients), *ALTERNATIVES))
        rows = alternatives(choice, opened, now.links, territory, each)
        territories_seen = 2 if each > ALTERNATIVES[0] else 1  # far pairs take longest to price
        table = table_of(rows, len(now.links.client), territories_seen * len(rows) // len(opened))
        found = rows[interchange(table)]
        if (
            np.bincount(choice.nearest(found)[1], choice.load, len(found)) <= choice.capacity[found]
        ).all():
            return [found]
    rows = alternatives(choice, opened, now.links, territory, REGION_ALTERNATIVES)
    groups = max(REGION_GROUPS * len(opened), FEWEST_GROUPS)
    table = table_of(rows, groups, 2 * len(rows) // len(opened))
    nodes = REGION_WORK // max(REGION_SITES * len(table.cost) // len(opened), 1_000)
    regions = region_labels(choice.sites[rows[table.opened]], REGION_SITES, turn)
    return [rows[solve_regions(table, regions, max(nodes, 1))]]


def _groups(choice: Choice, opened: Index) -> int:
    return min(max(GROUPS_PER_SITE * len(opened), FEWEST_GROUPS), len(choice.clients))
