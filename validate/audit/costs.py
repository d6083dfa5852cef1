"""Checks that a plan's costs follow from its tables and its scenario's prices."""

import numpy as np
import pandas as pd

from ...data.terms import COMPONENTS, KINDS, PARENTS, SERVICES, TRANSPORT
from ...discretize.network import Network
from .findings import Findings, by_id, by_zone
from .flows import staying, throughput
from .tours import by_run, keep_rates

# The cost component of each vehicle, level and network. Vans may be on any network.
WORK = {
    "van local": "local",
    "van empty": "repositioning",
    "truck access air": "access_air",
    "truck access ground": "access_ground",
    "truck empty air": "repositioning",
    "truck empty ground": "repositioning",
    "aircraft long_haul air": "long_haul_air",
    "aircraft empty air": "long_haul_empties",
    "trailer long_haul ground": "long_haul_ground",
    "trailer empty ground": "long_haul_empties",
}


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
    expected = cost_of_terminals(network, network.lanes, network.vans)
    found.equal("Terminal costs against their flows and prices", stated, expected)
    return "Each terminal's cost is its fixed cost, and handling, holding and sorting its flows."


def cost_of_terminals(network: Network, lanes: pd.DataFrame, vans: pd.DataFrame) -> pd.Series:
    """Each terminal's cost a day, by id."""
    scenario, terminals = network.scenario, by_id(network.terminals)
    prices, kind = scenario.terminals, terminals["kind"]
    delivered, picked_up = throughput(network, lanes).values()

    def at(amounts: pd.Series, terminal: pd.Series) -> pd.Series:
        return amounts.groupby(terminal.to_numpy()).sum().reindex(kind.index, fill_value=0.0)

    # A wait is charged where the vehicle belongs: to a parent, a hub, or a trailer's start.
    road = lanes[lanes["vehicle"] != "aircraft"]
    feeder = (road["level"] == "access") & (road["source"].map(kind) == "consolidation")
    payer = road["source"].mask(feeder | (road["target"].map(kind) == "hub"), road["target"])
    parcel_days = (
        at(vans["parcels"] * vans["headway"], vans["terminal"])
        + at(road["parcels"] * road["headway"], payer)
        + (delivered + picked_up) * (kind == "airport")
    )
    tours = vans[vans["side"] == "delivery"]
    delivery_classes = at(tours["tours"] * tours["headway"], tours["terminal"]) + sum(
        at(terminals[parent].notna(), terminals[parent]) for parent in PARENTS
    )
    lowest = (road["source"].map(kind) == "consolidation") | (
        road["target"].map(kind) == "consolidation"
    )
    pickup_classes = (
        terminals[list(PARENTS)].notna().sum(axis=1)
        + (kind == "breakbulk") * (kind == "breakbulk").sum()
        + (kind == "hub") * (kind == "airport").sum()
        + at(lowest & (road["vehicle"] == "trailer"), road["source"])
        + (staying(network, *SERVICES) > 0)
    )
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
    tours, vans, lanes = by_run(network.tours), network.vans, network.lanes
    keep_rates(found, network, tours)
    sums = component_costs(found, tours)
    found.equal(
        "Lanes' costs against their tours'",
        lanes["cost"].groupby(lanes["level"] + "_" + lanes["network"]).sum(),
        sums.drop(["repositioning", "long_haul_empties"], errors="ignore"),
    )
    by_van = pd.Series({"local": vans["cost"].sum(), "repositioning": vans["empty_cost"].sum()})
    stated = pd.Series(network.costs["planned"])[list(TRANSPORT)]
    what = "Planned transport against the sums over its tours and van work"
    found.equal(what, stated, sums.add(by_van, fill_value=0))
    return "Each tour costs its legs at its vehicle's rates, and the tours add up to the plan."


def component_costs(found: Findings, runs: pd.DataFrame) -> pd.Series:
    """The cost a day of these tours or routes, by component."""
    work = runs["vehicle"] + " " + runs["level"]
    component = work.where(runs["vehicle"] == "van", work + " " + runs["network"]).map(WORK)
    found.none("Routes of a vehicle that does no such work", component.isna())
    return (runs["cost"] * runs["per_day"]).groupby(component).sum()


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
