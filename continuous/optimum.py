"""The best design of one system: its densities, then the deferred parcels that fly."""

import math
from collections.abc import Mapping
from dataclasses import dataclass, replace

import numpy as np

from ..data.terms import SIDES, Array
from . import minimise
from .hauls import Cells
from .refinements.blur import WIDTH, Blur
from .refinements.outline import medians
from .system import Densities, System, long_haul, total_cost

FEW_TERMINALS = 10  # under this many, a density says little
MOST_LOOKS, SAME_COUNT = 8, 0.1
MORE = (1.0, 1.08, 1.16, 1.25, 1.35)  # counts to try, over the one that the search found

Trial = tuple[System, Densities, float | None]  # with the count that it holds one kind to


@dataclass(frozen=True)
class Surroundings:
    """What refinement needs to know of the zones' neighbours."""

    blur: Blur  # of express and deferred parcels, each delivered and picked up
    cells: Cells


def optimise(
    system: System, counts: Mapping[str, float], surroundings: Surroundings | None = None
) -> tuple[System, Densities]:
    """The system as finally loaded, and its densities. `counts` fixes the number of some kinds."""
    densities = minimise.scaled_to(system, minimise.first_guess(system), counts)
    kinds = list(densities)
    if surroundings is None:
        for _ in range(2):
            densities = minimise.improve(system, densities, kinds, counts, minimise.WIDE)
    else:
        system, densities = _under_own_blur(system, densities, counts, surroundings)
        for kind in kinds:
            system, densities, count = _best_count(system, densities, kind, counts, surroundings)
            counts = counts if count is None else {**counts, kind: count}
    densities = minimise.settle(system, densities, kinds, counts)
    if system.scenario.strategy != "full" or len(system.parents) < 2:
        return system, densities
    flying = replace(system, flown=_spare_room(system, densities["airport"]))
    if flying.flown.any():
        again = minimise.settle(flying, densities, ["consolidation", "breakbulk"], counts)
        if total_cost(flying, again) < total_cost(system, densities):
            return flying, again
    return system, densities


def _spare_room(system: System, airports: Array) -> Array:
    """Deferred parcels that fit on the aircraft. As many leave the hub as enter it."""
    scenario = system.scenario
    flights = long_haul(system, "airport", airports, system.count("airport", airports)).work
    tours = np.stack([flights[f"long_haul_air_{side}"].tours.count for side in SIDES])
    spare = tours * scenario.vehicles.aircraft.capacity - system.express
    spare[spare < 1e-9 * system.express] = 0  # rounding error on full aircraft
    room = np.minimum(system.deferred, spare / scenario.service.air_fill_factor)
    totals = (room * system.area).sum(axis=1, keepdims=True)
    return np.asarray(room * totals.min() / np.maximum(totals, 1e-300))


def _under_own_blur(
    system: System, densities: Densities, counts: Mapping[str, float], surroundings: Surroundings
) -> tuple[System, Densities]:
    """Blur and search in turn, until the counts are those that the blur was made for."""
    kinds, offsets = list(densities), minimise.WIDE
    for _ in range(MOST_LOOKS):
        system, before = _look_around(system, densities, surroundings)
        before = minimise.scaled_to(system, before, counts)
        densities = minimise.improve(system, before, kinds, counts, offsets, rough=True)
        # Under one terminal, the count will be one whatever the search does.
        old, new = ([max(system.count(k, d[k]), 1) for k in kinds] for d in (before, densities))
        if offsets is minimise.NEAR and np.allclose(old, new, rtol=SAME_COUNT):
            break
        offsets = minimise.NEAR
    return system, densities


