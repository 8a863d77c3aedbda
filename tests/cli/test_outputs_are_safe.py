"""Whatever goes wrong around the command, no file is half written, no input is replaced, and the plan is shown."""

import errno
import json
import os
import shutil
import signal
import subprocess
import sys
from functools import partial
from pathlib import Path

import pytest

import runorder
from runorder.generators.week import week
from tests.support.commands import COMMAND, ROOT, run

needs_posix = pytest.mark.skipif(os.name != "posix", reason="needs signals, links or pipes that only POSIX has")


@pytest.fixture
def problem(tmp_path):
    return Path(shutil.copy(ROOT / "examples" / "paint-line.json", tmp_path / "problem.json"))


def names_in(folder):
    return sorted(path.name for path in folder.iterdir())


@needs_posix
def test_no_output_replaces_an_input_under_any_name(problem, tmp_path):
    before = problem.read_bytes()
    (tmp_path / "link.mps").symlink_to(problem)
    (tmp_path / "hard.json").hardlink_to(problem)
    (tmp_path / "links").mkdir()
    (tmp_path / "links" / "problem.json").symlink_to(problem)
    for arguments in (
        ["solve", problem, "-o", tmp_path / "hard.json"],
        ["solve", problem, "--method", "priority-ip", "--export-model", tmp_path / "link.mps"],
        ["convert", problem, "-o", tmp_path / "links" / ".." / "problem.json"],
        ["batch", tmp_path / "links", "-o", tmp_path],
        ["batch", tmp_path / "links", "-o", tmp_path / "links"],
        ["batch", problem, "-o", tmp_path / "links"],
    ):
        result = run(*arguments)
        assert (result.returncode, "input" in result.stderr) == (2, True), arguments
    assert problem.read_bytes() == before


def test_two_results_cannot_share_a_name(problem, tmp_path):
    (tmp_path / "order.txt").write_text("A-101")
    result = run(
        "replan", problem, tmp_path / "order.txt", "-o", tmp_path / "a.json", "--save-problem", tmp_path / "a.json"
    )
    assert "two results would go there" in result.stderr
    assert "two results" in run("solve", problem, "-o", tmp_path / "a.json", "-o", tmp_path / "a.json").stderr


@needs_posix
def test_a_bad_destination_is_found_before_the_solve(tmp_path):
    runorder.write(week(1, 100), tmp_path / "hard.json")
    (tmp_path / "folder.json").mkdir()
    (tmp_path / "loop.json").symlink_to(tmp_path / "loop.json")
    os.mkfifo(tmp_path / "pipe.json")
    before = names_in(tmp_path)
    for name in ("folder.json", "loop.json", "pipe.json", "none/plan.json", "hard.json/plan.json", "x" * 300 + ".json"):
        result = run("solve", tmp_path / "hard.json", "--time-limit", 3600, "-o", tmp_path / name)
        assert (result.returncode, result.stderr.count("\n"), name in result.stderr) == (2, 1, True)
    assert names_in(tmp_path) == before


def test_a_full_disk_leaves_the_old_file(problem, monkeypatch):
    def full(_):
        raise OSError(errno.ENOSPC, "No space left on device")

    before = problem.read_bytes()
    monkeypatch.setattr(os, "fsync", full)
    with pytest.raises(runorder.InputError, match=r"No space left on device\). Make room"):
        runorder.write(week(1, 5), problem)
    assert (problem.read_bytes(), names_in(problem.parent)) == (before, ["problem.json"])


@needs_posix
def test_one_output_that_fails_costs_neither_the_others_nor_the_order(problem, tmp_path):
    small = (
        "import resource, runorder.cli; resource.setrlimit(resource.RLIMIT_FSIZE, (4000, 4000)); runorder.cli.main()"
    )
    outputs = ["-o", tmp_path / "plan.html", "-o", tmp_path / "plan.json"]
    result = subprocess.run([sys.executable, "-Bc", small, "solve", problem, *outputs], capture_output=True, text=True)
    assert (result.returncode, "plan.html: can't write it" in result.stderr) == (2, True)
    assert all(job in result.stdout for job in runorder.read_plan(tmp_path / "plan.json").order)
    assert names_in(tmp_path) == ["plan.json", "problem.json"]


@needs_posix
def test_a_replaced_file_keeps_its_permissions(problem):
    problem.chmod(0o600)
    runorder.write(week(1, 5), problem)
    assert problem.stat().st_mode & 0o777 == 0o600


@needs_posix
@pytest.mark.parametrize("streams", [">&- 2>&-", "<&- >&-", "2>&1 | true"])
def test_closed_streams_cost_no_plan(problem, tmp_path, streams):
    script = f'("$@"; echo $? > status) {streams}'
    subprocess.run(["sh", "-c", script, "sh", *COMMAND, "solve", problem, "-o", "plan.json"], cwd=tmp_path, check=True)
    assert (tmp_path / "status").read_text() == "0\n"
    assert runorder.read_plan(tmp_path / "plan.json").status == "optimal"


@needs_posix
@pytest.mark.parametrize("name", ["SIGTERM", "SIGHUP"])
def test_a_signal_during_a_write_leaves_no_scratch_file(problem, tmp_path, name):
    slow = (
        "import os, time, runorder.cli; os.fsync = lambda _: time.sleep(600 * os.write(2, b'.')); runorder.cli.main()"
    )
    command = [sys.executable, "-c", slow, "convert", problem, "-o", tmp_path / "copy.json"]
    not_under_nohup = partial(signal.signal, signal.SIGHUP, signal.SIG_DFL)
    with subprocess.Popen(command, stderr=subprocess.PIPE, preexec_fn=not_under_nohup) as process:
        assert (process.stderr.read(1), len(names_in(tmp_path))) == (b".", 2)
        process.send_signal(getattr(signal, name))
        process.communicate()
    assert (process.returncode, names_in(tmp_path)) == (130, ["problem.json"])


def test_a_solve_writes_nothing_into_the_installation(problem, tmp_path):
    installed = shutil.copytree(ROOT / "src" / "runorder", tmp_path / "site" / "runorder")
    before = sorted(installed.rglob("*"))
    environment = os.environ | {"PYTHONPATH": str(installed.parent), "PYTHONDONTWRITEBYTECODE": "1"}
    result = subprocess.run([*COMMAND, "solve", problem, "--json"], env=environment, capture_output=True, check=True)
    assert (json.loads(result.stdout)["status"], sorted(installed.rglob("*"))) == ("optimal", before)


def test_a_batch_replaces_only_its_own_results(problem, desk):
    (kept := desk.folder / "kept").mkdir()
    before = {shutil.copy(source, kept) for source in (problem, ROOT / "examples" / "week.xlsx")}
    before = {name: Path(name).read_bytes() for name in before}
    export = desk.file("week.csv", "Order,Line,Duration\nA,1,5\nB,2,5\n")
    for _ in range(2):
        assert run("batch", problem, export, "-o", kept).returncode == 0
    assert {name: Path(name).read_bytes() for name in before} == before
    assert [path.name for path in sorted(kept.glob("*.xlsx"))] == ["week-plans.xlsx", "week.xlsx"]
    assert len(list(kept.glob("*-problem.json"))) == 1
    table = desk.file("kept/summary.csv", "From,To,Time\n(any),(any),5\n")
    assert "it is an input" in run("batch", export, "--changeovers", table, "-o", kept).stderr
    assert run("batch", export, "--changeovers", table.rename(kept / "times.csv"), "-o", kept).returncode == 0
