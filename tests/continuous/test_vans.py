import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st

from parcelnet.continuous.refinements.spacing import met_density
from parcelnet.continuous.van_days import Customers, van_tier
from parcelnet.continuous.vans import Fleet, usual_way, van_fleets, van_work
from parcelnet.data import geo
from parcelnet.data.scenario.settings import Scenario
from parcelnet.discretize.pricing.vans import plan_vans

SCENARIO = Scenario(model="paper")
RADIUS = SCENARIO.earth_radius
MILES = np.radians(RADIUS)  # in a degree


def spacing(xy, areas, customers, tiled=False):
    centres = geo.unit_vectors(*(np.array(xy, float).T / MILES)) * RADIUS
    areas, customers = (np.broadcast_to(v, len(xy)).astype(float) for v in (areas, customers))
    return met_density(centres, areas, np.full(len(xy), tiled), customers[None])[0]


def even(flow, stops):
    flow, stops = np.array([flow], float), np.array([stops], float)
    return Customers(flow, 0 * flow, stops, stops)


def way(reach, scenario=SCENARIO):
    return usual_way(np.atleast_1d(reach).astype(float), scenario, None)


def planned(miles, deliveries, pickups, changes=None):
    """The plan for small zones east and west of one terminal, with these deferred parcels."""
    scenario, miles = SCENARIO.replace(changes or {}), np.array(miles, float)
    zones = pd.DataFrame({"id": [str(n) for n in range(len(miles))], "lat": 0.0, "area": 0.01})
    zones["lon"], zones["deferred"], zones["deferred_pickups"] = miles / MILES, deliveries, pickups
    zones["deferred_customers"] = zones["deferred"] / 10
    zones["deferred_pickup_customers"] = zones["deferred_pickups"] / 10
    zones["express"] = 0.0
    pieces = zones[["lat", "lon", "area"]].assign(
        zone=zones["id"], terminal="C1", network="both", share=1.0, distance=1.3 * abs(miles)
    )
    return plan_vans(van_fleets(zones, scenario), zones, pieces, scenario)


@pytest.mark.parametrize("tiled", [False, True])
@pytest.mark.parametrize("density", [0.05, 1, 200])
def test_an_even_spread_is_met_at_its_own_density(density, tiled):
    grid = np.mgrid[-7:8, -7:8].reshape(2, -1).T
    middle = np.abs(grid).max(axis=1) < 4
    gaps = spacing(grid, 1, density, tiled)[middle] ** -0.5
    assert gaps.mean() == pytest.approx(density**-0.5, rel=0.06)


def test_two_discs_on_one_spot_are_met_at_twice_the_density():
    assert spacing([[0, 0], [0, 0]], 100, 50_000) == pytest.approx([1000, 1000], rel=0.05)


def test_a_speck_with_hardly_a_customer_has_the_spacing_of_the_land_around_it():
    assert spacing([[0, 0], [0, 0]], [1e-6, 400], [0.001, 400])[0] == pytest.approx(1, rel=0.15)


def test_a_tour_of_one_stop_drives_the_whole_way():
    scenario = SCENARIO.replace({"vehicles.van.max_stops": 1})
    tours = van_tier(even(8, 5), way(15), 1, scenario).run()
    assert tours.count == pytest.approx(5)
    assert tours.distance == pytest.approx(5 * 15 * 1.3)


@given(
    stops=st.floats(1e-4, 1e3),
    parcels=st.floats(1, 300),
    reach=st.floats(0.01, 400),
    max_stops=st.integers(1, 300),
)
def test_refined_tours_keep_the_vans_limits_and_cost_more_farther_out(
    stops, parcels, reach, max_stops
):
    scenario = SCENARIO.replace({"vehicles.van.max_stops": max_stops})
    near, far = (
        van_tier(even(stops * parcels, stops), way(r), 1, scenario).run()
        for r in (reach, 1.2 * reach)
    )
    assert near.visits / near.count == pytest.approx(
        np.clip(near.visits / near.count, 1, max_stops)
    )
    assert stops * parcels / near.count <= 300 * (1 + 1e-9)
    assert near.distance <= near.visits * 1.3 * reach * (1 + 1e-9)
    assert far.cost >= near.cost


@pytest.mark.parametrize(("density", "reach"), [(20, 10), (1, 30), (0.1, 50)])
def test_the_continuous_cost_is_the_mean_over_a_round_territory(density, reach):
    fleet = Fleet("both", even(1.6 * density, density), even(1.6 * density, density / 7.5))
    reaches = 1.5 * reach * np.sqrt((np.arange(1000) + 0.5) / 1000)
    work = van_work(fleet, np.array([float(reach)]), SCENARIO)
    for side, tours in ((fleet.delivery, work.delivery), (fleet.pickup, work.pickup)):
        mean = van_tier(side, way(reaches), 1, SCENARIO).run().cost.mean()
        assert tours.cost == pytest.approx(mean, rel=0.01)


def test_land_without_customers_costs_nothing():
    work = van_work(Fleet("both", even(0, 0), even(0, 0)), np.array([20.0]), SCENARIO)
    figures = [work.delivery.cost, work.pickup.count, work.empty_distance]
    assert np.concatenate(figures) == pytest.approx([0, 0, 0])


@pytest.mark.parametrize(("refine", "miles"), [(True, 2), (False, 41 + 39)])
def test_vans_cross_to_a_neighbours_pickups_instead_of_returning(refine, miles):
    plan = planned(
        [39, 41, -39, -41], [3000.0, 0] * 2, [0, 3000.0] * 2, {"continuous.refine": refine}
    )
    vans = 2 * 3000 / 300
    assert plan["empty_cost"].sum() == pytest.approx(vans * miles * 1.3 * 2.5, rel=0.1)


def test_dear_holding_brings_the_dispatches_that_an_order_quantity_gives():
    # 300 customers at 1.5 a stop, and 3,000 parcels that wait at 2.5 a day: √(7500 / 450) ≈ 4.
    assert set(planned([0.1], 3000.0, 3000.0, {"terminals.holding_cost": 2.5})["headway"]) == {0.25}
    assert set(planned([0.1], 3000.0, 3000.0)["headway"]) == {1}
