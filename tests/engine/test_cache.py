import os
import shutil
import subprocess
import sys
from pathlib import Path

import pytest

import runorder

PROBE = """
from runorder.engine.jit import kernel
from runorder.engine.probe_helper import answer

@kernel
def probe(x):
    return answer(x)
"""
HELPER = """
from runorder.engine.jit import helper

@helper
def answer(x):
    return x + {}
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

    def run(addend, cache=tmp_path / "cache"):
        (engine / "probe_helper.py").write_text(HELPER.format(addend))
        environment = os.environ | {"PYTHONPATH": str(tmp_path), "RUNORDER_CACHE_DIR": str(cache)}
        result = subprocess.run([sys.executable, "-B", "-c", RUN], env=environment, capture_output=True, text=True)
        assert result.stderr == ""
        return tuple(map(int, result.stdout.split()))

    return run


def test_a_kernel_is_kept_until_a_helper_in_another_file_changes(run):
    assert [run(1), run(1), run(2)] == [(2, 0), (2, 1), (3, 0)]


def test_a_damaged_file_is_compiled_again(run, tmp_path):
    run(1)
    (stored,) = (tmp_path / "cache").iterdir()
    stored.write_bytes(stored.read_bytes()[:-50])
    assert [run(1), run(1)] == [(2, 0), (2, 1)]


def test_it_works_where_no_folder_can_be_written(run, tmp_path):
    (tmp_path / "file").touch()
    assert run(1, cache=tmp_path / "file" / "cache") == (2, 0)
