"""Layouts with their planned cost, by which the search's proposals are judged."""

from collections.abc import Callable
from dataclasses import dataclass
from functools import cached_property

from ...data.errors import InputError
from ..layout import Layout
from ..pricing.costing import price_network
from .arrangement import Arrangement, beyond_radius, lay_out
from .candidates import daily_change_cost
from .instance import Instance


@dataclass(frozen=True)
class Offer:
    """Nothing is worked out before it is asked for."""

    instance: Instance
    arrangement: Arrangement

    @cached_property
    def layout(self) -> Layout:
        return lay_out(self.instance, self.arrangement)

    @cached_property
    def cost(self) -> float:
        inputs = self.instance.inputs
        changes = daily_change_cost(self.layout.terminals, inputs.sites, inputs.scenario)
        return price_network(self.layout, inputs, self.instance.fleets).objective + changes

    @cached_property
    def stranded(self) -> int:
        """Consolidation terminals too far from their airport."""
        return len(beyond_radius(self.instance, self.layout.terminals))


def tried(
    instance: Instance, base: Offer, change: Callable[[Instance, Arrangement], Arrangement]
) -> Offer:
    """The changed arrangement; or the base, if the change cannot keep the limits."""
    try:
        return priced_offer(instance, change(instance, base.arrangement))
    except InputError:
        return base


def priced_offer(instance: Instance, arrangement: Arrangement) -> Offer:
    return Offer(instance, arrangement)


def cheapest(first: Offer, *others: Offer) -> Offer:
    """Of those that strand no more terminals than the first."""
    allowed = [offer for offer in (first, *others) if offer.stranded <= first.stranded]
    return min(allowed, key=lambda offer: offer.cost)
