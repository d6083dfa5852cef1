"""The planned cost of the vans: the tour formula at each piece's real distance."""

from dataclasses import dataclass

import numpy as np
import pandas as pd

from ...continuous.headways import MOST_DISPATCHES
from ...continuous.refinements.van_tours import SHAPE, Shape
from ...continuous.tours import Tours, unmatched_distance
from ...continuous.vans import Customers, Fleet, tour_ends, van_tier
from ...data import geo
from ...data.scenario.settings import Scenario
from ...data.terms import SIDES, Array, Index
from ...data.wording import counted, some

FLEET_NETWORKS = {"express": ("air", "both"), "deferred": ("ground", "both"), "both": ("both",)}
SECTORS = 8  # of a territory; a van finds its pickup tour in the sector where its deliveries end


@dataclass(frozen=True)
class FleetPieces:
    """The pieces that one fleet serves."""

    sides: tuple[Customers, Customers]
    area: Array
    reach: Array
    terminal: Index


def plan_vans(
    fleets: tuple[Fleet, ...], zones: pd.DataFrame, assignments: pd.DataFrame, scenario: Scenario
) -> pd.DataFrame:
    """One row for each assignment, fleet and side.

    Columns: `assignment` (its row), `terminal`, `fleet`, `side`; `parcels`, `express`, `customers`,
    `stops`, `tours`, `distance` and `empty_distance` a day;
    `headway`, the same for a terminal, fleet and side; `cost` (component
    `local`) and `empty_cost` (`repositioning`) a day; and `overrun`, true where even one stop
    outlasts the shift.
    """
    van = scenario.vehicles.van
    zone_of = pd.Index(zones["id"]).get_indexer(assignments["zone"])
    tables = []
    for fleet in fleets:
        rows = np.flatnonzero(assignments["network"].isin(FLEET_NETWORKS[fleet.name]))
        pieces, zone = assignments.iloc[rows], zone_of[rows]
        served = FleetPieces(
            sides=(fleet.delivery.take(zone), fleet.pickup.take(zone)),
            area=pieces["share"].to_numpy() * zones["area"].to_numpy()[zone],
            reach=pieces["distance"].to_numpy() / van.circuity,
            terminal=pd.factorize(pieces["terminal"])[0],
        )
        headways = _headways(served, scenario)
        tours = [
            van_tier(customers, served.reach, headway, scenario).run()
            for customers, headway in zip(served.sides, headways, strict=True)
        ]
        road = van.circuity * served.reach
        if scenario.continuous.refine:
            empty = empty_distance(served, tours, _sectors(served, pieces), scenario)
        else:
            empty = unmatched_distance(tours[0], tours[1], road) * served.area
        hours = road / van.speed + van.stop_minutes / 60
        for side, customers, work, headway in zip(
            SIDES, served.sides, tours, headways, strict=True
        ):
            columns = {
                "assignment": rows,
                "terminal": pieces["terminal"].array,
                "fleet": fleet.name,
                "side": side,
                "parcels": customers.flow * served.area,
                "express": customers.express * served.area,
                "customers": customers.stops * served.area,
                "stops": work.visits * served.area,
                "distance": work.distance * served.area,
                "empty_distance": empty / 2,
                "tours": work.count * served.area,
                "headway": headway,
                "cost": work.cost * served.area,
                "empty_cost": empty * van.cost_per_distance / 2,
                "overrun": (hours > (van.max_hours or np.inf)) & (customers.flow > 0),
            }
            tables.append(pd.DataFrame(columns))
    return pd.concat(tables, ignore_index=True)


def van_table(work: pd.DataFrame) -> pd.DataFrame:
    """The work of `plan_vans` as a plan keeps it: a row for each terminal, fleet and side."""
    sums = ["parcels", "stops", "tours", "distance", "empty_distance", "cost", "empty_cost"]
    groups = work.groupby(["terminal", "fleet", "side"], as_index=False)
    return groups.agg(dict.fromkeys(sums, "sum") | {"headway": "first"})


def van_warnings(work: pd.DataFrame, assignments: pd.DataFrame, scenario: Scenario) -> list[str]:
    """Where even one stop outlasts the shift."""
    zones = assignments["zone"].iloc[work.loc[work["overrun"], "assignment"]].unique()
    if not len(zones):
        return []
    return [
        f"A van cannot reach {counted(len(zones), 'zone')} within its shift: "
        f"{some(zones, 20)}. Their stops are priced one to a tour. Raise "
        "vehicles.van.max_hours, or set sites.max_distance to bring a terminal nearer."
    ]


