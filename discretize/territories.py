"""Territories: the service area cut along the edges of spherical Voronoi cells.

All edges and the area's outline are joined on the grid of the plan's files, and each face that they
enclose is given to one terminal. Territories are unions of the same faces, so they tile.
"""

import geopandas as gpd
import numpy as np
import pandas as pd
import shapely
from scipy.spatial import ConvexHull, QhullError

from ..data import geo
from ..data.shapes import Shapes, polygonal, repaired, snapped
from ..data.terms import DECIMALS, PARENTS, Array, Index
from .layout import Layout
from .location.choice import nearest

GRID = 10.0**-DECIMALS
LONGEST_STEP = np.radians(0.2)  # along an edge, which is curved in longitude and latitude
SHAKES = (0.0, 2e-7, 2e-6)  # radians by which the seeds are moved, should a drawing fail
BORDER = 1e-3  # degrees within which a seed may fall on the wrong side of a drawn edge
SAME_SITE = 7  # decimals of a unit vector: under a metre


def draw_territories(
    layout: Layout, service_area: shapely.Geometry, radius: float
) -> gpd.GeoDataFrame:
    """One polygon for each terminal that serves any ground: `terminal`, `kind` and `network`.

    The consolidation terminals of a network tile the service area, and so do the hubs. A parent
    has the territories of its children, so none covers a terminal that has no such parent.
    """
    area = snapped(service_area)
    shapely.prepare(area)
    terminals = layout.terminals.set_index("id", drop=False)
    shapes: dict[str, shapely.Geometry] = {}
    for network, served in layout.assignments.groupby("network"):
        own = terminals[(terminals["kind"] == "consolidation") & (terminals["network"] == network)]
        seeds, owners = _seeds(own, served, radius)
        faces, owner = _checked_faces(seeds, owners, area)
        cells = _dissolved(faces, own.index[owner])
        shapes |= cells.to_dict()
        children = own.loc[cells.index]
        for kind in PARENTS:
            shapes |= _dissolved(cells.to_numpy(), children[kind]).to_dict()
        if network != "ground" and (terminals["kind"] == "hub").any():
            shapes |= _dissolved(cells.to_numpy(), _hubs_of(children, terminals)).to_dict()
    drawn = terminals[
        [not shapes.get(name, shapely.Polygon()).is_empty for name in terminals.index]
    ]
    table = drawn[["id", "kind", "network"]].rename(columns={"id": "terminal"})
    geometry = shapely.orient_polygons(np.array([shapes[name] for name in drawn.index], object))
    return gpd.GeoDataFrame(table.reset_index(drop=True), geometry=geometry, crs=4326)


def _hubs_of(children: pd.DataFrame, terminals: pd.DataFrame) -> pd.Index:
    """The hub nearest to each terminal's airport, or to the terminal if it has none."""
    hubs = terminals[terminals["kind"] == "hub"]
    flying = terminals.loc[children["airport"].where(children["airport"].notna(), children["id"])]
    return hubs.index[nearest(geo.points_of(flying), geo.points_of(hubs), 1.0)[1]]


def _seeds(terminals: pd.DataFrame, served: pd.DataFrame, radius: float) -> tuple[Array, Index]:
    """The points whose cells make up the territories, and the terminal that owns each.

    They are the terminals, unless roads, costs or a capacity send some piece past its nearest.
    Then they are the pieces, each owned by the terminal that serves most of it.
    """
    main = served.sort_values("share", ascending=False, kind="stable").drop_duplicates("piece")
    sites, points = geo.points_of(terminals), geo.points_of(main)
    owner = terminals.index.get_indexer(main["terminal"])
    distance = geo.distance(points, sites[owner], radius)
    if (distance > nearest(points, sites, radius)[0] + 1e-7 * radius).any():
        return points, owner
    busiest = np.argsort(-np.bincount(owner, minlength=len(sites)), kind="stable")
    return sites[busiest], busiest  # of two at one place, the first has the territory


def _checked_faces(seeds: Array, owners: Index, area: shapely.Geometry) -> tuple[Shapes, Index]:
    """Faces that cover the area and hold their owners' seeds.

    Seeds that nearly coincide or lie on one circle can defeat the geometry libraries, so a failed
    drawing is made again from seeds moved by a metre or more. Failing that too, the last drawing
    stands, for the audit to report.
    """
    first = np.sort(np.unique(seeds.round(SAME_SITE), axis=0, return_index=True)[1])
    seeds, owners = seeds[first], owners[first]
    lat, lon = geo.lat_lon(seeds)
    inside = shapely.contains_xy(area, lon, lat)
    points = shapely.points(lon[inside], lat[inside])
    drawn = np.array([area], object), owners[:1]
    for shake in SHAKES:
        moved = seeds + np.random.default_rng(0).normal(0, shake, seeds.shape)
        try:
            drawn = _faces(moved / np.linalg.norm(moved, axis=1, keepdims=True), owners, area)
        except (QhullError, shapely.errors.GEOSException):
            continue
        faces, owner = drawn
        face, point = shapely.STRtree(points).query(faces, "dwithin", BORDER)
        held = np.unique(point[owner[face] == owners[inside][point]])
        if len(held) == len(points) and np.isclose(shapely.area(faces).sum(), area.area, 1e-4):
            break
    return drawn


