"""The planned cost: real distances, real flows, and whole vehicles above the vans."""

from contextlib import suppress
from dataclasses import dataclass
from functools import cached_property

import pandas as pd

from ...continuous.vans import Fleet
from ...data.cores import meanwhile
from ...data.errors import InputError
from ...data.inputs import Inputs
from ...data.terms import with_total
from ..layout import Layout
from ..operations.linehaul import Linehaul, Operator
from ..operations.path_choice import choose_paths
from ..operations.stations import stations_of
from ..operations.volumes import MOST_ENDS, terminal_volumes
from .terminal_costs import terminal_costs
from .vans import plan_vans

FEW_ENDS = 150  # with more, the room in aircraft is as good as sure to pay


@dataclass(frozen=True)
class Priced:
    costs: dict[str, float]  # a day, by component
    terminals: pd.DataFrame  # `delivered`, `picked_up` and `cost`, in the layout's order
    vans: pd.DataFrame
    linehaul: Linehaul

    @cached_property
    def lateness(self) -> float:
        """The price a day of the parcels that are late."""
        rate = self.linehaul.stations.scenario.timetable.late_cost
        return rate and rate * self.linehaul.days_late

    @property
    def objective(self) -> float:
        """What a design minimises: the cost a day, and the price of lateness."""
        return self.costs["total"] + self.lateness


def price_network(
    layout: Layout,
    inputs: Inputs,
    fleets: tuple[Fleet, ...],
    vans: pd.DataFrame | None = None,
    final: bool = False,
) -> Priced:
    """Price a layout, with the `vans` of an earlier one if their assignments are the same.

    Only the `final` pricing is sure to have a path for every pair of terminals, and to be no worse
    than the hierarchy alone. The others serve to compare layouts.
    """
    scenario = inputs.scenario
    if vans is None:
        vans = plan_vans(fleets, inputs.zones, layout.assignments, scenario)
    stations, shortcuts = stations_of(layout.terminals, inputs.travel), scenario.paths.shortcuts
    # In a hierarchy without a clock, terminals with the same parents cost the same as a group.
    alike = not (final or shortcuts or scenario.timetable.late_cost or len(stations.hubs) > 1)
    volumes = terminal_volumes(stations, layout.assignments, inputs, 0 if alike else MOST_ENDS)

    def cheapest(shortcuts: bool) -> Priced:
        """Deferred parcels fly only if the strategy allows it and it saves money."""
        operator = Operator(stations, volumes, choose_paths(stations, volumes, shortcuts))
        options = [operator.operate(fly_deferred=scenario.strategy == "full")]
        if options[0].deferred_by_air > 0 and (final or len(volumes.ends) <= FEW_ENDS):
            options.insert(0, operator.operate(fly_deferred=False))
        priced = [add_up(layout.terminals, vans, option) for option in options]
        return min(priced, key=lambda option: option.objective)

    if not (shortcuts and final):
        return cheapest(shortcuts)
    hierarchy = meanwhile(lambda: cheapest(False))
    best = cheapest(True)
    with suppress(InputError):  # there may be no hierarchy
        best = min(best, hierarchy.result(), key=lambda option: option.objective)
    return best


def add_up(terminals: pd.DataFrame, vans: pd.DataFrame, linehaul: Linehaul) -> Priced:
    """The cost of these van tours and this linehaul, with that of the terminals they use."""
    table = terminal_costs(terminals, vans, linehaul)
    costs = linehaul.costs() | table["cost"].groupby(terminals["kind"].to_numpy()).sum().to_dict()
    costs["local"] = vans["cost"].sum()
    costs["repositioning"] = costs.get("repositioning", 0.0) + vans["empty_cost"].sum()
    return Priced(with_total(costs), table, vans, linehaul)
