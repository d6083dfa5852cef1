"""The best set of open sites within `sites.max_changes`, judged by the planned cost.

Where there are few choices, all are priced. Otherwise estimates rank the moves from the best set
so far, and the likeliest are priced, until none gains or the work allowed is spent.
"""

from itertools import combinations, islice

import numpy as np

from ...data.terms import KINDS
from ..siting.instance import Instance
from .estimates import Estimator
from .moves import Hurdles
from .open_sites import OpenSites, Price, price_sites
from .options import Options

PRICING_WORK = 150_000  # pieces assigned and priced, in one search
OVERHEAD = 1_500  # what pricing any network takes, in pieces
LEAST_PRICED = 8
WIDTH = 6  # moves priced from one set of sites
PAIRED = 6  # the best moves, which are also tried two at a time


def affordable(instance: Instance) -> int:
    """How many sets of sites one search may price."""
    return max(PRICING_WORK // (len(instance.points) + OVERHEAD), LEAST_PRICED)


class Pricer:
    """Sets of the options' sites at their planned cost, each priced once."""

    def __init__(self, instance: Instance, options: Options) -> None:
        self.instance, self.options, self.hurdles = instance, options, Hurdles(options)
        self.known: dict[OpenSites, Price] = {}
        self.most_stranded = 0  # a set that leaves more terminals far from an airport is no choice

    def widen(self, options: Options) -> None:
        """Take options that hold the same sites under the same ids, and more."""
        self.options, self.hurdles = options, Hurdles(options)

    def surcharge(self, opened: OpenSites) -> float:
        """A day: the one-off costs spread over the years, and the hurdles of the moves."""
        return self.options.spread_cost(opened) + self.hurdles(opened)

    def price(self, opened: OpenSites) -> Price:
        if opened not in self.known:
            self.known[opened] = price_sites(self.instance, self.options.table(opened))
        return self.known[opened]

    def value(self, opened: OpenSites) -> float:
        """The objective with its surcharge. Infinite for a set that is no choice."""
        if not self.options.allows(opened):
            return np.inf
        price = self.price(opened)
        if price.idle or price.stranded > self.most_stranded:
            return np.inf
        return price.objective + self.surcharge(opened)

    def rank(self, opened: OpenSites) -> tuple[float, int, list[str]]:
        """Of two that cost the same to the cent, the one with fewer changes comes first."""
        return round(self.value(opened), 2), len(self.options.changes(opened)), sorted(opened)


def best_sites(pricer: Pricer, starts: list[OpenSites], movable: list[str]) -> OpenSites:
    """The best way found to open and close the `movable` sites. The first start has no changes."""
    options, budget = pricer.options, affordable(pricer.instance)
    every = list(islice(options.every_choice(starts[0], movable), budget + 1))
    if len(every) <= budget:
        return min([*every, *starts], key=pricer.rank)
    estimator = Estimator(pricer.instance, options, starts[0])
    limit, expanded = len(pricer.known) + budget, set()
    tried = [start for start in starts if start == starts[0] or options.allows(start)]
    for site in hard_to_estimate(options, movable, budget // 3):
        alone = starts[0] ^ {site}
        estimator.correct(site, pricer.price(alone).objective - pricer.price(starts[0]).objective)
        tried.append(alone)
    base: OpenSites | None = starts[0]
    while base is not None and len(pricer.known) < limit:
        expanded.add(base)
        fresh = [one for one in _proposals(pricer, estimator, base, movable) if one not in tried]
        tried += fresh[: min(WIDTH, limit - len(pricer.known), budget // 3)]
        leaders = sorted(tried, key=pricer.rank)[:2]
        if np.isinf(pricer.value(leaders[0])):  # nothing works yet, so go where the estimates lead
            leaders = fresh[:1] if len(expanded) < budget else []
        base = next((one for one in leaders if one not in expanded), None)
    return min(tried, key=pricer.rank)


def hard_to_estimate(options: Options, sites: list[str], most: int) -> list[str]:
    """Those of the upper tiers, hubs first: their worth lies in paths that estimates do not see."""
    upper = [site for site in sites if options.kind[site] != "consolidation"]
    return sorted(upper, key=lambda site: -KINDS.index(options.kind[site]))[:most]


def _proposals(
    pricer: Pricer, estimator: Estimator, base: OpenSites, movable: list[str]
) -> list[OpenSites]:
    """The allowed sets near `base`, the likeliest first."""
    options = estimator.options

    def added(opened: OpenSites, move: frozenset[str]) -> float:
        surcharge = pricer.surcharge(opened ^ move) - pricer.surcharge(opened)
        return estimator.score(opened, move) + surcharge

    scores = {move: added(base, move) for move in options.steps(base, movable)}
    ranked = sorted(scores, key=lambda move: scores[move] / len(move))
    made = options.changes(base)
    undoings = [move for move in ranked if move <= made][:PAIRED]
    singles = [move for move in ranked if len(move) == 1 and not move & made][:PAIRED]
    for first, second in combinations(dict.fromkeys(ranked[:PAIRED] + singles + undoings), 2):
        if not first & second and options.allows(base ^ first ^ second):
            scores[first | second] = added(base, first | second)

    # Many moves at once: each in turn, if it still gains after those before it.
    reached, gained = base, 0.0
    for move in ranked:
        mends = options.faults(reached ^ move) - options.faults(reached)
        if (scores[move] >= 0 and mends >= 0) or mends > 0 or move & (reached ^ base):
            continue
        if options.within_limit(reached ^ move) and ((gain := added(reached, move)) < 0 or mends):
            reached, gained = reached ^ move, gained + gain
    scores[reached ^ base] = gained
    moves = sorted(scores, key=scores.__getitem__)
    return [base ^ move for move in moves if move and options.allows(base ^ move)]
