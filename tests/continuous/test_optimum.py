"""The solver against a second writing of the formulas, minimised by differential evolution."""

import numpy as np
import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy.optimize import differential_evolution

from parcelnet.continuous.solve import make_systems, solve_systems, summarise
from parcelnet.data.scenario.settings import Scenario

PLAIN = Scenario(model="paper", strategy="semi", continuous={"refine": False})
PRICES = [
    *(
        f"vehicles.{vehicle}.cost_per_{what}"
        for vehicle in ("van", "truck", "trailer", "aircraft")
        for what in ("distance", "stop", "parcel")
    ),
    *(f"terminals.{kind}.fixed_cost" for kind in ("consolidation", "airport", "breakbulk", "hub")),
    "terminals.sort_cost",
    "terminals.holding_cost",
]


def value(key):
    found = PLAIN
    for part in key.split("."):
        found = getattr(found, part)
    return found


def region(rng, size):
    table = {"area": rng.uniform(2e5, 1e6, size)}
    for service in ("express", "deferred"):
        table[service] = table["area"] * np.exp(rng.uniform(-2, 2, size))
        pickups = table[service] * rng.uniform(0.5, 1.5, size)
        table[f"{service}_pickups"] = pickups * table[service].sum() / pickups.sum()
        table[f"{service}_customers"] = table[service] / 1.6
        table[f"{service}_pickup_customers"] = table[f"{service}_pickups"] / 12
    return pd.DataFrame(table), rng.uniform(200, 900, size), rng.uniform(400, 1200, size)


def solve(scenario, table, to_hub, haul, counts=None):
    return summarise(solve_systems(make_systems(table, scenario, to_hub, haul), counts or {}))


def tour(v, flow, stops, spacing, h, reach):
    full = flow / v.capacity
    visits = np.maximum(stops / h, full)
    r, step = v.circuity * reach, v.circuity * v.tour_constant / np.sqrt(spacing)
    n = v.max_stops
    if v.max_hours:
        n = np.clip(
            (v.max_hours - (r - step) / v.speed) / (v.stop_minutes / 60 + step / v.speed), 1, n
        )
    tours = np.maximum(visits / n, full)
    miles = tours * r + (visits - tours) * step
    return (
        flow * v.cost_per_parcel + visits * v.cost_per_stop + miles * v.cost_per_distance,
        tours,
        r,
    )


def reference_cost(logs, s, table, to_hub, haul):
    """Twelve unknowns for each subregion: three densities and nine headways."""
    c, p, b, h2, *h = np.exp(logs).reshape(12, len(table), -1)
    t, v, h = s.terminals, s.vehicles, iter(h)
    area = table["area"].to_numpy()[:, None]
    per_area = {name: table[name].to_numpy()[:, None] / area for name in table}

    def bits(k):
        return np.log2(np.maximum(k, 1))

    def both_ways(vehicle, flows, stops, density):
        ways = [(flow, n, next(h)) for flow, n in zip(flows, stops, strict=True)]
        out, back = (
            tour(vehicle, f, n, n, days, 0.376126 / np.sqrt(density)) for f, n, days in ways
        )
        cost = out[0] + back[0] + np.abs(out[1] - back[1]) * out[2] * vehicle.cost_per_distance
        return cost + sum(f * (0.3 + t.holding_cost * days) for f, _, days in ways), out[1] * ways[
            0
        ][2]

    air, ground = ([per_area[x], per_area[f"{x}_pickups"]] for x in ("express", "deferred"))
    n_p, n_b = (p * area).sum(axis=0), (b * area).sum(axis=0)
    cost = c * t.consolidation.fixed_cost + p * t.airport.fixed_cost + b * t.breakbulk.fixed_cost
    classes = 0
    for name, flows, parent in (("express", air, p), ("deferred", ground, b)):
        customers = [per_area[f"{name}_customers"], per_area[f"{name}_pickup_customers"]]
        vans, tours = both_ways(v.van, flows, customers, c)
        cost = cost + vans + both_ways(v.truck, flows, [c, c], parent)[0]
        cost += t.sort_cost * (flows[0] * bits(c / parent) + flows[1])
        classes = classes + tours
    cost += t.sort_cost * (air[0] + ground[0]) * bits(classes / c)
    cost += sum(tour(v.aircraft, f, p, p, 1, to_hub[:, None])[0] + f * t.holding_cost for f in air)
    cost += air[1] * (0.3 + t.sort_cost * bits(n_p))
    cost += tour(v.trailer, ground[1], b * n_b, b, h2, haul[:, None])[0]
    cost += ground[1] * (t.sort_cost * bits(n_b) + t.holding_cost * h2)
    return (cost * area).sum(axis=0) + t.hub.fixed_cost


@pytest.mark.slow
@pytest.mark.parametrize(("seed", "size"), [(0, 1), (1, 1), (2, 1), (3, 1), (4, 2), (5, 2)])
def test_the_optimum_matches_differential_evolution(seed, size):
    rng = np.random.default_rng(seed)
    changes = {key: value(key) * np.exp(rng.uniform(-1.2, 1.2)) for key in PRICES}
    changes["terminals.holding_cost"] *= 1 + 20 * (seed % 2)
    changes["vehicles.truck.capacity"] = rng.uniform(500, 6000)
    scenario, case = PLAIN.replace(changes), region(rng, size)
    ranges = [(-13, -4), (np.log(1 / (np.pi * 120**2)), -6), (-15, -7), *[(-5, 0)] * 9]
    brute = differential_evolution(
        reference_cost,
        [bounds for bounds in ranges for _ in range(size)],
        args=(scenario, *case),
        rng=seed,
        tol=1e-6,
        popsize=8,
        maxiter=1500,
        vectorized=True,
        updating="deferred",
        polish=False,
    )
    assert sum(solve(scenario, *case)[0].values()) == pytest.approx(brute.fun, rel=5e-4)


@pytest.mark.slow
@settings(max_examples=15)
@given(st.integers(0, 1000), st.sampled_from(PRICES), st.floats(1.05, 3))
def test_the_optimum_never_falls_when_a_price_rises(seed, key, factor):
    case = region(np.random.default_rng(seed), 3)
    before, after = (
        sum(solve(scenario, *case)[0].values())
        for scenario in (PLAIN, PLAIN.replace({key: value(key) * factor}))
    )
    assert after >= before


def test_doubling_demand_scales_density_by_two_to_the_two_thirds():
    """With only fixed cost against van linehaul, this is the classic law."""
    free = {
        key: 0
        for key in PRICES
        if not key.endswith(("van.cost_per_distance", "consolidation.fixed_cost"))
    }
    scenario = PLAIN.replace(free | {"vehicles.van.max_hours": None})
    table, to_hub, haul = region(np.random.default_rng(0), 1)
    doubled = (table * 2).assign(area=table["area"])
    one, two = (solve(scenario, t, to_hub, haul)[1]["consolidation"] for t in (table, doubled))
    assert two / one == pytest.approx(2 ** (2 / 3), rel=3e-3)


@pytest.mark.parametrize("strategy", ["none", "full"])
def test_fixed_counts_are_met_and_cost_more(strategy):
    scenario, case = PLAIN.replace({"strategy": strategy}), region(np.random.default_rng(1), 3)
    wanted = {"consolidation": 90, "breakbulk": 4, "airport": 120}
    costs, counts = solve(scenario, *case, wanted)
    assert counts == pytest.approx(wanted | {"hub": 1})
    assert sum(costs.values()) > sum(solve(scenario, *case)[0].values())
