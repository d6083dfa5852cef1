"""The search for a roadmap. Every round asks its questions of all the years at once.

Where there are few sets of sites, all are priced in every year, and the answer is the optimum.
Otherwise the search starts from today's network and the plans for the first and the last year.
It prices the retimings that the estimates favour, and ends when no change gains by coming a year
earlier, a year later or never.
"""

from collections.abc import Iterable
from itertools import islice

import numpy as np

from ...data.errors import InputError
from ...discretize.decisions.open_sites import OpenSites
from ...discretize.decisions.retiming import Dates, Forecast, nudges, retimed, retimings, together
from ...discretize.decisions.schedule import Ledger, Schedule
from ...discretize.decisions.search import affordable, hard_to_estimate
from ...discretize.decisions.worth import NEEDED, Decision, Worth, decided_sites, decisions
from ...discretize.siting.instance import Instance
from ...validate.jobs import Runner
from .years import YearQuestion, answer_year

ROUNDS = 16
WIDTH = 3  # retimings priced in a round, besides all those that go together
SEARCHES = 2  # as many sets as so many searches may price are few enough to price them all


class Timing:
    def __init__(self, instance: Instance, ledger: Ledger, run: Runner) -> None:
        self.instance, self.ledger, self.run = instance, ledger, run
        self.options, self.forecast = ledger.options, Forecast(ledger)
        self.budget, self.asked = affordable(instance), 0
        self.proven = False
        """Whether every schedule was weighed."""

    def best_schedule(self, first: OpenSites, last: OpenSites) -> Schedule:
        """`first` and `last` are the plans for those years alone."""
        options, ledger, today = self.options, self.ledger, self.options.today
        most = SEARCHES * self.budget // len(set(map(ledger.like, ledger.years)))
        every = list(islice(options.every_choice(today, options.movable), most + 1))
        self.proven = len(every) <= most
        self._price_always([today, last, *filter(options.allows, every if self.proven else ())])
        shared = today ^ ((first ^ today) & (last ^ today))
        self._price([(1, first), (1, shared)])
        starts = [(1, today), (1, first), (ledger.years[-1], last)]
        ledger.most_stranded = max(ledger.prices(year)[opened].stranded for year, opened in starts)
        if ledger.best() is None:  # neither end will do for all the years
            self._price_always([first, first | last, today | last, today | first | last])
        if (schedule := ledger.best()) is None:
            raise self._impossible(last)
        if not self.proven:
            self._survey(schedule, hard_to_estimate(options, options.movable, self.budget // 3))
            for _ in range(ROUNDS):
                before = schedule
                tried = self._price_schedules(self._likeliest(schedule))
                if not tried:
                    tried = self._price_schedules(self._nudged(schedule))
                schedule = ledger.best() or schedule
                if not tried and schedule == before:
                    break
        return schedule

    def worths(self, schedule: Schedule) -> dict[Decision, Worth]:
        """The present cost of never making a change, or of closing in year 1 a site that
        stays, spread over the days of all the years."""
        ledger, options, dates = self.ledger, self.options, self.ledger.dates_of(schedule)
        sites, never = decided_sites(options, schedule[-1]), len(ledger.years) + 1
        undone = {
            one: retimed(ledger, schedule, {site: never if site in dates else 1 for site in one})
            for one in decisions(options, schedule[-1])
        }
        if len(sites) * len(set(map(ledger.like, ledger.years))) <= self.budget:
            self._price_schedules(undone.values())
        else:
            upper = hard_to_estimate(options, sites, self.budget // 3)
            self._survey(schedule, sites if len(sites) <= self.budget // 2 else upper)
            self._estimate(schedule, undone.values())
        return {one: self._worth(schedule, other) for one, other in undone.items()}

    def _worth(self, schedule: Schedule, other: Schedule) -> Worth:
        ledger, days = self.ledger, self.options.scenario.finance.present_days
        worth = self.forecast.dearer(schedule, other) / days
        years = list(zip(ledger.years, schedule, other, strict=True))
        if np.isinf(worth):
            return NEEDED
        if any(theirs not in ledger.prices(year) for year, _, theirs in years):
            return Worth(worth, np.nan, "estimated")
        late = sum(
            ledger.at_end[year] * (known[theirs].late_cost - known[ours].late_cost)
            for year, ours, theirs in years
            for known in [ledger.prices(year)]
        )
        return Worth(worth, late / days, "priced")

    def _likeliest(self, schedule: Schedule) -> list[Schedule]:
        """The retimings that are forecast to gain most."""
        ledger = self.ledger
        groups = [
            [
                (dates, other)
                for dates in ways
                if all(map(self.options.allows, other := retimed(ledger, schedule, dates)))
            ]
            for ways in retimings(ledger, schedule)
        ]
        self._estimate(schedule, (other for group in groups for _, other in group))

        def dearer(other: Schedule) -> float:
            hurdles = ledger.present_hurdles(other) - ledger.present_hurdles(schedule)
            return self.forecast.dearer(schedule, other) + hurdles

        best: list[tuple[float, Dates]] = [
            min(((dearer(other), dates) for dates, other in group), key=lambda way: way[0])
            for group in groups
            if group
        ]
        gaining = [dates for added, dates in sorted(best, key=lambda way: way[0]) if added < 0]
        chosen = [together(ledger, schedule, gaining), *gaining[: min(WIDTH, self.budget // 8)]]
        return [retimed(ledger, schedule, dates) for dates in chosen]

    def _nudged(self, schedule: Schedule) -> list[Schedule]:
        nudged = [retimed(self.ledger, schedule, dates) for dates in nudges(self.ledger, schedule)]
        allowed = [other for other in nudged if all(map(self.options.allows, other))]
        return allowed if len(allowed) <= self.budget else []

    def _survey(self, schedule: Schedule, sites: list[str]) -> None:
        """Price each of these sites changed alone in the first and last year, to learn from."""
        ends = [(1, schedule[0]), (len(schedule), schedule[-1])]
        moves = [frozenset([site]) for site in sites]
        self._ask(
            [(year, opened ^ move) for year, opened in ends for move in moves],
            schedule,
            [(year, move) for year, _ in ends for move in moves],
        )

    def _estimate(self, schedule: Schedule, others: Iterable[Schedule]) -> None:
        moves = [
            (year, ours ^ theirs)
            for other in others
            for year, ours, theirs in zip(self.ledger.years, schedule, other, strict=True)
            if ours != theirs
        ]
        self._ask([], schedule, moves)

    def _price_schedules(self, schedules: Iterable[Schedule]) -> bool:
        return self._price([pair for one in schedules for pair in enumerate(one, 1)])

    def _price_always(self, sets: list[OpenSites]) -> None:
        self._price([(year, opened) for year in self.ledger.years for opened in sets])

    def _price(self, wanted: list[tuple[int, OpenSites]]) -> bool:
        return self._ask(wanted, (self.options.today,) * len(self.ledger.years), [])

    def _ask(
        self,
        sets: list[tuple[int, OpenSites]],
        schedule: Schedule,
        moves: list[tuple[int, frozenset[str]]],
    ) -> bool:
        """Have these sets priced and these moves from a schedule estimated. False if all were."""
        ledger, forecast = self.ledger, self.forecast
        questions: dict[tuple[int, OpenSites], tuple[set[OpenSites], set[frozenset[str]]]] = {}

        def question(year: int) -> tuple[set[OpenSites], set[frozenset[str]]]:
            return questions.setdefault((ledger.like(year), schedule[year - 1]), (set(), set()))

        for year, opened in sets:
            if opened not in ledger.prices(year):
                question(year)[0].add(opened)
        for year, move in moves:
            if move not in forecast.scored(year, schedule[year - 1]):
                question(year)[1].add(move)
        problems = [
            YearQuestion(self.instance, self.options, year, _ordered(some), base, _ordered(toggled))
            for (year, base), (some, toggled) in sorted(
                questions.items(), key=lambda one: one[0][0]
            )
        ]
        if not problems:
            return False
        self.asked += 1
        answers = self.run(f"Pricing the years, round {self.asked}", answer_year, problems)
        for problem, (prices, scores) in zip(problems, answers, strict=True):
            ledger.prices(problem.year).update(zip(problem.to_price, prices, strict=True))
            scored = forecast.scored(problem.year, problem.base)
            scored.update(zip(problem.to_estimate, scores, strict=True))
        forecast.learn()
        return True

    def _impossible(self, last: OpenSites) -> InputError:
        ledger = self.ledger
        reasons = [(year, ledger.prices(year)[last].reason) for year in ledger.years]
        year, reason = next(((year, why) for year, why in reasons if why), (1, ""))
        return InputError(
            f"No roadmap was found that keeps the limits in every year. Set service.unserved_cost "
            f"to plan with a shortfall. The last year's network, in year {year}: {reason}"
        )


def _ordered(sets: set[frozenset[str]]) -> tuple[frozenset[str], ...]:
    return tuple(sorted(sets, key=sorted))
