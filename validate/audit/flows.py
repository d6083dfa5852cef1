"""Checks that parcels are conserved, and that they keep to the hierarchy."""

import networkx as nx
import numpy as np
import pandas as pd
from scipy import sparse

from ...data.terms import KIND_NETWORK, PARENTS, SERVICES, SIDES
from ...data.wording import counted
from ...discretize.network import Network
from .findings import ABSOLUTE, Findings, by_id, by_lane
from .tables import HANDLED, assigned, carrying

# The kinds that a lane may join, in either direction, with its level, network and vehicle.
LANES = {
    ("airport", "consolidation"): ("access", "air", "truck"),
    ("breakbulk", "consolidation"): ("access", "ground", "truck"),
    ("airport", "hub"): ("long_haul", "air", "aircraft"),
    ("breakbulk", "breakbulk"): ("long_haul", "ground", "trailer"),
}


def conservation(found: Findings, network: Network) -> str:
    terminals = by_id(network.terminals)
    for side, flow in throughput(network, network.lanes).items():
        what = f'Terminals whose "{HANDLED[side]}" is not what their lanes carry'
        found.equal(what, terminals[HANDLED[side]], flow)
    for column in HANDLED.values():
        found.equal(
            f'Terminals whose "{column}" is not that of their assignments',
            terminals.loc[terminals["kind"] == "consolidation", column],
            network.assignments.groupby("terminal")[column].sum(),
        )
    conserve(found, network, network.lanes, network.deferred_by_air)
    return f"What enters each of {counted(len(terminals), 'terminal')} leaves it, by service."


def conserve(
    found: Findings, network: Network, lanes: pd.DataFrame, flown: float, slack: float = ABSOLUTE
) -> None:
    """Each service balances at every terminal, on lanes as planned or as the routes make them."""
    kind = by_id(network.terminals)["kind"]
    lanes = by_lane(lanes.assign(deferred=lanes["parcels"] - lanes["express"]))
    found.at_most("Lanes with more express than parcels", lanes["express"], lanes["parcels"], slack)
    on_ground = lanes["express"] * (lanes["network"] != "air")
    found.at_most("Express on the ground network", on_ground, 0)
    for service in SERVICES:
        into, out = (_summed(lanes[service], lanes[end], kind) for end in ("target", "source"))
        local = kind == "consolidation"
        for side, way, flow in [("delivery", "into", into), ("pickup", "out of", out)]:
            found.equal(
                f"{service.capitalize()} parcels {way} terminals against their zones' {side}",
                flow[local],
                assigned(network, service, side).groupby(level=0).sum(),
                slack,
            )
        what = f"{service.capitalize()} parcels into terminals against those out"
        found.equal(what, into[~local], out[~local], slack)
        # An airport must balance each way: nothing turns round before it has seen the hub.
        air = lanes[(lanes["network"] == "air") & (lanes["level"] == "access")]
        flights = lanes[(lanes["network"] == "air") & (lanes["level"] == "long_haul")]
        found.equal(
            f"{service.capitalize()} parcels trucked to airports against those flown to the hub",
            _summed(air[service], air["target"], kind)[kind == "airport"],
            _summed(flights[service], flights["source"], kind)[kind == "airport"],
            slack,
        )
    at_hub = lanes.loc[lanes["target"].map(kind) == "hub", "deferred"].sum()
    found.same('"deferred_by_air" against the deferred parcels at the hub', flown, at_hub, slack)
    if network.scenario.strategy != "full":
        found.same("Deferred parcels flown, though the strategy flies none", at_hub, 0, slack)

    wanted = by_lane(between_breakbulks(network))["parcels"]
    trailers = lanes[(lanes["network"] == "ground") & (lanes["level"] == "long_haul")]
    carried = trailers["parcels"].groupby(level=0).sum()
    found.at_most(
        "Trailer lanes with more parcels than are bound that way",
        carried,
        wanted.reindex(carried.index, fill_value=0),
        slack,
    )
    found.at_most(
        "More parcels miss their trailer than are flown",
        pd.Series({"deferred": wanted.sum() - carried.sum()}),
        at_hub,
        slack,
    )


def throughput(network: Network, lanes: pd.DataFrame) -> dict[str, pd.Series]:
    """Each terminal's parcels by side: on its lanes to the tier below, or above for the lowest."""
    kind = by_id(network.terminals)["kind"]
    flow = {}
    for side, upper, lower in [("delivery", "source", "target"), ("pickup", "target", "source")]:
        local = lanes[lower].map(kind) == "consolidation"
        below = local | (lanes[upper].map(kind) == "hub")
        flow[side] = _summed(lanes["parcels"] * local, lanes[lower], kind) + _summed(
            lanes["parcels"] * below, lanes[upper], kind
        )
    return flow


def _summed(amounts: pd.Series, terminal: pd.Series, everywhere: pd.Series) -> pd.Series:
    totals = amounts.groupby(terminal.to_numpy()).sum(skipna=False)
    return totals.reindex(everywhere.index, fill_value=0.0)


