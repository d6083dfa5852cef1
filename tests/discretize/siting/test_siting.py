"""Layouts of small regions, checked against distances and sums worked out here."""

from functools import cache

import geopandas as gpd
import numpy as np
import pandas as pd
import pytest
import shapely
from hypothesis import given, settings
from hypothesis import strategies as st
from sited import miles, miles_to_own, of_kind, priced, site_table, sited, towns

from parcelnet.data.errors import InputError
from parcelnet.discretize.siting.naming import terminal_ids, unique_names

METHODS = ["centroid", "optimized"]
CENTROID = {"sites.method": "centroid"}


@cache
def case(seed, method):
    strategy, (lat, lon) = ["full", "none", "semi"][seed % 3], [(48, 10), (-17, 180)][seed % 2]
    changes = {"strategy": strategy, "sites.method": method, "service.airport_radius": 70}
    zones = towns(seed, lat=lat, lon=lon)
    zones.loc[0, "population"] = 0
    return sited(zones, changes | {"terminals.breakbulk.fixed_cost": 3000})


def assert_sound(inputs, layout):
    """Every zone is served once on each network, and everything goes to its nearest."""
    terminals, assignments = layout.terminals, layout.assignments
    assert terminals["id"].is_unique
    assert terminals["name"].is_unique
    for network, own in of_kind(layout, "consolidation").groupby("network"):
        served = assignments[assignments["network"] == network]
        shares = served.groupby("zone")["share"].sum()
        assert shares.to_dict() == pytest.approx(dict.fromkeys(inputs.zones["id"], 1))
        nearest = miles(served, own).min(axis=1)
        assert miles_to_own(layout, served, "terminal") == pytest.approx(nearest, abs=1e-6)
        for kind, without in [("airport", "ground"), ("breakbulk", "air")]:
            if network == without:
                assert own[kind].isna().all()
            else:
                nearest = miles(own, of_kind(layout, kind)).min(axis=1)
                assert miles_to_own(layout, own, kind) == pytest.approx(nearest, abs=1e-6)


@pytest.mark.slow
@given(st.integers(0, 2), st.sampled_from(METHODS))
def test_everything_goes_to_its_nearest_terminal_within_the_radius(seed, method):
    inputs, layout = case(seed, method)
    assert_sound(inputs, layout)
    flying = layout.terminals[layout.terminals["airport"].notna()]
    assert miles_to_own(layout, flying, "airport").max() <= 70
    assert layout.warnings == ()


@pytest.mark.parametrize("seed", range(3))
def test_optimized_is_cheaper_than_the_centroid_rule(seed):
    centroid, optimized = (priced(*case(seed, method)).costs["total"] for method in METHODS)
    assert optimized < centroid


def test_an_assignments_distance_is_the_mean_road_distance_to_its_customers():
    _, layout = case(0, "centroid")
    served = layout.assignments
    straight = miles_to_own(layout, served, "terminal")
    expected = 1.3 * np.sqrt(straight**2 + 4 / 9 * served["area"] / np.pi)
    assert served["distance"].tolist() == pytest.approx(expected.tolist())


def test_both_networks_of_strategy_none_use_the_same_pieces():
    served = case(1, "optimized")[1].assignments.set_index("network")
    air, ground = (served.loc[name, ["piece", "lat", "share"]] for name in ("air", "ground"))
    assert (air.to_numpy() == ground.to_numpy()).all()


@pytest.mark.parametrize(("method", "strategy"), [("centroid", "full"), ("optimized", "none")])
def test_counts_are_exact(method, strategy):
    counts = {"consolidation": 9, "airport": 2, "breakbulk": 3}
    _, layout = sited(None, {"sites.count": counts, "sites.method": method, "strategy": strategy})
    assert layout.terminals["kind"].value_counts().to_dict() == counts | {"hub": 1}


def test_one_terminal_of_the_centroid_rule_stands_at_the_centroid_of_demand():
    zones = pd.DataFrame({"lat": 0.0, "lon": [20, 20.2], "population": [3, 1], "area_sq_mi": 400})
    _, layout = sited(zones, CENTROID | {"sites.count.consolidation": 1})
    place = of_kind(layout, "consolidation")[["lat", "lon"]].iloc[0].tolist()
    assert place == pytest.approx([0, 20.05], abs=0.01)


def test_a_zone_that_needs_several_terminals_is_cut_along_its_polygon():
    ell = shapely.Polygon([(10, 0), (11, 0), (11, 0.3), (10.3, 0.3), (10.3, 1), (10, 1)])
    zones = gpd.GeoDataFrame({"population": [5e6]}, geometry=[ell], crs=4326)
    _, layout = sited(zones, CENTROID | {"sites.count.consolidation": 5})
    footprints = layout.footprints.loc[layout.assignments["piece"]].to_numpy()
    shares = layout.assignments["share"].to_numpy()
    assert shapely.area(footprints) / ell.area == pytest.approx(shares, rel=0.01)
    assert shapely.union_all(footprints).symmetric_difference(ell).area < 1e-3 * ell.area
    assert layout.assignments["terminal"].nunique() == 5
    assert shapely.intersects_xy(ell, layout.terminals["lon"], layout.terminals["lat"]).all()


def test_a_zone_on_the_coast_keeps_its_area_and_stays_on_land():
    zones = pd.DataFrame({"lat": [0.0], "lon": 20.001, "population": 5e6, "area_sq_mi": 1000})
    land = shapely.box(20, -2, 22, 2)
    _, layout = sited(zones, CENTROID, service_area=land)
    covered = shapely.union_all(layout.footprints.to_numpy())
    assert land.buffer(1e-4).contains(covered)
    assert covered.area * 69.09**2 == pytest.approx(1000, rel=0.03)
    assert (layout.terminals["lon"] > 20).all()


