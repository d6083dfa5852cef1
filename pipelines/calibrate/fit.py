"""The van settings that best explain some routes, and how well they explain routes left out.

A route is one vanload of stops, spread evenly over its area. The plan's own tour formula gives its
way out, its steps and its way home.
"""

from dataclasses import dataclass
from typing import TypeVar

import numpy as np
import pandas as pd
from scipy.optimize import least_squares

from ...continuous.refinements.van_tours import far_end, tour_width
from ...continuous.van_days import Customers, van_tier
from ...continuous.vans import usual_way
from ...data import geo
from ...data.scenario.section import Section
from ...data.scenario.settings import Scenario
from ...data.terms import Array
from ...data.travel.streets import van_hours

MEASURES = ("distance", "driving_hours", "door_hours", "hours")
FOLDS, MOST_FOLDS = 5, 20
# A setting is expected within a factor e^½ of its old value, and a route within 20% of the formula.
# This holds a setting that the routes say little about, such as `speed` where all are in town.
PRIOR = 0.2 / 0.5
WIDEST = 8  # factor by which a setting may move
UNLIMITED = {"max_stops": 10**9, "max_hours": None, "day_hours": None}

Settings = TypeVar("Settings", bound=Section)


@dataclass(frozen=True)
class Calibration:
    routes: pd.DataFrame
    settings: dict[str, float]
    """Of `vehicles.van`, fitted to all the routes."""
    before: pd.DataFrame
    """Each route's `MEASURES`, by the scenario as it was."""
    after: pd.DataFrame
    """The same, by settings that were fitted without it."""
    by_depot: bool
    """Whether whole depots were left out in turn."""


def calibrate_vans(routes: pd.DataFrame, scenario: Scenario) -> Calibration:
    depots = pd.factorize(routes["depot"], sort=True)[0]
    by_depot = bool(depots.max() > 0)
    # Neighbouring rows are often of one day or driver, so they are left out together.
    fold = depots % MOST_FOLDS if by_depot else np.arange(len(routes)) * FOLDS // len(routes)
    after = [
        predict(routes[fold == one], with_van(scenario, fit(routes[fold != one], scenario)))
        for one in np.unique(fold)
    ]
    return Calibration(
        routes=routes,
        settings=fit(routes, scenario),
        before=predict(routes, scenario),
        after=pd.concat(after).loc[routes.index],
        by_depot=by_depot,
    )


def predict(routes: pd.DataFrame, scenario: Scenario) -> pd.DataFrame:
    """Each route's `MEASURES`, from its `stops`, `area` and `distance_from_depot`."""
    scenario = _changed(_changed(scenario, "continuous", refine=True), "vehicles.van", **UNLIMITED)
    stops, area, away = (
        routes[name].to_numpy(float) for name in ("stops", "area", "distance_from_depot")
    )
    van, density = scenario.vehicles.van, stops / area
    way = usual_way(geo.reach(away, area), scenario, None)
    # A flow of one vanload tells the formula that these stops make one tour.
    tier = van_tier(Customers(van.capacity / area, 0 * area, density, density), way, 1.0, scenario)
    home, steps = far_end(way.distance, tour_width(van, stops, density)), (stops - 1) * tier.step
    driving = (
        tier.linehaul * tier.linehaul_pace + steps * tier.step_pace + van_hours(home, scenario)
    )
    doors = stops * van.stop_minutes / 60
    figures = tier.linehaul + steps + home, driving, doors, driving + doors
    return pd.DataFrame(dict(zip(MEASURES, figures, strict=True)), routes.index)


def fit(routes: pd.DataFrame, scenario: Scenario) -> dict[str, float]:
    """The settings that these routes bear on, to three figures."""
    actual = routes[list(MEASURES)].to_numpy(float)
    known = np.isfinite(actual)
    distance, driving, doors, whole = known.any(axis=0)
    names = ["circuity", "street_circuity"] * int(distance)
    names += ["speed", "street_speed"] * int(driving or whole)
    names += ["stop_minutes"] * int(doors or whole)
    old = np.log([max(getattr(scenario.vehicles.van, name), 0.1) for name in names])
    lowest, highest = old - np.log(WIDEST), old + np.log(WIDEST)
    winding = np.array(["circuity" in name for name in names])
    lowest[winding], highest[winding] = 0, np.log(10)

    def predicted(logs: Array) -> Array:
        tried = with_van(scenario, dict(zip(names, np.exp(logs).tolist(), strict=True)))
        return np.asarray(predict(routes, tried).to_numpy()[known])

    logs = old
    measure = np.nonzero(known)[1]
    for _ in range(3):  # variances in proportion to the last prediction leave the totals unbiased
        guess = predicted(logs)
        means = np.bincount(measure, guess)[measure] / np.bincount(measure)[measure]
        scale = np.sqrt(guess * means)

        def errors(tried: Array, scale: Array = scale) -> Array:
            return np.append((predicted(tried) - actual[known]) / scale, PRIOR * (tried - old))

        logs = least_squares(errors, logs, bounds=(lowest, highest), xtol=1e-5).x
    return {name: float(f"{value:.3g}") for name, value in zip(names, np.exp(logs), strict=True)}


def with_van(scenario: Scenario, settings: dict[str, float]) -> Scenario:
    """The scenario with these van settings, and with streets."""
    on_streets = _changed(scenario, "travel", streets=True)
    return _changed(on_streets, "vehicles.van", **settings)


def _changed(section: Settings, path: str, **values: object) -> Settings:
    """A copy without the checks of `Scenario.replace`, which would take most of a fit's time."""
    if not path:
        return section.model_copy(update=values)
    name, _, rest = path.partition(".")
    return section.model_copy(update={name: _changed(getattr(section, name), rest, **values)})


def errors_of(routes: pd.DataFrame, predicted: pd.DataFrame) -> pd.DataFrame:
    """For each measure known: its `routes`, the error of the `total`, and that of the `median`."""
    actual = routes[list(MEASURES)].dropna(axis=1, how="all")
    actual = actual.loc[:, actual.sum() > 0]
    guessed = predicted[actual.columns].where(actual.notna())
    return pd.DataFrame(
        {
            "routes": actual.count(),
            "total": guessed.sum() / actual.sum() - 1,
            "median": (guessed / actual - 1).abs().median(),
        }
    )
