"""What opening or closing a few sites would change a day, from their neighbourhood alone.

The prices are those that siting sees: the vans' cost by distance, and full vehicles above them.
Whole vehicles and the clock are left out, so an estimate ranks moves and the planned cost decides.
"""

from dataclasses import dataclass
from functools import cached_property, lru_cache
from typing import NamedTuple

import numpy as np

from ...data import geo
from ...data.terms import PARENTS, Array, Index
from ..location.choice import Choice, nearest
from ..siting.arrangement import child_network
from ..siting.candidates import Role, new_sites
from ..siting.instance import Instance
from ..siting.parents.tier import parent_tier
from ..siting.tiers import consolidation_tier
from .instances import with_sites
from .open_sites import OpenSites
from .options import Options

NEIGHBOURS = 10  # open sites around a move whose clients may change hands
SWEEPS = 12  # over the full terminals' prices
MOST_TABULATED = 200_000  # pairs of a site and a client, up to which all are worked out at once
NO_ROOM = 1e4  # a parcel: what steers away from a shortfall that has no price


class Estimate(NamedTuple):
    cost: float
    short: float  # more parcels a day, delivered plus picked up, without room or out of reach


@dataclass(frozen=True)
class PosedTier:
    ids: list[str]  # of the choice's sites
    choice: Choice

    @cached_property
    def load(self) -> Array:
        return self.choice.load

    def unit_costs(self, sites: Index, clients: Index) -> Array:
        """A parcel, by site and client. `NO_ROOM` beyond the limit on distance."""
        if len(self.ids) * len(self.load) > MOST_TABULATED:
            return self._worked_out(sites, clients)
        return self._table[sites].take(clients, axis=1)

    @cached_property
    def _table(self) -> Array:
        return self._worked_out(np.arange(len(self.ids)), np.arange(len(self.load)))

    def _worked_out(self, sites: Index, clients: Index) -> Array:
        choice, load = self.choice, self.load[clients]
        unit = choice.serving(clients, sites[:, None]) / np.where(load > 0, load, 1)
        gaps = geo.distance_matrix(choice.sites[sites], choice.clients[clients], choice.radius)
        return np.where((gaps > choice.limit) & choice.limited[clients], NO_ROOM, unit)


class Estimator:
    """Estimates for sets of open sites that are much like `base`."""

    def __init__(self, instance: Instance, options: Options, base: OpenSites) -> None:
        self.options, self.tiers = options, _tiers(instance, options, base)
        self.role = {site: role for role, tier in self.tiers.items() for site in tier.ids}
        self.row = {site: n for tier in self.tiers.values() for n, site in enumerate(tier.ids)}
        price = instance.inputs.scenario.service.unserved_cost
        self.shortage = NO_ROOM if price is None else price / 2  # a parcel has two ends
        self.base = base
        self.errors: dict[str, float] = {}  # by site: what `score` missed on changing it in `base`
        self._standing = lru_cache(maxsize=8)(self._find_standing)
        self._local = lru_cache(maxsize=4096)(self._local_cost)

    def covers(self, sites: frozenset[str]) -> bool:
        """There is no estimate for a hub, nor for a parent without children."""
        return sites <= self.role.keys()

    def change(self, opened: OpenSites, toggled: frozenset[str]) -> Estimate:
        """What closing those of the `toggled` sites that are open, and opening the rest, adds."""
        cost = short = 0.0
        for role in sorted({self.role[site] for site in toggled if site in self.role}):
            choice, load = self.tiers[role].choice, self.tiers[role].load.sum()
            rows, _ = self._standing(role, opened)
            moved = np.array(sorted(self.row[s] for s in toggled if self.role.get(s) == role))
            after = np.setxor1d(rows, moved)
            if not len(rows) or not len(after):
                short += load * (1 if len(rows) else -1)
                continue
            gaps = geo.distance_matrix(choice.sites[moved], choice.sites[rows], 1.0)
            ranked = rows[np.argsort(gaps, axis=1, kind="stable")]
            inner = np.unique(ranked[:, : NEIGHBOURS * (1 + (len(rows) <= 2 * NEIGHBOURS))])
            ring = tuple(np.setdiff1d(ranked[:, : 2 * NEIGHBOURS], inner))
            for sign, within, everywhere in [
                (1, np.setxor1d(inner, moved), after),
                (-1, inner, rows),
            ]:
                local = self._local(role, opened, tuple(inner), tuple(within), ring)
                lacking = max(load - choice.capacity[everywhere].sum(), 0)
                cost, short = cost + sign * local.cost, short + sign * max(local.short, lacking)
        return Estimate(cost, short)

    def score(self, opened: OpenSites, toggled: frozenset[str]) -> float:
        """The change as one figure, with a price on what would go short."""
        estimate = self.change(opened, toggled)
        missed = sum(
            self.errors.get(site, 0.0) * (1 if (site in opened) == (site in self.base) else -1)
            for site in sorted(toggled)
        )
        return estimate.cost + self.shortage * estimate.short + missed

    def by_road(self, opened: OpenSites, changes: list[frozenset[str]]) -> Array:
        """For each change: what `score` misses by not taking the vans' true cost, for the pieces
        that change hands. It takes road searches, so it is kept for the figures that are shown."""
        missed = np.zeros(len(changes))
        for role in (role for role in self.tiers if role[0] == "consolidation"):
            choice, (rows, before) = self.tiers[role].choice, self._standing(role, opened)
            moves = [np.empty((3, 0), np.intp)]
            for number, toggled in enumerate(changes):
                own = np.array([self.row[s] for s in toggled if self.role[s] == role], np.intp)
                if len(own) and len(rows) and len(left := np.setxor1d(rows, own)):
                    pieces, after = _new_homes(choice, before, own, left)
                    moves.append(np.array([np.full(len(pieces), number), pieces, after]))
            change, piece, after = np.hstack(moves)
            then, now = (
                choice.full_costs(piece, sites) - choice.serving(piece, sites)
                for sites in (after, before[piece])
            )
            passable = np.isfinite(then) & np.isfinite(now)
            missed += np.bincount(change[passable], then[passable] - now[passable], len(changes))
        return missed

    def correct(self, site: str, change: float) -> None:
        """Take in what changing one site of `base` alone adds to the planned objective."""
        if np.isfinite(change):
            missed = change - self.score(self.base, frozenset([site]))
            self.errors[site] = self.errors.get(site, 0.0) + missed

    def _find_standing(self, role: Role, opened: OpenSites) -> tuple[Index, Index]:
        """The rows of a tier's open sites, and the row of each client's nearest."""
        tier = self.tiers[role]
        rows = np.flatnonzero([site in opened for site in tier.ids])
        return rows, rows[tier.choice.nearest(rows)[1]] if len(rows) else rows

    def _local_cost(
        self,
        role: Role,
        opened: OpenSites,
        owners: tuple[int, ...],
        within: tuple[int, ...],
        ring: tuple[int, ...],
    ) -> Estimate:
        """Of the clients of `owners`, served from `within` or, with no capacity, the `ring`."""
        tier = self.tiers[role]
        choice, home = tier.choice, self._standing(role, opened)[1]
        clients = np.flatnonzero(np.isin(home, owners) & (tier.load > 0))
        unit, load = tier.unit_costs(np.array(within + ring, np.intp), clients), tier.load[clients]
        lost = (unit == NO_ROOM).all(axis=0)
        capacity = np.append(choice.capacity[list(within)], np.full(len(ring), np.inf))
        served = _least_cost(unit.compress(~lost, axis=1), load[~lost], capacity)
        return Estimate(float(choice.fixed[list(within)].sum() + served), float(load[lost].sum()))


