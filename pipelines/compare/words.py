"""What a comparison found, in the sentences that the report and the summary share."""

from typing import NamedTuple

from ...data.scenario.peak import share_of_days_within
from ...data.terms import COMPONENTS
from ..report.inputs import setting_rows
from ..report.page import number, percent
from .experiment import COST_KEYS, Experiment
from .merge import BEFORE, FRESH, MERGED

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
            for name, cost in one.costs[one.stage].items()
        }
        for one in (other, best)
    )
    unit = f"{experiment.currency} a {'parcel' if by_parcel else 'day'}"
    costs = {name: (before[name], after[name]) for name in (*COMPONENTS, "total")}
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
    return f"Cheapest{' by the parcel' * experiment.per_parcel}: {name}"


def verdict(experiment: Experiment) -> str:
    best, saved = experiment.ranking[0], saving(experiment)
    if saved is None:
        total = number(experiment.outcomes[best].total)
        return f"Case {best} costs {total} {experiment.currency} a day."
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
            "These are continuous estimates: no terminal was sited. Site the best few cases "
            "before you choose between costs that differ by a few per cent."
        )
    if not others:
        return ""
    lead = experiment.cost(others[0]) / (experiment.cost(best) or 1.0) - 1
    second = f"Its lead over {called(experiment, others[0])} is {small_share(max(lead, 0))}"
    if (noise := experiment.noise) is None:
        return f"{second}. The siting noise was not measured."
    if noise == 0:
        return f"{second}. Further sitings gave the same costs."
    if lead > noise:
        return f"{second}, more than the siting noise of {small_share(noise)}."
    return (
        f"{second}, which is smaller than the siting noise of {small_share(noise)}: "
        "take the two as equal."
    )


def is_close(experiment: Experiment) -> bool:
    """Whether siting noise could put the second case first."""
    best, *others = experiment.ranking
    noise = experiment.noise
    return bool(
        others and noise and experiment.cost(others[0]) <= experiment.cost(best) * (1 + noise)
    )


def cost_basis(experiment: Experiment) -> str:
    scenario = experiment.cases[experiment.ranking[0]].scenario
    varied = experiment.cases[1].labels
    defaults = sum(
        row.source == "default" and row.key in COST_KEYS and row.key not in varied
        for row in setting_rows(scenario)
    )
    if not defaults:
        return ""
    rates = len(COST_KEYS)
    which = f"all {rates}" if defaults == rates else f"{defaults} of the {rates}"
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
        experiment.cases[merging.merged].sources.sites,
    )
    assert merged.terminals is not None
    closed = int((~existing["id"].isin(merged.terminals["id"])).sum())
    against = []
    for case, words in ((merging.before, "before"), (merging.fresh, "a fresh design")):
        if case is not None:
            change = merged.total / (experiment.outcomes[case].total or 1.0) - 1
            against.append(
                f"{percent(abs(change), 2)} {'more' if change > 0 else 'less'} than {words}"
            )
    beaten = merging.fresh is not None and merged.total < experiment.outcomes[merging.fresh].total
    return (
        f"Merging closes {closed:,} of the {len(existing):,} terminals and costs "
        f"{number(merged.total)} {experiment.currency} a day{': ' * bool(against)}"
        f"{', and '.join(against)}."
        + " The fresh search missed that layout, or the layout breaks a limit: read the warnings."
        * beaten
    )


def small_share(share: float) -> str:
    """A share with enough decimals that a small one is not shown as nothing."""
    return percent(share, 1 if share >= 0.01 or share == 0 else 2 if share >= 1e-4 else 4)
