"""Checks of the territories, and of stated distances against the map."""

import numpy as np
import pandas as pd
import shapely

from ...data.places.land import landmass_of
from ...data.scenario.settings import EARTH_RADIUS_KM, Scenario
from ...data.shapes import Shapes, polygonal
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
SAME_PLACE = 2e-4  # degrees, about 20 m: no border is drawn between places this close
FLOWN = ("airport", "hub")
FLATTENING = 0.01  # by how much a length measured on the ellipsoid may undercut the sphere's
LONGEST_DETOUR = 5  # times the great circle, and then the way round a gulf or a range:
LONGEST_WAY_ROUND_KM = 1500
TOP_SPEED_KMH = 140
WALKING_KMH = 3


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
        region = _ground_of(str(kind), territories[sound], network)
        _tile(found, f"{kind} territories on network {on}", layer.geometry, region, network)
    _hold_their_zones(found, network, territories[sound])
    return (
        f"The territories tile the service area in {counted(len(layers), 'layer')}, "
        "and hold the zones that they serve."
    )


def _ground_of(kind: str, territories: pd.DataFrame, network: Network) -> shapely.Geometry:
    """What a kind's territories must cover: all but the ground of terminals without that parent."""
    if kind not in PARENTS:
        return network.service_area
    children = by_id(network.terminals.query("kind == 'consolidation'"))
    children = children[children["network"].isin(children["network"][children[kind].notna()])]
    orphans = territories.geometry[territories.index.isin(children.index[children[kind].isna()])]
    if orphans.empty:
        return network.service_area
    return polygonal(network.service_area - shapely.union_all(orphans.to_numpy()))


def _tile(
    found: Findings, name: str, layer: pd.Series, region: shapely.Geometry, network: Network
) -> None:
    shapes = layer.to_numpy()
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
    """A place that several terminals serve can lie in the territory of only one."""
    terminals, pieces = by_id(network.terminals), network.assignments
    shapely.prepare(network.service_area)
    # The service area is drawn more coarsely than the zones, so a piece at its edge can miss it.
    within = shapely.intersects_xy(network.service_area, lon_lat(pieces))
    centres = shapely.points(lon_lat(network.zones))
    unserved = ~shapely.intersects(network.service_area, centres)
    found.none("Zones outside the service area", pd.Series(unserved, network.zones["id"]))
    judged = within & (pieces["delivered"] + pieces["picked_up"] > 0).to_numpy()
    shapes = territories.geometry[~territories.index.duplicated()]
    shapely.prepare(shapes.to_numpy())
    points = shapely.points(lon_lat(pieces))
    for kind in ("consolidation", *PARENTS):
        owner = pieces["terminal"]
        owner = owner if kind == "consolidation" else owner.map(terminals[kind])
        shape = shapes.reindex(owner).to_numpy()
        inside = shapely.intersects(shape, points)
        inside[~inside] = shapely.dwithin(shape[~inside], points[~inside], BORDER)
        if kind == "consolidation":
            out, on = np.flatnonzero(~inside), pieces["network"].to_numpy()
            row, twin = shapely.STRtree(points).query(points[out], "dwithin", SAME_PLACE)
            judged[out[row[inside[twin] & (on[twin] == on[out[row]])]]] = False
        astray, undrawn = judged & ~inside & owner.notna().to_numpy(), shapely.is_missing(shape)
        found.none("Terminals without a territory", pd.Series(astray & undrawn, owner.to_numpy()))
        found.none(
            f"Zones outside the territory of their {kind} terminal",
            pd.Series(astray & ~undrawn, pieces["zone"].to_numpy()),
        )


