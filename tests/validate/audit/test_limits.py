"""The checks of the airport radius, the counts and the hubs, on plans that break them."""

from dataclasses import replace

import pytest
from audited import edited, plan, verdict, with_settings
from shapely.affinity import translate


def far_off(*terminals, remote):
    network = plan()
    for terminal in terminals:
        row = {"id": terminal}
        network = edited(network, "terminals", row, geometry=lambda point: translate(point, -9))
        network = edited(network, "terminals", row, remote=float(terminal in remote))
    return network


def without_kind(kind):
    return replace(plan(), terminals=plan().terminals.query("kind != @kind"))


def test_only_the_terminals_that_are_marked_remote_are_excused():
    check = verdict("airport_radius", far_off("C001", "C002", remote=["C001"]))
    unmarked, marked = check.detail.split("plan warns")
    assert check.status == "fail"
    assert '"C002"' in unmarked and '"C001"' not in unmarked
    assert '"C001"' in marked


@pytest.mark.parametrize(("radius", "status"), [(120, "pass"), (110, "warn")])
def test_under_the_clock_a_remote_terminal_warns_only_of_a_radius_that_the_user_set(radius, status):
    settings = {"timetable.late_cost": 25, "service.airport_radius": radius}
    marked, unmarked = (far_off("C001", remote=some) for some in (["C001"], []))
    assert verdict("airport_radius", with_settings(marked, settings)).status == status
    assert verdict("airport_radius", with_settings(unmarked, settings)).status == "fail"


def test_a_count_fails_although_none_of_its_kind_is_built():
    assert '"breakbulk" (0.0 against 3.0)' in verdict("sites", without_kind("breakbulk")).detail


@pytest.mark.parametrize("counts", [{"hub": 2}, {"airport": 0}])
def test_another_count_fails(counts):
    assert verdict("sites", with_settings(plan(), {"sites.count": counts})).status == "fail"


def test_a_named_hub_must_stand_where_it_is_named():
    hub = plan().terminals.query("kind == 'hub'").iloc[0]
    here = {"sites.hub": (hub["lat"], hub["lon"])}
    assert verdict("sites", with_settings(plan(), here)).status == "pass"
    assert "has none" in verdict("sites", with_settings(without_kind("hub"), here)).detail
    assert "Memphis" in verdict("sites", with_settings(plan(), {"sites.hub": ["MEM"]})).detail
