"""One small plan and its routes, made once, and the means to damage them."""

import json
from dataclasses import replace
from functools import cache

import numpy as np
import pandas as pd

from parcelnet import Scenario, plan_network
from parcelnet.validate.audit import checks as audit
from parcelnet.validate.jobs import run_here
from parcelnet.validate.validation import validate_network

# Vehicles and prices shrunk with the demand, so that a few hundred parcels need every tier:
# shared and direct trucks, trailers, and aircraft with room for some deferred parcels.
SCENARIO = {
    "model": "paper",
    "demand": {"express": 240, "deferred": 700, "parcels_per_pickup": 4, "peak_factor": 1.2},
    "service": {"airport_radius": 100},
    "sites": {
        "method": "centroid",
        "airports": "anywhere",
        "count": {"consolidation": 6, "airport": 3, "breakbulk": 3},
    },
    "vehicles": {
        "van": {"capacity": 30, "max_stops": 15, "speed": 60},
        "truck": {"capacity": 100},
        "trailer": {"capacity": 20},
        "aircraft": {"capacity": 100, "cost_per_distance": 5, "cost_per_stop": 100},
    },
    "validation": {"router": "ortools"},
}


def zones():
    random = np.random.default_rng(1)
    count = 24
    return pd.DataFrame(
        {
            "id": [f"z{number:02}" for number in range(count)],
            "lat": random.uniform(44, 46, count),
            "lon": random.uniform(20, 25, count),
            "population": np.append(random.integers(500, 3000, count - 1), 15_000),
            "pickup_weight": random.uniform(0.2, 1, count),
            "area_sq_mi": 300.0,
        }
    )


@cache
def plan():
    return plan_network(Scenario(**SCENARIO), zones())


@cache
def validation():
    return validate_network(plan(), "full", run_here)


def first(table, **values):
    """The label of the first row with these values."""
    return table.index[(table[list(values)] == pd.Series(values)).all(axis=1)][0]


def edited(subject, name, row, **changes):
    """A copy in which one row of a table is changed: to a value, or by a function of the old."""
    table = getattr(subject, name).copy()
    row = first(table, **row) if isinstance(row, dict) else row
    for column, change in changes.items():
        table.loc[row, column] = change(table.loc[row, column]) if callable(change) else change
    return replace(subject, **{name: table})


def without(subject, name, **values):
    table = getattr(subject, name)
    return replace(subject, **{name: table.drop(index=first(table, **values))})


def with_costs(subject, stage, **changes):
    """A copy with these amounts added to some of its costs."""
    costs = subject.costs[stage]
    changed = {name: costs[name] + amount for name, amount in changes.items()}
    return replace(subject, costs=subject.costs | {stage: costs | changed})


def with_settings(network, settings):
    return replace(network, scenario=network.scenario.replace(settings))


def plus(amount):
    return lambda old: old + amount


def later(hours):
    """A change to a tour's `times`."""
    return lambda times: json.dumps([time + hours for time in json.loads(times)])


def verdict(name, *subjects):
    """The outcome of one check, without the time that all the others take."""
    (check,) = [c for c in (*audit.PLAN_CHECKS, *audit.ROUTING_CHECKS) if c.__name__ == name]
    return audit.run_check(check, *subjects)


def named(checks, name):
    (check,) = [check for check in checks if check.name == name]
    return check