def _look_around(
    system: System, densities: Densities, surroundings: Surroundings
) -> tuple[System, Densities]:
    """Blur the demand as widely as these densities space their terminals."""
    carried = {"airport": system.express.any(), "breakbulk": system.deferred.any()}
    rows = {"airport": np.array([1.0, 1, 0, 0]), "breakbulk": np.array([0.0, 0, 1, 1])}
    rows["consolidation"] = np.asarray(sum(rows[kind] * used for kind, used in carried.items()))
    share, around, moved = {}, {}, {}
    for kind, density in densities.items():
        parcels = system.flow(kind).sum(axis=0)
        seen = parcels / system.share[kind].clip(1e-30) if system.share else parcels
        for _ in range(3):  # width and density depend on each other; each pass cuts the error
            around[kind] = surroundings.blur.around(WIDTH / np.sqrt(density))
            now = (rows[kind][:, None] * around[kind]).sum(axis=0)
            change = np.where(parcels > 0, now / seen.clip(1e-300), 1.0) ** (2 / 3)
            density, seen = np.maximum(density * change, system.least_density(kind)), now
        share[kind], moved[kind] = parcels / seen.clip(1e-300), density
    tilt = {}
    for parent in system.parents:
        for kind in (parent, "consolidation"):
            delivered, picked_up = around[kind][rows[parent] > 0]
            tilt[parent, kind] = (picked_up - delivered) / (picked_up + delivered + 1e-300)
    system = replace(system, share=share, tilt=tilt)
    if "breakbulk" in moved:
        cells, weight = surroundings.cells, system.deferred[1] * system.area + 1e-30
        density = cells.total(weight * moved["breakbulk"]) / cells.total(weight)
        system = replace(system, hauls=cells.hauls(1 / density))
    return system, moved


def _best_count(
    system: System,
    densities: Densities,
    kind: str,
    counts: Mapping[str, float],
    surroundings: Surroundings,
) -> Trial:
    """The count to hold one kind to, where a search of densities cannot find it."""
    count = counts.get(kind, system.count(kind, densities[kind]))
    most = math.inf  # no more parents than children
    if kind != "consolidation" and kind not in counts:
        most = system.count("consolidation", densities["consolidation"]) * (1 + 1e-9)
    many, medians_up_to = FEW_TERMINALS <= count <= most, _most_medians(surroundings.cells)
    if many and (kind == "airport" or (kind == "consolidation" and count > medians_up_to)):
        return system, densities, None
    if kind in counts:
        return _with_count(system, densities, kind, count, surroundings.cells)
    # A lone breakbulk needs no trailers, so it is a second optimum, far from the first.
    wholes = [1] * (kind == "breakbulk")
    if many:
        top = min(most, medians_up_to) if count <= medians_up_to else most  # compare like with like
        more = {math.floor(min(count * factor + 0.5, top)) for factor in MORE}
        trials = [_blurred_again(system, densities, kind, n, surroundings) for n in sorted(more)]
    else:
        trials, wholes = [], [*wholes, *range(math.floor(count) - 1, math.ceil(count) + 3)]
    least = math.ceil(system.count(kind, np.full_like(system.area, system.least_density(kind))))
    for whole in sorted({max(math.floor(min(max(n, least), most)), 1) for n in wholes}):
        trials.append(_with_count(system, densities, kind, whole, surroundings.cells))
    return min(trials, key=lambda trial: total_cost(*trial[:2]))


def _blurred_again(
    system: System, densities: Densities, kind: str, count: float, surroundings: Surroundings
) -> Trial:
    """A search under a fixed blur misses that more terminals stand closer to the cities."""
    counts = {one: system.count(one, density) for one, density in densities.items()} | {kind: count}
    system, moved = _look_around(
        system, minimise.scaled_to(system, densities, counts), surroundings
    )
    moved = minimise.scaled_to(system, moved, counts)
    return _with_count(system, moved, kind, count, surroundings.cells)


def _with_count(
    system: System, densities: Densities, kind: str, count: float, cells: Cells
) -> Trial:
    """The system with this many of one kind, and their distances set by the region's outline."""
    densities = minimise.scaled_to(system, densities, {kind: count})
    if kind == "airport" or count > _most_medians(cells):  # airports go where ρ sends them
        return system, densities, count
    parcels = system.flow(kind).sum(axis=0) * system.area
    pull = system.leaning(system.scenario.vehicles.trailer) if kind == "breakbulk" else 0.0
    found = medians(cells, parcels, math.ceil(count), pull)
    stretch = found.reach / np.average(system.reach(kind, densities[kind]), weights=parcels)
    few = found if kind == "breakbulk" else system.breakbulk_medians
    system = replace(system, stretch=system.stretch | {kind: stretch}, breakbulk_medians=few)
    return system, densities, count


def _most_medians(cells: Cells) -> int:
    """Medians need many cells to choose among."""
    return len(cells.points) // 3