def distances(found: Findings, network: Network) -> str:
    """Exact on straight lines. Road distances are held to bounds, which outlive the road data."""
    scenario, terminals, lanes = network.scenario, by_id(network.terminals), by_lane(network.lanes)
    travel, slack = scenario.travel, rounding(scenario)
    source, target = (terminals.loc[lanes[end]] for end in ("source", "target"))
    places = lon_lat(source), lon_lat(target)
    straight = pd.Series(apart(*places, scenario), lanes.index)
    off = [apart(a, b, scenario) for a, b in zip(ends(lanes.geometry), places, strict=True)]
    what = "Lanes drawn away from their terminals"
    found.at_most(what, pd.Series(np.maximum(*off), lanes.index), 0, slack)
    drawn = pd.Series(lengths(lanes.geometry, scenario), lanes.index)
    found.equal("Lanes whose line is not the direct one", drawn, straight, slack)

    direct = travel.roads == "none" and not travel.streets
    # The user's table may say anything of the places that it can name.
    nameable = [(end["status"] != "new") | end["kind"].isin(FLOWN) for end in (source, target)]
    tabled = np.logical_and(*(end.to_numpy() for end in nameable)) & (travel.table is not None)
    exact = ~tabled & (direct | (lanes["vehicle"] == "aircraft").to_numpy())
    expected = straight * vehicle_values(lanes["vehicle"], "circuity", scenario)
    found.equal("Lane distances against their terminals", lanes["distance"][exact], expected[exact])
    driven = ~tabled & ~exact
    legs = lanes.assign(straight=straight)[driven]
    _within_bounds(found, "Lanes", legs, (places[0][driven], places[1][driven]), scenario)

    pieces = by_zone(network.assignments)
    places = lon_lat(terminals.loc[pieces["terminal"]]), lon_lat(pieces)
    away, spread = apart(*places, scenario), 2 / 3 * np.sqrt(pieces["area"] / np.pi)
    counts = f"{counted(len(lanes), 'lane')} and {counted(len(pieces), 'assignment')}"
    if direct:
        road = np.hypot(away, spread) * scenario.vehicles.van.circuity
        found.equal("Zones' distances against their terminals", pieces["distance"], road)
    else:
        legs = pieces.assign(vehicle="van", straight=np.maximum(away, spread))
        _within_bounds(found, "Ways to zones", legs, places, scenario)
    if direct and not tabled.any():
        return f"The distances of {counts} are great circles times circuity."
    return f"The distances and speeds of {counts} are ones that the map allows."


def _within_bounds(
    found: Findings, name: str, legs: pd.DataFrame, places: tuple[Array, Array], scenario: Scenario
) -> None:
    """Driven legs against their `straight` length. A sea crossing is no part of a distance."""
    km = scenario.earth_radius / EARTH_RADIUS_KM
    distance, least = legs["distance"], legs["straight"] * (1 - FLATTENING)
    afloat = (legs["fare"] > 0).to_numpy(copy=True) if "fare" in legs else np.zeros(len(legs), bool)
    short = (distance < least).to_numpy() & ~afloat
    if short.any():  # a crossing may be free
        start, end = (landmass_of(place[short, 1], place[short, 0]) for place in places)
        afloat[short] = (start != end) | (start < 0)
    what = f"{name} whose great circle is longer than their distance"
    found.at_most(what, least * ~afloat, distance, rounding(scenario))
    circuity = vehicle_values(legs["vehicle"], "circuity", scenario)
    most = circuity * (LONGEST_DETOUR * legs["straight"] + LONGEST_WAY_ROUND_KM * km)
    found.at_most(f"{name} longer than any detour explains", distance, most)
    if "hours" not in legs or legs["hours"].isna().all():
        return
    speed = vehicle_values(legs["vehicle"], "speed", scenario)
    quickest = distance / np.maximum(1.5 * speed, TOP_SPEED_KMH * km)
    found.at_most(f"{name} that need more hours than they state", quickest, legs["hours"])
    slowest = (distance + km) / np.minimum(speed / 10, WALKING_KMH * km)
    what = f"{name} that are slower than walking, in hours"
    found.at_most(what, legs["hours"][~afloat], slowest[~afloat], warn=True)
