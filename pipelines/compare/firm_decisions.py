"""Which of a plan's decisions are made again in every variation of it."""

from collections.abc import Mapping

import numpy as np
import pandas as pd
from scipy.optimize import linear_sum_assignment

from ...data import geo
from ...data.scenario.settings import EARTH_RADIUS_KM, KM_PER_MILE
from ...data.terms import Mask

SAME_AREA_KM = 10 * KM_PER_MILE  # within which one would look for a building in any case
COLUMNS = [
    "id",
    "name",
    "kind",
    "action",
    "parcels",
    "survives",
    "share",
    "undone_by",
    "lat",
    "lon",
]


def decision_table(
    listed: pd.DataFrame, terminals: pd.DataFrame, variations: Mapping[str, pd.DataFrame | None]
) -> pd.DataFrame:
    """`decisions.csv`, the firmest first and then the busiest. A fixed site is no decision.

    `variations` has the terminals of each by its name, or None if it could not be planned. Nothing
    is known to survive one of those.
    """
    chosen = terminals[terminals["status"] != "fixed"]
    existing = listed[listed["status"] == "optional"]
    closed = existing[~_stands(existing, terminals)]
    actions = np.where(chosen["status"] == "optional", "keep", "open")
    table = pd.concat([chosen.assign(action=actions), closed.assign(action="close")])
    undone = np.ones((len(table), len(variations)), bool)
    new = (chosen["status"] == "new").to_numpy()
    for column, others in enumerate(variations.values()):
        if others is not None:
            again = chosen["id"].isin(others["id"]).to_numpy(copy=True)
            again[new] = matched(chosen[new], others[others["status"] == "new"])
            undone[:, column] = np.append(~again, _stands(closed, others))
    names = np.array(list(variations))
    table = table.assign(
        survives=~undone.any(axis=1),
        share=1 - undone.mean(axis=1),
        undone_by=pd.array(["; ".join(names[row]) or None for row in undone], "str"),
    )
    return table[COLUMNS].sort_values(["share", "parcels"], ascending=False, ignore_index=True)


def matched(terminals: pd.DataFrame, others: pd.DataFrame) -> Mask:
    """Which terminals have one of their kind near by in `others`, none of which counts twice."""
    found = np.zeros(len(terminals), bool)
    for kind, theirs in others.groupby("kind"):
        rows = np.flatnonzero(terminals["kind"] == kind)
        apart = geo.distance_matrix(
            geo.points_of(terminals.iloc[rows]), geo.points_of(theirs), EARTH_RADIUS_KM
        )
        near = apart <= SAME_AREA_KM
        # As many pairs as can be, and of those the closest.
        ours, partners = linear_sum_assignment(np.where(near, apart, SAME_AREA_KM * near.size))
        found[rows[ours]] = near[ours, partners]
    return found


def _stands(listed: pd.DataFrame, terminals: pd.DataFrame) -> Mask:
    """Under strategy `none`, a site of both services stands as two, with the network in the id."""
    ids = terminals["id"][terminals["status"] != "new"]
    whole = ids[~ids.isin(listed["id"])].str.replace(r"-(air|ground)$", "", regex=True)
    return np.asarray(listed["id"].isin([*ids, *whole]), bool)
