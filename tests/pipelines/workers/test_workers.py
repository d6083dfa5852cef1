"""The runner on this machine: the same answers anywhere, tidy endings, and resuming."""

import os
import pickle
import signal
import subprocess
import sys
import time
from collections.abc import Sequence
from contextlib import suppress
from dataclasses import dataclass
from operator import attrgetter

import errands
import numpy as np
import pandas as pd
import psutil
import pytest
from hypothesis import given
from hypothesis import strategies as st

from parcelnet import InputError, Scenario
from parcelnet.pipelines.workers import resume as workers_memory
from parcelnet.pipelines.workers.content import Shared
from parcelnet.pipelines.workers.resume import digest
from parcelnet.pipelines.workers.runner import open_runner
from support import ROOT

calls = []


def noted_square(number):
    calls.append(number)
    return number * number


@pytest.fixture(autouse=True)
def answers(tmp_path, monkeypatch):
    monkeypatch.setenv("XDG_CACHE_HOME", str(tmp_path / "cache"))
    calls.clear()
    return tmp_path / "cache" / "parcelnet" / "answers"


def interrupted(problems, after):
    def progress(step, done, total):
        if done == after:
            raise KeyboardInterrupt

    with pytest.raises(KeyboardInterrupt), open_runner(1, None, progress, resume=True) as run:
        run("Squaring", noted_square, problems)
    calls.clear()


def test_trivial_problems_start_no_process():
    with open_runner(2) as run:
        assert run("None", errands.square, []) == []
        assert run("Quick", errands.process_after, [0, 0, 0]) == [os.getpid()] * 3


def test_a_problems_error_reaches_the_caller():
    with pytest.raises(ZeroDivisionError), open_runner(1) as run:
        run("Inverting", errands.inverse, [1, 0])


def test_a_problem_solved_here_is_laid_out_as_a_worker_would_get_it():
    with open_runner(1) as run:
        assert run("Looking", attrgetter("strides"), [np.arange(9.0)[::3]]) == [(8,)]


@pytest.mark.parametrize("workers", [0, -1, 1.5])
def test_a_count_of_workers_that_is_none_is_refused(workers):
    with pytest.raises(InputError, match="1 or more"), open_runner(workers):
        pass


def test_processes_keep_order_hold_few_problems_and_survive_a_death(tmp_path):
    answered, ahead = [0], []

    class OnDemand(Sequence):
        def __len__(self):
            return 15_000

        def __getitem__(self, index):
            ahead.append(index - answered[0])
            return index

    def progress(step, done, total):
        answered[0] = done

    with open_runner(2, None, progress) as run:
        assert os.getpid() not in run.attempt("Slow", errands.process_after, [0, 0], slow=True)
        assert run("Squaring", errands.square, OnDemand()) == [n * n for n in range(15_000)]
        assert max(ahead) < 500
        one, failed, half = run.attempt("Inverting", errands.inverse, [1, 0, 2], slow=True)
        assert (one, type(failed), half) == (1, ZeroDivisionError, 0.5)
        problems = [(n, str(tmp_path / "mark") if n == 2 else "") for n in range(6)]
        assert run("Dying once", errands.die_once, problems) == list(range(6))


@pytest.mark.slow
def test_a_problem_that_kills_every_worker_fails_alone():
    with open_runner(2) as run:
        one, died = run.attempt("Dying", errands.die_on_zero, [1, 0], slow=True)
    assert one == 1
    assert isinstance(died, InputError)
    assert "memory" in str(died)


