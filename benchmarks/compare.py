"""Cases a minute in a wide sweep: `compare --continuous-only` on the 3,100 US counties.

    python benchmarks/compare.py [WORKERS]

The model is the paper's. The peer is what a user would write without `compare`: a loop that reads
the table and solves each case in turn. It runs on every fifth case, and the two must give the same
totals.
"""

import os
import sys
import tempfile
import time
from pathlib import Path

os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")  # as the command line does

import pandas as pd

from parcelnet import Scenario, compare_scenarios
from parcelnet.continuous.solve import solve_densities
from parcelnet.data import bundled
from parcelnet.data.load import load_inputs

VARY = {
    "strategy": ["none", "semi", "full"],
    "demand.deferred": [300_000, 900_000, 1_800_000, 2_600_000, 3_400_000, 4_300_000, 5_200_000],
    "terminals.consolidation.fixed_cost": [3_000, 4_000, 5_000, 6_500, 8_000],
}


def county_table() -> pd.DataFrame:
    sums = ["population", "housing_units", "area_sq_mi"]
    how = dict.fromkeys(sums, "sum") | {"lat": "mean", "lon": "mean"}
    return bundled.zip_code_zones().groupby(["state", "county"]).agg(how).reset_index(drop=True)


def main() -> None:
    workers, counties = int(sys.argv[1]) if len(sys.argv) > 1 else None, county_table()
    with tempfile.TemporaryDirectory() as folder:
        counties.to_csv(file := Path(folder) / "counties.csv", index=False)
        scenario = Scenario(model="paper", demand={"file": str(file)})
        solve_densities(load_inputs(scenario))  # so that neither side pays for compiling
        start, cpu = time.perf_counter(), sum(os.times()[:4])
        found = compare_scenarios(scenario, vary=VARY, continuous_only=True, workers=workers)
        seconds, cpu = time.perf_counter() - start, sum(os.times()[:4]) - cpu
        totals, start = found.table.set_index("case")["continuous_total"][::5], time.perf_counter()
        for case, total in totals.items():
            alone = solve_densities(load_inputs(found.scenarios[case])).costs["total"]
            if abs(alone / total - 1) > 1e-9:
                sys.exit(f"Case {case} costs {total} in the comparison and {alone} alone.")
        peer = 60 * len(totals) / (time.perf_counter() - start)
    cases = len(found.table)
    print(f"{cases} cases on {len(counties):,} counties, {cpu / cases:.2f} s of CPU each")
    rate = 60 * cases / seconds
    print(f"compare  {rate:5.0f} cases a minute")
    print(f"a loop   {peer:5.0f} cases a minute; compare is {rate / peer:.1f} times as fast")


if __name__ == "__main__":
    main()
