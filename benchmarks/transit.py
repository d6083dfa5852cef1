"""Days in transit of deferred parcels, against the ground days that UPS quoted in November 2016.

    python benchmarks/transit.py [--plan FOLDER] [--data FOLDER]

Without a plan, it makes the default national one. An origin county weighs as its people do, and a
destination as the people to whom it is the nearest. Nothing in the product is fitted to these days.
"""

import argparse
from pathlib import Path

import numpy as np
import pandas as pd
from scipy.spatial import KDTree

from parcelnet import Plan, Scenario, load_plan, plan_network
from parcelnet.data.geo import unit_vectors


def nearest(places: pd.DataFrame, among: pd.DataFrame) -> np.ndarray:
    points, others = (unit_vectors(table["lat"], table["lon"]) for table in (places, among))
    return KDTree(others).query(points)[1]


def planned_days(plan: Plan, origins: pd.DataFrame, destinations: pd.DataFrame) -> np.ndarray:
    """The days that most deferred parcels take between the terminals of two places."""
    ground = plan.assignments[plan.assignments["network"] != "air"]
    terminal = ground.sort_values("share").groupby("zone")["terminal"].last()
    zones = plan.zones[plan.zones["id"].isin(terminal.index)]
    ends = [terminal[zones["id"].iloc[nearest(one, zones)]] for one in (origins, destinations)]
    paths = plan.paths[plan.paths["service"] == "deferred"].sort_values("parcels")
    days = paths.groupby(["origin", "destination"])["days"].last().unstack()
    return days.reindex(index=ends[0], columns=ends[1]).to_numpy(float)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__.split("\n")[0])
    parser.add_argument("--plan", type=Path)
    parser.add_argument("--data", type=Path, default=Path("../shared/data"))
    options = parser.parse_args()
    plan = load_plan(options.plan) if options.plan else plan_network(Scenario())
    quoted = pd.read_csv(options.data / "transit/ups_ground_days_2016.csv.gz", index_col=0)
    counties = pd.read_csv(options.data / "us/counties_2020.csv", index_col="id")
    destinations = pd.read_csv(options.data / "transit/ups_destinations.csv", index_col=0)
    quoted = quoted[quoted.index.isin(counties.index)]
    origins, destinations = counties.loc[quoted.index], destinations.loc[quoted.columns.astype(int)]
    people = np.bincount(nearest(counties, destinations), counties["population"], len(destinations))
    ours, theirs = planned_days(plan, origins, destinations), quoted.to_numpy(float)
    known = np.isfinite(ours - theirs)
    every = np.outer(origins["population"], people)
    weights, error = every[known], (ours - theirs)[known]

    def mean(values: np.ndarray) -> float:
        return float(np.average(values, weights=weights))

    print(f"{known.sum():,} pairs, {weights.sum() / every.sum():.1%} of the people")
    print(f"Mean days: ours {mean(ours[known]):.2f}, quoted {mean(theirs[known]):.2f}")
    print(f"The same day: {mean(error == 0):.1%}. Within a day: {mean(abs(error) <= 1):.1%}")
    print(f"Mean difference {mean(error):+.2f} days; regardless of sign {mean(abs(error)):.2f}")


if __name__ == "__main__":
    main()
