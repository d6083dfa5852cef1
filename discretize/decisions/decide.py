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
from ..pricing.costing import Priced
from ..siting.instance import Instance
from ..siting.placement import place_on
from .appraisal import appraise
from .designing import OUT_OF_REACH, complete_tiers, place_loosely, share_out_of_reach
from .new_places import promising_sites
from .open_sites import OpenSites, Operation, Price, operate, priced_layout
from .options import Options, gather_options, renumbered
from .search import Pricer, best_sites
from .worth import change_table, without_regrets, worths

STEP = "Weighing the changes"


@dataclass(frozen=True)
class Decided:
    inputs: Inputs  # with the demand that is served
    layout: Layout
    unserved: dict[str, Any] = field(default_factory=dict)
    changes: pd.DataFrame = field(default_factory=pd.DataFrame)
    appraisal: dict[str, Any] = field(default_factory=dict)
    priced: Priced | None = None  # the layout's final pricing, if that was made on the way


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
        self.limited = instance.inputs.scenario.sites.max_changes is not None
        options = gather_options(instance, free.terminals)
        self.free = options.find(free.terminals)
        designed = frozenset(s for s in self.free if options.kind[s] not in options.listed_kinds)
        self.today = options.today | designed
        if self.limited:
            promising = promising_sites(instance, options.table(self.today))
            options = gather_options(instance, free.terminals, promising)
        self.pricer = pricer = Pricer(instance, options)
        self.free_operation = self._better_than_afresh(free) if fits else None
        self.objection = self._objection() if options.changes(self.free) else ""
        """Why today's list is not to be priced as a network, if it is not."""
        if options.changes(self.free) and not self.objection:
            self.today = self._completed(self.today)
        pricer.most_stranded = pricer.price(self.free).stranded
        if self.limited:
            pricer.most_stranded = max(pricer.most_stranded, self._today().stranded)

    @property
    def options(self) -> Options:
        return self.pricer.options

    def choose(self) -> OpenSites:
        """The sites to have, without any decision that does not pay."""
        options, pricer = self.options, self.pricer
        if self.limited:
            opened = best_sites(pricer, [self.today, self.free], options.changeable)
            if np.isinf(pricer.value(opened)):
                raise self._too_few_changes()
            if opened not in (self.today, self.free):
                opened = self._completed(opened)
        elif not self.fits:
            opened = best_sites(pricer, [self.free], options.movable)
            if reason := pricer.price(opened).reason:
                raise InputError(reason)
        elif options.scenario.sites.method == "centroid":
            return self.free
        else:
            opened = self.free if self.objection else min(self.free, self.today, key=pricer.rank)
        return without_regrets(pricer, opened)

    def conclude(self, opened: OpenSites) -> Decided:
        """The layout of these sites, with its changes and what they save."""
        options = self.options
        sites = options.table(opened)
        operation = self.free_operation if opened == self.free else None
        if operation is None:
            sites = renumbered(self.instance, sites)
            operation = operate(self.instance, sites)
        decided = Decided(operation.inputs, operation.layout, operation.unserved)
        if operation is self.free_operation and self.instance.is_settled:
            decided = replace(decided, priced=operation.priced)
        if not options.today:
            return decided
        changes = change_table(options, opened, worths(self.pricer, opened))
        renamed = sites.set_axis(options.table(opened)["id"])  # the rows are in the same order
        changes = changes.assign(
            name=changes["id"].map(renamed["name"]).fillna(changes["name"]),
            id=changes["id"].map(renamed["id"]).fillna(changes["id"]),
            move=changes["move"].map(renamed["id"]).fillna(changes["move"]),
        ).astype(dict.fromkeys(["name", "id", "move"], "str"))
        plan = operation.price
        today = self._today() if options.changes(opened) else plan
        return replace(decided, changes=changes, appraisal=appraise(options, opened, plan, today))

    def _objection(self) -> str:
        far = share_out_of_reach(self.instance, self.options.table(self.options.today))
        if far <= OUT_OF_REACH:
            return ""
        return (
            f"Its vans could not reach {far:.0%} of the parcels within vehicles.van.max_hours, "
            "so the list is taken to be only a part of a network."
        )

    def _today(self) -> Price:
        if self.objection:
            return Price(np.inf, reason=self.objection)
        return self.pricer.price(self.today)

    def _better_than_afresh(self, free: Layout) -> Operation | None:
        """The search's own layout of its sites, unless pricing them afresh does better."""
        own = priced_layout(self.instance, free, final=self.instance.is_settled)
        if not self.instance.is_settled:
            afresh = self.pricer.price(self.free)
            worse = (own.stranded, own.price.objective) > (afresh.stranded, afresh.objective)
            if worse and not afresh.reason:
                return None
        self.pricer.known[self.free] = own.price
        return own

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
        pricer.widen(gather_options(self.instance, options.sites, designed))
        other = frozenset(given["id"]) | pricer.options.find(designed)
        return min(opened, other, key=lambda one: (pricer.price(one).objective, one != opened))

    def _too_few_changes(self) -> InputError:
        most, needed = self.options.scenario.sites.max_changes, len(self.options.changes(self.free))
        reason = self.pricer.price(self.today).reason
        cure = ", or set service.unserved_cost to plan with a shortfall" if reason else ""
        reason = reason or "it is not what sites.count or sites.hub asks for."
        return InputError(
            f"sites.max_changes is {most}, and no network that keeps the limits was found within "
            f"{counted(most or 0, 'change')} of today's. Raise it ({needed:,} are enough){cure}. "
            f"Today's network: {reason}"
        )
