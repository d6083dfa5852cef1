"""Better sites for a `Choice`, by simulated annealing that stops on the sweeps made."""

from dataclasses import dataclass, replace

import numpy as np
from scipy.spatial import cKDTree

from ...data.cores import on_cores
from ...data.terms import Array, Index
from . import swaps
from .ball_tree import compact_order, make_blocks
from .choice import Choice, nearest
from .groups import like_groups, members, region_labels

DESCENT_SWEEPS = 30  # at most; a descent ends with the first sweep that changes nothing
GROUPS_PER_SITE, FEWEST_GROUPS = 20, 500  # of neighbouring clients, which are annealed as one
NEIGHBOURS, FEWEST_NEIGHBOURS = 16, 600  # candidates tried after that: for each site, and in all
REGION_SITES = 400  # most open sites in a region that is searched on its own
PENALTY = 1e3  # for a client beyond the limit, in mean costs of a site with its clients
COOLING = 12  # first heat over last


@dataclass(frozen=True)
class Annealing:
    sweeps: int = 0  # of annealing, before the closing descent
    heat: float = 0.01  # at first, as a share of the mean cost of a site with its clients
    overload_price: float = 1.0  # of a site's worth of parcels over capacity, in the same measure
    seed: int = 0
    rough: bool = False  # whether to stop at the groups of clients


def pack(choice: Choice, penalty: float = 0.0, overload_price: float = 0.0) -> swaps.Packed:
    order, edges = compact_order(choice.clients)
    radius = choice.radius
    penalties = np.where(choice.limited, penalty, 0.0)
    columns = [choice.clients, choice.spread / radius**2, choice.parcels, penalties]
    clients = np.column_stack(columns)[order]
    lines = choice.lines[order]
    lines[:, :, 1] *= radius
    chord = 2 * np.sin(min(choice.limit / radius, np.pi) / 2)
    return swaps.Packed(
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
    if len(start) <= 2 * REGION_SITES:
        return _coarse_to_fine(choice, start, effort, listed)
    opened = _by_regions(choice, start, effort, listed, turn=0)
    return _by_regions(choice, opened, replace(effort, sweeps=0), listed, turn=1)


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


def _by_regions(choice: Choice, start: Index, effort: Annealing, listed: int, turn: int) -> Index:
    """Search each region on its own, so that the work grows in step with the sites."""
    region = region_labels(choice.sites[start], REGION_SITES, turn)
    of_client = region[choice.nearest(start)[1]]
    of_site = region[nearest(choice.sites, choice.sites[start], 1.0)[1]]
    of_site[start] = region

    def search(clients: Index, rows: Index) -> Index:
        own = np.flatnonzero(np.isin(rows, start))
        if not len(clients):
            return rows[own]
        fewest, most = (len(own), len(own)) if choice.fewest == choice.most else (1, len(rows))
        part = replace(choice.among(rows).serving_only(clients), fewest=fewest, most=most)
        return rows[_coarse_to_fine(part, own, effort, int((rows < listed).sum()))]

    count = region.max() + 1
    found = on_cores(search, members(of_client, count), members(of_site, count))
    return np.sort(np.concatenate(found))


def _coarse_to_fine(choice: Choice, start: Index, effort: Annealing, listed: int) -> Index:
    """Anneal on groups of clients, then descend on the clients themselves, near the sites found."""
    groups = max(GROUPS_PER_SITE * len(start), FEWEST_GROUPS)
    if len(choice.clients) <= 1.5 * groups or np.isfinite(choice.limit):
        return _anneal(choice, start, effort)
    everywhere = np.zeros(len(choice.clients), np.intp)
    coarse = choice.merged(like_groups(choice.clients, choice.load, everywhere, groups))
    always = np.union1d(start, np.arange(listed))
    rows = np.union1d(nearest(coarse.clients, choice.sites, 1.0)[1], always)
    opened = rows[_anneal(coarse.among(rows), np.searchsorted(rows, start), effort)]
    if effort.rough:
        return opened
    around = min(max(NEIGHBOURS, FEWEST_NEIGHBOURS // len(opened)), len(choice.sites))
    near = cKDTree(choice.sites).query(choice.sites[opened], around)[1]
    rows = np.union1d(near, np.append(always, opened))
    cooler = replace(effort, sweeps=effort.sweeps // 8 * (around > NEIGHBOURS), heat=Annealing.heat)
    return rows[_anneal(choice.among(rows), np.searchsorted(rows, opened), cooler)]


def _anneal(choice: Choice, start: Index, effort: Annealing) -> Index:
    typical = typical_cost(choice, start)
    heats = typical * effort.heat * np.geomspace(1, 1 / COOLING, effort.sweeps)
    heats = np.append(heats, np.zeros(DESCENT_SWEEPS))
    margins = np.full(len(heats), 1e-6 * typical)
    last, best = _search(choice, start, heats, margins, effort)
    if not np.array_equal(last, best):  # the walk passed a better state, and did not descend there
        descent = slice(effort.sweeps, None)
        best = _search(choice, best, heats[descent], margins[descent], effort)[0]
    return best


def _search(
    choice: Choice, start: Index, heats: Array, margins: Array, effort: Annealing
) -> tuple[Index, Index]:
    """The open sites at the end of a walk, and at its cheapest."""
    typical, load = typical_cost(choice, start), choice.load.sum()
    price = choice.may_overflow * effort.overload_price * typical * len(start) / max(load, 1e-300)
    order = compact_order(choice.sites)[0]  # neighbours in turn share their clients in the cache
    packed = pack(choice.among(order), PENALTY * typical, price)
    walk = swaps.empty_walk(len(choice.clients), len(order))
    first = np.random.default_rng(effort.seed).permutation(np.argsort(order)[np.sort(start)])
    kept, seed = choice.kept[order], effort.seed % 2**32
    best = swaps.anneal(packed, kept, walk, first, heats, margins, seed)
    return np.sort(order[walk.is_open]), np.sort(order[best])
