"""Checks that the tables refer to one another, and that they hold all of the demand."""

import numpy as np
import pandas as pd
import shapely

from ...data.terms import (
    KINDS,
    NETWORK_SERVICES,
    SERVICES,
    SIDES,
    Index,
    Mask,
    customers_column,
    parcels_column,
)
from ...data.wording import counted
from ...discretize.network import Network
from .findings import STORED_DEGREES, Findings, apart, by_id, by_lane, by_zone, lon_lat, rounding

HANDLED = {"delivery": "delivered", "pickup": "picked_up"}
ZONE_AMOUNTS = [
    column(service, side)
    for column in (parcels_column, customers_column)
    for service in SERVICES
    for side in SIDES
]


def references(found: Findings, network: Network) -> str:
    terminals, zones, lanes = by_id(network.terminals), by_id(network.zones), by_lane(network.lanes)
    pieces, territories = by_zone(network.assignments), network.territories
    for name, table in {"Terminals": terminals, "Zones": zones, "Lanes": lanes}.items():
        repeated = table.index.duplicated() | table.index.isna()
        found.none(f"{name} without an id of their own", pd.Series(repeated, table.index))
    found.none("Terminals of no known kind", ~terminals["kind"].isin(KINDS))
    found.none("Terminals on no known network", ~terminals["network"].isin(NETWORK_SERVICES))

    for what, named, known in [
        ("Unknown airports", terminals["airport"].dropna(), terminals.index),
        ("Unknown breakbulks", terminals["breakbulk"].dropna(), terminals.index),
        ("Lanes from unknown terminals", lanes["source"], terminals.index),
        ("Lanes to unknown terminals", lanes["target"], terminals.index),
        ("Assignments to unknown terminals", pieces["terminal"], terminals.index),
        ("Assignments of unknown zones", pieces["zone"], zones.index),
        ("Territories of unknown terminals", territories["terminal"], terminals.index),
        ("Footprints of unknown pieces", network.footprints.index, pieces["piece"]),
        ("Flows from unknown groups", network.flows["origin"], zones["flow_group"]),
        ("Flows to unknown groups", network.flows["destination"], zones["flow_group"]),
        ("Paths from unknown terminals", network.paths["origin"].unique(), terminals.index),
        ("Paths to unknown terminals", network.paths["destination"].unique(), terminals.index),
        ("Tours of unknown terminals", network.tours["depot"], terminals.index),
    ]:
        found.none(what, pd.Series(~_among(named, known), pd.Index(named)))

    found.equal(
        "Planned counts against the terminals",
        pd.Series(network.counts["planned"]),
        terminals["kind"].value_counts(),
    )
    _densities(found, network)
    for name, table, columns in [
        ("Terminals", terminals, ["delivered", "picked_up", "cost"]),
        ("Lanes", lanes, ["parcels", "express", "headway", "departures", "distance"]),
        ("Zones", zones, ["area", "population", *ZONE_AMOUNTS]),
        ("Assignments", pieces, ["area", "share", "distance", "delivered", "picked_up", "cost"]),
        ("Flows", network.flows, ["parcels"]),
        ("Paths", network.paths, ["parcels", "hours", "days"]),
        ("Costs", pd.DataFrame(network.costs), ["continuous", "planned"]),
    ]:
        require_amounts(found, name, table[columns])
    for name, table in {"Terminals": terminals, "Zones": zones, "Assignments": pieces}.items():
        on_earth = (np.abs(lon_lat(table)) <= [180, 90]).all(axis=1)
        found.none(f"{name} at no place on earth", pd.Series(~on_earth, table.index))
    return (
        f"{counted(len(terminals), 'terminal')}, {counted(len(lanes), 'lane')} and "
        f"{counted(len(pieces), 'assignment')} have sound ids, references and numbers."
    )


def _among(named: pd.Series | pd.Index, known: pd.Series | pd.Index) -> Mask:
    """As `isin`, which is slow for many texts."""
    return np.asarray(pd.Index(known).unique().get_indexer(pd.Index(named)) >= 0)


def require_amounts(found: Findings, name: str, table: pd.DataFrame) -> None:
    for column, values in table.astype(float).items():
        unsound = ~np.isfinite(values) | (values < -1e-9)
        found.none(f'{name} whose "{column}" is negative or not a number', unsound)