def between_breakbulks(network: Network) -> pd.DataFrame:
    """Deferred `parcels` bound from each breakbulk's zones (`source`) to another's (`target`)."""
    pieces, flows = network.assignments, network.flows
    at, breakbulks = pd.factorize(pieces["terminal"].map(by_id(network.terminals)["breakbulk"]))
    group = by_id(network.zones)["flow_group"].reindex(pieces["zone"]).to_numpy()
    groups, rows = int(network.zones["flow_group"].max()) + 1, at >= 0
    shares = {}
    for side in SIDES:
        parcels = assigned(network, "deferred", side).to_numpy()
        share = parcels / np.maximum(np.bincount(group, parcels, groups)[group], 1e-300)
        shares[side] = sparse.csr_array(
            (share[rows], (group[rows], at[rows])), (groups, len(breakbulks))
        )
    table = sparse.csr_array(
        (flows["parcels"], (flows["origin"], flows["destination"])), (groups, groups)
    )
    pairs = (shares["pickup"].T @ table @ shares["delivery"]).tocoo()
    between = pd.DataFrame(
        {"source": breakbulks[pairs.row], "target": breakbulks[pairs.col], "parcels": pairs.data}
    )
    return between[pairs.row != pairs.col]


def paths(found: Findings, network: Network) -> str:
    terminals, graph = by_id(network.terminals), network.graph()
    _hierarchy(found, network)
    obey_hierarchy(found, network, network.lanes)

    def carrying_lanes(on: str, service: str) -> nx.DiGraph:
        def carries(source: str, target: str) -> bool:
            lane = graph.edges[source, target]
            parcels = lane["express"] if service == "express" else lane["parcels"] - lane["express"]
            return bool(lane["network"] == on and parcels > 0)

        return nx.subgraph_view(graph, filter_edge=carries)

    def linked(lanes: nx.DiGraph, side: str, kind: str, steps: int) -> set[str]:
        """The terminals within so many lanes of one of this kind, in the side's direction."""
        outward = lanes if side == "delivery" else nx.reverse_view(lanes)
        tops = terminals.index[terminals["kind"] == kind]
        return {end for top in tops for end in nx.single_source_shortest_path(outward, top, steps)}

    ground = carrying_lanes("ground", "deferred")
    flying = {}
    for side in SIDES:
        flying[side] = linked(carrying_lanes("air", "deferred"), side, "hub", 2)
        reached = {
            "express": linked(carrying_lanes("air", "express"), side, "hub", 2),
            "deferred": linked(ground, side, "breakbulk", 1) | flying[side],
        }
        for service in SERVICES:
            parcels = assigned(network, service, side).groupby(level=0).sum()
            stranded = (parcels > ABSOLUTE) & ~parcels.index.isin(reached[service])
            found.none(f"Terminals whose {service} parcels for {side} have no path", stranded)

    # Two breakbulks need no lane if all that passes between them can fly.
    by_air = {side: set(terminals["breakbulk"].reindex(list(flying[side]))) for side in SIDES}
    pairs = by_lane(between_breakbulks(network))
    joined = [
        ground.has_edge(a, b) or (a in by_air["pickup"] and b in by_air["delivery"])
        for a, b in zip(pairs["source"], pairs["target"], strict=True)
    ]
    stranded = (pairs["parcels"] > ABSOLUTE) & ~np.array(joined, bool)
    found.none("Breakbulks with parcels for each other and no path", stranded)
    return f"{counted(len(network.lanes), 'lane')} obey the hierarchy; every parcel has a path."


def _hierarchy(found: Findings, network: Network) -> None:
    terminals, pieces = by_id(network.terminals), network.assignments
    kind, on = terminals["kind"], terminals["network"]
    local = kind == "consolidation"
    if (hubs := int((kind == "hub").sum())) > 1:
        found.faults.append(f"There are {hubs} hubs, and all flights must meet at one.")
    found.none("Terminals on the wrong network", ~local & (on != kind.map(KIND_NETWORK)))
    if network.scenario.strategy == "none":
        found.none('Terminals shared under strategy "none"', on == "both")
    for parent, service in zip(PARENTS, SERVICES, strict=True):
        named = terminals[parent].notna()
        entitled = local & on.isin(carrying(service))
        wrong = named & ~(entitled & (terminals[parent].map(kind) == parent))
        found.none(f'Terminals whose "{parent}" is not one that they can have', wrong)
    served = pieces["terminal"]
    fitting = (served.map(kind) == "consolidation") & (served.map(on) == pieces["network"])
    found.none("Terminals of the wrong kind or network for their zones", ~fitting.set_axis(served))


def obey_hierarchy(found: Findings, network: Network, lanes: pd.DataFrame) -> None:
    """A lane joins a terminal to its own parent, an airport to the hub, or two breakbulks."""
    terminals = by_id(network.terminals).to_dict("index")
    lanes = by_lane(lanes)

    def allowed(source: str, target: str, *how: str) -> bool:
        if source == target or source not in terminals or target not in terminals:
            return False
        upper, lower = sorted([source, target], key=lambda end: terminals[end]["kind"])
        kinds = terminals[upper]["kind"], terminals[lower]["kind"]
        if LANES.get(kinds) != how:
            return False
        return bool(kinds[1] != "consolidation" or terminals[lower][kinds[0]] == upper)

    rows = lanes[["source", "target", "level", "network", "vehicle"]].itertuples(index=False)
    outside = pd.Series([not allowed(*row) for row in rows], lanes.index, bool)
    found.none("Lanes outside the hierarchy", outside)
