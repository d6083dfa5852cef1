"""The ways that lanes take over the roads, and the sea crossings on them."""

from itertools import pairwise
from typing import Any

import numpy as np
import pandas as pd

from ...data.geo import points_of
from ...data.terms import Array
from ...discretize.network import Network, travel_of
from .grid import FINE, Grid, Polylines, simplified


def lane_ways(network: Network, grid: Grid) -> dict[str, Any]:
    """The `stretches` of road between junctions, those on each of the `ways`, and each lane's
    `way`, which is -1 for a flight. A lane shares its way with the lane back."""
    lanes, terminals = network.lanes, network.terminals
    ids, points = pd.Index(terminals["id"]), points_of(terminals)
    driven = (lanes["vehicle"] != "aircraft").to_numpy()
    ends = np.sort([ids.get_indexer(lanes[end])[driven] for end in ("source", "target")], axis=0)
    way = np.full(len(lanes), -1)
    way[driven], pairs = pd.factorize(ends[0] * len(ids) + ends[1])
    origins, destinations = (points[end] for end in np.divmod(pairs, len(ids) or 1))
    stretches, ways = shared_stretches(
        travel_of(network).ways(origins, destinations, "trailer"), grid
    )
    return {"stretches": stretches, "ways": ways, "way": way.tolist()}


def sea_crossings(network: Network, grid: Grid) -> list[list[int]]:
    """Both ends of each crossing for which a van, truck or trailer pays a fare."""
    terminals, travel = network.terminals.set_index("id"), travel_of(network)

    def places(table: pd.DataFrame) -> Array:
        return points_of(table)

    lanes = network.lanes[network.lanes["fare"] > 0]
    pieces = network.assignments[network.assignments["fare"] > 0]
    pieces = pieces[np.isfinite(pieces[["lat", "lon"]]).all(axis=1)]
    sources, targets = (places(terminals.loc[lanes[end]]) for end in ("source", "target"))
    taken = [
        *travel.crossings(sources, targets, "trailer"),
        *travel.crossings(places(terminals.loc[pieces["terminal"]]), places(pieces), "van"),
    ]
    ends = grid.vectors(np.reshape(taken, (-1, 2, 3))).tolist()
    return [list(line) for line in sorted({(*min(pair), *max(pair)) for pair in ends})]


def shared_stretches(ways: list[Array], grid: Grid) -> tuple[Polylines, list[list[int]]]:
    """Cut the ways wherever they part, so that a road which many take is written only once."""
    if not ways:
        return [], []
    points, sizes = np.concatenate(ways), np.array([len(way) for way in ways])
    node, distinct = pd.factorize(points[:, 0] + np.pi * points[:, 1] + np.e * points[:, 2])
    last = np.cumsum(sizes) - 1
    low, high = np.minimum(node[:-1], node[1:]), np.maximum(node[:-1], node[1:])
    keys = low * len(distinct) + high
    keys[last[:-1]] = 0  # from one way to the next: as if a loop at the first, which is an end
    link, links = pd.factorize(keys)
    junction = np.bincount(np.concatenate(np.divmod(links, len(distinct)))) != 2
    junction[node[last]] = junction[node[last - sizes + 1]] = True

    cuts = np.flatnonzero(junction[node])
    least = np.minimum.reduceat(link, cuts[:-1])
    within = ~np.isin(cuts[:-1], last)
    starts, lengths = cuts[:-1][within], np.diff(cuts)[within] + 1
    stretch, _ = pd.factorize(least[within] * (lengths.max() + 1) + lengths)
    first = np.unique(stretch, return_index=True)[1]
    line = np.repeat(np.arange(len(first)), lengths[first])
    along = np.arange(len(line)) - (np.cumsum(lengths[first]) - lengths[first])[line]
    paths = simplified(grid.vectors(points[starts[first][line] + along]), line, FINE)
    numbers, ends = stretch.tolist(), [0, *np.searchsorted(starts, last).tolist()]
    return paths, [numbers[start:end] for start, end in pairwise(ends)]
