"""Small plans for the tests of the report and the exports. Each is made once."""

import json
import re
from dataclasses import replace
from functools import cache
from html import unescape
from tempfile import TemporaryDirectory

import numpy as np
import pandas as pd

from parcelnet import Scenario, plan_network, validate_plan
from parcelnet.validate.result import Check

AWKWARD_NAMES = [
    "=1+1",
    "</script><script>document.title='ran'</script>",
    "<img src=x onerror=\"document.title='ran'\">",
    "<r><t>rich</t></r>",
    "{=SUM(1,2)}",
    "Köln <!-- & {{ 7*7 }}",
]
SITES = {"airports": "anywhere", "method": "centroid"}
VOLUMES = {"express": 600, "deferred": 1800}


def zones_around(lat, lon, count=24):
    rng = np.random.default_rng(0)
    return pd.DataFrame(
        {
            "id": [f"{number:05}" for number in range(count)],
            "name": [f"Town {number}" for number in range(count)],
            "lat": lat + rng.uniform(-0.5, 0.5, count),
            "lon": (lon + rng.uniform(-0.8, 0.8, count) + 180) % 360 - 180,
            "area_sq_km": 200.0,
            "population": rng.integers(1000, 9000, count),
        }
    )


@cache
def validated():
    """In kilometres and euros, with every kind of terminal and names that could pass for code."""
    counts = {"consolidation": 6, "airport": 2, "breakbulk": 2}
    scenario = Scenario(
        model="paper",
        distance_unit="km",
        currency="€",
        demand=VOLUMES,
        sites=SITES | {"count": counts},
    )
    plan = plan_network(scenario, zones_around(50, 10))
    renamed = {
        name: table.assign(name=[*AWKWARD_NAMES, *table["name"][len(AWKWARD_NAMES) :]])
        for name, table in (("zones", plan.zones), ("terminals", plan.terminals))
    }
    plan = replace(plan, **renamed)
    return replace(plan, validation=validate_plan(plan, "quick", workers=1))


@cache
def across_the_date_line():
    """With separate networks, so that there are two sets of consolidation territories."""
    sites = SITES | {"count": {"consolidation": 6}}
    return plan_network(
        Scenario(model="paper", strategy="none", demand=VOLUMES, sites=sites),
        zones_around(-17, 180),
    )


@cache
def one_zone():
    scenario = Scenario(model="paper", demand={"express": 0, "deferred": 500}, sites=SITES)
    return plan_network(scenario, zones_around(40, -83, 1))


@cache
def island():
    """Sardinia and the mainland, on roads and by the clock, with a listed network that changes.

    The depot at Latina asks a rent that no volume repays, and Florence is worth opening.
    No van can reach Palermo and be back in a day."""
    zones = pd.DataFrame(
        [
            ("Sassari", 40.72, 8.56, 100),
            ("Cagliari", 39.25, 9.11, 150),
            ("Rome", 41.9, 12.5, 900),
            ("Latina", 41.47, 12.9, 100),
            ("Florence", 43.77, 11.25, 400),
            ("Palermo", 38.1, 13.35, 1),
        ],
        columns=["name", "lat", "lon", "population"],
    )
    sites = pd.DataFrame(
        [
            ("S", "Oristano", "consolidation", 39.9, 8.6, "fixed", 1000, None),
            ("R", "Rome", "consolidation", 41.95, 12.55, "fixed", 1000, None),
            ("L", "<b>Latina</b>", "consolidation", 41.5, 12.9, "optional", 90_000, None),
            ("F", "Florence", "consolidation", 43.8, 11.2, "candidate", 100, None),
            ("B", "Orte", "breakbulk", 42.46, 12.39, "fixed", 1000, 10**6),
        ],
        columns=["id", "name", "kind", "lat", "lon", "status", "fixed_cost", "capacity"],
    )
    with TemporaryDirectory() as folder:
        sites.to_csv(file := f"{folder}/sites.csv", index=False)
        scenario = Scenario(
            distance_unit="km",
            travel={"sea_speed": 14},  # so that no crossing fits in a night
            demand={"express": 2000, "deferred": 6000},
            sites={"file": file, "allow_new": False, "count": {"airport": 0}},
            terminals={"consolidation": {"opening_cost": 2e6, "closing_cost": 1e6}},
        )
        return plan_network(scenario, zones.assign(area_sq_km=100.0))


def failed():
    """Dangling ids and no lanes, with the validation that an audit would leave."""
    plan = validated()
    validation = replace(
        plan.validation,
        checks=(Check("demand", "pass", "Fine."), Check("references", "fail", "No <b>C001</b>.")),
        costs=plan.costs | {"routed": {}},
        intervals={},
        certificate={},
        routes=plan.validation.routes.iloc[:0],
        districts=pd.DataFrame(),
    )
    return replace(
        plan, terminals=plan.terminals.iloc[1:], lanes=plan.lanes.iloc[:0], validation=validation
    )


def embedded(page):
    """The data that a report hands to its scripts."""
    return json.loads(re.search(r'id="report-data">(.*?)</script>', page, re.DOTALL)[1])


def visible_text(page):
    """What a report says with no script run."""
    markup = re.sub(r"<(script|style)\b.*?</\1>", "", page, flags=re.DOTALL)
    return " ".join(unescape(re.sub(r"<[^>]*>", " ", markup)).split())
