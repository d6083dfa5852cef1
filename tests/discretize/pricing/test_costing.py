"""A network of two towns, small enough to price by hand."""

from math import log2

import pandas as pd
import pytest
from operated import network, operate, price

# Miles along the equator. The west town sends 5,000 express and the east town 1,000.
PLACES = {"CW": 0, "PW": 10, "BW": 50, "H": 510, "BE": 950, "PE": 990, "CE": 1000}
EXPRESS = {(a, b): n for a, n in (("CW", 2500), ("CE", 500)) for b in ("CW", "CE")}
DEFERRED = {pair: 2 * parcels for pair, parcels in EXPRESS.items()}
HIERARCHY = {"model": "paper", "strategy": "semi"}
FLYING = {"model": "paper", "terminals.breakbulk.handling_cost": 5}  # so that the room is used


def test_whole_vehicles_and_their_empty_returns_cost_what_they_do_by_hand():
    assert operate(PLACES, EXPRESS, DEFERRED, HIERARCHY)[0].linehaul.costs() == pytest.approx(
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


def test_an_hourly_rate_is_paid_for_driving_stops_and_rests():
    settings = HIERARCHY | {"vehicles.trailer.cost_per_hour": 10}
    costs = operate(PLACES, EXPRESS, DEFERRED, settings)[0].linehaul.costs()
    hours = 1080 / 55 + 10
    assert costs["long_haul_ground"] == pytest.approx(4 * (2652 + 10 * (hours + 0.5)) + 120)
    assert costs["long_haul_empties"] == pytest.approx(2 * (2592 + 10 * hours))


def test_deferred_parcels_fly_only_where_both_legs_have_room():
    """Eastward, the flight into the hub has room for 3,000/1.25. All 1,000 fit westward."""
    priced, paths, _ = operate(PLACES, EXPRESS, DEFERRED, FLYING)
    assert priced.linehaul.deferred_by_air == pytest.approx(2400 + 1000)
    east = paths.loc["deferred", "CW", "CE"]
    assert dict(zip(map(len, east["via"]), east["parcels"], strict=True)) == pytest.approx(
        {2: 2600, 3: 2400}
    )


def test_the_hub_takes_no_more_deferred_parcels_than_its_capacity_allows():
    priced = operate(PLACES, EXPRESS, DEFERRED, FLYING | {"sites.capacity.hub": 13000})[0]
    assert priced.linehaul.deferred_by_air == pytest.approx(500)


def test_terminals_cost_what_they_do_by_hand():
    vans = pd.DataFrame({"side": ["delivery", "pickup"], "parcels": [9000, 15000]})
    vans = vans.assign(terminal="CW", tours=40.0, headway=1.0, cost=0.0, empty_cost=0.0)
    table = price(*network(PLACES, EXPRESS, DEFERRED, HIERARCHY), vans).terminals
    cost = dict(zip(PLACES, table["cost"], strict=True))
    assert cost["CW"] == pytest.approx(5000 + 24000 * 0.35 + 0.02 * (9000 * log2(40) + 15000))
    assert cost["PW"] == pytest.approx(12000 + 8000 * 0.35 + 0.05 * (3000 / 3 + 5000 / 5))
    waiting = 6000 / 5 + 10000 / 9 + 5000 / 3
    assert cost["BW"] == pytest.approx(40000 + 16000 * 0.3 + 0.05 * waiting + 0.02 * 10000)
    assert cost["H"] == pytest.approx(400000 + 6000 * (0.3 + 0.02))
