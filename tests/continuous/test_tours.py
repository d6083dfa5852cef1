import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from parcelnet.continuous.headways import best_pair, best_tours
from parcelnet.continuous.tours import loads, tier
from parcelnet.data.scenario.settings import Scenario

VAN = Scenario(model="paper").vehicles.van


def van_tier(flow, stops, reach, vehicle=VAN):
    flow, stops = np.array([flow], float), np.array([stops], float)
    return tier(
        vehicle,
        flow=flow,
        loads=loads(vehicle, flow, 0 * flow, 1),
        stops=stops,
        spacing=stops,
        reach=np.array([reach], float),
        headway=1,
    )


@pytest.mark.parametrize(
    ("flow", "stops", "reach", "count", "cost"),
    [(8, 5, 15, 0.038462, 14.6460), (0.16, 0.1, 50, 0.0019988, 1.11526)],
    ids=["the stop limit binds", "the shift binds"],
)
def test_van_tours_match_the_hand_calculation(flow, stops, reach, count, cost):
    tours = van_tier(flow, stops, reach).run()
    assert (tours.count[0], tours.cost[0]) == pytest.approx((count, cost), rel=3e-5)


def test_no_flow_means_no_tours_and_no_cost():
    tours = van_tier(0, 5, 15).run()
    assert (tours.count[0], tours.cost[0]) == (0, 0)


def test_deferred_parcels_use_the_peak_reserve():
    flows, express = np.array([900.0, 400.0]), np.array([400.0, 400.0])
    assert loads(VAN, flows, express, 1.5).tolist() == [3, 2]


sizes = st.floats(1, 200)


@given(sizes, sizes, st.floats(0.05, 20), st.floats(1, 60), st.floats(0.01, 30), st.integers(1, 30))
def test_headways_are_no_dearer_than_any_on_a_fine_grid(out, back, stops, reach, holding, limit):
    van = VAN.model_copy(update={"max_stops": limit})
    tiers = van_tier(out * stops, stops, reach, van), van_tier(back * stops, stops / 2, reach, van)

    def alone(side, tours):
        return tours.cost + holding * side.flow * tours.headway

    def together(a, b):
        empty = np.abs(a.count - b.count) * 1.3 * reach * 2.5
        return alone(tiers[0], a) + alone(tiers[1], b) + empty

    more = np.geomspace(1, 300, 400)
    grid = (
        tiers[0].run(tiers[0].least_visits * more[:, None]),
        tiers[1].run(tiers[1].least_visits * more),
    )
    assert together(*best_pair(*tiers, holding))[0] <= together(*grid).min() * (1 + 1e-9)
    best = alone(tiers[0], best_tours(tiers[0], holding))[0]
    assert best <= alone(tiers[0], grid[0]).min() * (1 + 1e-9)
