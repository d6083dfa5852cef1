"""A terminal that closes while another opens near by has moved, and the two are one decision."""

import numpy as np

from ...data import geo
from ...data.scenario.settings import changed_settings
from ...data.terms import Array
from ..siting.candidates import INERTIA
from .open_sites import OpenSites
from .options import Options

NEAR = 0.5  # of the way from the old site to the nearest other terminal


def moves(options: Options, opened: OpenSites) -> list[tuple[str, str]]:
    """Each site that closes, with the one of its kind that opens in its place."""
    changes, found = options.changes(opened), []
    for ids, points in options.tiers if changes - opened and changes & opened else ():
        stands, changed = np.isin(ids, list(opened)), np.isin(ids, list(changes))
        old, standing = np.flatnonzero(changed & ~stands), np.flatnonzero(stands)
        if not (len(old) and len(standing)):
            continue
        gaps: Array = geo.distance_matrix(points[old], points[standing], 1.0)
        for row, column in enumerate(gaps.argmin(axis=1)):
            next_nearest = np.delete(gaps[row], column).min(initial=np.inf)
            mutual = gaps[:, column].argmin() == row
            if changed[standing[column]] and mutual and gaps[row, column] <= NEAR * next_nearest:
                found.append((str(ids[old[row]]), str(ids[standing[column]])))
    return found


class Hurdles:
    """What a move to a site that nobody has listed must gain a day, beyond its one-off costs.

    That is a small share of a terminal's fixed cost, as in siting. It is also any rent that the
    move seems to save only because the user has given no rent for new sites.
    """

    def __init__(self, options: Options) -> None:
        scenario, sites = options.scenario, options.sites
        given = changed_settings(scenario).get("terminals", {})
        usual = sites["kind"].map(lambda kind: getattr(scenario.terminals, kind).fixed_cost)
        guessed = sites["kind"].map(lambda kind: "fixed_cost" not in given.get(kind, {}))
        seeming = (sites["site_fixed_cost"] - usual).clip(lower=0).fillna(0) * guessed
        self.options, self.new = options, frozenset(sites["id"][sites["status"] == "new"])
        self.of_leaving = dict(zip(sites["id"], INERTIA * usual + seeming, strict=True))

    def __call__(self, opened: OpenSites) -> float:
        pairs = moves(self.options, opened) if opened & self.new else []
        return float(sum(self.of_leaving[old] for old, new in pairs if new in self.new))
