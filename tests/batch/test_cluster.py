"""Against a real scheduler and two worker processes, on loopback."""

import json
import logging
import subprocess
import sys
import time

import pytest

import runorder
from runorder.batch.cluster import Cluster
from runorder.batch.tasks import as_they_finish
from runorder.generators.week import week
from tests.support.commands import COMMAND, run

distributed = pytest.importorskip("distributed")
DASK = [sys.executable, "-m", "dask"]


def wait_for(holds):
    for _ in range(2400):
        if holds():
            return
        time.sleep(0.05)
    pytest.fail("It never came to hold.")


@pytest.fixture
def cluster(tmp_path):
    """The workers run in a folder of their own, where the inputs' relative paths lead nowhere."""
    home, about = tmp_path / "cluster", tmp_path / "cluster" / "scheduler.json"
    home.mkdir()
    local = ["--host", "127.0.0.1", "--no-dashboard", "--dashboard-address", "127.0.0.1:0"]

    def start(*arguments):
        processes.append(subprocess.Popen([*DASK, *arguments, *local], cwd=home, stderr=subprocess.DEVNULL))

    processes = []
    try:
        start("scheduler", "--port", "0", "--scheduler-file", about)
        wait_for(lambda: about.exists() and about.read_text().strip().endswith("}"))
        address = json.loads(about.read_text())["address"]
        for _ in range(2):
            start("worker", address, "--nthreads", "1", "--no-nanny", "--local-directory", home)
        with distributed.Client(address) as client:
            client.wait_for_workers(2, timeout=120)
        yield address, processes
    finally:
        for process in processes:
            process.kill()
            process.wait()


def test_a_worker_is_killed_and_nothing_is_lost(cluster, tmp_path):
    address, (_, *workers) = cluster
    (tmp_path / "in").mkdir()
    problems = [week(seed, 40) for seed in range(12)]
    for number, problem in enumerate(problems):
        runorder.write(problem, tmp_path / "in" / f"{number}.json")
    result = run("solve", tmp_path / "in" / "0.json", "--cluster", address, "--time-limit", "1", "--json")
    assert runorder.check(problems[0], json.loads(result.stdout))

    command = [*COMMAND, "batch", "in", "-o", "out", "--cluster", address, "--time-limit", "0.4"]
    pipes = {"stdout": subprocess.PIPE, "stderr": subprocess.PIPE}
    with distributed.Client(address) as client, subprocess.Popen(command, cwd=tmp_path, **pipes) as batch:
        wait_for(lambda: any((tmp_path / "out").glob("*.json")) and all(client.processing().values()))
        workers[0].kill()
        assert len(list((tmp_path / "out").glob("*.json"))) < 12
        batch.communicate(timeout=300)
    assert batch.returncode == 0
    for number, problem in enumerate(problems):
        assert runorder.check(problem, runorder.read_plan(tmp_path / "out" / f"{number}.json"))


@pytest.mark.parametrize(("victims", "message"), [(slice(1), "no longer answers"), (slice(1, 3), "no workers for")])
def test_the_wait_ends_when_the_scheduler_or_the_last_worker_dies(cluster, monkeypatch, caplog, victims, message):
    monkeypatch.setattr(logging.getLogger("distributed"), "propagate", True)
    address, processes = cluster
    with monkeypatch.context() as other:
        other.setattr("runorder.batch.cluster.VERSION", "9.9")
        with pytest.raises(runorder.InputError, match=r"Install runorder 9\.9 on every"):
            Cluster(address)
    with Cluster(address) as executor:
        finished = as_they_finish(time.sleep, [0, 600], executor, 1)
        assert next(finished) == (0, None)
        under_way = executor.submit(time.sleep, 600)
        monkeypatch.setattr("runorder.batch.cluster._GRACE_SECONDS", 3)
        for process in processes[victims]:
            process.kill()
        with pytest.raises(runorder.InputError, match=message):
            next(finished)
        assert message in str(under_way.exception(timeout=60))
        with pytest.raises(runorder.InputError, match=message):
            runorder.solve_in_rounds(week(0, 5), executor, searches=2)
    assert "Traceback" not in caplog.text
