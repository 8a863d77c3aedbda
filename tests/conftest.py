import gc
import os
import signal
from pathlib import Path

import pytest
from hypothesis import settings

from tests.support.tables import Desk

# The exhaustive searches make millions of tuples, and collecting garbage among them would take much of their time.
gc.set_threshold(100_000)

os.environ["TZ"] = "UTC"  # tables are read in the computer's zone

settings.register_profile("repeatable", derandomize=True, deadline=None, database=None)
settings.load_profile("repeatable")


def pytest_addoption(parser):
    parser.addoption("--scale", type=int, default=1, help="run this many times more random problems")


@pytest.fixture
def seeds(request):
    """`seeds(200)` is the range of seeds for a property test."""
    return lambda count: range(count * request.config.getoption("--scale"))


@pytest.fixture
def public_data():
    folder = os.environ.get("RUNORDER_DATA")
    if not folder or not Path(folder).is_dir():
        pytest.skip("RUNORDER_DATA does not name a folder of public benchmarks")
    return Path(folder)


@pytest.fixture
def desk(tmp_path):
    return Desk(tmp_path)


@pytest.fixture(autouse=True)
def _ctrl_c_interrupts():
    """A shell ignores Ctrl-C for what it runs in the background, and the peers' CP-SAT leaves it fatal."""
    signal.signal(signal.SIGINT, signal.default_int_handler)
