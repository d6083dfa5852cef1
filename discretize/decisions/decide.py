"""Terminals placed with today's network in view: its changes limited, weighed and appraised."""

from dataclasses import dataclass, field, replace
from typing import Any

import numpy as np
import pandas as pd

from ...data.errors import InputError
from ...data.inputs import Inputs
from ...data.terms import Progress, no_progress
from ...data.wording import counted
from ..layout import Layout
from ..siting.instance import Instance
from ..siting.placement import place_on
from .appraisal import appraise
from .designing import OUT_OF_REACH, complete_tiers, place_loosely, share_out_of_reach
from .new_places import promising_sites
from .open_sites import OpenSites, Operation, Price, operate, priced_layout
from .options import Options, gather_options, renumbered
from .search import Pricer, best_sites
from .worth import change_table, without_regrets

STEP = "Weighing the changes"


@dataclass(frozen=True)
class Decided:
    inputs: Inputs  # with the demand that is served
    layout: Layout
    unserved: dict[str, Any] = field(default_factory=dict)
    changes: pd.DataFrame = field(default_factory=pd.DataFrame)
    appraisal: dict[str, Any] = field(default_factory=dict)


def decide(instance: Instance, progress: Progress = no_progress) -> Decided:
    """The terminals to have, and what that changes. Without a listed network nothing does."""
    scenario, today = instance.inputs.scenario, gather_options(instance).today
    if scenario.sites.max_changes is not None and not today:
        raise InputError(
            "sites.max_changes counts changes to today's network, and no such network is listed. "
            'Give sites.file sites whose status is "optional" or "fixed", or leave the key out.'
        )
    free, fits = free_layout(instance, progress)
    if fits and not today:
        return Decided(instance.inputs, free)
    progress(STEP, 0, 3)
    review = Review(instance, free, fits)
    progress(STEP, 1, 3)
    opened = review.choose()
    progress(STEP, 2, 3)
    decided = review.conclude(opened)
    progress(STEP, 3, 3)
    return decided


def free_layout(instance: Instance, progress: Progress = no_progress) -> tuple[Layout, bool]:
    """The layout for any number of changes, and whether it keeps the limits."""
    try:
        return place_on(instance, progress), True
    except InputError:
        if instance.inputs.scenario.service.unserved_cost is None:
            raise
    return place_loosely(instance, progress), False


class Review:
    """Today's network, the free layout, and the sets of sites between them."""

    def __init__(self, instance: Instance, free: Layout, fits: bool) -> None:
        self.instance, self.fits = instance, fits
        listed = gather_options(instance, free.terminals)
        self.free = listed.find(free.terminals)
        self.limited = instance.inputs.scenario.sites.max_changes is not None
        standing = listed.table(listed.today)
        designed = frozenset(s for s in self.free if listed.kind[s] not in listed.listed_kinds)
        extra = [promising_sites(instance, listed.table(listed.today | designed))] * self.limited
        self.pricer = Pricer(instance, gather_options(instance, free.terminals, *extra))
        self.today, self.objection = listed.today | designed, ""
        self.operations: dict[OpenSites, Operation] = {}
        if fits:
            self._offer(self.free, priced_layout(instance, free))
        if (
            listed.changes(self.free)
            and (far := share_out_of_reach(instance, standing)) > OUT_OF_REACH
        ):
            self.objection = (
                f"Its vans could not reach {far:.0%} of the parcels within vehicles.van.max_hours, "
                "so the list is taken to be only a part of a network."
            )
        elif designed and listed.changes(self.free):
            self.today = self._completed(self.today)
        self.pricer.most_stranded = self.pricer.price(self.free).stranded
        if not self.objection:
            self.pricer.most_stranded = max(
                self.pricer.most_stranded, self._today().stranded * self.limited
            )

    @property
    def options(self) -> Options:
        return self.pricer.options

    def choose(self) -> OpenSites:
        options, pricer = self.options, self.pricer
        if self.limited:
            opened = best_sites(pricer, [self.today, self.free], options.changeable)
            if np.isinf(pricer.value(opened)):
                raise self._too_few_changes()
            return opened if opened in (self.today, self.free) else self._completed(opened)
        if not self.fits:
            opened = best_sites(pricer, [self.free], options.movable)
            if reason := pricer.price(opened).reason:
                raise InputError(reason)
            return opened
        if self.objection or options.scenario.sites.method == "centroid":
            return self.free
        return min(self.free, self.today, key=pricer.rank)

    def conclude(self, opened: OpenSites) -> Decided:
        """The layout of these sites, less any decision that does not pay, with its changes."""
        options, pricer = self.options, self.pricer
        as_they_are = options.scenario.sites.method == "centroid" and not self.limited
        opened, found = without_regrets(pricer, opened, undo=not as_they_are)
        sites = options.table(opened)
        operation = self.operations.get(opened)
        if operation is None:
            sites = renumbered(self.instance, sites)
            operation = operate(self.instance, sites)
        decided = Decided(operation.inputs, operation.layout, operation.unserved)
        if not options.today:
            return decided
        changes = change_table(options, opened, found)
        new = changes["status"] == "new"
        for column in ("name", "id"):  # `sites` has the rows of `opened`, in their order
            final = dict(zip(options.table(opened)["id"], sites[column], strict=True))
            changes.loc[new, column] = changes["id"][new].map(final)
        plan = operation.price
        today = self._today() if options.changes(opened) else plan
        return replace(decided, changes=changes, appraisal=appraise(options, opened, plan, today))

    def _today(self) -> Price:
        return (
            Price(np.inf, reason=self.objection)
            if self.objection
            else self.pricer.price(self.today)
        )

    def _offer(self, opened: OpenSites, operation: Operation) -> None:
        """Keep the search's own layout of some sites, unless pricing them afresh does better."""
        again = self.pricer.price(opened)
        if (operation.stranded, operation.price.objective) <= (
            again.stranded,
            again.objective,
        ) or again.reason:
            self.operations[opened], self.pricer.known[opened] = operation, operation.price

    def _completed(self, opened: OpenSites) -> OpenSites:
        """These sites, with the tiers that are not listed designed for them if that does better."""
        options, pricer = self.options, self.pricer
        sites = options.table(opened)
        given = sites[sites["kind"].isin(options.listed_kinds)]
        if len(given) == len(sites):
            return opened
        try:
            terminals = complete_tiers(self.instance, given).terminals
        except InputError:
            return opened
        designed = terminals[~terminals["kind"].isin(options.listed_kinds)]
        pricer.options = gather_options(self.instance, options.sites, designed)
        other = frozenset(given["id"]) | pricer.options.find(designed)
        return min(opened, other, key=lambda one: (pricer.price(one).objective, one != opened))

    def _too_few_changes(self) -> InputError:
        most, needed = self.options.scenario.sites.max_changes, len(self.options.changes(self.free))
        reason = self.pricer.price(self.today).reason
        cure = ", or set service.unserved_cost to plan with a shortfall" * bool(reason)
        return InputError(
            f"sites.max_changes is {most}, and no network that keeps the limits was found within "
            f"{counted(most or 0, 'change')} of today's. Raise it ({needed:,} are enough){cure}. "
            f"Today's network: {reason or 'it has other counts than sites.count asks for.'}"
        )
