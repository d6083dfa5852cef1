"""A region's usual journeys, measured between samples of its zones."""

import numpy as np
import pandas as pd

from .. import geo
from ..places.land import bounds_around
from ..terms import Array, Index
from .roads import Survey
from .router import Router, Routes, place_keys
from .water import BRIDGED_KM, widest_water

ORIGINS, DESTINATIONS = 40, 500
BANDS_KM = np.array([0.01, 5, 12, 25, 50, 100, 200, 400, 800, 1600, 21_000])
FEWEST_JOURNEYS = 3
MARGIN_KM = 100.0

FAR_FROM_ROADS_KM = 25.0
THIN_CIRCUITY = 1.7
"""Real roads wind less than this over dry land, so a map that says more lacks too many."""
JUDGED_KM, FEWEST_JUDGED = 30.0, 20


def survey_region(router: Router, zones: pd.DataFrame, demand: Array, may_be_thin: bool) -> Survey:
    lat, lon = zones["lat"].to_numpy(float), zones["lon"].to_numpy(float)
    origins, destinations = _sample(demand, ORIGINS), _sample(demand, DESTINATIONS)
    keys = [place_keys(geo.unit_vectors(lat[at], lon[at])) for at in (origins, destinations)]
    routes = router.matrix(keys[0], keys[1])
    degrees = np.stack([lat, lon], axis=1)
    ends = degrees[origins.repeat(DESTINATIONS)], degrees[np.tile(destinations, ORIGINS)]
    thin = may_be_thin and _winds_too_much(routes, *ends)
    if thin:
        routes = router.matrix(keys[0], keys[1], thin)

    # A formula on the sphere has no fares, so a crossing says nothing to it.
    table = pd.DataFrame(routes._asdict()).query("boardings == 0 and straight_km > 0.01")
    table["by_road"] = table["weight"] * table["road_km"] / table["straight_km"]
    bands = table.groupby(np.digitize(table["straight_km"], BANDS_KM))
    means = bands.mean()[bands["straight_km"].nunique() >= FEWEST_JOURNEYS]
    means["pace"] = means["road_hours"] / means["road_km"].clip(lower=1e-6)
    shortest = max(router.trust.straight_km, 0.01)  # where the straight line holds alone
    means = means[means["straight_km"] > shortest].round(6)
    return Survey(
        straight_km=(shortest, *means["straight_km"].tolist()),
        by_road=(0.0, *means["by_road"].tolist()),
        weight=(0.0, *means["weight"].tolist()),
        pace=(0.0, *means["pace"].tolist()),
        thin=thin,
        bounds=bounds_around(lat, lon, MARGIN_KM),
    )


def share_far_from_roads(router: Router, zones: pd.DataFrame, demand: Array) -> float:
    """The share of the demand whose journeys rest mostly on the straight line."""
    sample = zones.iloc[_sample(demand, DESTINATIONS)]
    rows, places = router.places(place_keys(geo.points_of(sample)))
    return float(np.mean(places.gap_km[rows] > FAR_FROM_ROADS_KM))


def _sample(demand: Array, count: int) -> Index:
    """Zones at equal steps through the demand, so that a large one may come several times."""
    running = np.cumsum(demand + 1e-12 * (demand.max() or 1.0))
    return np.asarray(np.searchsorted(running, (np.arange(count) + 0.5) / count * running[-1]))


def _winds_too_much(routes: Routes, starts: Array, ends: Array) -> bool:
    judged = np.flatnonzero((routes.straight_km > JUDGED_KM) & (routes.boardings == 0))[::7]
    judged = judged[widest_water(starts[judged], ends[judged]) <= BRIDGED_KM]
    circuity = routes.road_km[judged] / routes.straight_km[judged]
    return len(np.unique(circuity)) >= FEWEST_JUDGED and bool(np.median(circuity) > THIN_CIRCUITY)
