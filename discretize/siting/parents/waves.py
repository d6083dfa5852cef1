"""Airports, hubs and waves chosen together, at the stand-in's cost.

The three depend on each other. An early wave gives up the far west, and lets everyone else share
few airports; a late one takes in the west, and needs an airport close to every eastern city. No
small step leads from one to the other, so the search starts from both: from the airports that
stand, and from every terminal's fastest. From each it chooses hubs for the airports, then airports
and waves for those hubs.
"""

from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np
import pandas as pd

from ....data.geo import points_of
from ....data.terms import Array, Index
from ..arrangement import Arrangement
from ..candidates import site_terms
from ..instance import Instance
from ..tiers import TierChoice
from .air import PART_LOAD, AirCosts, AirDemand, HubLegs, air_costs, hub_legs
from .airports import demand_of, may_go_without, too_far, with_airports
from .hubs import hub_sets, standing_cost
from .links import standing_tier
from .table import MOST_TERMINALS, Sited, cheapest_sites, near_pairs
from .traffic import FORBIDDEN, Runs

WAVE_STEPS = (0.5, 0.25, 0.1)  # hours by which a wave is moved, for other airports to suit it
HUB_ROUNDS, SETS_TRIED = 2, 3  # from each start, and the sets of hubs in a round


class AirPlan(NamedTuple):
    cost: float
    hubs: pd.DataFrame
    costs: AirCosts  # with the waves
    opened: Index
    pair: Index  # by terminal: its row in the table; -1 if it has no airport


@dataclass(frozen=True)
class AirTable:
    """Each terminal with the airports that it might use."""

    instance: Instance
    tier: TierChoice
    demand: AirDemand
    terminal: Index  # by pair
    site: Index
    feeders: Runs
    penalty: Array  # for lying beyond the radius
    alone: Array  # by terminal: its cost without an airport
    fixed: Array  # by airport
    part_load: float

    def fastest(self, opened: Index | None = None) -> Index:
        """By terminal: the pair with the shortest drive, to any airport or to an open one."""
        hours = self.feeders.hours.sum(axis=0) + np.minimum(self.penalty, FORBIDDEN)
        if opened is not None:
            hours[~np.isin(self.site, opened)] = np.inf
        order = np.lexsort((hours, self.terminal))
        return order[np.flatnonzero(np.diff(self.terminal[order], prepend=-1))]

    def hub_sets(self, pair: Index, near: pd.DataFrame) -> list[pd.DataFrame]:
        used, airport = np.unique(self.site[pair], return_inverse=True)
        demand = replace(self.demand, flown=self.demand.flown * (pair >= 0)[:, None])
        airports = self.tier.candidates.iloc[used]
        return hub_sets(self.instance, demand, airports, airport, self.feeders.take(pair), near)

    def under(self, hubs: pd.DataFrame, pair: Index, opened: Index) -> AirPlan:
        """The best airports and waves under these hubs, from the waves that suit these pairs."""
        costs = air_costs(self.demand, points_of(hubs))
        legs = hub_legs(self.demand.travel, self.tier.choice.sites, costs.hubs)
        terms = site_terms(hubs, "hub", self.demand.travel.scenario)
        hub_cost = standing_cost(costs, *terms)

        def at(waves: Array, start: Index) -> AirPlan:
            timed = replace(costs, waves=waves)
            found = self._airports(timed, legs, start, quick=True)
            return AirPlan(found.cost + hub_cost, hubs, timed, found.opened, found.pair)

        def suiting(pair: Index) -> Array:
            flying = replace(costs, via=costs.via * (pair >= 0)[:, None])
            return flying.timed(self.feeders.take(pair), legs.take(self.site[pair])).waves

        best = at(suiting(pair), opened)
        if not self.demand.travel.scenario.timetable.late_cost:
            return best
        for step in WAVE_STEPS:
            for shift in np.vstack([np.eye(len(hubs)), -np.eye(len(hubs))]) * step:
                best = min(best, at(best.costs.waves + shift, best.opened), key=_cost)
        return min(at(suiting(best.pair), best.opened), best, key=_cost)

    def with_better_hubs(self, plan: AirPlan) -> AirPlan:
        for _ in range(HUB_ROUNDS):
            sets = self.hub_sets(plan.pair, plan.hubs)[:SETS_TRIED]
            best = min((self.under(hubs, plan.pair, plan.opened) for hubs in sets), key=_cost)
            before, plan = plan, min(plan, best, key=_cost)
            if np.array_equal(plan.costs.hubs, before.costs.hubs):
                break
        return plan

    def arranged(self, standing: Arrangement, plan: AirPlan) -> Arrangement:
        legs = hub_legs(self.demand.travel, self.tier.choice.sites, plan.costs.hubs)
        opened = self._airports(plan.costs, legs, plan.opened, quick=False).opened
        moved = replace(standing, hub=plan.hubs, air=plan.costs)
        return with_airports(self.instance, moved, self.tier, opened)

    def serving(self, costs: AirCosts, legs: HubLegs) -> Array:
        """By pair. `legs` are by airport."""
        return costs.serving(self.terminal, self.feeders, legs.take(self.site)) + self.penalty

    def _airports(self, costs: AirCosts, legs: HubLegs, start: Index, *, quick: bool) -> Sited:
        choice = self.tier.choice
        choice = replace(
            choice, fixed=self.fixed + costs.part_loads(choice.sites, legs, self.part_load)
        )
        cost = self.serving(costs, legs)
        return cheapest_sites(
            choice, start, (self.terminal, self.site), cost, self.alone, quick=quick
        )


