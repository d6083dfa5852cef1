"""What each terminal costs a day: its fixed cost, and handling, holding and sorting its flows."""

import numpy as np
import pandas as pd

from ...continuous.system import bits
from ...data.scenario.settings import Scenario
from ...data.terms import Array
from ..operations.linehaul import Linehaul
from ..operations.volumes import Volumes


def terminal_costs(
    terminals: pd.DataFrame,
    volumes: Volumes,
    vans: pd.DataFrame,
    linehaul: Linehaul,
    scenario: Scenario,
) -> pd.DataFrame:
    """`delivered`, `picked_up` and `cost` for each terminal. `vans` is as `plan_vans` gives it."""
    prices, kind = scenario.terminals, terminals["kind"].to_numpy()
    air = volumes.at_parents("airport", linehaul.air)
    flow = (
        volumes.express + volumes.deferred + air + volumes.at_parents("breakbulk", linehaul.ground)
    )
    flow[:, kind == "hub"] = air.sum(axis=1, keepdims=True)
    delivered, picked_up = flow

    depot = pd.Index(terminals["id"]).get_indexer(vans["terminal"])

    def at_depots(values: pd.Series) -> Array:
        return np.asarray(np.bincount(depot, values.to_numpy(), len(kind)), float)

    waiting = at_depots(vans["parcels"] * vans["headway"]) + air.sum(axis=0)  # a day for the flight
    for schedule in linehaul.schedules:
        if schedule.shipments.component != "long_haul_air":
            waiting[schedule.shipments.depot] += schedule.waiting

    # Deliveries are sorted by van tour or by child; pickups by service, breakbulk or airport.
    outward = at_depots(vans["tours"] * vans["headway"] * (vans["side"] == "delivery"))
    for parent in volumes.parent.values():
        outward += np.bincount(parent[parent >= 0], minlength=len(kind))
    inward = np.select(
        [kind == "consolidation", kind == "breakbulk", kind == "hub"],
        [
            1 + (terminals["network"] == "both"),
            (kind == "breakbulk").sum(),
            (kind == "airport").sum(),
        ],
    )
    if not (volumes.express.any() and volumes.deferred.any()):
        inward[kind == "consolidation"] = 1

    def rate(name: str) -> Array:
        return np.array([getattr(getattr(prices, one), name) for one in kind], float)

    own_fixed = terminals["site_fixed_cost"].to_numpy(float, na_value=np.nan)
    cost = (
        np.where(np.isnan(own_fixed), rate("fixed_cost"), own_fixed)
        + (picked_up + delivered * (kind != "hub")) * rate("handling_cost")
        + waiting * prices.holding_cost
        + (delivered * bits(outward) + picked_up * bits(inward)) * prices.sort_cost
    )
    return pd.DataFrame({"delivered": delivered, "picked_up": picked_up, "cost": cost})
