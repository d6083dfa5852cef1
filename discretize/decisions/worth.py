"""What each decision is worth: the cost a day of undoing it alone, while all the others stand."""

from typing import NamedTuple

import numpy as np
import pandas as pd

from .estimates import Estimator
from .open_sites import OpenSites
from .options import Options
from .search import Pricer, affordable

UNDO_ROUNDS = 6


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


def worths(pricer: Pricer, opened: OpenSites) -> dict[str, Worth]:
    """By id. A network with too many decisions to price each has them estimated, hubs apart."""
    options = pricer.options
    sites = decided_sites(options, opened)
    if len(sites) <= affordable(pricer.instance):
        return {site: _priced(pricer, opened, site) for site in sites}
    estimator = Estimator(pricer.instance, options, opened)
    return {
        site: _estimated(estimator, opened, site)
        if site in estimator.role
        else _priced(pricer, opened, site)
        for site in sites
    }


def without_regrets(
    pricer: Pricer, opened: OpenSites, undo: bool
) -> tuple[OpenSites, dict[str, Worth]]:
    """These sites with their worths, after any `undo` of the free decisions that do not pay."""
    options = pricer.options
    for _ in range(UNDO_ROUNDS * undo):
        found = worths(pricer, opened)
        doubtful = [s for s in options.changeable if found.get(s, NEEDED).worth < 0]
        better = opened
        for site in sorted(doubtful, key=lambda s: found[s].worth)[: affordable(pricer.instance)]:
            better = min(better, better ^ {site}, key=pricer.rank)
        if better == opened:
            return opened, found
        opened = better
        if any(one.basis == "estimated" for one in found.values()):
            break
    return opened, worths(pricer, opened)


def change_table(options: Options, opened: OpenSites, found: dict[str, Worth]) -> pd.DataFrame:
    """`Network.changes`: closings, openings, then what stays, each by falling worth."""
    sites = options.table(decided_sites(options, opened))
    stands, stays = (sites["id"].isin(list(ids)) for ids in (options.today, opened))
    figures = pd.DataFrame([found[site] for site in sites["id"]], columns=Worth._fields)
    table = sites[["id", "name", "kind"]].assign(
        action=np.select([stands & stays, stands], ["keep", "close"], "open"),
        worth=figures["worth"].round(2),
        year=np.where(stands & stays, np.nan, 1.0),
        one_off_cost=sites["id"].map(options.one_off).where(stands != stays, 0.0),
        late_worth=figures["late_worth"].round(2),
        basis=figures["basis"],
        **{name: sites[name] for name in ("status", "lat", "lon")},
    )
    order = np.lexsort((-table["worth"].fillna(np.inf), stays, stands & stays))
    text = dict.fromkeys(["id", "name", "kind", "action", "basis", "status"], "str")
    return table.iloc[order].reset_index(drop=True).astype(text)


def _priced(pricer: Pricer, opened: OpenSites, site: str) -> Worth:
    before, after = pricer.price(opened), pricer.price(opened ^ {site})
    if np.isinf(after.cost) or after.stranded > max(pricer.most_stranded, before.stranded):
        return NEEDED
    worth = after.objective - before.objective + _once(pricer.options, opened, site)
    return Worth(worth, after.late_cost - before.late_cost, "priced")


def _estimated(estimator: Estimator, opened: OpenSites, site: str) -> Worth:
    options, move = estimator.options, frozenset([site])
    priceless = options.scenario.service.unserved_cost is None or options.kind[site] == "airport"
    if priceless and estimator.change(opened, move).short > 0:
        return NEEDED
    return Worth(estimator.score(opened, move) + _once(options, opened, site), np.nan, "estimated")


def _once(options: Options, opened: OpenSites, site: str) -> float:
    return options.spread_cost(opened ^ {site}) - options.spread_cost(opened)
