import subprocess
from unittest.mock import patch

import pytest

from parcelnet.discretize.location import swaps
from parcelnet.discretize.operations import path_choice
from parcelnet.pipelines.workers import rehearsal
from parcelnet.validate.routing import ruin_recreate


@pytest.mark.slow
def test_the_rehearsal_reaches_the_searches_that_take_longest_to_compile():
    with (
        patch.object(swaps, "anneal", wraps=swaps.anneal) as sites,
        patch.object(path_choice, "search", wraps=path_choice.search) as paths,
        patch.object(ruin_recreate, "_walk", wraps=ruin_recreate._walk) as tours,
    ):
        rehearsal.rehearse()
    assert sites.called and paths.called and tours.called


@pytest.mark.parametrize(("cores", "cold", "started"), [(2, True, 1), (1, True, 0), (2, False, 0)])
def test_only_a_first_run_with_a_spare_core_rehearses_and_it_leaves_no_process(
    cores, cold, started, monkeypatch
):
    children, popen = [], subprocess.Popen

    def recorded(*arguments, **options):
        children.append(popen(*arguments, **options))
        return children[-1]

    monkeypatch.setattr(subprocess, "Popen", recorded)
    monkeypatch.setattr(rehearsal, "cores", lambda: cores)
    monkeypatch.setattr(rehearsal, "awaits_compiling", lambda _: cold)
    with pytest.raises(KeyboardInterrupt), rehearsal.rehearsing():
        raise KeyboardInterrupt
    assert [child.returncode is not None for child in children] == [True] * started
