"""The best paths of a small case, by a mixed-integer program that shares no code with the search.

Every vehicle makes one stop. The program chooses a path for each pair and service, whole vehicles
on each lane, the empty moves that balance them, and pays for handling, sorting and lateness.
"""

from collections import defaultdict
from itertools import pairwise, permutations, product
from math import ceil, log2

import numpy as np
import pulp
from operated import network, price
from pyproj import Geod

SINGLE_STOPS = {f"vehicles.{name}.max_stops": 1 for name in ("truck", "trailer")}


def random_case(seed, terminals=5):
    """Two breakbulks and some terminals, in a region that one night's drive mostly crosses."""
    random = np.random.default_rng(seed)
    names = [f"C{number}" for number in range(terminals)]
    places = {name: random.uniform(0, 450, 2) for name in [*names, "B1", "B2"]}
    size = dict(zip(names, random.lognormal(0, 0.6, terminals), strict=True))
    express, deferred = (
        {
            (a, b): mean * size[a] * size[b] * random.uniform(0.7, 1.3)
            for a, b in product(names, names)
        }
        for mean in np.array([0.3, 1]) * random.uniform(150, 900)
    )
    return network(places, express, deferred, SINGLE_STOPS | {"terminals.holding_cost": 0})


def searched_and_best(layout, inputs):
    """Cost plus lateness, less the terminals' fixed costs and the origins' and ends' handling."""
    scenario, priced = inputs.scenario, price(layout, inputs)
    rates, zones = scenario.terminals, inputs.zones
    constant = sum(getattr(rates, kind).fixed_cost for kind in layout.terminals["kind"])
    constant += 2 * (zones["express"] + zones["deferred"]).sum() * rates.consolidation.handling_cost
    return priced.objective - constant, _best(layout, inputs)


def _best(layout, inputs):
    scenario, table = inputs.scenario, layout.terminals.set_index("id")
    rates, parent = scenario.terminals, table["breakbulk"].dropna().to_dict()
    sphere, ends = Geod(a=scenario.earth_radius, f=0), list(parent)

    def is_truck(a, b):
        return parent.get(a) == b or parent.get(b) == a

    def vehicle(a, b):
        return scenario.vehicles.truck if is_truck(a, b) else scenario.vehicles.trailer

    def miles(a, b):
        return 1.2 * sphere.inv(table.lon[a], table.lat[a], table.lon[b], table.lat[b])[2]

    def hours(a, b):
        driving = miles(a, b) / vehicle(a, b).speed
        return driving + 10 * max(ceil(driving / 11) - 1, 0) + vehicle(a, b).stop_minutes / 60

    def handling(a, b):
        if not is_truck(a, b):
            return 0
        classes = 2 if a in parent else list(parent.values()).count(a)
        return rates.breakbulk.handling_cost + rates.sort_cost * log2(classes)

    problem, cost, loads = pulp.LpProblem("paths"), [], defaultdict(list)
    for service, flows in {"express": inputs.express_flows, "deferred": inputs.flows}.items():
        for start, end, parcels in flows.itertuples(index=False):
            o, d = ends[start], ends[end]
            vias = {(), (parent[o],), (parent[d],), tuple(dict.fromkeys([parent[o], parent[d]]))}
            chosen = []
            for via in sorted(vias) * (o != d):
                legs = list(pairwise([o, *via, d]))
                take = problem.add_variable(f"{service}_{o}_{d}_{'_'.join(via)}", cat="Binary")
                # No connection is ever missed here, which can only favour the program.
                late = ceil((sum(hours(*leg) for leg in legs) + 3 * len(via) - 14.5) / 24)
                each = sum(handling(*leg) + vehicle(*leg).cost_per_parcel for leg in legs)
                cost.append(take * parcels * (each + 25 * max(late, 0) * (service == "express")))
                chosen.append(take)
                for leg in legs:
                    loads[leg].append(take * parcels)
            if chosen:
                problem += pulp.lpSum(chosen) == 1

    surplus, opened = defaultdict(list), defaultdict(list)
    for (a, b), carried in loads.items():
        runs = problem.add_variable(f"runs_{a}_{b}", lowBound=0, cat="Integer")
        problem += pulp.lpSum(carried) <= vehicle(a, b).capacity * runs
        cost.append(
            runs * (miles(a, b) * vehicle(a, b).cost_per_distance + vehicle(a, b).cost_per_stop)
        )
        fleet = (parent.get(a) or a) if is_truck(a, b) else "trailers"
        surplus[fleet, a].append(-runs)
        surplus[fleet, b].append(runs)
        if not is_truck(a, b) and (a in parent or b in parent):
            used = problem.add_variable(f"used_{a}_{b}", cat="Binary")
            problem += runs <= 30 * used
            for term in carried:
                problem += next(iter(term)) <= used
            opened[a].append(used)
    for fleet in {fleet for fleet, _ in surplus}:
        rate = (
            scenario.vehicles.trailer if fleet == "trailers" else scenario.vehicles.truck
        ).cost_per_distance
        for a, b in permutations([place for own, place in surplus if own == fleet], 2):
            empty = problem.add_variable(f"empty_{fleet}_{a}_{b}", lowBound=0)
            cost.append(empty * miles(a, b) * rate)
            surplus[fleet, a].append(-empty)
            surplus[fleet, b].append(empty)
    for terms in surplus.values():
        problem += pulp.lpSum(terms) == 0

    # A terminal sorts its pickups for its breakbulk, for itself, and for each shortcut.
    picked_up = inputs.zones.set_index("id")[["express_pickups", "deferred_pickups"]].sum(axis=1)
    for end in ends:
        counts = [
            problem.add_variable(f"n_{end}_{n}", cat="Binary") for n in range(len(opened[end]) + 1)
        ]
        problem += pulp.lpSum(counts) == 1
        problem += pulp.lpSum(n * one for n, one in enumerate(counts)) >= pulp.lpSum(opened[end])
        cost += [
            one * picked_up[end] * rates.sort_cost * log2(2 + n) for n, one in enumerate(counts)
        ]
    problem += pulp.lpSum(cost)
    problem.solve(pulp.HiGHS(msg=False, gapRel=1e-4))
    return pulp.value(problem.objective)
