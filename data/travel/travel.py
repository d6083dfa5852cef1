"""The one place that says how far and how long it is between places, for a vehicle.

Places are unit vectors, and a vehicle is its name in `Scenario.vehicles`. An answer may differ by
direction. It never depends on what else is asked.
"""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
import pandas as pd

from .. import geo
from ..cores import slices
from ..scenario.settings import Scenario
from ..terms import Array, Mask
from . import drawing
from .crossings import crossing_remark, crossings_taken
from .driving import Driving
from .graph import Whole
from .roads import Roads, Survey
from .router import Routes, place_keys

USUAL_KM = {"van": 25.0, "truck": 120.0, "trailer": 700.0}  # straight, for `circuity`
BATCH = 1_000_000  # journeys worked out at once


class Legs(NamedTuple):
    """Journeys of one vehicle. A forbidden one has an infinite distance and hours."""

    distance: Array  # at the vehicle's rate
    hours: Array  # under way, without stops or rests
    fare: Array  # for sea crossings


@dataclass(frozen=True, eq=False)
class Travel:
    scenario: Scenario
    roads: Roads

    @property
    def on_roads(self) -> bool:
        """False where a van's way to its customers follows from the straight line alone."""
        return self.roads.survey is not None

    def between(self, origins: Array, destinations: Array, vehicle: str) -> Legs:
        """From each origin to the destination in the same row."""
        return self._with_table(
            self._between(origins, destinations, vehicle), origins, destinations, vehicle
        )

    def matrix(self, origins: Array, destinations: Array, vehicle: str) -> Legs:
        """From every origin (rows) to every destination."""
        return self.matrices(origins, destinations, [vehicle])[vehicle]

    def matrices(self, origins: Array, destinations: Array, vehicles: list[str]) -> dict[str, Legs]:
        """`matrix` for several vehicles, which share one search of the roads."""
        shape, survey = (3, len(origins), len(destinations)), self.roads.survey
        found = {name: np.empty(shape) for name in vehicles if self._survey(name) is not None}
        if found and survey is not None and len(destinations):
            starts, ends = place_keys(origins), place_keys(destinations)
            for rows in slices(len(starts), max(BATCH // len(ends), 1)):
                routes = self.roads.router.matrix(starts[rows], ends, survey.thin)
                for name, figures in found.items():
                    figures[:, rows] = np.reshape(self._legs(routes, name), (3, -1, len(ends)))
        legs = {name: Legs(*figures) for name, figures in found.items()}
        if unmapped := [name for name in vehicles if name not in found]:
            straight = geo.distance_matrix(origins, destinations, self.scenario.earth_radius)
            legs |= {name: self.typical(straight, name) for name in unmapped}
        return {
            name: self._with_table(one, origins[:, None], destinations[None], name)
            for name, one in legs.items()
        }

    def to_customers(self, depots: Array, centres: Array, area: Array) -> Legs:
        """A van's mean way from each depot to the customers of the piece in the same row."""
        if not self.on_roads:
            straight = geo.distance(depots, centres, self.scenario.earth_radius)
            return self.typical(geo.reach(straight, area), "van")
        return self._between(depots, centres, "van", area)

    def typical(self, straight: Array, vehicle: str) -> Legs:
        """The region's usual journey between places this far apart, for formulas on the sphere."""
        driving = self._driving(vehicle)
        if (survey := self._survey(vehicle)) is None:
            distance = driving.off_map(straight)
            return Legs(distance, driving.hours(distance), np.zeros_like(distance))
        return self._legs(_usual(survey, straight / driving.km), vehicle)

    def circuity(self, vehicle: str) -> float:
        """Travelled over straight-line distance, on the vehicle's usual journeys in the region."""
        driving = self._driving(vehicle)
        if self._survey(vehicle) is None or driving.is_set("circuity"):
            return driving.settings.circuity
        straight = np.array(USUAL_KM[vehicle] * driving.km)
        return float(self.typical(straight, vehicle).distance / straight)

    def ways(self, origins: Array, destinations: Array, vehicle: str) -> list[Array]:
        """The places along each journey of `between`, its ends included, for drawing."""
        if (survey := self._survey(vehicle)) is None or not len(origins):
            return list(np.stack([origins, destinations], axis=1))
        router, starts, ends = self.roads.router, place_keys(origins), place_keys(destinations)
        mapped = router.between(starts, ends, survey.thin).weight >= 0.5
        return drawing.ways(router, origins, destinations, mapped)

    def main_roads(self) -> list[Array]:
        """The places along each of the region's main roads, for a base map."""
        survey = self.roads.survey
        return [] if survey is None else drawing.main_roads(self.roads.router, survey.bounds)

    def crossings(self, origins: Array, destinations: Array, vehicle: str) -> list[Array]:
        """Both ends of each sea crossing on these journeys, as often as it is taken."""
        if (survey := self._survey(vehicle)) is None or not len(origins):
            return []
        origins, destinations = np.broadcast_arrays(origins, destinations)
        router, starts, ends = self.roads.router, place_keys(origins), place_keys(destinations)
        afloat = router.between(starts, ends, survey.thin).boardings > 0
        if self.roads.lanes is not None:
            afloat &= np.isnan(_listed(self.roads.lanes, starts, ends)[1][0])
        return crossings_taken(router, starts[afloat], ends[afloat]) if afloat.any() else []

    def remarks(self, origins: Array, destinations: Array, vehicle: str) -> list[str]:
        """Warnings on these journeys of a finished plan: the sea crossings that they take."""
        taken = self.crossings(origins, destinations, vehicle)
        return [crossing_remark(taken, vehicle, self.scenario)] if taken else []

    def _survey(self, vehicle: str) -> Survey | None:
        return None if vehicle == "aircraft" else self.roads.survey

    def _driving(self, vehicle: str) -> Driving:
        return Driving(self.scenario, vehicle, mapped=self._survey(vehicle) is not None)

    def _between(
        self, origins: Array, destinations: Array, vehicle: str, area: Array | None = None
    ) -> Legs:
        if (survey := self._survey(vehicle)) is None:
            straight = geo.distance(origins, destinations, self.scenario.earth_radius)
            return self.typical(straight, vehicle)
        keys = np.broadcast_arrays(place_keys(origins), place_keys(destinations))
        starts, ends = (key.ravel() for key in keys)
        areas = None if area is None else np.broadcast_to(area, keys[0].shape).ravel()
        figures = np.empty((3, len(starts)))
        for rows in slices(len(starts), BATCH):
            routes = self.roads.router.between(starts[rows], ends[rows], survey.thin)
            figures[:, rows] = self._legs(routes, vehicle, None if areas is None else areas[rows])
        return Legs(*figures.reshape(3, *keys[0].shape))

    def _legs(self, routes: Routes, vehicle: str, area: Array | None = None) -> Legs:
        """What some routes come to for a vehicle. With an area, they end all over it."""
        driving, sea = self._driving(vehicle), self.scenario.travel
        straight, at_sea = routes.straight_km * driving.km, routes.sea_km * driving.km
        by_road = routes.weight * routes.road_km * driving.km
        if driving.is_set("circuity"):
            least = routes.weight * np.minimum(straight - at_sea, routes.road_km * driving.km)
            by_road = np.maximum(by_road * self._rescaling(vehicle), least)
        direct = driving.off_map(straight)
        distance = by_road + (1 - routes.weight) * direct
        if area is not None:
            reach = geo.reach(straight, area)
            # Of customers all around the depot, the way to their centre says little.
            told = np.where(routes.boardings > 0, 1, straight / np.maximum(reach, 1e-12))
            distance = driving.off_map(reach) + (distance - direct) * told
        hours = driving.hours(distance)
        if self.roads.timed and not driving.is_set("speed"):
            pace = routes.road_hours / np.maximum(routes.road_km * driving.km, 1e-12)
            mapped = np.minimum(by_road, distance)
            hours *= 1 - mapped / np.maximum(distance, 1e-12)
            hours += mapped * np.maximum(pace, 1 / driving.top_speed())
        return Legs(
            distance=distance,
            hours=hours + at_sea / sea.sea_speed + routes.boardings * sea.sea_wait_hours,
            fare=at_sea * sea.sea_cost_per_distance + routes.boardings * sea.sea_cost,
        )

    def _rescaling(self, vehicle: str) -> float:
        """The factor on the map's lengths that gives the usual journey the user's circuity."""
        driving, km = self._driving(vehicle), np.array(USUAL_KM[vehicle])
        usual = _usual(self.roads.survey or Survey(), km)
        asked = driving.off_map(km * driving.km) / driving.km
        return float(asked / usual.road_km) if usual.weight > 0 else 1.0

    def _with_table(self, legs: Legs, origins: Array, destinations: Array, vehicle: str) -> Legs:
        if self.roads.lanes is None or vehicle == "aircraft":
            return legs
        listed, (distance, hours) = _listed(
            self.roads.lanes, place_keys(origins), place_keys(destinations)
        )
        if not listed.any():
            return legs
        known = ~np.isnan(distance)
        implied = self._driving(vehicle).hours(np.where(np.isfinite(distance), distance, 0))
        return Legs(
            distance=np.where(known, distance, legs.distance),
            hours=np.where(np.isnan(hours), np.where(known, implied, legs.hours), hours),
            fare=np.where(known, 0.0, legs.fare),
        )


def _usual(survey: Survey, straight_km: Array) -> Routes:
    at, bands = np.log(np.maximum(straight_km, 1e-9)), np.log(survey.straight_km)
    by_road, weight = (np.interp(at, bands, band) for band in (survey.by_road, survey.weight))
    road_km = straight_km * by_road / np.maximum(weight, 1e-12)
    pace = np.interp(at, bands[1:], survey.pace[1:]) if len(bands) > 1 else 0.0
    return Routes(straight_km, weight, road_km, road_km * pace, np.zeros(()), np.zeros(()))


def _listed(lanes: pd.DataFrame, starts: Whole, ends: Whole) -> tuple[Mask, Array]:
    """Which journeys the user's table holds, and its distances and hours: NaN for the others."""
    sites = np.union1d(lanes["origin"], lanes["destination"])

    def pair(origins: Whole, destinations: Whole) -> Whole:
        return np.asarray(
            sites.searchsorted(origins) * len(sites) + sites.searchsorted(destinations)
        )

    asked = np.where(np.isin(starts, sites) & np.isin(ends, sites), pair(starts, ends), -1)
    held = pd.Index(pair(lanes["origin"].to_numpy(), lanes["destination"].to_numpy()))
    rows = held.get_indexer(asked.ravel()).reshape(asked.shape)
    figures = np.append(lanes[["distance", "hours"]].to_numpy().T, [[np.nan], [np.nan]], axis=1)
    return rows >= 0, figures[:, rows]
