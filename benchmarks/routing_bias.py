"""What sampling and district borders do to the routed cost of the vans, on one small state.

    python benchmarks/routing_bias.py [--state AR] [--seeds 40] [--larger 2] [--days 1]

Every district is routed once, as at full effort. Standard samples are then drawn from those routes
with each seed. Each further day draws new customers and does the same again.
"""

import argparse

import numpy as np
import pandas as pd

from parcelnet.continuous.vans import van_fleets
from parcelnet.data import geo
from parcelnet.data.scenario.settings import Scenario
from parcelnet.data.terms import Array
from parcelnet.discretize.network import layout_of
from parcelnet.discretize.pricing.vans import plan_vans
from parcelnet.pipelines.planning import plan_network
from parcelnet.validate.routing.transportation import match
from parcelnet.validate.vans.district_routes import DistrictProblem, route_district
from parcelnet.validate.vans.estimate import Answers, Frame, district_frames, estimate, sample_sizes

COMPONENTS = ("local", "repositioning")


def route_all(frames: list[Frame], scenario: Scenario) -> Answers:
    return {
        name: route_district(DistrictProblem(district.territory, district.cuts, scenario, 1.0))
        for frame in frames
        for name, district in zip(frame.ids, frame.districts, strict=True)
    }


def intervals(
    frames: list[Frame], answers: Answers, scenario: Scenario, effort: str, seed: int
) -> Array:
    """A row for each component: low, high."""
    counts = sample_sizes(frames, effort)
    samples = [frame.sample(count, seed) for frame, count in zip(frames, counts, strict=True)]
    found = estimate(frames, samples, answers, scenario).intervals
    return np.array([found[name] for name in COMPONENTS])


def matched_by_terminal(frames: list[Frame], answers: Answers, scenario: Scenario) -> float:
    """The cost of the empty moves if each terminal matched all of its tours at once."""
    distance = 0.0
    for frame in frames:
        terminals = pd.Series([served.terminal for served in frame.served])
        for rows in terminals.groupby(terminals).indices.values():
            runs = [run for row in rows for run in answers[frame.ids[row]].runs]
            out, back = ([run for run in runs if run.side == s] for s in ("delivery", "pickup"))
            depot = frame.districts[rows[0]].territory.depot
            ends = np.array([*(run.path[-1] for run in out), depot])
            starts = np.array([*(run.path[0] for run in back), depot])
            freed, needed = ([run.per_day for run in side] for side in (out, back))
            apart = geo.distance_matrix(ends, starts, scenario.earth_radius)
            distance += (match([*freed, sum(needed)], [*needed, sum(freed)], apart) * apart).sum()
    return distance * scenario.vehicles.van.circuity * scenario.vehicles.van.cost_per_distance


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--state", default="AR")
    parser.add_argument("--seeds", type=int, default=40)
    parser.add_argument("--larger", type=float, default=2, help="district size to compare; 0: none")
    parser.add_argument("--days", type=int, default=1)
    arguments = parser.parse_args()
    network = plan_network(Scenario(model="paper", demand={"states": [arguments.state]}))
    layout, zones = layout_of(network), network.zones

    def show(label: str, values: Array, form: str = "+.1%") -> None:
        print(f"{label:44}", *(format(value, form).rjust(14) for value in values), flush=True)

    print(f"{'':44}", *(f"{name:>14}" for name in COMPONENTS))
    for day in range(arguments.days):
        scenario = network.scenario.replace({"seed": day})
        frames = district_frames(layout, zones, scenario)
        answers = route_all(frames, scenario)
        full = intervals(frames, answers, scenario, "full", 0)[:, 0]
        seeds = range(day * arguments.seeds, (day + 1) * arguments.seeds)
        sampled = np.array([intervals(frames, answers, scenario, "standard", s) for s in seeds])
        low, high = sampled[..., 0], sampled[..., 1]
        planned = plan_vans(van_fleets(zones, scenario), zones, layout.assignments, scenario)
        show(f"day {day + 1}: all {len(answers)} districts", full, ",.0f")
        show("planned", planned[["cost", "empty_cost"]].sum().to_numpy() / full - 1)
        show(
            f"mean of samples of {sum(sample_sizes(frames, 'standard'))}",
            ((low + high) / 2).mean(axis=0) / full - 1,
            "+.2%",
        )
        show("mean half-width", ((high - low) / 2).mean(axis=0) / full, ".1%")
        show(
            "intervals that cover the full result",
            ((low <= full) & (full <= high)).mean(axis=0),
            ".1%",
        )
        pooled = np.array([full[0], matched_by_terminal(frames, answers, scenario)])
        show("over matching by whole terminals", full / pooled - 1)
        if arguments.larger and day == 0:
            frames = district_frames(layout, zones, scenario, arguments.larger)
            larger = intervals(frames, route_all(frames, scenario), scenario, "full", 0)[:, 0]
            show(f"over districts {arguments.larger:g} times as large", full / larger - 1)


if __name__ == "__main__":
    main()
