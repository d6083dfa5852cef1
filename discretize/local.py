"""The planned cost of the vans: the tour formula at each piece's real distance."""

from dataclasses import fields

import numpy as np
import pandas as pd

from ..continuous.tours import unmatched_distance
from ..continuous.vans import Customers, Fleet, van_tier
from ..data.scenario import Scenario
from ..data.terms import SIDES, Index

FLEET_NETWORKS = {"express": ("air", "both"), "deferred": ("ground", "both"), "both": ("both",)}


def plan_vans(
    fleets: tuple[Fleet, ...], zones: pd.DataFrame, assignments: pd.DataFrame, scenario: Scenario
) -> pd.DataFrame:
    """One row for each assignment, fleet and side.

    Columns: `assignment` (its row), `terminal`, `fleet`, `side`; `parcels`, `express`, `customers`
    and `tours` a day; `headway`, the same for a terminal, fleet and side; `cost` (component
    `local`) and `empty_cost` (`repositioning`) a day; and `overrun`, true where even one stop
    outlasts the shift.
    """
    van, headway = scenario.vehicles.van, scenario.service.max_headway.local
    zone_of = pd.Index(zones["id"]).get_indexer(assignments["zone"])
    tables = []
    for fleet in fleets:
        rows = np.flatnonzero(assignments["network"].isin(FLEET_NETWORKS[fleet.name]))
        served = assignments.iloc[rows]
        area = served["share"].to_numpy() * zones["area"].to_numpy()[zone_of[rows]]
        reach = served["distance"].to_numpy() / van.circuity
        demand = [_take(side, zone_of[rows]) for side in (fleet.delivery, fleet.pickup)]
        tiers = [van_tier(customers, reach, headway, scenario) for customers in demand]
        tours = [tier.run() for tier in tiers]
        empty = unmatched_distance(tours[0], tours[1], tiers[0].linehaul) * van.cost_per_distance
        hours = tiers[0].linehaul / van.speed + van.stop_minutes / 60
        for side, customers, work in zip(SIDES, demand, tours, strict=True):
            columns = {
                "assignment": rows,
                "terminal": served["terminal"].array,
                "fleet": fleet.name,
                "side": side,
                "parcels": customers.flow * area,
                "express": customers.express * area,
                "customers": customers.stops * area,
                "tours": work.count * area,
                "headway": headway,
                "cost": work.cost * area,
                "empty_cost": empty * area / 2,
                "overrun": (hours > (van.max_hours or np.inf)) & (customers.flow > 0),
            }
            tables.append(pd.DataFrame(columns))
    return pd.concat(tables, ignore_index=True)


def _take(customers: Customers, rows: Index) -> Customers:
    return Customers(*(getattr(customers, field.name)[rows] for field in fields(customers)))
