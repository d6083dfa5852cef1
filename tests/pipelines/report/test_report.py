"""What the report says, read without a browser."""

import re
import tomllib
from dataclasses import replace
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
import shapely
from hypothesis import given
from hypothesis import strategies as st
from pyproj import Geod
from reported import AWKWARD_NAMES, embedded, failed, one_zone, validated, visible_text

from parcelnet import Scenario, load_plan
from parcelnet.data import bundled
from parcelnet.data.geo import MEAN_RADIUS
from parcelnet.pipelines.report import layers, shading
from parcelnet.pipelines.report.fleet import fleet_rows
from parcelnet.pipelines.report.inputs import cost_basis, cost_rates, region_name, scenario_text
from parcelnet.pipelines.report.render import render_report
from parcelnet.pipelines.report.service import coverage, weighted_quantiles, zone_costs
from parcelnet.validate.certificate.certify import NOT_THE_ROADS


@pytest.fixture(scope="module")
def page():
    return render_report(validated(), validated().validation)


def test_the_answer_and_every_cost_stand_in_the_page_without_a_script(page):
    plan, text = validated(), visible_text(page)
    total = plan.costs["planned"]["total"]
    assert f"Cost a day {total:,.0f} € Cost a parcel {total / 2400:,.2f} €" in text
    assert "Consolidation terminals 6 Airports 2 Breakbulks 2 Air hub" in text
    assert "Validation passed" in text
    costs = plan.validation.costs
    for component in costs["planned"]:
        figures = [costs[stage][component] for stage in ("continuous", "planned", "routed")]
        assert not any(figures) or " ".join(f"{cost:,.0f}" for cost in figures) in text
    assert "{:,.0f} to {:,.0f}".format(*plan.validation.intervals["local"]) in text
    assert all(check.detail in text for check in plan.validation.checks)
    assert all(warning in text for warning in plan.warnings)


def test_the_first_screen_claims_only_what_the_routed_vans_show():
    plan = validated()
    planned = plan.costs["planned"]
    routed = planned | {"local": planned["local"] / 1.25, "total": planned["local"] / 0.5}
    validation = replace(plan.validation, costs=plan.costs | {"routed": routed})
    first, rest = visible_text(render_report(plan, validation)).split("Where the money goes")
    assert "Van cost, against routed vans +25.0% Cost tested independently 40%" in first
    assert first.count("against routed") == 1
    assert "That is an independent test of 40% of the cost." in rest
    assert "largely by construction" in rest


def test_a_siting_gap_that_does_not_cover_the_roads_says_so_wherever_it_stands():
    validation = validated().validation
    certificate = validation.certificate | {"distances": NOT_THE_ROADS}
    text = visible_text(render_report(validated(), replace(validation, certificate=certificate)))
    assert "Siting gap, at most on straight lines" in text
    assert "could save on straight lines" in text


def test_few_terminals_are_a_note_beside_the_continuous_figures(page):
    costs = visible_text(re.search(r'<section id="costs">.*?</section>', page, re.DOTALL)[0])
    assert "so few consolidation terminals, airports and breakbulks, so the continuous" in costs


def test_a_plan_of_format_1_has_its_service_and_its_timetable():
    plan = load_plan(Path(__file__).parents[1] / "format_1")
    page = render_report(plan, plan.validation)
    assert re.search(r"Express on time [\d.]+% next day", visible_text(page))
    assert set(embedded(page)["days"]) == {"express", "deferred"}
    assert all(re.fullmatch(r"\d\d:\d\d", time) for time in embedded(page)["lanes"]["departs"])
    assert "OpenStreetMap" not in page


def test_the_page_refers_to_nothing_outside_itself(page):
    assert not re.search(r"https?:|url\(|@import|<[^>]*\ssrc=", page)
    assert {link[0] for link in re.findall(r'href="([^"]*)"', page) if link != "data:,"} == {"#"}


def test_names_stay_text(page):
    assert page.count("<script") == 2
    assert "<img" not in page
    assert [terminal["name"] for terminal in embedded(page)["terminals"][:6]] == AWKWARD_NAMES


def test_the_same_plan_gives_the_same_page(page):
    assert render_report(validated(), validated().validation) == page


