"""How the time and memory of `parcelnet plan` grow with the zones and with the parcels.

    python benchmarks/scaling.py [--block-groups FILE]

The peer is the default plan in the same run. The allowance is n log n, where n counts the zones or,
for ten times the parcels, the parcels' terminals.
"""

import argparse
import json
import os
import subprocess
import sys
import tempfile
import time

import numpy as np


def plan(*arguments: str) -> tuple[int, int, float, float]:
    """Zones, terminals, seconds and peak gigabytes."""
    with tempfile.TemporaryDirectory() as folder:
        command = [sys.executable, "-m", "parcelnet", "plan", "--json", "--out", folder, *arguments]
        start = time.perf_counter()
        with subprocess.Popen(command, stdout=subprocess.PIPE, stderr=subprocess.DEVNULL) as child:
            summary = json.load(child.stdout)
            memory = os.wait4(child.pid, 0)[2].ru_maxrss / 1e6
        seconds = time.perf_counter() - start
    return summary["input"]["zones"], sum(summary["counts"]["planned"].values()), seconds, memory


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--block-groups", default="../shared/data/us/block_groups_2020.csv.gz")
    cases = {
        "default": ((), 0),
        "block groups": (("--demand", parser.parse_args().block_groups), 0),
        "ten times the parcels": (
            ("--set", "demand.express=18e6", "--set", "demand.deferred=52e6"),
            1,
        ),
    }
    plan("--set", 'demand.states=["DE"]')  # so that no case pays for compiling
    print("| Plan | Zones | Terminals | Seconds | Over the default | n log n allows | Peak GB |")
    print("|---|--:|--:|--:|--:|--:|--:|")
    default = None
    for name, (arguments, size) in cases.items():
        found = plan(*arguments)
        default = default or found
        allowed = found[size] * np.log(found[size]) / (default[size] * np.log(default[size]))
        print(
            f"| {name} | {found[0]:,} | {found[1]:,} | {found[2]:.0f} "
            f"| {found[2] / default[2]:.1f} | {allowed:.1f} | {found[3]:.1f} |",
            flush=True,
        )


if __name__ == "__main__":
    main()
