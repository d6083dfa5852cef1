"""Plans of format 1, given what later formats keep."""

from dataclasses import replace
from typing import Any

from ...continuous.vans import van_fleets
from ...data.demand.flow_groups import one_group
from ...discretize.network import Network, inputs_of, layout_of
from ...discretize.pricing.costing import price_network
from ...discretize.pricing.vans import van_table

NEW_TABLES = ("express_flows", "vans", "changes")


def upgraded_head(head: dict[str, Any]) -> dict[str, Any]:
    """The keys that its scenario lacks take the paper's defaults, as they did in its time."""
    scenario = {**head["scenario"], "model": "paper"}
    return head | {"scenario": scenario, "service": {}, "unserved": {}, "appraisal": {}}


def upgraded_network(network: Network) -> Network:
    van, pieces = network.scenario.vehicles.van, network.assignments
    network = replace(
        network,
        zones=network.zones.assign(express_group=0),
        express_flows=one_group(network.zones["express"].sum()),
        assignments=pieces.assign(hours=pieces["distance"] / van.speed, fare=0.0),
    )
    fleets = van_fleets(network.zones, network.scenario)
    priced = price_network(layout_of(network), inputs_of(network), fleets)
    return replace(network, vans=van_table(priced.vans))
