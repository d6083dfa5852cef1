"""Merging: existing networks as they stand, integrated on their own terminals, and redesigned."""

from collections.abc import Sequence
from dataclasses import replace
from pathlib import Path

import pandas as pd

from ...data.errors import InputError
from ...data.scenario.settings import Scenario
from ...data.terms import SERVICES
from ...data.wording import some
from ...discretize.network import Network
from ..plan import load_network
from .cases import Case, Labels, Shelf, with_changes

BEFORE, MERGED, FRESH = "before", "merged", "fresh"
NO_SITES = {"sites.file": None, "sites.status": "fixed", "sites.allow_new": True}


class Merger:
    """The networks to merge: plan folders, tables of sites, or some of each."""

    def __init__(self, paths: Sequence[str | Path]) -> None:
        self._paths = [Path(path) for path in paths]
        if len({path.resolve() for path in self._paths}) < len(paths):
            raise InputError("The same network is given twice to merge. Give each once.")
        self._plans: list[Network] = [load_network(path) for path in self._paths if path.is_dir()]
        self._inherited = False
        self.warnings: list[str] = []

    def scenario(self) -> Scenario:
        """The scenario to use where none is given: that of the plans, fully integrated."""
        if len(self._plans) < len(self._paths):
            return Scenario()
        self._inherited = True
        volumes = {
            f"demand.{service}": sum(getattr(plan.scenario.demand, service) for plan in self._plans)
            for service in SERVICES
        }
        free = {f"sites.count.{kind}": None for kind in ("consolidation", "airport", "breakbulk")}
        return self._plans[0].scenario.replace(volumes | free | NO_SITES | {"strategy": "full"})

    def cases(self, labels: Labels, scenario: Scenario, shelf: Shelf) -> list[Case]:
        fresh = scenario.replace(NO_SITES)
        self._check_zones(len(shelf.sources(fresh).zones))
        listed = [
            with_changes(
                scenario,
                {"sites.file": str(path), "sites.status": "optional", "sites.allow_new": False},
            )
            for path in self._paths
        ]
        sites = self._joined([shelf.sources(one).sites for one in listed])
        sources = replace(shelf.sources(listed[0]), sites=sites)
        for one in listed[1:]:
            found = shelf.sources(one).journal.warnings
            self.warnings += [text for text in found if text not in sources.journal.warnings]
        cases = [
            Case(labels | {"design": MERGED}, listed[0], sources),
            Case(labels | {"design": FRESH}, fresh, shelf.sources(fresh)),
        ]
        if strategy := self._strategy_before(sites):
            free = dict.fromkeys(
                f"sites.count.{kind}" for kind in scenario.sites.count.model_dump()
            )
            standing = listed[0].replace({"strategy": strategy, "sites.status": "fixed"} | free)
            fixed = replace(sources, sites=sites.assign(status="fixed"))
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
        tables = [_existing(table, path) for table, path in zip(tables, self._paths, strict=True)]
        if pd.concat(tables)["id"].str.casefold().duplicated().any():
            owners = [path.resolve().stem for path in self._paths]
            if len(set(owners)) < len(owners):
                owners = [str(number) for number in range(1, len(owners) + 1)]
            tables = [
                table.assign(id=f"{owner}:" + table["id"])
                for owner, table in zip(owners, tables, strict=True)
            ]
        sites = pd.concat(tables).sort_values("id", ignore_index=True)
        if len(hubs := sites["id"][(sites["kind"] == "hub") & (sites["status"] == "fixed")]) > 1:
            raise InputError(
                f"The hubs {some(hubs)} must both stay, but a merged network has one air hub. "
                'Mark at least one as "optional".'
            )
        return sites

    def _strategy_before(self, sites: pd.DataFrame) -> str | None:
        """How the networks run today, where that can be told."""
        if len(self._paths) == len(self._plans) == 1:
            return self._plans[0].scenario.strategy
        networks = set(sites.loc[sites["kind"] == "consolidation", "network"])
        if networks == {"air", "ground"} and (sites["kind"] == "hub").sum() <= 1:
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
    if len(upper) != 1:
        return sites
    network = "air" if upper == {"airport"} else "ground"
    return sites.assign(network=sites["network"].where(sites["network"] != "both", network))
