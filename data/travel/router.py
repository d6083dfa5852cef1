"""Routes between any places over one road graph, in kilometres and for no vehicle in particular."""

from collections.abc import Iterator
from contextlib import contextmanager
from functools import cache
from itertools import pairwise
from threading import Lock
from typing import NamedTuple

import numpy as np
import pandas as pd

from .. import geo
from ..bundled import TABLES
from ..cores import cores, on_cores
from ..scenario.settings import EARTH_RADIUS_KM
from ..terms import Array, Index, Mask
from . import graph as arcs
from .graph import LOW_BITS, MICRO, SHIFT, Graph, Whole, read_graph
from .memory import Memory
from .search import Access, Scratch, scratch, search, trace
from .snapping import link_tree, nearest_links
from .water import BRIDGED_KM, widest_water

NEAR_LINKS = 6
SHORE_LINKS = 60  # looked at where water parts a place from all of those
NARROWS_KM, FERRY_KM = 25.0, 200.0  # the detours that would avoid narrow and wide water
OFFSHORE_KM = 5.0  # of water between a place and every road near it
UNMAPPED_KM = 100.0  # a track is no road: it counts as one that lies this far off
WATER_SHARE = 0.05  # of a long journey: narrower water is skirted at no great cost
MOST_RECALLED = 50_000  # journeys in one question: more would push the others from memory
REMEMBERED = range(1_000, 1_500_000)  # places: fewer are snapped faster than they are filed
SNAPPED_AT_ONCE = 10_000
SHARED = 2_000  # journeys in one question, from which on several cores pay


class Trust(NamedTuple):
    """How a map is read. The straight line counts for more where the map knows less."""

    stretch: float  # real over mapped length
    joining: float  # length driven to a road, over the distance to it
    joining_effort: float  # of one metre of that
    slack_km: float  # a place joins roads up to thrice as far as its nearest, and this much more
    straight_km: float  # shorter journeys go straight
    blend_km: float  # the map counts in full this much further on,
    blend_gaps: float  # and so many times the ends' distance from it
    dry_km: float  # up to here, a crossing is needless if the straight line meets no water


BUNDLED = Trust(
    stretch=1.035,
    joining=1.2,
    joining_effort=1.56,
    slack_km=10.0,
    straight_km=8.0,
    blend_km=15.0,
    blend_gaps=4.0,
    dry_km=50.0,
)
DRAWN = Trust(
    stretch=1.0,
    joining=1.2,
    joining_effort=1.0,
    slack_km=0.02,
    straight_km=0.0,
    blend_km=0.0,
    blend_gaps=4.0,
    dry_km=0.0,
)
TIMED = DRAWN._replace(joining_effort=arcs.REFERENCE_KMH / 40)
"""A user's own roads, without and with speeds."""


class Routes(NamedTuple):
    """A journey's length is `weight` times `road_km`, and the rest from the straight line."""

    straight_km: Array
    weight: Array
    road_km: Array
    road_hours: Array  # at the map's own speeds, where it has any
    sea_km: Array
    boardings: Array


class Snapped(NamedTuple):
    """Places on the roads. The first four are an `Access`."""

    link: arcs.Numbers
    share: np.ndarray[tuple[int, ...], np.dtype[np.float32]]
    length: Whole
    span: arcs.Numbers
    degrees: Array
    points: Array
    gap_km: Array  # to the nearest road
    offshore: Mask  # that gap is a sea crossing

    @property
    def access(self) -> Access:
        return Access(self.link, self.share, self.length, self.span)


class Journeys(NamedTuple):
    """Journeys, each from a row of `starts` to a row of `ends`."""

    rows: Index
    starts: Snapped
    columns: Index
    ends: Snapped
    straight_km: Array

    @classmethod
    def of(cls, origins: tuple[Index, Snapped], destinations: tuple[Index, Snapped]) -> "Journeys":
        (rows, starts), (columns, ends) = origins, destinations
        chords = starts.points.take(rows, 0) - ends.points.take(columns, 0)
        straight = geo.arc(np.sqrt(np.einsum("ij,ij->i", chords, chords)), EARTH_RADIUS_KM)
        return cls(rows, starts, columns, ends, straight)

    @property
    def forward(self) -> bool:
        return len(self.starts.link) <= len(self.ends.link)


