"""Each parcel's path, chosen by cost and time among those that the scenario allows.

Besides the hierarchy, `paths.shortcuts` offers:

    stay        a parcel for its own terminal never leaves it
    direct      one trailer from terminal to terminal
    one sort    through the origin's breakbulk alone, the destination's alone, or a shared airport
    by road     express takes any of these, or both breakbulks

and trailers between a hub and the airports near it. With several hubs, express may take any.
"""

from dataclasses import dataclass

import numpy as np

from ...data import geo
from ...data.errors import InputError
from ...data.scenario.settings import EARTH_RADIUS_KM
from ...data.terms import SERVICES, Array, Index, Mask
from . import clock
from .lanes import Lanes, Trucked, along, lanes_between, lanes_of
from .path_prices import empty_state, handling_costs, lane_prices
from .path_search import PathOptions, search
from .paths import (
    DEFERRED,
    EXPRESS,
    NOTHING,
    Paths,
    by_air,
    by_ground,
    hierarchy,
    through,
    usual_hub,
)
from .stations import BREAKBULK, Stations
from .volumes import Volumes

SHORTEST_FLIGHT = 160.9344 / EARTH_RADIUS_KM  # 100 miles: a shorter one gains nothing on the road
KICK_WORK, MOST_KICKS = 100_000, 200  # options times restarts, and restarts
# Without restarts, the search never opens two lanes that balance each other. So each is charged
# this share of its empty move, and its partner the rest.
UNBALANCED = 0.5
NEVER = 1e4  # hours that stand for those of a forbidden lane


@dataclass(frozen=True)
class Routing:
    """All that is settled before vehicles are dispatched."""

    paths: Paths
    shortcuts: bool = False  # whether they were allowed
    trucked: Trucked = frozenset()


@dataclass(frozen=True)
class _Ways:
    """Every option of every pair of ends, and the commodities that go between them."""

    calls: Index  # by option and pair
    flies: Index  # by option: its hub, or -1
    origin: Index  # by pair
    destination: Index
    pair: Index  # by commodity
    service: Index
    parcels: Array


def choose_paths(stations: Stations, volumes: Volumes, shortcuts: bool) -> Routing:
    if not shortcuts and len(stations.hubs) < 2:
        paths = hierarchy(stations, volumes)
        # Breakbulks were sized for deferred parcels, so any express through them needs a search.
        grounded = (paths.service == EXPRESS) & (paths.calls[:, -1] < 0)
        limited = np.isfinite(stations.capacity[stations.kind == BREAKBULK]).any()
        if (paths.origin >= 0).all() and not (limited and grounded.any()):
            return Routing(paths)
    ways = _ways(stations, volumes, shortcuts)
    calls = ways.calls.reshape(-1, ways.calls.shape[-1])
    lanes, legs = lanes_of(stations, calls)
    legs = legs.reshape(*ways.calls.shape[:2], -1)
    allowed = _allowed(ways, lanes, legs, shortcuts)

    # The waves depend on the paths, so a first choice takes every connection as made.
    hours = np.minimum(lanes.run_hours(), NEVER)
    ends = ways.origin, ways.destination
    days = np.array([clock.fewest_days(lanes, hours, option, *ends)[0] for option in legs])
    first = _first_choice(ways, volumes, lanes, legs, _options(ways, lanes, legs, days, allowed))
    hoped = Paths(ways.calls[first, ways.pair], ways.service, ways.parcels)
    waves = clock.best_waves(lanes, hours, legs[first, ways.pair], hoped)
    trucked: Trucked = frozenset()
    if shortcuts and len(stations.hubs):
        trucked = _trucked(
            lanes, clock.direct_times(lanes, hours, waves), legs[first, ways.pair], hoped
        )
        lanes = lanes.by_road(trucked)
        hours = np.minimum(lanes.run_hours(), NEVER)
    times = clock.direct_times(lanes, hours, waves)
    for option in np.flatnonzero(np.append(lanes.trunk | lanes.at_hub, False)[legs[..., 1]].any(1)):
        days[option] = clock.transit(lanes, times, legs[option], *ends).days

    options = _options(ways, lanes, legs, days, allowed)
    choice = _searched(
        ways, options, lanes, volumes, _first_choice(ways, volumes, lanes, legs, options)
    )
    return Routing(
        Paths(ways.calls[choice, ways.pair], ways.service, ways.parcels), shortcuts, trucked
    )


