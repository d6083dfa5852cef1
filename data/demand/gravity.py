"""Flows that decay with distance: a doubly constrained gravity model between clusters of zones.

The flow from i to j is a_i·b_j·exp(−β·d_ij). The factors a and b make each cluster send its
pickups and receive its deliveries, and β makes the mean distance the one asked for.
"""

import numpy as np
import pandas as pd
from scipy.special import i0e, i1e

from ..errors import InputError
from ..geo import centres, distance, distance_matrix, equal_groups, points_of
from ..scenario.settings import Scenario
from ..terms import Array, Index

CLUSTERS = 400
STEEPEST = 600.0
"""The largest β times the longest distance: beyond it, exp underflows."""
TOLERANCE = 0.005
BALANCING_STEPS = 1500


def decaying_flows(
    zones: pd.DataFrame, scenario: Scenario, service: str
) -> tuple[Index, pd.DataFrame]:
    """Each zone's cluster, and one service's parcels a day between clusters."""
    points = points_of(zones)
    area = zones["area"].to_numpy()
    sent, received = (zones[name].to_numpy() for name in (f"{service}_pickups", service))
    total = received.sum()
    # Area counts too, or one cluster would span a whole thin state.
    groups = equal_groups(points, (sent + received) / total + area / area.sum(), CLUSTERS)
    origins, spread_out = _spread(points, area, sent, groups, scenario.earth_radius)
    destinations, spread_in = _spread(points, area, received, groups, scenario.earth_radius)
    apart = distance_matrix(origins, destinations, scenario.earth_radius)
    distances = _mean_distance(apart, (spread_out[:, None] + spread_in) / 2)
    shares = _calibrated(
        distances,
        np.bincount(groups, sent) / total,
        np.bincount(groups, received) / total,
        scenario,
        strict=service == "deferred" or not zones["deferred"].any(),
    )
    origin, destination = np.nonzero(shares > 1e-18)
    parcels = shares[origin, destination] * total
    return groups, pd.DataFrame({"origin": origin, "destination": destination, "parcels": parcels})


def _spread(
    points: Array, area: Array, weights: Array, groups: Index, radius: float
) -> tuple[Array, Array]:
    """Each cluster's centre, and the mean square distance of its customers from it."""
    middle = centres(points, weights, groups)
    square = distance(points, middle[groups], radius) ** 2 + area / (2 * np.pi)
    weights = weights + 1e-12 * weights.max()
    return middle, np.bincount(groups, weights * square) / np.bincount(groups, weights)


def _mean_distance(apart: Array, variance: Array) -> Array:
    """Mean distance between two round normal clouds (the mean of a Rice distribution)."""
    x = apart**2 / (4 * variance)
    return np.asarray(np.sqrt(variance * np.pi / 2) * ((1 + 2 * x) * i0e(x) + 2 * x * i1e(x)))


def _calibrated(
    distances: Array, sent: Array, received: Array, scenario: Scenario, strict: bool
) -> Array:
    """The flows as shares. A mean that is out of reach is an error if `strict`, else approached."""
    target = scenario.demand.mean_distance or 0.0
    excess = distances - distances.min(axis=1, keepdims=True)
    longest = float(excess.max()) or 1.0

    def mean(steepness: float) -> float:
        return float((shares(steepness) * distances).sum())

    def shares(steepness: float) -> Array:
        return _balanced(np.exp(-steepness * excess / longest), sent, received)

    low, high = 0.0, 0.0
    reached = widest = mean(0)
    while reached > target and high < STEEPEST:
        low, high = high, min(max(3 * high, 2.0), STEEPEST)
        reached = mean(high)
    if strict and (target > widest * (1 + TOLERANCE) or reached > target * (1 + TOLERANCE)):
        raise InputError(
            f"demand.mean_distance = {target:g} cannot be met. With these pickups and deliveries "
            f"it can be from {mean(STEEPEST):,.1f} to {widest:,.1f} {scenario.distance_unit}, the "
            "mean when distance plays no part. Give a value in that range, or demand.flows."
        )
    if high > 0 and reached < target:
        from scipy.optimize import brentq  # slow to import, and few runs need it

        high = brentq(lambda steepness: mean(steepness) - target, low, high, rtol=1e-5)
    return shares(high)


def _balanced(kernel: Array, sent: Array, received: Array) -> Array:
    """The kernel scaled by rows and columns in turn, until both sums are as given."""
    columns = np.ones(len(received))
    for _ in range(BALANCING_STEPS):  # einsum, as BLAS sums differently on different threads
        rows = sent / np.maximum(np.einsum("ij,j->i", kernel, columns), 1e-300)
        arriving = np.einsum("ij,i->j", kernel, rows)
        if np.abs(arriving * columns - received).sum() < 1e-6:
            break
        columns = received / np.maximum(arriving, 1e-300)
    # Whatever is still unbalanced is spread evenly, so that no parcel is lost.
    shares = rows[:, None] * kernel * columns
    shares *= np.minimum(sent / np.maximum(shares.sum(axis=1), 1e-300), 1)[:, None]
    shares *= np.minimum(received / np.maximum(shares.sum(axis=0), 1e-300), 1)
    unsent = np.maximum(sent - shares.sum(axis=1), 0)
    awaited = np.maximum(received - shares.sum(axis=0), 0)
    return np.asarray(shares + np.outer(unsent, awaited) / max(awaited.sum(), 1e-300))
