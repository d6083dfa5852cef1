"""What a comparison found, in the sentences that the report and the summary share."""

import math
from contextlib import suppress
from operator import attrgetter
from typing import NamedTuple

from ...data.errors import InputError
from ...data.scenario.peak import share_of_days_within
from ...data.scenario.settings import Scenario
from ...data.terms import COMPONENTS
from ...data.wording import counted
from ..report.inputs import setting_rows
from ..report.page import number, percent
from .cases import is_number, label_text
from .experiment import Experiment
from .merge import BEFORE, FRESH, MERGED
from .sensitivity import COST_KEYS
from .service_words import shortcoming

RATES = tuple(  # the cost inputs whose defaults are part of every total
    key
    for key in COST_KEYS
    if key.startswith(("vehicles.", "terminals.")) and attrgetter(key)(Scenario())
)
SHORT_NAMES = {
    "strategy = none": "separate networks",
    "strategy = semi": "sharing terminals",
    "strategy = full": "full integration",
    BEFORE: "the networks as they stand",
    MERGED: "merging on existing terminals",
    FRESH: "a fresh design",
}


class Saving(NamedTuple):
    """The cheapest case against its reference: a day's cost, or a parcel's if volumes differ."""

    reference: int
    unit: str
    decimals: int
    costs: dict[str, tuple[float, float]]  # by component: the reference's, then the cheapest's

    @property
    def amount(self) -> float:
        return self.costs["total"][0] - self.costs["total"][1]

    @property
    def share(self) -> float:
        return self.amount / (self.costs["total"][0] or 1.0)


class Merging(NamedTuple):
    """The numbers of one merger's cases. None for a design that has no cost."""

    before: int | None
    merged: int
    fresh: int | None


def saving(experiment: Experiment) -> Saving | None:
    if (reference := experiment.reference) is None:
        return None
    other, best = experiment.outcomes[reference], experiment.outcomes[experiment.ranking[0]]
    by_parcel = abs(other.parcels - best.parcels) > 1e-6 * best.parcels
    before, after = (
        {
            name: cost / (one.parcels if by_parcel else 1)
            for name, cost in (
                one.costs[one.stage] | {"unserved": one.unserved_cost, "total": one.total}
            ).items()
        }
        for one in (other, best)
    )
    unit = f"{experiment.currency} a {'parcel' if by_parcel else 'day'}"
    costs = {name: (before[name], after[name]) for name in (*COMPONENTS, "unserved", "total")}
    return Saving(reference, unit, 3 if by_parcel else 0, costs)


def called(experiment: Experiment, case: int) -> str:
    """A case in a sentence: "full integration (case 3)", or "case 7 (seed = 2)"."""
    name = experiment.cases[case].name
    return f"{SHORT_NAMES[name]} (case {case})" if name in SHORT_NAMES else f"case {case} ({name})"


def headline(experiment: Experiment) -> str:
    name = experiment.cases[experiment.ranking[0]].name
    name = SHORT_NAMES.get(name, name)
    if len(experiment.outcomes) == 1:
        return f"One case: {name}"
    but = f", but {fault}" if (fault := shortcoming(experiment)) else ""
    return f"Cheapest{' by the parcel' * experiment.per_parcel}: {name}{but}"


def verdict(experiment: Experiment) -> str:
    best, saved = experiment.ranking[0], saving(experiment)
    if saved is None:
        total = number(experiment.outcomes[best].total)
        which = "The network" if len(experiment.cases) == 1 else f"Case {best}"
        return f"{which} costs {total} {experiment.currency} a day."
    if saved.share < 1e-9:
        return f"Case {best} costs the same as {called(experiment, saved.reference)}."
    return (
        f"Case {best} costs {number(saved.amount, saved.decimals)} {saved.unit} "
        f"({small_share(saved.share)}) less than {called(experiment, saved.reference)}."
    )


def certainty(experiment: Experiment) -> str:
    """Whether the lead of the cheapest case is more than siting noise. Empty for one case."""
    best, *others = experiment.ranking
    if experiment.outcomes[best].stage == "continuous":
        return (
            "These are continuous estimates: no terminal was sited, and no parcel timed. Site the "
            "best few cases before you choose between costs that differ by a few per cent."
        )
    if not others:
        return ""
    lead, noise, second = experiment.gap(others[0]), experiment.noise, ""
    if others[0] != experiment.reference:  # else the verdict has given the gap
        less = f"{small_share(lead)} less than" if lead >= 1e-9 else "the same as"
        second = f"It costs {less} the next, {called(experiment, others[0])}. "
    if noise is None:
        return f"{second}The siting noise was not measured."
    if noise == 0:
        return f"{second}Further sitings gave the same costs."
    if lead > noise:
        return f"{second}That is more than the siting noise of {small_share(noise)}."
    return (
        f"{second}That gap is smaller than the siting noise of {small_share(noise)}: "
        "take their costs as equal."
    )


def is_close(experiment: Experiment) -> bool:
    """Whether siting noise could put the second case first."""
    others, noise = experiment.ranking[1:], experiment.noise
    return bool(others and noise and experiment.gap(others[0]) <= noise)