def best_air(instance: Instance, standing: Arrangement) -> Arrangement:
    if (found := air_table(instance, standing)) is None or standing.hub is None:
        return standing
    table, opened = found
    plans = [table.under(standing.hub, table.fastest(opened), opened)]
    if instance.inputs.scenario.timetable.late_cost and not table.tier.choice.kept.all():
        plans.append(table.under(standing.hub, table.fastest(), opened))
        if np.allclose(plans[0].costs.waves, plans[1].costs.waves, rtol=0, atol=WAVE_STEPS[0]):
            plans = [min(plans, key=_cost)]
    return table.arranged(standing, min(map(table.with_better_hubs, plans), key=_cost))


def better_airports(
    instance: Instance, standing: Arrangement, part_load: float = PART_LOAD
) -> Arrangement:
    """The airports and waves that cost least under the hubs that stand."""
    if (found := air_table(instance, standing, part_load)) is None or standing.hub is None:
        return standing
    table, opened = found
    return table.arranged(standing, table.under(standing.hub, table.fastest(opened), opened))


def one_airport_more(instance: Instance, standing: Arrangement, step: int) -> Arrangement:
    """With the airport added, or with `step` -1 taken away, that costs the stand-in least."""
    if (found := air_table(instance, standing)) is None or standing.air is None:
        return standing
    (table, opened), costs = found, standing.air
    choice = table.tier.choice
    legs = hub_legs(table.demand.travel, choice.sites, costs.hubs)
    fixed = table.fixed + costs.part_loads(choice.sites, legs)
    cost = np.full((len(choice.clients), len(choice.sites)), np.inf)
    cost[table.terminal, table.site] = table.serving(costs, legs)
    movable = np.flatnonzero(~choice.kept & (np.isin(np.arange(len(fixed)), opened) == (step < 0)))
    sets = [np.setxor1d(opened, [site]) for site in movable]
    if not sets or not choice.fewest <= len(sets[0]) <= choice.most:
        return standing
    totals = [
        fixed[one].sum() + np.minimum(cost[:, one].min(axis=1), table.alone).sum() for one in sets
    ]
    return with_airports(instance, standing, table.tier, sets[int(np.argmin(totals))])


def air_table(
    instance: Instance, standing: Arrangement, part_load: float = PART_LOAD
) -> tuple[AirTable, Index] | None:
    """With the rows of the airports that stand. None without any, or with too many terminals."""
    if "airport" not in standing.parents:
        return None
    tier, opened = standing_tier(instance, standing, "airport")
    if len(tier.choice.clients) > MOST_TERMINALS:
        return None
    choice, demand = tier.choice, demand_of(instance, standing)
    terminal, site = near_pairs(choice, opened)
    optional = may_go_without(tier, demand)
    # Beyond the radius, only if there is no other way, and then as seldom as can be.
    penalty = np.where(optional[terminal], np.inf, 10 * np.abs(choice.fixed).max() + FORBIDDEN)
    table = AirTable(
        instance=instance,
        tier=tier,
        demand=demand,
        terminal=terminal,
        site=site,
        feeders=demand.feeders.runs(terminal, choice.sites[site]),
        penalty=np.where(too_far(choice, terminal, site), penalty, 0),
        alone=np.where(optional, demand.grounded, np.inf),
        fixed=site_terms(tier.candidates, "airport", instance.inputs.scenario)[0],
        part_load=part_load,
    )
    return table, opened


def _cost(plan: AirPlan) -> float:
    return plan.cost
