"""The planned cost, spread over the zones that cause it.

A piece pays for its own vans. A shared tour is split among its stops by load, and each end
of a path pays for its half. Each terminal passes its cost on to the parcels that it counts. What no
parcel causes, such as an idle terminal or an empty trailer, is spread over all parcels.
"""

import numpy as np
import pandas as pd

from ...data.terms import SERVICES, Array
from ..layout import Layout
from ..operations.lanes import lane_sums
from ..operations.stations import HUB
from ..operations.volumes import assigned_parcels
from .costing import Priced


def cost_to_serve(layout: Layout, zones: pd.DataFrame, priced: Priced) -> pd.DataFrame:
    """The assignments with `delivered`, `picked_up`, `cost` a day and `cost_per_parcel`.

    A parcel is picked up once and delivered once, so either counts as half a parcel.
    """
    assignments, vans = layout.assignments, priced.vans
    parcels = assigned_parcels(zones, assignments)
    handled = parcels["express"] + parcels["deferred"]
    terminal = pd.Index(layout.terminals["id"]).get_indexer(assignments["terminal"])
    rates = dict(zip(SERVICES, _rates(priced), strict=True))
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


def _rates(priced: Priced) -> Array:
    """Cost of a parcel above the vans, by service, side and consolidation terminal."""
    linehaul, traffic = priced.linehaul, priced.linehaul.traffic
    lanes, paths, volumes = traffic.lanes, traffic.paths, linehaul.volumes
    flow = priced.terminals["delivered"] + priced.terminals["picked_up"]
    own = _per(priced.terminals["cost"].to_numpy(), flow.to_numpy())
    cost = np.zeros(len(lanes.source))
    for schedule, served in zip(linehaul.schedules, linehaul.served(), strict=True):
        work = schedule.shipments
        counted = work.component.startswith("access") or lanes.stations.kind[work.depot] == HUB
        np.add.at(cost, served, schedule.stop_costs() + own[work.depot] * work.parcels * counted)
    rate = np.append(_per(cost, lane_sums(traffic.legs, paths.parcels, len(cost))), 0)[traffic.legs]

    # The legs before a path's middle fall to its origin, and a leg across the middle by half.
    middle = (traffic.legs >= 0).sum(axis=1, keepdims=True) / 2
    sent = (rate * np.clip(middle - np.arange(rate.shape[1]), 0, 1)).sum(axis=1)
    sides = (paths.destination, rate.sum(axis=1) - sent), (paths.origin, sent)
    rates = np.empty_like(volumes.handled)
    for service, side in np.ndindex(rates.shape[:2]):
        end, charge = sides[side]
        parcels = paths.parcels * (paths.service == service)
        totals = np.array(
            [np.bincount(end, n, len(own)) for n in (parcels * charge, parcels)], float
        )
        rates[service, side] = _per(*totals)[volumes.end] + own
    return rates
