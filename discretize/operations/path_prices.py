"""What the path search takes a parcel, a vehicle and an empty move to cost."""

from typing import Any

import numpy as np
import pandas as pd

from ...continuous.system import bits
from ...data.terms import Array, Index
from .lanes import FLIGHT, TRAILER, Lanes
from .path_search import Prices, State
from .stations import AIRPORT, BREAKBULK, CONSOLIDATION, HUB
from .volumes import Volumes

FORBIDDING = 1e18  # stands for the cost of a forbidden lane
NEIGHBOURS = 3  # among which a terminal is taken to find a use for a spare trailer


def handling_costs(lanes: Lanes) -> Array:
    """What a parcel on each lane costs at the terminal that counts it; see `terminal_costs`."""
    stations, prices = lanes.stations, lanes.stations.scenario.terminals
    kind, counted, inward = stations.kind, _counted(lanes), lanes.inward
    sites = prices.consolidation, prices.airport, prices.breakbulk, prices.hub
    handling = np.array([site.handling_cost for site in sites])[kind[counted]]
    above = np.select(
        [kind == BREAKBULK, kind == HUB], [(kind == BREAKBULK).sum(), (kind == AIRPORT).sum()]
    )
    cost = (
        handling * (inward | (kind[counted] != HUB))
        + prices.holding_cost * (kind[counted] == AIRPORT)
        + prices.sort_cost
        * np.where(inward, bits(above)[counted], bits(stations.children())[counted])
    )
    return np.asarray(cost * (counted >= 0))


def _counted(lanes: Lanes) -> Index:
    """The parent or hub whose throughput each lane adds to; -1 for a trailer elsewhere."""
    depot = np.where(lanes.inward, lanes.target, lanes.source)
    return np.where((lanes.tier < FLIGHT) | lanes.at_hub, depot, -1)


def lane_prices(lanes: Lanes, volumes: Volumes, empty_weight: float) -> Prices:
    """Under the strategy "semi" every lane stands twice, once for each service."""
    stations, scenario = lanes.stations, lanes.stations.scenario
    count, cycle, counted = len(stations.ids), lanes.max_headway, _counted(lanes)
    picked_up, under = volumes.handled[:, 1].sum(axis=0), stations.breakbulk >= 0
    picked_up = picked_up + np.bincount(stations.breakbulk[under], picked_up[under], count)
    ledgers = np.column_stack([lanes.source, lanes.target]) + count * lanes.tier[:, None]

    def twice(values: Any) -> Any:
        return np.concatenate([values] * (1 + (scenario.strategy == "semi")))

    return Prices(
        run=twice(np.minimum(lanes.run_cost(), FORBIDDING) / cycle),
        room=twice(lanes.setting("capacity") / cycle),
        holding=twice(scenario.terminals.holding_cost * cycle * (lanes.tier != FLIGHT)),
        whole=twice(lanes.shortcut | (lanes.setting("max_stops") == 1)),
        sorter=twice(np.where(lanes.shortcut, lanes.source, -1)),
        counted=twice(np.where(np.isfinite(stations.capacity[counted]), counted, -1)),
        ledgers=twice(ledgers),
        sorting=picked_up * scenario.terminals.sort_cost,
        capacity=stations.capacity.copy(),
        empty=_empty_costs(lanes) * empty_weight,
    )


def empty_state(choice: Index, lanes: Lanes, prices: Prices) -> State:
    """Before any parcel is carried. A terminal sorts for its parents and for itself."""
    stations, kind = lanes.stations, lanes.stations.kind
    own = 1.0 + (stations.airport >= 0) + (stations.breakbulk >= 0)
    return State(
        choice=choice.copy(),
        lanes=np.zeros((len(prices.run), 5)),
        classes=np.where(kind == CONSOLIDATION, own, max((kind == BREAKBULK).sum(), 1)),
        handled=np.zeros(len(kind)),
        surplus=np.zeros(len(prices.empty)),
    )


def _empty_costs(lanes: Lanes) -> Array:
    """By tier and terminal. Trucks and aircraft go home; two neighbours share a trailer's trip."""
    costs = np.zeros((TRAILER + 1, len(lanes.stations.ids)))
    run = (
        np.minimum(lanes.run_cost(), FORBIDDING) - lanes.setting("cost_per_stop")
    ) / lanes.max_headway
    home = np.flatnonzero(lanes.tier != TRAILER)
    costs[lanes.tier[home], np.where(lanes.inward, lanes.source, lanes.target)[home]] = run[home]
    trailers = np.flatnonzero(lanes.tier == TRAILER)
    trips = pd.Series(run[trailers], lanes.source[trailers]).sort_values()
    usual = trips.groupby(level=0).head(NEIGHBOURS).groupby(level=0).median()
    costs[TRAILER, usual.index] = usual / 2
    return np.where(costs < FORBIDDING / 1e3, costs, 0).ravel()
