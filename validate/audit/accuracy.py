"""Checks of how good the plan is, and of how near its two estimates come to the routed cost."""

import math

import pandas as pd

from ...continuous.optimum import FEW_TERMINALS
from ...data.terms import COMPONENTS
from ...discretize.network import Network
from ..certificate.certify import caveat
from ..certificate.recheck import recheck
from ..result import Validation
from .findings import Findings, by_id

LARGEST_GAP = 0.01
WIDEST_INTERVAL = 0.02  # either side of the local cost
LARGE_COMPONENT = 0.05  # of the routed total
TOLERANCES = {"continuous": (0.03, 0.10), "planned": (0.02, 0.05)}  # total, large component
FOR_THE_CLOCK = (
    " The bound leaves out lateness, so what the plan pays to keep terminals near their airports "
    "counts as gap."
)
COUNTRY = ("thinnest", "middle", "densest")

# The components that rest on the density of each kind of terminal.
TIERS = {
    "consolidation": ("local", "repositioning", "consolidation", "access_air", "access_ground"),
    "airport": ("access_air", "long_haul_air", "airport", "hub"),
    "breakbulk": ("access_ground", "long_haul_ground", "long_haul_empties", "breakbulk"),
}


def certificate(found: Findings, network: Network, validation: Validation) -> str:
    cost, bound, gap = (validation.certificate[name] for name in ("cost", "lower_bound", "gap"))
    found.at_most("A lower bound above the cost", pd.Series({"siting": bound}), cost)
    found.same("The stated gap against cost and bound", gap, 1 - bound / cost if cost else 0, 1e-9)
    recheck(found, network, validation.certificate)
    proof = f"The consolidation sites are proved within {gap:.2%} of the best possible"
    proof += caveat(validation.certificate)
    sites = network.scenario.sites
    timed = network.scenario.timetable.late_cost and network.counts["planned"]["airport"]
    if gap > LARGEST_GAP and sites.method == "optimized" and sites.max_changes is None:
        found.doubts.append(
            f"{proof}, but the aim is {LARGEST_GAP:.0%}: they cost {cost:,.0f} a day, and the "
            f"bound is {bound:,.0f}." + FOR_THE_CLOCK * bool(timed)
        )
    return f"{proof}."


def local_interval(found: Findings, network: Network, validation: Validation) -> str:
    routed = validation.costs["routed"]
    low, high = pd.DataFrame(validation.intervals).to_numpy()
    costs = pd.Series({name: routed[name] for name in validation.intervals})
    found.at_most("Routed costs above their interval", costs, high)
    found.at_most("Intervals that start above their cost", pd.Series(low, costs.index), costs)
    start, end = validation.intervals["local"]
    width = (end - start) / 2 / routed["local"] if routed["local"] else 0.0
    known = f"The routed local cost is known to ±{width:.2%} (95%) at {validation.effort} effort"
    if width > WIDEST_INTERVAL and validation.effort != "quick":
        found.doubts.append(f"{known}, not ±{WIDEST_INTERVAL:.0%}. Full effort routes every van.")
    return f"{known}."


def continuous_accuracy(found: Findings, network: Network, validation: Validation) -> str:
    return _accuracy(found, network, validation, "continuous")


def planned_accuracy(found: Findings, network: Network, validation: Validation) -> str:
    return _accuracy(found, network, validation, "planned")


def judged_components(
    network: Network, routed: dict[str, float], stage: str
) -> tuple[list[str], list[str]]:
    """The components by which an estimate is judged, and the large ones that are exempt.

    A density says little of a few terminals, so there users rely on the planned cost. It is
    therefore never exempt, and its vans are judged however little they cost.
    """
    large = [name for name in COMPONENTS if routed[name] > LARGE_COMPONENT * routed["total"]]
    if stage == "planned":
        return list(dict.fromkeys(["local", *large])), []
    few = few_terminals(network)
    exempt = [name for name in large if any(name in TIERS[kind] for kind in few)]
    return [name for name in large if name not in exempt], exempt


def few_terminals(network: Network) -> list[str]:
    """The kinds of which the plan has too few for the continuous cost to mean much."""
    return [kind for kind in TIERS if 0 < network.counts["planned"][kind] < FEW_TERMINALS]


def _accuracy(found: Findings, network: Network, validation: Validation, stage: str) -> str:
    estimate, routed = network.costs[stage], validation.costs["routed"]
    for_total, for_component = TOLERANCES[stage]
    error = {name: _error(estimate[name], routed[name]) for name in (*COMPONENTS, "total")}
    judged, exempt = judged_components(network, routed, stage)
    few = few_terminals(network)

    total = f"The {stage} total is {error['total']:+.1%} from the routed"
    if not abs(error["total"]) <= for_total:
        gaps = {name: estimate[name] - routed[name] for name in COMPONENTS}
        most = sorted(gaps, key=lambda name: -gaps[name] * error["total"])[:3]
        where = ", ".join(f"{name} ({gaps[name]:+,.0f} a day)" for name in most)
        found.doubts.append(f"{total}, beyond {for_total:.0%}; most of all in {where}.")
    for name in judged:
        if not abs(error[name]) <= for_component:
            found.doubts.append(
                f"The {stage} {name} cost is {error[name]:+.1%} from the routed, beyond "
                f"{for_component:.0%}: {estimate[name]:,.0f} against {routed[name]:,.0f} a day."
            )
            if name == "local" and len(validation.districts):
                found.doubts.append(_where_vans_differ(network, validation))
    notes = []
    if exempt:
        listed = ", ".join(f"{name} ({error[name]:+.1%})" for name in exempt)
        notes.append(f"Exempt, with under {FEW_TERMINALS} {' or '.join(few)} terminals: {listed}.")
    if found.doubts:
        found.doubts += notes
    if judged:
        worst = max(judged, key=lambda name: abs(error[name]))
        notes.insert(0, f"Of the large components, {worst} is farthest, at {error[worst]:+.1%}.")
    return " ".join([f"{total}.", *notes])


def _error(estimate: float, routed: float) -> float:
    if routed == 0:
        return 0.0 if estimate == 0 else math.inf
    return estimate / routed - 1


def _where_vans_differ(network: Network, validation: Validation) -> str:
    """The routed districts in three groups by density, and those that weigh most in the error."""
    districts = by_id(validation.districts).sort_values("density", kind="stable")
    costs = districts[["predicted", "routed"]].mul(districts["weight"], axis=0)
    middle = (costs["routed"].cumsum() - costs["routed"] / 2) / costs["routed"].sum()
    country = []
    for name, rows in costs.groupby(pd.cut(middle, [0, 1 / 3, 2 / 3, 1], labels=COUNTRY)):
        least, most = districts["density"][rows.index].iloc[[0, -1]]
        error = _error(*rows.sum())
        country.append(f"{error:+.1%} in the {name} third ({least:,.3g} to {most:,.3g})")
    worst = costs.loc[(costs["predicted"] - costs["routed"]).abs().nlargest(3).index]
    named = [f'"{name}" ({_error(*cost):+.1%})' for name, cost in worst.iterrows()]
    return (
        f"On the planned sites, by customers a sq {network.scenario.distance_unit}, the tour "
        f"formula is {', '.join(country)}; the districts that weigh most are {', '.join(named)}."
    )
