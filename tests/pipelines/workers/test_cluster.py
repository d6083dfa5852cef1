"""The runner on a real Dask cluster, started here on the loopback address."""

import socket
import sys

import errands
import numpy as np
import pandas as pd
import psutil
import pytest

from parcelnet import InputError, Scenario, compare_scenarios, plan_network, validate_plan
from parcelnet.pipelines.planning import run_validation
from parcelnet.pipelines.workers import cluster as workers_cluster
from parcelnet.pipelines.workers.runner import open_runner

distributed = pytest.importorskip("distributed")
pytestmark = pytest.mark.slow

SCENARIO = Scenario(
    model="paper", demand={"express": 300, "deferred": 900}, sites={"method": "centroid"}
)


def local_cluster(workers):
    return distributed.LocalCluster(
        host="127.0.0.1",
        dashboard_address="127.0.0.1:0",
        scheduler_kwargs={"dashboard": False},
        n_workers=workers,
        threads_per_worker=1,
        memory_limit=None,
        silence_logs=100,
    )


@pytest.fixture(scope="module")
def cluster():
    with local_cluster(2) as cluster:
        yield cluster


@pytest.fixture(scope="module")
def demand():
    rng = np.random.default_rng(0)
    table = {"lat": rng.uniform(39, 40, 12), "lon": rng.uniform(-84, -83, 12), "area_sq_mi": 100}
    return pd.DataFrame(table | {"population": rng.integers(100, 9000, 12)})


def test_a_comparison_on_a_cluster_is_the_one_made_here(cluster, demand, tmp_path, monkeypatch):
    monkeypatch.setenv("XDG_CACHE_HOME", str(tmp_path))
    there = compare_scenarios(
        SCENARIO, demand, continuous_only=True, scheduler=cluster.scheduler_address
    )
    here = compare_scenarios(SCENARIO, demand, continuous_only=True, workers=1)
    pd.testing.assert_frame_equal(there.table, here.table, check_exact=True)


def test_a_cluster_that_loses_a_worker_gives_the_same_routes(cluster, demand):
    plan, killed = plan_network(SCENARIO, demand), []

    def kill_in_mid_step(step, done, total):
        if 0 < done < total - 1 and not killed:
            killed.append(psutil.Process(cluster.workers[0].pid))
            killed[0].kill()

    there = run_validation(plan, "quick", None, cluster.scheduler_address, kill_in_mid_step)
    here = validate_plan(plan, "quick", workers=1)
    assert killed
    assert len(here.routes) > 10
    pd.testing.assert_frame_equal(there.routes.to_wkb(), here.routes.to_wkb(), check_exact=True)
    assert there.costs == here.costs


def test_workers_on_another_release_are_refused(cluster, monkeypatch):
    monkeypatch.setattr(workers_cluster, "code_version", lambda: "another")
    with (
        pytest.raises(InputError, match="another release"),
        open_runner(None, cluster.scheduler_address) as run,
    ):
        run("Squaring", errands.square, [1])


def test_a_scheduler_of_another_dask_version_is_named(cluster, monkeypatch):
    older = {"packages": {"distributed": "2020.1.0"}}
    monkeypatch.setitem(cluster.scheduler.handlers, "versions", lambda packages: older)
    with (
        pytest.raises(InputError, match=rf"2020\.1\.0.*{distributed.__version__}"),
        open_runner(None, cluster.scheduler_address),
    ):
        pass


def test_a_cluster_without_workers_is_refused(monkeypatch):
    monkeypatch.setattr(workers_cluster, "WORKER_SECONDS", 0.3)
    with (
        local_cluster(0) as empty,
        pytest.raises(InputError, match="dask worker tcp://"),
        open_runner(None, empty.scheduler_address),
    ):
        pass


def test_a_scheduler_that_does_not_answer_is_named(monkeypatch):
    monkeypatch.setattr(workers_cluster, "CONNECT_SECONDS", 0.5)
    with socket.socket() as deaf:
        deaf.bind(("127.0.0.1", 0))
        address = f"tcp://127.0.0.1:{deaf.getsockname()[1]}"
        with pytest.raises(InputError, match=address), open_runner(None, address):
            pass


def test_an_empty_address_starts_no_cluster():
    with pytest.raises(InputError, match="No Dask scheduler"), open_runner(None, " "):
        pass


def test_without_dask_the_extra_is_named(cluster, monkeypatch):
    monkeypatch.setitem(sys.modules, "distributed", None)
    with (
        pytest.raises(InputError, match=r"\.\[cluster\]"),
        open_runner(None, cluster.scheduler_address),
    ):
        pass
