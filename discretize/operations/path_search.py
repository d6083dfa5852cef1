"""A path for each commodity, where lanes are paid for by the vehicle: fixed-charge network design.

    minimise   Σ_c parcels_c · unit(c, option_c)  +  Σ_lanes vehicles(load) · run  +  empty moves

The search is an iterated local search. Its moves send one commodity another way, fill a shortcut
with the commodities that gain most by it, or drain a lane of those that lose least.
"""

from typing import NamedTuple

import numpy as np

from ...data.compiled import compiled
from ...data.terms import Array, Index, Mask

PART_LOAD = 0.4  # of a vehicle, left empty on a lane whose last load may share a tour
DRAINED = 3.0, 150  # vehicles and commodities up to which such a lane is worth trying without
OVERFLOW = 1e7  # cost of a parcel beyond a terminal's capacity
HOPEFUL = 0.5  # of a vehicle's cost, that a closed lane must promise to be tried
PASSES = 3
GAIN = 1e-6
# For functions that allocate nothing: counting references to their arrays took most of the time.
uncounted = compiled(inner=True, _nrt=False)


class PathOptions(NamedTuple):
    """The ways that each commodity can go."""

    legs: Index  # by option and pair of ends: the lane of each leg, then -1
    pair: Index  # by commodity
    offset: Index  # added to its lanes, where it has vehicles of its own
    parcels: Array
    express: Array  # the room to hold for its express
    unit: Array  # by commodity and option: cost a parcel, vehicles apart; infinite if barred
    linear: Array  # the same with the vehicles, as if all were full


class Prices(NamedTuple):
    """By lane, then by terminal, then by ledger. A ledger is one fleet's vehicles at one place."""

    run: Array  # cost a day of one vehicle in each cycle
    room: Array  # parcels a day that this carries
    holding: Array  # cost a day of a parcel a day, with one vehicle in each cycle
    whole: Mask  # no load shares a tour
    sorter: Index  # the terminal that sorts for a shortcut; -1 for another lane
    counted: Index  # the terminal whose capacity the load counts against, or -1
    ledgers: Index  # those from which and to which its vehicles go
    sorting: Array  # cost a day of one more bit
    capacity: Array
    empty: Array  # cost of a vehicle a cycle too many, or too few


class State(NamedTuple):
    choice: Index  # by commodity
    lanes: Array  # by lane: its commodities, parcels, express room, cost and vehicles
    classes: Array  # by terminal: the destinations that it sorts for
    handled: Array
    surplus: Array  # by ledger


@uncounted
def _carry(options: PathOptions, prices: Prices, state: State, c: int, sign: float) -> float:
    """Put a commodity on its chosen option, or take it off. Returns the change in cost."""
    option, parcels, lanes = state.choice[c], sign * options.parcels[c], state.lanes
    change = parcels * options.unit[c, option]
    for place in range(options.legs.shape[2]):
        leg = options.legs[option, options.pair[c], place]
        if leg < 0:
            break
        lane = leg + options.offset[c]
        lanes[lane, 0] += sign
        lanes[lane, 1] += parcels
        lanes[lane, 2] += sign * options.express[c]
        cost, vehicles = 0.0, 0.0
        if lanes[lane, 0] > 0:
            loads = max(lanes[lane, 1], lanes[lane, 2]) / prices.room[lane]
            vehicles = max(np.ceil(loads - 1e-9) if prices.whole[lane] else loads + PART_LOAD, 1.0)
            cost = vehicles * prices.run[lane] + lanes[lane, 1] * prices.holding[lane] / vehicles
        change += cost - lanes[lane, 3]
        for end in range(2):
            ledger, more = prices.ledgers[lane, end], (vehicles - lanes[lane, 4]) * (2 * end - 1)
            surplus = state.surplus[ledger]
            change += prices.empty[ledger] * (abs(surplus + more) - abs(surplus))
            state.surplus[ledger] += more
        lanes[lane, 3], lanes[lane, 4] = cost, vehicles
        sorter, terminal = prices.sorter[lane], prices.counted[lane]
        if sorter >= 0 and lanes[lane, 0] == (sign > 0):
            classes = state.classes[sorter]
            change += prices.sorting[sorter] * np.log2((classes + sign) / classes)
            state.classes[sorter] += sign
        if terminal >= 0:
            over = state.handled[terminal] - prices.capacity[terminal]
            change += OVERFLOW * (max(over + parcels, 0.0) - max(over, 0.0))
            state.handled[terminal] += parcels
    return float(change)


@uncounted
def _move(options: PathOptions, prices: Prices, state: State, c: int, option: int) -> float:
    change = _carry(options, prices, state, c, -1.0)
    state.choice[c] = option
    return change + _carry(options, prices, state, c, 1.0)


@uncounted
def _takes(options: PathOptions, c: int, option: int, lane: int) -> bool:
    for place in range(options.legs.shape[2]):
        leg = options.legs[option, options.pair[c], place]
        if leg >= 0 and leg + options.offset[c] == lane:
            return True
    return False


@uncounted
def _best_other(
    options: PathOptions, prices: Prices, state: State, c: int, barred: int
) -> tuple[int, float]:
    """A commodity's cheapest other option that avoids a lane, and the change in cost."""
    own, best, least = state.choice[c], -1, np.inf
    freed = _carry(options, prices, state, c, -1.0)
    for option in range(options.unit.shape[1]):
        if option == own or options.unit[c, option] * options.parcels[c] + freed >= least:
            continue
        if not _takes(options, c, option, barred):
            state.choice[c] = option
            change = freed + _carry(options, prices, state, c, 1.0)
            _carry(options, prices, state, c, -1.0)
            if change < least:
                best, least = option, change
    state.choice[c] = own
    _carry(options, prices, state, c, 1.0)
    return best, least


