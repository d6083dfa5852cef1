"""The `Choice` that each kind of terminal faces, given the terminals of the other kinds."""

from collections.abc import Mapping
from dataclasses import dataclass, replace

import numpy as np
import pandas as pd

from ...data import geo
from ...data.limits import MOST_TERMINALS
from ...data.terms import Array, Index
from ..location.capacities import Links
from ..location.choice import Choice
from ..location.options import Remembered
from .candidates import Role, site_terms
from .centroids import match
from .instance import Instance
from .truck_costs import parents_in_use, truck_terms


@dataclass(frozen=True)
class TierChoice:
    role: Role
    candidates: pd.DataFrame  # a row for each of the choice's sites
    choice: Choice
    names: "pd.Series[str]"  # of the clients
    count: int | None  # that the scenario fixes

    @property
    def listed(self) -> int:
        """The number of listed sites, which come first among the candidates."""
        return int(self.candidates["id"].count())

    def find(self, sites: pd.DataFrame) -> Index:
        """The rows of these sites among the candidates."""
        rows = pd.Index(self.candidates["id"].dropna()).get_indexer(sites["id"])
        if (new := rows < 0).any():
            rows[new] = self.listed + match(
                geo.points_of(sites[new]), self.choice.sites[self.listed :]
            )
        return np.sort(rows)


@dataclass(frozen=True)
class Placed:
    """The open sites of one role, and who goes to each."""

    sites: pd.DataFrame
    links: Links


def consolidation_tier(
    instance: Instance,
    network: str,
    count: int | None,
    offered: pd.DataFrame,
    parents: Mapping[str, pd.DataFrame],
    largest: float = np.inf,
) -> TierChoice:
    """Vans to the pieces, and trucks on to the nearest of those `parents` that stand.

    `offered` are new sites besides the pieces, and `largest` is a further limit on capacity.
    """
    scenario, pieces, travel = instance.inputs.scenario, instance.pieces, instance.inputs.travel
    role = ("consolidation", network)
    candidates = candidate_sites(instance, role, [offered, instance.piece_sites])
    sites, parcels = geo.points_of(candidates), instance.parcels(network).sum(axis=0)
    fixed, capacity = site_terms(candidates, "consolidation", scenario)
    trucks = truck_terms(travel, sites, parents_in_use(parents, parcels), by_road=False)

    def vans(rows: Index, depots: Index) -> Array:
        return instance.van_costs(network, rows, sites[depots])

    choice = Choice(
        clients=instance.points,
        spread=geo.MEAN_RADIUS**2 * pieces.area,
        lines=instance.van_lines[network],
        scale=instance.scale,
        parcels=parcels,
        sites=sites,
        fixed=fixed + trucks.fixed,
        onward=trucks.onward,
        capacity=np.minimum(capacity, largest),
        kept=(candidates["status"] == "fixed").to_numpy(),
        fewest=count or 1,
        most=count or MOST_TERMINALS,
        radius=scenario.earth_radius,
        limit=scenario.sites.max_distance or np.inf,
        actual=Remembered(vans, len(sites)) if travel.on_roads else vans,
        nearest_is_cheapest=not travel.on_roads,
    )
    return TierChoice(
        role, candidates, choice, instance.inputs.zones["id"].iloc[pieces.zone], count
    )


def trucks_by_road(
    instance: Instance, parents: Mapping[str, pd.DataFrame], choice: Choice
) -> Choice:
    """A choice of `consolidation_tier`, with its trucks to those `parents` on the real roads."""
    travel, used = instance.inputs.travel, parents_in_use(parents, choice.parcels)
    usual, real = (truck_terms(travel, choice.sites, used, by_road=flag) for flag in (False, True))
    return replace(
        choice,
        fixed=choice.fixed + (real.fixed - usual.fixed),
        onward=choice.onward + (real.onward - usual.onward),
    )


def carried(instance: Instance, network: str, children: Placed) -> Array:
    """The parcels of some consolidation terminals, by side, terminal and service."""
    links, count = children.links, len(children.sites)
    parcels = instance.parcels(network)[:, links.client] * links.share[:, None]
    sums = [[np.bincount(links.site, column, count) for column in side.T] for side in parcels]
    return np.array(sums).transpose(0, 2, 1)


def site_names(instance: Instance, sites: pd.DataFrame) -> "pd.Series[str]":
    """Each site's own name, else that of the zone in which it stands."""
    piece = instance.tree.query(geo.points_of(sites))[1]
    towns = instance.inputs.zones["name"].iloc[instance.pieces.zone[piece]].set_axis(sites.index)
    return sites["name"].fillna(towns).astype(str)


def candidate_sites(instance: Instance, role: Role, new: list[pd.DataFrame]) -> pd.DataFrame:
    allowed = new if instance.inputs.scenario.sites.allow_new else []
    return pd.concat([instance.listed[role], *allowed], ignore_index=True)
