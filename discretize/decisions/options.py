"""The sites that a study may choose among, and what changing each of them costs once."""

from collections.abc import Iterable, Iterator
from dataclasses import dataclass
from functools import cached_property
from itertools import combinations

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from ...data import geo
from ...data.scenario.settings import Scenario
from ...data.terms import KINDS, Array
from ..siting.candidates import COLUMNS, one_off_costs
from ..siting.instance import SAME_PLACE, Instance
from ..siting.naming import reserved_ids, terminal_ids, unique_names
from ..siting.parents.roles import asked_count
from ..siting.tiers import site_names
from .open_sites import OpenSites

STANDING = ("fixed", "optional")  # the statuses of today's network
PARTNERS = 2  # closed sites that each open one may move to
PLACE = ["kind", "network", "lat", "lon"]


@dataclass(frozen=True)
class Options:
    """Only the kinds of terminal that stand today are `listed_kinds`, and have changes.

    The other tiers are designed for today's network and for the plan alike, at no one-off cost.
    """

    sites: pd.DataFrame  # a table of sites with `kind` and `network`; each has an id
    scenario: Scenario
    complete: bool = False  # today's network is known whole, so that every kind has changes
    named_hubs: OpenSites = frozenset()  # by sites.hub, so they must stand

    @cached_property
    def today(self) -> OpenSites:
        return frozenset(self.sites["id"][self.sites["status"].isin(STANDING)])

    @cached_property
    def kind(self) -> dict[str, str]:
        return dict(zip(self.sites["id"], self.sites["kind"], strict=True))

    @cached_property
    def tiers(self) -> list[tuple[NDArray[np.str_], Array]]:
        """The ids and the places of the sites of each kind and network."""
        groups = self.sites.groupby(["kind", "network"])
        return [(tier["id"].to_numpy(str), geo.points_of(tier)) for _, tier in groups]

    @cached_property
    def listed_kinds(self) -> frozenset[str]:
        return frozenset(KINDS if self.complete else (self.kind[site] for site in self.today))

    @cached_property
    def movable(self) -> list[str]:
        """The sites that may open or close, in the table's order."""
        return list(self.sites["id"][self.sites["status"] != "fixed"])

    @cached_property
    def changeable(self) -> list[str]:
        """Those of them whose opening or closing counts as a change."""
        return [site for site in self.movable if self.kind[site] in self.listed_kinds]

    @cached_property
    def one_off(self) -> dict[str, float]:
        """By id: the cost of closing a site that stands today, or of opening any other."""
        costs = dict.fromkeys(self.sites["id"], 0.0)
        for kind in self.listed_kinds:
            sites = self.sites[self.sites["kind"] == kind].replace(
                {"status": {"fixed": "optional"}}
            )
            opening, closing = one_off_costs(sites, kind, self.scenario)
            costs |= zip(sites["id"], (opening + closing).tolist(), strict=True)
        return costs

    def table(self, opened: Iterable[str]) -> pd.DataFrame:
        return self.sites[self.sites["id"].isin(list(opened))].reset_index(drop=True)

    def changes(self, opened: OpenSites) -> frozenset[str]:
        return frozenset(s for s in opened ^ self.today if self.kind[s] in self.listed_kinds)

    def one_off_cost(self, sites: Iterable[str]) -> float:
        return sum(self.one_off[site] for site in sorted(sites))

    def spread_cost(self, opened: OpenSites) -> float:
        """The one-off cost of getting there from today, as a cost a day of equal present value."""
        return self.one_off_cost(self.changes(opened)) / self.scenario.finance.present_days

    def faults(self, opened: OpenSites) -> int:
        """How many sites too many or too few these are for `sites.count` and `sites.hub`."""
        wrong = len(self.named_hubs - opened)
        for kind, (fewest, most) in self._counts.items():
            count = sum(self.kind[site] == kind for site in opened)
            wrong += max(fewest - count, count - most, 0)
        return wrong

    @cached_property
    def _counts(self) -> dict[str, tuple[int, int]]:
        """The fewest and the most of each kind. A default count only limits what is added."""
        limits = {}
        for kind, count in self.scenario.sites.count.model_dump(exclude_none=True).items():
            if kind not in self.kind.values():
                continue
            given = sum(self.kind[site] == kind for site in self.today | self.named_hubs)
            asked = asked_count(self.scenario, kind) is not None
            limits[kind] = (count, count) if asked else (0, max(count, given))
        return limits

    def within_limit(self, opened: OpenSites) -> bool:
        most = self.scenario.sites.max_changes
        return most is None or len(self.changes(opened)) <= most

    def allows(self, opened: OpenSites) -> bool:
        return self.within_limit(opened) and not self.faults(opened)

    def every_choice(self, start: OpenSites, movable: list[str]) -> Iterator[OpenSites]:
        """Each way to change some of these sites from `start`, the fewest changes first."""
        most = self.scenario.sites.max_changes
        for count in range(min(len(movable), len(movable) if most is None else most) + 1):
            for changed in combinations(movable, count):
                yield start ^ frozenset(changed)

    def steps(self, opened: OpenSites, movable: list[str]) -> list[frozenset[str]]:
        """Each of these sites alone, and each that is open with the closed ones nearest to it."""
        steps = [frozenset([site]) for site in movable]
        for ids, points in self.tiers:
            free, standing = np.isin(ids, movable), np.isin(ids, list(opened))
            leaving, entering = ids[free & standing].tolist(), ids[free & ~standing].tolist()
            gaps = geo.distance_matrix(points[free & standing], points[free & ~standing], 1.0)
            pairs = {
                (row, column)
                for row, near in enumerate(np.argsort(gaps, axis=1, kind="stable")[:, :PARTNERS])
                for column in near
            }
            if leaving:
                pairs |= {(row, column) for column, row in enumerate(gaps.argmin(axis=0))}
            steps += [frozenset([leaving[row], entering[column]]) for row, column in sorted(pairs)]
        return steps

    def find(self, terminals: pd.DataFrame) -> OpenSites:
        """The ids here of a layout's terminals. New ones are known by their place."""
        new = terminals["status"] == "new"
        found = terminals.loc[new, PLACE].merge(self.sites[self.sites["status"] == "new"], on=PLACE)
        return frozenset([*terminals["id"][~new], *found["id"]])


