"""The server's warm-up, when a kernel is missing."""

import time

import psutil
import pytest

from runorder.board import warm_up
from runorder.engine.jit import COMPILER


def miss(*_):
    """A rehearsal that misses the cache in the server, and then takes long in the other process."""
    COMPILER.note_miss()
    time.sleep(600)


def soon(condition):
    deadline = time.monotonic() + 30
    while not (found := condition()) and time.monotonic() < deadline:
        time.sleep(0.02)
    return found


@pytest.fixture(autouse=True)
def _cold(monkeypatch):
    monkeypatch.setattr(warm_up, "_rehearse", miss)
    monkeypatch.setattr(warm_up.gc, "freeze", lambda: None)


def test_stopping_the_server_ends_the_process_that_compiles():
    before = set(psutil.Process().children())
    with warm_up.warming_up():
        (child,) = soon(lambda: set(psutil.Process().children()) - before)
    assert not child.is_running()


def test_without_a_cache_the_server_itself_compiles_for_a_drag(monkeypatch, tmp_path):
    (tmp_path / "file").touch()
    monkeypatch.setenv("RUNORDER_CACHE_DIR", str(tmp_path / "file" / "cache"))
    timed = []
    monkeypatch.setattr(warm_up, "timed_orders", lambda *given: timed.append(given))
    with warm_up.warming_up():
        assert len(soon(lambda: timed)) == 1
