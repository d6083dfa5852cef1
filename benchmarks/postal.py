"""The US Postal Service's plants as fixed sites, against our design for as many.

    python benchmarks/postal.py [--plants FILE]

Its sectional plants stand for consolidation terminals, and its distribution centres for breakbulks.
Both networks carry our demand at our prices, and have their airports and hubs designed for them.
"""

import argparse
import tempfile
from pathlib import Path

import numpy as np
import pandas as pd

from parcelnet import Plan, Scenario, plan_network
from parcelnet.data import geo

KINDS = {"scf": "consolidation", "ndc": "breakbulk"}


def figures(plan: Plan) -> dict[str, float]:
    pieces, express = plan.assignments, plan.service["express"]
    return {
        **plan.counts["planned"],
        **{f"cost, {name}": cost for name, cost in plan.costs["planned"].items()},
        "price of lateness": express["late_cost"],
        "express on time, %": 100 * express["on_time"],
        "miles by van to a customer": np.average(pieces["distance"], weights=pieces["delivered"]),
    }


def miles_to_nearest(places: pd.DataFrame, others: pd.DataFrame, radius: float) -> np.ndarray:
    ends = (geo.unit_vectors(table["lat"], table["lon"]) for table in (places, others))
    return geo.distance_matrix(*ends, radius).min(axis=1)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--plants", default="../shared/data/usps/plants.csv")
    plants = pd.read_csv(parser.parse_args().plants)
    sites = plants[["lat", "lon"]].assign(
        id=plants["tier"] + " " + plants["label"], kind=plants["tier"].map(KINDS)
    )
    scenario = Scenario(sites={"count": sites["kind"].value_counts().to_dict()})
    with tempfile.TemporaryDirectory() as folder:
        sites.to_csv(path := Path(folder) / "plants.csv", index=False)
        postal = plan_network(scenario.replace({"sites.file": str(path)}))
    ours = plan_network(scenario)

    table = pd.DataFrame({"Postal Service": figures(postal), "ours": figures(ours)})
    print(table.to_string(float_format="{:,.1f}".format))
    theirs, own = table.loc["cost, total"]
    print(f"The Postal Service's sites cost {theirs / own - 1:+.1%} against ours.")
    for kind, real in sites.groupby("kind"):
        designed = ours.terminals[ours.terminals["kind"] == kind]
        miles = miles_to_nearest(designed, real, scenario.earth_radius)
        print(f"Our {kind} sites lie a median {np.median(miles):.0f} miles from one of theirs.")


if __name__ == "__main__":
    main()
