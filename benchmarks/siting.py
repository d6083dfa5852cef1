"""The siting step against peers, on problems that both can state exactly.

    python benchmarks/siting.py [--counties FILE] [--seconds LIMIT] [PROBLEM]...

The cost is the population-weighted great-circle distance, and every zone is a candidate. Each
solver runs on one thread in a process of its own, and its CPU time is taken from the points to
the chosen sites, after a rehearsal on a few of them that loads its libraries.
"""

import argparse
import os
import resource
import time
from concurrent.futures import ProcessPoolExecutor
from dataclasses import dataclass, replace
from multiprocessing import get_context

for variable in ("OMP_NUM_THREADS", "OPENBLAS_NUM_THREADS", "RAYON_NUM_THREADS"):
    os.environ[variable] = "1"

import numpy as np  # noqa: E402
import pandas as pd  # noqa: E402
from scipy import sparse  # noqa: E402
from scipy.spatial import cKDTree  # noqa: E402

from parcelnet.data import bundled, geo  # noqa: E402
from parcelnet.data.terms import Array, Index  # noqa: E402

RADIUS = 3958.8  # miles
SITE_COST = 2e7  # in person-miles: about 220 sites pay for themselves
NEAREST = 60  # candidates of each county in the sparse program


@dataclass(frozen=True)
class Problem:
    points: Array
    people: Array
    area: Array
    count: int | None  # None: as many as pay

    def cost(self, opened: Index) -> float:
        distance = geo.arc(cKDTree(self.points[opened]).query(self.points)[0], RADIUS)
        return float(self.people @ distance + (0 if self.count else SITE_COST * len(opened)))

    def rehearsal(self) -> "Problem":
        few = {name: getattr(self, name)[:80] for name in ("points", "people", "area")}
        return replace(self, **few, count=self.count and 3)


def ours(problem: Problem, _: float) -> Index:
    """The centroid rule, then the two searches that a plan gives its consolidation terminals."""
    from parcelnet.discretize.location.annealing import improve
    from parcelnet.discretize.location.choice import Choice, straight_lines
    from parcelnet.discretize.siting.centroids import centroid_sites, match
    from parcelnet.discretize.siting.moves import QUICK
    from parcelnet.discretize.siting.placement import thorough

    points, people, size = problem.points, problem.people, len(problem.people)
    deserved = problem.area * (geo.MEAN_RADIUS * people / problem.area / (2 * SITE_COST)) ** (2 / 3)
    count = problem.count or max(round(deserved.sum()), 1)
    choice = Choice(
        clients=points,
        spread=np.zeros(size),
        lines=straight_lines(people),
        scale=1.0,
        parcels=np.column_stack([people, np.zeros(size)]),
        sites=points,
        fixed=np.full(size, 0.0 if problem.count else SITE_COST),
        onward=np.zeros((size, 2)),
        capacity=np.full(size, np.inf),
        kept=np.zeros(size, bool),
        fewest=problem.count or 1,
        most=problem.count or size,
        radius=RADIUS,
    )
    centres = centroid_sites(points, deserved, people, count, np.empty((0, 3)), rough=True)
    opened = match(np.resize(centres, (count, 3)), points)
    for effort in (QUICK, thorough(size)):
        opened = improve(choice, opened, effort)
    return opened


def spopt(problem: Problem, seconds: float) -> Index:
    import pulp
    from spopt.locate import PMedian

    distances = geo.distance_matrix(problem.points, problem.points, RADIUS)
    model = PMedian.from_cost_matrix(distances, problem.people, p_facilities=problem.count)
    model.solve(pulp.HiGHS(msg=False, threads=1, timeLimit=seconds), results=False)
    return np.flatnonzero([site.value() > 0.5 for site in model.fac_vars])


