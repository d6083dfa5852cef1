"""Which sites stand in which year, at the least present cost.

    minimise  Σ_t [ days · cost_t(S_t) / (1 + r)^t  +  one_off(S_t Δ S_t−1) / (1 + r)^(t−1) ]

over the years t = 1 … T, where S_0 is today's network. A year's running costs count at its end
and its one-off costs at its start. No site changes twice: what opens stays open, and what closes
stays closed. Given the sets that have been priced in each year, this is a shortest path.
"""

from functools import cache
from itertools import pairwise

import numpy as np

from .moves import Hurdles
from .open_sites import OpenSites, Price
from .options import Options

Schedule = tuple[OpenSites, ...]
"""The sites that stand in each year, from the first."""


class Ledger:
    """What is known of sets of sites in each year, and what schedules of them cost."""

    def __init__(self, options: Options, growing: bool) -> None:
        finance = options.scenario.finance
        self.options, self.growing, self.hurdles = options, growing, cache(Hurdles(options))
        self.years = range(1, finance.years + 1)
        self.at_start = {year: (1 + finance.discount_rate) ** (1 - year) for year in self.years}
        self.at_end = {
            year: finance.days_per_year * (1 + finance.discount_rate) ** -year
            for year in self.years
        }
        """The present value of one unit a day throughout the year."""
        self.most_stranded = 0  # a set that leaves more terminals far from an airport is no choice
        self._prices: dict[int, dict[OpenSites, Price]] = {year: {} for year in self.years}

    def like(self, year: int) -> int:
        """The first year that has the same demand."""
        return year if self.growing else 1

    def prices(self, year: int) -> dict[OpenSites, Price]:
        return self._prices[self.like(year)]

    def daily(self, year: int, opened: OpenSites) -> float:
        """The objective of a set that has been priced. Infinite if it is no choice."""
        price = self.prices(year)[opened]
        return np.inf if price.idle or price.stranded > self.most_stranded else price.objective

    def one_offs(self, schedule: Schedule) -> list[float]:
        """By year."""
        steps = pairwise((self.options.today, *schedule))
        return [self.options.one_off_cost(before ^ after) for before, after in steps]

    def present_one_offs(self, schedule: Schedule) -> float:
        return float(np.dot(self.one_offs(schedule), list(self.at_start.values())))

    def present_hurdles(self, schedule: Schedule) -> float:
        return sum(self.at_end[year] * self.hurdles(one) for year, one in enumerate(schedule, 1))

    def dates_of(self, schedule: Schedule) -> dict[str, int]:
        steps = enumerate(pairwise((self.options.today, *schedule)), 1)
        return {site: year for year, (before, after) in steps for site in sorted(before ^ after)}

    def best(self) -> Schedule | None:
        """The cheapest schedule of priced sets. Of equal ones, it changes least and last."""
        options, today = self.options, self.options.today
        reached: dict[OpenSites, tuple[float, int, Schedule]] = {today: (0.0, 0, ())}
        for year in self.years:
            earlier = [(before ^ today, way) for before, way in reached.items()]
            reached = {}
            for opened in sorted(filter(options.allows, self.prices(year)), key=sorted):
                changes = opened ^ today
                running = self.at_end[year] * (self.daily(year, opened) + self.hurdles(opened))
                ways = [
                    (
                        cost + running + self.at_start[year] * options.one_off_cost(changes - made),
                        count + len(changes),
                        (*schedule, opened),
                    )
                    for made, (cost, count, schedule) in earlier
                    if made <= changes
                ]
                if ways and np.isfinite(running):
                    reached[opened] = min(ways, key=_rank)
        return min(reached.values(), key=_rank)[2] if reached else None


def _rank(way: tuple[float, int, Schedule]) -> tuple[float, int]:
    return round(way[0], 2), way[1]
