"""Compiling in other processes."""

import sys
import time
from functools import partial
from pathlib import Path

import numpy as np
import psutil
import pytest
from filelock import FileLock

from runorder.engine.jit import COMPILER, NotCompiledError, kernel
from runorder.generators.week import week
from runorder.papers.activity.sides import cheapest_sides
from runorder.solver import driver, precompiling


def test_work_in_the_background_is_done_and_does_not_outlive_its_block(tmp_path):
    before, mark = set(psutil.Process().children()), tmp_path / "mark"
    with precompiling.in_background(partial(Path.touch, mark)), precompiling.in_background(partial(time.sleep, 600)):
        deadline = time.monotonic() + 60
        while not mark.exists() and time.monotonic() < deadline:
            time.sleep(0.02)
    assert (mark.exists(), set(psutil.Process().children()) <= before) == (True, True)


@pytest.mark.parametrize(("workers", "places"), [(1, []), (2, [0]), (16, [2 / 3, 1 / 3, 0])])
def test_processes_start_once_and_only_when_a_kernel_is_missing(monkeypatch, workers, places):
    started = []
    monkeypatch.setattr(
        precompiling, "in_background", lambda work: started.append(work()) or psutil.Process().oneshot()
    )
    with precompiling.compiling_ahead(lambda _, place: place, week(0, 5), workers) as watch:
        watch()
        assert started == []
        monkeypatch.setattr(COMPILER, "compiling", True)
        watch()
        watch()
    assert started == places


@pytest.mark.parametrize("host", ["frozen", "embedded", "no executable", "no cache"])
def test_no_process_starts_that_could_not_help(monkeypatch, tmp_path, host):
    started = []
    monkeypatch.setattr(precompiling.subprocess, "Popen", lambda *words, **_: started.append(words))
    monkeypatch.setattr(COMPILER, "compiling", True)
    if host == "frozen":
        monkeypatch.setattr(sys, "frozen", True, raising=False)
    elif host == "no cache":
        (tmp_path / "file").touch()
        monkeypatch.setenv("RUNORDER_CACHE_DIR", str(tmp_path / "file" / "cache"))
    else:
        monkeypatch.setattr(sys, "executable", str(tmp_path / "planner.exe") if host == "embedded" else None)
    with precompiling.compiling_ahead(print, week(0, 5), 4) as watch:
        watch()
    assert started == []


def test_work_that_cannot_be_pickled_is_left_undone():
    before = set(psutil.Process().children())
    with precompiling.in_background(lambda: None):
        assert set(psutil.Process().children()) <= before


@pytest.mark.parametrize("machines", [1, 2])
def test_a_rehearsal_runs_the_methods(monkeypatch, machines):
    """Its errors would go unseen in the other process."""
    budget = precompiling.rehearsal_budget()
    monkeypatch.setattr(driver, "rehearsal_budget", lambda: budget)
    monkeypatch.setattr(precompiling, "_TICKS", 10**7)
    driver._rehearse(week(0, 40, machines), 0)
    assert budget.spent > 10**7


def test_a_rehearsal_leaves_a_kernel_that_another_process_is_compiling(monkeypatch, tmp_path):
    monkeypatch.setenv("RUNORDER_CACHE_DIR", str(tmp_path))
    monkeypatch.setattr(COMPILER, "waits", False)
    unloaded, ones = kernel(cheapest_sides.dispatcher.py_func), np.ones(1, np.int64)
    with FileLock(tmp_path / "cheapest_sides.lock"), pytest.raises(NotCompiledError):
        unloaded(ones, ones, ones, 1, np.ones(2, np.int64), np.ones((1, 2), bool))
    assert not COMPILER.compiling
