"""What siting on roads is worth: the plan made on straight lines, priced on roads, against it.

    python benchmarks/road_siting.py [STATE]...

Without states, the nation. The straight-line plan keeps its sites, and has its zones and parents
chosen again by road, so that only the sites differ.
"""

import sys
import time
from dataclasses import replace

from parcelnet import Scenario
from parcelnet.continuous.solve import solve_densities
from parcelnet.data.inputs import Inputs
from parcelnet.data.load import load_inputs
from parcelnet.discretize.layout import Layout
from parcelnet.discretize.pricing.costing import price_network
from parcelnet.discretize.siting.placement import place_terminals


def report(label: str, inputs: Inputs) -> float:
    design, start = solve_densities(inputs), time.process_time()
    layout = place_terminals(inputs, design)
    taken, priced = time.process_time() - start, price_network(layout, inputs, design.fleets)
    counts = layout.terminals["kind"].value_counts().to_dict()
    print(
        f"{label:24}{priced.costs['total']:13,.0f} a day,{priced.objective:13,.0f} with lateness;"
        f"{taken:5.1f} s; {counts}",
        flush=True,
    )
    return priced.objective


def fixed_at(layout: Layout, inputs: Inputs) -> Inputs:
    sites = layout.terminals.assign(status="fixed").reindex(columns=inputs.sites.columns)
    scenario = inputs.scenario.replace({"sites.allow_new": False})
    return replace(inputs, scenario=scenario, sites=sites)


def main() -> None:
    scenario = Scenario(demand={"states": sys.argv[1:] or None})
    on_roads = load_inputs(scenario, None)
    straight = load_inputs(scenario.replace({"travel.roads": "none"}), None)
    layout = place_terminals(straight, solve_densities(straight))
    before = report("made on straight lines", fixed_at(layout, on_roads))
    print(f"Siting on roads saves {1 - report('made on roads', on_roads) / before:.2%}.")


if __name__ == "__main__":
    main()