def range_ends(experiment: Experiment) -> str:
    """Where the cheapest case has the lowest or highest value tried, and could go further."""
    best = experiment.ranking[0]
    case, ends = experiment.cases[best], []
    for key, value in case.labels.items():
        others = [n for n in experiment.along(key, case.labels) if n != best]
        tried = [one.labels[key] for one in experiment.cases.values()]
        if key == "seed" or not is_number(value) or not others:
            continue
        numbers = list(filter(is_number, tried))
        if len(set(numbers)) < 2 or min(map(experiment.gap, others)) < 1e-9:
            continue
        for end, side, step in ((min(numbers), "lowest", -1), (max(numbers), "highest", 1)):
            if value == end and _may_pass(case.scenario, key, value, step):
                ends.append(f"the {side} {key} ({label_text(value)})")
    if not ends:
        return ""
    return (
        f"Case {best} lies at the end of the range tried, with {' and '.join(ends)}. "
        "A value beyond it may be cheaper still."
    )


def _may_pass(scenario: Scenario, key: str, value: float, step: int) -> bool:
    """Whether the key takes a value just beyond this one, as a fraction or as a count."""
    for beyond in (value + step * 1e-6 * (abs(value) or 1), value + step):
        with suppress(InputError):
            scenario.replace({key: beyond})
            return True
    return False


def cost_basis(experiment: Experiment) -> str:
    scenario = experiment.cases[experiment.ranking[0]].scenario
    varied = experiment.cases[1].labels
    defaults = sum(
        row.source == "default" and row.key in RATES and row.key not in varied
        for row in setting_rows(scenario)
    )
    if not defaults:
        return ""
    which = "all" if defaults == len(RATES) else "some of the"
    dollars = "" if experiment.currency in ("USD", "$") else ", in US dollars"
    return f"Costs are illustrative: the defaults stand for {which} cost rates{dollars}."


def year_text(experiment: Experiment, case: int) -> str:
    days, scenario = experiment.outcomes[case].days, experiment.cases[case].scenario
    assert days is not None
    demand, over = scenario.demand, int((days["overflow"] > 0).sum())
    low, high = days["cost"].quantile([0.05, 0.95])
    cost = f"Nine days in ten cost {number(low)} to {number(high)} {experiment.currency}."
    if not experiment.outcomes[case].express:
        return f"{cost} There is no express to overflow."
    expected = share_of_days_within(scenario.peak, demand.daily_variation, demand.seasonal_profile)
    aim = f"{percent(demand.express_reliability)} asked for"
    if demand.peak_factor != 1:
        aim = f"{percent(expected)} expected of that peak_factor"
    elif expected > demand.express_reliability + 1e-6:
        aim += f", {percent(expected)} expected of this capacity"
    flown = days["deferred_by_air"].mean()
    return (
        f"With capacity for {number(scenario.peak, 2)} times the mean, express fits on "
        f"{percent(1 - over / len(days))} of days ({aim}) and overflows on {over}. {cost} "
        f"{number(flown) if flown else 'No'} deferred parcels fly on the average day."
    )


def mergings(experiment: Experiment) -> list[Merging]:
    solved = {experiment.cases[case].name: case for case in experiment.outcomes}
    found = []
    for case in experiment.outcomes:
        if experiment.cases[case].labels.get("design") == MERGED:
            before, fresh = (
                solved.get(experiment.cases[case].twin(design=d)) for d in (BEFORE, FRESH)
            )
            found.append(Merging(before, case, fresh))
    return found


def merging_text(experiment: Experiment, merging: Merging) -> str:
    merged, existing = (
        experiment.outcomes[merging.merged],
        experiment.cases[merging.merged].sources.value.sites,
    )
    assert merged.terminals is not None
    closed = int((~existing["id"].isin(merged.terminals["id"])).sum())
    against = []
    for case, other in (
        (merging.before, "the networks as they stand"),
        (merging.fresh, "a fresh design"),
    ):
        if case is None:
            continue
        if math.isclose(merged.total, experiment.outcomes[case].total):
            against.append(f" {other.capitalize()} would cost the same.")
        elif merged.total < experiment.outcomes[case].total:
            saved = small_share(experiment.gap(case, merging.merged))
            against.append(f" That is {saved} less than {other}.")
        else:
            saved = small_share(experiment.gap(merging.merged, case))
            against.append(f" {other.capitalize()} would cost {saved} less.")
    beaten = merging.fresh is not None and experiment.gap(merging.fresh, merging.merged) > 1e-9
    return (
        f"Merging closes {closed:,} of the {counted(len(existing), 'terminal')} and costs "
        f"{number(merged.total)} {experiment.currency} a day.{''.join(against)}"
        + " The fresh search missed that layout, or the layout breaks a limit: read the warnings."
        * beaten
    )


def small_share(share: float) -> str:
    """A share with enough decimals that a small one is not shown as nothing."""
    return percent(share, 1 if share >= 0.01 or share == 0 else 2 if share >= 1e-4 else 4)
