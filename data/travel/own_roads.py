"""A user's lines as a graph in which every place can be reached from every other.

Lines meet where they share a vertex, so a flyover is no junction.
"""

import numpy as np
import pandas as pd
import shapely
from scipy import sparse
from scipy.sparse.csgraph import connected_components
from scipy.spatial import KDTree

from .. import geo
from ..errors import InputError
from ..journal import Journal
from ..terms import Array, Index, Mask
from ..wording import counted
from . import graph
from .contraction import build_graph
from .graph import EARTH_METRES, Graph, Links, Whole
from .lines import Lines
from .roads import Roads
from .router import key_degrees, place_keys
from .water import BRIDGED_KM, widest_water

BEND_DEGREES = 1e-4  # smaller bends keep their length, and lose their shape
SMALLEST_PART = 0.005  # of the whole length: smaller unconnected parts are left out
MOST_LOST = 0.2
GAP_CIRCUITY, GAP_KMH = 1.4, 40.0


def roads_from(lines: Lines, source: str, journal: Journal) -> Roads:
    timed = not np.isnan(lines.kmh).all()
    usual = float(np.nanmedian(lines.kmh)) if timed else graph.REFERENCE_KMH
    if timed and (unknown := int((np.isnan(lines.kmh) & ~lines.ferry).sum())):
        journal.warnings.append(
            f"{source}: {counted(unknown, 'line')} without a speed, given the others' median of "
            f"{usual:.0f} km/h."
        )
    keys, links = _links(lines._replace(kmh=np.nan_to_num(lines.kmh, nan=usual)))
    return Roads(graph=_connected(keys, links, source, journal), timed=timed)


def _links(lines: Lines) -> tuple[Whole, Links]:
    """Straight links, and the keys of the nodes that they join."""
    parts, line = shapely.get_parts(lines.shapes, return_index=True)
    corners, part = shapely.get_coordinates(parts, return_index=True)
    points = geo.unit_vectors(corners[:, 1], corners[:, 0])
    segment = np.flatnonzero(part[1:] == part[:-1])
    owner = line[part[segment]]
    metres = geo.distance(points[segment], points[segment + 1], EARTH_METRES)
    drawn = np.maximum(np.bincount(owner, metres, len(lines.km)), 1e-9)
    metres *= np.nan_to_num(1000 * lines.km / drawn, nan=1.0)[owner]

    node, keys = pd.factorize(place_keys(points))
    ends = (np.diff(part, prepend=-1) != 0) | (np.diff(part, append=-1) != 0)
    kept = ends | ((np.bincount(node)[node] > 1) | _bends(corners, part)) & ~lines.ferry[line[part]]
    link = np.cumsum(kept[segment]) - 1
    begins, finishes = segment[kept[segment]], segment[kept[segment + 1]] + 1
    metres, owner = np.bincount(link, metres, len(begins)).astype(float), line[part[begins]]
    backward, ferry = lines.direction[owner] < 0, lines.ferry[owner]
    at_sea = graph.SEA_EFFORT * metres + graph.BOARDING_EFFORT
    return keys, Links(
        tail=node[np.where(backward, finishes, begins)],
        head=node[np.where(backward, begins, finishes)],
        metres=metres,
        effort=np.where(ferry, at_sea, metres * graph.REFERENCE_KMH / lines.kmh[owner]),
        one_way=lines.direction[owner] != 0,
        kind=np.where(ferry, graph.SEA, graph.ROAD).astype(np.int8),
    )


def _bends(corners: Array, part: Index) -> Mask:
    """The vertices that simplifying keeps. Each carries its number through as a height."""
    numbered = np.column_stack([corners, np.arange(len(corners))])
    lines = shapely.linestrings(numbered, indices=np.unique(part, return_inverse=True)[1])
    simple = shapely.simplify(lines, BEND_DEGREES, preserve_topology=False)
    bends = np.zeros(len(corners), bool)
    bends[shapely.get_coordinates(simple, include_z=True)[:, 2].astype(np.intp)] = True
    return bends


def _connected(keys: Whole, links: Links, source: str, journal: Journal) -> Graph:
    """The large parts in which a vehicle can drive both there and back, joined to each other."""
    both = ~links.one_way
    ends = np.append(links.tail, links.head[both]), np.append(links.head, links.tail[both])
    matrix = sparse.csr_array((np.ones(len(ends[0])), ends), (len(keys),) * 2)
    count, part = connected_components(matrix, connection="strong")
    road = links.metres * (links.kind == graph.ROAD)
    inner = part[links.tail] == part[links.head]
    length = np.bincount(part[links.tail[inner]], road[inner], count)
    large = [at for at in np.argsort(-length)[:200] if length[at] > SMALLEST_PART * road.sum()]
    lost = 1 - length[large].sum() / max(road.sum(), 1e-9)
    cure = (
        "Split the lines where they meet, so that they share a vertex, and check their directions"
    )
    if not large:
        raise InputError(f"{source}: its lines do not join into roads. {cure}.")
    told = f"{source}: {lost:.1%} of the length is cut off from the rest, and was left out."
    if lost > MOST_LOST:
        journal.warnings.append(f"{told} {cure}.")
    elif lost > 0.0005:
        journal.notes.append(told)
    kept = inner & np.isin(part[links.tail], large)
    links = Links._make(column[kept] for column in links)
    degrees = key_degrees(keys)
    if len(large) > 1:
        joins = _joins(degrees, [np.flatnonzero(part == at) for at in large])
        links = Links._make(map(np.append, links, joins))
        if gaps := int((joins.kind == graph.MENDED).sum()):
            journal.warnings.append(
                f"{source}: {counted(gaps, 'gap')} on land between its parts, bridged in a "
                f"straight line. Add the missing roads. {cure}."
            )
    return build_graph(degrees[:, 0], degrees[:, 1], links)


def _joins(degrees: Array, parts: list[Index]) -> Links:
    """The shortest link from each part to the larger ones."""
    points, pairs = geo.unit_vectors(*degrees.T), []
    for at in range(1, len(parts)):
        larger = np.concatenate(parts[:at])
        gaps, nearest = KDTree(points[larger], balanced_tree=False).query(points[parts[at]])
        pairs.append((parts[at][np.argmin(gaps)], larger[np.asarray(nearest)[np.argmin(gaps)]]))
    tails, heads = np.array(pairs).T
    straight = geo.distance(points[tails], points[heads], EARTH_METRES)
    afloat = widest_water(degrees[tails], degrees[heads]) > BRIDGED_KM
    metres = straight * np.where(afloat, 1, GAP_CIRCUITY)
    at_sea = graph.SEA_EFFORT * metres + graph.BOARDING_EFFORT
    effort = np.where(afloat, at_sea, metres * graph.REFERENCE_KMH / GAP_KMH)
    kind = np.where(afloat, graph.SEA, graph.MENDED).astype(np.int8)
    return Links(tails, heads, metres, effort, np.zeros(len(tails), bool), kind)
