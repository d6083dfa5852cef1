"""What share of express three networks deliver on time, and how a carrier would see their work.

    python benchmarks/service.py [ohio] [germany] [nation] [--save FOLDER]

Germany needs the Kreise of the public test data. With `--save`, each plan is kept in a folder of
its name, for `benchmarks/gateways.py` or for its report.
"""

import argparse
from pathlib import Path

import numpy as np

from parcelnet import Plan, Scenario, plan_network


def describe(name: str, plan: Plan, folder: Path | None) -> None:
    express, terminals, tours = plan.service["express"], plan.terminals, plan.tours
    print(f"{name}: {plan.costs['planned']['total']:,.0f} a day, with {plan.counts['planned']}")
    print(f"  express on time: {express['on_time']:.1%}; next day: {express['days']['1']:.1%}")
    for cause, parcels in express["causes"].items():
        print(f"  late, {cause.replace('_', ' ')}: {parcels / express['parcels']:.1%}")
    if folder is not None:
        plan.save(folder / name)
    flights = tours[tours["vehicle"] == "aircraft"]
    if flights.empty:
        print("  nothing flies")
        return
    legs = flights["leg_distances"].str.strip("[]").str.split(",").explode().astype(float)
    shortest = legs.min() / plan.scenario.vehicles.aircraft.circuity
    print(f"  hubs: {', '.join(terminals['name'][terminals['kind'] == 'hub'])}")
    print(f"  shortest flight, in a straight line: {shortest:,.0f} {plan.scenario.distance_unit}")
    feeders = tours[(tours["level"] == "access") & (tours["network"] == "air")]
    half, most = np.quantile(
        feeders["hours"], [0.5, 0.99], weights=feeders["express_load"], method="inverted_cdf"
    )
    print(
        f"  trucks to and from airports: half the express rides under {half:.1f} hours and 99% "
        f"under {most:.1f}; the longest tour lasts {feeders['hours'].max():.1f}"
    )


def ohio(options: argparse.Namespace) -> None:
    scenario = Scenario(demand={"states": ["OH"]})
    plan, hierarchy = map(plan_network, (scenario, scenario.replace({"paths.shortcuts": False})))
    describe("ohio", plan, options.save)
    own, other = (one.costs["planned"]["total"] for one in (plan, hierarchy))
    print(f"  {1 - own / other:.1%} cheaper than {other:,.0f} without shortcuts")


def germany(options: argparse.Namespace) -> None:
    demand = {"express": 2_000_000, "deferred": 0, "columns": {"population": "EWZ"}}
    scenario = Scenario(distance_unit="km", demand=demand, sites={"count": {"airport": 0}})
    describe("germany", plan_network(scenario, options.kreise), options.save)


def nation(options: argparse.Namespace) -> None:
    describe("nation", plan_network(Scenario()), options.save)


def main() -> None:
    cases = {case.__name__: case for case in (ohio, germany, nation)}
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("cases", nargs="*", help=f"of {', '.join(cases)}; all by default")
    parser.add_argument("--kreise", default="../shared/data/germany/kreise_epsg25832.zip")
    parser.add_argument("--save", type=Path)
    options = parser.parse_args()
    if unknown := set(options.cases) - set(cases):
        parser.error(f"no such case: {', '.join(sorted(unknown))}")
    for name in options.cases or cases:
        cases[name](options)


if __name__ == "__main__":
    main()
