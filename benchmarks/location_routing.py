"""Our choice of depots on published location-routing instances (Schneider and Löffler 2019).

    python benchmarks/location_routing.py [--sample N] [--route N] [--workers N] [NAME]...

Each instance is planned twice: with its depots as candidates, and with the best-known ones fixed.
Both get our own planned cost, in which everything but the depots and the vans' distance is free.
A van that delivers and picks up drives the way out twice, as a closed route does, and a depot
passes every parcel twice, so its capacity is doubled.

`--route N` also routes so many of the plans, with whole customers and the instance's own costs,
and sets the total against the best known.
"""

import argparse
import time
from concurrent.futures import ProcessPoolExecutor
from dataclasses import dataclass, replace
from pathlib import Path

import numpy as np
import pandas as pd
import pyvrp
from pyvrp.stop import MaxIterations
from scipy import sparse
from scipy.optimize import Bounds, LinearConstraint, milp

from parcelnet import Scenario
from parcelnet.continuous.design import Design
from parcelnet.continuous.solve import solve_densities
from parcelnet.data.inputs import Inputs
from parcelnet.data.load import load_inputs
from parcelnet.discretize.pricing.costing import price_network
from parcelnet.discretize.siting.placement import place_terminals

DEGREES = 0.009  # to one unit of an instance's grid, which is laid on the equator
KM = 6371.0088 * np.radians(DEGREES)
COST = 100  # of one unit of distance
ITERATIONS = 2_000  # of the router, for each depot


@dataclass(frozen=True)
class Case:
    facts: pd.Series
    depots: pd.DataFrame
    customers: pd.DataFrame

    def inputs(self) -> Inputs:
        free = dict.fromkeys(["cost_per_distance", "cost_per_stop", "cost_per_parcel"], 0)
        van = {"cost_per_distance": COST / KM, "capacity": int(self.facts["vehicle_capacity"])}
        van |= {"circuity": 1, "max_stops": 1000, "max_hours": 1000}
        terminal = {"fixed_cost": 1, "handling_cost": 0}
        scenario = Scenario(
            model="paper",
            distance_unit="km",
            demand={"express": 0, "crs": "EPSG:4326"},
            vehicles={"van": free | van, "truck": free, "trailer": free},
            terminals={"sort_cost": 0, "holding_cost": 0, "breakbulk": terminal}
            | {"consolidation": terminal | {"fixed_cost": self.depots["opening_cost"].mean()}},
        )
        zones = _placed(self.customers).assign(
            deferred=self.customers["demand"],
            deferred_customers=1,
            deferred_pickup_customers=1,
            area_sq_km=0.25,
        )
        inputs = load_inputs(scenario, zones)
        return replace(inputs, scenario=inputs.scenario.replace({"sites.allow_new": False}))

    def sites(self, depots: pd.DataFrame, status: str) -> pd.DataFrame:
        table = _placed(depots).assign(
            kind="consolidation",
            status=status,
            fixed_cost=depots["opening_cost"],
            capacity=2 * depots["capacity"],
        )
        sorting = table[:1].assign(id="B", kind="breakbulk", status="fixed")
        table = pd.concat([table, sorting.assign(fixed_cost=0, capacity=np.nan)], ignore_index=True)
        blank = dict.fromkeys(["opening_cost", "closing_cost"], np.nan)
        return table.assign(name=table["id"], network="both", **blank)

    def routed(self, opened: list[int]) -> float:
        """The instance's own cost: each customer whole at one depot, and each depot routed."""
        depots, demand = self.depots.loc[opened], self.customers["demand"].to_numpy(int)
        own = _whole_customers(_edges(self.customers, depots), demand, depots["capacity"])
        total = depots["opening_cost"].sum()
        for row in np.unique(own):
            stops = pd.concat([depots.iloc[[row]], self.customers[own == row]])
            total += _route(_edges(stops, stops), demand[own == row], self.facts)
        return float(total)


def planned(inputs: Inputs, design: Design) -> tuple[float, list[int]]:
    """The planned cost, and the depots that open."""
    layout = place_terminals(inputs, design)
    cost = price_network(layout, inputs, design.fleets).costs["total"]
    return cost, [int(name[1:]) for name in layout.terminals["id"] if name != "B"]


def _placed(nodes: pd.DataFrame) -> pd.DataFrame:
    ids = [f"N{number}" for number in nodes.index]
    return pd.DataFrame({"id": ids, "lat": DEGREES * nodes["y"], "lon": 20 + DEGREES * nodes["x"]})


