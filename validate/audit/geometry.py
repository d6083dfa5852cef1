"""Checks of the territories, and of stated distances against the map."""

import numpy as np
import pandas as pd
import shapely

from ...data.shapes import Shapes
from ...data.terms import PARENTS, Array
from ...data.wording import counted
from ...discretize.network import Network
from .findings import (
    STORED_DEGREES,
    Findings,
    apart,
    by_id,
    by_lane,
    by_zone,
    ends,
    lengths,
    lon_lat,
    rounding,
    vehicle_values,
)

SLIVER = 2 * STORED_DEGREES  # the widest strip that rounding both its sides can open
BORDER = 1e-3  # degrees, about 100 m: a border is curved, and is drawn as short straight lines


def tiling(found: Findings, network: Network) -> str:
    terminals, territories = by_id(network.terminals), network.territories.set_index("terminal")
    owners = terminals.reindex(territories.index)
    found.none(
        "Territories of another kind or network than their terminal",
        (territories["kind"] != owners["kind"]) | (territories["network"] != owners["network"]),
    )
    shapes = territories.geometry.to_numpy()
    sound = shapely.is_valid(shapes) & (shapely.area(shapes) > 0)
    found.none("Territories that are not valid polygons", pd.Series(~sound, territories.index))
    layers = territories[sound].groupby(["kind", "network"])
    for (kind, on), layer in layers:
        _tile(found, f"{kind} territories on network {on}", layer.geometry, network)
    _hold_their_zones(found, network, territories[sound])
    return (
        f"The territories tile the service area in {counted(len(layers), 'layer')}, "
        "and hold the zones that they serve."
    )


def _tile(found: Findings, name: str, layer: pd.Series, network: Network) -> None:
    shapes, region = layer.to_numpy(), network.service_area
    unit = f"sq {network.scenario.distance_unit}"
    a, b = shapely.STRtree(shapes).query(shapes)
    a, b = a[a < b], b[a < b]
    shared = _beyond_slivers(shapely.intersection(shapes[a], shapes[b]), network)
    pairs = [f"{x} and {y}" for x, y in zip(layer.index[a], layer.index[b], strict=True)]
    found.at_most(f"Overlaps of {name}, in {unit}", pd.Series(shared, pairs), 0, 0)
    union = shapely.union_all(shapes)
    for what, rest in [("Gaps in", region - union), ("Land not served but in", union - region)]:
        parts = shapely.get_parts(rest)
        area = _beyond_slivers(parts, network)
        places = shapely.point_on_surface(parts[area > 0])
        labels = [f"{place.y:.4f}, {place.x:.4f}" for place in places]
        found.at_most(f"{what} the {name}, in {unit}", pd.Series(area[area > 0], labels), 0, 0)


def _beyond_slivers(shapes: Shapes, network: Network) -> Array:
    """The area of each shape, or zero if it is nowhere wider than rounding explains."""
    wide = shapely.area(shapes) > 0
    wide[wide] = ~shapely.is_empty(shapely.buffer(shapes[wide], -SLIVER / 2, quad_segs=1))
    equal_area = shapely.transform(
        shapes, lambda xy: np.column_stack([np.radians(xy[:, 0]), np.sin(np.radians(xy[:, 1]))])
    )
    return np.asarray(shapely.area(equal_area) * wide * network.scenario.earth_radius**2)


def _hold_their_zones(found: Findings, network: Network, territories: pd.DataFrame) -> None:
    """A place that a capacity splits between terminals can lie in the territory of only one."""
    terminals, pieces = by_id(network.terminals), network.assignments
    shapely.prepare(network.service_area)
    # The service area is drawn more coarsely than the zones, so a piece at its edge can miss it.
    within = shapely.intersects_xy(network.service_area, pieces["lon"], pieces["lat"])
    centres = shapely.points(lon_lat(network.zones))
    unserved = ~shapely.intersects(network.service_area, centres)
    found.none("Zones outside the service area", pd.Series(unserved, network.zones["id"]))
    pieces = pieces[within & (pieces["delivered"] + pieces["picked_up"] > 0)]
    shapes = territories.geometry[~territories.index.duplicated()]
    shapely.prepare(shapes.to_numpy())
    points = shapely.points(lon_lat(pieces))
    place = pieces.groupby(["network", "lat", "lon"]).ngroup().to_numpy()
    for kind in ("consolidation", *PARENTS):
        owner = pieces["terminal"]
        owner = owner if kind == "consolidation" else owner.map(terminals[kind])
        shape = shapes.reindex(owner).to_numpy()
        inside = shapely.intersects(shape, points)
        inside[~inside] = shapely.dwithin(shape[~inside], points[~inside], BORDER)
        held = np.bincount(place, inside)[place] > 0
        astray, undrawn = ~held & owner.notna().to_numpy(), shapely.is_missing(shape)
        found.none("Terminals without a territory", pd.Series(astray & undrawn, owner.to_numpy()))
        found.none(
            f"Zones outside the territory of their {kind} terminal",
            pd.Series(astray & ~undrawn, pieces["zone"].to_numpy()),
        )


def distances(found: Findings, network: Network) -> str:
    scenario, terminals, lanes = network.scenario, by_id(network.terminals), by_lane(network.lanes)
    slack = rounding(scenario)
    places = [lon_lat(terminals.loc[lanes[end]]) for end in ("source", "target")]
    straight = pd.Series(apart(places[0], places[1], scenario), lanes.index)
    circuity = vehicle_values(lanes["vehicle"], "circuity", scenario)
    found.equal("Lane distances against their terminals", lanes["distance"], straight * circuity)
    off = [apart(a, b, scenario) for a, b in zip(ends(lanes.geometry), places, strict=True)]
    what = "Lanes drawn away from their terminals"
    found.at_most(what, pd.Series(np.maximum(*off), lanes.index), 0, slack)
    drawn = pd.Series(lengths(lanes.geometry, scenario), lanes.index)
    found.equal("Lanes whose line is not the direct one", drawn, straight, slack)

    pieces = by_zone(network.assignments)
    away = apart(lon_lat(pieces), lon_lat(terminals.loc[pieces["terminal"]]), scenario)
    reach = np.sqrt(away**2 + 4 / 9 * pieces["area"] / np.pi)
    road = reach * scenario.vehicles.van.circuity
    found.equal("Zones' distances against their terminals", pieces["distance"], road)
    return (
        f"The distances of {counted(len(lanes), 'lane')} and {counted(len(pieces), 'assignment')} "
        "are great circles times circuity."
    )
