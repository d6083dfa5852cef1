"""Schedules near a given one, and what they would cost by the prices and estimates at hand."""

from collections.abc import Iterator
from itertools import product

import numpy as np

from ...data import geo
from .open_sites import OpenSites
from .schedule import Ledger, Schedule

Dates = dict[str, int]
"""New years for the changes of a few sites."""

# Exchanges of any change for any other, beyond which only neighbours exchange. Far sites compete
# for a limited number of changes or of terminals, and otherwise hardly at all.
MOST_EXCHANGES, MOST_WHEN_LIMITED = 40, 300
SHARED = 2  # nearest standing sites, by which two changes count as bearing on each other


class Forecast:
    """What changing a few sites in one year adds to its objective: as priced, else as estimated.

    An estimate is corrected by its error on the same site in the nearest year that has both.
    """

    def __init__(self, ledger: Ledger) -> None:
        self.ledger = ledger
        self.scores: dict[tuple[int, OpenSites], dict[frozenset[str], float]] = {}
        self._errors: dict[str, dict[int, float]] = {}

    def scored(self, year: int, opened: OpenSites) -> dict[frozenset[str], float]:
        return self.scores.setdefault((self.ledger.like(year), opened), {})

    def learn(self) -> None:
        """Note the error of each single site's estimate that has since been priced."""
        ledger = self.ledger
        for (year, opened), scores in self.scores.items():
            for move, score in scores.items():
                if len(move) == 1 and opened ^ move in ledger.prices(year):
                    [site] = move
                    error = ledger.daily(year, opened ^ move) - ledger.daily(year, opened) - score
                    if np.isfinite(error):
                        self._errors.setdefault(site, {})[year] = error * _sign(site, opened)

    def added(self, year: int, opened: OpenSites, move: frozenset[str]) -> float:
        ledger = self.ledger
        if opened ^ move in ledger.prices(year):
            return ledger.daily(year, opened ^ move) - ledger.daily(year, opened)
        added = self.scored(year, opened)[move]
        for site in sorted(move & self._errors.keys()):
            errors = self._errors[site]
            added += errors[min(sorted(errors), key=lambda one: abs(one - year))] * _sign(
                site, opened
            )
        return added

    def dearer(self, schedule: Schedule, other: Schedule) -> float:
        """The present cost of the other schedule, less that of the first."""
        ledger = self.ledger
        running = sum(
            ledger.at_end[year] * self.added(year, ours, ours ^ theirs)
            for year, ours, theirs in zip(ledger.years, schedule, other, strict=True)
            if ours != theirs
        )
        return running + ledger.present_one_offs(other) - ledger.present_one_offs(schedule)


def _sign(site: str, opened: OpenSites) -> int:
    """1 for opening the site, and -1 for closing it."""
    return -1 if site in opened else 1


def retimed(ledger: Ledger, schedule: Schedule, dates: Dates) -> Schedule:
    today = ledger.options.today
    return tuple(
        opened
        ^ {s for s, date in dates.items() if (date <= year) != ((s in opened) != (s in today))}
        for year, opened in zip(ledger.years, schedule, strict=True)
    )


def retimings(ledger: Ledger, schedule: Schedule) -> Iterator[list[Dates]]:
    """For each site and each pair of neighbours: every year for them, never, or each other's."""
    options, never, dates = ledger.options, len(ledger.years) + 1, ledger.dates_of(schedule)
    ends = options.today, schedule[-1]
    near = dict.fromkeys(step for end in ends for step in options.steps(end, options.movable))
    far = [frozenset(pair) for pair in product(dates, options.movable)]
    settings = options.scenario.sites
    limited = settings.max_changes is not None or settings.count.consolidation is not None
    if len(far) > (MOST_WHEN_LIMITED if limited else MOST_EXCHANGES):
        far = []
    for move in near | dict.fromkeys(far):
        sites = sorted(move)
        ways = [dict.fromkeys(sites, year) for year in range(1, never + 1) if move in near]
        ways.append(dict(zip(sites, (dates.get(site, never) for site in sites[::-1]), strict=True)))
        yield [way for way in ways if any(dates.get(site, never) != way[site] for site in sites)]


def nudges(ledger: Ledger, schedule: Schedule) -> list[Dates]:
    """Each change a year earlier, a year later, and never."""
    never = len(ledger.years) + 1
    return [
        {site: year}
        for site, date in ledger.dates_of(schedule).items()
        for year in dict.fromkeys([date - 1, date + 1, never])
        if year >= 1
    ]


def together(ledger: Ledger, schedule: Schedule, gaining: list[Dates]) -> Dates:
    """As many of these, best first, as lie apart from each other and keep the limits."""
    options, sites = ledger.options, ledger.options.sites
    standing = sites[sites["id"].isin(list(schedule[-1])) & (sites["kind"] == "consolidation")]
    taken: Dates = {}
    touched: set[int] = set()
    for dates in gaining:
        gaps = geo.distance_matrix(
            geo.points_of(options.table(dates)), geo.points_of(standing), 1.0
        )
        near = set(np.argsort(gaps, axis=1, kind="stable")[:, :SHARED].ravel().tolist())
        if not near & touched and all(
            map(options.allows, retimed(ledger, schedule, taken | dates))
        ):
            taken, touched = taken | dates, touched | near
    return taken
