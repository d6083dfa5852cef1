"""Layouts with their planned cost, by which the search's proposals are judged."""

from collections.abc import Callable
from dataclasses import dataclass

from ...data.errors import InputError
from ..layout import Layout
from ..pricing.costing import price_network
from .arrangement import Arrangement, beyond_radius, lay_out
from .instance import Instance


@dataclass(frozen=True)
class Offer:
    arrangement: Arrangement
    layout: Layout
    cost: float
    stranded: int  # consolidation terminals too far from their airport


def tried(
    instance: Instance, base: Offer, change: Callable[[Instance, Arrangement], Arrangement]
) -> Offer:
    """The changed arrangement, priced; or the base, if the change cannot keep the limits."""
    try:
        return priced_offer(instance, change(instance, base.arrangement))
    except InputError:
        return base


def priced_offer(instance: Instance, arrangement: Arrangement) -> Offer:
    layout = lay_out(instance, arrangement)
    cost = price_network(layout, instance.inputs, instance.fleets).objective
    return Offer(arrangement, layout, cost, len(beyond_radius(instance, layout.terminals)))


def cheapest(first: Offer, *others: Offer) -> Offer:
    """Of those that strand no more terminals than the first."""
    allowed = [offer for offer in (first, *others) if offer.stranded <= first.stranded]
    return min(allowed, key=lambda offer: offer.cost)
