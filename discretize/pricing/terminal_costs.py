"""What each terminal costs a day: its fixed cost, and handling, holding and sorting its flows."""

import numpy as np
import pandas as pd

from ...continuous.system import bits
from ...data.terms import KINDS, SIDES, Array
from ..operations.linehaul import Linehaul
from ..operations.stations import AIRPORT, BREAKBULK, CONSOLIDATION, HUB


def terminal_costs(terminals: pd.DataFrame, vans: pd.DataFrame, linehaul: Linehaul) -> pd.DataFrame:
    """`delivered`, `picked_up` and `cost` for each terminal. `vans` is as `plan_vans` gives it.

    A parent counts the parcels on its own trucks, and a hub those on its own lanes.
    """
    stations, lanes = linehaul.stations, linehaul.traffic.lanes
    prices, kind, count = stations.scenario.terminals, stations.kind, len(stations.kind)
    depot = stations.ids.get_indexer(vans["terminal"])

    def at_depots(values: pd.Series) -> Array:
        return np.asarray(np.bincount(depot, values.to_numpy(), count), float)

    flow, waiting = (
        linehaul.volumes.handled.sum(axis=0),
        at_depots(vans["parcels"] * vans["headway"]),
    )
    for schedule in linehaul.schedules:
        work = schedule.shipments
        if work.component.startswith("access") or kind[work.depot] == HUB:
            flow[SIDES.index(work.side), work.depot] += work.parcels.sum()
        if work.component != "long_haul_air":
            waiting[work.depot] += schedule.waiting
    delivered, picked_up = flow
    waiting += (delivered + picked_up) * (kind == AIRPORT)  # a day for the flight

    # Deliveries are sorted by van tour or by child; pickups by the lane on which they go on.
    outward = at_depots(vans["tours"] * vans["headway"] * (vans["side"] == "delivery"))
    outward += stations.children()
    parents = (stations.airport >= 0).astype(float) + (stations.breakbulk >= 0)
    inward = np.select(
        [kind == CONSOLIDATION, kind == BREAKBULK, kind == HUB],
        [parents, (kind == BREAKBULK).sum(), (kind == AIRPORT).sum()],
    )
    shortcuts = np.unique((lanes.source * count + lanes.target)[lanes.shortcut])
    inward += np.bincount(shortcuts // count, minlength=count)
    calls = linehaul.paths.calls
    inward[np.unique(calls[calls[:, 1] < 0, 0])] += 1  # the parcels that stay

    def rate(name: str) -> Array:
        return np.array([getattr(getattr(prices, one), name) for one in KINDS], float)[kind]

    own_fixed = terminals["site_fixed_cost"].to_numpy(float, na_value=np.nan)
    cost = (
        np.where(np.isnan(own_fixed), rate("fixed_cost"), own_fixed)
        + (picked_up + delivered * (kind != HUB)) * rate("handling_cost")
        + waiting * prices.holding_cost
        + (delivered * bits(outward) + picked_up * bits(inward)) * prices.sort_cost
    )
    return pd.DataFrame({"delivered": delivered, "picked_up": picked_up, "cost": cost})