def _ways(stations: Stations, volumes: Volumes, shortcuts: bool) -> _Ways:
    start, end = np.nonzero((volumes.between > NOTHING).any(axis=0))
    origin, destination = volumes.ends[start], volumes.ends[end]
    between = volumes.between[:, start, end]
    service, pair = np.nonzero(between > NOTHING)
    calls = [by_ground(stations, origin, destination)]
    if shortcuts:
        airport = stations.airport[origin]
        shared = np.where(airport == stations.airport[destination], airport, -1)
        calls.append(through(origin, shared, destination))
    if shortcuts and not volumes.grouped:
        near, far = stations.breakbulk[origin], stations.breakbulk[destination]
        calls += [
            through(origin, np.where(near == far, -1, one), destination) for one in (near, far)
        ]
        calls.append(through(origin, destination))
    flies = np.append(np.full(len(calls), -1), stations.hubs)
    calls += [by_air(stations, origin, destination, np.full(len(start), h)) for h in stations.hubs]
    return _Ways(np.array(calls), flies, origin, destination, pair, service, between[service, pair])


def _allowed(ways: _Ways, lanes: Lanes, legs: Index, shortcuts: bool) -> Mask:
    """By commodity and option. Deferred parcels fly only later, in the room that is left."""
    stations = lanes.stations
    exists = np.array([np.isfinite(along(option, lanes.direct.hours)) for option in legs])
    exists &= ways.calls[..., 0] >= 0
    stays = exists & (legs[..., 0] < 0)
    exists = np.where(stays.any(axis=0), stays, exists)
    allowed = exists.T[ways.pair]
    allowed[ways.service == DEFERRED] &= ways.flies < 0
    if shortcuts and stations.scenario.strategy != "full":  # nor do they pass an airport
        allowed[ways.service == DEFERRED, 1] = False
    if not shortcuts:
        allowed[allowed[:, ways.flies >= 0].any(axis=1), 0] = False
    if (stranded := ~allowed.any(axis=1)).any():
        c = int(stranded.argmax())
        ends = stations.ids[[ways.origin[ways.pair[c]], ways.destination[ways.pair[c]]]]
        raise InputError(
            f'No path takes {SERVICES[ways.service[c]]} parcels from "{ends[0]}" to "{ends[1]}". '
            "Allow the lanes that travel.table forbids on the way, or give both a breakbulk."
        )
    return np.asarray(allowed)


def _options(ways: _Ways, lanes: Lanes, legs: Index, days: Array, allowed: Mask) -> PathOptions:
    scenario = lanes.stations.scenario
    late = clock.days_late(days.T[ways.pair], ways.service[:, None], scenario)
    handling = handling_costs(lanes) + lanes.setting("cost_per_parcel")
    unit = np.array([along(option, handling) for option in legs]).T[ways.pair]
    unit = np.where(allowed, unit + scenario.timetable.late_cost * late, np.inf)
    hauling = lanes.run_cost() / lanes.setting("capacity")
    apart = scenario.strategy == "semi"
    return PathOptions(
        legs=np.ascontiguousarray(legs),
        pair=ways.pair.copy(),
        offset=ways.service * len(lanes.source) * apart,
        parcels=ways.parcels,
        express=ways.parcels * (ways.service == EXPRESS) * scenario.peak,
        unit=unit,
        linear=unit + np.array([along(option, hauling) for option in legs]).T[ways.pair],
    )


