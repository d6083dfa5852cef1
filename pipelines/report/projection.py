"""The flat map that a page draws a region on."""

from typing import Any

import numpy as np
import shapely
from numpy.typing import ArrayLike

from ...data.geo import Plane, unit_vectors
from ...data.shapes import to_plane
from ...data.terms import Array


class Projection:
    """An equal-area map centred on a region, in distance units, with y running down the page.

    It has no seam at the date line and no trouble at the poles.
    """

    def __init__(self, region: shapely.Geometry, earth_radius: float) -> None:
        lon, lat = shapely.get_coordinates(shapely.segmentize(region, 1.0)).T
        edge = unit_vectors(lat, lon)
        # The mean leans toward the most detailed coast; the middle of the extent does not.
        rough = Plane(edge.mean(axis=0), earth_radius)
        flat = rough.flatten(edge)
        self.plane = Plane(rough.lift((flat.min(axis=0) + flat.max(axis=0)) / 2), earth_radius)
        flat = self.points(lat, lon)
        self.bounds: tuple[float, ...] = (*flat.min(axis=0).tolist(), *flat.max(axis=0).tolist())
        """Left, top, right and bottom of the region."""
        self.size = max(float(np.ptp(flat, axis=0).max()), 1e-3)
        """Its longer side."""

    def points(self, lat: ArrayLike, lon: ArrayLike) -> Array:
        """An (x, y) for each place."""
        return np.asarray(self.plane.flatten(unit_vectors(lat, lon)) * [1, -1])

    def shapes(self, geometry: Any) -> Any:
        """A polygon in longitude and latitude, or an array of them, on the map."""
        return shapely.transform(to_plane(geometry, self.plane), lambda xy: xy * [1, -1])

    def svg_path(self, geometry: shapely.Geometry, detail: int = 1500) -> str:
        """A polygon as the `d` of an SVG path, true to one part in `detail` of the region."""
        step = self.size / detail
        decimals = max(0, 1 - int(np.floor(np.log10(step))))
        rings = shapely.get_rings(shapely.get_parts(self.shapes(geometry).simplify(step)))
        return "".join(
            "M" + "L".join(f"{x:.{decimals}f} {y:.{decimals}f}" for x, y in ring.coords[:-1]) + "Z"
            for ring in rings
        )
