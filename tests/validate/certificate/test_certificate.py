"""The lower bound against published optima, brute force and an exact solver."""

from itertools import combinations

import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy.optimize import Bounds, LinearConstraint, milp
from sited import as_sites, miles, of_kind, site_table, sited, towns

from parcelnet.continuous.vans import van_fleets
from parcelnet.discretize.pricing.vans import plan_vans
from parcelnet.validate.certificate.certify import certify
from parcelnet.validate.certificate.lagrangian import Pairs, Relaxable, Start, lower_bound
from support import shared


def bound_of(costs, fixed, capacity=np.inf, kept=False, count=None):
    """For a whole matrix of costs by client and site, from a start that knows no good answer."""

    def pairs(ceiling):
        def listing(rows):
            site, client = np.nonzero(costs.T[rows] < ceiling)
            starts = np.searchsorted(site, np.arange(len(rows) + 1))
            return Pairs(starts, client.astype(np.int32), costs[client, rows[site]])

        return listing

    clients, sites = costs.shape
    kept = np.broadcast_to(kept, sites)
    problem = Relaxable(pairs, fixed, np.full(sites, capacity), kept, np.ones(clients), count)
    least, opened = costs.min(axis=1), np.arange(count or sites)
    scale = np.median(costs, axis=1) - least + fixed.mean() * len(opened) / clients
    return lower_bound(problem, Start(opened, least, scale), cost=1e12, rounds=10, work=1e9)


def optimum(costs, fixed, capacity=np.inf, kept=False, count=None, load=1.0):
    """The textbook integer program, in which a client may be split."""
    clients, sites = costs.shape
    by_site = np.tile(np.eye(sites), clients)
    room = np.minimum(capacity, np.sum(load * np.ones(clients))) * np.eye(sites)
    rules = [
        (np.kron(np.eye(clients), np.ones(sites)), np.zeros((clients, sites)), 1, 1),
        (np.eye(costs.size), -by_site.T, -np.inf, 0),
        (by_site * np.repeat(load * np.ones(clients), sites), -room, -np.inf, 0),
        (np.zeros((1, costs.size)), np.ones((1, sites)), count or 1, count or sites),
    ]
    return milp(
        np.append(costs, fixed),
        constraints=[LinearConstraint(np.hstack([x, y]), low, high) for x, y, low, high in rules],
        integrality=np.arange(costs.size + sites) >= costs.size,
        bounds=Bounds(np.append(0 * costs, kept * np.ones(sites)), 1),
        options={"mip_rel_gap": 0},
    ).fun


@pytest.mark.parametrize("name", [f"cap{a}{b}" for a in (7, 10, 13) for b in (1, 2, 3, 4)])
def test_the_bound_is_just_under_the_published_optimum(name):
    words = shared(f"benchmarks/uflp/{name}.txt").read_text().split()
    sites = int(words[0])
    fixed = np.array(words[3 : 2 + 2 * sites : 2], float)
    costs = np.array(words[2 + 2 * sites :], float).reshape(-1, sites + 1)[:, 1:]
    best = float(shared(f"benchmarks/uflp/{name}.txt.opt").read_text().split()[-1])
    assert 0.998 * best <= bound_of(costs, fixed) <= best + 1e-3  # published to three decimals


@given(st.integers(0, 10_000), st.sampled_from([None, 2, 4]), st.booleans())
def test_the_bound_never_exceeds_brute_force(seed, count, keep):
    random = np.random.default_rng(seed)
    costs, fixed = random.uniform(0, 100, (12, 7)), random.uniform(0, 150, 7)
    best = min(
        fixed[list(rows)].sum() + costs[:, rows].min(axis=1).sum()
        for size in ([count] if count else range(1, 8))
        for rows in combinations(range(7), size)
        if 0 in rows or not keep
    )
    bound = bound_of(costs, fixed, kept=(np.arange(7) == 0) & keep, count=count)
    assert 0.85 * best <= bound <= best


@pytest.mark.parametrize("seed", range(4))
def test_a_capacity_lifts_the_bound_but_not_over_the_optimum(seed):
    random = np.random.default_rng(seed)
    costs, fixed = random.uniform(0, 50, (12, 7)), random.uniform(100, 200, 7)
    assert optimum(costs, fixed) < bound_of(costs, fixed, 3.0) <= optimum(costs, fixed, 3.0)


