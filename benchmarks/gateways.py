"""How near a national plan's airports lie to those that FedEx and UPS really use.

    python benchmarks/gateways.py PLAN_FOLDER [--gateways FILE]

The peer is a random choice of as many airports, from those that the plan could choose.
"""

import argparse

import numpy as np
import pandas as pd

from parcelnet import load_plan
from parcelnet.data import geo
from parcelnet.data.load import load_inputs

NEAR = 50  # miles


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("folder")
    parser.add_argument("--gateways", default="../shared/data/carriers/air_gateways.csv")
    options = parser.parse_args()
    plan, real = load_plan(options.folder), pd.read_csv(options.gateways)

    def near_one(airports: pd.DataFrame) -> np.ndarray:
        ends = (geo.unit_vectors(table["lat"], table["lon"]) for table in (airports, real))
        return geo.distance_matrix(*ends, 3958.8).min(axis=1) <= NEAR

    chosen = near_one(plan.terminals.query("kind == 'airport'"))
    offered, random = near_one(load_inputs(plan.scenario).airports), np.random.default_rng(0)
    draws = [random.choice(offered, len(chosen), replace=False).mean() for _ in range(10_000)]
    low, high = np.percentile(draws, [2.5, 97.5])
    print(
        f"{chosen.mean():.0%} of the plan's {len(chosen)} airports are within {NEAR} miles of one"
    )
    print(f"at random from {len(offered)}: {np.mean(draws):.0%} (95%: {low:.0%} to {high:.0%})")
    print("hub:", *plan.terminals.query("kind == 'hub'")["name"])


if __name__ == "__main__":
    main()
