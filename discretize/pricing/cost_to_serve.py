"""The planned cost, spread over the zones that cause it.

A piece pays for its own vans. A shared tour is split among its stops by load, and a trailer half
to each end. Each terminal passes its cost down to those it serves, by parcels. What no parcel
causes, such as an idle terminal or an empty trailer, is spread over all parcels.
"""

import numpy as np
import pandas as pd

from ...data.terms import SIDES, Array
from ..layout import Layout
from ..operations.volumes import assigned_parcels
from .costing import Priced


def cost_to_serve(layout: Layout, zones: pd.DataFrame, priced: Priced) -> pd.DataFrame:
    """The assignments with `delivered`, `picked_up`, `cost` a day and `cost_per_parcel`.

    A parcel is picked up once and delivered once, so either counts as half a parcel.
    """
    assignments, volumes, vans = layout.assignments, priced.volumes, priced.vans
    parcels = assigned_parcels(zones, assignments)
    handled = parcels["express"] + parcels["deferred"]
    terminal = pd.Index(layout.terminals["id"]).get_indexer(assignments["terminal"])
    air, ground, shared = _rates(layout.terminals, priced)
    flown = _per(priced.linehaul.air - volumes.express, volumes.deferred)
    rates = {"express": air + shared, "deferred": flown * air + (1 - flown) * ground + shared}
    cost = np.sum([parcels[name] * rates[name][:, terminal] for name in rates], axis=(0, 1))
    cost += np.bincount(vans["assignment"], vans["cost"] + vans["empty_cost"], len(assignments))
    cost += (priced.costs["total"] - cost.sum()) * handled.sum(axis=0) / handled.sum()
    return assignments.assign(
        delivered=handled[0],
        picked_up=handled[1],
        cost=cost,
        cost_per_parcel=_per(cost, handled.mean(axis=0)),
    )


def _per(cost: Array, parcels: Array) -> Array:
    return np.asarray(cost * (parcels > 0) / np.where(parcels > 0, parcels, 1))


def _rates(terminals: pd.DataFrame, priced: Priced) -> tuple[Array, Array, Array]:
    """For a parcel of each side at each consolidation terminal: by air, by ground, and there."""
    flow = priced.terminals[["delivered", "picked_up"]].to_numpy().T
    own = _per(priced.terminals["cost"].to_numpy(), flow.sum(axis=0))
    carried = {network: np.zeros_like(flow) for network in ("air", "ground")}
    for schedule in priced.linehaul.schedules:
        work = schedule.shipments
        burden = carried[work.component.rsplit("_", 1)[1]]
        for tour in schedule.tours:
            cost = schedule.tour_cost(tour) * tour.per_day
            if work.component == "long_haul_ground":
                cost /= 2
                burden[SIDES.index("pickup"), work.depot] += cost
            burden[SIDES.index(work.side), work.stops[tour.stops]] += (
                cost * tour.loads / tour.loads.sum()
            )
    hub = own[(terminals["kind"] == "hub").to_numpy()].sum()

    def through(kind: str, network: str, parcels: Array) -> Array:
        parent = priced.volumes.parent[kind]
        above = _per(carried[network], flow) + own
        return _per(carried[network], parcels) + above[:, parent] * (parent >= 0)

    return (
        through("airport", "air", priced.linehaul.air) + hub,
        through("breakbulk", "ground", priced.linehaul.ground),
        own,
    )
