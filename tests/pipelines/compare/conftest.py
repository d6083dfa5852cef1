import pandas as pd
import pytest

from parcelnet import Scenario
from parcelnet.data.terms import COMPONENTS, KINDS
from parcelnet.pipelines.compare import experiment
from parcelnet.pipelines.compare.solve import Outcome


@pytest.fixture(scope="module", autouse=True)
def own_cache(tmp_path_factory):
    with pytest.MonkeyPatch.context() as patch:
        patch.setenv("XDG_CACHE_HOME", str(tmp_path_factory.mktemp("cache")))
        yield


@pytest.fixture(scope="session")
def towns():
    """Six towns on one parallel, some 26 miles apart."""
    lon = [-84 + step / 2 for step in range(6)]
    people = [9000, 3000, 5000, 4000, 2000, 7000]
    return pd.DataFrame({"lat": 40.0, "lon": lon, "population": people, "area_sq_mi": 30})


@pytest.fixture(scope="session")
def small():
    """A scenario for those towns that plans in a moment."""
    settings = {"demand.express": 6000, "demand.deferred": 24_000, "continuous.refine": False}
    return Scenario(model="paper").replace(settings | {"sites.airports": "anywhere"})


@pytest.fixture
def stand_in(monkeypatch):
    """Replaces the solver with a function from a job to its total, and others to other fields."""

    def use(total, **others):
        def solve(job):
            costs = dict.fromkeys(COMPONENTS, 0.0) | dict.fromkeys(("local", "total"), total(job))
            stages = ("continuous", "planned")[: 1 + job.sited]
            figures = dict.fromkeys(stages, dict.fromkeys(KINDS, 1)), dict.fromkeys(stages, costs)
            site = {"id": "C1", "name": "Depot", "kind": "consolidation", "lat": 40, "lon": -83}
            terminals = pd.DataFrame([site | {"site_fixed_cost": 0.0}]) if job.sited else None
            fields = {name: value(job) for name, value in others.items()}
            return Outcome(1.0, 1.0, *figures, 0.0, (), terminals=terminals, **fields)

        monkeypatch.setattr(experiment, "solve_case", solve)

    return use


@pytest.fixture
def page(tmp_path):
    def html(comparison):
        comparison.save(tmp_path / "page")
        return (tmp_path / "page" / "report.html").read_text(encoding="utf-8")

    return html