def _first_choice(
    ways: _Ways, volumes: Volumes, lanes: Lanes, legs: Index, options: PathOptions
) -> Index:
    """The cheapest path in full vehicles, on lanes of the hierarchy wherever that costs no day."""
    scenario = lanes.stations.scenario
    skips = np.asarray(np.append(lanes.shortcut, False)[legs].any(axis=2))
    hub = usual_hub(lanes.stations, volumes, ways.origin, ways.destination)
    unusual = (ways.flies[:, None] >= 0) & (ways.flies[:, None] != hub)
    cost = options.linear + unusual.T[ways.pair] * (scenario.timetable.late_cost / 2 or 1e3)
    # A shortcut must earn its vehicle in the search, unless there is no other way.
    cost += skips.T[ways.pair] * 1e9
    return np.asarray(cost.argmin(axis=1))


def _trucked(lanes: Lanes, times: clock.Times, legs: Index, paths: Paths) -> Trucked:
    """The hubs' lanes where the road is cheaper and costs no day either way, or is very short."""
    stations, rows = lanes.stations, np.flatnonzero(lanes.at_hub)
    pairs = list(zip(lanes.source[rows].tolist(), lanes.target[rows].tolist(), strict=True))
    air, road = (
        lanes_between(stations, lanes.source[rows], lanes.target[rows], rows * 0, frozenset(some))
        for some in ((), pairs)
    )
    flying = np.append(lanes.at_hub, False)[legs[:, 1]]
    paths, legs = paths.take(flying), legs[flying]
    found = clock.transit(lanes, times, legs, paths.origin, paths.destination)
    spare = clock.slack(lanes, legs, paths, found, lanes.at_hub)[rows]
    rates = [one.run_cost() / one.setting("capacity") for one in (air, road)]
    better = (road.run_hours() - air.run_hours() <= spare) & (rates[1] <= rates[0])
    apart = geo.distance(stations.points[air.source], stations.points[air.target], 1.0)
    better |= (apart < SHORTEST_FLIGHT) & (road.direct.fare == 0) & np.isfinite(rates[1])
    flown = {pair for pair, by_road in zip(pairs, better, strict=True) if not by_road}
    return frozenset(pair for pair in pairs if pair not in flown and pair[::-1] not in flown)


def _searched(
    ways: _Ways, options: PathOptions, lanes: Lanes, volumes: Volumes, first: Index
) -> Index:
    stations, kicks = lanes.stations, _kicks(ways, lanes.stations.scenario.seed)
    prices = lane_prices(lanes, volumes, empty_weight=1.0 if len(kicks) else UNBALANCED)
    # Should the search leave a terminal too full, the hierarchy is what it was sized for.
    for start in (first, _hierarchy_choice(options)):
        state = empty_state(start, lanes, prices)
        search(options, prices, state, kicks)
        excess = state.handled - stations.capacity * (1 + 1e-9)
        if (excess <= 0).all():
            return state.choice
    raise InputError(
        f'"{stations.ids[excess.argmax()]}" would pass {excess.max():,.0f} parcels a day more '
        "than its capacity. Raise that capacity, or allow more terminals of its kind."
    )


def _hierarchy_choice(options: PathOptions) -> Index:
    """Express by the last option that it has, which flies, and deferred parcels by the first."""
    allowed = np.isfinite(options.unit)
    last = allowed.shape[1] - 1 - allowed[:, ::-1].argmax(axis=1)
    return np.asarray(np.where(options.express > 0, last, allowed.argmax(axis=1)))


def _kicks(ways: _Ways, seed: int) -> Index:
    """Each restart sends one way all that passes between two ends, or through one end."""
    options, random = len(ways.calls), np.random.default_rng(seed)
    restarts = min(KICK_WORK // (options * len(ways.pair)), MOST_KICKS)
    kicks = np.full((restarts, len(ways.pair)), -1)
    origin, destination = ways.origin[ways.pair], ways.destination[ways.pair]
    for kick in kicks:
        for c in random.integers(len(kick), size=random.integers(1, 4)):
            a, b = origin[c], destination[c]
            between = ((origin == a) & (destination == b)) | ((origin == b) & (destination == a))
            moved = between if random.random() < 0.7 else (origin == a) | (destination == a)
            kick[moved] = random.integers(options)
    return kicks
