"""The zones' areas and the region around them, which depend on each other."""

import numpy as np
import pandas as pd
import shapely

from . import bundled, service_area
from .areas import cell_areas, rough_areas
from .geo import Plane, unit_vectors
from .journal import Journal
from .shapes import from_plane, to_plane
from .terms import Array
from .wording import counted

KM = 1 / 6371.0088  # as a share of the earth's radius
LONE_ZONE_KM2 = 100.0
SMALLEST_ZONE_KM2 = 0.001


def plane_around(zones: pd.DataFrame, radius: float) -> Plane:
    """A flat map centred on the zones."""
    return Plane(unit_vectors(zones["lat"], zones["lon"]).mean(axis=0), radius)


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
    xy = plane.flatten(unit_vectors(zones["lat"], zones["lon"]))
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
            parts.append(service_area.around(xy[~in_us], areas[~in_us]))
    region = shapely.union_all([part for part in parts if part.area > 0])
    if region.area == 0:
        region = service_area.around(xy, areas)
    region = service_area.holding(region, xy, areas)

    if unknown.any():
        estimate = np.maximum(cell_areas(xy, region)[unknown], SMALLEST_ZONE_KM2 * square_km)
        if not unknown.all():
            # Among zones of known size, one without land is a building or a post office.
            spare = max(region.area - areas[~unknown].sum(), 0.0)
            estimate = estimate * np.clip(spare / estimate.sum(), 0.1, 1)
        areas[unknown] = estimate
        journal.warnings.append(
            f"{counted(int(unknown.sum()), 'zone')} had no area, so it was estimated from the "
            "spacing of the zones. Van costs depend on it: give area_sq_mi, area_sq_km or polygons."
        )
    return areas, from_plane(region, plane)
