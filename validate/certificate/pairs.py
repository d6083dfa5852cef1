"""A siting `Choice` as the lower bound reads it, with no matrix of all clients and all sites."""

from collections.abc import Callable

import numpy as np

from ...data.compiled import compiled
from ...data.terms import Array, Index
from ...discretize.location import swaps
from ...discretize.location.annealing import pack
from ...discretize.location.ball_tree import compact_order
from ...discretize.location.choice import Choice, stretch_ends
from ...discretize.location.options import priced_options
from .lagrangian import Pairs, Relaxable, Start

Onward = Callable[[Array], Array]
"""Given a distance for each client, the least onward cost of a site within it."""


def relaxation(
    choice: Choice, opened: Index, onward: Onward, first: tuple[Array, Array] | None = None
) -> tuple[Relaxable, Start]:
    """The problem of `choice` if clients may go to any open site, and a start from `opened`.

    Its clients and sites are in `compact_order`. `first` replaces `first_prices`.
    """
    prices, scale = first or first_prices(choice, opened)
    order = compact_order(choice.sites)[0]
    choice, opened = choice.among(order), np.argsort(order)[opened]
    packed = pack(choice, penalty=np.inf)
    everyone, back = np.arange(len(choice.clients)), np.argsort(packed.order)
    knots = stretch_ends(choice.scale, choice.lines.shape[1])[:-1]
    at_knots = choice.lines[:, :, 0] + choice.lines[:, :, 1] * knots
    np.minimum.accumulate(at_knots[:, ::-1], axis=1, out=at_knots[:, ::-1])  # the least farther out

    def farthest(ceiling: Array) -> Array:
        """The distance beyond which the lines alone cost at least this."""
        last = np.maximum((at_knots < ceiling[:, None]).sum(axis=1) - 1, 0)
        intercept, slope = choice.lines[everyone, last].T
        reach = np.maximum(ceiling - intercept, 0) / np.maximum(slope, 1e-100)
        reach = np.minimum(reach, np.append(knots[1:], 4 * choice.radius)[last])
        distance = np.sqrt(np.maximum(reach**2 - choice.spread, 0)) + 1e-9 * choice.radius
        return np.asarray(np.where(choice.limited, np.minimum(distance, choice.limit), distance))

    def pairs(ceiling: Array) -> Callable[[Index], Pairs]:
        distance = farthest(ceiling[back])
        for _ in range(3):
            distance = farthest(ceiling[back] - onward(distance))
        state = np.zeros((len(everyone), 4))
        state[:, swaps.SECOND] = (distance[packed.order] / choice.radius) ** 2  # chord ≤ arc
        swaps.refit(packed.clients, state, packed.blocks, everyone, len(everyone))
        found = np.empty(len(everyone) + 1, np.intp)

        def listing(rows: Index) -> Pairs:
            starts = np.zeros(len(rows) + 1, np.intp)
            room = _count(packed, state, rows, found)
            client, cost = np.empty(room, np.int32), np.empty(room)
            _fill(packed, state, ceiling, rows, found, Pairs(starts, client, cost))
            return Pairs(starts, client[: starts[-1]], cost[: starts[-1]])

        return listing

    problem = Relaxable(
        pairs=pairs,
        fixed=choice.fixed,
        capacity=choice.capacity,
        kept=choice.kept,
        load=choice.load[packed.order],
        count=choice.most if choice.fewest == choice.most else None,
        fewest=choice.fewest,
    )
    return problem, Start(opened, prices[packed.order], scale[packed.order])


def first_prices(choice: Choice, opened: Index) -> tuple[Array, Array]:
    """Prices at which each open site breaks even, and their scale.

    A client pays its own cost, and shares its site's by what it would lose at its second site.
    """
    options, load = priced_options(choice, opened), choice.load
    onward = np.einsum(
        "ij,ij->i", choice.parcels[options.client], choice.onward[opened[options.site]]
    )
    best, costs = options.best, options.cost + onward
    first, second, site = costs[best], costs[best + (len(opened) > 1)], options.site[best]
    second, counted = np.where(np.isfinite(second), second, 2 * first), choice.fewest == choice.most

    def shared(amount: Array, weight: Array) -> Array:
        return np.asarray(amount[site] * weight / np.bincount(site, weight, len(opened))[site])

    own = np.maximum(first - (choice.parcels * choice.onward[opened[site]]).sum(axis=1), 0)
    local = np.bincount(site, own, len(opened))
    # Where Δ is best, a terminal costs half as much as its distances do.
    rent = np.full(len(opened), local.mean() / 2) if counted else choice.fixed[opened]
    rent = rent.clip(0) * ~choice.kept[opened]
    weight = load + 1e-12 * load.max()
    scale = shared((local + rent).clip(local.mean() / 10) / 2, weight)
    scale = np.maximum(scale, own / 2)
    loss = np.maximum(second - first, 0) + 1e-3 * (scale + weight * (not scale.any()))
    return np.minimum(first, second) + shared(rent, loss), scale


@compiled()
def _count(packed: swaps.Packed, state: Array, rows: Index, found: Index) -> int:
    total = 0
    for j in rows:
        total += swaps.gather(packed.clients, state, packed.blocks, packed.sites, j, found)
    return total


@compiled()
def _fill(
    packed: swaps.Packed, state: Array, ceiling: Array, rows: Index, found: Index, pairs: Pairs
) -> None:
    _, clients, lines, sites, blocks, rules = packed
    starts, client, cost = pairs
    end = 0
    for row, j in enumerate(rows):
        for k in range(swaps.gather(clients, state, blocks, sites, j, found)):
            i = found[k]
            chord2 = swaps.squared(clients, i, sites, j)
            client[end], cost[end] = i, swaps.serving(clients, lines, sites, i, j, chord2, rules)
            end += cost[end] < ceiling[i]
        starts[row + 1] = end
