"""Proof of how far the consolidation sites can be from the best possible."""

from typing import Any

import numpy as np
import pandas as pd

from ...continuous.vans import Fleet, van_fleets
from ...data import geo
from ...data.scenario.settings import Scenario
from ...data.terms import PARENTS, Array
from ...discretize.layout import Layout
from ...discretize.location.choice import Choice, nearest
from ...discretize.siting.candidates import listed_sites, new_sites, site_terms, zone_parcels
from ...discretize.siting.instance import places
from ...discretize.siting.van_costs import STRETCHES, VanCost, full_load_rate
from .lagrangian import lower_bound
from .pairs import relaxation

EFFORTS = {"quick": (10, 5e9), "standard": (20, 10e9), "full": (40, 30e9)}  # rounds and work
LINES, MOST_STRETCHES = 400_000, 400  # few pieces can each afford more lines, for a closer bound
COVERS = (
    "The consolidation terminals' fixed costs, the van costs that grow with distance from them, "
    "and trucks at full loads to the nearest airport and breakbulk, which are held where they are."
)


def certify(
    layout: Layout,
    zones: pd.DataFrame,
    scenario: Scenario,
    effort: str = "standard",
    sites: pd.DataFrame | None = None,
    fleets: tuple[Fleet, ...] | None = None,
) -> dict[str, Any]:
    """The `cost` a day that the choice of consolidation sites can change, a `lower_bound` on it
    over all `candidates`, and the `gap` between them as a share of the cost."""
    fleets = van_fleets(zones, scenario) if fleets is None else fleets
    roles = [("consolidation", name) for name in sorted(layout.assignments["network"].unique())]
    listed = {} if sites is None else listed_sites(sites, roles, zones, scenario)[0]
    rounds, work = EFFORTS[effort]
    parts = [
        _certify_network(
            layout, zones, scenario, fleets, role[1], listed.get(role), rounds, work / len(roles)
        )
        for role in roles
    ]
    cost, bound, candidates = (sum(column) for column in zip(*parts, strict=True))
    return {
        "cost": cost,
        "lower_bound": bound,
        "gap": 1 - bound / cost if cost else 0.0,
        "candidates": candidates,
        "covers": COVERS,
    }


def _certify_network(
    layout: Layout,
    zones: pd.DataFrame,
    scenario: Scenario,
    fleets: tuple[Fleet, ...],
    network: str,
    listed: pd.DataFrame | None,
    rounds: int,
    work: float,
) -> tuple[float, float, int]:
    terminals, radius = layout.terminals, scenario.earth_radius
    chosen = terminals[(terminals["kind"] == "consolidation") & (terminals["network"] == network)]
    links = layout.assignments[layout.assignments["network"] == network]
    pieces = links.groupby("piece").agg(
        dict.fromkeys(["zone", "lat", "lon"], "first") | {"share": "sum"}
    )
    tables = [chosen] if listed is None else [chosen, listed[~listed["id"].isin(chosen["id"])]]
    if scenario.sites.allow_new:
        tables.append(new_sites(pieces["lat"], pieces["lon"]))
    candidates = _in_reach(pd.concat(tables, ignore_index=True), chosen, terminals, scenario)

    zone = pd.Index(zones["id"]).get_indexer(pieces["zone"])
    parcels = zone_parcels(zones, network).sum(axis=0)[zone] * pieces[["share"]].to_numpy()
    busy = parcels.any(axis=1)
    pieces, zone, parcels = pieces[busy], zone[busy], parcels[busy]
    links = links[links["piece"].isin(pieces.index)]
    area = zones["area"].to_numpy(float)[zone] * pieces["share"].to_numpy()
    points, sites = places(pieces), places(candidates)

    def to_parents(origins: Array) -> Array:
        """Distances to the nearest airport and breakbulk; zero for a kind that is not in use."""
        distances = np.zeros((len(origins), 2))
        for service, kind in enumerate(PARENTS):
            if len(parents := terminals[terminals["kind"] == kind]):
                distances[:, service] = nearest(origins, places(parents), radius)[0]
        return distances

    vans = VanCost(fleets, network, zone, area, scenario)
    rate = full_load_rate(scenario.vehicles.truck)
    stretches = min(max(LINES // len(zone), STRETCHES), MOST_STRETCHES)
    scale = float(np.sqrt(area.sum() / len(chosen)) / 2)
    fixed, capacity = site_terms(candidates, "consolidation", scenario)
    counted = scenario.sites.count.consolidation is not None
    choice = Choice(
        clients=points,
        spread=geo.MEAN_RADIUS**2 * area,
        lines=vans.lines(scale, below=True, stretches=stretches),
        scale=scale,
        parcels=parcels,
        sites=sites,
        fixed=fixed,
        onward=rate * to_parents(sites),
        capacity=np.where(capacity < parcels.sum(), capacity, np.inf),
        kept=(candidates["status"] == "fixed").to_numpy(),
        fewest=len(chosen) if counted else 1,
        most=len(chosen) if counted else len(sites),
        radius=radius,
        limit=(scenario.sites.max_distance or np.inf) * (1 + 1e-9),
    )

    piece = pieces.index.get_indexer(links["piece"])
    site = pd.Index(chosen["id"]).get_indexer(links["terminal"])
    reach = geo.reach(geo.distance(points[piece], sites[site], radius), area[piece])
    # Even a terminal at a piece's own centre drives to its customers: no choice changes that.
    serving = vans.at(reach, piece) - vans.at(geo.reach(np.zeros(1), area[piece]), piece)
    serving += (parcels[piece] * choice.onward[site]).sum(axis=1)
    share = links["share"].to_numpy() / pieces["share"].to_numpy()[piece]
    cost = float(fixed[: len(chosen)].sum() + share @ serving)

    from_piece = to_parents(points)

    def least_onward(distance: Array) -> Array:
        return np.asarray(rate * (parcels * (from_piece - distance[:, None]).clip(0)).sum(axis=1))

    bound = lower_bound(
        *relaxation(choice, np.arange(len(chosen)), cost, least_onward), rounds, work
    )
    return max(cost, 0.0), max(bound, 0.0), len(candidates)


def _in_reach(
    candidates: pd.DataFrame, chosen: pd.DataFrame, terminals: pd.DataFrame, scenario: Scenario
) -> pd.DataFrame:
    """The candidates that keep the airport radius, and those around a terminal that does not."""
    if chosen["airport"].isna().all():
        return candidates
    sites, airports = places(candidates), places(terminals[terminals["kind"] == "airport"])
    near = nearest(sites, airports, scenario.earth_radius)[0] <= scenario.service.airport_radius
    return candidates[near | ~near[nearest(sites, places(chosen), 1.0)[1]]]
