"""The audit: named checks that recompute a plan, and its routes, from their tables.

A check reports to its `Findings`, and returns the sentence to show if it found nothing.
"""

from collections.abc import Callable

import numpy as np

from ..discretize.network import Network
from . import (
    audit_accuracy,
    audit_costs,
    audit_flows,
    audit_geometry,
    audit_limits,
    audit_routed_flows,
    audit_routes,
    audit_tables,
    audit_vans,
)
from .audit_findings import Findings
from .result import Check, Validation

PLAN_CHECKS = (
    audit_tables.references,
    audit_tables.demand,
    audit_flows.conservation,
    audit_flows.paths,
    audit_limits.airport_radius,
    audit_limits.capacities,
    audit_limits.max_distance,
    audit_limits.sites,
    audit_limits.headways,
    audit_geometry.tiling,
    audit_geometry.distances,
    audit_costs.cost_totals,
    audit_costs.terminal_costs,
    audit_costs.transport_costs,
    audit_costs.cost_to_serve,
)
ROUTING_CHECKS = (
    audit_routes.route_limits,
    audit_routes.route_geometry,
    audit_routes.route_costs,
    audit_routes.routed_costs,
    audit_routed_flows.routed_conservation,
    audit_vans.van_coverage,
    audit_routed_flows.routed_limits,
    audit_routed_flows.routed_terminal_costs,
    audit_routed_flows.deferred_by_air,
    audit_routed_flows.vehicle_balance,
    audit_accuracy.certificate,
    audit_accuracy.local_interval,
    audit_accuracy.continuous_accuracy,
    audit_accuracy.planned_accuracy,
)


def audit_plan(network: Network) -> list[Check]:
    """The checks of a plan. One that fails any of them is not worth routing."""
    return [run_check(check, network) for check in PLAN_CHECKS]


def audit_routing(network: Network, validation: Validation) -> list[Check]:
    """The checks of the routes, and of the two estimates against their cost."""
    return [run_check(check, network, validation) for check in ROUTING_CHECKS]


def run_check(check: Callable[..., str], *subjects: Network | Validation) -> Check:
    found = Findings()
    try:
        with np.errstate(all="ignore"):
            passed = check(found, *subjects)
    except Exception as error:  # damaged tables can break a check in any way at all
        reason = f"{type(error).__name__}: {' '.join(str(error).split())[:200]}"
        found.faults.append(f"The tables are too damaged to finish this check ({reason}).")
        passed = ""
    return found.verdict(check.__name__, passed)
