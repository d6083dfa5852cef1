"""Where one more consolidation terminal, or one that moves, would do most good.

A limited number of changes needs such places, as each of a free plan's new sites counts on all the
others.
"""

import numpy as np
import pandas as pd

from ...data import geo
from ...data.terms import PARENTS
from ..location.choice import nearest
from ..siting.candidates import new_sites
from ..siting.instance import Instance
from ..siting.tiers import TierChoice, consolidation_tier
from .estimates import NEIGHBOURS

SITES_TRIED = 32  # in each territory


def promising_sites(instance: Instance, standing: pd.DataFrame) -> pd.DataFrame:
    """In each standing terminal's territory: the best place for a second, and the best instead."""
    found = [standing[:0]]
    parents = {kind: sites for kind in PARENTS if len(sites := standing[standing["kind"] == kind])}
    for network in instance.networks if instance.inputs.scenario.sites.allow_new else ():
        own = standing[(standing["kind"] == "consolidation") & (standing["network"] == network)]
        if len(own := own[own["status"] != "new"]):
            tier = consolidation_tier(instance, network, None, new_sites([], []), parents)
            sites = tier.candidates.iloc[_best_rows(tier, own)]
            found.append(sites.assign(kind="consolidation", network=network))
    return pd.concat(found, ignore_index=True)


def _best_rows(tier: TierChoice, standing: pd.DataFrame) -> list[int]:
    choice, rows = tier.choice, tier.find(standing)
    new = np.arange(tier.listed, len(choice.sites))
    home = choice.nearest(rows)[1]
    piece = nearest(choice.sites[new], choice.clients, 1.0)[1]
    now = choice.serving(np.arange(len(home)), rows[home])
    gaps = geo.distance_matrix(choice.sites[rows], choice.sites[rows], 1.0)
    best = []
    for terminal, near in enumerate(np.argsort(gaps, axis=1, kind="stable")[:, :NEIGHBOURS]):
        if not (inside := home[piece] == terminal).any():
            continue
        weight = np.cumsum(np.sqrt(choice.load[piece[inside]]))  # towns are tried more closely
        sample = np.searchsorted(weight, np.linspace(0, weight[-1], SITES_TRIED))
        tried, clients = np.unique(new[inside][sample]), np.flatnonzero(np.isin(home, near))
        cost = choice.serving(clients[:, None], tried)
        for others in (now[clients], np.where(home[clients] == terminal, np.inf, now[clients])):
            total = np.minimum(cost, others[:, None]).sum(axis=0) + choice.fixed[tried]
            best.append(int(tried[total.argmin()]))
    return best
