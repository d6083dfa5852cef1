"""The parts of the search for parents, each against brute force or a hand calculation."""

from itertools import combinations

import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st
from sited import inputs_for

from parcelnet.continuous.solve import solve_densities
from parcelnet.data import geo
from parcelnet.discretize.location.choice import Choice, straight_lines
from parcelnet.discretize.siting.first_sites import by_centroids
from parcelnet.discretize.siting.instance import prepare_instance
from parcelnet.discretize.siting.offers import Offer
from parcelnet.discretize.siting.parents.air import best_wave, hub_legs
from parcelnet.discretize.siting.parents.table import cheapest_sites
from parcelnet.discretize.siting.parents.traffic import Feeders

seeds = st.integers(0, 10_000)


def scattered(random, count):
    return geo.unit_vectors(random.uniform(40, 45, count), random.uniform(0, 9, count))


@given(seeds, st.booleans())
def test_the_cheapest_sites_are_the_best_of_all_subsets(seed, counted):
    random, terminals, sites = np.random.default_rng(seed), 7, 5
    cost, fixed = random.uniform(0, 100, (terminals, sites)), random.uniform(10, 90, sites)
    alone = np.where(random.random(terminals) < 0.3, 30.0, np.inf)
    sizes = [2] if counted else range(1, sites + 1)
    choice = Choice(
        clients=scattered(random, terminals),
        spread=np.zeros(terminals),
        lines=straight_lines(np.ones(terminals)),
        scale=1.0,
        parcels=np.ones((terminals, 2)),
        sites=scattered(random, sites),
        fixed=fixed,
        onward=np.zeros((sites, 2)),
        capacity=np.full(sites, np.inf),
        kept=np.zeros(sites, bool),
        fewest=min(sizes),
        most=max(sizes),
        radius=1.0,
    )

    def total(opened):
        return fixed[opened].sum() + np.minimum(cost[:, opened].min(axis=1), alone).sum()

    pairs = np.divmod(np.arange(cost.size), sites)
    found = cheapest_sites(choice, np.arange(2), pairs, cost.ravel(), alone)
    best = min(total(list(one)) for size in sizes for one in combinations(range(sites), size))
    assert total(found.opened) == pytest.approx(best, rel=2e-4)
    paid = np.where(found.pair < 0, alone, cost.ravel()[found.pair])
    assert found.cost == pytest.approx(fixed[found.opened].sum() + paid.sum())
    assert found.cost == pytest.approx(total(found.opened))


@given(seeds)
def test_no_time_of_night_makes_more_connections_than_the_best_wave(seed):
    random = np.random.default_rng(seed)
    earliest, latest = random.uniform(0, 4, 9), random.uniform(2, 6, 9)
    picked_up, delivered = random.uniform(0, 100, (2, 9))

    def made(wave):
        return picked_up[earliest <= wave].sum() + delivered[latest >= wave].sum()

    found = best_wave(earliest, picked_up, latest, delivered)
    assert made(found) == pytest.approx(max(map(made, [*earliest, *latest])))


def test_feeders_that_are_asked_for_again_and_in_any_order_are_the_same():
    random, travel = np.random.default_rng(0), inputs_for().travel
    terminals, parents = scattered(random, 6), scattered(random, 4)
    feeders, truck = Feeders(travel, terminals), travel.scenario.vehicles.truck
    for _ in range(6):
        rows, chosen = random.integers(6, size=8), parents[random.integers(4, size=8)]
        miles = truck.circuity * geo.distance(terminals[rows], chosen, travel.scenario.earth_radius)
        hours = miles / truck.speed
        hours += truck.stop_minutes / 60 + 10 * (hours > 11)
        found = feeders.runs(rows, chosen)
        assert found.hours == pytest.approx(np.array([hours, hours]))
        assert found.cost[0] == pytest.approx(truck.cost_per_stop + truck.cost_per_distance * miles)


@pytest.mark.parametrize("due", ["05:30", "04:00"])
def test_the_stand_in_finds_the_lateness_that_the_timetable_does(due):
    random = np.random.default_rng(2)
    zones = pd.DataFrame({"lat": random.uniform(35, 42, 14), "lon": np.linspace(-120, -76, 14)})
    zones = zones.assign(population=random.integers(1e5, 1e6, 14), area_sq_mi=100.0)
    settings = {"timetable": {"late_cost": 25, "due": due}, "sites.count": {"airport": 6}}
    inputs = inputs_for(zones, settings | {"vehicles.truck.max_stops": 1})
    instance = prepare_instance(inputs, solve_densities(inputs))
    standing = by_centroids(instance)
    costs, airports = standing.air, standing.parents["airport"]
    rows, points = airports.links.client, geo.points_of(airports.sites)[airports.links.site]
    legs = hub_legs(inputs.travel, points, costs.hubs)
    late = costs.lateness(rows, costs.demand.feeders.runs(rows, points), legs).sum()
    assert late > 0
    assert late == pytest.approx(Offer(instance, standing).priced.lateness, rel=0.02)
