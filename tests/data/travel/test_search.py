"""The hierarchy and its searches, against SciPy's Dijkstra on the links as they were given."""

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy.sparse.csgraph import csgraph_from_dense, dijkstra

from parcelnet.data import geo
from parcelnet.data.travel import graph, memory
from parcelnet.data.travel.contraction import build_graph
from parcelnet.data.travel.router import DRAWN, Router, place_keys
from parcelnet.data.travel.snapping import link_tree, nearest_links

SEEDS = st.integers(0, 10_000)


def network(seed, side=6):
    """A shaken grid with parallel, one-way and very winding links, and a one-way ring over all."""
    random, nodes = np.random.default_rng(seed), np.arange(side * side)
    lat, lon = (np.array(divmod(nodes, side)) + random.uniform(-0.2, 0.2, (2, len(nodes)))) / 20
    lat, lon = (lat + 39).round(6), (lon - 100).round(6)
    snake = np.where(nodes // side % 2, nodes // side * side + side - 1 - nodes % side, nodes)
    tails = random.choice(nodes[:-side], 2 * len(nodes))
    heads = tails + np.where((tails % side < side - 1) & (random.random(len(tails)) < 0.5), 1, side)
    tails, heads = np.append(tails, snake), np.append(heads, np.roll(snake, -1))
    one_way = (random.random(len(tails)) < 0.4) | (np.arange(len(tails)) >= 2 * len(nodes))
    points = geo.unit_vectors(lat, lon)
    metres = geo.distance(points[tails], points[heads], 6_371_009)
    metres = np.rint(metres * random.choice([1, 1.2, 2, 30], len(tails)))
    links = graph.Links(tails, heads, metres, metres, one_way, np.zeros(len(tails), np.int8))
    direct = np.full((len(nodes),) * 2, np.inf)
    np.minimum.at(direct, (tails, heads), metres)
    np.minimum.at(direct, (heads[~one_way], tails[~one_way]), metres[~one_way])
    best = dijkstra(csgraph_from_dense(direct, null_value=np.inf))
    router = Router(build_graph(lat, lon, links), DRAWN._replace(slack_km=1e-4))
    return router, place_keys(points), best


@given(SEEDS, st.integers(1, 36))
def test_a_matrix_holds_the_shortest_ways_whichever_side_is_longer(seed, rows):
    router, keys, best = network(seed)
    assert 1000 * router.matrix(keys[:rows], keys[:18]).road_km == pytest.approx(
        best[:rows, :18].ravel(), abs=0.01
    )


@given(SEEDS)
def test_pairs_are_right_when_new_and_when_remembered(seed):
    router, keys, best = network(seed)
    for origins, destinations in np.random.default_rng(seed).integers(0, 36, (3, 2, 400)):
        found = router.between(keys[origins], keys[destinations]).road_km
        assert 1000 * found == pytest.approx(best[origins, destinations], abs=0.01)
    assert 1000 * router.matrix(keys, keys).road_km == pytest.approx(best.ravel(), abs=0.01)


@given(SEEDS)
def test_a_traced_route_is_the_shortest_and_leaves_later_answers_alone(seed):
    router, keys, best = network(seed)
    origins, destinations = np.random.default_rng(seed).integers(0, 36, (2, 50))
    steps = router.steps(keys[origins], keys[destinations])
    routes = np.split(steps.link, steps.stops[:-1])
    for links, shortest in zip(routes, best[origins, destinations], strict=True):
        if len(links) > 1:
            assert (router.graph.kind[links[1:]] == graph.ROAD).all()
            assert (router.graph.length[links[1:]] & graph.LOW_BITS).sum() <= shortest
    assert sum(map(len, routes)) > len(routes)
    later = np.flatnonzero(steps.link >= 0)
    ends = router.graph.low[steps.link[later]], router.graph.high[steps.link[later]]
    passed = steps.node[later - 1], steps.node[later]
    assert (np.sort(ends, axis=0) == np.sort(passed, axis=0)).all()
    assert 1000 * router.matrix(keys, keys).road_km == pytest.approx(best.ravel(), abs=0.01)


def test_a_graph_comes_back_from_its_files_whole(tmp_path):
    written = network(0)[0].graph
    graph.write_graph(written, tmp_path)
    for before, after in zip(written, graph.read_graph(tmp_path), strict=True):
        np.testing.assert_array_equal(before, after)


@given(SEEDS, st.integers(1, 300))
def test_the_nearest_links_are_those_that_trying_all_finds(seed, count):
    random = np.random.default_rng(seed)
    points, places = (geo.unit_vectors(*random.uniform(0, 2, (2, n))) for n in (count + 1, 20))
    tails = np.arange(count, dtype=np.int32)
    links, shares = nearest_links(link_tree(points, tails, tails + 1), places, 6)
    step, offset = np.diff(points, axis=0), places[:, None] - points[:-1]
    share = np.clip((offset * step).sum(axis=2) / (step**2).sum(axis=1), 0, 1)
    gaps = np.linalg.norm(offset - share[..., None] * step, axis=2)
    found = np.take_along_axis(gaps, links[:, :count], axis=1)
    assert found == pytest.approx(np.sort(gaps)[:, :6], abs=1e-9)
    assert shares[:, 0] == pytest.approx(share[np.arange(20), links[:, 0]])
    assert (links[:, count:] == -1).all()


def test_a_full_memory_forgets_journeys_but_never_mistakes_one(monkeypatch):
    monkeypatch.setattr(memory, "BITS", 6)
    held, random = memory.Memory(1), np.random.default_rng(0)
    assert not held.recall(np.zeros(1, np.int64), np.zeros(1, np.int64))[0].any()
    for origins, destinations in random.integers(0, 20, (10, 2, 200)):
        held.keep(origins, destinations, (100.0 * origins + destinations)[:, None])
    origins, destinations = np.divmod(np.arange(400), 20)
    known, figures = held.recall(origins, destinations)
    assert 32 < known.sum() <= 64
    assert (figures[known, 0] == (100 * origins + destinations)[known]).all()
