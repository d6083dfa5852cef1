"""From zones to a continuous design, under any strategy."""

from collections.abc import Mapping
from dataclasses import replace
from typing import Any

import numpy as np
import pandas as pd

from ..data import geo
from ..data.inputs import Inputs
from ..data.scenario.settings import Scenario
from ..data.terms import (
    KIND_NETWORK,
    KINDS,
    PARENTS,
    SERVICES,
    SIDES,
    Array,
    Index,
    parcels_column,
    with_total,
)
from .design import Design
from .hauls import Cells, Hauls, first_hubs, make_cells
from .long_haul_empties import estimate_empties
from .optimum import Optimum, Surroundings, optimise
from .refinements.blur import Blur
from .subregions import PARCELS, group_mean, group_zones, merge_zones
from .system import System, blocks
from .table import subregion_table
from .tours import TINY
from .vans import van_fleets

Solved = list[Optimum]


def solve_densities(inputs: Inputs) -> Design:
    """The densities and headways that cost least."""
    zones, scenario = inputs.zones, inputs.scenario
    refine = scenario.continuous.refine
    groups, names = group_zones(zones, scenario)
    # A subregion hides the cities inside it, so a refined design is solved zone by zone.
    labels = np.arange(len(zones)) if refine else groups
    cells = make_cells(inputs)
    hubs = first_hubs(inputs, cells) if zones["express"].sum() > 0 else []
    hub_places = geo.unit_vectors([hub[1] for hub in hubs], [hub[2] for hub in hubs])
    points, area = geo.points_of(zones), zones["area"].to_numpy()
    to_hub = np.zeros(len(zones))
    if hubs:
        to_hub = geo.distance(points, hub_places[0], scenario.earth_radius)
    express = (zones["express"] + zones["express_pickups"]).to_numpy()
    systems = make_systems(
        merge_zones(zones, labels),
        _on_roads(inputs, cells),
        to_hub=group_mean(geo.reach(to_hub, area), express, labels),
        haul=group_mean(cells.mean_distance(), zones["deferred_pickups"].to_numpy(), labels),
    )
    without, count = _kinds_ruled_out(inputs), max(len(hubs), scenario.sites.count.hub or 1)
    given = bool(inputs.hubs) or bool((inputs.sites["kind"] == "hub").any())
    air: dict[str, Any] = {"hubs": count, "hub_places": hub_places, "hubs_given": given}
    systems = [replace(one, travel=inputs.travel, without=without, **air) for one in systems]
    blur = Blur(points * scenario.earth_radius, area, zones[PARCELS].to_numpy().T)
    solved = solve_systems(
        systems, _fixed_counts(inputs), Surroundings(blur, cells) if refine else None
    )
    costs, counts = summarise(solved)
    if refine:
        costs["long_haul_empties"] = sum(estimate_empties(*one[:2], cells) for one in solved)
    place = merge_zones(zones, groups)[["lat", "lon", "area"]].reset_index(drop=True)
    table = subregion_table(
        [one[:2] for one in solved], groups if refine else np.arange(len(names))
    )
    fleets = tuple(fleet for system in systems for fleet in system.fleets)
    return Design(
        subregions=pd.concat([pd.DataFrame({"id": names}), place, table], axis=1),
        terminals=_deserved(solved, zones, labels),
        fleets=fleets if refine else van_fleets(zones, scenario),
        hub=hubs[0] if hubs else None,
        counts=counts,
        costs=with_total(costs),
        crowding=_crowding(solved, counts["consolidation"]),
        deferred_by_air=sum(float((s.flown[0] * s.area).sum()) for s, *_ in solved),
    )


def make_systems(
    subregions: pd.DataFrame, scenario: Scenario, to_hub: Array, haul: Array
) -> list[System]:
    """One system for each set of consolidation terminals: two if the strategy is `none`."""
    area = subregions["area"].to_numpy(float)
    used = [service for service in SERVICES if subregions[service].sum() > 0]
    fleets = van_fleets(subregions, scenario)

    def flow(service: str, services: list[str]) -> Array:
        columns = [parcels_column(service, side) for side in SIDES]
        return np.ascontiguousarray(
            subregions[columns].to_numpy(float).T / area * (service in services)
        )

    return [
        System(
            scenario=scenario,
            area=area,
            express=flow("express", services),
            deferred=flow("deferred", services),
            flown=np.zeros((2, len(area))),
            fleets=tuple(fleet for fleet in fleets if fleet.name in (*services, "both")),
            to_hub=to_hub,
            hauls=Hauls.at(haul),
        )
        for services in ([[one] for one in used] if scenario.strategy == "none" else [used])
    ]


