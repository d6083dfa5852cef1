"""Checks that a plan's costs follow from its tables and its scenario's prices."""

import numpy as np
import pandas as pd

from ...continuous.vans import van_fleets
from ...data.terms import COMPONENTS, KINDS, PARENTS, SERVICES, TRANSPORT
from ...discretize.network import Network, inputs_of, layout_of
from ...discretize.pricing.costing import price_network
from ...discretize.pricing.vans import plan_vans
from .findings import Findings, by_id, by_zone, vehicle_values
from .flows import throughput


def cost_totals(found: Findings, network: Network) -> str:
    for stage in ("continuous", "planned"):
        require_total(found, stage, network.costs[stage])
    found.equal(
        "Planned components against their terminals' costs",
        pd.Series(network.costs["planned"])[list(KINDS)],
        network.terminals.groupby("kind")["cost"].sum(),
    )
    return "The components add up to the totals, and the terminals' costs to their components."


def require_total(found: Findings, stage: str, costs: dict[str, float]) -> None:
    parts = sum(costs[name] for name in COMPONENTS)
    found.same(f"The {stage} total against the sum of its components", costs["total"], parts)


def terminal_costs(found: Findings, network: Network) -> str:
    stated = by_id(network.terminals)["cost"]
    expected = cost_of_terminals(network, network.lanes, planned_vans(network))
    found.equal("Terminal costs against their flows and prices", stated, expected)
    return "Each terminal's cost is its fixed cost, and handling, holding and sorting its flows."


def planned_vans(network: Network) -> pd.DataFrame:
    """The vans' tours and headways: all that the terminal costs take from the planner's code."""
    zones, scenario = network.zones, network.scenario
    return plan_vans(van_fleets(zones, scenario), zones, network.assignments, scenario)


def cost_of_terminals(network: Network, lanes: pd.DataFrame, vans: pd.DataFrame) -> pd.Series:
    """Each terminal's cost a day, by id."""
    scenario, terminals = network.scenario, by_id(network.terminals)
    prices, kind = scenario.terminals, terminals["kind"]
    delivered, picked_up = throughput(network, lanes).values()

    def at(amounts: pd.Series, terminal: pd.Series) -> pd.Series:
        return amounts.groupby(terminal.to_numpy()).sum().reindex(kind.index, fill_value=0.0)

    # A truck's wait is charged at the upper end of its lane, and a trailer's where it starts.
    road = lanes[lanes["vehicle"] != "aircraft"]
    payer = road["source"].where(road["source"].map(kind) != "consolidation", road["target"])
    parcel_days = (
        at(vans["parcels"] * vans["headway"], vans["terminal"])
        + at(road["parcels"] * road["headway"], payer)
        + (delivered + picked_up) * (kind == "airport")
    )
    tours = vans[vans["side"] == "delivery"]
    delivery_classes = at(tours["tours"] * tours["headway"], tours["terminal"]) + sum(
        at(terminals[parent].notna(), terminals[parent]) for parent in PARENTS
    )
    both_services = all(network.zones[service].sum() > 0 for service in SERVICES)
    pickup_classes = kind.map(
        {
            "consolidation": 1,
            "airport": 1,
            "breakbulk": (kind == "breakbulk").sum(),
            "hub": (kind == "airport").sum(),
        }
    ).mask((terminals["network"] == "both") & both_services, 2)
    bits = delivered * np.log2(delivery_classes.clip(1)) + picked_up * np.log2(
        pickup_classes.clip(1)
    )

    def price(name: str) -> pd.Series:
        return kind.map({one: getattr(getattr(prices, one), name) for one in KINDS})

    handled = picked_up + delivered * (kind != "hub")  # the hub handles a parcel once
    return (
        terminals["site_fixed_cost"].astype(float).fillna(price("fixed_cost"))
        + handled * price("handling_cost")
        + parcel_days * prices.holding_cost
        + bits * prices.sort_cost
    )


def transport_costs(found: Findings, network: Network) -> str:
    stated = pd.Series(network.costs["planned"])[list(TRANSPORT)]
    _within_bounds(found, network, stated)
    inputs = inputs_of(network)
    priced = price_network(layout_of(network), inputs, van_fleets(network.zones, network.scenario))
    again = pd.Series(priced.costs)[list(TRANSPORT)]
    found.equal("Planned transport against the same sites priced again", stated, again)
    return "The stored sites price to the planned transport cost, within the bounds of its lanes."


def _within_bounds(found: Findings, network: Network, stated: pd.Series) -> None:
    """Without the planner's pricing: no cheaper than full vehicles, nor dearer than direct runs."""
    lanes = network.lanes

    def rate(name: str) -> pd.Series:
        return vehicle_values(lanes["vehicle"], name, network.scenario)

    def cost(runs: pd.Series) -> pd.Series:
        each = (
            runs * lanes["distance"] * rate("cost_per_distance")
            + lanes["departures"] * rate("cost_per_stop")
            + lanes["parcels"] * rate("cost_per_parcel")
        )
        return each.groupby(lanes["level"] + "_" + lanes["network"]).sum()

    least, most = cost(lanes["parcels"] / rate("capacity")), cost(lanes["departures"])
    found.at_most("Full vehicles would cost more than is planned", least, stated[least.index])
    found.at_most("Planned transport costs more than direct runs", stated[most.index], most)


def cost_to_serve(found: Findings, network: Network) -> str:
    pieces, total = by_zone(network.assignments), network.costs["planned"]["total"]
    found.same("The cost to serve against the planned total", pieces["cost"].sum(), total)
    parcels = (pieces["delivered"] + pieces["picked_up"]) / 2
    found.equal(
        'Zones whose "cost_per_parcel" does not give their cost',
        pieces["cost_per_parcel"] * parcels,
        pieces["cost"],
    )
    return f"The zones' costs add up to {total:,.0f} {network.scenario.currency} a day."