def fasterpam(problem: Problem, _: float) -> Index:
    import kmedoids

    points, weights = problem.points, problem.people / problem.people.mean()
    matrix = np.empty((len(points), len(points)), np.float32, order="F")  # a column for each site
    for first in range(0, len(points), 500):
        sites = slice(first, first + 500)
        chords = np.sqrt(np.maximum(2 - 2 * points[sites] @ points.T, 0))
        matrix[:, sites] = (geo.arc(chords, RADIUS) * weights).T
    return kmedoids.fasterpam(matrix, problem.count, random_state=0, n_cpu=1).medoids.astype(int)


def sparse_mip(problem: Problem, seconds: float) -> Index:
    """Facility location in HiGHS. A county may use its nearest few, or pay for the next one out."""
    from scipy.optimize import Bounds, LinearConstraint, milp

    size = len(problem.people)
    chords, near = cKDTree(problem.points).query(problem.points, NEAREST + 1)
    costs = problem.people[:, None] * geo.arc(chords, RADIUS) / SITE_COST
    link = np.arange(size * (NEAREST + 1)).reshape(size, -1)
    real, rows = link[:, :-1].ravel(), np.arange(size * NEAREST)
    once = sparse.kron(sparse.eye_array(size), np.ones((1, NEAREST + 1)))
    used = sparse.csr_array((np.ones(len(rows)), (rows, real)), (len(rows), link.size))
    sites = sparse.csr_array((np.ones(len(rows)), (rows, near[:, :-1].ravel())), (len(rows), size))
    found = milp(
        np.append(costs, np.ones(size)),
        constraints=[
            LinearConstraint(sparse.hstack([once, sparse.csr_array((size, size))]), 1, 1),
            LinearConstraint(sparse.hstack([used, -sites]), -np.inf, 0),
        ],
        integrality=np.arange(link.size + size) >= link.size,
        bounds=Bounds(0, 1),
        options={"time_limit": seconds},
    )
    opened = np.flatnonzero(found.x[link.size :] > 0.5)
    if size > 100:
        gap = 1 - found.mip_dual_bound * SITE_COST / problem.cost(opened)
        print(f"The program's bound is {gap:.3%} below the true cost of its sites.")
    return opened


def measured(solver, problem: Problem, seconds: float) -> tuple[Index, float, float]:
    solver(problem.rehearsal(), seconds)
    start = time.process_time()
    opened = solver(problem, seconds)
    taken = time.process_time() - start
    return opened, taken, resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / 1e6


def stated(zones: pd.DataFrame, count: int | None) -> Problem:
    people, area = (zones[name].to_numpy(float) for name in ("population", "area_sq_mi"))
    return Problem(geo.unit_vectors(zones["lat"], zones["lon"]), people, area.clip(0.01), count)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("problems", nargs="*", metavar="PROBLEM", help="median, zip or by-cost")
    parser.add_argument("--counties", default="../shared/data/us/counties_2020.csv")
    parser.add_argument("--seconds", type=float, default=900, help="a peer's time limit")
    options = parser.parse_args()
    counties = pd.read_csv(options.counties)
    problems = {
        "median": (stated(counties.nlargest(500, "population"), 40), spopt),
        "zip": (stated(bundled.zip_code_zones(), 430), fasterpam),
        "by-cost": (stated(counties, None), sparse_mip),
    }
    for name in options.problems or problems:
        problem, peer = problems[name]
        figures = []
        for solver in (ours, peer):
            with ProcessPoolExecutor(1, get_context("spawn")) as pool:
                opened, taken, memory = pool.submit(
                    measured, solver, problem, options.seconds
                ).result()
            figures.append((problem.cost(opened) / problem.people.sum(), taken, memory))
            print(
                f"{name:8}{solver.__name__:11}{len(opened):4} sites {figures[-1][0]:8.3f} mi each"
                f"{taken:8.2f} s{memory:6.2f} GB",
                flush=True,
            )
        cost, taken, memory = np.divide(*figures)
        print(f"{name:8}cost {cost - 1:+.2%}, {1 / taken:.0f} times as fast, memory × {memory:.2f}")


if __name__ == "__main__":
    main()
