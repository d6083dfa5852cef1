from types import SimpleNamespace

import pandas as pd
import pytest

from parcelnet import Scenario
from parcelnet.data import geo
from parcelnet.data.journal import Journal
from parcelnet.data.travel.sources import read_roads
from parcelnet.data.travel.travel import Travel


@pytest.fixture
def region():
    """The travel among some named (lat, lon) places, which are both its zones and its sites."""

    def region(places, vehicles=None, unit="km", **settings):
        scenario = Scenario(distance_unit=unit, travel=settings, vehicles=vehicles or {})
        zones = pd.DataFrame(places.values(), columns=["lat", "lon"])
        zones = zones.assign(id=list(places), name=list(places), population=1.0)
        journal = Journal()
        travel = Travel(scenario, read_roads(scenario, zones, zones, None, journal))

        def at(*names):
            return geo.unit_vectors(*zip(*(places[name] for name in names), strict=True))

        def leg(origin, destination, vehicle="truck"):
            legs = travel.between(at(origin), at(destination), vehicle)
            return legs._make(float(figure[0]) for figure in legs)

        said = {"notes": journal.notes, "warnings": journal.warnings}
        return SimpleNamespace(travel=travel, at=at, leg=leg, **said)

    return region
