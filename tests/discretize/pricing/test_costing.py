"""A network of two towns, small enough to price by hand."""

from math import degrees, log2

import numpy as np
import pandas as pd
import pytest

from parcelnet.data.scenario.settings import Scenario
from parcelnet.discretize.layout import Layout
from parcelnet.discretize.operations.linehaul import Operator
from parcelnet.discretize.operations.volumes import terminal_volumes
from parcelnet.discretize.pricing.terminal_costs import terminal_costs

SCENARIO = Scenario(model="paper")
# Miles along the equator. The west town sends 5,000 express and the east town 1,000.
PLACES = {"CW": 0, "PW": 10, "BW": 50, "H": 510, "BE": 950, "PE": 990, "CE": 1000}
KINDS = {"C": "consolidation", "P": "airport", "B": "breakbulk", "H": "hub"}


def two_towns(scenario=SCENARIO):
    terminals = pd.DataFrame(
        {
            "id": name,
            "kind": KINDS[name[0]],
            "network": {"C": "both", "B": "ground"}.get(name[0], "air"),
            "lat": 0.0,
            "lon": degrees(miles / scenario.earth_radius),
            "airport": f"P{name[1]}" if name[0] == "C" else None,
            "breakbulk": f"B{name[1]}" if name[0] == "C" else None,
            "site_fixed_cost": np.nan,
            "site_capacity": np.nan,
        }
        for name, miles in PLACES.items()
    )
    zones = pd.DataFrame(
        {
            "id": ["w", "e"],
            "flow_group": 0,
            "express": [3000, 3000],
            "express_pickups": [5000, 1000],
            "deferred": [6000, 6000],
            "deferred_pickups": [10000, 2000],
        }
    )
    assignments = pd.DataFrame(
        {"zone": ["w", "e"], "terminal": ["CW", "CE"], "network": "both", "share": 1.0}
    )
    flows = pd.DataFrame({"origin": [0], "destination": [0], "parcels": [12000.0]})
    volumes = terminal_volumes(Layout(terminals, assignments, None), zones, flows)
    return Operator(terminals, volumes, scenario)


def test_whole_vehicles_and_their_empty_returns_cost_what_they_do_by_hand():
    costs = two_towns().operate(fly_deferred=False).costs()
    assert costs == pytest.approx(
        {
            "long_haul_air": 2 * (980 * 25 + 2 * 4000 + 6000 * 0.2),
            "access_air": (3 + 5 + 3 + 1) * (12 * 2.3 + 40) + 12000 * 0.02,
            "access_ground": (5 + 9 + 5 + 2) * (60 * 2.3 + 40) + 24000 * 0.02,
            # 5,000 parcels go east and 1,000 west; the other 6,000 stay at their breakbulk.
            "long_haul_ground": (3 + 1) * (1080 * 2.4 + 60) + 6000 * 0.02,
            "repositioning": (2 + 2) * 12 * 2.3 + (4 + 3) * 60 * 2.3,
            "long_haul_empties": 2 * 1080 * 2.4,
        }
    )


def test_deferred_parcels_fly_only_where_both_legs_have_room():
    """Eastward, the flight into the hub has room for 3,000/1.25. All 1,000 fit westward."""
    assert two_towns().operate(fly_deferred=True).deferred_by_air == pytest.approx(2400 + 1000)


def test_the_hub_takes_no_more_deferred_parcels_than_its_capacity_allows():
    operator = two_towns(SCENARIO.replace({"sites.capacity.hub": 13000}))
    assert operator.operate(fly_deferred=True).deferred_by_air == pytest.approx(500)


def test_terminals_cost_what_they_do_by_hand():
    operator = two_towns()
    vans = pd.DataFrame(
        {
            "terminal": "CW",
            "side": ["delivery", "pickup"],
            "parcels": [9000, 15000],
            "tours": 40.0,
            "headway": 1.0,
        }
    )
    table = terminal_costs(
        operator.terminals, operator.volumes, vans, operator.operate(False), SCENARIO
    )
    cost = dict(zip(PLACES, table["cost"], strict=True))
    assert cost["CW"] == pytest.approx(5000 + 24000 * 0.35 + 0.02 * (9000 * log2(40) + 15000))
    assert cost["PW"] == pytest.approx(12000 + 8000 * 0.35 + 0.05 * (3000 / 3 + 5000 / 5))
    waiting = 6000 / 5 + 10000 / 9 + 5000 / 3
    assert cost["BW"] == pytest.approx(40000 + 16000 * 0.3 + 0.05 * waiting + 0.02 * 10000)
    assert cost["H"] == pytest.approx(400000 + 6000 * (0.3 + 0.02))