@compiled(inner=True)
def _best_prefix(
    options: PathOptions, prices: Prices, state: State, members: Index, wanted: Index, lane: int
) -> float:
    """Move the members in turn, and keep the best point reached.

    Each takes its `wanted` option or, for -1, the best that avoids the lane.
    """
    before = state.choice[members]
    total, least, kept, moved = 0.0, -GAIN, 0, 0
    hopeless = state.lanes[lane, 3] + 2 * prices.run[lane]
    for step in range(len(members)):
        c, option = members[step], wanted[step]
        if option < 0:
            option = _best_other(options, prices, state, c, lane)[0]
        if option >= 0:
            total += _move(options, prices, state, c, option)
        moved = step + 1
        if total < least:
            least, kept = total, moved
        if total > least + hopeless:
            break
    for step in range(kept, moved):
        _move(options, prices, state, members[step], before[step])
    return least if kept else 0.0


@compiled(inner=True)
def _reprice(
    options: PathOptions, prices: Prices, state: State, lane: int, users: Index, ways: Index
) -> float:
    """Fill a lane, and then drain it. `users` can take it by the options in `ways`."""
    change, full_rate = 0.0, prices.run[lane] / prices.room[lane]
    for draining in (False, True):
        if draining and state.lanes[lane, 0] == 0:
            break
        rows, gains, count = np.empty(len(users), np.intp), np.empty(len(users)), 0
        for row in range(len(users)):
            c = users[row]
            own = state.choice[c]
            if draining and own == ways[row]:
                gains[count] = options.linear[c, own] - options.linear[c].min()
            elif not draining and own != ways[row] and prices.sorter[lane] >= 0:
                gains[count] = options.linear[c, own] - options.linear[c, ways[row]] + full_rate
                if gains[count] <= 0:
                    continue
            else:
                continue
            rows[count], count = row, count + 1
        if count:
            order = rows[np.argsort(-gains[:count], kind="mergesort")]
            wanted = np.full(count, -1) if draining else ways[order]
            change += _best_prefix(options, prices, state, users[order], wanted, lane)
    return change


@compiled(inner=True)
def _users(options: PathOptions, prices: Prices, tried: Mask) -> tuple[Index, Index, Index]:
    """For each lane that is tried: where its run begins, of commodities and their options."""
    starts = np.zeros(len(prices.run) + 2, np.intp)
    users, ways = np.empty(0, np.intp), np.empty(0, np.intp)
    for filling in (False, True):
        for c in range(len(options.pair)):
            for option in range(options.unit.shape[1]):
                for place in range(options.legs.shape[2] * (options.unit[c, option] < np.inf)):
                    lane = options.legs[option, options.pair[c], place]
                    if lane >= 0 and tried[lane + options.offset[c]]:
                        at = lane + options.offset[c] + 2 - filling
                        if filling:
                            users[starts[at]], ways[starts[at]] = c, option
                        starts[at] += 1
        if not filling:
            starts = np.cumsum(starts)
            users, ways = np.empty(starts[-1], np.intp), np.empty(starts[-1], np.intp)
    return starts, users, ways


@compiled(inner=True)
def _descend(options: PathOptions, prices: Prices, state: State, small: bool) -> float:
    loads = state.lanes[:, 1] / prices.room
    light = (loads <= DRAINED[0]) & (state.lanes[:, 0] <= DRAINED[1])
    tried = (prices.sorter >= 0) | ((loads > 0) & (prices.whole | light))
    starts, users, ways = _users(options, prices, tried)
    linear, parcels, choice, carried = (
        options.linear,
        options.parcels,
        state.choice,
        state.lanes[:, 0],
    )
    total = 0.0
    for _ in range(PASSES):
        before, crowded = total, (state.handled > prices.capacity).any()
        for lane in range(len(tried)):
            first, last = starts[lane], starts[lane + 1]
            # Most lanes are closed, and all that could take them would not pay for a vehicle.
            hope, full_rate = 0.0, prices.run[lane] / prices.room[lane]
            for row in range(first, last):
                c = users[row]
                gain = linear[c, choice[c]] - linear[c, ways[row]] + full_rate
                hope += parcels[c] * max(gain, 0.0)
            if last > first and (carried[lane] > 0 or hope > HOPEFUL * prices.run[lane]):
                total += _reprice(options, prices, state, lane, users[first:last], ways[first:last])
        for c in range(len(options.pair) if small or crowded else 0):
            option, change = _best_other(options, prices, state, c, -1)
            if change < -GAIN:
                total += _move(options, prices, state, c, option)
        if total > before - GAIN:
            break
    return total


@compiled()
def search(options: PathOptions, prices: Prices, state: State, kicks: Index) -> float:
    """Improve `state.choice`, which is all that the state holds at first. Returns the cost.

    Each row of `kicks` makes one restart from the best so far: an option for each commodity, or -1.
    """
    count, cost = len(options.pair), 0.0
    for c in range(count):
        cost += _carry(options, prices, state, c, 1.0)
    cost += _descend(options, prices, state, len(kicks) > 0)
    best, least = state.choice.copy(), cost
    for kick in kicks:
        for c in range(count):
            if kick[c] >= 0 and options.unit[c, kick[c]] < np.inf:
                cost += _move(options, prices, state, c, kick[c])
        cost += _descend(options, prices, state, len(kicks) > 0)
        if cost < least:
            best, least = state.choice.copy(), cost
        for c in range(count):
            if state.choice[c] != best[c]:
                cost += _move(options, prices, state, c, best[c])
    return least