def solve_systems(
    systems: list[System], counts: Mapping[str, float], surroundings: Surroundings | None = None
) -> Solved:
    """Optimise each. A fixed count of consolidation terminals is shared out as cost would."""
    if len(systems) == 1 or "consolidation" not in counts:
        return [optimise(system, counts, surroundings) for system in systems]
    others = {kind: count for kind, count in counts.items() if kind != "consolidation"}
    free = [optimise(system, others, surroundings) for system in systems]
    air, ground = (
        s.count("consolidation", densities["consolidation"]) for s, densities, *_ in free
    )
    total = counts["consolidation"]
    first = min(max(round(total * air / (air + ground)), 1), total - 1) if total > 1 else total / 2
    return [
        optimise(system, others | {"consolidation": count}, surroundings)
        for system, count in zip(systems, (first, total - first), strict=True)
    ]


def summarise(solved: Solved) -> tuple[dict[str, float], dict[str, float]]:
    """Cost a day by component, and terminals by kind."""
    costs: dict[str, float] = {}
    counts = dict.fromkeys(KINDS, 0.0)
    for system, densities, *_ in solved:
        for block in blocks(system, densities):
            for name, cost in block.costs.items():
                costs[name] = costs.get(name, 0.0) + float((cost * system.area).sum())
        for kind, density in densities.items():
            counts[kind] += system.count(kind, density)
        counts["hub"] += system.hubs * ("airport" in densities)
    return costs, counts


def _crowding(solved: Solved, terminals: float) -> float:
    """The best count goes as a terminal's cost to the power −2/3."""
    return float((1 + sum(one.thinned for one in solved) / terminals) ** 1.5)


def _on_roads(inputs: Inputs, cells: Cells) -> Scenario:
    """The scenario with the circuity that the region's roads give to trucks and trailers."""
    vehicles, travel = inputs.scenario.vehicles, inputs.travel
    haul = np.array(np.average(cells.distances, weights=cells.deferred + cells.express + TINY))
    circuity = {
        "truck": travel.circuity("truck"),
        "trailer": float(travel.typical(haul, "trailer").distance / haul),
    }
    measured = {
        name: getattr(vehicles, name).model_copy(update={"circuity": value})
        for name, value in circuity.items()
    }
    return inputs.scenario.model_copy(update={"vehicles": vehicles.model_copy(update=measured)})


def _kinds_ruled_out(inputs: Inputs) -> frozenset[str]:
    """By a count of none, or by having nowhere to stand. Only shortcuts replace breakbulks."""
    scenario, listed = inputs.scenario, set(inputs.sites["kind"])
    direct = scenario.paths.shortcuts and scenario.continuous.refine
    return frozenset(
        kind
        for kind in PARENTS[: 1 + direct]
        if getattr(scenario.sites.count, kind) == 0
        or not (scenario.sites.allow_new or kind in listed)
    )


def _fixed_counts(inputs: Inputs) -> dict[str, float]:
    """The counts that the scenario fixes, outright or by allowing only sites that must stay."""
    settings = inputs.scenario.sites
    counts: dict[str, float] = {}
    if not settings.allow_new:
        for kind, listed in inputs.sites.groupby("kind"):
            if (listed["status"] == "fixed").all():
                counts[kind] = len(listed)
    counts |= settings.count.model_dump(exclude_none=True, exclude={"hub"})
    return {kind: count for kind, count in counts.items() if count}


def _deserved(solved: Solved, zones: pd.DataFrame, labels: Index) -> dict[tuple[str, str], Array]:
    """Each zone's terminals. Within a subregion they go by area, as its one density has it."""
    area = zones["area"].to_numpy()
    terminals: dict[tuple[str, str], Array] = {}
    for system, densities, spared, _ in solved:
        own = "both" if system.express.any() else "ground"
        own = own if system.deferred.any() else "air"
        spread = {kind: system.spread(kind, density) for kind, density in densities.items()}
        for kind, density in (spread | spared).items():
            role = kind, KIND_NETWORK.get(kind, own)
            terminals[role] = terminals.get(role, 0) + density[labels] * area
    return terminals
