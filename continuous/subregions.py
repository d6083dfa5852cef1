"""Groups of zones that share one set of densities."""

import numpy as np
import pandas as pd
from scipy.spatial import KDTree

from ..data import geo
from ..data.scenario.settings import Scenario
from ..data.terms import SERVICES, SIDES, Array, Index, customers_column, parcels_column

PARCELS = [parcels_column(service, side) for service in SERVICES for side in SIDES]
CUSTOMERS = [customers_column(service, side) for service in SERVICES for side in SIDES]
LLOYD_STEPS = 30


def group_zones(zones: pd.DataFrame, scenario: Scenario) -> tuple[Index, list[str]]:
    """Each zone's subregion, and the subregions' ids."""
    choice = scenario.continuous.subregions
    if isinstance(choice, int) and choice < len(zones):
        labels = _like_density(zones, choice, scenario.earth_radius)
        return labels, [f"S{number + 1}" for number in range(labels.max() + 1)]
    if isinstance(choice, int) or choice == "zones":
        return np.arange(len(zones)), list(zones["id"])
    labels, names = pd.factorize(zones["subregion"].fillna("").astype(str), sort=True)
    return labels, list(names)


def merge_zones(zones: pd.DataFrame, labels: Index) -> pd.DataFrame:
    """A table like the zones, with a row for each group."""
    if np.array_equal(labels, np.arange(len(zones))):
        return zones
    merged = zones[["area", *PARCELS, *CUSTOMERS]].groupby(labels).sum()
    points = geo.points_of(zones)
    merged["lat"], merged["lon"] = geo.lat_lon(
        geo.centres(points, zones["area"].to_numpy(), labels)
    )
    return merged


def group_mean(values: Array, weights: Array, labels: Index) -> Array:
    """The weighted mean in each group; the plain mean where a group has no weight."""
    weights = weights + 1e-12 * (weights.max(initial=0) or 1.0)
    return np.asarray(np.bincount(labels, weights * values) / np.bincount(labels, weights))


def _like_density(zones: pd.DataFrame, count: int, radius: float) -> Index:
    """k-means on place and log density.

    A group's width counts as much as one standard deviation of log density.
    """
    area, parcels = zones["area"].to_numpy(), zones[PARCELS].to_numpy().sum(axis=1)
    weights = np.sqrt(area * parcels) + 1e-9 * area  # between land and parcels, as terminals are
    density = np.log(parcels / area + 1e-3 * parcels.sum() / area.sum())
    points = geo.points_of(zones)
    width = np.sqrt(area.sum() / count)
    features = np.column_stack([points * radius / width, density / (density.std() or 1.0)])
    labels = geo.equal_groups(features, weights, count)
    for _ in range(LLOYD_STEPS):
        means = np.column_stack([group_mean(column, weights, labels) for column in features.T])
        nearest = np.asarray(KDTree(means).query(features)[1], np.intp)
        if len(np.unique(nearest)) < count or np.array_equal(nearest, labels):
            break
        labels = nearest
    return labels