def test_a_plan_without_validation_claims_no_routed_figure():
    text = visible_text(render_report(validated(), None))
    assert "Not yet validated" in text
    assert "Routed" not in text
    assert re.search(r"Breakbulk to terminal 6 [\d.]+ trucks? a day", text)


def test_a_failed_audit_comes_first_and_says_not_to_rely_on_the_plan():
    text = visible_text(render_report(failed(), failed().validation))
    assert "Validation failed Do not rely on this plan. 1 of 2 checks failed" in text
    assert text.index("No <b>C001</b>.") < text.index("Fine.")
    assert "Validation passed" not in text


TABLES = ("zones", "terminals", "lanes", "territories", "assignments", "subregions")
TABLES += ("paths", "tours", "vans")


@pytest.mark.slow
@given(st.sampled_from(TABLES), st.data())
def test_a_damaged_plan_still_has_a_report(name, data):
    table = getattr(validated(), name).copy()
    harm = data.draw(st.sampled_from(["cell", "cell", "column", "repeat", "empty"]))
    if harm == "repeat":
        table = pd.concat([table, table.iloc[:2]], ignore_index=True)
    elif harm == "empty":
        table = table.iloc[:0]
    else:
        column = data.draw(st.sampled_from([name for name in table if name != "geometry"]))
        kind = table[column].dtype.kind
        values = {"f": [np.nan, -1.0, 0.0, np.inf], "i": [-1]}.get(kind, ["nowhere", None])
        table.loc[table.index[: 1 if harm == "cell" else None], column] = data.draw(
            st.sampled_from(values)
        )
    page = render_report(replace(validated(), **{name: table}), failed().validation)
    assert "Validation failed" in page
    assert len(embedded(page)["terminals"]) == len(embedded(page)["map"]["places"])


def test_a_plan_that_has_lost_its_zones_and_its_outline_still_has_a_map():
    plan = replace(validated(), zones=validated().zones.iloc[:0], service_area=shapely.Polygon())
    assert len(embedded(render_report(plan, None))["map"]["region"]) == 1


def test_costs_are_illustrative_until_every_rate_in_use_is_set():
    plan = one_zone()
    keys = [rate.key for rate in cost_rates(plan)]
    assert "vehicles.van.cost_per_stop" in keys
    assert not any("aircraft" in key or "hub" in key for key in keys)  # nothing flies

    def basis(changes):
        return cost_basis(replace(plan, scenario=plan.scenario.replace(changes)))

    assert basis({"vehicles.van.capacity": 99}).startswith("Costs are illustrative: all")
    assert f"{len(keys) - 1} of {len(keys)}" in basis({keys[0]: 7.7})
    assert basis(dict.fromkeys(keys, 7.7)) == ""
    assert "US dollars" in basis({"currency": "JPY"})


def test_the_scenario_shown_makes_the_same_scenario():
    scenario = Scenario(
        model="paper",
        distance_unit="km",
        currency='"€\\',
        demand={"file": "C:\\zones.csv", "columns": {"population": "Ew. 2021"}, "express": 1 / 3},
        sites={"hub": [50, 8.5], "count": {"airport": 3}},
        vehicles={"van": {"speed": 30}},  # the default for miles, but not for kilometres
    )
    assert Scenario(**tomllib.loads(scenario_text(scenario))) == scenario


def test_the_region_is_named_for_its_states_or_its_busiest_zones():
    states = bundled.states().set_index("state")["outline"]

    def name(area=None, **columns):
        zones = pd.DataFrame({"id": ["1", "2", "3"], "express": [1, 3, 2], "deferred": 0})
        return region_name(replace(one_zone(), zones=zones.assign(**columns), service_area=area))

    assert (
        name(states["OH"] | states["IN"], name="x", state=["OH", "IN", "OH"]) == "Indiana and Ohio"
    )
    corner = shapely.box(-83, 40, -82, 41)
    assert name(corner, name=["Ada", "2", "3"], state="OH") == "Ada and 2 more zones"
    assert name(name=["Ulm", "Köln", "Bonn"]) == "Köln, Bonn and 1 more zone"
    germany = bundled.countries().query("country == 'DE'")["outline"].to_numpy()
    assert name(shapely.multipolygons(germany), name="x") == "Germany"
    assert name(shapely.box(8, 49, 12, 53), name=["1", "2", "3"]) == "3 demand zones"
    assert name(name=["1", "2", "3"]) == "3 demand zones"