def _edges(a: pd.DataFrame, b: pd.DataFrame) -> np.ndarray:
    gaps = a[["x", "y"]].to_numpy(float)[:, None] - b[["x", "y"]].to_numpy(float)
    return np.ceil(COST * np.hypot(gaps[..., 0], gaps[..., 1])).astype(int)


def _whole_customers(edges: np.ndarray, demand: np.ndarray, capacity: pd.Series) -> np.ndarray:
    customers, depots = edges.shape
    once = sparse.kron(sparse.eye_array(customers), np.ones((1, depots)))
    loads = sparse.kron(demand[None], sparse.eye_array(depots))
    found = milp(
        (edges * demand[:, None]).ravel(),
        constraints=[LinearConstraint(once, 1, 1), LinearConstraint(loads, 0, capacity)],
        integrality=np.ones(edges.size),
        bounds=Bounds(0, 1),
        options={"mip_rel_gap": 2e-3, "node_limit": 2_000},
    )
    return found.x.reshape(edges.shape).argmax(axis=1)


def _route(edges: np.ndarray, demand: np.ndarray, facts: pd.Series) -> int:
    van = pyvrp.VehicleType(
        len(demand), [int(facts["vehicle_capacity"])], fixed_cost=int(facts["vehicle_cost"])
    )
    data = pyvrp.ProblemData(
        locations=[pyvrp.Location(0, 0) for _ in edges],
        clients=[pyvrp.Client(k + 1, delivery=[int(load)]) for k, load in enumerate(demand)],
        depots=[pyvrp.Depot(0)],
        vehicle_types=[van],
        distance_matrices=[edges],
        duration_matrices=[0 * edges],
    )
    return pyvrp.solve(data, MaxIterations(ITERATIONS), seed=0, collect_stats=False).cost()


def measured(case: Case, route: bool) -> dict[str, float]:
    known = case.depots.loc[list(map(int, case.facts["open_depots"].split()))]
    inputs, start = case.inputs(), time.process_time()
    inputs = replace(inputs, sites=case.sites(case.depots, "candidate"))
    design = solve_densities(inputs)
    cost, opened = planned(inputs, design)
    row = {"seconds": time.process_time() - start, "excess": 0.0}
    if sorted(opened) != sorted(known.index):
        fixed = replace(inputs, sites=case.sites(known, "fixed"))
        row["excess"] = cost / planned(fixed, design)[0] - 1
    line = f"{case.facts.name:11}{len(opened):3} depots, best known{len(known):3}"
    line += f"{row['excess']:+9.2%}{row['seconds']:6.1f} s"
    if route:
        start = time.process_time()
        row["routed"] = case.routed(opened) / case.facts["best_cost"] - 1
        row["routing"] = row["seconds"] + time.process_time() - start
        line += f"   routed {row['routed']:+.2%} in {row['routing']:.0f} s"
    print(line, flush=True)
    return row


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("names", nargs="*", metavar="NAME", help="such as 600-30-3e")
    parser.add_argument("--folder", type=Path, default=Path("../shared/data/benchmarks/lrp"))
    parser.add_argument("--sample", type=int, help="so many instances at random, instead of all")
    parser.add_argument("--route", type=int, default=0, help="so many at random are routed")
    parser.add_argument("--workers", type=int, default=1)
    options = parser.parse_args()
    instances, nodes = (
        pd.read_csv(options.folder / name).query("set == 'schneider'")
        for name in ("instances.csv", "nodes.csv.gz")
    )
    instances = instances.set_index("instance").sample(frac=1, random_state=0)
    cases = []
    for name in options.names or instances.index[: options.sample]:
        own = nodes[nodes["instance"] == name].set_index("id")
        depot = own["kind"] == "depot"
        cases.append(Case(instances.loc[name], own[depot], own[~depot]))
    with ProcessPoolExecutor(options.workers) as pool:
        rows = list(pool.map(measured, cases, np.arange(len(cases)) < options.route))
    found = pd.DataFrame(rows)
    print(
        f"{len(found)} instances, against the best-known depots at our planned cost: mean "
        f"{found['excess'].mean():+.2%}, worst {found['excess'].max():+.2%}, "
        f"{found['seconds'].mean():.1f} s each"
    )
    if options.route:
        print(
            f"{found['routed'].count()} routed, against the best-known totals: mean "
            f"{found['routed'].mean():+.2%}, worst {found['routed'].max():+.2%}, "
            f"{found['routing'].mean():.0f} s each"
        )


if __name__ == "__main__":
    main()
