"""Merging: existing networks as they stand, integrated on their own terminals, and redesigned."""

from collections.abc import Sequence
from dataclasses import replace
from pathlib import Path
from typing import Any

import pandas as pd

from ...data.errors import InputError
from ...data.journal import Journal
from ...data.scenario.settings import Scenario
from ...data.terms import KINDS, PARENTS, SERVICES
from ...data.travel.site_table import read_lanes
from ...discretize.network import Network
from ..plan import load_network
from ..workers.content import Shared
from .cases import Case, Labels, Shelf, with_changes

BEFORE, MERGED, FRESH = "before", "merged", "fresh"
NO_SITES = {
    "sites.file": None,
    "sites.status": "fixed",
    "sites.allow_new": True,
    "sites.max_changes": None,
    "travel.table": None,  # its rows name listed sites
}


class Merger:
    """The networks to merge: plan folders, tables of sites, or some of each."""

    def __init__(self, paths: Sequence[str | Path]) -> None:
        self.paths = [Path(path) for path in paths]
        if len({path.resolve() for path in self.paths}) < len(paths):
            raise InputError("The same network is given twice to merge. Give each once.")
        self._plans: list[Network] = [load_network(path) for path in self.paths if path.is_dir()]
        self._inherited = False
        self.warnings: list[str] = []

    def scenario(self) -> Scenario:
        """The scenario to use where none is given: that of the plans, fully integrated."""
        if len(self._plans) < len(self.paths):
            return Scenario()
        self._inherited = True
        volumes = {
            f"demand.{service}": sum(getattr(plan.scenario.demand, service) for plan in self._plans)
            for service in SERVICES
        }
        first, counts = self._plans[0].scenario, {}
        for kind in ("consolidation", *PARENTS):  # a kind that every plan forbids stays forbidden
            forbidden = all(getattr(one.scenario.sites.count, kind) == 0 for one in self._plans)
            counts[f"sites.count.{kind}"] = 0 if forbidden else None
        kept = {"strategy": "full", "travel.table": first.travel.table}
        return first.replace(volumes | counts | self._hub_settings() | NO_SITES | kept)

    def _hub_settings(self) -> dict[str, Any]:
        """Those of the one plan that has hubs. Where several have, none is named."""
        flying = [plan.scenario for plan in self._plans if plan.counts["planned"]["hub"]]
        if not flying:
            return {}
        if len(flying) == 1:
            return {"sites.hub": flying[0].sites.hub, "sites.count.hub": flying[0].sites.count.hub}
        counts = [scenario.sites.count.hub for scenario in flying]
        return {"sites.hub": "auto", "sites.count.hub": max(c or 0 for c in counts) or None}

    def cases(self, labels: Labels, scenario: Scenario, shelf: Shelf) -> list[Case]:
        fresh = scenario.replace(NO_SITES)
        self._check_zones(len(shelf.sources(fresh).value.zones))
        listed = [
            with_changes(
                scenario,
                {"sites.file": str(path), "sites.status": "optional", "sites.allow_new": False},
            )
            for path in self.paths
        ]
        read = [shelf.sources(one.replace({"travel.table": None})).value for one in listed]
        sites = self._joined([one.sites for one in read])
        sources = replace(read[0], sites=sites)
        if scenario.travel.table is not None:  # its rows may name the sites of any carrier
            every, journal = pd.concat([sites, *(one.sites for one in read)]), Journal()
            lanes = read_lanes(scenario, every, sources.airports, journal)
            sources = replace(sources, roads=replace(sources.roads, lanes=lanes))
            self.warnings += [*journal.warnings, *journal.notes]
        for one in read[1:]:
            found = one.journal.warnings
            self.warnings += [text for text in found if text not in sources.journal.warnings]
        cases = [
            Case(labels | {"design": MERGED}, listed[0], Shared(sources)),
            Case(labels | {"design": FRESH}, fresh, shelf.sources(fresh)),
        ]
        if strategy := self._strategy_before(sites):
            as_it_is = {"strategy": strategy, "sites.status": "fixed", "sites.hub": "auto"}
            counts = {
                f"sites.count.{kind}": None
                for kind in KINDS
                if getattr(scenario.sites.count, kind) != 0 or (sites["kind"] == kind).any()
            }
            standing = listed[0].replace(as_it_is | counts)
            fixed = Shared(replace(sources, sites=sites.assign(status="fixed")))
            cases.insert(0, Case(labels | {"design": BEFORE}, standing, fixed))
        return cases

    def _check_zones(self, zones: int) -> None:
        planned = len(self._plans[0].zones) if self._plans else zones
        if planned == zones:
            return
        differ = f"The plan to merge was made for {planned:,} zones, and this demand has {zones:,}."
        if self._inherited:
            raise InputError(f"{differ} Give the plan's demand table, or a scenario of your own.")
        self.warnings.append(differ)

    def _joined(self, tables: list[pd.DataFrame]) -> pd.DataFrame:
        """The terminals that exist, under ids that tell their carriers apart."""
        tables = [_existing(table, path) for table, path in zip(tables, self.paths, strict=True)]
        if pd.concat(tables)["id"].str.casefold().duplicated().any():
            owners = [path.resolve().stem for path in self.paths]
            if len(set(owners)) < len(owners):
                owners = [str(number) for number in range(1, len(owners) + 1)]
            tables = [
                table.assign(id=f"{owner}:" + table["id"])
                for owner, table in zip(owners, tables, strict=True)
            ]
        return pd.concat(tables).sort_values("id", ignore_index=True)

    def _strategy_before(self, sites: pd.DataFrame) -> str | None:
        """How the networks run today, where that can be told."""
        if len(self.paths) == len(self._plans) == 1:
            return self._plans[0].scenario.strategy
        networks = set(sites.loc[sites["kind"] == "consolidation", "network"])
        if networks == {"air", "ground"}:
            return "none"
        self.warnings.append(
            "The cost before merging is not known: it can be priced only for one express and one "
            'deferred network. If these are, give each consolidation terminal the network "air" or '
            '"ground". If both carriers handle the same service, plan each on its own demand.'
        )
        return None


def closures(sites: pd.DataFrame, terminals: pd.DataFrame) -> pd.DataFrame:
    """The existing terminals, and whether each `closes` in the merged network."""
    table = sites[["id", "name", "kind", "network", "lat", "lon"]]
    return table.assign(closes=~table["id"].isin(terminals["id"]))


def _existing(sites: pd.DataFrame, path: Path) -> pd.DataFrame:
    """One carrier's terminals: all of a plan's, and those of a table that are not candidates."""
    sites = sites.assign(status="optional") if path.is_dir() else sites
    sites = sites[sites["status"] != "candidate"]
    if sites.empty:
        raise InputError(f"{path} lists no terminal that exists, so there is none to merge.")
    # A carrier with airports and no breakbulks is an air network, and the reverse a ground one.
    upper = set(sites["kind"]) & {"airport", "breakbulk"}
    if len(upper) != 1 or path.is_dir():  # a plan says which it is, and may truck its express
        return sites
    network = "air" if upper == {"airport"} else "ground"
    return sites.assign(network=sites["network"].where(sites["network"] != "both", network))
