"""Parcels, customers and flows follow the table and the scenario."""

import pickle

import numpy as np
import pandas as pd
import pytest

from parcelnet.data.geo import distance_matrix, unit_vectors
from parcelnet.data.load import load_inputs, prepare_inputs, read_sources, sources_key
from parcelnet.data.scenario.settings import Scenario

CENSUS = """id,lat,lon,area_sq_mi,population,housing_units,pickup_weight
a,40,-83,10,300,50,0
b,40.5,-83,10,100,50,1
c,41,-83,0,0,0,0
"""


def test_the_bundled_table_holds_the_whole_nation(load):
    inputs = load(None)
    assert (len(inputs.zones), inputs.record["population"]) == (32_722, 328_908_642)
    assert inputs.zones["area"].sum() == pytest.approx(2_602_960, abs=1)
    assert (inputs.scenario.demand.express, inputs.scenario.demand.deferred) == (1.8e6, 5.2e6)
    assert inputs.warnings == ()


def test_deliveries_follow_people_customers_housing_and_pickups_their_weight(load):
    zones = load(CENSUS, express=0, deferred=480).zones
    assert zones["deferred"].tolist() == [360, 120, 0]
    assert zones["deferred_pickups"].tolist() == [0, 480, 0]
    assert zones["deferred_customers"].tolist() == [150, 120, 0]  # 150 each, clipped to the parcels
    assert zones["deferred_pickup_customers"].tolist() == [0, 40, 0]
    assert not zones["express_customers"].any()
    assert zones["area"][2] > 0


def test_totals_left_out_are_scaled_to_the_population_and_say_so(load):
    inputs = load(CENSUS)
    assert inputs.scenario.demand.deferred == pytest.approx(5.2e6 * 400 / 328_908_642)
    assert any("scaled to 400 people" in note for note in inputs.record["notes"])


def test_the_resolved_scenario_gives_the_very_same_zones(load):
    inputs = load(CENSUS)
    again = load_inputs(inputs.scenario)
    pd.testing.assert_frame_equal(again.zones, inputs.zones, check_exact=True)


def test_no_parcels_at_all_is_an_error(refusal):
    assert "no parcels" in refusal(CENSUS, express=0, deferred=0)


def test_kilometres_convert_areas(load):
    assert load(CENSUS, {"distance_unit": "km"}).zones["area"][0] == pytest.approx(25.89988)


def test_volume_columns_replace_the_totals_and_pickups_are_scaled_with_warnings(load):
    inputs = load("zip,express,express_pickups\n43215,30,1\n44113,10,3\n", express=999)
    assert inputs.zones["express_pickups"].tolist() == [10, 30]
    assert (inputs.scenario.demand.express, inputs.scenario.demand.deferred) == (40, 0)
    assert ["not used" in inputs.warnings[0], "scaled" in inputs.warnings[1]] == [True, True]


def test_monthly_volumes_need_their_days(load, refusal):
    table = "zip,Ground parcels per month\n43215,420\n"
    assert "demand.days" in refusal(table)
    assert load(table, days=21).zones["deferred"].tolist() == [20]


def test_a_row_for_each_service_and_a_bare_total_are_split(load):
    by_row = load("zip,service,parcels\n43215,Express,3\n43215,Ground,9\n").zones
    assert by_row[["express", "deferred"]].to_numpy().tolist() == [[3, 9]]
    bare = load("zip,parcels\n43215,70\n")
    assert bare.zones.loc[0, ["express", "deferred"]].tolist() == pytest.approx([18, 52])
    assert "name no service" in bare.warnings[0]


def test_a_volume_under_an_unknown_header_is_pointed_out(load):
    assert "Expresss" in load("zip,population,Expresss\n43215,420,7\n").warnings[0]


def test_a_plans_zones_read_back_as_the_same_zones(load):
    zones = load(CENSUS, express=40, deferred=480).zones
    again = load(zones.rename(columns={"area": "area_sq_mi"}).to_csv(index=False))
    pd.testing.assert_frame_equal(again.zones, zones)
    assert again.warnings == ()


