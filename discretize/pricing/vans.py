"""The planned cost of the vans: the tour formula on each piece's real way from its terminal."""

import numpy as np
import pandas as pd

from ...continuous.headways import MOST_DISPATCHES
from ...continuous.refinements.van_tours import SHAPE, Shape
from ...continuous.tours import TINY, driving_cost
from ...continuous.van_days import on_tour, out_of_reach, van_tiers
from ...continuous.vans import Fleet
from ...data import geo
from ...data.scenario.settings import Scenario
from ...data.terms import SIDES, Array, Index
from ...data.travel.streets import van_hours
from ...data.travel.travel import Legs
from ...data.wording import counted, some
from .van_empties import FleetPieces, pair_tours, sectors

FLEET_NETWORKS = {"express": ("air", "both"), "deferred": ("ground", "both"), "both": ("both",)}
SUMMED = (
    *("parcels", "stops", "tours", "distance", "empty_distance", "cost", "empty_cost"),
    *("vans", "hours", "empty_hours", "fare", "empty_fare", "overruns"),
)


def plan_vans(
    fleets: tuple[Fleet, ...], zones: pd.DataFrame, assignments: pd.DataFrame, scenario: Scenario
) -> pd.DataFrame:
    """One row for each assignment, fleet and side.

    It has the columns of `van_table`, the `assignment` (its row), and its `express` parcels and
    `customers` a day.
    """
    zone_of = pd.Index(zones["id"]).get_indexer(assignments["zone"])
    tables = []
    for fleet in fleets:
        rows = np.flatnonzero(assignments["network"].isin(FLEET_NETWORKS[fleet.name]))
        pieces, zone = assignments.iloc[rows], zone_of[rows]
        served = FleetPieces(
            sides=fleet.take(zone).sides,
            area=pieces["share"].to_numpy() * zones["area"].to_numpy()[zone],
            way=ways_of(pieces, scenario),
            terminal=pd.factorize(pieces["terminal"])[0],
        )
        names = {"assignment": rows, "terminal": pieces["terminal"].array, "fleet": fleet.name}
        points = geo.points_of(pieces)
        sector = sectors(served, points) if scenario.continuous.refine else np.arange(len(rows))
        work = fleet_work(served, _headways(served, scenario), sector, scenario)
        tables += [
            pd.DataFrame({**names, "side": side, **columns})
            for side, columns in zip(SIDES, work, strict=True)
        ]
    return pd.concat(tables, ignore_index=True)


def ways_of(pieces: pd.DataFrame, scenario: Scenario) -> Legs:
    """From their terminals. Pieces that give only a distance go by the streets, free of fares."""
    distance = pieces["distance"].to_numpy(float)
    if "hours" not in pieces:
        return Legs(distance, van_hours(distance, scenario), np.zeros(len(pieces)))
    return Legs(distance, pieces["hours"].to_numpy(float), pieces["fare"].to_numpy(float))


def van_table(work: pd.DataFrame) -> pd.DataFrame:
    """The work of `plan_vans` as a plan keeps it: a row for each terminal, fleet and side."""
    groups = work.groupby(["terminal", "fleet", "side"], as_index=False)
    return groups.agg(dict.fromkeys(SUMMED, "sum") | {"headway": "first"})


def van_warnings(work: pd.DataFrame, assignments: pd.DataFrame, scenario: Scenario) -> list[str]:
    """Where even one stop outlasts the shift or the day."""
    van = scenario.vehicles.van
    pieces = assignments.iloc[work.loc[work["overruns"] > 0, "assignment"].unique()]
    pieces = pieces.sort_values("distance", ascending=False, kind="stable")
    shift, day = out_of_reach(ways_of(pieces, scenario), van)
    limits = (
        (day, f"and be back within its {van.day_hours or 0:g}-hour day", "day_hours"),
        (shift & ~day, "within its shift", "max_hours"),
    )
    return [
        f"A van cannot reach {counted(len(zones), 'zone')} {limit}: {some(zones, 20)}. Their "
        f"stops are priced one to a tour. Raise vehicles.van.{key}, or set sites.max_distance to "
        "bring a terminal nearer."
        for beyond, limit, key in limits
        if len(zones := pieces.loc[beyond, "zone"].unique())
    ]