class Steps(NamedTuple):
    """Several routes, one after another. One that stays on a single link has no step."""

    node: Whole
    link: Whole  # that leads to the node: -1 for a route's first
    stops: Whole  # where each route ends


def _likely(straight_km: Array) -> Whole:
    """A length that few routes exceed. Those that do are sought again."""
    return (1900 * straight_km + 40_000).astype(np.int64) << SHIFT


def place_keys(points: Array) -> Whole:
    """One integer for each place, to the precision of a plan's files."""
    lat, lon = (np.rint(angle * MICRO).astype(np.int64) for angle in geo.lat_lon(points))
    return np.asarray((lat + 90_000_000) << SHIFT | (lon + 180_000_000) % 360_000_000)


def key_degrees(keys: Whole) -> Array:
    lat, lon = (keys >> SHIFT) - 90_000_000, (keys & LOW_BITS) - 180_000_000
    return np.asarray(np.stack([lat, lon], -1) / MICRO)


class Router:
    def __init__(self, graph: Graph, trust: Trust) -> None:
        self.graph, self.trust = graph, trust
        self.points = geo.unit_vectors(graph.lat / MICRO, graph.lon / MICRO)
        leaving = np.bincount(graph.low, minlength=len(graph.lat))
        self._first = np.append(0, np.cumsum(leaving)).astype(np.int32)
        self.links = np.flatnonzero(graph.kind <= arcs.TRACK)
        self._tree = link_tree(self.points, graph.low[self.links], graph.high[self.links])
        self._spare_notes: list[tuple[Scratch, Scratch]] = []
        self._filing = Lock()
        self._memories = {thin: Memory(len(Routes._fields)) for thin in (False, True)}
        self._known = pd.Index([], dtype=np.int64), self._snap(np.zeros(0, np.int64))

    def between(self, origins: Whole, destinations: Whole, thin: bool = False) -> Routes:
        """Routes between places in the same row, given by their keys."""
        if len(origins) > MOST_RECALLED:
            return self._between(origins, destinations, thin)
        memory = self._memories[thin]
        known, figures = memory.recall(origins, destinations)
        if len(new := np.flatnonzero(~known)):
            figures[new] = np.column_stack(self._between(origins[new], destinations[new], thin))
            memory.keep(origins[new], destinations[new], figures[new])
        return Routes(*figures.T.copy())

    def matrix(self, origins: Whole, destinations: Whole, thin: bool = False) -> Routes:
        """Routes from every origin to every destination, row after row."""
        if len(origins) * len(destinations) > MOST_RECALLED:
            return self._matrix(origins, destinations, thin)
        pairs = origins.repeat(len(destinations)), np.tile(destinations, len(origins))
        memory = self._memories[thin]
        if (~memory.recall(*pairs)[0]).sum() <= len(pairs[0]) // 4:
            return self.between(*pairs, thin)
        routes = self._matrix(origins, destinations, thin)
        memory.keep(*pairs, np.column_stack(routes))
        return routes

    def _between(self, origins: Whole, destinations: Whole, thin: bool) -> Routes:
        pairs = Journeys.of(self.places(origins), self.places(destinations))
        limits = _likely(pairs.straight_km)
        return self._routes(pairs, *self._by_place(pairs, np.arange(len(limits)), limits), thin)

    def _matrix(self, origins: Whole, destinations: Whole, thin: bool) -> Routes:
        (rows, starts), (columns, ends) = self.places(origins), self.places(destinations)
        rows, columns = np.repeat(rows, len(columns)), np.tile(columns, len(rows))
        pairs = Journeys.of((rows, starts), (columns, ends))
        few, many = sorted([len(starts.link), len(ends.link)])
        limit = _likely(pairs.straight_km.max(initial=0, keepdims=True))
        edges = np.linspace(0, few, 1 + (cores() if few * many > SHARED else 1)).astype(np.int64)
        blocks = np.array([[first, stop, 0, many, *limit] for first, stop in pairwise(edges)])
        found = self._search(pairs, blocks, np.arange(many))
        cells = rows * many + columns if pairs.forward else columns * many + rows
        return self._routes(pairs, found.take(cells, axis=1), limit, thin)

    def steps(self, origins: Whole, destinations: Whole) -> Steps:
        """The nodes that each route passes."""
        pairs = Journeys.of(self.places(origins), self.places(destinations))
        rows = np.stack([pairs.rows, pairs.columns, _likely(pairs.straight_km)], axis=1)
        sides = pairs.starts.access, pairs.ends.access
        with self._notes() as notes:
            return Steps(*trace(self.graph, self._first, *sides, rows, notes))

    def places(self, keys: Whole) -> tuple[Index, Snapped]:
        """The distinct places among some keys, and the row of each key."""
        rows, distinct = pd.factorize(keys)
        if len(distinct) < REMEMBERED.start:
            return rows, self._snap(distinct)
        with self._filing:
            index, known = self._known
            if len(index) > REMEMBERED.stop:
                index, known = index[:0], self._snap(distinct[:0])
            at = index.get_indexer(distinct)
            if len(new := distinct[at < 0]):
                at[at < 0] = len(index) + np.arange(len(new))
                batches = np.array_split(new, len(new) // SNAPPED_AT_ONCE + 1)
                parts = [known, *on_cores(self._snap, batches)]
                known = Snapped(*(np.concatenate(columns) for columns in zip(*parts, strict=True)))
                self._known = index.append(pd.Index(new)), known
        return rows, Snapped._make(column.take(at, axis=0) for column in known)

    def feet(self, link: arcs.Numbers | Index, share: Array) -> Array:
        """The points at a share of the way along some links."""
        low, high = (self.points.take(end[link], 0) for end in (self.graph.low, self.graph.high))
        feet = low + share[..., None] * (high - low)
        return np.asarray(feet / np.sqrt(np.einsum("...i,...i", feet, feet))[..., None])

    def _snap(self, keys: Whole) -> Snapped:
        degrees, trust = key_degrees(keys), self.trust
        points = geo.unit_vectors(*degrees.T)
        link, share, gaps, water = self._near(points, degrees, NEAR_LINKS)
        if len(wet := np.flatnonzero(water.min(axis=1) > BRIDGED_KM)):
            # Islets may hide a road on the place's own shore, or one that a single ferry reaches.
            more = self._near(points[wet], degrees[wet], SHORE_LINKS)
            island = UNMAPPED_KM * (self.graph.kind[more[0]] == arcs.TRACK)
            hindrance = np.where(more[3] > OFFSHORE_KM, FERRY_KM, NARROWS_KM) + island
            score = more[2] + hindrance * (more[3] > BRIDGED_KM)
            best = np.arange(len(wet))[:, None], score.argsort(kind="stable")[:, :NEAR_LINKS]
            link[wet], share[wet], gaps[wet], water[wet] = (values[best] for values in more)
        least_water = water.min(axis=1, keepdims=True)
        usable = water <= np.maximum(np.maximum(BRIDGED_KM, WATER_SHARE * gaps), least_water)
        offshore = ((water > np.maximum(OFFSHORE_KM, gaps / 4)) | ~usable).all(axis=1)
        usable[offshore] = np.arange(NEAR_LINKS) == 0
        gap = np.where(usable, gaps, np.inf).min(axis=1)
        usable &= gaps <= 3 * gap[:, None] + trust.slack_km
        unmapped = ((self.graph.kind[link] == arcs.TRACK) | ~usable).all(axis=1) & ~offshore
        gap[unmapped] += UNMAPPED_KM
        metres = np.where(offshore[:, None], 0, 1000 * trust.joining * gaps)
        length = np.rint(metres * trust.joining_effort).astype(np.int64) << SHIFT
        length |= np.rint(metres).astype(np.int64)
        joined = np.where(usable, link, -1).astype(np.int32)
        # A place within half a metre of a junction is at it, whichever way its streets run.
        along = np.minimum(share, 1 - share) * (self.graph.length[joined] & LOW_BITS)
        joined_at = np.where(along < 0.5, np.rint(share), share).astype(np.float32)
        highest = joined.max(axis=1)
        span = np.stack([np.where(usable, joined, highest[:, None]).min(axis=1), highest], axis=1)
        return Snapped(joined, joined_at, length, span, degrees, points, gap, offshore)

    def _near(self, points: Array, degrees: Array, count: int) -> tuple[Index, Array, Array, Array]:
        """Each place's nearest links, the share along each, the gap to it and the water in that."""
        near, share = nearest_links(self._tree, points, count)
        feet = self.feet(self.links[near], share)
        gaps = geo.distance(points[:, None], feet, EARTH_RADIUS_KM)
        water, far = np.zeros(gaps.shape), gaps > BRIDGED_KM
        water[far] = widest_water(degrees[far.nonzero()[0]], np.stack(geo.lat_lon(feet[far]), -1))
        gaps[near < 0] = water[near < 0] = 2 * np.pi * EARTH_RADIUS_KM  # a graph of few links
        return self.links[near], share, gaps, np.minimum(water, gaps)

    def _by_place(self, pairs: Journeys, chosen: Index, limits: Whole) -> tuple[Whole, Whole]:
        """Search once for each place at the end that has fewer. Gives the limits used too."""
        sides = pairs.rows[chosen], pairs.columns[chosen]
        groups, targets = sides if pairs.forward else sides[::-1]
        order = np.argsort(groups, kind="stable")
        begins = np.flatnonzero(np.diff(groups[order], prepend=-1))
        places, stops = groups[order[begins]], np.append(begins, len(order))[1:]
        limit = np.maximum.reduceat(limits[order], begins)
        blocks = np.stack([places, places + 1, begins, stops, limit], axis=1)
        found, used = np.empty((2, len(order)), np.int64), np.empty(len(order), np.int64)
        found[:, order] = self._search(pairs, blocks, targets[order])
        used[order] = limit.repeat(stops - begins)
        return found, used

    def _search(self, pairs: Journeys, blocks: Whole, targets: Index) -> Whole:
        sides = pairs.starts.access, pairs.ends.access
        (one, other), way = (sides, arcs.UP) if pairs.forward else (sides[::-1], arcs.DOWN)

        def found(some: Whole) -> Whole:
            with self._notes() as notes:
                return search(self.graph, self._first, one, other, some, targets, way, notes)

        parts = min(4 * cores(), len(blocks)) if len(pairs.rows) > SHARED else 1
        return np.hstack(on_cores(found, np.array_split(blocks, parts or 1)))

    @contextmanager
    def _notes(self) -> Iterator[tuple[Scratch, Scratch]]:
        """Room for one search, which no other thread is using."""
        try:
            notes = self._spare_notes.pop()
        except IndexError:
            notes = scratch(len(self.graph.lat)), scratch(len(self.graph.lat))
        yield notes
        self._spare_notes.append(notes)

    def _routes(self, pairs: Journeys, found: Whole, limits: Whole, thin: bool) -> Routes:
        if len(unsure := np.flatnonzero(found[0] > limits)):
            found[:, unsure] = self._by_place(pairs, unsure, found[0, unsure])[0]
        trust, (length, sea) = self.trust, found
        rows, starts, columns, ends, straight = pairs
        sea_km, boardings = (sea >> SHIFT) / 1000, (sea & LOW_BITS).astype(float)
        effort = (length >> SHIFT) / 1000 - arcs.SEA_EFFORT * sea_km
        effort -= arcs.BOARDING_EFFORT / 1000 * boardings
        gaps = starts.gap_km[rows], ends.gap_km[columns]
        afloat = starts.offshore[rows], ends.offshore[columns]
        sea_km += gaps[0] * afloat[0] + gaps[1] * afloat[1]
        boardings += afloat[0].astype(float) + afloat[1]

        blend = trust.blend_km + trust.blend_gaps * (gaps[0] + gaps[1])
        weight = np.clip((straight - trust.straight_km) / (blend + 1e-9), 0, 0 if thin else 1)
        crossing = boardings > 0
        weight[crossing] = straight[crossing] > trust.dry_km
        doubt = np.flatnonzero((weight < 1) & (straight > BRIDGED_KM))
        water = widest_water(starts.degrees[rows[doubt]], ends.degrees[columns[doubt]])
        skirted = np.where(crossing[doubt], 0, WATER_SHARE * straight[doubt])
        weight[doubt[water > np.maximum(BRIDGED_KM, skirted)]] = 1
        one_islet = afloat[0] & afloat[1] & (straight < np.minimum(*gaps))
        weight[one_islet | (length >= arcs.UNREACHED)] = 0
        return Routes(
            straight_km=straight,
            weight=weight,
            road_km=(length & LOW_BITS) * (trust.stretch / 1000),
            road_hours=np.maximum(effort, 0) / arcs.REFERENCE_KMH,
            sea_km=sea_km * weight,
            boardings=boardings * weight,
        )


@cache
def bundled_router() -> Router:
    return Router(read_graph(TABLES), BUNDLED)
