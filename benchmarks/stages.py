"""Time and peak memory of each stage of `parcelnet run`.

    python benchmarks/stages.py [KEY=VALUE]...

Memory is that of this process and its workers together. The peer is a fixed piece of arithmetic
timed in the same run, so that ratios carry from one machine to another.
"""

import subprocess
import sys
import tempfile
import time
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from threading import Event, Thread

import numpy as np
import psutil

from parcelnet.continuous.solve import solve_densities
from parcelnet.data.load import load_inputs
from parcelnet.data.scenario.file import load_scenario
from parcelnet.discretize.assemble import assemble_network
from parcelnet.discretize.siting.placement import place_terminals
from parcelnet.pipelines.plan import as_plan, load_plan
from parcelnet.pipelines.planning import validate_plan


def memory() -> int:
    total, this = 0, psutil.Process()
    for process in (this, *this.children(recursive=True)):
        with suppress(psutil.Error):
            total += process.memory_info().rss
    return total


def peer_seconds() -> float:
    values = np.random.default_rng(0).random(1_000_000)
    start = time.perf_counter()
    for _ in range(20):
        np.argsort(values, kind="stable")
    return time.perf_counter() - start


@contextmanager
def stage(name: str, peer: float) -> Iterator[None]:
    samples, done = [memory()], Event()

    def watch() -> None:
        while not done.wait(0.1):
            samples.append(memory())

    Thread(target=watch, daemon=True).start()
    start = time.perf_counter()
    yield
    seconds = time.perf_counter() - start
    done.set()
    print(f"{name:12}{seconds:8.1f}{seconds / peer:9.2f}{max(samples) / 1e9:9.2f}", flush=True)


def main() -> None:
    peer = peer_seconds()
    print(f"peer: 20 stable sorts of a million numbers, {peer:.2f} s")
    print(f"{'stage':12}{'seconds':>8}{'÷ peer':>9}{'peak GB':>9}")
    with stage("--help", peer):
        subprocess.run(
            [sys.executable, "-m", "parcelnet", "--help"], capture_output=True, check=True
        )
    with stage("read", peer):
        inputs = load_inputs(load_scenario(None, sys.argv[1:]))
    with stage("continuous", peer):
        design = solve_densities(inputs)
    with stage("siting", peer):
        layout = place_terminals(inputs, design)
    with stage("assemble", peer):
        plan = as_plan(assemble_network(inputs, design, layout))
    with tempfile.TemporaryDirectory() as folder:
        with stage("write", peer):
            plan.save(folder)
        with stage("load", peer):
            plan = load_plan(folder)
        with stage("validate", peer):
            validate_plan(plan)


if __name__ == "__main__":
    main()