@pytest.mark.parametrize(
    ("absent", "kinds", "network"),
    [("express", {"breakbulk"}, "ground"), ("deferred", {"airport", "hub"}, "air")],
)
def test_a_service_without_demand_has_no_terminals(absent, kinds, network):
    inputs, layout = sited(None, {f"demand.{absent}": 0})
    assert set(layout.terminals["kind"]) == kinds | {"consolidation"}
    assert set(layout.terminals["network"]) == {network}
    assert_sound(inputs, layout)


FREE = {
    f"vehicles.{vehicle}.cost_per_{what}": 0
    for vehicle in ("van", "truck", "trailer", "aircraft")
    for what in ("distance", "stop", "parcel")
}
NO_RENT = {f"terminals.{kind}.fixed_cost": 0 for kind in ("consolidation", "airport", "breakbulk")}


@pytest.mark.slow
@pytest.mark.parametrize(
    ("zones", "changes"),
    [
        (towns(count=1), {}),
        (towns(count=6).assign(lat=48.0), {}),
        (towns(count=40, span=0), {"sites.count.consolidation": 3}),
        (towns(count=6), FREE),
        (towns(count=6), NO_RENT),
        (towns(count=6), FREE | NO_RENT),
    ],
    ids=["one zone", "a line", "one point", "free transport", "no rent", "neither"],
)
def test_degenerate_regions_and_prices_are_sited(zones, changes):
    inputs, layout = sited(zones, changes)
    assert_sound(inputs, layout)
    counts = layout.terminals["kind"].value_counts()
    assert 1 <= counts["airport"] <= counts["consolidation"] >= counts["breakbulk"] >= 1


def test_kilometres_give_the_same_sites_as_miles():
    plans = [sited(None, CENTROID | {"distance_unit": unit}) for unit in ("mi", "km")]
    (_, in_miles), (_, in_km) = plans
    own = [of_kind(layout, "consolidation") for _, layout in plans]
    assert np.diag(miles(*own)).max() < 0.1
    assert priced(*plans[0]).costs["total"] == pytest.approx(priced(*plans[1]).costs["total"], 1e-4)
    ratio = in_km.assignments["distance"].sum() / in_miles.assignments["distance"].sum()
    assert ratio == pytest.approx(1.609344, rel=1e-3)


def airports(*places):
    rows = [(f"A{n}X", f"Field {n}", *place) for n, place in enumerate(places)]
    return pd.DataFrame(rows, columns=["code", "name", "lat", "lon"])


@pytest.mark.parametrize("method", METHODS)
def test_terminals_with_no_airport_in_reach_are_named_in_a_warning(method):
    zones = pd.concat(
        [towns(count=5, span=0.3), towns(1, 5, lon=20, span=0.3).assign(id=list("abcde"))]
    )
    _, layout = sited(zones, {"sites.method": method}, airports=airports((48, 10.2)))
    own = of_kind(layout, "consolidation")
    assert of_kind(layout, "airport")["name"].tolist() == ["Field 0 (A0X)"]
    named = [f'"{name}"' in layout.warnings[0] for name in own["id"]]
    assert named == (own["lon"] > 15).tolist()
    assert any(named)


@pytest.mark.parametrize("method", METHODS)
def test_a_terminal_moves_a_little_to_be_in_reach_of_the_only_airport(method):
    changes = {"sites.method": method, "service.airport_radius": 50, "sites.count.consolidation": 1}
    _, layout = sited(towns(count=40, span=0.5), changes, airports=airports((48.9, 10)))
    assert miles_to_own(layout, of_kind(layout, "consolidation"), "airport") <= 50


def test_the_hub_is_the_airport_in_the_middle_unless_it_is_given():
    fields = airports((46.5, 8), (48, 10), (49.5, 12))
    zones, changes = towns(count=60), CENTROID | {"service.airport_radius": 100}
    hub = of_kind(sited(zones, changes, airports=fields)[1], "hub")
    assert hub[["id", "lat", "lon"]].to_numpy().tolist() == [["H1", 48, 10]]
    hub = of_kind(sited(zones, changes, airports=fields, hubs=(("Hub", 40.0, 3.0),))[1], "hub")
    assert hub[["lat", "lon"]].to_numpy().tolist() == [[40, 3]]


def test_new_ids_pass_over_those_of_listed_sites():
    sites = site_table(("C001", "breakbulk", 48, 10, "fixed"))
    _, layout = sited(None, CENTROID, sites=sites)
    assert of_kind(layout, "consolidation")["id"].iloc[0] == "C002"
    assert layout.terminals.set_index("id").loc["C001", "name"] == "C001 depot"


@settings(max_examples=50)
@given(st.lists(st.sampled_from(["Ulm", "Ulm (2)", "Ulm hub"]), min_size=1, max_size=8))
def test_names_and_ids_are_made_unique(names):
    kinds = np.resize(["consolidation", "hub", "consolidation"], len(names))
    table = pd.DataFrame({"id": None, "name": names, "kind": kinds, "status": "new"})
    assert len(set(unique_names(table))) == len(set(terminal_ids(table, set()))) == len(names)
    assert unique_names(table)[0] == names[0]


@pytest.mark.parametrize(
    "changes",
    [{"sites.count.consolidation": 20_001}, {"sites.capacity.consolidation": 5}],
)
def test_more_than_twenty_thousand_terminals_are_refused(changes):
    with pytest.raises(InputError, match=r"20,?000"):
        sited(None, changes)
