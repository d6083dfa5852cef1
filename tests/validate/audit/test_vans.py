"""Damage to the vans' planned work and routed days, for the audit to find."""

import pytest
from audited import edited, plan, plus, validation, verdict, with_settings

DELIVERY = {"side": "delivery"}
EMPTY = {"vehicle": "van", "level": "empty", "after": 1}


def test_sound_vans_pass():
    assert verdict("van_work", plan()).status == "pass"
    assert verdict("van_days", plan(), validation()).status == "pass"


@pytest.mark.parametrize(
    ("column", "change", "words"),
    [
        ("distance", plus(1), "Van tours' costs"),
        ("empty_distance", plus(1), "Empty drives' costs"),
        ("parcels", plus(1), "does not carry their parcels"),
        ("tours", 0.01, "over the stop limit"),
        ("hours", 0.0, "shorter than their time at the doors"),
        ("vans", plus(1), '"vans" against'),
    ],
)
def test_damaged_van_work_fails(column, change, words):
    check = verdict("van_work", edited(plan(), "vans", DELIVERY, **{column: change}))
    assert (check.status, words in check.detail) == ("fail", True)


def test_a_plan_and_routes_made_without_a_day_fail_a_short_one():
    short = with_settings(plan(), {"vehicles.van.day_hours": 1})
    assert "overfill their days" in verdict("van_work", short).detail
    check = verdict("van_days", short, validation())
    assert (check.status, "Vans over their day" in check.detail) == ("fail", True)


@pytest.mark.parametrize(
    ("change", "words"),
    [
        ({"after": 999}, "is no delivery tour"),
        ({"after": 2}, "do not meet their delivery tour"),
        ({"after": float("nan")}, "whose day they are in"),
        ({"per_day": plus(1)}, "whose day they are in"),
    ],
)
def test_a_damaged_day_fails(change, words):
    check = verdict("van_days", plan(), edited(validation(), "routes", EMPTY, **change))
    assert (check.status, words in check.detail) == ("fail", True)
