"""Checks that parcels are conserved: from the zones onto paths, and from paths onto lanes."""

import numpy as np
import pandas as pd
from scipy import sparse

from ...data.terms import SERVICES, SIDES
from ...data.wording import counted
from ...discretize.network import Network
from .findings import ABSOLUTE, Findings, by_id, by_lane
from .paths import path_ends, path_legs
from .tables import HANDLED, assigned

STORED_PATHS = 1e-5  # parcels: paths that carry next to nothing are left out


def conservation(found: Findings, network: Network) -> str:
    terminals = by_id(network.terminals)
    for side, flow in throughput(network, network.lanes).items():
        what = f'Terminals whose "{HANDLED[side]}" is not what their lanes carry'
        found.equal(what, terminals[HANDLED[side]], flow, STORED_PATHS)
    for column in HANDLED.values():
        found.equal(
            f'Terminals whose "{column}" is not that of their assignments',
            terminals.loc[terminals["kind"] == "consolidation", column],
            network.assignments.groupby("terminal")[column].sum(),
        )
    conserve(found, network, network.lanes, network.deferred_by_air, STORED_PATHS)
    _paths_carry_the_flows(found, network)
    _lanes_carry_the_paths(found, network)
    return f"What enters each of {counted(len(terminals), 'terminal')} leaves it, by service."


def conserve(
    found: Findings, network: Network, lanes: pd.DataFrame, flown: float, slack: float = ABSOLUTE
) -> None:
    """Each service balances at every terminal, on lanes as planned or as the routes make them."""
    kind = by_id(network.terminals)["kind"]
    lanes = by_lane(lanes.assign(deferred=lanes["parcels"] - lanes["express"]))
    found.at_most("Lanes with more express than parcels", lanes["express"], lanes["parcels"], slack)
    for service in SERVICES:
        into, out = (_summed(lanes[service], lanes[end], kind) for end in ("target", "source"))
        local, stay = kind == "consolidation", staying(network, service)
        for side, way, flow in [("delivery", "into", into), ("pickup", "out of", out)]:
            found.equal(
                f"{service.capitalize()} parcels {way} terminals against their zones' {side}",
                (flow + stay)[local],
                assigned(network, service, side).groupby(level=0).sum(),
                slack,
            )
        what = f"{service.capitalize()} parcels into terminals against those out"
        found.equal(what, into[~local], out[~local], slack)
    at_hub = lanes.loc[lanes["target"].map(kind) == "hub", "deferred"].sum()
    found.same('"deferred_by_air" against the deferred parcels at the hub', flown, at_hub, slack)
    if network.scenario.strategy != "full":
        found.same("Deferred parcels flown, though the strategy flies none", at_hub, 0, slack)


def staying(network: Network, *services: str) -> pd.Series:
    """By terminal: the parcels that it picks up and delivers itself."""
    paths = network.paths[network.paths["origin"] == network.paths["destination"]]
    paths = paths[(paths["via"] == "[]") & paths["service"].isin(services)]
    return _summed(paths["parcels"], paths["origin"], by_id(network.terminals)["kind"])


def throughput(network: Network, lanes: pd.DataFrame) -> dict[str, pd.Series]:
    """Each terminal's parcels by side: a parent's on its own trucks, the others' on any lane."""
    kind = by_id(network.terminals)["kind"]
    flow = {}
    for side, upper, lower in [("delivery", "source", "target"), ("pickup", "target", "source")]:
        local = lanes[lower].map(kind) == "consolidation"
        own = (local & (lanes["level"] == "access")) | (lanes[upper].map(kind) == "hub")
        flow[side] = (
            _summed(lanes["parcels"] * local, lanes[lower], kind)
            + _summed(lanes["parcels"] * own, lanes[upper], kind)
            + staying(network, *SERVICES)
        )
    return flow


def _summed(amounts: pd.Series, terminal: pd.Series, everywhere: pd.Series) -> pd.Series:
    totals = amounts.groupby(terminal.to_numpy()).sum(skipna=False)
    return totals.reindex(everywhere.index, fill_value=0.0)


def _paths_carry_the_flows(found: Findings, network: Network) -> None:
    """Between every two ends, against the flows between the zones that they serve."""
    pieces, paths = network.assignments, network.paths
    end, ends = pd.factorize(pieces["terminal"].map(path_ends(network)))
    zones = by_id(network.zones).reindex(pieces["zone"])
    tables = {"express_group": network.express_flows, "flow_group": network.flows}
    for service, (column, flows) in zip(SERVICES, tables.items(), strict=True):
        group, groups = zones[column].to_numpy(), int(network.zones[column].max()) + 1
        shares = {}
        for side in SIDES:
            parcels = assigned(network, service, side).to_numpy()
            share = parcels / np.maximum(np.bincount(group, parcels, groups)[group], 1e-300)
            shares[side] = sparse.csr_array((share, (group, end)), (groups, len(ends)))
        pairs = flows["origin"], flows["destination"]
        table = sparse.csr_array((flows["parcels"], pairs), (groups, groups))
        wanted = (shares["pickup"].T @ table @ shares["delivery"]).toarray()
        own = paths[paths["service"] == service]
        pairs = ends.get_indexer(own["origin"]), ends.get_indexer(own["destination"])
        carried = sparse.coo_array((own["parcels"], pairs), wanted.shape).toarray()
        a, b = np.nonzero(~(np.abs(carried - wanted) <= ABSOLUTE + 1e-8 * wanted))
        names = ends[a] + " → " + ends[b]
        what = f"{service.capitalize()} paths against the parcels that are bound that way"
        found.equal(what, pd.Series(carried[a, b], names), pd.Series(wanted[a, b], names))


def _lanes_carry_the_paths(found: Findings, network: Network) -> None:
    end, lanes = path_ends(network), network.lanes
    lanes = lanes.assign(source=lanes["source"].map(end), target=lanes["target"].map(end))
    legs = path_legs(network)
    legs = legs.assign(express=legs["parcels"] * (legs["service"] == "express"))
    for column in ("parcels", "express"):
        stated, carried = (
            by_lane(table.groupby(["source", "target"], as_index=False)[column].sum())[column]
            for table in (lanes, legs)
        )
        found.equal(
            f'Lanes whose "{column}" is not that of their paths', stated, carried, STORED_PATHS
        )