def gather_options(instance: Instance, *proposed: pd.DataFrame) -> Options:
    """The listed sites, and the new ones in these tables. The first table's keep their ids."""
    tables = [
        sites.assign(kind=kind, network=network)
        for (kind, network), sites in instance.listed.items()
    ]
    for number, terminals in enumerate(proposed):
        new = pd.DataFrame(terminals[terminals["status"] == "new"])
        tables.append(new.assign(id=None) if number else new)
    columns = [*COLUMNS, "kind", "network"]
    text = {"id": object, "name": object, "status": object, "kind": object, "network": object}
    sites = pd.concat([one.reindex(columns=columns).astype(text) for one in tables])
    again = (sites["status"] == "new").to_numpy() & sites.duplicated([*PLACE, "status"]).to_numpy()
    order = np.argsort(sites["kind"].map(KINDS.index).to_numpy(), kind="stable")
    sites = sites.iloc[order[~again[order]]].reset_index(drop=True)
    sites = _named(instance, sites)
    return Options(sites, instance.inputs.scenario, named_hubs=_named_hubs(instance, sites))


def renumbered(instance: Instance, sites: pd.DataFrame) -> pd.DataFrame:
    """These sites, with the new ones numbered afresh in the table's order and named again."""
    new = sites["status"] == "new"
    numbered = sites["name"].str.replace(r" \(\d+\)$", "", regex=True)
    return _named(
        instance, sites.assign(id=sites["id"].mask(new), name=numbered.where(new, sites["name"]))
    )


def _named_hubs(instance: Instance, sites: pd.DataFrame) -> OpenSites:
    hubs = sites[sites["kind"] == "hub"]
    at_place = [
        hubs["id"][geo.distance(geo.points_of(hubs), geo.unit_vectors(lat, lon), 1.0) <= SAME_PLACE]
        for _, lat, lon in instance.inputs.hubs
    ]
    return frozenset(ids.iloc[0] for ids in at_place if len(ids))


def _named(instance: Instance, sites: pd.DataFrame) -> pd.DataFrame:
    sites["id"] = terminal_ids(sites, reserved_ids(instance.inputs))
    sites["name"] = site_names(instance, sites)
    sites["name"] = unique_names(sites)
    return sites
