"""What siting works from: the pieces, the listed sites, and the prices of serving the pieces."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np
import pandas as pd
from scipy.spatial import cKDTree

from ...continuous.design import Design
from ...continuous.vans import Fleet
from ...data import geo
from ...data.inputs import Inputs
from ...data.limits import MOST_TERMINALS
from ...data.terms import Array, Index
from ..location.ball_tree import compact_order
from ..location.choice import nearest
from ..pieces import PIECES_PER_TERMINAL, Pieces, cut_zones
from .candidates import Role, check_counts, check_size, listed_sites, new_sites, zone_parcels
from .parents.roles import check_parents, parent_roles
from .van_costs import STRETCHES, VanCost

SCATTERED_PLACES = 1_500  # offered to the kinds that have few terminals, besides the towns in use
SLACK = 2.5  # times the usual number of terminals, before the pieces are cut finer
MANY_PIECES = 10_000
SAME_PLACE = 2.5e-4  # of the earth's radius: about a mile


@dataclass(frozen=True)
class Instance:
    inputs: Inputs
    design: Design
    fleets: tuple[Fleet, ...]
    pieces: Pieces
    listed: dict[Role, pd.DataFrame]
    warnings: tuple[str, ...]

    @property
    def networks(self) -> list[str]:
        """Those of the consolidation terminals."""
        return [network for kind, network in self.listed if kind == "consolidation"]

    @property
    def is_large(self) -> bool:
        """Whether there are so many pieces that small errors in each one even out."""
        return len(self.pieces.area) > MANY_PIECES

    @property
    def is_settled(self) -> bool:
        """Whether the list of sites leaves nothing to choose."""
        fixed = (self.inputs.sites["status"] == "fixed").all()
        return bool(fixed and not self.inputs.scenario.sites.allow_new)

    def deserved(self, role: Role) -> Array:
        """The design's terminals in each piece."""
        return self.design.terminals[role][self.pieces.zone] * self.pieces.share

    def parcels(self, network: str) -> Array:
        """By side, piece and service."""
        by_zone = zone_parcels(self.inputs.zones, network)
        return by_zone[:, self.pieces.zone] * self.pieces.share[:, None]

    @cached_property
    def points(self) -> Array:
        return geo.unit_vectors(self.pieces.lat, self.pieces.lon)

    @cached_property
    def piece_sites(self) -> pd.DataFrame:
        return new_sites(self.pieces.lat, self.pieces.lon)

    @cached_property
    def tree(self) -> cKDTree:
        return cKDTree(self.points)

    @cached_property
    def scale(self) -> float:
        """About the reach of a consolidation terminal in thin country."""
        terminals = self.deserved(("consolidation", self.networks[0])).sum()
        return float(np.sqrt(self.pieces.area.sum() / max(terminals, 1)) / 2)

    def vans(self, network: str) -> VanCost:
        pieces, inputs = self.pieces, self.inputs
        return VanCost(
            self.fleets, network, pieces.zone, pieces.area, inputs.scenario, inputs.travel
        )

    @cached_property
    def van_lines(self) -> dict[str, Array]:
        stretches = STRETCHES // 2 if self.is_large else STRETCHES
        return {
            network: self.vans(network).lines(self.scale, stretches=stretches)
            for network in self.networks
        }

    @cached_property
    def van_floors(self) -> dict[str, Array]:
        return {network: self.vans(network).floors() for network in self.networks}

    def van_costs(self, network: str, pieces: Index, depots: Array) -> Array:
        """What `van_lines` stand for: each piece's cost by road from the depot in the same row."""
        area = self.pieces.area[pieces]
        ways = self.inputs.travel.to_customers(depots, self.points[pieces], area)
        return self.vans(network).over(ways, pieces) - self.van_floors[network][pieces]

    @cached_property
    def scattered(self) -> pd.DataFrame:
        """A sample of the pieces, as sites."""
        counts = self.inputs.scenario.sites.count
        wanted = max(SCATTERED_PLACES, 4 * (counts.airport or 0), 4 * (counts.breakbulk or 0))
        order = compact_order(self.points)[0]
        rows = np.sort(order[:: max(len(order) // wanted, 1)])
        return new_sites(self.pieces.lat[rows], self.pieces.lon[rows])

    @cached_property
    def _airport_sites(self) -> pd.DataFrame | None:
        if (airports := self.inputs.airports) is None:
            return None
        names = [
            name if code in name else f"{name} ({code})"
            for name, code in zip(airports["name"], airports["code"], strict=True)
        ]
        return new_sites(airports["lat"], airports["lon"], names).sort_values(["lat", "lon"])

    def real_airports(self, kind: str) -> pd.DataFrame | None:
        """Those that the sites table does not already list as this kind."""
        sites, listed = self._airport_sites, self.listed[kind, "air"]
        if sites is not None and len(listed) and len(sites):
            sites = sites[nearest(geo.points_of(sites), geo.points_of(listed), 1.0)[0] > SAME_PLACE]
        return sites


def prepare_instance(inputs: Inputs, design: Design) -> Instance:
    zones, scenario = inputs.zones, inputs.scenario
    roles = [role for role in sorted(design.terminals) if role[0] == "consolidation"]
    roles += parent_roles(inputs)
    listed, warnings = listed_sites(inputs.sites, roles, zones, scenario)
    check_counts(inputs, listed)
    warnings += check_parents(inputs, listed)
    settings, wanted = scenario.sites, {}
    for kind in {kind for kind, _ in listed} - {"hub"}:
        table = pd.concat([sites for role, sites in listed.items() if role[0] == kind])
        standing = (table["status"] == "fixed").sum() if settings.allow_new else len(table)
        wanted[kind] = getattr(settings.count, kind) or int(standing)
    check_size(sum(wanted.values()), "Lower sites.count, or list fewer sites.")
    if settings.allow_new:
        check_size(
            sum(terminals.sum() for terminals in design.terminals.values()),
            "Check the volumes and the terminals' fixed costs, which are per day, or set "
            "sites.count.",
        )
    pieces = cut_zones(inputs, _detail(inputs, design.fleets, max(wanted.values())))
    return Instance(inputs, design, design.fleets, pieces, listed, tuple(warnings))


def _detail(inputs: Inputs, fleets: tuple[Fleet, ...], wanted: int) -> Array:
    """Roughly the terminals in each zone, which says how finely to cut it.

    The design's own figure moves with the counts and the sites listed. This one does not, so a
    plan that is fed back as a list of sites is priced on the same pieces.
    """
    zones, scenario = inputs.zones, inputs.scenario
    area, load = zones["area"].to_numpy(float), zone_parcels(zones, "both").sum(axis=(0, 2))
    vans = VanCost(fleets, "both", np.arange(len(zones)), area, scenario)
    reach = scenario.vehicles.van.speed * np.array([[0.25], [0.75]])  # so many hours' drive
    slope = np.maximum(np.diff(vans.at(reach), axis=0) / np.diff(reach, axis=0), 0)[0]
    fixed = scenario.terminals.consolidation.fixed_cost + scenario.vehicles.truck.cost_per_stop
    if fixed > 0 and slope.any():  # the Δ that minimises Δ·f + slope·reach
        terminals = area * (geo.MEAN_RADIUS * slope / area / (2 * fixed)) ** (2 / 3)
    else:
        terminals = load ** (2 / 3) * area ** (1 / 3)
        terminals /= terminals.sum()
    terminals /= min(terminals.sum(), 1.0)

    settings, needed = scenario.sites, np.zeros(len(zones))
    if settings.capacity.consolidation:
        needed = load / settings.capacity.consolidation
    if settings.max_distance:
        needed = np.maximum(needed, (load > 0) * area / (np.pi * settings.max_distance**2))
    if settings.allow_new:
        check_size(needed.sum(), "Raise sites.capacity.consolidation or sites.max_distance.")
    terminals = np.maximum(terminals, needed)
    # Scattered towns need more terminals than their areas say, and are pieces already.
    room = SLACK * min(terminals.sum() + len(zones) / PIECES_PER_TERMINAL, 2 * terminals.sum())
    terminals *= 2 ** np.ceil(np.log2(max(wanted / room, 1)))
    return np.asarray(terminals * min(MOST_TERMINALS / terminals.sum(), 1))
