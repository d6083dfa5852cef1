"""Seconds for `compare --outages` on a region of 30 terminals, from start to report.

    python benchmarks/outages.py [WORKERS]

The region is Ohio and Indiana, on roads and against the clock. Its network is planned first, and
then listed as fixed sites, as a carrier's would be. The command is timed on that list, and once
more with the planning included.
"""

import os
import subprocess
import sys
import tempfile
import time
from pathlib import Path

import pandas as pd

REGION = """
[demand]
states = ["OH", "IN"]
express = 100_000
deferred = 300_000

[service]
unserved_cost = 20

[sites]
count = { consolidation = 27, breakbulk = 3, airport = 0 }
capacity = { consolidation = 45_000 }
"""
LISTED = ["--set", "sites.file=plan", "--set", "sites.allow_new=false"]


def timed(folder: str, *words: str) -> tuple[float, float]:
    """Seconds on the clock, and of CPU."""
    start, cpu = time.perf_counter(), sum(os.times()[2:4])
    command = [sys.executable, "-m", "parcelnet", *words]
    done = subprocess.run(command, cwd=folder, capture_output=True, text=True, check=False)
    if done.returncode:
        sys.exit(done.stderr)
    return time.perf_counter() - start, sum(os.times()[2:4]) - cpu


def main() -> None:
    workers = ["--workers", sys.argv[1]] if len(sys.argv) > 1 else []
    with tempfile.TemporaryDirectory() as folder:
        Path(folder, "region.toml").write_text(REGION, encoding="utf-8")
        timed(folder, "plan", "region.toml")  # which also compiles the solvers
        for name, settings in (("a listed network", LISTED), ("planning it too", [])):
            seconds, cpu = timed(folder, "compare", "region.toml", "--outages", *settings, *workers)
            outages = pd.read_csv(Path(folder, "comparison", "outages.csv"))
            print(f"{len(outages)} outages, {name}: {seconds:.0f} s, {cpu:.0f} s of CPU")


if __name__ == "__main__":
    main()