def test_the_fleet_weights_each_route_by_how_often_it_runs():
    routes = pd.DataFrame(
        [("access", 1, 1200, 100, 3), ("access", 3, 600, 200, 1), ("empty", 0, 0, 50, 2)],
        columns=["level", "stops", "load", "distance", "per_day"],
    )
    (row,) = fleet_rows(routes.assign(vehicle="truck"), Scenario(model="paper"))
    assert (row.runs, row.stops, row.load_factor, row.distance) == (4, 1.5, 0.875, 600)
    assert (row.empty_share, row.co2) == pytest.approx((1 / 6, 600 * 1.3 / 1000))


def test_customers_around_a_terminal_are_within_reach_as_the_area_grows():
    plan, radius = one_zone(), 10.0
    area, circuity = np.pi * radius**2, plan.scenario.vehicles.van.circuity
    piece = plan.assignments.iloc[:1].assign(
        share=1.0, area=area, distance=circuity * MEAN_RADIUS * np.sqrt(area)
    )
    found = coverage(replace(plan, assignments=piece))
    for distance, (share,) in found.within:
        assert share == pytest.approx(min(distance / circuity / radius, 1) ** 2, abs=0.025)
    assert found.median == pytest.approx(circuity * radius / np.sqrt(2), rel=0.03)


@given(st.lists(st.tuples(st.integers(0, 9), st.integers(1, 5)), min_size=1), st.floats(0, 1))
def test_a_weighted_quantile_is_the_quantile_of_the_values_repeated(rows, share):
    values, weights = np.array(rows).T
    expected = np.quantile(np.repeat(values, weights), share, method="inverted_cdf")
    assert weighted_quantiles(values, weights, [share]) == [expected]


def test_the_zones_costs_add_up_to_the_planned_total():
    zones = zone_costs(validated())
    total = (zones["cost_per_parcel"] * zones["parcels"]).sum()
    assert total == pytest.approx(validated().costs["planned"]["total"])
    assert zones["parcels"].sum() == pytest.approx(2400)


def test_the_scale_bar_measures_true_distances(page):
    drawn, terminals = embedded(page)["map"], validated().terminals
    lat, lon = terminals["lat"].to_numpy(), terminals["lon"].to_numpy()
    metres = Geod(a=6_371_008.8, f=0).inv(lon[:-1], lat[:-1], lon[1:], lat[1:])[2]
    on_map = np.linalg.norm(np.diff(drawn["places"], axis=0), axis=1) / drawn["perDistance"]
    assert on_map == pytest.approx(metres / 1000, abs=0.01)


def test_a_terminal_s_trucks_are_those_on_its_lanes_and_its_vans_those_priced(page):
    terminal = next(one for one in embedded(page)["terminals"] if one["kind"] == "consolidation")
    lanes, vans = validated().lanes, validated().vans
    arriving = lanes.loc[lanes["target"] == terminal["id"], "departures"].sum()
    assert dict(terminal["vehicles"])["Unloads"] == f"{arriving:g} trucks a day"
    own = vans.loc[vans["terminal"] == terminal["id"], ["vans", "hours"]].sum()
    assert [terminal["vans"], terminal["van_hours"]] == pytest.approx(list(own), abs=0.05)


def test_a_very_large_plan_is_thinned_and_the_page_is_told(page, monkeypatch):
    monkeypatch.setattr(shading, "MOST_ZONES", 1)
    monkeypatch.setattr(layers, "MOST_STOPS", 500)
    whole = embedded(page)["map"]
    thinned = embedded(render_report(validated(), validated().validation))["map"]
    assert not whole["shading"]["merged"] and thinned["shading"]["merged"]
    mean = validated().costs["planned"]["total"] / 2400
    assert thinned["shading"]["cost"]["values"] == [pytest.approx(mean, rel=0.005)]
    assert 0 < len(thinned["routes"]["districts"]) < thinned["routes"]["allDistricts"]
    assert len(whole["routes"]["districts"]) == whole["routes"]["allDistricts"]
