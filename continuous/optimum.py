"""The best design of one system: its densities, then the deferred parcels that fly."""

import math
from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from typing import NamedTuple

import numpy as np

from ..data.terms import SIDES, Array, Index
from . import minimise
from .hauls import Cells
from .refinements import sample
from .refinements.blur import WIDTH, Blur
from .refinements.outline import medians
from .refinements.shortcuts import divert
from .refinements.waves import with_best_hubs, with_waves
from .system import Densities, System, long_haul, total_cost

FEW_TERMINALS = 10  # under this many, a density says little
MOST_LOOKS, SAME_COUNT = 8, 0.1
MORE = (1.0, 1.08, 1.16, 1.25, 1.35)  # counts to try, over the one that the search found
FEWER = 0.8  # of the consolidation terminals, in each step toward fewer lanes

Trial = tuple[System, Densities, float | None]  # with the count that it holds one kind to


@dataclass(frozen=True)
class Surroundings:
    """What refinement needs to know of the zones' neighbours."""

    blur: Blur  # of express and deferred parcels, each delivered and picked up
    cells: Cells
    rows: Index | slice = field(default_factory=lambda: slice(None))  # the zones that are solved


class Optimum(NamedTuple):
    system: System  # as finally loaded
    densities: Densities
    spared: Densities
    """The terminals per unit area that each kind it does without would have had."""
    thinned: float = 0.0
    """The consolidation terminals that it does without, for the lanes that they would add."""


def optimise(
    system: System, counts: Mapping[str, float], surroundings: Surroundings | None = None
) -> Optimum:
    """`counts` fixes the number of some kinds."""
    if surroundings is None:
        densities = minimise.scaled_to(system, minimise.first_guess(system), counts)
        for _ in range(2):
            densities = minimise.improve(system, densities, list(densities), counts, minimise.WIDE)
        densities = minimise.settle(system, densities, list(densities), counts)
        return Optimum(*_with_deferred_flown(system, densities, counts), {})
    cells = surroundings.cells
    if (drawn := sample.draw_sample(system, cells)) is None:
        return _refined(system, counts, surroundings)
    rows = drawn[0]
    among = Surroundings(surroundings.blur, sample.sampled_cells(cells, rows), rows)
    solved, densities, spared, thinned = _refined(system.take(*drawn), counts, among)
    held = {kind: solved.count(kind, density) for kind, density in densities.items()}
    near = sample.neighbours(cells, rows)
    whole, densities = _look_around(*sample.extended(system, near, solved, densities), surroundings)
    densities = minimise.scaled_to(whole, densities, held)
    if not math.isclose(held["consolidation"], round(held["consolidation"])):
        del held["consolidation"]  # the sample held it to no count
    densities = minimise.improve(
        whole, densities, ["consolidation"], held | dict(counts), minimise.CLOSE
    )
    whole = _with_paths(whole, densities, cells)
    if solved.flown.any():
        whole = replace(whole, flown=_spare_room(whole, densities["airport"]))
    spared = {kind: density[near] for kind, density in spared.items()}
    return Optimum(whole, densities, spared, thinned)


def _refined(system: System, counts: Mapping[str, float], surroundings: Surroundings) -> Optimum:
    cells, fixed = surroundings.cells, counts
    densities = minimise.scaled_to(system, minimise.first_guess(system), counts)
    system, densities = _under_own_blur(system, densities, counts, surroundings)
    system = _with_paths(system, densities, cells)
    if system.waves is not None and system.travel is not None:
        system = with_best_hubs(system, densities, cells, system.travel)
    if system.diverted is not None or system.waves is not None:
        system, densities = _under_own_blur(system, densities, counts, surroundings, minimise.NEAR)
    for kind in list(densities):
        system, densities, count = _best_count(system, densities, kind, counts, surroundings)
        counts = counts if count is None else {**counts, kind: count}
    system = _with_paths(system, densities, cells)
    densities = minimise.settle(system, densities, list(densities), counts)
    best = Optimum(system, densities, {})
    if system.scenario.paths.shortcuts:
        best = _with_shortcuts(system, densities, fixed, surroundings)
    if best.thinned:
        counts = {**counts, "consolidation": _terminals(best.system, best.densities)}
    system, densities = _with_deferred_flown(best.system, best.densities, counts)
    return best._replace(system=system, densities=densities)


def _with_shortcuts(
    system: System, densities: Densities, fixed: Mapping[str, float], surroundings: Surroundings
) -> Optimum:
    """Fewer terminals may let direct lanes replace a tier, which in turn favours fewer still."""
    system, densities, spared = _without_idle_tiers(system, densities, fixed, surroundings.cells)
    thinned, changed = 0.0, "consolidation" not in fixed
    while changed and (fewer := _with_fewer_lanes(system, densities, surroundings)):
        thinned += _terminals(system, densities) - _terminals(*fewer)
        system, densities, more = _without_idle_tiers(*fewer, fixed, surroundings.cells)
        spared, changed = spared | more, bool(more)
    return Optimum(system, densities, spared, thinned)


