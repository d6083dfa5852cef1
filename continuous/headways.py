"""The cheapest headways of a tier, given the densities.

In the number of visits x, transport cost is piecewise linear and holding costs c_h·λ·s / x. So
each piece is an economic-order-quantity problem, and the best x is one of a few candidates.
"""

import numpy as np

from ..data.terms import Array, Mask
from .tours import TINY, Tier, Tours

MOST_DISPATCHES = 1000  # a day; bounds the answer where a visit costs nothing


def best_tours(tier: Tier, holding_cost: float) -> Tours:
    """The tours of a one-way tier at the headway that costs least, holding included."""
    visits = tier.least_visits.copy()
    rows = np.flatnonzero(_may_gain(tier, holding_cost))
    if len(rows):
        part = tier.take(rows)
        options = np.stack(_candidates(part, holding_cost, empty_rates=(0,)))
        best = _cost(part, part.run(options), holding_cost).argmin(axis=0)
        visits[rows] = options[best, np.arange(len(rows))]
    return tier.run(visits)


def best_pair(delivery: Tier, pickup: Tier, holding_cost: float) -> tuple[Tours, Tours]:
    """The same for the two sides of one fleet, whose unmatched tours return empty."""
    visits = delivery.least_visits.copy(), pickup.least_visits.copy()
    rows = np.flatnonzero(_may_gain(delivery, holding_cost) | _may_gain(pickup, holding_cost))
    if len(rows):
        out, back = delivery.take(rows), pickup.take(rows)
        options = _paired_candidates(out, back, holding_cost)
        tours = out.run(options[0]), back.run(options[1])
        cost = _cost(out, tours[0], holding_cost) + _cost(back, tours[1], holding_cost)
        cost += np.abs(tours[0].count - tours[1].count) * out.linehaul_cost
        best = cost.argmin(axis=0)
        for side, option in zip(visits, options, strict=True):
            side[rows] = option[best, np.arange(len(rows))]
    return delivery.run(visits[0]), pickup.run(visits[1])


def _cost(tier: Tier, tours: Tours, holding_cost: float) -> Array:
    return tours.cost + holding_cost * tier.flow * tours.headway


def _visit_cost(tier: Tier, linehaul_share: float | None) -> Array:
    """Cost of one more visit: within the tours that run anyway (None), or on a further tour."""
    detour = tier.step_cost
    if linehaul_share is not None:
        detour = detour + (linehaul_share * tier.linehaul_cost - detour) / tier.most_stops
    return tier.stop_cost + detour


def _knee(tier: Tier) -> Array:
    """The visits beyond which more tours are needed."""
    return np.maximum(tier.most_stops * tier.least_tours, tier.least_visits)


def _may_gain(tier: Tier, holding_cost: float) -> Mask:
    """Where one more visit might save more holding than it costs. Usually nowhere."""
    waiting = holding_cost * tier.flow * tier.stops
    return (waiting > _visit_cost(tier, None) * tier.least_visits**2) | (
        waiting > _visit_cost(tier, 0) * _knee(tier) ** 2
    )


def _bounded(tier: Tier, visits: Array) -> Array:
    return np.maximum(np.minimum(visits, MOST_DISPATCHES * tier.stops), tier.least_visits)


def _candidates(tier: Tier, holding_cost: float, empty_rates: tuple[int, ...]) -> list[Array]:
    """The best visits on each piece. A further tour adds (1) or saves (-1) an empty run."""
    waiting = holding_cost * tier.flow * tier.stops
    knee = _knee(tier)
    below = np.minimum(np.sqrt(waiting / (_visit_cost(tier, None) + TINY)), knee)
    above = [
        np.maximum(np.sqrt(waiting / (_visit_cost(tier, 1 + rate) + TINY)), knee)
        for rate in empty_rates
    ]
    return [_bounded(tier, visits) for visits in (below, *above)]


def _paired_candidates(out: Tier, back: Tier, holding_cost: float) -> tuple[Array, Array]:
    """Each side's own candidates in every combination, and those that leave no tour unmatched."""
    outs, backs = (_candidates(side, holding_cost, (1, -1)) for side in (out, back))
    pairs = [(a, b) for a in outs for b in backs]
    pairs += [(a, _bounded(back, out.run(a).count * back.most_stops)) for a in outs]
    pairs += [(_bounded(out, back.run(b).count * out.most_stops), b) for b in backs]
    waiting = sum(holding_cost * side.flow * side.stops / side.most_stops for side in (out, back))
    per_tour = sum(_visit_cost(side, 1) * side.most_stops for side in (out, back))
    tours = np.sqrt(waiting / (per_tour + TINY))
    pairs.append((_bounded(out, tours * out.most_stops), _bounded(back, tours * back.most_stops)))
    return np.stack([a for a, _ in pairs]), np.stack([b for _, b in pairs])
