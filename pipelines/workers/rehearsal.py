"""The first run after an install must compile the searches, and a spare core does that ahead of it.

The other process plans and validates a few invented towns, which leaves the compiled code on disk.
"""

import subprocess
import sys
from collections.abc import Iterator
from contextlib import contextmanager

import pandas as pd

from ...data.compiled import awaits_compiling
from ...data.cores import cores
from ...data.scenario.settings import Scenario
from ...discretize.location.swaps import anneal
from ..planning import plan_network, validate_plan


@contextmanager
def rehearsing() -> Iterator[None]:
    """The command depends on the other process for nothing but speed."""
    if cores() < 2 or not awaits_compiling(anneal):
        yield
        return
    command, nothing = [sys.executable, "-P", "-m", __name__], subprocess.DEVNULL
    with subprocess.Popen(command, stdin=nothing, stdout=nothing, stderr=nothing) as child:
        try:
            yield
        finally:
            child.kill()


def rehearse() -> None:
    towns = pd.DataFrame({"lat": [40, 40.5, 41, 40.2], "lon": [-83, -82, -84, -100]})
    scenario = Scenario(
        travel={"roads": "none"},
        demand={"express": 500, "deferred": 1500},
        sites={"count": {"consolidation": 3}},
    )
    plan = plan_network(scenario, towns.assign(population=100_000, area_sq_mi=100))
    validate_plan(plan, "quick", workers=1)


if __name__ == "__main__":
    rehearse()