@pytest.mark.slow
@pytest.mark.skipif(os.name != "posix", reason="sends POSIX signals")
@pytest.mark.parametrize("ending", ["ctrl-c", "kill"])
def test_the_workers_of_a_script_without_a_main_guard_end_with_it(tmp_path, ending):
    signed = tmp_path / "signed"
    signed.mkdir()
    script = tmp_path / "script.py"
    script.write_text(
        "import errands\n"
        "from parcelnet.pipelines.workers.runner import open_runner\n"
        "print('started', flush=True)\n"
        "try:\n"
        "    with open_runner(2) as run:\n"
        f"        run.attempt('Waiting', errands.sign_and_wait, [{str(signed)!r}] * 4, True)\n"
        "except KeyboardInterrupt:\n"
        "    print('stopped')\n"
    )
    pipes = {"stdout": subprocess.PIPE, "stderr": subprocess.PIPE, "text": True}
    env = os.environ | {"PYTHONPATH": str(ROOT / "tests")}
    with subprocess.Popen(
        [sys.executable, script], env=env, start_new_session=True, **pipes
    ) as parent:
        try:
            while len(list(signed.iterdir())) < 2 and parent.poll() is None:
                time.sleep(0.05)
            workers = [psutil.Process(int(path.name)) for path in signed.iterdir()]
            if ending == "kill":
                parent.kill()
            else:
                os.killpg(parent.pid, signal.SIGINT)
            out, err = parent.communicate(timeout=30)  # the workers hold these pipes too
        finally:
            parent.kill()
    assert len(workers) == 2
    for worker in workers:
        with suppress(psutil.NoSuchProcess):
            while worker.status() != psutil.STATUS_ZOMBIE:
                assert time.time() - worker.create_time() < 55
                time.sleep(0.05)
    assert out.split() == (["started"] if ending == "kill" else ["started", "stopped"])
    assert "Traceback" not in err


def test_an_interrupted_run_solves_only_the_rest_and_then_forgets(answers, capsys):
    interrupted(range(10), after=4)
    with open_runner(1, resume=True) as run:
        assert run("Squaring", noted_square, range(10)) == [n * n for n in range(10)]
    assert calls == [4, 5, 6, 7, 8, 9]
    assert "4 of 10 reused" in capsys.readouterr().err
    assert not list(answers.iterdir())


def test_finishing_one_run_keeps_the_answers_of_another(answers):
    interrupted(range(10), after=4)
    with open_runner(1, resume=True) as run:
        run("Squaring", noted_square, [20, 21])
    assert len(list(answers.iterdir())) == 4


def test_a_damaged_answer_is_solved_again(answers):
    interrupted(range(3), after=2)
    for path in answers.iterdir():
        path.write_bytes(path.read_bytes()[:2])
    with open_runner(1, resume=True) as run:
        assert run("Squaring", noted_square, range(3)) == [0, 1, 4]


def test_answers_of_other_code_are_not_reused(monkeypatch):
    interrupted(range(3), after=2)
    monkeypatch.setattr(workers_memory, "code_version", lambda: "another")
    with open_runner(1, resume=True) as run:
        run("Squaring", noted_square, range(3))
    assert calls == [0, 1, 2]


@pytest.mark.skipif(os.name != "posix", reason="uses POSIX permissions")
def test_answers_are_not_read_from_a_folder_that_others_may_write(answers, capsys):
    interrupted(range(3), after=2)
    answers.chmod(0o777)
    with open_runner(1, resume=True) as run:
        run("Squaring", noted_square, range(3))
    assert calls == [0, 1, 2]
    assert "cannot resume" in capsys.readouterr().err


@dataclass
class Problem:
    table: pd.DataFrame
    scenario: Scenario
    tags: set


def problem(size=3000, last="x", seed=0):
    table = pd.DataFrame({"name": ["a"] * size + [last], "load": np.arange(size + 1.0)})
    return Problem(table, Scenario(model="paper", seed=seed), {"air", "ground", "both"})


def test_a_digest_follows_the_whole_content_and_nothing_else():
    same = digest(errands.square, problem())
    assert digest(errands.square, problem()) == same
    others = [problem(size=3001), problem(last="y"), problem(seed=1)]
    assert same not in [digest(errands.square, other) for other in others]
    assert digest(errands.inverse, problem()) != same


def test_a_shared_value_is_known_by_its_content_and_unpickled_once():
    shared = [Shared(problem()), Shared(problem()), Shared(problem(last="y"))]
    first, same, other = (digest(errands.square, one) for one in shared)
    assert first == same != other
    sent = pickle.loads(pickle.dumps(shared[0]))
    assert sent.value is shared[0].value
    assert shared[2].value.table["name"].iloc[-1] == "y"


VALUES = st.recursive(st.integers(0, 11) | st.text("1,'", max_size=2), st.lists, max_leaves=4)


@given(VALUES, VALUES)
def test_digests_are_equal_only_for_equal_problems(one, other):
    assert (digest(errands.square, one) == digest(errands.square, other)) == (one == other)
