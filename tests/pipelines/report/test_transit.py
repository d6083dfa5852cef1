"""The report on the service: days in transit, what is late, and the timetable."""

from dataclasses import replace

import pandas as pd
import pytest
from reported import island, validated, visible_text

from parcelnet.discretize.operations import service
from parcelnet.pipelines.report import transit
from parcelnet.pipelines.report.render import render_report
from parcelnet.pipelines.report.timetable import lane_columns, waves


def test_the_first_screen_gives_the_share_on_time_and_the_page_names_what_is_late():
    text = visible_text(render_report(island(), None))
    # Whatever crosses between 250 Sardinians and 1,401 others is late: 2·250·1401/1651² = 25.7%.
    assert "Express on time 74.3% next day Deferred 1.3 days on average" in text
    assert "514 express parcels a day are late. At 25 USD a parcel and day, that is 12,849" in text
    assert "sorting take too long. Most of all from Oristano (257); Rome (184)" in text
    assert "Nothing flies." in text
    assert not any(word in text.split("Where the money goes")[0] for word in ("Air", "aircraft"))


def test_a_share_short_of_all_never_reads_as_all():
    levels = validated().service
    plan = replace(
        validated(), service=levels | {"express": levels["express"] | {"on_time": 0.9999}}
    )
    assert transit.service_levels(plan)[0].on_time == 0.999


def test_every_cause_of_lateness_has_its_words():
    assert tuple(transit.CAUSES) == service.CAUSES


def test_several_hubs_are_each_named():
    terminals = validated().terminals
    second = terminals.query("kind == 'hub'").assign(id="H2", name="Leipzig hub")
    plan = replace(validated(), terminals=pd.concat([terminals, second], ignore_index=True))
    first = terminals.query("kind == 'hub'")["name"].item().removesuffix(" hub")
    assert f"Air hubs {first} Leipzig 2" in visible_text(render_report(plan, None))


def test_the_days_are_those_of_the_slowest_path_and_a_group_shares_its_end_s():
    terminals = pd.DataFrame({"id": ["X", "A", "B", "C"], "group": ["X", "A", "B", "A"]})
    paths = pd.DataFrame(
        [("A", "A", 2.0, 1), ("A", "B", 1.0, 3), ("A", "B", 1.0, 2), ("B", "A", 5.0, 12)],
        columns=["origin", "destination", "parcels", "days"],
    )
    plan = replace(validated(), terminals=terminals, paths=paths.assign(service="deferred"))
    [(name, table)] = transit.days_between(plan).items()
    assert (name, table["end"], table["days"]) == ("deferred", [-1, 0, 1, 0], "1370")
    assert table["from"][0][:3] == [0.5, 0.25, 0.25]
    assert table["to"][1][:3] == [0, 0.5, 0.5]


def with_lanes(rows, offsets=(0, 0)):
    terminals = pd.DataFrame({"id": ["A", "B"], "kind": "breakbulk", "utc_offset": offsets})
    lanes = pd.DataFrame(rows, columns=["departs", "arrives", "hours", "parcels"])
    lanes = lanes.assign(source="A", target="B", level="long_haul", network="ground")
    return replace(
        validated(), terminals=terminals, lanes=lanes.assign(vehicle="trailer", departures=2.0)
    )


@pytest.mark.parametrize(
    ("departs", "arrives", "hours", "offsets", "later"),
    [
        ("18:00", "21:30", 3, (0, 0), 0),
        ("22:00", "01:00", 3, (0, 0), 1),
        ("18:00", "02:00", 3, (0, 0), 1),  # the last stop of a tour
        ("23:00", "22:45", 0.5, (-5, -6), 0),  # westward, over a time zone's edge
        ("18:00", "19:00", 46, (-8, -5), 2),
    ],
)
def test_the_timetable_counts_the_midnights_on_the_way(departs, arrives, hours, offsets, later):
    assert lane_columns(with_lanes([(departs, arrives, hours, 1)], offsets))["later"] == [later]


def test_a_wave_runs_over_midnight_and_leaves_out_the_odd_lane():
    rows = [("23:00", "04:00", 5, 50), ("01:30", "04:00", 2, 45), ("20:00", "09:00", 13, 5)]
    [wave] = waves(with_lanes(rows))
    assert (wave.leg, wave.typical) == ("Between breakbulks", "2 trailers a day")
    assert (wave.leaves, wave.arrives) == ("23:00 to 01:30", "04:00")
    long_hauls = [("18:00", f"{hour:02}:00", 30, 1) for hour in range(0, 24, 4)]
    assert waves(with_lanes(long_hauls))[0].arrives == "at all hours"
