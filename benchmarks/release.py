"""Whole commands against the first release, timed in the same run.

    python benchmarks/release.py [--repeats N] [JOB]...

It installs the release from this repository's history, beside the libraries that are here. Each
time is the least of the repeats, after a small run that leaves both sides compiled. An interval's
width is itself a matter of chance, so each repeat of a validation has another seed.
"""

import argparse
import json
import math
import os
import subprocess
import sys
import tempfile
import time
from pathlib import Path
from typing import Any, NamedTuple

from compare import VARY, county_table

RELEASE = "e07eea4"
ROOT = Path(__file__).resolve().parent.parent
PAPER, OHIO = ("--set", "model=paper"), ("--set", 'demand.states=["OH"]')
JOBS = {
    "state": ("Plan Ohio", OHIO),
    "nation": ("Plan the nation", ()),
    "validate": ("Validate Ohio", OHIO),
}


class Run(NamedTuple):
    seconds: float
    gigabytes: float  # peak, of the main process
    summary: dict[str, Any]


def install(scratch: Path) -> dict[str, str]:
    """The environment in which `python -m parcelnet` is the release."""
    source, target = scratch / "source", scratch / "release"
    subprocess.run(["git", "clone", "--quiet", "--no-checkout", ROOT, source], check=True)
    subprocess.run(["git", "-C", source, "checkout", "--quiet", RELEASE], check=True)
    pip = [sys.executable, "-m", "pip", "install", "--quiet", "--no-deps", "--target", target]
    subprocess.run([*pip, source], check=True)
    return os.environ | {"PYTHONPATH": str(target)}


def timed(arguments: tuple[str, ...], scratch: Path, environment: dict[str, str] | None) -> Run:
    command = [sys.executable, "-m", "parcelnet", *arguments, "--json"]
    start = time.perf_counter()
    with subprocess.Popen(
        command, cwd=scratch, env=environment, stdout=subprocess.PIPE, stderr=subprocess.DEVNULL
    ) as child:
        output = child.stdout.read()
        _, status, usage = os.wait4(child.pid, 0)
    if status:
        raise SystemExit(f"This failed: parcelnet {' '.join(arguments)}")
    return Run(time.perf_counter() - start, usage.ru_maxrss / 1e6, json.loads(output))


def megabytes(folder: Path) -> float:
    return sum(file.stat().st_size for file in folder.iterdir()) / 1e6


def half_interval(run: Run) -> float:
    low, high = run.summary["intervals"]["local"]
    return (high - low) / (high + low)


def sweep(scratch: Path, sides: dict[str, tuple[tuple[str, ...], dict[str, str] | None]]) -> None:
    county_table().to_csv(scratch / "counties.csv", index=False)
    grid = [f"--vary={key}={','.join(map(str, values))}" for key, values in VARY.items()]
    command = ("compare", "--demand", "counties.csv", "--continuous-only", *grid)
    cases, runs = math.prod(map(len, VARY.values())), {}
    for side in ("release", "paper"):
        model, environment = sides[side]
        runs[side] = run = timed((*command, *model, "--out", f"{side}s"), scratch, environment)
        print(
            f"| Sweep the counties | {side} | {run.seconds:.1f} "
            f"| {run.seconds / runs['release'].seconds:.2f} | {run.gigabytes:.1f} "
            f"| {60 * cases / run.seconds:.0f} cases a minute |",
            flush=True,
        )


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__.split("\n")[0])
    parser.add_argument("jobs", nargs="*", metavar="JOB", help=", ".join([*JOBS, "sweep"]))
    parser.add_argument("--repeats", type=int, default=2)
    options = parser.parse_args()
    with tempfile.TemporaryDirectory() as name:
        scratch = Path(name)
        sides = {"release": ((), install(scratch)), "paper": (PAPER, None), "default": ((), None)}
        for side, (model, environment) in sides.items():
            small = ("--set", 'demand.states=["NH"]', "--effort", "quick", "--out", side)
            timed(("run", *small, *model), scratch, environment)
        print("| Job | Model | Seconds | Of the release's time | Peak GB | Result |")
        print("|---|---|--:|--:|--:|---|")
        for job in options.jobs or [*JOBS, "sweep"]:
            if job == "sweep":
                sweep(scratch, sides)
                continue
            title, region = JOBS[job]
            runs: dict[str, list[Run]] = {side: [] for side in sides}
            for repeat in range(options.repeats):
                seed = ("--set", f"seed={repeat}") if job == "validate" else ()
                for side, (model, environment) in sides.items():
                    arguments = ("plan", *region, *model, *seed, "--out", side)
                    run = timed(arguments, scratch, environment)
                    if job == "validate":
                        run = timed(("validate", side), scratch, environment)
                    runs[side].append(run)
            best = {side: min(found, key=lambda run: run.seconds) for side, found in runs.items()}
            for side, run in best.items():
                costs = run.summary["costs"]
                result = (
                    f"{costs['planned']['total']:,.0f} a day; {megabytes(scratch / side):.0f} MB"
                )
                if job == "validate":
                    halves = ", ".join(f"±{half_interval(one):.2%}" for one in runs[side])
                    result = f"vans {costs['routed']['local']:,.0f}; {halves}"
                print(
                    f"| {title} | {side} | {run.seconds:.1f} "
                    f"| {run.seconds / best['release'].seconds:.2f} | {run.gigabytes:.1f} "
                    f"| {result} |",
                    flush=True,
                )


if __name__ == "__main__":
    main()
