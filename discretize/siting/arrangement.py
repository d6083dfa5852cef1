"""The open sites of every kind, and the `Layout` that they make."""

from dataclasses import dataclass

import numpy as np
import pandas as pd

from ...data import geo
from ...data.terms import KIND_NETWORK, KINDS, Array
from ...data.wording import counted, some
from ..layout import Layout
from ..location.choice import nearest
from .instance import Instance
from .naming import reserved_ids, terminal_ids, unique_names
from .parents.air import AirCosts
from .parents.roles import clock_judges_remote
from .tiers import Placed, site_names

MOST_NAMED = 100  # terminals in one warning


@dataclass(frozen=True)
class Arrangement:
    consolidation: dict[str, Placed]  # by network
    parents: dict[str, Placed]  # by kind
    hub: pd.DataFrame | None  # the sites, the main one first
    largest: float  # parcels a day that a consolidation terminal may have, for its parents' sake
    air: AirCosts | None = None  # the stand-in under which the airports were last linked
    crowding: float = 1.0  # as in `Design`

    @property
    def terminals(self) -> int:
        """The number of consolidation terminals."""
        return sum(len(placed.sites) for placed in self.consolidation.values())


def child_network(instance: Instance, kind: str) -> str:
    """The network of the consolidation terminals that airports, or breakbulks, serve."""
    return KIND_NETWORK[kind] if KIND_NETWORK[kind] in instance.networks else instance.networks[0]


def lay_out(
    instance: Instance, arrangement: Arrangement, assignments: pd.DataFrame | None = None
) -> Layout:
    """`assignments` may be those of an earlier layout with the same consolidation terminals."""
    tables = {("consolidation", name): one.sites for name, one in arrangement.consolidation.items()}
    tables |= {(kind, KIND_NETWORK[kind]): one.sites for kind, one in arrangement.parents.items()}
    if arrangement.hub is not None:
        tables["hub", "air"] = arrangement.hub
    roles = sorted(tables, key=lambda role: (KINDS.index(role[0]), role[1]))
    sizes = [len(tables[role]) for role in roles]
    first = dict(zip(roles, np.cumsum([0, *sizes]), strict=False))
    terminals = pd.concat([tables[role] for role in roles], ignore_index=True)
    terminals["kind"], terminals["network"] = np.repeat(roles, sizes, axis=0).T
    ids = np.array(terminal_ids(terminals, reserved_ids(instance.inputs)), object)
    terminals["id"], terminals["name"] = ids, site_names(instance, terminals)
    terminals["name"] = unique_names(terminals)
    for kind in ("airport", "breakbulk"):
        parent = np.full(len(ids), None, object)
        if kind in arrangement.parents:
            links = arrangement.parents[kind].links
            children = first["consolidation", child_network(instance, kind)] + links.client
            parent[children] = ids[first[kind, KIND_NETWORK[kind]] + links.site]
        terminals[kind] = parent
    text = ["id", "name", "kind", "network", "airport", "breakbulk", "status"]
    columns = [*text[:4], "lat", "lon", *text[4:], "site_fixed_cost", "site_capacity"]
    terminals = pd.DataFrame(
        {
            name: terminals[name].astype("str") if name in text else terminals[name]
            for name in columns
        }
    )
    far = beyond_radius(instance, terminals)
    terminals["remote"] = terminals["id"].isin(far.index).astype(float)
    if assignments is None:
        served = [
            _assignments(instance, name, placed, terminals["id"][first["consolidation", name] :])
            for name, placed in arrangement.consolidation.items()
        ]
        assignments = pd.concat(served, ignore_index=True)
    return Layout(
        terminals=terminals,
        assignments=assignments,
        footprints=instance.pieces.footprints,
        warnings=(*instance.warnings, *_radius_warning(instance, terminals)),
    )


def beyond_radius(instance: Instance, terminals: pd.DataFrame) -> "pd.Series[float]":
    """By id: the distance to its airport, of each terminal for which that is too far."""
    scenario, ids, points = (
        instance.inputs.scenario,
        pd.Index(terminals["id"]),
        geo.points_of(terminals),
    )
    airport = ids.get_indexer(terminals["airport"])
    distance = geo.distance(points, points[airport], scenario.earth_radius)
    far = (airport >= 0) & (distance > scenario.service.airport_radius)
    return pd.Series(distance[far], ids[far])


def _assignments(
    instance: Instance, network: str, placed: Placed, ids: "pd.Series[str]"
) -> pd.DataFrame:
    pieces, links = instance.pieces, placed.links
    piece = links.client
    legs = instance.inputs.travel.to_customers(
        geo.points_of(placed.sites)[links.site], instance.points[piece], pieces.area[piece]
    )
    columns = {
        "zone": instance.inputs.zones["id"].array[pieces.zone[piece]],
        "piece": piece,
        "terminal": ids.array[links.site],
        "network": network,
        "lat": pieces.lat[piece],
        "lon": pieces.lon[piece],
        "area": pieces.area[piece],
        "share": pieces.share[piece] * links.share,
        **legs._asdict(),
    }
    return pd.DataFrame(columns)


def usable_airports(instance: Instance) -> Array | None:
    """The places of all the airports that the plan could use. None if one may stand anywhere."""
    if ("airport", "air") not in instance.listed:
        return None
    listed, real = instance.listed["airport", "air"], instance.real_airports("airport")
    if not instance.inputs.scenario.sites.allow_new:
        return geo.points_of(listed)
    return None if real is None else geo.points_of(pd.concat([listed, real]))


def needlessly_far(instance: Instance, terminals: pd.DataFrame) -> "pd.Series[float]":
    """`beyond_radius`; but where the clock is the judge, only if a usable airport is in reach."""
    scenario, far = instance.inputs.scenario, beyond_radius(instance, terminals)
    if far.empty or not clock_judges_remote(scenario):
        return far
    if (usable := usable_airports(instance)) is None:
        return far
    points = geo.points_of(terminals.set_index("id").loc[far.index])
    return far[nearest(points, usable, scenario.earth_radius)[0] <= scenario.service.airport_radius]


def _radius_warning(instance: Instance, terminals: pd.DataFrame) -> list[str]:
    scenario, far = instance.inputs.scenario, needlessly_far(instance, terminals)
    if far.empty:
        return []
    unit = scenario.distance_unit
    return [
        f"No airport that the plan may use is within service.airport_radius "
        f"({scenario.service.airport_radius:g} {unit}) of "
        f"{counted(len(far), 'consolidation terminal')}: {some(far.index, MOST_NAMED)}. "
        f'The farthest, "{far.idxmax()}", is {far.max():,.0f} {unit} from its airport.'
    ]
