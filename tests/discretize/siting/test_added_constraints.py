"""A constraint can only take choices away, so a plan that gains by one was badly searched."""

from functools import cache

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from sited import miles_to_own, of_kind, priced, site_table, sited, towns

from parcelnet import plan_network
from parcelnet.data.errors import InputError
from parcelnet.data.scenario.file import load_scenario
from support import shared

GROUND = {"demand.express": 0, "demand.deferred": 60_000}
PARCELS = 120_000  # delivered plus picked up
CONSTRAINTS = ["distance", "capacity", "more", "fewer", "keep", "drop"]


def candidates(seed):
    """Ten depots of unlike rents, of which it takes three or so to hold the parcels."""
    random, places = np.random.default_rng(seed), towns(seed + 100, 10)
    terms = random.uniform([2_000, 0.2 * PARCELS], [8_000, 0.5 * PARCELS], (10, 2))
    return site_table(
        *[
            (row.id, "consolidation", row.lat, row.lon, "candidate", *own)
            for row, own in zip(places.itertuples(), terms, strict=True)
        ],
        ("sort", "breakbulk", 48, 10, "fixed"),
    )


def planned(seed, listed, changes=None, sites=None):
    fields = {"sites": candidates(seed) if sites is None else sites} if listed else {}
    changes = GROUND | {"sites.allow_new": not listed} | (changes or {})
    inputs, layout = sited(towns(seed, 20), changes, **fields)
    return layout, priced(inputs, layout).costs["total"]


unconstrained = cache(planned)


def constrained(seed, listed, constraint):
    """The cost under one more constraint that binds; infinite if nothing can meet it."""
    layout, sites = unconstrained(seed, listed)[0], candidates(seed)
    opened, changes = of_kind(layout, "consolidation")["id"], {}
    if constraint == "distance":
        farthest = miles_to_own(layout, layout.assignments, "terminal").max()
        changes["sites.max_distance"] = 0.9 * farthest
    elif constraint == "capacity":
        changes["sites.capacity.consolidation"] = 1.05 * PARCELS / len(opened)
        sites["capacity"] *= 0.9
    elif constraint in ("more", "fewer"):
        changes["sites.count.consolidation"] = max(len(opened) + 1 - 2 * (constraint == "fewer"), 1)
    elif constraint == "keep":
        sites.loc[sites["id"].isin(opened).idxmin(), "status"] = "fixed"
    else:
        sites = sites.drop(sites["id"].isin(opened).idxmax())
    try:
        return planned(seed, listed, changes, sites)[1]
    except InputError:
        return np.inf


@pytest.mark.slow
@settings(max_examples=4)
@given(st.integers(0, 1), st.sampled_from(CONSTRAINTS))
def test_a_constraint_never_makes_a_plan_on_listed_sites_cheaper(seed, constraint):
    assert constrained(seed, True, constraint) >= 0.995 * unconstrained(seed, True)[1]


@pytest.mark.slow
@settings(max_examples=5)
@given(st.integers(0, 1), st.sampled_from(CONSTRAINTS[:4]))
def test_a_constraint_never_makes_a_plan_on_new_sites_cheaper(seed, constraint):
    assert constrained(seed, False, constraint) >= 0.995 * unconstrained(seed, False)[1]


@pytest.mark.slow
def test_full_depots_pass_parcels_next_door_and_not_across_two_states():
    changes = {"model": "paper", "demand.deferred": 466_560}
    scenario = load_scenario(shared("../cases/twelve-depots.toml")).replace(changes)
    free, near = (
        plan_network(scenario.replace(more)).costs["planned"]["total"]
        for more in ({}, {"sites.max_distance": 158})
    )
    assert free <= near * (1 + 1e-6)
