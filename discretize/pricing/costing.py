"""The planned cost: real distances, real flows, and whole vehicles above the vans."""

from dataclasses import dataclass

import pandas as pd

from ...continuous.vans import Fleet
from ...data.inputs import Inputs
from ...data.scenario.settings import Scenario
from ...data.terms import with_total
from ..layout import Layout
from ..operations.linehaul import Linehaul, Operator
from ..operations.volumes import Volumes, terminal_volumes
from .terminal_costs import terminal_costs
from .vans import plan_vans


@dataclass(frozen=True)
class Priced:
    costs: dict[str, float]  # a day, by component
    terminals: pd.DataFrame  # `delivered`, `picked_up` and `cost`, in the layout's order
    volumes: Volumes
    vans: pd.DataFrame
    linehaul: Linehaul

    @property
    def objective(self) -> float:
        """What a design minimises: the cost a day, and the price of lateness."""
        return self.costs["total"]


def price_network(layout: Layout, inputs: Inputs, fleets: tuple[Fleet, ...]) -> Priced:
    """Price a layout. Deferred parcels fly only if the strategy allows it and it saves money."""
    scenario = inputs.scenario
    vans = plan_vans(fleets, inputs.zones, layout.assignments, scenario)
    volumes = terminal_volumes(layout, inputs.zones, inputs.flows)
    operator = Operator(layout.terminals, volumes, scenario)
    options = [operator.operate(fly_deferred=scenario.strategy == "full")]
    if options[0].deferred_by_air > 0:
        options.insert(0, operator.operate(fly_deferred=False))
    priced = [add_up(layout.terminals, volumes, vans, option, scenario) for option in options]
    return min(priced, key=lambda option: option.costs["total"])


def add_up(
    terminals: pd.DataFrame,
    volumes: Volumes,
    vans: pd.DataFrame,
    linehaul: Linehaul,
    scenario: Scenario,
) -> Priced:
    """The cost of these van tours and this linehaul, with that of the terminals they use."""
    table = terminal_costs(terminals, volumes, vans, linehaul, scenario)
    costs = linehaul.costs() | table["cost"].groupby(terminals["kind"].to_numpy()).sum().to_dict()
    costs["local"] = vans["cost"].sum()
    costs["repositioning"] = costs.get("repositioning", 0.0) + vans["empty_cost"].sum()
    return Priced(with_total(costs), table, volumes, vans, linehaul)
