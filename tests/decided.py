"""A small region with a listed network, and its costs found without the code that decides."""

from dataclasses import replace

import numpy as np
import pandas as pd
from sited import inputs_for, priced, site_table, towns

from parcelnet.continuous.solve import solve_densities
from parcelnet.data.errors import InputError
from parcelnet.discretize.siting.placement import place_terminals
from parcelnet.validate.audit.checks import audit_plan

GROUND = {"demand.express": 0, "demand.deferred": 60_000, "sites.allow_new": False}
ZONES = towns(count=14)
DESIGNS = {}


def network(seed=0, optional=3, candidates=2, capacity=np.nan):
    """Depots at some of the towns, with uneven rents and one-off costs, and one breakbulk."""
    random = np.random.default_rng(seed)
    statuses = ["optional"] * optional + ["candidate"] * candidates
    places = ZONES.iloc[random.permutation(len(ZONES))[: len(statuses)]]
    rows = [
        (f"D{number}", "consolidation", lat, lon, status, random.uniform(3e3, 2e4), capacity)
        for number, (lat, lon, status) in enumerate(
            zip(places["lat"], places["lon"], statuses, strict=True)
        )
    ]
    sites = site_table(("B1", "breakbulk", 48.0, 10.0, "fixed"), *rows)
    once = random.uniform(0, 4e6, (2, len(sites))).round(-3)
    return sites.assign(opening_cost=once[0], closing_cost=once[1] / 2)


def listed_inputs(sites, settings=None, zones=ZONES):
    return inputs_for(zones, GROUND | (settings or {}), sites=sites)


def cost_when_fixed(inputs, ids):
    """A day of these listed sites, by the ordinary planning of a network that may not change."""
    sites = inputs.sites[inputs.sites["id"].isin(list(ids))].assign(status="fixed")
    scenario = inputs.scenario.replace({"sites.max_changes": None, "sites.allow_new": False})
    fixed = replace(inputs, sites=sites, scenario=scenario)
    try:
        return priced(fixed, place_terminals(fixed, _design(inputs))).objective
    except InputError:
        return np.inf


def _design(inputs):
    """Fixed sites take only the fleets from it, so one serves for every set of them."""
    if id(inputs) not in DESIGNS:
        DESIGNS[id(inputs)] = inputs, solve_densities(inputs)
    return DESIGNS[id(inputs)][1]


def standing(sites):
    return set(sites["id"][sites["status"] != "candidate"])


def paid_once(sites, changed):
    table = sites.set_index("id").loc[sorted(changed)]
    return table["opening_cost"].where(table["status"] == "candidate", table["closing_cost"]).sum()


def failed_checks(plan):
    return pd.DataFrame([vars(check) for check in audit_plan(plan) if check.status == "fail"])
