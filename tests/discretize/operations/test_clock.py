"""Times and days, worked out by hand. Roads are 1.2 times the miles between places."""

import pytest
from operated import operate

from parcelnet.data.places.time_zones import utc_offsets
from parcelnet.discretize.operations.service import service_levels, terminal_times

HIERARCHY = {"paths.shortcuts": False}
BOTH_WAYS = {("C1", "C2"): 2000, ("C2", "C1"): 2000}


@pytest.mark.parametrize(
    ("miles", "settings", "hours", "days"),
    [
        (275, {}, 6.5, 1),
        (504, {}, 11.5, 1),  # just within 11 hours at the wheel
        (550, {}, 22.5, 2),  # one rest
        (550, {"timetable.rest_hours": 0}, 12.5, 1),
        (1100, {}, 44.5, 3),  # two rests
        (275, {"timetable.ready": "23:00", "timetable.due": "05:00"}, 6.5, 2),
        (275, {"service.max_headway.long_haul_ground": 3, "terminals.holding_cost": 0}, 30.5, 2),
    ],
)
def test_a_direct_trailer_takes_its_drive_its_rests_and_its_stop(miles, settings, hours, days):
    parcels = 1000 if "terminals.holding_cost" in settings else 2000  # two trailers in three days
    flows = dict.fromkeys(BOTH_WAYS, parcels)
    path = operate({"C1": 0, "C2": miles}, flows, settings=settings)[1].loc["express", "C1", "C2"]
    assert (path["hours"], path["days"]) == (pytest.approx(hours, abs=0.01), days)


def test_going_east_loses_the_hours_between_time_zones():
    """11.4 hours from 18:00 end at 05:24, which is 09:24 four zones east and 01:24 four west."""
    _, paths, lanes = operate({"C1": 0, "C2": 500}, BOTH_WAYS, offsets={"C2": 4})
    assert paths["days"].tolist() == [2, 1]
    assert lanes[["departs", "arrives"]].to_numpy().tolist() == [
        ["18:00", "09:25"],
        ["18:00", "01:25"],
    ]


def test_a_breakbulk_sends_its_trucks_when_the_last_feeder_is_sorted():
    """Feeders take 1:32 and 2:44, and the sort 3 hours. C1 can wait until 8:30 less 7:16."""
    priced, _, lanes = operate({"C1": 0, "B1": 50, "C2": 150}, None, BOTH_WAYS, HIERARCHY)
    assert lanes.loc[("B1", "C1"), ["departs", "arrives"]].tolist() == ["23:44", "01:16"]
    assert lanes.loc[("B1", "C2"), ["departs", "arrives"]].tolist() == ["22:32", "01:16"]
    assert terminal_times(priced.linehaul)["cutoff"][0] == "01:14"


def test_a_hub_does_not_wait_for_a_few_parcels_that_would_make_the_rest_late():
    places = {
        "C1": 0,
        "P1": 0,
        "H1": 2000,
        "C2": 4000,
        "P2": 4000,
        "C3": (2000, 3600),
        "P3": (2000, 3600),
    }
    priced, paths, _ = operate(places, BOTH_WAYS | {("C3", "C1"): 100}, settings=HIERARCHY)
    assert paths["days"].tolist() == [1, 1, 2]
    level = service_levels(priced.linehaul)["express"]
    assert level["on_time"] == pytest.approx(40 / 41)
    assert level["late"] == [
        {"terminal": "C3", "cause": "misses_hub", "parcels": pytest.approx(100)}
    ]
    assert priced.lateness == pytest.approx(2500)


def test_a_tour_that_would_break_the_promise_is_not_made():
    """On to C3 by way of C2 is 11.7 hours at the wheel; straight there is 10.9."""
    places, flows = {"C1": 0, "C2": (250, 95), "C3": 500}, {("C1", "C2"): 500, ("C1", "C3"): 500}

    def stops(late_cost):
        linehaul = operate(places, flows, settings={"timetable.late_cost": late_cost})[0].linehaul
        return [len(tour.stops) for tour in linehaul.schedules[0].tours], linehaul.days.max()

    assert stops(0) == ([2], 2)
    assert stops(25) == ([1, 1], 1)


def test_places_keep_their_standard_time_and_share_a_day_across_the_date_line():
    new_york, phoenix, delhi = (40.7, -74.0), (33.4, -112.1), (28.6, 77.2)
    assert utc_offsets(*zip(new_york, phoenix, delhi, strict=True)).tolist() == [-5, -7, 5.5]
    assert utc_offsets([-18.1, -14.3], [178.4, -170.7]).tolist() == [12, 13]  # Suva, Pago Pago
