"""Distances by road are judged by bounds: a sound plan passes, and a damaged one does not."""

from dataclasses import replace

import pytest
from audited import edited, plan, verdict, with_settings

TRAILER = {"source": "B01", "target": "B02"}


def on_roads(**settings):
    """The plan with uneven detours, and an hour for each fifty miles."""
    network = with_settings(plan(), {"travel.roads": "bundled", **settings})
    lanes, pieces = network.lanes, network.assignments
    driven = lanes["distance"] * (1 + (lanes["vehicle"] != "aircraft") * (lanes.index % 5) / 10)
    lanes = lanes.assign(distance=driven, hours=driven / 50, fare=0.0)
    pieces = pieces.assign(distance=pieces["distance"] * 0.9, hours=pieces["distance"] / 50)
    return replace(network, lanes=lanes, assignments=pieces)


def test_detours_pass():
    assert verdict("distances", on_roads()).status == "pass"


@pytest.mark.parametrize(
    ("table", "row", "column", "factor", "words"),
    [
        ("lanes", TRAILER, "distance", 0.5, "great circle is longer"),
        ("lanes", TRAILER, "distance", 2, "need more hours"),
        ("lanes", TRAILER, "distance", 100, "any detour"),
        ("lanes", TRAILER, "hours", 0.3, "need more hours"),
        ("lanes", TRAILER, "distance", float("nan"), "B01 → B02"),
        ("lanes", {"source": "H1"}, "distance", 1.1, "against their terminals"),
        ("assignments", {"zone": "z23"}, "distance", 0.1, '"z23"'),
    ],
)
def test_an_impossible_leg_fails(table, row, column, factor, words):
    damaged = edited(on_roads(), table, row, **{column: lambda old: (old + 0.01) * factor})
    check = verdict("distances", damaged)
    assert check.status == "fail"
    assert words in check.detail


def test_a_fare_explains_a_short_drive():
    ferried = edited(on_roads(), "lanes", TRAILER, distance=5.0, fare=300.0)
    assert verdict("distances", ferried).status == "pass"


def test_a_table_of_distances_excuses_only_the_lanes_between_listed_sites():
    short = edited(on_roads(**{"travel.table": "own.csv"}), "lanes", TRAILER, distance=5.0)
    assert verdict("distances", short).status == "fail"
    for name in TRAILER.values():
        short = edited(short, "terminals", {"id": name}, status="fixed")
    assert verdict("distances", short).status == "pass"
