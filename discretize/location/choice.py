"""The one problem behind every kind of terminal: which sites to open for some clients.

    minimise   Σ_j fixed_j  +  Σ_i [ line_i(reach_ij) + parcels_i · onward_j ]

over the open sites j, where each client i goes to its nearest one, and
reach_ij = √(distance_ij² + spread_i).

That is a stand-in on the sphere, quick enough to search with. Where the real cost of a pair is
known better, as by road, `actual` gives it, and settles who is served from where.
"""

from collections.abc import Callable
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
from scipy import sparse
from scipy.spatial import cKDTree

from ...data import geo
from ...data.cores import query_workers
from ...data.terms import Array, Index, Mask

PairCosts = Callable[[Index, Index], Array]
"""The cost a day of serving each client from the site in the same row. Infinite if forbidden."""


@dataclass(frozen=True)
class Choice:
    clients: Array  # unit vectors
    spread: Array  # a client's own squared reach
    lines: Array  # cost a day against reach: by client and stretch, an intercept and a slope
    scale: float  # reach x lies in stretch ⌊stretches · x / (x + scale)⌋
    parcels: Array  # by client: express and deferred, delivered plus picked up
    sites: Array  # unit vectors
    fixed: Array  # cost a day of each site
    onward: Array  # by site: cost of taking an express and a deferred parcel on from there
    capacity: Array  # parcels a day; infinite where there is no limit
    kept: Mask  # sites that must be open
    fewest: int
    most: int
    radius: float  # of the earth
    limit: float = np.inf  # farthest distance to a client's site
    bound: Mask | None = None  # the clients that the limit holds for; else all with parcels
    actual: PairCosts | None = None  # what the lines stand for
    nearest_is_cheapest: bool = False  # whether `actual` grows with the straight distance alone

    @property
    def load(self) -> Array:
        return np.asarray(self.parcels.sum(axis=1))

    @property
    def limited(self) -> Mask:
        return self.load > 0 if self.bound is None else self.bound

    @property
    def may_overflow(self) -> bool:
        return bool(self.capacity.min() < self.load.sum())

    @property
    def goes_by_distance(self) -> bool:
        return self.actual is None or self.nearest_is_cheapest

    def nearest(self, opened: Index) -> tuple[Array, Index]:
        """Each client's distance to its nearest open site, and that site's place in `opened`."""
        return nearest(self.clients, self.sites[opened], self.radius)

    def too_far(self, opened: Index) -> Mask:
        """The clients that have none of these sites within the limit."""
        if np.isinf(self.limit):
            return np.zeros(len(self.clients), bool)
        return self.limited & (self.nearest(opened)[0] > self.limit)

    def line(self, clients: Index, sites: Index) -> tuple[Array, Array]:
        """The reach of each of these clients from its site, and the line that holds there."""
        distance = geo.distance(self.clients[clients], self.sites[sites], self.radius)
        return self._line_at(clients, distance)

    def _line_at(self, clients: Index, distance: Array) -> tuple[Array, Array]:
        reach = np.sqrt(distance**2 + self.spread[clients])
        stretch = (self.lines.shape[1] * reach / (reach + self.scale)).astype(np.intp)
        return reach, self.lines[clients, stretch]

    def cost_at(self, clients: Index, distance: Array) -> Array:
        """What the lines charge each of these clients at this straight distance from a site."""
        reach, line = self._line_at(clients, distance)
        return np.asarray(line[..., 0] + line[..., 1] * reach)

    def pair_costs(self, clients: Index, sites: Index) -> Array:
        """The best that is known of each pair's cost, without the onward cost."""
        if self.actual is not None:
            return self.actual(clients, sites)
        distance = geo.distance(self.clients[clients], self.sites[sites], self.radius)
        return self.cost_at(clients, distance)

    def full_costs(self, clients: Index, sites: Index) -> Array:
        """The same, with the onward cost."""
        onward = np.einsum("ij,ij->i", self.parcels[clients], self.onward[sites])
        return np.asarray(self.pair_costs(clients, sites) + onward)

    def serving(self, clients: Index, sites: Index) -> Array:
        """The stand-in's cost a day of serving each of these clients from its site."""
        reach, line = self.line(clients, sites)
        onward = (self.parcels[clients] * self.onward[sites]).sum(axis=-1)
        return np.asarray(line[..., 0] + line[..., 1] * reach + onward)

    def cost(self, opened: Index) -> float:
        served = self.serving(np.arange(len(self.clients)), opened[self.nearest(opened)[1]])
        return float(self.fixed[opened].sum() + served.sum())

    def among(self, rows: Index) -> "Choice":
        """The same choice among some of the sites."""
        names = ("sites", "fixed", "onward", "capacity", "kept")
        fields: dict[str, Any] = {name: getattr(self, name)[rows] for name in names}
        if (actual := self.actual) is not None:
            fields["actual"] = lambda clients, sites: actual(clients, rows[sites])
        return replace(self, **fields)

    def serving_only(self, rows: Index) -> "Choice":
        """The stand-in of the same choice, for some of the clients."""
        names = ("clients", "spread", "lines", "parcels")
        fields: dict[str, Any] = {name: getattr(self, name)[rows] for name in names}
        return replace(self, **fields, bound=self.limited[rows], actual=None)

    def merged(self, groups: Index) -> "Choice":
        """The same choice for groups of clients, each taken as one."""
        count, load = len(groups), self.load
        weight = load + 1e-12 * (load.max() or 1.0)
        add: Any = sparse.csr_array((np.ones(count), (groups, np.arange(count))))
        centres = geo.centres(self.clients, load, groups)
        scatter = geo.distance(self.clients, centres[groups], self.radius) ** 2
        return replace(
            self,
            clients=centres,
            spread=add @ (weight * (self.spread + scatter / 2)) / (add @ weight),
            lines=(add @ self.lines.reshape(count, -1)).reshape(-1, *self.lines.shape[1:]),
            parcels=add @ self.parcels,
            bound=add @ self.limited > 0,
            actual=None,
        )


def stretch_ends(scale: float, stretches: int) -> Array:
    """The reach at which each stretch begins, and one far into the last, which has no end."""
    step = np.arange(stretches + 1.0)
    return np.asarray(scale * step / (stretches - np.minimum(step, stretches - 0.5)))


def straight_lines(slopes: Array) -> Array:
    """`Choice.lines` for costs in proportion to the reach."""
    return np.stack([np.zeros(len(slopes)), slopes], axis=-1)[:, None, :]


def nearest(points: Array, places: Array, radius: float) -> tuple[Array, Index]:
    """The distance to each point's nearest place, and which it is: the first, if several tie."""
    first = np.argsort(places[:, 0])
    if not np.diff(places[first, 0]).all():
        first = np.lexsort(places.T[::-1])
        first = first[np.append(True, np.diff(places[first], axis=0).any(axis=1))]
    tree = cKDTree(places[first], balanced_tree=False)
    chord, row = tree.query(points, workers=query_workers(len(points)))
    return geo.arc(chord, radius), first[row]
