"""What each decision is worth: the cost a day of undoing it alone, while all the others stand."""

from typing import NamedTuple

import numpy as np
import pandas as pd

from .estimates import Estimator
from .moves import moves
from .open_sites import OpenSites
from .options import Options
from .search import Pricer, affordable

UNDO_ROUNDS = 4

Decision = frozenset[str]
"""One site that stays, closes or opens, or the two sites of a move."""


class Worth(NamedTuple):
    worth: float  # one-off costs, lateness and unserved parcels included
    late_worth: float  # the part of it that is the price of lateness
    basis: str  # "priced", "estimated", or "needed" if the network cannot do without the site


NEEDED = Worth(np.nan, np.nan, "needed")


def decided_sites(options: Options, opened: OpenSites) -> list[str]:
    """Those that stay, close or open."""
    involved = options.today | opened
    return [
        s for s in options.sites["id"] if s in involved and options.kind[s] in options.listed_kinds
    ]


def decisions(options: Options, opened: OpenSites) -> list[Decision]:
    alone = [frozenset([site]) for site in decided_sites(options, opened)]
    return [*alone, *map(frozenset, moves(options, opened))]


def worths(pricer: Pricer, opened: OpenSites) -> dict[Decision, Worth]:
    """Estimated, hubs apart, where there are too many to price or nothing is left to decide."""
    every = decisions(pricer.options, opened)
    if pricer.options.changeable and _can_price_all(pricer, opened):
        return {one: _priced(pricer, opened, one) for one in every}
    estimator = Estimator(pricer.instance, pricer.options, opened)
    covered = [one for one in every if estimator.covers(one)]
    by_road = dict(zip(covered, estimator.by_road(opened, covered).tolist(), strict=True))
    return {
        one: _estimated(estimator, opened, one, by_road[one])
        if one in by_road
        else _priced(pricer, opened, one)
        for one in every
    }


def without_regrets(pricer: Pricer, opened: OpenSites) -> OpenSites:
    """These sites, less each free decision that does not pay, and with any other site that does.

    The most doubtful are tried first, so that few prices are outdated by a later undoing.
    """
    for _ in range(UNDO_ROUNDS if _can_price_all(pricer, opened) else 1):
        before = opened
        for decision in _doubtful(pricer, opened):
            if not decision & (opened ^ before):
                opened = min(opened, opened ^ decision, key=pricer.rank)
        if opened == before:
            break
    return opened


def change_table(options: Options, opened: OpenSites, found: dict[Decision, Worth]) -> pd.DataFrame:
    """`Network.changes`: closings, openings, then what stays, each by falling worth."""
    sites = options.table(decided_sites(options, opened))
    stands, stays = (sites["id"].isin(list(ids)) for ids in (options.today, opened))
    figures = pd.DataFrame([found[frozenset([s])] for s in sites["id"]], columns=Worth._fields)
    pairs = [sorted(decision) for decision in found if len(decision) == 2]
    other_end = {one: other for pair in pairs for one, other in (pair, pair[::-1])}
    together = {site: found[frozenset([site, other])].worth for site, other in other_end.items()}
    table = sites[["id", "name", "kind"]].assign(
        action=np.select([stands & stays, stands], ["keep", "close"], "open"),
        worth=figures["worth"].round(2),
        year=np.where(stands & stays, np.nan, 1.0),
        one_off_cost=sites["id"].map(options.one_off).where(stands != stays, 0.0),
        late_worth=figures["late_worth"].round(2),
        basis=figures["basis"],
        move=sites["id"].map(other_end),
        move_worth=sites["id"].map(together).astype(float).round(2),
        **{name: sites[name] for name in ("status", "lat", "lon")},
    )
    order = np.lexsort((-table["worth"].fillna(np.inf), stays, stands & stays))
    text = dict.fromkeys(["id", "name", "kind", "action", "basis", "move", "status"], "str")
    return table.iloc[order].reset_index(drop=True).astype(text)


def _can_price_all(pricer: Pricer, opened: OpenSites) -> bool:
    return len(decided_sites(pricer.options, opened)) <= affordable(pricer.instance)


def _doubtful(pricer: Pricer, opened: OpenSites) -> list[Decision]:
    """The decisions to price undone, by rising estimate: those that seem to lose, and if there
    are few enough, all that the table of changes will show."""
    options, free = pricer.options, frozenset(pricer.options.changeable)
    shown = decisions(options, opened)
    every = dict.fromkeys([*shown, *(frozenset([site]) for site in options.changeable)])
    undoable = [one for one in every if one <= free and options.allows(opened ^ one)]
    if not undoable:
        return []
    estimator, now = Estimator(pricer.instance, options, opened), pricer.surcharge(opened)
    added = {
        one: estimator.score(opened, one) + pricer.surcharge(opened ^ one) - now
        if estimator.covers(one)
        else -np.inf
        for one in undoable
    }
    ranked = sorted(undoable, key=added.__getitem__)
    losing = [one for one in ranked if added[one] < 0][: affordable(pricer.instance)]
    wanted = {*losing, *shown} if _can_price_all(pricer, opened) else set(losing)
    return [one for one in ranked if one in wanted]


def _priced(pricer: Pricer, opened: OpenSites, decision: Decision) -> Worth:
    before, after = pricer.price(opened), pricer.price(opened ^ decision)
    if np.isinf(after.cost) or after.stranded > max(pricer.most_stranded, before.stranded):
        return NEEDED
    worth = after.objective - before.objective + _once(pricer.options, opened, decision)
    return Worth(worth, after.late_cost - before.late_cost, "priced")


def _estimated(
    estimator: Estimator, opened: OpenSites, decision: Decision, by_road: float
) -> Worth:
    options = estimator.options
    airport = any(options.kind[site] == "airport" for site in decision)
    priceless = options.scenario.service.unserved_cost is None or airport
    if priceless and estimator.change(opened, decision).short > 0:
        return NEEDED
    added = estimator.score(opened, decision) + by_road
    return Worth(added + _once(options, opened, decision), np.nan, "estimated")


def _once(options: Options, opened: OpenSites, decision: Decision) -> float:
    return options.spread_cost(opened ^ decision) - options.spread_cost(opened)
