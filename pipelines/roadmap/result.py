"""A roadmap, made and tabulated."""

from dataclasses import dataclass, replace

import numpy as np
import pandas as pd

from ...continuous.solve import solve_densities
from ...data.errors import InputError
from ...data.inputs import Inputs
from ...data.limits import MOST_PARCELS
from ...data.terms import SERVICES
from ...discretize.decisions.open_sites import Price
from ...discretize.decisions.options import gather_options, renumbered
from ...discretize.decisions.scaling import growth_rates
from ...discretize.decisions.schedule import Ledger, Schedule
from ...discretize.decisions.worth import change_table
from ...discretize.siting.instance import prepare_instance
from ...validate.jobs import Runner, run_here
from .starting_point import starting_point
from .timing import Timing
from .years import plan_year

COURSES = {"": "The roadmap", "nothing_": "Doing nothing", "at_once_": "Building it all at once"}
"""By the prefix of their columns."""


@dataclass(frozen=True)
class Roadmap:
    inputs: Inputs  # of year 1, with the network that the roadmap starts from
    years: pd.DataFrame  # roadmap.csv
    changes: pd.DataFrame  # changes.csv
    full: list[list[str]]  # by year: the ids of the terminals at their capacity
    failures: dict[str, tuple[int, str]]  # by course: the first year it cannot serve, and why
    proven: bool  # every schedule of the sites on offer was weighed
    notes: tuple[str, ...]

    def present(self, course: str, part: str = "present_cost") -> float:
        """Over all the years. NaN for a course that fails in one."""
        return float(self.years[course + part].sum(skipna=False))


def make_roadmap(inputs: Inputs, run: Runner = run_here) -> Roadmap:
    """The openings and closings, year by year, at the least present cost."""
    parcels, growing = _parcels_by_year(inputs), bool(growth_rates(inputs).any())
    [(sites, note)] = run("Finding today's network", starting_point, [inputs])
    inputs = replace(inputs, sites=sites)
    ends = dict.fromkeys([1, len(parcels) if growing else 1])
    plans = run("Planning the first and last year", plan_year, [(inputs, year) for year in ends])
    first, last = plans[0], plans[-1]
    instance = prepare_instance(inputs, solve_densities(inputs))
    options = gather_options(
        instance, last.terminals[:0], last.terminals, first.terminals, last.promising
    )
    ledger = Ledger(replace(options, complete=True), growing)
    timing, at_once = Timing(instance, ledger, run), options.find(last.terminals)
    schedule = timing.best_schedule(options.find(first.terminals), at_once)

    changes = change_table(ledger.options, schedule[-1], timing.worths(schedule))
    changes["year"] = changes["id"].map(ledger.dates_of(schedule)).astype(float)
    changes = changes.sort_values("year", kind="stable", ignore_index=True)
    final = renumbered(instance, changes.astype({"id": object, "name": object}))
    ids = dict(zip(changes["id"], final["id"], strict=True))
    changes = changes.assign(id=final["id"].astype("str"), name=final["name"].astype("str"))
    changes["move"] = changes["move"].map(ids).astype("str")

    courses = [schedule, (options.today,) * len(parcels), (at_once,) * len(parcels)]
    years, failures = _year_table(changes, schedule, parcels), {}
    for prefix, course in zip(COURSES, courses, strict=True):
        prices = [ledger.prices(year)[opened] for year, opened in enumerate(course, 1)]
        years = years.join(_costs(ledger, course, prices).add_prefix(prefix))
        if failed := [(year, price.reason) for year, price in enumerate(prices, 1) if price.reason]:
            failures[prefix] = failed[0]
    full = [[ids[site] for site in ledger.prices(n)[one].full] for n, one in enumerate(schedule, 1)]
    steady = "No growth is set, so every year has the same demand. Set demand.growth, such as 0.05."
    notes = tuple(filter(None, [note, "" if growing else steady]))
    return Roadmap(inputs, years, changes, full, failures, timing.proven, notes)


def _parcels_by_year(inputs: Inputs) -> list[float]:
    today, factor = inputs.zones[list(SERVICES)].sum(axis=1).to_numpy(), 1 + growth_rates(inputs)
    parcels = [float(today @ factor**year) for year in range(inputs.scenario.finance.years)]
    if not 1 <= parcels[-1] <= MOST_PARCELS:
        raise InputError(
            f"By year {len(parcels)} there would be {parcels[-1]:,.0f} parcels a day, and a plan "
            f"needs 1 to {MOST_PARCELS:,}. demand.growth is a share a year, such as 0.05 for 5%. "
            "Change it, or lower finance.years."
        )
    return parcels


def _year_table(changes: pd.DataFrame, schedule: Schedule, parcels: list[float]) -> pd.DataFrame:
    years = pd.DataFrame({"year": range(1, len(parcels) + 1), "parcels": np.round(parcels, 2)})
    years["terminals"] = [len(opened) for opened in schedule]
    for column, action in {"closes": "close", "opens": "open"}.items():
        names = changes[changes["action"] == action].groupby("year")["name"].agg("; ".join)
        years[column] = years["year"].map(names).astype("str")
    return years


def _costs(ledger: Ledger, course: Schedule, prices: list[Price]) -> pd.DataFrame:
    """One course's columns. A year that it cannot serve has only its one-off cost."""
    daily = pd.DataFrame(prices)[["cost", "late_cost", "unserved", "unserved_cost"]]
    daily[np.isinf(daily["cost"])] = np.nan
    at_start, at_end = (np.array(list(one.values())) for one in (ledger.at_start, ledger.at_end))
    once = np.array(ledger.one_offs(course))
    return daily.assign(
        one_off_cost=once,
        present_cost=(daily["cost"] + daily["unserved_cost"]) * at_end + once * at_start,
        present_late_cost=daily["late_cost"] * at_end,
    ).round(2)
