"""Layouts with their planned cost, by which the search's proposals are judged."""

from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from ...data.errors import InputError
from ..layout import Layout
from ..pricing.costing import Priced, price_network
from .arrangement import Arrangement, lay_out, needlessly_far
from .candidates import daily_change_cost
from .instance import Instance
from .parents.links import without
from .parents.moves import reattach
from .parents.roles import asked_count


@dataclass(frozen=True)
class Offer:
    """Nothing is worked out before it is asked for, nor again if `like` has it already."""

    instance: Instance
    arrangement: Arrangement
    like: "Offer | None" = None  # one with the same consolidation terminals

    @cached_property
    def layout(self) -> Layout:
        known = None if self.like is None else self.like.layout.assignments
        return lay_out(self.instance, self.arrangement, known)

    @cached_property
    def priced(self) -> Priced | None:
        """None if the parcels cannot all be carried."""
        like, vans = self.like, None
        if like is not None and "priced" in vars(like) and like.priced is not None:
            if like.layout.terminals.equals(self.layout.terminals):
                return like.priced
            vans = like.priced.vans
        try:
            return price_network(self.layout, self.instance.inputs, self.instance.fleets, vans=vans)
        except InputError:
            return None

    @cached_property
    def cost(self) -> float:
        inputs = self.instance.inputs
        changes = daily_change_cost(self.layout.terminals, inputs.sites, inputs.scenario)
        return np.inf if self.priced is None else self.priced.objective + changes

    @cached_property
    def stranded(self) -> int:
        """Consolidation terminals too far from their airport."""
        return len(needlessly_far(self.instance, self.layout.terminals))

    def keeps_radius_like(self, other: "Offer") -> bool:
        return "airport" not in other.arrangement.parents or self.stranded <= other.stranded


def tried(
    instance: Instance, base: Offer, change: Callable[[Instance, Arrangement], Arrangement]
) -> Offer:
    """The changed arrangement; or the base, if the change cannot keep the limits."""
    try:
        changed = change(instance, base.arrangement)
    except InputError:
        return base
    if changed is base.arrangement:
        return base
    same = changed.consolidation is base.arrangement.consolidation
    return Offer(instance, changed, base if same else None)


def cheapest(first: Offer, *others: Offer) -> Offer:
    """Of those that strand no more terminals than the first, each without its idle parents."""
    allowed = [offer for offer in others if offer is not first and offer.keeps_radius_like(first)]
    if not allowed:
        return first
    return min([first, *map(trimmed, allowed)], key=lambda offer: offer.cost)


def trimmed(offer: Offer) -> Offer:
    """Without the parents and hubs that no path passes, unless the user asks for them."""
    if not offer.instance.inputs.scenario.paths.shortcuts or offer.priced is None:
        return offer
    idle = offer.priced.terminals[["delivered", "picked_up"]].sum(axis=1) < 1e-6
    terminals = offer.layout.terminals
    idle &= terminals["status"] != "fixed"

    def without_idle(instance: Instance, standing: Arrangement) -> Arrangement:
        inputs, left = instance.inputs, standing
        for kind in ("airport", "breakbulk", "hub"):
            busy = ~idle[terminals["kind"] == kind].to_numpy()
            if busy.all() or asked_count(inputs.scenario, kind) or (kind == "hub" and inputs.hubs):
                continue
            if kind == "hub" and left.hub is not None:
                left = replace(left, hub=left.hub[busy] if busy.any() else None)
            elif busy.any():
                fewer = replace(left.parents[kind], sites=left.parents[kind].sites[busy])
                left = replace(left, parents=left.parents | {kind: fewer})
            else:
                left = without(left, kind)
        return standing if left is standing else reattach(instance, left)

    return min(offer, tried(offer.instance, offer, without_idle), key=lambda one: one.cost)
