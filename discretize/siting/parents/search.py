"""The search for the tiers above the consolidation terminals.

Stand-ins propose, and the planned cost with its lateness decides. A large network can afford few
pricings, so there the stand-ins are trusted wherever only the rounding of vehicles is in doubt.
"""

from dataclasses import dataclass
from functools import partial

from ...location.annealing import Annealing
from ..arrangement import Arrangement
from ..first_sites import with_first_airports, with_first_breakbulks
from ..instance import Instance
from ..moves import resite_consolidation
from ..offers import Offer, cheapest, tried
from .airports import air_cost, demand_of, grounded, may_pay_to_fly
from .links import goes_by_distance, without
from .moves import LARGE, Change, neighbours, resite_parents
from .roles import can_stand, may_lack_breakbulks, must_stand
from .waves import best_air, better_airports

PARENT_SEARCH = {
    "airport": Annealing(sweeps=1000, heat=0.1),
    "breakbulk": Annealing(sweeps=100, heat=0.02),
}
STIFFNESS = 2.0  # a terminal that leaves its town loses more than one in even country would
COUNT_STEP, COUNT_STEPS = 0.08, 4
POLISH_WORK, MOST_POLISH = 25_000, 12  # assignments priced, and layouts
PATH_WORK = 120  # terminals times polishing layouts, where each pricing chooses paths
DOUBT = 3.0  # the factor by which a stand-in must favour flying, or sorting, to go unchallenged
PART_LOADS = (1.2, 0.3)  # other shares of an aircraft that a further airport may waste


@dataclass
class Search:
    instance: Instance
    best: Offer

    @property
    def terminals(self) -> int:
        return self.best.arrangement.terminals

    def count(self, kind: str) -> int:
        placed = self.best.arrangement.parents.get(kind)
        return 0 if placed is None else len(placed.sites)

    def attempt(self, change: Change) -> bool:
        """Keep the change if it is cheaper as priced."""
        before, self.best = self.best, cheapest(self.best, tried(self.instance, self.best, change))
        return self.best is not before

    def adopt(self, change: Change) -> None:
        """The same, but a large network takes the stand-in's word."""
        if self.terminals <= LARGE:
            self.attempt(change)
        elif (offer := tried(self.instance, self.best, change)).keeps_radius_like(self.best):
            self.best = offer


def best_parents(instance: Instance, best: Offer) -> Offer:
    search = Search(instance, best)
    if goes_by_distance(instance):
        _by_distance(search)
    else:
        _breakbulks(search)
        _air(search)
    work = POLISH_WORK // len(instance.points) // len(instance.networks)
    if instance.inputs.scenario.paths.shortcuts:
        work = min(work, PATH_WORK // search.terminals)
    for change in neighbours(instance, search.best.arrangement)[: min(work, MOST_POLISH)]:
        search.attempt(change)
    return search.best


def perhaps_without_breakbulks(instance: Instance, best: Offer) -> Offer:
    """Direct trailers may do their work, now that the terminals are fewer."""
    search = Search(instance, best)
    if (
        search.count("breakbulk")
        and not instance.inputs.scenario.sites.count.breakbulk
        and may_lack_breakbulks(instance.inputs, instance.listed, search.terminals)
    ):
        search.attempt(lambda _, one: without(one, "breakbulk"))
    return search.best


def offered(instance: Instance, moved: Arrangement, before: Offer) -> Offer:
    """Moved consolidation terminals, with other airports if one has left the reach of its own."""
    offer = Offer(instance, moved)
    if goes_by_distance(instance) or offer.keeps_radius_like(before):
        return offer
    return tried(instance, offer, better_airports)


def _by_distance(search: Search) -> None:
    if search.count("airport"):
        search.adopt(partial(resite_parents, kind="airport", effort=PARENT_SEARCH["airport"]))
    _breakbulks(search)
    if search.count("airport") and search.instance.inputs.scenario.sites.allow_new:
        search.adopt(_airports_with_children)


def _breakbulks(search: Search) -> None:
    """Site them again, then step their count for as long as the planned cost falls."""
    instance, inputs = search.instance, search.instance.inputs
    resite = partial(resite_parents, kind="breakbulk", effort=PARENT_SEARCH["breakbulk"])

    def with_count(count: int) -> Change:
        return partial(resite, count=count) if count else lambda _, one: without(one, "breakbulk")

    # The stand-in leaves out the lanes that a further breakbulk adds, so the count is held.
    if search.count("breakbulk"):
        search.adopt(with_count(search.count("breakbulk")))
    elif can_stand(inputs, instance.listed, "breakbulk"):
        search.attempt(_first_breakbulks)
    if not search.count("breakbulk") or inputs.scenario.sites.count.breakbulk:
        return
    if search.terminals > LARGE:
        return
    # Where direct trailers beat a single one, a second is no better.
    may_lack = may_lack_breakbulks(inputs, instance.listed, search.terminals)
    if may_lack and search.count("breakbulk") == 1 and search.attempt(with_count(0)):
        return
    for direction in (-1, 1) if inputs.scenario.paths.shortcuts else (1, -1):
        before = search.best
        for _ in range(COUNT_STEPS):
            count = search.count("breakbulk")
            count += direction * max(round(COUNT_STEP * count), 1)
            if count < 1 or not search.attempt(with_count(count)):
                break
        if search.best is not before:
            break
    if may_lack:
        search.attempt(with_count(0))


def _first_breakbulks(instance: Instance, standing: Arrangement) -> Arrangement:
    first = with_first_breakbulks(instance, standing)
    count = len(first.parents["breakbulk"].sites)
    return resite_parents(instance, first, "breakbulk", PARENT_SEARCH["breakbulk"], count)


def _air(search: Search) -> None:
    instance, inputs = search.instance, search.instance.inputs
    if not can_stand(inputs, instance.listed, "airport"):
        return
    demand = demand_of(instance, search.best.arrangement)
    if not may_pay_to_fly(instance, demand):
        if inputs.scenario.sites.count.airport:
            search.adopt(partial(resite_parents, kind="airport", effort=PARENT_SEARCH["airport"]))
        elif search.count("airport") or search.best.arrangement.hub is not None:
            search.attempt(grounded)
        return
    if search.count("airport") and search.best.arrangement.hub is not None:
        search.adopt(_air_network)
    else:
        search.attempt(lambda _, one: _air_network(instance, with_first_airports(instance, one)))
    if not search.count("airport"):
        return
    if search.terminals <= LARGE:
        for share in PART_LOADS:
            if search.attempt(partial(better_airports, part_load=share)):
                break
    doubtful = DOUBT * air_cost(search.best.arrangement) > demand.cost_without_air
    if doubtful and not must_stand(inputs, instance.listed, "airport"):
        search.attempt(grounded)


def _air_network(instance: Instance, standing: Arrangement) -> Arrangement:
    """The table holds only moves near by, so the annealer first spreads a given count."""
    if (
        instance.inputs.scenario.sites.count.airport
        or not instance.inputs.scenario.timetable.late_cost
    ):
        standing = resite_parents(instance, standing, "airport", PARENT_SEARCH["airport"])
    return best_air(instance, standing)


def _airports_with_children(instance: Instance, standing: Arrangement) -> Arrangement:
    """Fewer airports, for which the terminals that they no longer reach move in."""
    effort = PARENT_SEARCH["airport"]
    loose = resite_parents(instance, standing, "airport", effort, stiffness=STIFFNESS)
    return resite_parents(
        instance, resite_consolidation(instance, loose, Annealing()), "airport", effort
    )