def test_shared_sources_serve_other_volumes_unchanged():
    base = Scenario(demand={"states": ["RI"]})
    other = base.replace({"demand.express": 5, "continuous.subregions": 3, "strategy": "none"})
    assert sources_key(base) == sources_key(other)
    assert sources_key(base) != sources_key(base.replace({"distance_unit": "km"}))
    sources = pickle.loads(pickle.dumps(read_sources(base)))
    before = prepare_inputs(sources, base)
    assert prepare_inputs(sources, other).zones["express"].sum() == pytest.approx(5)
    assert prepare_inputs(sources, base).record == before.record


def test_subregions_come_from_any_column(load, refusal):
    table = "zip,Sales Region,population\n43215,mid,5\n44113,north,5\n"
    by = {"continuous": {"subregions": "sales_region"}}
    assert load(table, by).zones["subregion"].tolist() == ["mid", "north"]
    assert "no such column" in refusal(table, {"continuous": {"subregions": "district"}})


def test_flows_give_the_zones_their_pickups_and_deliveries(load, write):
    flows = write("From,To,express,deferred\na,b,1,10\nb,c,2,20\na,b,0,5\nTotal,,3,35\n", "od.csv")
    inputs = load(CENSUS, flows=flows)
    assert inputs.zones["deferred_pickups"].tolist() == [15, 20, 0]
    assert inputs.zones["express"].tolist() == [0, 1, 2]
    assert inputs.zones["flow_group"].tolist() == [0, 1, 2]
    assert inputs.flows.to_numpy().tolist() == [[0, 1, 15], [1, 2, 20]]


def test_flows_to_unknown_zones_stop_the_run(load, refusal, write):
    flows = write("A,B,n\na,b,90\na,zz,10\n", "od.csv")
    columns = {"origin": "A", "destination": "B", "deferred": "n"}
    assert '10.0% of the parcels name a place that is no zone: "zz"' in refusal(
        CENSUS, flows=flows, columns=columns
    )
    assert (
        load(CENSUS, flows=flows, columns=columns, max_unmatched=0.2).flows["parcels"].sum() == 90
    )


def test_flows_between_zip_codes_need_no_demand_table(load, write):
    flows = write(
        "Origin ZIP,Dest ZIP,deferred\n2108,12345,4\n12345,02108,1\n2108,99501,9\n", "od.csv"
    )
    inputs = load(None, flows=flows)
    assert inputs.zones[["id", "deferred"]].to_numpy().tolist() == [["02108", 1], ["12345", 4]]
    assert inputs.record["skipped"][0]["share"] == pytest.approx(9 / 14)


def test_decaying_flows_keep_their_sums_and_have_the_mean_distance_between_real_zones(load):
    inputs = load(None, states=["OH"], mean_distance=45)
    zones, flows = inputs.zones, inputs.flows
    group = zones["flow_group"].to_numpy()
    between = np.zeros((group.max() + 1,) * 2)
    between[flows["origin"], flows["destination"]] = flows["parcels"]
    sent, received = (np.bincount(group, zones[name]) for name in ("deferred_pickups", "deferred"))
    np.testing.assert_allclose(between.sum(axis=1), sent, rtol=1e-9)
    np.testing.assert_allclose(between.sum(axis=0), received, rtol=1e-9)
    by_zone = between[np.ix_(group, group)] * np.outer(
        zones["deferred_pickups"] / sent[group], zones["deferred"] / received[group]
    )
    where = unit_vectors(zones["lat"], zones["lon"])
    mean = (by_zone * distance_matrix(where, where, 3958.8)).sum() / by_zone.sum()
    assert mean == pytest.approx(45, rel=0.015)


@pytest.mark.parametrize("mean", [0.01, 900])
def test_a_mean_distance_out_of_reach_is_refused_with_the_range(refusal, mean):
    assert "it can be from" in refusal(CENSUS, mean_distance=mean)