def _densities(found: Findings, network: Network) -> None:
    area, kinds = network.subregions["area"], [kind for kind in KINDS if kind != "hub"]
    found.equal(
        "Continuous counts against density times area",
        pd.Series(network.counts["continuous"])[kinds],
        pd.Series({kind: network.subregions[f"density_{kind}"] @ area for kind in kinds}),
        slack=1e-12 * area.sum() + 1e-9,  # densities are stored to twelve decimals
    )


def demand(found: Findings, network: Network) -> str:
    zones, pieces = by_id(network.zones), by_zone(network.assignments)
    population = zones["population"].sum()
    found.same("Zones against those read", len(zones), network.input["zones"])
    found.same("People against those read", population, network.input["population"], slack=0.5)
    for service in SERVICES:
        total = getattr(network.scenario.demand, service)
        for side in SIDES:
            column = parcels_column(service, side)
            found.same(f'The zones\' "{column}" against the scenario', zones[column].sum(), total)
        serves = pieces["network"].isin(carrying(service))
        wanted = zones[[parcels_column(service, side) for side in SIDES]].sum(axis=1) > 0
        shares = np.bincount(_zone_rows(network), pieces["share"] * serves, len(zones))
        found.equal(
            f"Zones whose {service} shares do not sum to one",
            pd.Series(shares, zones.index)[wanted],
            wanted[wanted],
            slack=0,
        )
    for side, column in HANDLED.items():
        parcels = sum(assigned(network, service, side) for service in SERVICES)
        found.equal(
            f'Assignments whose "{column}" is not their share of the zone',
            pieces[column],
            pd.Series(np.asarray(parcels), pieces.index),
        )
    for end, side in {"origin": "pickup", "destination": "delivery"}.items():
        found.equal(
            f"Flows by {end} against the zones' deferred parcels",
            network.flows.groupby(end)["parcels"].sum(),
            zones.groupby("flow_group")[parcels_column("deferred", side)].sum(),
        )
    _pieces_at_zones(found, network)
    return (
        f"All {population:,.0f} people and {zones[list(SERVICES)].sum().sum():,.0f} parcels a day "
        f"of {counted(len(zones), 'zone')} are assigned to terminals."
    )


def carrying(service: str) -> list[str]:
    """The networks whose consolidation terminals handle a service."""
    return [name for name, services in NETWORK_SERVICES.items() if service in services]


def assigned(network: Network, service: str, side: str) -> pd.Series:
    """Each assignment's parcels, from its zone and share, under its terminal's id."""
    pieces = network.assignments
    share = pieces["share"] * pieces["network"].isin(carrying(service))
    parcels = network.zones[parcels_column(service, side)].to_numpy()[_zone_rows(network)]
    return (share * parcels).set_axis(pd.Index(pieces["terminal"]))


def _zone_rows(network: Network) -> Index:
    rows: Index = pd.Index(network.zones["id"]).get_indexer(network.assignments["zone"])
    if (rows < 0).any():
        raise KeyError(f"zone {network.assignments['zone'][rows < 0].iloc[0]}")
    return rows


def _pieces_at_zones(found: Findings, network: Network) -> None:
    """A whole zone is where the demand table put it. Pieces lie in their footprints, around it."""
    scenario, pieces, row = network.scenario, by_zone(network.assignments), _zone_rows(network)
    zones, places = network.zones.iloc[row], lon_lat(pieces)
    away = pd.Series(apart(places, lon_lat(zones), scenario), pieces.index)
    part = pieces["area"].to_numpy() / zones["area"].to_numpy()
    cut = part < 1 - 1e-9
    found.at_most("Zones assigned from another place", away[~cut], 0, rounding(scenario))

    # The plan keeps no outline of a zone but its footprints, so they stand for its extent.
    footprints = network.footprints.reindex(pieces["piece"]).to_numpy()
    drawn = cut & ~shapely.is_missing(footprints)
    inside = shapely.dwithin(footprints[drawn], shapely.points(places[drawn]), 2 * STORED_DEGREES)
    found.none("Zones with a piece outside its footprint", pd.Series(~inside, pieces.index[drawn]))
    size = zones.filter(["area", "outline_area"]).max(axis=1).to_numpy()
    nearest = away[cut].groupby(row[cut]).transform("min")
    found.at_most(
        "Zones whose pieces all lie far off",
        nearest[nearest == away[cut]],
        3 * np.sqrt(size[cut][nearest == away[cut]]),
    )
