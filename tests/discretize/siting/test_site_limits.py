"""Listed sites, capacities and the longest distance, under both methods."""

import numpy as np
import pandas as pd
import pytest
from sited import as_sites, miles_to_own, of_kind, priced, site_table, sited, towns

from parcelnet.data.errors import InputError

pytestmark = pytest.mark.slow

both_methods = pytest.mark.parametrize("method", ["centroid", "optimized"])
UPPER = [(kind[0], kind, 48, 10, "fixed") for kind in ("airport", "breakbulk", "hub")]
ONLY_LISTED = {"sites.allow_new": False}


def two_towns():
    """Three quarters of the 160,000 parcels in the west, the rest 46 miles east."""
    columns = {"id": ["west", "east"], "lon": [9.5, 10.5], "population": [3e5, 1e5]}
    return pd.DataFrame(columns).assign(lat=48.0, area_sq_mi=4.0)


def depot(name, lon, status="fixed", *terms):
    return (name, "consolidation", 48, lon, status, *terms)


def loads(inputs, layout):
    table = priced(inputs, layout).terminals
    return (table["delivered"] + table["picked_up"]).set_axis(layout.terminals["id"])


@pytest.mark.parametrize(
    "changes",
    [
        {},
        {"strategy": "none", "sites.count.consolidation": 30},
        {"sites.capacity": {"consolidation": 21_000, "airport": 22_000}},
    ],
    ids=["plain", "counted", "capacities"],
)
def test_a_plan_fed_back_as_fixed_sites_costs_the_same(changes):
    inputs, layout = sited(None, changes)
    kept = {key: value for key, value in changes.items() if "count" not in key}
    again = sited(None, kept | ONLY_LISTED, sites=as_sites(layout))
    assert priced(*again).costs == pytest.approx(priced(inputs, layout).costs, rel=1e-9)
    assert again[1].terminals["id"].tolist() == layout.terminals["id"].tolist()


@both_methods
def test_a_fixed_site_stays_although_it_serves_nothing(method):
    _, layout = sited(None, {"sites.method": method}, sites=site_table(depot("far", 17)))
    assert "far" in set(layout.terminals["id"]) - set(layout.assignments["terminal"])


def test_a_dear_optional_site_gives_way_to_a_cheap_candidate_next_door():
    sites = site_table(
        depot("dear", 9.5, "optional", 90_000),
        depot("cheap", 9.51, "candidate", 100),
        depot("east", 10.5, "optional"),
        depot("useless", 12, "optional"),
        ("dear hub", "hub", 48, 10, "optional", 1e6),
        ("cheap hub", "hub", 48.1, 10, "candidate", 1e3),
        *UPPER[:2],
    )
    _, layout = sited(two_towns(), ONLY_LISTED, sites=sites)
    assert set(layout.terminals["id"]) == {"cheap", "east", "a", "b", "cheap hub"}
    assert layout.terminals.set_index("id").loc["cheap", "site_fixed_cost"] == 100


def test_merging_two_networks_closes_sites_and_shares_the_rest():
    inputs, apart = sited(None, {"strategy": "none"})
    merged_inputs, merged = sited(None, ONLY_LISTED, sites=as_sites(apart, "optional"))
    assert set(merged.terminals["id"]) < set(apart.terminals["id"])
    assert set(of_kind(merged, "consolidation")["network"]) == {"both"}
    assert priced(merged_inputs, merged).costs["total"] < priced(inputs, apart).costs["total"]


def test_under_strategy_none_a_site_keeps_its_network_and_a_shared_one_counts_twice():
    sites = site_table(depot("w", 9.5), depot("e", 10.5, "fixed", np.nan, np.nan, "air"), *UPPER)
    _, layout = sited(two_towns(), ONLY_LISTED | {"strategy": "none"}, sites=sites)
    networks = of_kind(layout, "consolidation").set_index("id")["network"].to_dict()
    assert networks == {"w-air": "air", "e": "air", "w-ground": "ground"}
    assert '"w"' in layout.warnings[0]


def test_a_full_site_passes_on_exactly_what_it_cannot_take():
    sites = site_table(depot("w", 9.5, "fixed", np.nan, 100_000), depot("e", 10.5), *UPPER)
    passed = loads(*sited(two_towns(), ONLY_LISTED, sites=sites))
    assert passed[["w", "e"]].tolist() == pytest.approx([100_000, 60_000])


