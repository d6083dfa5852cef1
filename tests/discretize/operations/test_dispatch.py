import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from parcelnet.data.scenario.settings import Scenario
from parcelnet.data.travel.travel import Legs
from parcelnet.discretize.operations.dispatch import Shipments, dispatch
from parcelnet.discretize.operations.savings import Driver, Stops
from parcelnet.validate.routing.time_windows import solve_part_loads

TRUCK = Scenario(model="paper").vehicles.truck


def along_a_road(miles, parcels, headway=1.0, truck=TRUCK, peak=1.0, closes=np.inf):
    places, parcels = np.array([0.0, *miles]), np.array(parcels, float)
    apart = np.abs(places[:, None] - places)
    legs, opens = Legs(apart, apart / truck.speed, 0 * apart), np.zeros(len(miles))
    return Shipments(
        component="access_ground",
        side="delivery",
        depot=0,
        pool=0,
        targets=np.arange(1, len(places)),
        stops=Stops(truck, Driver(11, 10), legs, opens, opens + closes),
        start=0.0,
        parcels=parcels,
        express=0 * parcels,
        sizes=peak * parcels,
        max_headway=headway,
    )


def by_or_tools(problems):
    return [solve_part_loads(problem) for problem in problems]


@pytest.mark.parametrize("combine", [None, by_or_tools])
@pytest.mark.parametrize(("closes", "tours"), [(2.27, 1), (2.26, 2)])
def test_stops_share_a_tour_only_within_their_windows(combine, closes, tours):
    """The second stop is done after 80 miles at 50 and two stops of 20 minutes: 2.267 hours."""
    [schedule] = dispatch([along_a_road([50, 80], [300, 300], closes=closes)], 0.0, combine)
    assert len(schedule.tours) == tours


@pytest.mark.parametrize("combine", [None, by_or_tools])
def test_a_rest_on_a_later_leg_can_break_a_window(combine):
    """Going on from 540 miles to 560 passes 11 hours, so the second stop is done at 21.87."""
    work = along_a_road([540, 560], [300, 300], closes=np.array([12, 21.7]))
    assert [tour.stops for tour in dispatch([work], 0.0, combine)[0].tours] == [[0], [1]]


def test_full_loads_go_directly_and_the_rest_share_a_truck():
    [schedule] = dispatch([along_a_road([50, 80], [2900, 600])], 0.05)
    found = [(t.stops, t.loads.tolist(), t.distance, t.per_day) for t in schedule.tours]
    assert found == [([0], [1200], 50, 2), ([0, 1], [500, 600], 80, 1)]
    assert schedule.cost == pytest.approx(180 * 2.3 + 4 * 40 + 3500 * 0.02)
    assert schedule.headways == pytest.approx([1 / 3, 1])


def test_a_longer_headway_fills_the_truck():
    [schedule] = dispatch([along_a_road([100], [400], headway=3)], 0.05)
    assert [(t.loads[0], t.per_day) for t in schedule.tours] == [(1200, pytest.approx(1 / 3))]


def test_dear_holding_gives_the_economic_order_headway():
    """A run costs 270, so holding 1,080 parcels at 4 a day is best at √(270/4320) = 1/4 day."""
    [schedule] = dispatch([along_a_road([100], [1080])], 4.0)
    assert schedule.headways == pytest.approx([0.25])


def test_the_peak_reserve_takes_room():
    [schedule] = dispatch([along_a_road([100], [1000], peak=1.5)], 0.0)
    assert [t.loads[0] for t in schedule.tours] == pytest.approx([800, 200])


@given(
    st.lists(st.tuples(st.floats(0, 300), st.floats(1, 5000)), min_size=1, max_size=12),
    st.floats(0.2, 5),
    st.floats(0, 2),
    st.sampled_from([None, by_or_tools]),
)
def test_every_parcel_is_carried_within_every_limit(stops, headway, holding, combine):
    miles, parcels = zip(*stops, strict=True)
    truck = TRUCK.model_copy(update={"max_hours": 6.5})
    [schedule] = dispatch([along_a_road(miles, parcels, headway, truck)], holding, combine)
    carried = np.zeros(len(stops))
    for tour in schedule.tours:
        carried[tour.stops] += tour.loads * tour.per_day
        assert tour.loads.sum() <= 1200 + 1e-6
        assert len(tour.stops) <= 4
        assert tour.distance / 50 + len(tour.stops) / 3 <= 6.5 + 1e-9
    assert carried == pytest.approx(parcels)
    assert (schedule.headways <= headway + 1e-12).all()
