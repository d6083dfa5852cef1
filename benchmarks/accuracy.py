"""Errors of the continuous and planned costs against the routed cost, as a Markdown table.

    python benchmarks/accuracy.py [--counties FILE] [--effort E] [--model M] [--plain] [CASE]...

Each case is planned and validated. `--plain` sets `continuous.refine = false`.
"""

import argparse

from parcelnet import Plan, Scenario, plan_network, validate_plan
from parcelnet.validate.audit.accuracy import judged_components

CASES = {
    "default": {},
    "semi": {"strategy": "semi"},
    "none": {"strategy": "none"},
    "counties": {},
    "third": {"demand.express": 600_000, "demand.deferred": 5_200_000 / 3},
    "triple": {"demand.express": 5_400_000, "demand.deferred": 15_600_000},
    "small-vehicles": {
        "vehicles.van.capacity": 180,
        "vehicles.van.max_stops": 90,
        "vehicles.truck.capacity": 700,
        "vehicles.trailer.capacity": 1400,
        "vehicles.aircraft.capacity": 5000,
    },
    "large-vehicles": {
        "vehicles.van.capacity": 450,
        "vehicles.van.max_stops": 180,
        "vehicles.truck.capacity": 2400,
        "vehicles.trailer.capacity": 4000,
        "vehicles.aircraft.capacity": 14000,
    },
    "fixed-costs": {
        "terminals.consolidation.fixed_cost": 12_000,
        "terminals.breakbulk.fixed_cost": 15_000,
        "terminals.airport.fixed_cost": 30_000,
    },
    "no-express": {"demand.express": 0},
    "texas": {"demand.states": ["TX"]},
    "florida": {"demand.states": ["FL"]},
    "mountains": {"demand.states": ["AZ", "CO", "ID", "MT", "NM", "UT", "WY"]},
}


def errors(plan: Plan, routed: dict[str, float], stage: str) -> str:
    """The total's error, and that of the worst judged component; a worse exempt one in brackets."""
    error = {name: plan.costs[stage][name] / cost - 1 for name, cost in routed.items() if cost}
    judged, exempt = (
        sorted(names, key=lambda name: -abs(error[name]))[:1]
        for names in judged_components(plan, routed, stage)
    )
    cells = [f"{error[name]:+.1%} `{name}`" for name in judged]
    worst = max((abs(error[name]) for name in judged), default=0)
    cells += [f"({error[name]:+.1%} `{name}`)" for name in exempt if abs(error[name]) > worst]
    return f"{error['total']:+.1%} | {' '.join(cells)}"


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("cases", nargs="*", metavar="CASE", help=", ".join(CASES))
    parser.add_argument("--counties", default="../shared/data/us/counties_2020.csv")
    parser.add_argument("--effort", default="standard")
    parser.add_argument("--plain", action="store_true")
    parser.add_argument("--model", default="operations")
    options = parser.parse_args()
    print(
        "| Case | Routed cost a day | Van interval, ± | Continuous error | Largest component error "
        "| Planned error | Largest component error | Siting gap |"
    )
    print("|---|--:|--:|--:|---|--:|---|--:|")
    for name in options.cases or CASES:
        scenario = Scenario(model=options.model).replace(
            CASES[name] | {"continuous.refine": not options.plain}
        )
        plan = plan_network(scenario, options.counties if name == "counties" else None)
        found = validate_plan(plan, options.effort)
        if not found.passed:
            raise SystemExit(f"{name}: {[c for c in found.checks if c.status == 'fail']}")
        routed, (low, high) = found.costs["routed"], found.intervals["local"]
        cells = [
            f"{routed['total'] / 1e6:.1f} M",
            f"{(high - low) / 2 / routed['local']:.1%}",
            *(errors(plan, routed, stage) for stage in ("continuous", "planned")),
            f"{found.certificate['gap']:.2%}",
        ]
        print(f"| {name} | {' | '.join(cells)} |", flush=True)


if __name__ == "__main__":
    main()
