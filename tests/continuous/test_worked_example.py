"""A uniform region whose optimum was found by grid search and differential evolution."""

import numpy as np
import pandas as pd
import pytest

from parcelnet.continuous.solve import make_systems, solve_systems, summarise
from parcelnet.data.scenario.settings import Scenario

CASES = [("none", 1.0), ("semi", 1.0), ("full", 1.0), ("full", 1.3)]
THOUSANDS = {
    "local": (10141, 9756, 8463, 8463),
    "access_air": (285, 285, 285, 369),
    "access_ground": (1220, 1220, 1220, 1155),
    "long_haul_air": (2340, 2340, 2340, 3028),
    "long_haul_ground": (1456, 1456, 1456, 1351),
    "repositioning": (593, 446, 329, 329),
    "consolidation": (3724, 3409, 3315, 3315),
    "airport": (729, 757, 753, 862),
    "breakbulk": (2020, 2036, 2029, 1897),
    "hub": (634, 634, 634, 690),
}
TOTALS = (23139, 22337, 20824, 21458)
COUNTS = {
    "consolidation": (322.8, 246.3, 228.2, 228.3),
    "airport": (22.1, 22.1, 22.1, 22.1),
    "breakbulk": (11.8, 11.8, 11.8, 11.3),
}
FLOWN = (0, 0, 0, 144_000)


@pytest.mark.parametrize("case", range(4))
def test_worked_example(case):
    strategy, peak = CASES[case]
    scenario = Scenario(
        model="paper", strategy=strategy, demand={"peak_factor": peak}, continuous={"refine": False}
    )
    row = {"area": 1e6}
    for service, parcels in {"express": 6e5, "deferred": 2e6}.items():
        row |= {service: parcels, f"{service}_pickups": parcels}
        row |= {f"{service}_customers": parcels / 1.6, f"{service}_pickup_customers": parcels / 12}
    systems = make_systems(pd.DataFrame([row]), scenario, np.array([400.0]), np.array([520.0]))
    solved = solve_systems(systems, {})
    costs, counts = summarise(solved)
    assert sum(costs.values()) / 1000 == pytest.approx(TOTALS[case], rel=5e-4)
    assert costs == pytest.approx({k: 1000 * v[case] for k, v in THOUSANDS.items()}, rel=0.01)
    assert counts == pytest.approx({k: v[case] for k, v in COUNTS.items()} | {"hub": 1}, rel=0.01)
    assert sum(system.flown[0, 0] * 1e6 for system, *_ in solved) == pytest.approx(FLOWN[case])
