"""The search against brute force, and the van lines against the planned cost."""

from itertools import combinations

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from sited import priced, sited

from parcelnet.continuous.vans import van_fleets
from parcelnet.data import geo
from parcelnet.discretize.location.annealing import Annealing, cover, improve
from parcelnet.discretize.location.choice import Choice, straight_lines, stretch_ends
from parcelnet.discretize.siting.van_costs import STRETCHES, VanCost


def random_choice(seed, clients=40, sites=9, **changes):
    random = np.random.default_rng(seed)
    fields = {
        "clients": geo.unit_vectors(*random.uniform(0, 2, (2, clients))),
        "spread": random.uniform(0, 50, clients),
        "lines": straight_lines(random.uniform(0, 1, clients)),
        "scale": 1.0,
        "parcels": random.uniform(0, 2, (clients, 2)),
        "sites": geo.unit_vectors(*random.uniform(0, 2, (2, sites))),
        "fixed": random.uniform(20, 120, sites),
        "onward": random.uniform(0, 2, (sites, 2)),
        "capacity": np.full(sites, np.inf),
        "kept": np.zeros(sites, bool),
        "fewest": 1,
        "most": sites,
        "radius": 3959.0,
    }
    return Choice(**fields | changes)


def distances(choice):
    return choice.radius * np.arccos(np.minimum(choice.clients @ choice.sites.T, 1))


def cost(choice, opened):
    opened = np.array(opened)
    away = distances(choice)[:, opened]
    if away.min(axis=1).max() > choice.limit:
        return np.inf
    reach = np.sqrt(away.min(axis=1) ** 2 + choice.spread)
    onward = choice.parcels * choice.onward[opened[away.argmin(axis=1)]]
    return choice.fixed[opened].sum() + choice.lines[:, 0, 1] @ reach + onward.sum()


@given(st.integers(0, 10_000), st.sampled_from([None, 1, 3]), st.booleans(), st.booleans())
def test_annealing_finds_the_optimum_of_small_choices(seed, count, keep, limited):
    choice = random_choice(
        seed,
        kept=(np.arange(9) == 0) & keep,
        fewest=count or 1,
        most=count or 9,
        limit=75.0 if limited and not count else np.inf,
    )
    sizes = [count] if count else range(1, 10)
    options = [rows for n in sizes for rows in combinations(range(9), n) if 0 in rows or not keep]
    found = improve(choice, np.arange(count or 2), Annealing(sweeps=300, heat=0.3))
    assert tuple(found) in options
    assert cost(choice, found) == pytest.approx(min(cost(choice, rows) for rows in options))


@pytest.mark.parametrize("seed", range(3))
def test_no_single_move_improves_on_a_descent(seed):
    choice = random_choice(seed, clients=600, sites=40)
    found = set(improve(choice, np.arange(3), Annealing()).tolist())
    closed = set(range(40)) - found
    others = [
        (found - {out}) | ({new} - {None}) for out in [*found, None] for new in [*closed, None]
    ]
    assert min(cost(choice, list(rows)) for rows in others) >= cost(choice, list(found)) - 1e-3


def test_searching_merged_clients_loses_little():
    choice = random_choice(0, clients=5000, sites=12, fewest=3, most=3)
    best = min(choice.cost(np.array(rows)) for rows in combinations(range(12), 3))
    found = improve(choice, np.arange(3), Annealing(sweeps=100, heat=0.1))
    assert cost(choice, found) == pytest.approx(best, rel=1e-3)


def test_covering_changes_nothing_that_is_already_in_reach():
    choice = random_choice(1, sites=30, limit=45.0)
    covered = cover(choice, np.arange(2))
    assert cost(choice, range(2)) == np.inf > cost(choice, covered)
    assert cover(choice, np.arange(30)).tolist() == list(range(30))


def van_costs(refine):
    inputs, layout = sited(None, {"sites.method": "centroid", "continuous.refine": refine})
    served, zones = layout.assignments, inputs.zones
    zone = zones["id"].searchsorted(served["zone"])
    fleets = van_fleets(zones, inputs.scenario)
    vans = VanCost(fleets, "both", zone, served["area"].to_numpy(), inputs.scenario)
    return vans, served["distance"].to_numpy() / 1.3, priced(inputs, layout).vans


@pytest.mark.parametrize(("refine", "tolerance"), [(False, 1e-9), (True, 0.01)])
def test_siting_sees_the_planned_cost_of_the_vans(refine, tolerance):
    vans, reach, planned = van_costs(refine)
    expected = planned["cost"].sum() + planned["empty_cost"].sum()
    assert vans.at(reach).sum() == pytest.approx(expected, rel=tolerance)


@pytest.mark.parametrize("refine", [False, True])
def test_the_lines_follow_the_van_cost_and_the_lower_ones_keep_below_it(refine):
    vans = van_costs(refine)[0]
    least = geo.reach(np.zeros(1), vans.area)
    reach = least + np.geomspace(0.01, 400, 500)[:, None]
    exact = vans.at(reach) - vans.at(least)
    stretch = np.searchsorted(stretch_ends(20.0, STRETCHES), reach) - 1
    usual = (reach < 60) & (reach > least + 1)
    for below in (False, True):
        line = vans.lines(20.0, below)[np.arange(len(least)), stretch]
        found = line[..., 0] + line[..., 1] * reach
        assert found[usual].sum() == pytest.approx(exact[usual].sum(), rel=0.003)
    assert (found <= exact + 1e-6 * vans.at(reach)).all()
