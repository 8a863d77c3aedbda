import os
import shutil
import subprocess
import sys
from pathlib import Path

import pytest

import runorder

PROBE = """
from runorder.engine.jit import kernel
from runorder.engine import probe_helper

@kernel
def probe(x):
    return probe_helper.answer(x)
"""
HELPER = """
from runorder.engine.jit import helper
from runorder.solver.probe_constant import ADDEND

@helper
def answer(x):
    return x + ADDEND
"""
RUN = """
from runorder.engine.probe import probe
print(probe(1), sum(probe.dispatcher.stats.cache_hits.values()))
"""


@pytest.fixture
def run(tmp_path):
    """Runs a kernel in a copy of the package, and returns its answer and whether the cache had it."""
    engine = shutil.copytree(Path(runorder.__file__).parent, tmp_path / "runorder") / "engine"
    (engine / "probe.py").write_text(PROBE)
    (engine / "probe_helper.py").write_text(HELPER)

    def run(addend, cache=tmp_path / "cache"):
        (engine.parent / "solver" / "probe_constant.py").write_text(f"ADDEND = {addend}")
        environment = os.environ | {"PYTHONPATH": str(tmp_path), "RUNORDER_CACHE_DIR": str(cache)}
        result = subprocess.run([sys.executable, "-B", "-c", RUN], env=environment, capture_output=True, text=True)
        assert result.stderr == ""
        return tuple(map(int, result.stdout.split()))

    return run


def test_a_kernel_is_kept_until_a_module_that_it_reaches_changes(run):
    assert [run(1), run(1), run(2)] == [(2, 0), (2, 1), (3, 0)]


def test_a_damaged_file_is_compiled_again(run, tmp_path):
    run(1)
    (stored,) = (tmp_path / "cache").glob("*.kernel")
    stored.write_bytes(stored.read_bytes()[:-50])
    assert [run(1), run(1)] == [(2, 0), (2, 1)]


def test_it_works_where_no_folder_can_be_written(run, tmp_path):
    (tmp_path / "file").touch()
    assert run(1, cache=tmp_path / "file" / "cache") == (2, 0)


def test_of_two_processes_that_start_at_once_only_one_compiles(tmp_path):
    script = """
import numpy as np
from runorder.engine.cache import KernelCache
from runorder.papers.activity.sides import cheapest_sides
save = KernelCache.save_overload
KernelCache.save_overload = lambda *arguments: (print("compiled"), save(*arguments))
print("ready", flush=True)
input()
ones = np.ones(1, np.int64)
cheapest_sides(ones, ones, ones, 1, np.ones(2, np.int64), np.ones((1, 2), bool))
"""
    environment, pipes = (
        os.environ | {"RUNORDER_CACHE_DIR": str(tmp_path)},
        {"stdin": subprocess.PIPE, "stdout": subprocess.PIPE},
    )
    processes = [subprocess.Popen([sys.executable, "-c", script], env=environment, **pipes) for _ in range(2)]
    assert [process.stdout.readline().strip() for process in processes] == [b"ready"] * 2
    for process in processes:
        process.stdin.write(b"\n")
        process.stdin.flush()
    assert sorted(process.communicate()[0].strip() for process in processes) == [b"", b"compiled"]


def test_what_a_killed_process_left_half_written_is_cleared(run, tmp_path):
    run(1)
    (stored,) = (tmp_path / "cache").glob("*.kernel")
    stored.rename(stored.with_suffix(".tmp"))
    assert (run(1), list((tmp_path / "cache").glob("*.tmp"))) == ((2, 0), [])
