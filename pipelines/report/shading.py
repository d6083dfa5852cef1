"""The map's two shadings: terminal density and cost to serve, zone by zone."""

from typing import Any

import numpy as np
import pandas as pd

from ...continuous.subregions import group_zones
from ...data.terms import Array
from ...discretize.network import Network
from .grid import Places
from .service import weighted_quantiles

MOST_ZONES = 100_000  # beyond this, the nearest neighbours are averaged
CLASSES = 7


def shading(network: Network, zones: pd.DataFrame, xy: Places) -> dict[str, Any]:
    """The zones' places and figures. The page gives each pixel its nearest zone's colour."""
    density = _terminal_density(network)
    known = density[np.isfinite(density) & (density > 0)]
    # An area that holds a few terminals, so that the legend has small round numbers.
    per_area = 10.0 ** np.ceil(-np.log10(np.median(known))) if len(known) else 1.0
    table = pd.DataFrame(
        {
            "x": xy[:, 0],
            "y": xy[:, 1],
            "area": zones["area"].where(np.isfinite(density)),
            "terminals": density * zones["area"] * per_area,
            "parcels": zones["parcels"],
            "cost": zones["cost_per_parcel"] * zones["parcels"],
        }
    )
    cells = table.groupby(_cells(xy))
    places, sums = cells[["x", "y"]].mean().round().astype(int), cells.sum()
    return {
        "merged": len(sums) < len(zones),
        "perArea": float(per_area),
        "x": places["x"].tolist(),
        "y": places["y"].tolist(),
        "density": _figures(sums["terminals"] / sums["area"], sums),
        "cost": _figures(sums["cost"] / sums["parcels"], sums),
    }


def _terminal_density(network: Network) -> Array:
    """The continuous solution's consolidation terminals per unit area, in each zone."""
    density = network.subregions.drop_duplicates("id").set_index("id")["density_consolidation"]
    try:
        labels, ids = group_zones(network.zones, network.scenario)
    except (KeyError, ValueError):  # the zones are too damaged to group
        return np.full(len(network.zones), np.nan)
    return np.asarray(density.reindex(ids).to_numpy(float)[labels])


def _cells(xy: Places) -> Any:
    """A label for each zone: its own, or that of the finest grid square that leaves few enough."""
    labels, side = np.arange(len(xy)), 32
    while len(labels) and labels.max() >= MOST_ZONES:
        labels, side = (
            pd.factorize(((xy - xy.min(axis=0)) // side) @ [1 << 31, 1])[0],
            side * 3 // 2,
        )
    return labels


def _figures(values: pd.Series, sums: pd.DataFrame) -> dict[str, Any]:
    """Values to three digits, and class breaks that span both the land and the parcels."""
    known = np.isfinite(values)
    usable = known & (values > 0)
    power = 10.0 ** (2 - np.floor(np.log10(values.where(usable, 1.0))))
    rounded = ((values * power).round() / power).round(12).tolist()
    if not usable.any():
        return {"values": rounded, "breaks": []}
    spans = [
        weighted_quantiles(values[usable].to_numpy(), sums[weight][usable].to_numpy(), [0.08, 0.92])
        for weight in ("area", "parcels")
    ]
    steps = np.geomspace(np.min(spans), np.max(spans), CLASSES - 1)
    for digits in (1, 2, 3):
        breaks = sorted({float(f"{step:.{digits}g}") for step in steps})
        if len(breaks) == len(steps) and np.allclose(
            breaks, steps, rtol=np.log(steps[1] / steps[0]) / 3
        ):
            break
    return {"values": rounded, "breaks": breaks}
