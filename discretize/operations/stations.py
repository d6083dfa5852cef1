"""The terminals of a layout as arrays: all that paths, lanes and the clock need to know of them."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np
import pandas as pd

from ...data import geo
from ...data.places.time_zones import utc_offsets
from ...data.scenario.service import hour_of_day
from ...data.scenario.settings import Scenario
from ...data.terms import KINDS, PARENTS, Array, Index
from ...data.travel.travel import Legs, Travel

CONSOLIDATION, AIRPORT, BREAKBULK, HUB = range(len(KINDS))
MOST_TABLED = 800  # terminals up to which the journeys between all of them are found at once
MATRIX_PAYS = 8  # journeys a terminal beyond which asking for all pairs at once is quicker


@dataclass(frozen=True)
class Stations:
    """Arrays over the rows of the terminal table. Times are hours after midnight UTC."""

    travel: Travel
    ids: pd.Index
    points: Array
    kind: Index  # its place in `KINDS`
    airport: Index  # a consolidation terminal's; -1 where there is none
    breakbulk: Index
    capacity: Array  # parcels a day, delivered plus picked up
    utc_offset: Array

    @property
    def scenario(self) -> Scenario:
        return self.travel.scenario

    @property
    def hubs(self) -> Index:
        return np.flatnonzero(self.kind == HUB)

    @cached_property
    def ready(self) -> Array:
        return hour_of_day(self.scenario.timetable.ready) - self.utc_offset

    @cached_property
    def due(self) -> Array:
        """On the same day as `ready`."""
        return hour_of_day(self.scenario.timetable.due) - self.utc_offset

    @cached_property
    def sort_hours(self) -> Array:
        hours = self.scenario.timetable.sort_hours
        return np.array([getattr(hours, kind, 0.0) for kind in KINDS], float)[self.kind]

    def between(self, source: Index, target: Index, vehicle: str) -> Legs:
        """From each source to the target in the same row."""
        if vehicle in self._journeys:
            return Legs(*(values[source, target] for values in self._journeys[vehicle]))
        (row, starts), (column, ends) = pd.factorize(source), pd.factorize(target)
        if len(source) <= MATRIX_PAYS * max(len(starts), len(ends)):
            return self.travel.between(self.points[source], self.points[target], vehicle)
        return Legs(*(values[row, column] for values in self.matrix(starts, ends, vehicle)))

    def matrix(self, sources: Index, targets: Index, vehicle: str) -> Legs:
        """From every source (rows) to every target."""
        if vehicle in self._journeys:
            return self.between(sources[:, None], targets, vehicle)
        return self.travel.matrix(self.points[sources], self.points[targets], vehicle)

    @cached_property
    def _journeys(self) -> dict[str, Legs]:
        vehicles = ["truck", "trailer", "aircraft"] if len(self.ids) <= MOST_TABLED else []
        return self.travel.matrices(self.points, self.points, vehicles)

    def children(self) -> Array:
        """The number of consolidation terminals under each."""
        parents = np.append(self.airport, self.breakbulk)
        return np.bincount(parents[parents >= 0], minlength=len(self.ids)).astype(float)


def stations_of(terminals: pd.DataFrame, travel: Travel) -> Stations:
    ids = pd.Index(terminals["id"])
    by_kind = terminals["kind"].map(travel.scenario.sites.capacity.model_dump()).astype(float)
    airport, breakbulk = (ids.get_indexer(terminals[kind]) for kind in PARENTS)
    offsets = terminals.get("utc_offset")  # a stored plan keeps the zones that it was timed in
    return Stations(
        travel=travel,
        ids=ids,
        points=geo.points_of(terminals),
        kind=pd.Index(KINDS).get_indexer(terminals["kind"]),
        airport=airport,
        breakbulk=breakbulk,
        capacity=terminals["site_capacity"].astype(float).fillna(by_kind).fillna(np.inf).to_numpy(),
        utc_offset=utc_offsets(terminals["lat"], terminals["lon"])
        if offsets is None
        else offsets.to_numpy(float),
    )