def _faces(seeds: Array, owners: Index, area: shapely.Geometry) -> tuple[Shapes, Index]:
    """The area cut into faces, and the owner of the seed nearest to each."""
    seeds, owners = _guarded(seeds, owners)
    edges = shapely.multilinestrings(_edges(seeds, owners, area))
    lines = shapely.union_all([edges, area.boundary], grid_size=GRID)
    faces = shapely.get_parts(shapely.polygonize(shapely.get_parts(lines)))
    lon, lat = shapely.get_coordinates(shapely.point_on_surface(faces)).T
    inside = shapely.contains_xy(area, lon, lat)
    return faces[inside], owners[nearest(geo.unit_vectors(lat[inside], lon[inside]), seeds, 1.0)[1]]


def _guarded(seeds: Array, owners: Index) -> tuple[Array, Index]:
    """The seeds and three more on the far side of the earth, each owned as its nearest is.

    They give the seeds' convex hull a volume, even if the seeds are few or lie on one circle.
    """
    far_side = geo.Plane(-seeds.mean(axis=0), 1.0)
    guards = far_side.lift(0.02 * np.array([[1.0, 0.0], [-0.5, 0.9], [-0.5, -0.8]]))
    return np.vstack([seeds, guards]), np.append(owners, owners[(guards @ seeds.T).argmax(axis=1)])


def _edges(seeds: Array, owners: Index, area: shapely.Geometry) -> Shapes:
    """Short lines, in longitude and latitude, where the cells of two owners meet in the area.

    The cells' corners are the normals of the seeds' convex hull.
    """
    hull = ConvexHull(seeds, qhull_options="Qt Q12")
    facet, side = np.nonzero(hull.neighbors > np.arange(len(hull.neighbors))[:, None])
    pair = hull.simplices[facet[:, None], (side[:, None] + np.arange(1, 3)) % 3]
    beside = owners[pair]
    real = beside[:, 0] != beside[:, 1]
    start = hull.equations[facet[real], :3]
    end = hull.equations[hull.neighbors[facet, side][real], :3]

    angle = geo.distance(start, end, 1.0)
    farthest = np.radians(max(-area.bounds[1], area.bounds[3]))  # edges bend more near a pole
    steps = np.ceil(angle / (LONGEST_STEP * np.clip(2 * np.cos(farthest), 0.1, 1))).astype(np.intp)
    edge = np.repeat(np.arange(len(steps)), steps)
    step = np.arange(len(edge)) - (np.cumsum(steps) - steps)[edge]
    ends = []
    for part in (step / steps[edge], (step + 1) / steps[edge]):
        weights = [np.sin(share * angle[edge]) / np.sin(angle[edge]) for share in (1 - part, part)]
        lat, lon = geo.lat_lon(weights[0][:, None] * start[edge] + weights[1][:, None] * end[edge])
        ends.append(np.column_stack([lon, lat]))
    segments = np.stack(ends, axis=1)

    # A step over the date line is drawn twice, running on past it from either side.
    jump = np.round((segments[:, 1, 0] - segments[:, 0, 0]) / 360) * 360
    mirrored = segments[jump != 0]
    mirrored[:, 0, 0] += jump[jump != 0]
    segments[:, 1, 0] -= jump
    lines: Shapes = shapely.linestrings(np.concatenate([segments, mirrored]))
    return np.asarray(lines[shapely.intersects(area, lines)])


def _dissolved(faces: Shapes, owners: "pd.Index | pd.Series[str]") -> pd.Series:
    """The union of each owner's faces. They share their edges exactly, which makes it quick."""
    unions = {}
    for owner, rows in pd.Series(faces).groupby(np.asarray(owners, object)).indices.items():
        try:
            union = shapely.coverage_union_all(faces[rows])
        except shapely.errors.GEOSException:
            union = None
        if not shapely.is_valid(union):
            union = polygonal(shapely.union_all(repaired(faces[rows]), grid_size=GRID))
        unions[owner] = union
    return pd.Series(unions, dtype=object)