def cost_matrix(inputs, layout, candidates):
    """Each piece's planned van cost from each candidate, less that from its own centre, and its
    parcels' way on to the nearest airport and breakbulk at 2.3 × 1.2 a mile for 1,200."""
    served, zones, scenario = layout.assignments, inputs.zones, inputs.scenario
    served = served.assign(share=served.groupby("piece")["share"].transform("sum"))
    served = served.drop_duplicates("piece", ignore_index=True)
    away = np.column_stack([miles(served, candidates), np.zeros(len(served))])
    pairs = served.loc[served.index.repeat(away.shape[1])].reset_index(drop=True)
    pairs = pairs.drop(columns=["hours", "fare"])
    pairs["distance"] = 1.3 * np.sqrt(away.ravel() ** 2 + 4 / 9 * pairs["area"] / np.pi)
    vans = plan_vans(van_fleets(zones, scenario), zones, pairs, scenario)
    costs = np.bincount(vans["assignment"], vans["cost"] + vans["empty_cost"]).reshape(away.shape)
    costs, load = costs[:, :-1] - costs[:, -1:], 0
    for service, kind in [("express", "airport"), ("deferred", "breakbulk")]:
        by_zone = zones.set_index("id")[[service, f"{service}_pickups"]].sum(axis=1)
        parcels = by_zone[served["zone"]].to_numpy() * served["share"].to_numpy()
        onward = miles(candidates, of_kind(layout, kind)).min(axis=1) * 2.3 * 1.2 / 1200
        costs, load = costs + np.outer(parcels, onward), load + parcels
    return np.where(away[:, :-1] > (scenario.sites.max_distance or np.inf), 1e7, costs), load


SMALL = {"continuous.refine": False, "service.airport_radius": 1000, "demand.deferred": 15_000}


@pytest.mark.slow
@pytest.mark.parametrize(
    ("changes", "keep"),
    [
        ({}, False),
        ({"sites.method": "centroid"}, False),
        ({"sites.count.consolidation": 1}, False),
        ({"sites.count.consolidation": 4}, True),
        ({"sites.max_distance": 90}, True),
        ({"sites.capacity.consolidation": 25_000}, False),
    ],
)
def test_the_certificate_brackets_the_exact_optimum_over_listed_sites(changes, keep):
    places = towns(5, 12)
    sites = site_table(
        *[
            (row.id, "consolidation", row.lat, row.lon, "candidate", 20 * row.area_sq_mi)
            for row in places.itertuples()
        ],
        *[(kind, kind, 48, 10, "fixed") for kind in ("airport", "breakbulk", "hub")],
    )
    sites.loc[0, "status"] = "fixed" if keep else "optional"
    inputs, layout = sited(None, SMALL | changes | {"sites.allow_new": False}, sites=sites)
    costs, load = cost_matrix(inputs, layout, places)
    best = optimum(
        costs,
        20 * places["area_sq_mi"].to_numpy(),
        changes.get("sites.capacity.consolidation", np.inf),
        (np.arange(12) == 0) & keep,
        changes.get("sites.count.consolidation"),
        load,
    )
    found = certify(layout, inputs.zones, inputs.scenario, sites=sites)
    assert 0.98 * best <= found["lower_bound"] <= best <= found["cost"] * (1 + 1e-6)
    assert found["gap"] == pytest.approx(1 - found["lower_bound"] / found["cost"])
    if changes.get("sites.method") != "centroid":
        assert found["cost"] <= 1.02 * best


def test_the_bound_takes_in_every_piece_as_a_candidate():
    inputs, layout = sited(towns(count=10), SMALL | {"sites.count.consolidation": 2})
    own = of_kind(layout, "consolidation")
    candidates = pd.concat([layout.assignments, own])
    costs = cost_matrix(inputs, layout, candidates)[0]
    best = 10_000 + np.minimum(costs[:, :, None], costs[:, None]).sum(axis=0).min()
    found = certify(layout, inputs.zones, inputs.scenario)
    assert found["candidates"] == len(candidates)
    assert 0.99 * best <= found["lower_bound"] <= best <= found["cost"] * (1 + 1e-6)


def test_badly_placed_terminals_show_a_wide_gap_unless_they_must_stay():
    inputs, layout = sited(None, {"sites.method": "centroid", "service.airport_radius": 1000})
    sites = as_sites(layout).assign(lat=lambda table: table["lat"] + 0.4)
    inputs, moved = sited(None, {"sites.allow_new": False}, sites=sites)
    assert certify(moved, inputs.zones, inputs.scenario, sites=sites)["gap"] < 0.03
    free = inputs.scenario.replace({"sites.allow_new": True})
    moved.terminals["status"] = "new"
    assert certify(moved, inputs.zones, free)["gap"] > 0.15


@pytest.mark.slow
@pytest.mark.parametrize("strategy", ["full", "none"])
def test_an_optimized_plan_is_proved_within_one_percent(strategy):
    inputs, layout = sited(towns(3, 60), {"strategy": strategy})
    assert 0 <= certify(layout, inputs.zones, inputs.scenario)["gap"] <= 0.01
