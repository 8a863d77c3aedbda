import csv
import os
import shutil
import signal
import subprocess
import threading
import time
from concurrent.futures import ThreadPoolExecutor

import pytest
from python_calamine import CalamineWorkbook

import runorder
from runorder.batch.executors import workers_for
from runorder.batch.tasks import as_they_finish
from runorder.cli.batch import _expanded
from runorder.generators.week import week
from tests.support.commands import CASES, COMMAND, run

IC, SMALL = CASES / "published" / "ic-assembly.json", CASES / "published" / "cleaning-4.json"


@pytest.fixture
def threads():
    with ThreadPoolExecutor(2) as executor:
        yield executor


def summary(folder):
    return {row["name"]: row for row in csv.DictReader((folder / "summary.csv").read_text("utf-8-sig").splitlines())}


def test_a_bad_file_costs_only_itself_and_one_stem_twice_gives_two_plans(tmp_path):
    for folder, source in (("a", IC), ("b", SMALL)):
        (tmp_path / folder).mkdir()
        shutil.copy(source, tmp_path / folder / "line.json")
    (tmp_path / "a" / "bad.json").write_text("{")
    (tmp_path / "a" / "notes.md").write_text("not a problem")
    result = run("batch", tmp_path / "a", tmp_path / "b" / "line.json", "-o", tmp_path / "out")
    assert (result.returncode, "bad.json: line 1" in result.stderr) == (2, True)
    rows = summary(tmp_path / "out")
    assert {name: row["objective"] for name, row in rows.items()} == {"bad": "", "line": "10455", "b-line": "43"}
    # Alone in a later run, the second still keeps off the first one's name.
    assert run("batch", tmp_path / "b", "-o", tmp_path / "out", "--seed", "1").returncode == 0
    assert runorder.read_plan(tmp_path / "out" / "line.json").objective == 10455
    assert "it holds inputs" in run("batch", tmp_path / "b", "-o", tmp_path / "b").stderr


def test_a_rerun_skips_what_is_done_and_unchanged(tmp_path, threads):
    paths = [shutil.copy(IC, tmp_path / f"{name}.json") for name in "abc"]

    def skipped(**options):
        return [one.skipped for one in runorder.solve_many(paths, tmp_path / "out", executor=threads, **options)]

    assert (skipped(), skipped()) == ([False] * 3, [True] * 3)
    shutil.copy(SMALL, paths[0])
    (tmp_path / "out" / "c.json").unlink()
    with (tmp_path / "out" / ".runorder-batch.jsonl").open("a") as ledger:
        ledger.write('{"identity": "cut sh')
    assert skipped() == [False, True, False]
    assert skipped(objective="total_setup") == [False] * 3
    paths[1].write_text("{")
    skipped()
    assert not (tmp_path / "out" / "b.json").exists()


def test_a_rerun_replaces_a_plan_that_is_empty_cut_short_or_another_problems(tmp_path, threads):
    paths = [shutil.copy(IC if name == "e" else SMALL, tmp_path / f"{name}.json") for name in "abcde"]
    a, b, c, d, e = (one.path for one in runorder.solve_many(paths, tmp_path / "out", executor=threads))
    a.write_bytes(b"")
    b.write_bytes(b.read_bytes()[:-20])
    shutil.copy(e, c)
    shutil.copy(IC, d)  # a problem that the user has put there must stay
    again = runorder.solve_many(paths, tmp_path / "out", executor=threads)
    assert [(one.skipped, one.plan.objective) for one in again] == [(False, 43)] * 4 + [(True, 10455)]
    assert d.read_bytes() == IC.read_bytes()


def test_patterns_are_expanded_without_excels_lock_files(tmp_path):
    (folder := tmp_path / "week [3]").mkdir()
    a, b, lock, hidden = (folder / name for name in ("a.xlsx", "b.xlsx", "~$a.xlsx", "._a.xlsx"))
    for path in (a, b, lock, hidden):
        path.touch()
    for sources in ([folder / "*.xlsx"], [folder / "?.xlsx"], [tmp_path / "*" / "*.xlsx"], [a, b, lock]):
        assert _expanded(sources) == [a, b]
    assert _expanded([folder / "*.csv"]) == [folder / "*.csv"]


def test_ctrl_c_ends_the_wait_for_a_task(threads):
    def task(_):
        time.sleep(0.2)
        signal.raise_signal(signal.SIGINT)  # in this thread, so it wakes no wait of the main one, as on Windows
        ended.wait(20)

    ended, started = threading.Event(), time.monotonic()
    with pytest.raises(KeyboardInterrupt):
        list(as_they_finish(task, ["one"], threads, 1))
    ended.set()
    assert time.monotonic() - started < 15


def test_an_export_is_split_by_its_machine_column(desk, threads):
    export = desk.file("plant.csv", "Order,Machine,Product,Duration\n1,M1,A,5\n2,Press/2,A,6\n3,m1,B,7\n4,M3,A,oops\n")
    grid = desk.file("grid.csv", "Machine,From,To,Time\nM1,A,B,10\nM1,B,A,20\nPress/2,A,B,99\n")
    outcomes = runorder.solve_many(export, desk.folder / "out", executor=threads, changeovers=grid, distinct="Press/2")
    assert [(one.name, one.objective) for one in outcomes] == [
        ("plant-M1", 22),
        ("plant-Press_2", 6),
        ("plant-M3", None),
    ]
    assert CalamineWorkbook.from_path(desk.folder / "out" / "plant.xlsx").sheet_names == ["Summary", "M1", "Press_2"]


def test_problems_in_memory_need_no_folder_and_a_script_needs_no_main_guard(tmp_path):
    script = f"import runorder\ndone = runorder.solve_many([runorder.read({str(IC)!r})] * 2)\n"
    script += "print(*(one.plan.objective for one in done))"
    (tmp_path / "script.py").write_text(script)
    assert subprocess.check_output([COMMAND[0], tmp_path / "script.py"], text=True) == "10455 10455\n"


def test_a_killed_workers_task_is_tried_again_and_only_a_killer_fails(tmp_path):
    def task(name):
        if name == "always" or (name == "once" and not (tmp_path / "died").exists()):
            (tmp_path / "died").touch()
            os._exit(1)
        return name

    with workers_for(None, 2) as pool:
        results = dict(as_they_finish(task, ["once", "a", "b", "always", "c"], pool.executor, 4))
    assert isinstance(results.pop("always"), Exception)
    assert results == {name: name for name in ("once", "a", "b", "c")}


def test_rounds_keep_the_best_plan_and_the_best_bound(threads):
    problem, seen = week(3, 60), []
    plan = runorder.solve_in_rounds(problem, threads, searches=2, rounds=3, time_limit=1, on_progress=seen.append)
    assert runorder.check(problem, plan)
    values = [progress.objective for progress in seen if progress.objective]
    assert values == sorted(values, reverse=True)
    assert (plan.objective, plan.bound) == (values[-1], max(progress.bound for progress in seen))
    assert runorder.solve_in_rounds(runorder.read(IC), threads, searches=2, time_limit=1000).status == "optimal"
