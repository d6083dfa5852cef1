"""The zones' areas and the region around them, which depend on each other."""

import numpy as np
import pandas as pd
import shapely
from scipy.spatial import KDTree

from .. import bundled
from ..errors import InputError
from ..geo import Plane, points_of
from ..journal import Journal
from ..scenario.settings import EARTH_RADIUS_KM
from ..shapes import from_plane, to_plane
from ..terms import Array
from ..wording import counted
from . import service_area
from .areas import areas_by_island, rough_areas
from .land import SHORE_KM, country_of

KM = 1 / EARTH_RADIUS_KM  # as a share of the earth's radius
NEIGHBOURS = ("CA", "MX", "BS")
LONE_ZONE_KM2 = 100.0
SMALLEST_ZONE_KM2 = 0.001
LARGEST_REGION_KM2 = 60e6  # Europe and Asia together


def plane_around(zones: pd.DataFrame, radius: float) -> Plane:
    """A flat map centred on the zones."""
    return Plane(points_of(zones).mean(axis=0), radius)


def us_states_of(zones: pd.DataFrame) -> "pd.Series[str]":
    """The contiguous state in which each zone lies, or just offshore of which; else missing."""
    states = bundled.contiguous_states()
    lon, lat = zones["lon"].to_numpy(), zones["lat"].to_numpy()
    found = np.full(len(zones), None, object)
    # The outlines are coarse, so a second pass takes in beaches, keys and islands.
    for margin in (0.0, 0.05, 0.5):
        for code, outline in zip(states["state"], states["outline"], strict=True):
            west, south, east, north = np.add(outline.bounds, np.array([-1, -1, 1, 1]) * margin)
            near = (lon >= west) & (lon <= east) & (lat >= south) & (lat <= north)
            near[near] = pd.isna(found[near])
            if near.any():
                shape = outline.simplify(margin / 5).buffer(margin, 2) if margin else outline
                near[near] = shapely.intersects_xy(shape, lon[near], lat[near])
                if margin == 0.5 and near.any():  # Toronto and Tijuana are as close as any key
                    near[near] = ~np.isin(country_of(lat[near], lon[near]), NEIGHBOURS)
                found[near] = code
        if margin == 0.05 and pd.notna(found).sum() < len(zones) / 2:
            found[:] = None  # a table of Canada or Mexico, which comes close to the border
            break
    return pd.Series(found, index=zones.index, dtype="str")


def measure_region(
    zones: pd.DataFrame, state: "pd.Series[str]", radius: float, journal: Journal, whole: bool
) -> tuple[Array, shapely.Geometry]:
    """Every zone's area and the service area. `whole` says that the zones fill their states."""
    plane = plane_around(zones, radius)
    square_km = (KM * radius) ** 2
    xy = plane.flatten(points_of(zones))
    areas = zones["area"].where(zones["area"] > 0).to_numpy(float, copy=True)
    drawn = zones["shape"].notna().to_numpy() if "shape" in zones else np.zeros(len(zones), bool)
    parts = []
    if drawn.any():
        polygons = to_plane(zones["shape"].to_numpy()[drawn], plane)
        if np.isnan(areas[drawn]).any():
            journal.notes.append("Areas that the table does not give are those of the polygons.")
        areas[drawn] = np.where(np.isnan(areas[drawn]), shapely.area(polygons), areas[drawn])
        parts.append(service_area.from_polygons(polygons))
    unknown = ~(areas > 0)
    _check_unit(xy[~unknown], areas[~unknown] / square_km, square_km, journal)
    if unknown.any():
        areas[unknown] = rough_areas(xy, LONE_ZONE_KM2 * square_km)[unknown]
    areas = np.maximum(areas, SMALLEST_ZONE_KM2 * square_km)

    if not drawn.any():
        in_us = state.notna().to_numpy()
        if in_us.any():
            parts.append(
                service_area.from_states(xy[in_us], areas[in_us], state[in_us], plane, whole)
            )
        if not in_us.all():
            parts.append(service_area.from_land(xy[~in_us], areas[~in_us], ~unknown[~in_us], plane))
    region = shapely.union_all([part for part in parts if part.area > 0])
    if region.area == 0:
        region = service_area.from_land(xy, areas, ~unknown, plane)
    region = service_area.holding(region, xy, areas)

    if unknown.any():
        cells = areas_by_island(xy, region, SHORE_KM * KM * radius)
        estimate = np.maximum(cells[unknown], SMALLEST_ZONE_KM2 * square_km)
        if unknown.mean() < 0.5:  # in a table with gaps, a zone is no larger than its neighbours
            near = KDTree(xy[~unknown]).query(xy[unknown], k=[1, 2])[1]
            estimate = np.minimum(estimate, areas[~unknown][near].max(axis=1))
        areas[unknown] = estimate
        journal.warnings.append(
            f"{counted(int(unknown.sum()), 'zone')} had no area, so it was estimated from the "
            "spacing of the zones. Van costs depend on it: give area_sq_mi, area_sq_km or polygons."
        )
    return areas, from_plane(region, plane)


def _check_unit(xy: Array, areas_km2: Array, square_km: float, journal: Journal) -> None:
    """Catch areas in another unit than their header says, which could not fit on the ground."""
    total = areas_km2.sum()
    cure = "Check their unit: the header can say area_sq_mi, area_sq_km or area_sq_m."
    if total > LARGEST_REGION_KM2:
        raise InputError(
            f"{journal.source}: the areas add up to {total:,.0f} km², more than a continent. {cure}"
        )
    spanned = shapely.linestrings(xy).convex_hull.area / square_km if len(xy) >= 30 else 0
    if 0 < 20 * spanned < total:
        journal.warnings.append(
            f"{journal.source}: the areas add up to {total:,.0f} km², but the zones span only "
            f"{spanned:,.0f} km². {cure}"
        )
