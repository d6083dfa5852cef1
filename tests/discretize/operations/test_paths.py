from itertools import product

import numpy as np
import pytest
from exact_paths import random_case, searched_and_best
from hypothesis import given
from hypothesis import strategies as st
from operated import NO_VANS, network, operate, price

from parcelnet import InputError
from parcelnet.discretize.operations import volumes
from parcelnet.discretize.pricing import costing

NEAR = {"C1": 0, "P1": 5, "B1": (50, 30), "H1": (50, 200), "P2": 95, "C2": 100}
FAR = {"C1": 0, "P1": 5, "B1": 10, "H1": 700, "B2": 1390, "P2": 1395, "C2": 1400}


def both_ways(parcels, a="C1", b="C2"):
    return {(a, b): parcels, (b, a): parcels}


def test_parcels_for_their_own_terminal_stay_there():
    _, paths, lanes = operate(NEAR, {("C1", "C1"): 500}, {("C2", "C2"): 900})
    assert paths["via"].tolist() == [[], []]
    assert lanes.empty


def test_express_goes_by_road_where_that_is_in_time_and_flies_where_it_is_not():
    assert set(operate(NEAR, both_ways(3000))[2]["vehicle"]) == {"trailer"}
    _, paths, _ = operate(FAR, both_ways(6000))
    assert paths["via"].tolist() == [["P1", "H1", "P2"], ["P2", "H1", "P1"]]
    assert paths["days"].tolist() == [1, 1]


def test_express_is_left_late_where_flying_costs_more_than_lateness():
    paths = operate(FAR, both_ways(6000), settings={"timetable.late_cost": 1})[1]
    assert paths["days"].tolist() == [3, 3]  # 30.5 hours at the wheel and two rests end at 21:00


@pytest.mark.parametrize(("parcels", "via"), [(60, ["B1"]), (2200, [])])
def test_a_lane_skips_the_breakbulk_when_its_volume_pays_for_a_trailer(parcels, via):
    """A direct trailer costs 348, and saves each parcel 0.66 at the breakbulk."""
    places = {"C1": 0, "C2": 100, "B1": (50, 30), "C3": (50, 60)}
    flows = both_ways(parcels) | both_ways(200, "C1", "C3") | both_ways(200, "C2", "C3")
    flows |= {(name, name): 1 for name in ("C1", "C2", "C3")}
    assert operate(places, None, flows)[1].loc[("deferred", "C1", "C2"), "via"] == via


@pytest.mark.parametrize(("strategy", "trailers"), [("full", 1), ("semi", 2)])
def test_the_services_share_a_trailer_only_under_full_integration(strategy, trailers):
    flows = both_ways(1000)
    lanes = operate({"C1": 0, "C2": 100}, flows, flows, {"strategy": strategy})[2]
    assert lanes["departures"].tolist() == [trailers] * 2


def test_an_airport_beside_the_hub_is_served_by_road():
    lanes = operate(FAR | {"H1": 60}, both_ways(6000))[2]
    assert lanes["vehicle"][[("P1", "H1"), ("H1", "P1")]].tolist() == ["trailer"] * 2
    assert lanes["vehicle"][[("P2", "H1"), ("H1", "P2")]].tolist() == ["aircraft"] * 2


@pytest.mark.parametrize("shortcuts", [True, False])
def test_a_region_flies_through_its_own_hub_and_aircraft_balance(shortcuts):
    towns = {"1": 0, "2": 900, "3": 2600, "4": 3500}
    places = {kind + name: miles for name, miles in towns.items() for kind in "CP"}
    flows = both_ways(7000) | both_ways(7000, "C3", "C4") | {("C2", "C3"): 7000}
    priced, paths, _ = operate(
        places | {"H1": 450, "H2": 3050}, flows, None, {"paths.shortcuts": shortcuts}
    )
    assert paths.loc[("express", "C1", "C2"), "via"][1] == "H1"
    assert paths.loc[("express", "C4", "C3"), "via"][1] == "H2"
    flown = [
        move.distance * move.per_day
        for move in priced.linehaul.empties
        if move.tier == "long_haul_air"
    ]
    assert sum(flown) == pytest.approx(1700)  # the one aircraft that carries C2 to C3, back again


def test_express_leaves_a_breakbulk_that_has_no_room_for_it():
    places = {"C1": 0, "C2": 300, "B1": 150, "C3": (150, 10)}
    flows = dict.fromkeys(product(["C1", "C2", "C3"], repeat=2), 20)
    free, tight = (
        operate(places, flows, flows, {"sites.capacity.breakbulk": capacity})[0].terminals
        for capacity in (None, 300)
    )
    assert (free["delivered"][2], tight["delivered"][2] <= 150) == (pytest.approx(240), True)


def test_parcels_with_no_way_at_all_are_refused():
    with pytest.raises(InputError, match='No path takes deferred parcels from "C1" to "C2"'):
        operate({"C1": 0, "C2": 100}, None, {("C1", "C2"): 5}, {"paths.shortcuts": False})


def scattered(seed, span, terminals=6):
    random = np.random.default_rng(seed)
    names = [f"C{number}" for number in range(terminals)]
    places = {name: random.uniform(0, span, 2) for name in [*names, "B1", "B2", "P1", "P2", "H1"]}
    pairs = list(product(names, names))
    flows = [dict(zip(pairs, random.lognormal(5, 1.5, len(pairs)), strict=True)) for _ in range(2)]
    return places, *flows


@given(st.integers(0, 10**6), st.sampled_from([100, 600, 2000]), st.sampled_from(["full", "semi"]))
def test_shortcuts_never_raise_cost_plus_lateness_and_lose_no_parcel(seed, span, strategy):
    places, express, deferred = scattered(seed, span)
    (with_them, paths, _), (without, _, _) = (
        operate(places, express, deferred, {"paths.shortcuts": allowed, "strategy": strategy})
        for allowed in (True, False)
    )
    assert with_them.objective <= without.objective * (1 + 1e-12)
    carried = paths.groupby(level=[0, 1, 2])["parcels"].sum()
    assert carried["express"].to_dict() == pytest.approx(express)
    assert carried["deferred"].to_dict() == pytest.approx(deferred)


def test_terminals_grouped_by_their_parents_cost_what_they_do_one_by_one(monkeypatch):
    layout, inputs = network(*scattered(3, 1500, terminals=12), {"model": "paper"})
    each = price(layout, inputs)
    monkeypatch.setattr(costing, "MOST_ENDS", volumes.MOST_ENDS // 1000)
    grouped = costing.price_network(layout, inputs, (), NO_VANS, final=True)
    assert len(grouped.linehaul.volumes.ends) <= 4
    assert grouped.costs == pytest.approx(each.costs)


@pytest.mark.parametrize("seed", [2, 3, 7])
def test_small_cases_come_within_two_percent_of_an_exact_program(seed):
    """In these three, a search that ignored empty moves was up to 27% dearer."""
    searched, best = searched_and_best(*random_case(seed))
    assert best * 0.999 <= searched <= best * 1.02
