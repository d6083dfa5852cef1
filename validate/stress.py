"""A fixed plan through a year of random days.

The terminals, their territories and the express capacity stay as planned, so every aircraft flies
however light the day. One factor a day scales both services everywhere. Vans, trucks and trailers
follow the day's volume; express beyond the capacity is carried by more vehicles at the usual rates.
"""

from dataclasses import replace

import numpy as np
import pandas as pd
from scipy.special import ndtri

from ..continuous.vans import van_fleets
from ..data.inputs import Inputs
from ..data.scenario.peak import log_spread, season_factors
from ..data.scenario.settings import Scenario
from ..data.terms import SERVICES, SIDES, Array, customers_column, parcels_column
from ..discretize.layout import Layout
from ..discretize.pricing.costing import Priced, price_network

DAYS = 365
LEVELS = 16  # volumes at which the network is priced; the days between them are interpolated


def is_uncertain(scenario: Scenario) -> bool:
    return scenario.demand.daily_variation > 0 or len(set(scenario.demand.seasonal_profile)) > 1


def stress_layout(layout: Layout, inputs: Inputs) -> pd.DataFrame:
    """One row a `day`: its `volume` over the mean, its `cost`, the express parcels beyond the
    capacity (`overflow`) and the `deferred_by_air`."""
    peak, volume = inputs.scenario.peak, draw_year(inputs.scenario)
    levels = np.unique(volume)
    if len(levels) > LEVELS:
        bends = np.clip([1.0, peak], levels[0], levels[-1])
        levels = np.union1d(np.geomspace(levels[0], levels[-1], LEVELS - 2), bends)
    days = (price_day(layout, inputs, level) for level in levels.tolist())
    cost, flown = np.array([(day.costs["total"], day.linehaul.deferred_by_air) for day in days]).T
    return pd.DataFrame(
        {
            "day": np.arange(1, DAYS + 1),
            "volume": volume,
            "cost": np.interp(volume, levels, cost),
            "overflow": np.maximum(volume - peak, 0) * inputs.zones["express"].sum(),
            "deferred_by_air": np.interp(volume, levels, flown),
        }
    )


def draw_year(scenario: Scenario) -> Array:
    """Each day's volume over the mean.

    The n days of a season take one draw from each n-th of the distribution, in random order. So
    one year shows the share of busy days, where independent draws would miss it by a point or two.
    """
    random = np.random.default_rng(scenario.seed)
    factors = np.array(season_factors(scenario.demand.seasonal_profile))
    season = factors[((np.arange(DAYS) + 0.5) * len(factors) / DAYS).astype(int)]
    quantile = np.empty(DAYS)
    for factor in np.unique(season):
        days = np.flatnonzero(season == factor)
        quantile[days] = (random.permutation(len(days)) + random.random(len(days))) / len(days)
    spread = log_spread(scenario.demand.daily_variation)
    return np.asarray(season * np.exp(spread * ndtri(quantile) - spread**2 / 2))


def price_day(layout: Layout, inputs: Inputs, volume: float) -> Priced:
    """A day with `volume` times the mean parcels and customers, and the plan's express capacity."""
    scenario = inputs.scenario.replace(
        {
            "demand.peak_factor": max(inputs.scenario.peak / volume, 1.0),
            "demand.daily_variation": 0.0,
            "demand.seasonal_profile": (1.0,),
        }
    )
    scaled = [
        column(service, side)
        for column in (parcels_column, customers_column)
        for service in SERVICES
        for side in SIDES
    ]
    zones = inputs.zones.assign(**{name: inputs.zones[name] * volume for name in scaled})
    flows = inputs.flows.assign(parcels=inputs.flows["parcels"] * volume)
    day = replace(inputs, scenario=scenario, zones=zones, flows=flows)
    return price_network(layout, day, van_fleets(zones, scenario))
