"""How many of the airports offered, and of those that plans choose, FedEx or UPS really use.

    python benchmarks/gateways.py [PLAN_FOLDER ...] [--gateways FILE]

A plan's peer is a random choice of as many airports, from those that the plan could choose.
"""

import argparse

import numpy as np
import pandas as pd

from parcelnet import Scenario, load_plan
from parcelnet.data import geo
from parcelnet.data.load import load_inputs

SAME, NEAR = 3, 50  # miles
EARTH_RADIUS = 3958.8


def miles_to(places: pd.DataFrame, others: pd.DataFrame) -> np.ndarray:
    """From each place to the nearest of the others."""
    ends = (geo.unit_vectors(table["lat"], table["lon"]) for table in (places, others))
    return geo.distance_matrix(*ends, EARTH_RADIUS).min(axis=1)


def report_rule(choice: str, gateways: pd.DataFrame) -> None:
    inputs = load_inputs(Scenario(sites={"airports": choice}))
    offered, zones = inputs.airports, inputs.zones
    real = (miles_to(offered, gateways) <= SAME).sum()
    radius = inputs.scenario.service.airport_radius
    beyond = np.average(miles_to(zones, offered) > radius, weights=zones["population"])
    print(
        f'"{choice}" offers {len(offered)} airports. {real} are gateways: '
        f"{real / len(offered):.0%} of them, and {real / len(gateways):.0%} of the {len(gateways)} "
        f"gateways. {beyond:.2%} of the people are over {radius:g} miles from any."
    )


def report_plan(folder: str, gateways: pd.DataFrame) -> None:
    plan, random = load_plan(folder), np.random.default_rng(0)
    chosen = miles_to(plan.terminals.query("kind == 'airport'"), gateways)
    offered = load_inputs(plan.scenario).airports
    print(f'{folder}: {len(chosen)} airports, chosen from "{plan.scenario.sites.airports}"')
    if not len(chosen) or offered is None:
        return
    offered = miles_to(offered, gateways)
    draws = np.array([random.choice(offered, len(chosen), replace=False) for _ in range(10_000)])
    for words, miles in (("are gateways", SAME), (f"are within {NEAR} miles of one", NEAR)):
        low, high = np.percentile((draws <= miles).mean(axis=1), [2.5, 97.5])
        print(
            f"  {(chosen <= miles).sum()} ({(chosen <= miles).mean():.0%}) {words}; "
            f"at random, {low:.0%} to {high:.0%}"
        )
    hubs = plan.terminals.query("kind == 'hub'")
    for name, miles in zip(hubs["name"], miles_to(hubs, gateways), strict=True):
        print(f"  hub: {name},", "a gateway" if miles <= SAME else f"{miles:.0f} miles from one")


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("folders", nargs="*")
    parser.add_argument("--gateways", default="../shared/data/carriers/air_gateways.csv")
    options = parser.parse_args()
    gateways = pd.read_csv(options.gateways).drop_duplicates("code")
    for choice in ("real", "cargo"):
        report_rule(choice, gateways)
    for folder in options.folders:
        report_plan(folder, gateways)


if __name__ == "__main__":
    main()
