"""One day's customers of a terminal, drawn inside its pieces, with whole parcels."""

from dataclasses import dataclass

import numpy as np
import shapely

from ...continuous.refinements.spacing import in_discs
from ...data import geo
from ...data.places.land_only import drawn_ashore
from ...data.shapes import Shapes, to_plane
from ...data.terms import Array, Index, Mask


@dataclass(frozen=True)
class Territory:
    """The pieces that one fleet serves from one depot. Tables are by side, service and piece."""

    depot: Array  # unit vector
    centres: Array  # of the pieces, as unit vectors
    areas: Array
    footprints: Shapes  # in longitude and latitude; None for a piece that is a disc
    customers: Array  # expected in a day
    parcels: Array  # the same
    headways: tuple[float, ...]  # by side
    earth_radius: float
    seed: tuple[int, ...]

    @property
    def plane(self) -> geo.Plane:
        return geo.Plane(self.depot, self.earth_radius)


@dataclass(frozen=True)
class Stops:
    """The customers of one side."""

    points: Array  # unit vectors
    piece: Index
    parcels: Index  # a day
    express: Mask

    def take(self, rows: Index) -> "Stops":
        return Stops(self.points[rows], self.piece[rows], self.parcels[rows], self.express[rows])


def draw_customers(territory: Territory, capacity: float, peak: float) -> list[Stops]:
    """The delivery and the pickup customers. The same territory always gives the same ones.

    Customers and parcels total what is expected, rounded at random. No customer has more parcels
    than the vans that call in a day can carry.
    """
    random = np.random.default_rng(territory.seed)
    land = _Land(territory)
    sides = []
    for side, headway in enumerate(territory.headways):
        drawn = [
            _consignments(
                territory.customers[side, service],
                territory.parcels[side, service],
                max(int(capacity / (headway * reserve) + 1e-9), 1),
                random,
            )
            for service, reserve in enumerate((peak, 1.0))
        ]
        piece, parcels = (np.concatenate(column) for column in zip(*drawn, strict=True))
        express = np.arange(len(piece)) < len(drawn[0][0])
        sides.append(Stops(land.scatter(piece, random), piece, parcels, express))
    return sides


def _consignments(
    customers: Array, parcels: Array, most: int, random: np.random.Generator
) -> tuple[Index, Index]:
    """The piece and the parcels of each customer of one service and side."""
    customers = np.clip(customers, parcels / most, parcels)
    total = int(parcels.sum() + random.random())
    count = min(max(int(customers.sum() + random.random()), -(-total // most)), total)
    if not count:
        return np.zeros(0, np.intp), np.zeros(0, np.intp)
    # Evenly spaced marks give each piece its expected customers to within one.
    marks = (np.arange(count) + random.random()) * customers.sum() / count
    active = np.flatnonzero(customers > 0)
    piece = active[np.searchsorted(np.cumsum(customers[active])[:-1], marks, side="right")]
    loads = np.ones(count, np.intp)
    appetite = parcels[piece] / customers[piece] - 1 + 1e-9
    while left := total - int(loads.sum()):
        weights = appetite * (loads < most)
        loads = np.minimum(loads + random.multinomial(left, weights / weights.sum()), most)
    return piece, loads


class _Land:
    """The pieces of a territory as discs and triangles, to scatter points over."""

    def __init__(self, territory: Territory) -> None:
        self._territory = territory
        drawn = np.flatnonzero(~shapely.is_missing(territory.footprints))
        flat = to_plane(territory.footprints[drawn], territory.plane)
        triangles, owner = shapely.get_parts(
            shapely.constrained_delaunay_triangles(flat), return_index=True
        )
        self._corners = shapely.get_coordinates(triangles).reshape(-1, 4, 2)[:, :3]
        sizes = shapely.area(triangles)
        self._running = np.cumsum(sizes)
        self._extent = np.bincount(drawn[owner], sizes, len(territory.areas))

    def scatter(self, piece: Index, random: np.random.Generator) -> Array:
        """A point drawn evenly from the land of each of these pieces."""
        territory = self._territory
        centres, areas, radius = territory.centres, territory.areas, territory.earth_radius
        u, v, w = random.random((3, len(piece)))
        points = in_discs(centres[piece], areas[piece], u, v, radius)
        discs = self._extent[piece] == 0
        points[discs] = drawn_ashore(points[discs], piece[discs], centres, areas, radius, random)
        rows = np.flatnonzero(~discs)
        marks = np.cumsum(self._extent)[piece[rows]] - w[rows] * self._extent[piece[rows]]
        a, b, c = np.moveaxis(self._corners[np.searchsorted(self._running[:-1], marks)], 1, 0)
        along, across = np.sqrt(u[rows, None]), v[rows, None]
        points[rows] = territory.plane.lift(a + along * (b - a + across * (c - b)))
        return points