def _new_homes(choice: Choice, before: Index, toggled: Index, left: Index) -> tuple[Index, Index]:
    """The clients whose nearest site changes, and the row of their new one."""
    opens = np.isin(toggled, left).any()
    clients = np.flatnonzero(np.isin(before, toggled) | opens)
    after = left[nearest(choice.clients[clients], choice.sites[left], 1.0)[1]]
    moved = after != before[clients]
    return clients[moved], after[moved]


def _least_cost(unit: Array, load: Array, capacity: Array) -> float:
    """The transportation problem's value, by coordinate ascent on the prices of room.

    That is a lower bound, close where clients are small, in a hundredth of a solver's time.
    `unit` is by site and client.
    """
    if not len(load):
        return 0.0
    capacity = capacity * max(load.sum() / capacity.sum(), 1)
    prices, priced = np.zeros(len(capacity)), unit.copy()
    for _ in range(SWEEPS if len(capacity) > 1 and capacity.min() < load.sum() else 0):
        before = prices.copy()
        full = np.bincount(priced.argmin(axis=0), load, len(capacity)) > capacity
        for site in np.flatnonzero(full):
            priced[site] = np.inf
            margin = priced.min(axis=0) - unit[site]
            drawn = np.flatnonzero(margin > 0)
            drawn = drawn[np.argsort(-margin[drawn], kind="stable")]
            last = np.searchsorted(np.cumsum(load[drawn]), capacity[site])
            prices[site] = margin[drawn[last]] if last < len(drawn) else 0.0
            priced[site] = unit[site] + prices[site]
        if np.array_equal(prices, before):
            break
    return float(load @ priced.min(axis=0) - prices[prices > 0] @ capacity[prices > 0])


def _tiers(instance: Instance, options: Options, base: OpenSites) -> dict[Role, PosedTier]:
    """All the options as candidates, under the parents and over the children of `base`."""
    everything, standing = with_sites(instance, options.sites), options.table(base)
    by_kind = {kind: sites.reset_index(drop=True) for kind, sites in standing.groupby("kind")}
    parents = {kind: by_kind[kind] for kind in PARENTS if kind in by_kind}
    nowhere, tiers = new_sites([], []), {}
    for (kind, network), listed in everything.listed.items():
        if listed.empty or kind == "hub":
            continue
        if kind == "consolidation":
            tier = consolidation_tier(everything, network, None, nowhere, parents)
        else:
            below = child_network(instance, kind)
            children = standing[
                (standing["kind"] == "consolidation") & (standing["network"] == below)
            ]
            if children.empty:
                continue
            home = nearest(instance.points, geo.points_of(children), 1.0)[1]
            parcels = np.zeros((2, len(children), 2))
            np.add.at(parcels.swapaxes(0, 1), home, instance.parcels(below).swapaxes(0, 1))
            children = children.reset_index(drop=True)
            tier = parent_tier(everything, kind, children, parcels, nowhere, by_kind.get("hub"))
        tiers[kind, network] = PosedTier(list(tier.candidates["id"]), tier.choice)
    return tiers