def fleet_work(
    served: FleetPieces,
    headways: list[Array],
    sector: Index,
    scenario: Scenario,
    shape: Shape = SHAPE,
) -> list[dict[str, Array]]:
    """Each side's columns."""
    van, area, way = scenario.vehicles.van, served.area, served.way
    tiers = van_tiers(served.sides, way, headways, scenario, shape)
    tours = [tier.run() for tier in tiers.sides]
    hours = [tier.hours(work) * area for tier, work in zip(tiers.sides, tours, strict=True)]
    drives, vans = pair_tours(served, tours, hours[0] + hours[1], tiers, sector, scenario, shape)
    on_duty = hours[0] + hours[1] + drives.hours + TINY
    share = on_tour(tours, tiers.busy, scenario, shape)
    share *= headways[0] == headways[1]  # else the sides are not planned as one day
    calling, empty = (Legs(*(part * whole / 2 for whole in drives)) for part in (share, 1 - share))
    beyond = np.logical_or(*out_of_reach(way, van))
    return [
        {
            "parcels": customers.flow * area,
            "express": customers.express * area,
            "customers": customers.stops * area,
            "stops": work.visits * area,
            "tours": work.count * area,
            "headway": headway,
            "distance": work.distance * area + calling.distance,
            "empty_distance": empty.distance,
            "hours": touring + drives.hours / 2,
            "empty_hours": empty.hours,
            "fare": work.count * area * way.fare + calling.fare,
            "empty_fare": empty.fare,
            "cost": work.cost * area + driving_cost(van, calling),
            "empty_cost": driving_cost(van, empty),
            "vans": vans * (touring + drives.hours / 2) / on_duty,
            "overruns": work.count * area * beyond,
        }
        for customers, work, touring, headway in zip(
            served.sides, tours, hours, headways, strict=True
        )
    ]


def _headways(served: FleetPieces, scenario: Scenario) -> list[Array]:
    """Each side's headway by piece: for each terminal, the cheapest whole number of dispatches."""
    if not scenario.continuous.refine:
        return [np.full(len(served.area), float(scenario.service.max_headway.local))] * 2
    outs, backs = _timetables(served, scenario)
    pairs = [(out, back) for out in outs for back in backs]
    costs = [out[1] + back[1] + np.abs(out[2] - back[2]) for out, back in pairs]
    headways = np.array([[out[0], back[0]] for out, back in pairs], float)
    return list(headways[np.argmin(costs, axis=0)][served.terminal].T)


def _timetables(served: FleetPieces, scenario: Scenario) -> list[list[tuple[float, Array, Array]]]:
    """Each side's headways that may pay, with every terminal's cost, holding included, and the
    cost of driving its tours' whole way empty."""
    longest, holding = scenario.service.max_headway.local, scenario.terminals.holding_cost
    one_way = driving_cost(scenario.vehicles.van, served.way)

    def total(density: Array) -> Array:
        return np.asarray(np.bincount(served.terminal, density * served.area))

    options: list[list[tuple[float, Array, Array]]] = [[], []]
    dispatches, hopeful = 1, [0, 1]
    while hopeful and dispatches <= MOST_DISPATCHES * longest:
        headway = longest / dispatches
        tiers = van_tiers(served.sides, served.way, (headway, headway), scenario).sides
        for side in tuple(hopeful):
            tours, known = tiers[side].run(), options[side]
            transport, waiting = total(tours.cost), holding * total(tiers[side].flow) * headway
            if known and (transport >= np.min([cost for _, cost, _ in known], axis=0)).all():
                hopeful.remove(side)  # dearer already, even if nothing waited
            else:
                known.append((headway, transport + waiting, total(tours.count * one_way)))
        dispatches += 1 + dispatches // 8
    return options