def empty_distance(
    served: FleetPieces, tours: list[Tours], sector: Index, scenario: Scenario, shape: Shape = SHAPE
) -> Array:
    """Each piece's share of the distance that the vans of its sector drive empty.

    Unmatched vans head for the depot, or out from it. Opposite ones cancel on the way, so at each
    distance only the net surplus of all that lies beyond passes by.
    """
    counts = [side.count for side in tours]
    visits = [side.visits for side in tours]
    ends, between = tour_ends(served.sides, counts, visits, served.reach, scenario, shape)
    freed, needed = (count * served.area for count in counts)
    away, owner = np.concatenate(ends), np.tile(sector, 2)
    order = np.lexsort((-away, owner))
    away, owner, net = away[order], owner[order], np.append(freed, -needed)[order]
    totals = np.bincount(owner, net)
    passing = np.cumsum(net) - (np.cumsum(totals) - totals)[owner]
    nearer = np.append(away[1:] * (owner[1:] == owner[:-1]), 0)
    driven = np.bincount(owner, np.abs(passing) * (away - nearer))
    alone = np.abs(freed * ends[0] - needed * ends[1]) + 1e-9 * (freed + needed)
    share = alone / np.maximum(np.bincount(sector, alone)[sector], 1e-300)
    return np.asarray(driven[sector] * share + between * served.area)


def _sectors(served: FleetPieces, pieces: pd.DataFrame) -> Index:
    """A number for each terminal and direction from the middle of its customers."""
    points = geo.unit_vectors(pieces["lat"], pieces["lon"])
    weights = (served.sides[0].stops + served.sides[1].stops) * served.area
    middle = geo.centres(points, weights, served.terminal)[served.terminal]
    east = np.cross([0.0, 0.0, 1.0], middle)
    offset = points - middle
    bearing = np.arctan2((offset * np.cross(middle, east)).sum(axis=1), (offset * east).sum(axis=1))
    # The borders avoid the compass points, on which the pieces of a cut zone line up.
    turn = np.floor((bearing + 0.3) * SECTORS / (2 * np.pi)).astype(np.intp) % SECTORS
    return np.asarray(served.terminal * SECTORS + turn * (np.linalg.norm(offset, axis=1) > 1e-9))


def _headways(served: FleetPieces, scenario: Scenario) -> list[Array]:
    """Each side's headway by piece: for each terminal, the cheapest whole number of dispatches."""
    longest, van = scenario.service.max_headway.local, scenario.vehicles.van
    if not scenario.continuous.refine:
        return [np.full(len(served.area), float(longest))] * 2
    outs, backs = (_timetables(served, side, scenario) for side in served.sides)
    pairs = [(out, back) for out in outs for back in backs]
    costs = [
        out[1] + back[1] + van.cost_per_distance * np.abs(out[2] - back[2]) for out, back in pairs
    ]
    headways = np.array([[out[0], back[0]] for out, back in pairs], float)
    return list(headways[np.argmin(costs, axis=0)][served.terminal].T)


def _timetables(
    served: FleetPieces, customers: Customers, scenario: Scenario
) -> list[tuple[float, Array, Array]]:
    """Headways that may pay, each with every terminal's cost, holding included, and linehaul."""
    longest, holding = scenario.service.max_headway.local, scenario.terminals.holding_cost
    road = scenario.vehicles.van.circuity * served.reach

    def total(density: Array) -> Array:
        return np.asarray(np.bincount(served.terminal, density * served.area))

    waiting = holding * total(customers.flow)
    options: list[tuple[float, Array, Array]] = []
    dispatches = 1
    while dispatches <= MOST_DISPATCHES * longest:
        headway = longest / dispatches
        tours = van_tier(customers, served.reach, headway, scenario).run()
        transport = total(tours.cost)
        if options and (transport >= np.min([cost for _, cost, _ in options], axis=0)).all():
            break  # dearer already, even if nothing waited
        options.append((headway, transport + waiting * headway, total(tours.count * road)))
        dispatches += 1 + dispatches // 8
    return options
