"""Seconds to price a fixed network of 30 terminals under other rates, in a running Python.

    python benchmarks/pricing_again.py

The region is Ohio and Indiana. The peer is designing that network, in the same process.
"""

import os
import tempfile
import time
from statistics import median

os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")  # as the command line does

from parcelnet import Scenario, plan_network

DEMAND = {"states": ["OH", "IN"], "express": 100_000, "deferred": 300_000}
COUNTS = {
    "paper": {"consolidation": 24, "airport": 2, "breakbulk": 3},  # and the hub
    "default": {"consolidation": 27, "airport": 0, "breakbulk": 3},
}


def seconds(scenario: Scenario) -> float:
    start = time.perf_counter()
    plan_network(scenario)
    return time.perf_counter() - start


def main() -> None:
    for name, counts in COUNTS.items():
        region = Scenario(demand=DEMAND, **({"model": name} if name == "paper" else {}))
        designed = region.replace({f"sites.count.{kind}": n for kind, n in counts.items()})
        with tempfile.TemporaryDirectory() as folder:
            plan = plan_network(designed)
            plan.save(folder)
            fixed = region.replace({"sites.file": folder, "sites.allow_new": False})
            rates = [{"vehicles.van.cost_per_distance": 0.8 + step / 10} for step in range(7)]
            again = median(seconds(fixed.replace(rate)) for rate in rates)
        print(
            f"{name}: {len(plan.terminals)} terminals priced again in {again:.2f} s, "
            f"{again / seconds(designed):.2f} of the time to design them"
        )


if __name__ == "__main__":
    main()