def _terminals(system: System, densities: Densities) -> float:
    return system.count("consolidation", densities["consolidation"])


def _without_idle_tiers(
    system: System, densities: Densities, fixed: Mapping[str, float], cells: Cells
) -> tuple[System, Densities, Densities]:
    """Without each kind of parent that shortcuts replace for less; and those kinds' densities."""
    spared = {}
    for kind in system.parents:
        if kind in fixed or (kind == "airport" and system.scenario.sites.hub != "auto"):
            continue
        others = {other: density for other, density in densities.items() if other != kind}
        # Express alone needs no breakbulk while it flies, and is not given one when it does not.
        without = system.without | {kind} | ({"breakbulk"} - set(densities))
        leaner = _with_paths(replace(system, without=without), others, cells)
        if _with_lateness(leaner, others) < _with_lateness(system, densities):
            spared[kind] = system.spread(kind, densities[kind])
            system, densities = leaner, others
    return system, densities, spared


def _with_fewer_lanes(
    system: System, densities: Densities, surroundings: Surroundings
) -> tuple[System, Densities] | None:
    """Every terminal has shortcuts of its own, which a search under given paths does not see.

    None if fewer terminals cost more.
    """
    best, lowest, count = None, _with_lateness(system, densities), _terminals(system, densities)
    least = max([1.0, *(system.count(kind, densities[kind]) for kind in system.parents)])
    while (count := min(round(FEWER * count), round(count) - 1)) >= least * (1 - 1e-9):
        system, densities, _ = _blurred_again(
            system, densities, "consolidation", count, surroundings
        )
        system = _with_paths(system, densities, surroundings.cells)
        if (cost := _with_lateness(system, densities)) >= lowest:
            break
        best, lowest = (system, densities), cost
    return best


def _with_paths(system: System, densities: Densities, cells: Cells) -> System:
    """With the shortcuts and the waves that these densities allow."""
    if (travel := system.travel) is None:
        return system
    shortcuts, late_cost = system.scenario.paths.shortcuts, system.scenario.timetable.late_cost
    if shortcuts:
        system = replace(system, diverted=divert(system, densities, cells, travel))
    if "airport" in densities and (shortcuts or late_cost or system.hubs > 1):
        system = with_waves(system, densities, cells, travel, system.hub_places)
    return system


def _with_lateness(system: System, densities: Densities) -> float:
    days = system.diverted.days_late if system.diverted else 0.0
    return total_cost(system, densities) + days * system.scenario.timetable.late_cost


def _with_deferred_flown(
    system: System, densities: Densities, counts: Mapping[str, float]
) -> tuple[System, Densities]:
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
    spare = tours * scenario.vehicles.aircraft.capacity - system.by_air
    spare[spare < 1e-9 * system.by_air] = 0  # rounding error on full aircraft
    room = np.minimum(system.deferred, spare / scenario.service.air_fill_factor)
    totals = (room * system.area).sum(axis=1, keepdims=True)
    return np.asarray(room * totals.min() / np.maximum(totals, 1e-300))


def _under_own_blur(
    system: System,
    densities: Densities,
    counts: Mapping[str, float],
    surroundings: Surroundings,
    offsets: Array = minimise.WIDE,
) -> tuple[System, Densities]:
    """Blur and search in turn, until the counts are those that the blur was made for."""
    kinds = list(densities)
    for _ in range(MOST_LOOKS):
        system, before = _look_around(system, densities, surroundings)
        before = minimise.scaled_to(system, before, counts)
        densities = minimise.improve(system, before, kinds, counts, offsets)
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
    express, deferred = (
        np.repeat(np.diag([system.express.any(), system.deferred.any()]), 2, axis=1) * 1.0
    )
    ground = deferred if deferred.any() else express
    rows = {"consolidation": express + deferred, "airport": express, "breakbulk": ground}
    share, around, moved = {}, {}, {}
    for kind, density in densities.items():
        parcels = system.parcels(kind)
        seen = parcels / system.share[kind].clip(1e-30) if system.share else parcels
        for _ in range(3):  # width and density depend on each other; each pass cuts the error
            around[kind] = surroundings.blur.around(WIDTH / np.sqrt(density), surroundings.rows)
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
        density = (cells.total(weight * moved["breakbulk"]) + 1e-300) / (
            cells.total(weight) + 1e-300
        )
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
    parcels = system.parcels(kind) * system.area
    pull = system.leaning(system.scenario.vehicles.trailer) if kind == "breakbulk" else 0.0
    found = medians(cells, parcels, math.ceil(count), pull)
    stretch = found.reach / np.average(system.reach(kind, densities[kind]), weights=parcels)
    few = found if kind == "breakbulk" else system.breakbulk_medians
    system = replace(system, stretch=system.stretch | {kind: stretch}, breakbulk_medians=few)
    return system, densities, count


def _most_medians(cells: Cells) -> int:
    """Medians need many cells to choose among."""
    return len(cells.points) // 3
