"""Proof of how far the consolidation sites can be from the best possible."""

from functools import partial
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from ...continuous.vans import Fleet, van_fleets
from ...data.scenario.settings import Scenario
from ...data.travel.roads import Roads
from ...data.travel.travel import Travel
from ...discretize.layout import Layout
from ...discretize.location.choice import Choice
from ...discretize.location.exact import solve_table
from ...discretize.location.options import OPTIMISM
from ...discretize.location.shortlist import cost_table
from ...discretize.siting.candidates import listed_sites
from .lagrangian import Relaxable, Start, lower_bound
from .pairs import relaxation
from .problem import Siting, holds_count, siting_of
from .road_pairs import road_relaxation


class Allowance(NamedTuple):
    """The work that one effort may spend."""

    rounds: int  # of the Lagrangian ascent
    steps: float  # over a pair, in all those rounds
    road_pairs: int  # of a piece and a candidate, measured by road
    program_pairs: int  # in an integer program
    program_work: int  # its pairs times its nodes


ALLOWANCES = {
    "quick": Allowance(10, 5e9, 2_000_000, 20_000, 100_000),
    "standard": Allowance(20, 10e9, 20_000_000, 50_000, 1_000_000),
    "full": Allowance(40, 30e9, 50_000_000, 150_000, 20_000_000),
}
MOST_PROGRAM_SITES = 150
WORTH_CLOSING = 2e-3  # a gap from which the integer program is tried
COVERS = (
    "The consolidation terminals' fixed and one-off costs, the van costs that grow with distance "
    "from them, and trucks at full loads to the nearest airport and breakbulk, which are held "
    "where they are. Without breakbulks, those trucks go to the middle of the demand."
)
NOT_THE_ROADS = "straight lines, not the roads"
DISTANCES = {
    "roads": " Distances and hours are by road.",
    "straight lines": "",
    NOT_THE_ROADS: " It does not cover road distances, since there are too many pairs to measure "
    "at this effort: it takes straight lines times the region's usual circuity.",
}
SAME_COUNT = " The bound is for as many terminals as the plan has."
ANY_CHANGES = " The bound allows any number of changes, so the gap includes what more would save."


def certify(
    layout: Layout,
    zones: pd.DataFrame,
    scenario: Scenario,
    effort: str = "standard",
    sites: pd.DataFrame | None = None,
    fleets: tuple[Fleet, ...] | None = None,
    travel: Travel | None = None,
) -> dict[str, Any]:
    """The `cost` a day that the choice of consolidation sites can change; a `lower_bound` on it
    over all `candidates`; the `gap` between them as a share of the cost; and the `distances` on
    which all these rest, one of `DISTANCES`. `travel` must be the plan's, if it has roads."""
    fleets = van_fleets(zones, scenario) if fleets is None else fleets
    travel, allowance = travel or Travel(scenario, Roads()), ALLOWANCES[effort]
    roles = [("consolidation", name) for name in sorted(layout.assignments["network"].unique())]
    listed = {} if sites is None else listed_sites(sites, roles, zones, scenario)[0]
    sitings = [
        siting_of(layout, zones, travel, fleets=fleets, network=role[1], listed=listed.get(role))
        for role in roles
    ]
    allowance = allowance._replace(
        steps=allowance.steps / len(roles), road_pairs=allowance.road_pairs // len(roles)
    )
    distances, proofs = "straight lines", []
    if travel.on_roads:
        proofs = [proof for one in sitings if (proof := _on_roads(one, allowance)) is not None]
        distances = "roads" if len(proofs) == len(sitings) else NOT_THE_ROADS
    if distances != "roads":
        proofs = [_on_straight_lines(siting, allowance) for siting in sitings]
    cost, bound = (max(sum(figures), 0.0) for figures in zip(*proofs, strict=True))
    limited, counted = scenario.sites.max_changes is not None, holds_count(scenario)
    return {
        "cost": cost,
        "lower_bound": bound,
        "gap": 1 - bound / cost if cost else 0.0,
        "candidates": sum(len(siting.choice.sites) for siting in sitings),
        "covers": COVERS + DISTANCES[distances] + SAME_COUNT * counted + ANY_CHANGES * limited,
        "distances": distances,
        "same_count": counted,
    }


def caveat(certificate: dict[str, Any]) -> str:
    """What must follow any statement of the gap."""
    counted = bool(certificate.get("same_count"))
    straight = certificate.get("distances") == NOT_THE_ROADS
    return (
        " on straight lines (roads are not covered)" * straight
        + " with as many terminals" * counted
    )


class Proof(NamedTuple):
    cost: float
    bound: float


def _on_straight_lines(siting: Siting, allowance: Allowance) -> Proof:
    relaxed = relaxation(siting.choice, siting.opened, siting.least_onward)
    return _proof(siting, siting.choice, relaxed, allowance)


def _on_roads(siting: Siting, allowance: Allowance) -> Proof | None:
    """None if there are too many pairs to measure."""
    shortening = min(OPTIMISM, *(1 / siting.travel.circuity(name) for name in ("van", "truck")))
    choice, onward = siting.by_road(), partial(siting.least_onward, shortening=shortening)
    relaxed = road_relaxation(choice, siting.opened, onward, shortening, allowance.road_pairs)
    return None if relaxed is None else _proof(siting, choice, relaxed, allowance)


def _proof(
    siting: Siting, choice: Choice, relaxed: tuple[Relaxable, Start], allowance: Allowance
) -> Proof:
    """The Lagrangian bound; or that of branch and bound, where a short list leaves a gap."""
    (problem, start), cost, sites = relaxed, siting.cost(choice), len(choice.sites)
    bound = lower_bound(problem, start, cost - siting.all_closed, allowance.rounds, allowance.steps)
    pairs = sites * len(siting.links.client)
    small = sites <= MOST_PROGRAM_SITES and pairs <= allowance.program_pairs
    if small and bound + siting.all_closed < (1 - WORTH_CLOSING) * cost:
        territory = np.where(np.arange(sites) < len(siting.opened), np.arange(sites), 0)
        table = cost_table(choice, siting.links, territory, clients=pairs, options=sites)
        solved = solve_table(table, max(allowance.program_work // pairs, 1))
        if solved.sites:
            bound = max(bound, solved.bound - 1e-6 * cost)  # less the solver's tolerance
    return Proof(cost, bound + siting.all_closed)
