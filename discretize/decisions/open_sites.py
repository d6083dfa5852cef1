"""A given set of open sites at work: zones assigned, parents chosen, and the whole priced."""

from dataclasses import dataclass, field, replace
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from ...data.errors import InputError
from ...data.inputs import Inputs
from ..layout import Layout
from ..pricing.costing import Priced, price_network
from ..siting.arrangement import beyond_radius, lay_out
from ..siting.candidates import NOUNS, own_or
from ..siting.first_sites import by_centroids
from ..siting.instance import Instance
from .instances import with_demand, with_listed, with_sites
from .shortfall import shed_demand, unserved_record

FULL = 0.995  # of a capacity
SQUEEZES = (0.0, 0.003, 0.01, 0.03, 0.1, 0.2, 0.4)  # of the upper tiers' room, tried in turn

OpenSites = frozenset[str]
"""The ids of the terminals that stand."""


class Price(NamedTuple):
    """A day of one set of open sites. The costs are infinite if they cannot do the work."""

    cost: float  # the planned total, and the fixed cost of any idle sites
    late_cost: float = 0.0
    unserved_cost: float = 0.0
    unserved: float = 0.0  # parcels
    stranded: int = 0  # consolidation terminals too far from their airport
    idle: int = 0  # sites that the layout has no use for, such as airports without a hub
    full: tuple[str, ...] = ()  # the ids of those at their capacity
    reason: str = ""  # why they cannot

    @property
    def objective(self) -> float:
        return self.cost + self.late_cost + self.unserved_cost


@dataclass(frozen=True)
class Operation:
    inputs: Inputs  # with the demand that is served
    layout: Layout
    priced: Priced
    stranded: int
    unserved: dict[str, Any] = field(default_factory=dict)
    idle: int = 0
    idle_cost: float = 0.0

    @property
    def price(self) -> Price:
        total = self.priced.costs["total"]
        return Price(
            cost=total + self.idle_cost,
            late_cost=self.priced.objective - total,
            unserved_cost=self.unserved.get("cost", 0.0),
            unserved=self.unserved.get("parcels", 0.0),
            stranded=self.stranded,
            idle=self.idle,
            full=self._full(),
        )

    def _full(self) -> tuple[str, ...]:
        terminals, usual = self.layout.terminals, self.inputs.scenario.sites.capacity.model_dump()
        capacity = terminals["site_capacity"].fillna(terminals["kind"].map(usual).astype(float))
        load = self.priced.terminals["delivered"] + self.priced.terminals["picked_up"]
        return tuple(terminals["id"][load >= FULL * capacity])


def operate(instance: Instance, sites: pd.DataFrame, final: bool = False) -> Operation:
    """Serve the instance's demand from exactly these sites, such as some of a plan's terminals.

    If they cannot keep the limits, demand is shed under `service.unserved_cost`, and otherwise an
    `InputError` says why. `final` is as for `price_network`.
    """
    scenario = instance.inputs.scenario
    flies = {"airport", "hub"} <= set(sites["kind"])
    # A hierarchy has no place for half an air network, whose sites then stand idle.
    whole = flies or scenario.paths.shortcuts
    working = sites if whole else sites[~sites["kind"].isin(["airport", "hub"])]
    standing = with_sites(instance, working)
    try:
        _require_tiers(standing, set(sites["kind"]))
        return _operation(instance, standing, sites, final)
    except InputError as error:
        no_depot = any(standing.listed["consolidation", name].empty for name in standing.networks)
        if scenario.service.unserved_cost is None or no_depot:
            raise
        failure = error
    for squeeze in SQUEEZES:
        shed = shed_demand(standing, squeeze)
        unserved = unserved_record(instance.inputs, shed)
        if unserved.get("share", 0) > 1 - 1e-9:
            break
        left = replace(with_demand(standing, shed.inputs), pieces=shed.pieces)
        try:
            return replace(_operation(instance, left, sites, final), unserved=unserved)
        except InputError:
            continue
    raise failure


def priced_layout(instance: Instance, layout: Layout, final: bool = False) -> Operation:
    """A layout that serves all of the instance's demand, as it is."""
    priced = price_network(layout, instance.inputs, instance.fleets, final=final)
    return Operation(
        instance.inputs, layout, priced, len(beyond_radius(instance, layout.terminals))
    )


def price_sites(instance: Instance, sites: pd.DataFrame) -> Price:
    """As `operate`, with the figures alone and no error."""
    try:
        return operate(instance, sites).price
    except InputError as error:
        return Price(np.inf, reason=str(error))


def _require_tiers(standing: Instance, kinds: set[str]) -> None:
    for (kind, network), table in standing.listed.items():
        if kind == "consolidation" and table.empty:
            whose = f' of network "{network}"' * (len(standing.networks) > 1)
            raise InputError(f"No consolidation terminal{whose} stands.")
        if kind not in kinds and not standing.inputs.scenario.paths.shortcuts:
            raise InputError(f"No {NOUNS[kind]} stands, and paths.shortcuts is false.")


def _operation(
    original: Instance, standing: Instance, sites: pd.DataFrame, final: bool
) -> Operation:
    """`standing` at work, with the statuses and the settings that `with_sites` set aside."""
    tiers = {role: table for role, table in standing.listed.items() if len(table)}
    standing = with_listed(standing, tiers, {}, keep_hubs=False)
    layout = lay_out(standing, by_centroids(standing))
    status = layout.terminals["id"].map(dict(zip(sites["id"], sites["status"], strict=True)))
    layout = replace(layout, terminals=layout.terminals.assign(status=status.astype("str")))
    settings = {"sites": original.inputs.scenario.sites}
    scenario = standing.inputs.scenario.model_copy(update=settings)
    inputs = replace(standing.inputs, scenario=scenario, hubs=original.inputs.hubs)
    idle = sites[~sites["id"].isin(layout.terminals["id"])]
    rents = [
        own_or(some["site_fixed_cost"], getattr(scenario.terminals, str(kind)).fixed_cost).sum()
        for kind, some in idle.groupby("kind")
    ]
    return replace(
        priced_layout(standing, layout, final),
        inputs=inputs,
        idle=len(idle),
        idle_cost=float(sum(rents)),
    )
