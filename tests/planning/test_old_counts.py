"""Release 2 saved these files, and counted jobs or run time as dirt in them. B is half done, and R is a rush order."""

import shutil

import pytest

import runorder
from tests.support.board import Board
from tests.support.commands import ROOT

SAVED = ROOT / "tests" / "cases" / "replanning" / "counted-as-dirt"
COUNTS = {"jobs": {"B": 2, "R": 3, "C": 1, "D": 2}, "run-time": {"B": 200, "R": 220, "C": 60, "D": 120}}


@pytest.mark.parametrize("extension", ["json", "xlsx"])
@pytest.mark.parametrize(("name", "after", "now", "later"), [("jobs", "3 jobs", 1, 3), ("run-time", "250m", 180, 220)])
def test_a_re_plan_goes_on_with_the_same_counts(name, after, now, later, extension):
    problem = runorder.read(SAVED / "orders.csv", clean_after=after, cleaning_time="30 min")
    first, second = (
        runorder.replan(problem, SAVED / f"{name}.{extension}", done_until=until, workers=1) for until in (180, 220)
    )
    assert {job: left.dirt for job, left in first.plan.residues.items()} == COUNTS[name]
    assert (first.problem.cleaning.initial_dirt, second.problem.cleaning.initial_dirt) == (now, later)
    assert first.problem.notices == []
    again = runorder.replan(problem, first.plan, done_until=190, workers=1)
    assert again.plan.residues == first.plan.residues


def test_a_board_goes_on_with_the_same_counts(tmp_path):
    shutil.copytree(SAVED / "board", tmp_path / (name := "0123456789abcdef"))
    board = Board(tmp_path, name)
    for count in (160, 180):
        assert (board.problem.cleaning.counts, board.problem.cleaning.initial_dirt) == ("run_time", count)
        residues = board("GET", "/downloads/plan.json")["residues"]
        assert {job: left["dirt"] for job, left in residues.items()} == COUNTS["run-time"]
        board.edit("advance", done_until="180 min")
    board.edit("undo")
    board.edit("undo")
    assert board.restarted().problem.cleaning.initial_dirt == 160
