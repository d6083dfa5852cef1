"""Routed vans' days, from the table of routes: an empty move and the tours on either side of it."""

import numpy as np
import pandas as pd

from ...data.terms import Index


def van_days(routes: pd.DataFrame) -> pd.DataFrame:
    """The `hours` and `stops` from depot to depot, for each empty move among these vans' routes."""
    tours, moves = (routes[routes["level"] == level] for level in ("local", "empty"))
    days = moves[["hours", "stops"]].astype(float)
    amounts = np.vstack([tours[["hours", "stops"]].to_numpy(float), np.zeros(2)])
    for column in ("after", "before"):
        days += amounts[tour_rows(tours, moves, column)]
    return days


def tour_rows(tours: pd.DataFrame, moves: pd.DataFrame, column: str) -> Index:
    """The row of the tour that each move names in this column; -1 for none."""
    numbers = pd.MultiIndex.from_arrays([tours["district"], tours["tour"].astype(float)])
    named = pd.MultiIndex.from_arrays([moves["district"], moves[column].astype(float).fillna(-1)])
    return np.asarray(numbers.get_indexer(named), np.intp)