@both_methods
@pytest.mark.parametrize(
    "capacity",
    [
        {"consolidation": 12_000},
        {"airport": 15_000, "breakbulk": 50_000},
        {"airport": 4_000},
    ],
    ids=["consolidation", "parents", "parents smaller than their children"],
)
def test_capacities_hold(method, capacity):
    inputs, layout = sited(None, {"sites.capacity": capacity, "sites.method": method})
    passed = loads(inputs, layout)
    for kind, limit in capacity.items():
        assert passed[of_kind(layout, kind)["id"]].max() <= limit * (1 + 1e-9)
    assert layout.assignments.groupby("zone")["share"].sum().tolist() == pytest.approx([1] * 25)


@both_methods
def test_a_capacity_with_nothing_to_spare_is_met(method):
    changes = {"sites.count.consolidation": 8, "sites.capacity.consolidation": 20_000}
    inputs, layout = sited(None, changes | {"sites.method": method})
    assert loads(inputs, layout)[:8].tolist() == pytest.approx([20_000] * 8)


@both_methods
def test_the_only_sites_large_enough_are_found(method):
    small = [depot(f"s{n}", 9.5 + n / 4, "candidate", 10, 30_000) for n in range(5)]
    large = [depot(f"l{n}", 11 + n, "candidate", 9000, 80_000) for n in range(2)]
    changes = ONLY_LISTED | {"sites.count.consolidation": 2, "sites.method": method}
    _, layout = sited(two_towns(), changes, sites=site_table(*small, *large, *UPPER))
    assert set(of_kind(layout, "consolidation")["id"]) == {"l0", "l1"}


@both_methods
@pytest.mark.parametrize(
    "more", [{}, {"sites.count.consolidation": 15}, {"sites.capacity.consolidation": 14_000}]
)
def test_no_piece_is_farther_than_the_longest_distance(method, more):
    """Fifteen terminals is the least that can do it, by an exact set cover."""
    _, layout = sited(None, {"sites.max_distance": 30, "sites.method": method} | more)
    assert miles_to_own(layout, layout.assignments, "terminal").max() <= 30 + 1e-6


WEST = site_table(depot("w", 9.5), *UPPER)
LOPSIDED = site_table(depot("w", 9.5, "fixed", np.nan, 100_000), depot("e", 10.5), *UPPER)
TWO_HUBS = site_table(UPPER[2], ("h2", "hub", 49, 10, "fixed"))


@pytest.mark.parametrize(
    ("changes", "sites", "message"),
    [
        (
            ONLY_LISTED | {"sites.max_distance": 40},
            WEST,
            r'max_distance is 40 mi.*"east" is 4[67]\.\d mi from "w", [67]\.\d mi too far',
        ),
        (
            ONLY_LISTED | {"sites.capacity.consolidation": 150_000},
            WEST,
            r'160,000 parcels.*150,000.*10,000 too few \(at "w"\)',
        ),
        (ONLY_LISTED | {"sites.max_distance": 20}, LOPSIDED, '"w" is 20,000 over its 100,000'),
        (ONLY_LISTED | {"sites.capacity.airport": 39_000}, WEST, "airport capacity.*1,000 too few"),
        ({"sites.capacity.hub": 30_000}, WEST, "hub must pass 40,000.*10,000 too few"),
        ({"sites.max_distance": 10, "sites.count.consolidation": 1}, WEST[1:], "with 1 terminal"),
        ({"sites.count.consolidation": 1}, LOPSIDED, "2 fixed consolidation terminals: 1 more"),
        ({"sites.count.consolidation": 1, "strategy": "none"}, WEST[1:], "one for each service"),
        (ONLY_LISTED | {"sites.count.consolidation": 3}, WEST, "lists 1: 2 too few"),
        (ONLY_LISTED, WEST[:1], "lists no airport"),
        ({"model": "operations", "sites.count.hub": 1}, TWO_HUBS, "2 fixed hubs: 1 more"),
        ({"sites.hub": (50, 10)}, WEST, "fixes it elsewhere"),
    ],
)
def test_limits_that_cannot_be_met_say_which_where_and_by_how_much(changes, sites, message):
    with pytest.raises(InputError, match=message):
        sited(two_towns(), changes, sites=sites)


def test_a_zone_without_demand_does_not_count_against_the_longest_distance():
    zones = pd.concat([two_towns()[:1], towns(count=1, lon=12, span=0).assign(population=0)])
    _, layout = sited(zones, ONLY_LISTED | {"sites.max_distance": 10}, sites=WEST)
    assert set(layout.assignments["zone"]) == {"west", "z00"}
