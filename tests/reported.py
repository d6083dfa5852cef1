"""Small plans for the tests of the report and the exports. Each is made once."""

import json
import re
from dataclasses import replace
from functools import cache
from html import unescape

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
