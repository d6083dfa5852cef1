"""The audit: named checks that recompute a plan, and its routes, from their tables.

A check reports to its `Findings`, and returns the sentence to show if it found nothing.
"""

from collections.abc import Callable

import numpy as np

from ...discretize.network import Network
from ..result import Check, Validation
from . import (
    accuracy,
    costs,
    flows,
    geometry,
    limits,
    paths,
    routed_flows,
    tables,
    timetable,
    tours,
    vans,
)
from . import routes as audit_routes
from .findings import Findings

PLAN_CHECKS = (
    tables.references,
    tables.demand,
    flows.conservation,
    paths.paths,
    tours.tours,
    timetable.timetable,
    timetable.connections,
    limits.airport_radius,
    limits.capacities,
    limits.max_distance,
    limits.sites,
    limits.headways,
    geometry.tiling,
    geometry.distances,
    costs.cost_totals,
    costs.terminal_costs,
    vans.van_work,
    costs.transport_costs,
    costs.cost_to_serve,
)
ROUTING_CHECKS = (
    audit_routes.route_limits,
    audit_routes.route_geometry,
    audit_routes.route_costs,
    audit_routes.routed_costs,
    routed_flows.routed_conservation,
    vans.van_coverage,
    vans.van_days,
    routed_flows.routed_limits,
    routed_flows.routed_terminal_costs,
    routed_flows.deferred_by_air,
    routed_flows.vehicle_balance,
    timetable.routed_timetable,
    accuracy.certificate,
    accuracy.local_interval,
    accuracy.continuous_accuracy,
    accuracy.planned_accuracy,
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
