"""How good the router's tours are.

    python benchmarks/routing.py vans [--state OH] [--districts 4]
    python benchmarks/routing.py cvrp FOLDER

`vans` sets our distance on a plan's own districts against PyVRP's, with its default settings and
ten times our CPU time. `cvrp` gives our gaps to the best known answers of CVRPLIB instances.
"""

import argparse
import time
from dataclasses import replace
from pathlib import Path

import numpy as np
import pyvrp
import vrplib

from parcelnet.data.scenario.settings import Scenario
from parcelnet.discretize.network import layout_of
from parcelnet.pipelines.planning import plan_network
from parcelnet.validate.routing.integer_problem import IntegerProblem, Routes
from parcelnet.validate.routing.router import TourProblem, solve_tours, solve_whole
from parcelnet.validate.vans.district_routes import (
    Dispatch,
    DistrictProblem,
    tour_problem,
)
from parcelnet.validate.vans.estimate import district_frames


def length(problem: TourProblem, tours: Routes) -> float:
    return float(sum(problem.distances[[0, *tour[:-1]], tour].sum() for tour in tours))


def pyvrp_alone(problem: TourProblem, vehicles: int, seconds: float) -> float:
    """PyVRP's distance, in the units that its penalties suit: parcels and seconds."""
    travel = np.rint(problem.driving * 3600).astype(int)
    travel[:, 0] = 0
    stop, shift = round(problem.stop_hours * 3600), round((problem.max_hours or 1e3) * 3600)
    data = pyvrp.ProblemData(
        [pyvrp.Location(0, 0) for _ in travel],
        [
            pyvrp.Client(place, delivery=[round(load), 1], service_duration=stop)
            for place, load in enumerate(problem.loads[0], 1)
        ],
        [pyvrp.Depot(0)],
        [
            pyvrp.VehicleType(
                vehicles, [int(problem.capacity), problem.max_stops], shift_duration=shift
            )
        ],
        [travel],
        [travel],
    )
    end = time.process_time() + seconds
    best = pyvrp.solve(data, lambda cost: time.process_time() > end, collect_stats=False).best
    tours = [[visit.idx + 1 for visit in route if visit.is_client()] for route in best.routes()]
    return length(problem, tours) if best.is_feasible() else np.nan


def vans(state: str, count: int) -> None:
    network = plan_network(Scenario(model="paper", demand={"states": [state]}))
    frame = district_frames(layout_of(network), network.zones, network.scenario)[0]
    print("district side stops seconds ours pyvrp_10x gap ortools_alone_gap")
    for rank in (np.arange(count) + 0.5) / count:  # from dense country to thin
        row = frame.order[int(rank * len(frame.order))]
        district = frame.districts[row]
        dispatch = Dispatch(DistrictProblem(district.territory, district.cuts, network.scenario, 1))
        for side, stops in enumerate(dispatch.sides):
            problem = tour_problem(dispatch, side)
            start = time.process_time()
            tours = solve_tours(problem)
            seconds = time.process_time() - start
            ours, peer = length(problem, tours), pyvrp_alone(problem, len(tours) + 4, 10 * seconds)
            alone = length(problem, solve_tours(replace(problem, router="ortools")))
            print(
                f"{frame.ids[row]} {('delivery', 'pickup')[side]} {len(stops.piece)} {seconds:.2f} "
                f"{ours:.1f} {peer:.1f} {ours / peer - 1:+.1%} {alone / peer - 1:+.1%}",
                flush=True,
            )


def cvrp(folder: Path) -> None:
    print("instance best_known ours gap_% seconds")
    gaps = []
    for path in sorted(folder.glob("*.vrp"), key=lambda path: path.stat().st_size):
        instance = vrplib.read_instance(path)
        known = vrplib.read_solution(path.with_suffix(".sol"))["cost"]
        costs = np.rint(instance["edge_weight"]).astype(np.int64)
        whole = IntegerProblem(
            costs, None, instance["demand"][None], np.array([instance["capacity"]])
        )
        start = time.process_time()
        tours = solve_whole(whole, "pyvrp", 1.0, 0)
        seconds = time.process_time() - start
        served = sorted(place for tour in tours for place in tour)
        heaviest = max(instance["demand"][tour].sum() for tour in tours)
        if served != list(range(1, len(costs))) or heaviest > instance["capacity"]:
            raise SystemExit(f"The tours of {path.stem} are not feasible.")
        ours = sum(costs[[0, *tour], [*tour, 0]].sum() for tour in tours)
        gaps.append(100 * (ours / known - 1))
        print(f"{path.stem} {known} {ours} {gaps[-1]:.1f} {seconds:.1f}", flush=True)
    print(f"mean gap {np.mean(gaps):.1f}%")


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("which", choices=["vans", "cvrp"])
    parser.add_argument(
        "folder", nargs="?", type=Path, default=Path("../shared/data/benchmarks/cvrp")
    )
    parser.add_argument("--state", default="OH")
    parser.add_argument("--districts", type=int, default=4)
    arguments = parser.parse_args()
    if arguments.which == "vans":
        vans(arguments.state, arguments.districts)
    else:
        cvrp(arguments.folder)
