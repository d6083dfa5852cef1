"""How far parcels go on the long haul, worked out between a few hundred cells of zones."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np
import pandas as pd

from ..data import geo
from ..data.inputs import Inputs, flows_between
from ..data.places.time_zones import utc_offsets
from ..data.terms import Array, Index
from .subregions import PARCELS, group_mean

CELLS = 256
BANDS = 5  # of distance, where flows depend on it
# Two points of one disc lie a mean 128/(45π) radii apart, and a root-mean-square one radius.
WITHIN_CELL = (128 / (45 * np.pi)) ** 2


@dataclass(frozen=True)
class Hauls:
    """Ground long haul from each subregion (columns), in bands of equally many destinations."""

    share: Array  # of the parcels picked up
    distance: Array  # mean, in a straight line
    leaving: Array  # chance of leaving the breakbulk's territory, over that of a random parcel

    @staticmethod
    def at(distance: Array) -> "Hauls":
        """One band, at this mean distance to all deliveries."""
        return Hauls(np.ones((1, len(distance))), distance[None], np.ones((1, len(distance))))


@dataclass(frozen=True)
class Cells:
    of_zone: Index
    zone_points: Array
    zone_area: Array
    radius: float  # of the earth
    points: Array
    reach: Array  # mean from a cell's customers (rows) to a cell's centre
    distances: Array  # mean between two cells' customers
    deferred: Array  # parcels a day between two cells
    express: Array
    independent: bool  # whether a parcel's destination is independent of its origin

    def total(self, values: Array) -> Array:
        return np.asarray(np.bincount(self.of_zone, values, len(self.points)), float)

    @cached_property
    def utc_offset(self) -> Array:
        return utc_offsets(*geo.lat_lon(self.points))

    @cached_property
    def by_distance(self) -> Index:
        """For each cell, all the cells from the nearest to the farthest."""
        return np.argsort(self.distances, axis=1, kind="stable")

    def mean_distance(self) -> Array:
        """For each zone, the mean distance that its deferred parcels go."""
        flows = self.deferred + 1e-12
        return np.asarray((flows * self.distances).sum(axis=1) / flows.sum(axis=1))[self.of_zone]

    def hauls(self, territory_area: Array) -> Hauls:
        """The zones' hauls, given the area of a breakbulk's territory around each cell."""
        if self.independent:
            return Hauls.at(self.mean_distance())
        flows = self.deferred + 1e-12
        attraction = flows.sum(axis=0) / flows.sum()
        order = self.by_distance
        nearer = np.cumsum(attraction[order], axis=1) - attraction[order] / 2
        band = np.empty_like(order)
        np.put_along_axis(band, order, (nearer * BANDS).astype(np.intp), axis=1)
        leaves = 1 - _same_disc(self.distances, territory_area[:, None]) + 1e-9
        members = np.stack([flows * (band == number) for number in range(BANDS)])
        parcels = members.sum(axis=2) + 1e-300
        columns = (
            parcels / parcels.sum(axis=0),
            (members * self.distances).sum(axis=2) / parcels,
            (members * leaves).sum(axis=2) / parcels / (leaves @ attraction),
        )
        return Hauls(*(column[:, self.of_zone] for column in columns))


def make_cells(inputs: Inputs) -> Cells:
    zones, radius = inputs.zones, inputs.scenario.earth_radius
    points = geo.points_of(zones)
    parcels, area = zones[PARCELS].to_numpy().sum(axis=1), zones["area"].to_numpy()
    labels = geo.equal_groups(points, np.sqrt(parcels * area), CELLS)
    centres = geo.centres(points, parcels, labels)
    scatter = geo.distance(points, centres[labels], radius) ** 2 + area / (2 * np.pi)
    spread = group_mean(scatter, parcels, labels)
    between = geo.distance_matrix(centres, centres, radius)

    def flows(table: pd.DataFrame, group: str, service: str) -> Array:
        parts = pd.DataFrame({"flow_group": zones[group], "cell": labels})
        senders, receivers = (
            parts.assign(parcels=zones[c]) for c in (f"{service}_pickups", service)
        )
        return flows_between(table, senders, receivers)

    return Cells(
        of_zone=labels,
        zone_points=points,
        zone_area=area,
        radius=radius,
        points=centres,
        reach=geo.reach(between, 2 * np.pi * spread[:, None]),
        distances=np.sqrt(between**2 + WITHIN_CELL * (spread[:, None] + spread)),
        deferred=flows(inputs.flows, "flow_group", "deferred"),
        express=flows(inputs.express_flows, "express_group", "express"),
        independent=zones["flow_group"].nunique() == 1,
    )


def first_hubs(inputs: Inputs, cells: Cells) -> list[tuple[str, float, float]]:
    """Those that are given or must stay, else the place nearest to express parcels on average."""
    listed = inputs.sites[inputs.sites["kind"] == "hub"]
    fixed = listed.loc[listed["status"] == "fixed", ["name", "lat", "lon"]]
    if given := inputs.hubs or tuple(fixed.itertuples(index=False, name=None)):
        return list(given)
    if len(listed) and not inputs.scenario.sites.allow_new:
        places = listed
    elif inputs.airports is not None:
        places = inputs.airports
    else:
        lat, lon = geo.lat_lon(cells.points)
        places = pd.DataFrame({"name": "Hub", "lat": lat, "lon": lon})
    express = cells.total((inputs.zones["express"] + inputs.zones["express_pickups"]).to_numpy())
    away = geo.distance_matrix(geo.points_of(places), cells.points, 1.0)
    best = places.iloc[int((away @ express).argmin())]
    return [(str(best["name"]), float(best["lat"]), float(best["lon"]))]


def _same_disc(distance: Array, area: Array) -> Array:
    """Chance that a point this far from a random point of a disc lies in it too."""
    t = np.minimum(distance / (2 * np.sqrt(area / np.pi)), 1.0)
    return np.asarray(2 / np.pi * (np.arccos(t) - t * np.sqrt(1 - t**2)))
