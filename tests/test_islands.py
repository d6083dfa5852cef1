"""Islands are served from their own land and country, over crossings that are priced and named."""

import pandas as pd
import pytest

from parcelnet import Scenario, plan_network
from parcelnet.data.places.land import country_of, landmass_of, on_land
from parcelnet.validate.audit import geometry
from parcelnet.validate.audit.checks import run_check

pytestmark = pytest.mark.slow

COLUMNS = ["name", "lat", "lon", "population"]
CORSICA = [
    ("Ajaccio", 41.95, 8.77, 150_000),
    ("Bastia", 42.66, 9.42, 120_000),
    ("Marseille", 43.32, 5.42, 900_000),
    ("Nice", 43.73, 7.25, 400_000),
    ("Avignon", 43.94, 4.83, 200_000),
]
MADEIRA = [
    ("Funchal", 32.68, -16.92, 250_000),
    ("Lisboa", 38.75, -9.17, 2_000_000),
    ("Porto", 41.17, -8.6, 1_200_000),
    ("Faro", 37.05, -7.93, 300_000),
]


def planned(towns, **settings):
    scenario = Scenario(demand={"express": 1000, "deferred": 6000}, **settings)
    return plan_network(scenario, pd.DataFrame(towns, columns=COLUMNS).assign(area_sq_km=150))


def lands(table):
    return landmass_of(table["lat"], table["lon"], within_km=3)


@pytest.mark.parametrize(("towns", "country"), [(CORSICA, "FR"), (MADEIRA, "PT")])
def test_every_lane_to_an_island_pays_a_fare_and_no_other_does(towns, country):
    plan = planned(towns)
    terminals = plan.terminals.set_index("id")
    built = terminals[terminals["kind"].isin(["consolidation", "breakbulk"])]
    assert on_land(built["lat"], built["lon"]).all()
    assert set(country_of(terminals["lat"], terminals["lon"])) == {country}

    lanes = plan.lanes.query("vehicle != 'aircraft'")
    afloat = lands(terminals.loc[lanes["source"]]) != lands(terminals.loc[lanes["target"]])
    assert afloat.any()
    assert ((lanes["fare"] > 0) == afloat).all()
    assert (lands(plan.assignments) == lands(terminals.loc[plan.assignments["terminal"]])).all()
    (warning,) = [text for text in plan.warnings if "cross the water" in text]
    assert "20 mi an hour" in warning
    assert run_check(geometry.distances, plan).status == "pass"


def test_vans_take_the_ferry_to_an_island_without_a_terminal():
    towns = [("Hyannis", 41.67, -70.3, 200_000), ("Nantucket", 41.27, -70.1, 3_000)]
    plan = planned(towns, sites={"count": {"consolidation": 1, "airport": 0}})
    pieces = plan.assignments
    assert ((pieces["fare"] > 0) == (pieces["lat"] < 41.45)).all()
    assert any("vans cross the water" in text and "Nantucket" in text for text in plan.warnings)
