"""Better sites for a `Choice`, by simulated annealing that stops on the sweeps made."""

from dataclasses import dataclass

import numpy as np

from ...data.terms import Array, Index
from . import swaps
from .ball_tree import Blocks, compact_order, make_blocks
from .choice import Choice, nearest

DESCENT_SWEEPS = 30  # at most; a descent ends with the first sweep that changes nothing
CLIENTS_PER_SITE = 100  # beyond this many, neighbouring clients are searched as one
FEWEST_CLIENTS = 2_000
PENALTY = 1e3  # for a client beyond the limit, in mean costs of a site with its clients
COOLING = 12  # first heat over last


@dataclass(frozen=True)
class Annealing:
    sweeps: int = 0  # of annealing, before the closing descent
    heat: float = 0.01  # at first, as a share of the mean cost of a site with its clients
    overload_price: float = 1.0  # of a site's worth of parcels over capacity, in the same measure
    seed: int = 0


@dataclass(frozen=True)
class Packed:
    """A choice as the compiled code reads it: clients in compact order, on the unit sphere."""

    order: Index
    clients: Array
    lines: Array
    sites: Array
    blocks: Blocks
    rules: swaps.Rules


def pack(choice: Choice, penalty: float = 0.0, overload_price: float = 0.0) -> Packed:
    order, edges = compact_order(choice.clients)
    radius = choice.radius
    penalties = np.where(choice.limited, penalty, 0.0)
    columns = [choice.clients, choice.spread / radius**2, choice.parcels, penalties]
    clients = np.column_stack(columns)[order]
    lines = choice.lines[order]
    lines[:, :, 1] *= radius
    chord = 2 * np.sin(min(choice.limit / radius, np.pi) / 2)
    return Packed(
        order=order,
        clients=clients,
        lines=lines,
        sites=np.ascontiguousarray(
            np.column_stack([choice.sites, choice.fixed, choice.onward, choice.capacity])
        ),
        blocks=make_blocks(clients[:, :3], edges),
        rules=swaps.Rules(
            scale=choice.scale / radius,
            limit=float(chord**2),
            overload_price=float(overload_price),
            fewest=int(choice.fewest),
            most=int(choice.most),
        ),
    )


def improve(choice: Choice, start: Index, effort: Annealing, listed: int = 0) -> Index:
    """Open sites that cost less than `start`, as a rule, and break fewer limits.

    Where candidates crowd, only a sample is tried, which always has the first `listed`.
    """
    if choice.kept.all():
        return start
    coarse, rows = _coarsened(choice, start, listed)
    typical = typical_cost(choice, start)
    heats = typical * effort.heat * np.geomspace(1, 1 / COOLING, effort.sweeps)
    heats = np.append(heats, np.zeros(DESCENT_SWEEPS))
    margins = np.full(len(heats), 1e-6 * typical)
    last, best = _search(coarse, np.searchsorted(rows, start), heats, margins, effort)
    if not np.array_equal(last, best):  # the walk passed a better state, and did not descend there
        descent = slice(effort.sweeps, None)
        best = _search(coarse, best, heats[descent], margins[descent], effort)[0]
    return rows[best]


def cover(choice: Choice, start: Index) -> Index:
    """Make only the moves that bring clients within the limit, those that bring the most first."""
    penalty = PENALTY * typical_cost(choice, start)
    margins = np.repeat(penalty * 2.0 ** np.arange(6, -2, -1), 4)
    return _search(choice, start, 0 * margins, margins, Annealing(overload_price=0))[0]


def typical_cost(choice: Choice, opened: Index) -> float:
    """The mean cost of a site with its clients, apart from what they pay wherever it stands."""
    least_onward = float(choice.parcels.sum(axis=0) @ choice.onward[opened].mean(axis=0))
    served = choice.cost(opened) - choice.fixed[opened].sum() - least_onward
    return float(np.median(np.abs(choice.fixed[opened])) + max(served, 0) / len(opened)) or 1.0


def _coarsened(choice: Choice, start: Index, listed: int) -> tuple[Choice, Index]:
    """The choice with no more detail than its number of sites calls for, and its sites' rows."""
    rows = np.arange(len(choice.sites))
    enough = max(CLIENTS_PER_SITE * len(start), FEWEST_CLIENTS)
    if len(choice.clients) <= enough or np.isfinite(choice.limit):
        return choice, rows
    groups = _like_groups(choice, start, enough)
    coarse = choice.merged(groups)
    if len(rows) > enough:
        close = nearest(coarse.clients, choice.sites, choice.radius)[1]
        rows = np.unique(np.concatenate([close, start, rows[:listed]]))
    return coarse.among(rows), rows


def _like_groups(choice: Choice, start: Index, count: int) -> Index:
    """About `count` groups of clients: the cells of a grid that is finer in small territories."""
    distance, site = choice.nearest(start)
    load = choice.load + 1e-12
    reach = np.sqrt(distance**2 + choice.spread) + 1e-9
    size = (np.bincount(site, reach * load) / np.maximum(np.bincount(site, load), 1e-300))[site]
    side = size / choice.radius * np.sqrt(10 * len(start) / count)  # a territory is 10 reach²
    cells = np.floor(choice.clients / side[:, None])
    key = np.column_stack([site, cells]).astype(np.int64)
    return np.unique(np.ascontiguousarray(key).view("V32").ravel(), return_inverse=True)[1]


def _search(
    choice: Choice, start: Index, heats: Array, margins: Array, effort: Annealing
) -> tuple[Index, Index]:
    """The open sites at the end of a walk, and at its cheapest."""
    typical, load = typical_cost(choice, start), choice.load.sum()
    binding = choice.capacity.min() < load
    price = binding * effort.overload_price * typical * len(start) / max(load, 1e-300)
    order = compact_order(choice.sites)[0]  # neighbours in turn share their clients in the cache
    packed = pack(choice.among(order), PENALTY * typical, price)
    clients, sites = len(choice.clients), len(order)
    is_open = np.zeros(sites, bool)
    best = swaps.anneal(
        packed.clients,
        packed.lines,
        packed.sites,
        packed.blocks,
        packed.rules,
        choice.kept[order],
        is_open,
        np.random.default_rng(effort.seed).permutation(np.argsort(order)[np.sort(start)]),
        heats,
        margins,
        effort.seed % 2**32,
        np.tile([swaps.FAR, swaps.FAR, 0.0, 0.0], (clients, 1)),
        np.full((clients, 2), -1, np.intp),
        np.zeros((sites + 1, 4)),  # the last row stands for no site
        np.zeros((4, max(clients, sites) + 1), np.intp),
    )
    return np.sort(order[is_open]), np.sort(order[best])
