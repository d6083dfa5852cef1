from dataclasses import replace
from functools import cache
from itertools import product

import numpy as np
import pandas as pd
import pytest
from decided import ZONES, cost_when_fixed, listed_inputs, network, paid_once, standing
from hypothesis import given
from hypothesis import strategies as st
from sited import site_table

from parcelnet import InputError, Scenario
from parcelnet.discretize.decisions.open_sites import Price
from parcelnet.discretize.decisions.options import Options
from parcelnet.discretize.decisions.schedule import Ledger
from parcelnet.pipelines.roadmap import timing, words
from parcelnet.pipelines.roadmap.result import make_roadmap

THREE_YEARS = {"finance.years": 3, "demand.growth": 0.6}


def brute_force(sites, daily):
    """The present cost of every way to date each site's change, 4 standing for never."""
    movable, today = list(sites["id"][sites["status"] != "fixed"]), frozenset(standing(sites))
    costs, once = {}, {site: paid_once(sites, [site]) for site in movable}
    for years in product(range(1, 5), repeat=len(movable)):
        dates = {site: year for site, year in zip(movable, years, strict=True) if year < 4}
        costs[frozenset(dates.items())] = sum(
            260 * daily(year, today ^ {site for site in dates if dates[site] <= year}) / 1.08**year
            for year in (1, 2, 3)
        ) + sum(once[site] / 1.08 ** (year - 1) for site, year in dates.items())
    return costs


def dates_in(roadmap):
    changed = roadmap.changes[roadmap.changes["action"] != "keep"]
    return frozenset(zip(changed["id"], changed["year"].astype(int), strict=True))


@cache
def weighed():
    """A small case, with the present cost of each of its roadmaps from plans of fixed sites."""
    sites = network(4, optional=2, candidates=2, capacity=90_000)
    sites.loc[sites["status"] == "candidate", "fixed_cost"] += 40_000  # so that waiting pays
    by_year = {
        n: listed_inputs(sites, {"demand.deferred": 60_000 * 1.6 ** (n - 1)}) for n in (1, 2, 3)
    }
    daily = cache(lambda year, opened: cost_when_fixed(by_year[year], opened))
    return sites, brute_force(sites, daily)


@pytest.mark.slow
@pytest.mark.parametrize("searches", [timing.SEARCHES, 0], ids=["every set", "by estimates"])
def test_a_three_year_roadmap_matches_brute_force(searches, monkeypatch):
    monkeypatch.setattr(timing, "SEARCHES", searches)
    sites, costs = weighed()
    roadmap = make_roadmap(listed_inputs(sites, THREE_YEARS))
    best = min(costs, key=costs.get)
    assert dates_in(roadmap) == best
    assert roadmap.proven == bool(searches)
    # The roadmap cuts the zones into pieces once, and the plans of fixed sites anew each year.
    assert roadmap.present("") == pytest.approx(costs[best], rel=2e-3)
    nothing = roadmap.present("nothing_")
    assert np.nan_to_num(nothing, nan=np.inf) == pytest.approx(costs[frozenset()], rel=2e-3)
    assert any(year > 1 for _, year in best)


@given(st.integers(0, 10_000))
def test_the_schedule_is_the_cheapest_way_through_any_prices(seed):
    sites, random = network(seed, optional=1, candidates=2), np.random.default_rng(seed)
    scenario = Scenario().replace(THREE_YEARS)
    options = Options(sites.assign(site_fixed_cost=np.nan), scenario, complete=True)
    ledger = Ledger(options, growing=True)
    for year in ledger.years:
        for opened in options.every_choice(options.today, options.movable):
            ledger.prices(year)[opened] = Price(random.choice([*random.uniform(0, 2e4, 4), np.inf]))
    costs = brute_force(sites, lambda year, opened: ledger.prices(year)[opened].cost)
    if (schedule := ledger.best()) is None:
        assert min(costs.values()) == np.inf
    else:
        assert costs[frozenset(ledger.dates_of(schedule).items())] == pytest.approx(
            min(costs.values())
        )


@pytest.mark.slow
def test_it_builds_once_for_the_demand_to_come():
    """A small depot is cheapest for year 2 alone, but only the large one will do in year 3."""
    sites = site_table(
        ("B1", "breakbulk", 48.0, 10.0, "fixed"),
        ("Old", "consolidation", 48.0, 9.0, "fixed", 5_000, 130_000),
        ("Small", "consolidation", 48.0, 9.0, "candidate", 1_000, 70_000),
        ("Large", "consolidation", 48.0, 9.0, "candidate", 4_000, 200_000),
    ).assign(opening_cost=2e6, closing_cost=0.0)
    roadmap = make_roadmap(listed_inputs(sites, THREE_YEARS))
    assert dates_in(roadmap) == {("Large", 2)}
    assert list(roadmap.years["parcels"]) == pytest.approx([60_000, 96_000, 153_600])
    assert list(roadmap.years["one_off_cost"]) == [0, 2e6, 0]
    assert "Doing nothing fails in year 2." in words.verdict(roadmap)
    assert roadmap.present("at_once_") > roadmap.present("")


@pytest.mark.slow
def test_a_terminal_opens_where_the_growth_is():
    east = ZONES["lon"] > 10
    sites = site_table(
        ("B1", "breakbulk", 48.0, 10.0, "fixed"),
        ("Middle", "consolidation", 48.0, 10.0, "fixed"),
        ("East", "consolidation", 48.0, 11.5, "candidate"),
        ("West", "consolidation", 48.0, 8.5, "candidate"),
    )
    inputs = listed_inputs(sites, {"finance.years": 3, "sites.max_changes": 1})
    for grows, name in [(east, "East"), (~east, "West")]:
        zones = inputs.zones.assign(growth=np.where(grows, 1.5, -0.5))
        assert {site for site, _ in dates_in(make_roadmap(replace(inputs, zones=zones)))} == {name}


@pytest.mark.slow
def test_without_a_listed_network_it_starts_from_the_first_years_plan():
    settings = {"sites.allow_new": True, "terminals.consolidation.opening_cost": 1e6}
    roadmap = make_roadmap(
        listed_inputs(network()[:0], THREE_YEARS | settings | {"demand.growth": 1.0})
    )
    changes = roadmap.changes
    assert "starts from the plan for year 1" in words.cautions(roadmap)[0]
    opened = changes[(changes["action"] == "open") & (changes["kind"] == "consolidation")]
    before = changes["id"][(changes["action"] != "open") & (changes["kind"] == "consolidation")]
    assert len(opened) and changes["id"].is_unique
    assert opened["id"].is_monotonic_increasing and opened["id"].min() > before.max()
    assert roadmap.present("") <= min(roadmap.present("nothing_"), roadmap.present("at_once_"))
    count = pd.Series(np.where(changes["action"] == "open", 1, -1)).groupby(changes["year"]).sum()
    assert roadmap.years["terminals"].iloc[-1] == (changes["action"] != "open").sum() + count.sum()


def test_growth_typed_as_a_percentage_is_refused():
    with pytest.raises(InputError, match=r"a share a year, such as 0\.05"):
        make_roadmap(listed_inputs(network(), {"demand.growth": 5.0}))


def test_a_year_that_no_sites_can_serve_is_named():
    with pytest.raises(InputError, match=r"In year 3 of the roadmap: .*capacity"):
        make_roadmap(
            listed_inputs(network(optional=1, candidates=1, capacity=130_000), THREE_YEARS)
        )
