"""A board forgets nothing that was entered, and refuses an edit that was made on an outdated view."""

import shutil

import pytest

import runorder
from runorder.board.boards import Boards
from tests.support.board import Board
from tests.support.commands import ROOT

EXAMPLES, RELEASED = ROOT / "examples", ROOT / "tests" / "released"
ORDERS = (EXAMPLES / "orders.csv").read_text("utf-8").splitlines(keepends=True)
OPTIONS = {
    "start": "2027-01-13 06:00",
    "shift": ["Mon-Fri 06:00-22:00"],
    "clean_after": "5 jobs",
    "cleaning_time": "20",
}


@pytest.fixture
def board(tmp_path):
    board = Board(tmp_path)
    board.put("changeovers.csv", (EXAMPLES / "changeovers.csv").read_bytes(), read=False)
    board.put("orders.csv", "".join(ORDERS), read=False)
    board("PUT", "/options", json=OPTIONS)
    return board


def enter_everything(board):
    board.edit("add_job", id="R", family="blue", duration="1 h", due="2027-01-14 10:00")
    board.edit("add_stop", start="2027-01-14 13:00", end="2027-01-14 15:00")
    board.edit("add_shift", start="2027-01-16 06:00", end="2027-01-16 14:00")
    board.edit("set_due", job="4716", due="2027-01-15 12:00")
    board.edit("move", job="4715", to=2)
    board.edit("finish", jobs=["4711"])
    return board.edit("freeze", jobs=3)


def test_entries_outlast_options_filters_an_empty_export_and_a_restart(board):
    keys = [one["key"] for one in enter_everything(board)["plan"]["entries"]]
    assert keys == ["order R", "stop 1", "shift 1", "due 4716", "frozen", "finished 4711"]
    problem, order = board.problem, board.order
    assert "R" in {row["job"] for row in board.patch(where=["Family=White"])["plan"]["rows"]}
    board.patch(where=None)
    assert "no orders" in board.put("orders.csv", ORDERS[0])["reading"]["error"]
    board.put("orders.csv", "".join(ORDERS))
    board.patch(start="2027-01-20 06:00")
    board = board.restarted()
    board.patch(start=OPTIONS["start"])
    assert (board.problem, board.order) == (problem, order)
    assert runorder.Plan.from_dict(board("GET", "/downloads/plan.json")).entries.frozen == tuple(order[:3])


def test_entries_are_changed_and_removed_one_by_one(board):
    before = board.problem
    enter_everything(board)
    board.edit("add_stop", start="2027-01-14 13:00", end="2027-01-14 14:00", replaces="stop 1")
    board.edit("add_job", id="R", family="Blue", duration="2 h", replaces="order R")
    assert "R has no due date" in board()["message"]
    assert ((1860, 1920) in board.problem.machine.downtime, board.problem.jobs[-1].duration) == (True, 120)
    for entry in board()["plan"]["entries"]:
        board.edit("forget", entry=entry["key"])
    assert (board.problem.jobs, board.problem.machine.downtime) == (before.jobs, before.machine.downtime)


def test_jobs_that_leave_the_export_set_the_machine_as_in_the_command(board, desk):
    board.edit("freeze", jobs=7)
    earlier, rows = board("GET", "/downloads/plan.json"), board()["plan"]["rows"]
    view = board.put("tuesday.csv", export := "".join([ORDERS[0], *ORDERS[6:]]), replaces="orders.csv")
    assert (view["files"], view["plan"]["asks_start"]) == (["changeovers.csv", "tuesday.csv"], True)
    assert [(row["start"], row.get("ahead")) for row in view["plan"]["rows"]] == [
        (row["start"], row.get("ahead")) for row in rows[5:]
    ]
    assert "Cleaning" in view["plan"]["rows"][0]["ahead"]
    assert not board.edit("advance", start="2027-01-14 06:00")["plan"]["asks_start"]
    read = desk.read(export, changeovers=EXAMPLES / "changeovers.csv", **OPTIONS | {"start": "2027-01-14 06:00"})
    assert board.problem == runorder.replan(read, earlier, time_limit=0).problem


def test_an_outdated_edit_is_refused(board):
    seen = board()["version"]
    board.edit("move", job="4715", to=1, version=seen)
    assert "another tab" in board.edit("finish", 409, jobs=2, version=seen)["error"]
    assert len(board.order) == len(ORDERS) - 1


def test_undo_restores_the_data_with_the_plan(board):
    problem = board.problem
    board.patch(default_changeover="5", **{"column.due": "none"})
    assert board()["options"] == OPTIONS | {"default_changeover": "5", "column": ["due=none"]}
    assert (board.edit("undo")["options"], board.problem) == (OPTIONS, problem)


def test_a_question_is_answered_by_its_options(tmp_path):
    board = Board(tmp_path)
    (question,) = board.put("orders.csv", "Order,Duration,Planned machine\nA,5,K1\nB,6,K2\n")["reading"]["faults"]
    view = board("PATCH", "/options", params={"add": True}, json=question["answers"][0]["options"])
    assert [one["name"] for one in view["plan"]["machines"]] == ["K1", "K2"]
    assert "can't run on K2" in board.edit("move", 400, job="A", to=1, machine="K2")["error"]
    assert "upload the table" in board("PATCH", "/options", 400, json={"machines": "lines.csv"})["error"]


def test_the_trade_off_outlasts_a_freeze_and_its_undo(board):
    labels = [offer["label"] for offer in board.search(kind="trade_off")["offers"]]
    assert labels
    assert [offer["label"] for offer in board.edit("freeze", jobs=2)["offers"]] == labels
    assert [offer["label"] for offer in board.edit("undo")["offers"]] == labels


def test_a_promise_puts_its_plan_on_offer(board):
    board.search()
    late = {row["job"] for row in board()["plan"]["rows"] if "late" in row}
    view = board("POST", "/promise", params={"time_limit": 1}, json={"id": "N", "family": "Red", "duration": "1 h"})
    assert view["promise"][0].startswith("N can end at")
    plan = board.edit("pick", offer=1)["plan"]
    assert {row["job"] for row in plan["rows"] if "late" in row} <= late
    assert [one["key"] for one in plan["entries"]] == ["order N"]


def test_the_best_plan_of_a_running_solve_is_on_disk(tmp_path):
    board = Board(tmp_path)
    board.put("week.xlsx", (EXAMPLES / "week.xlsx").read_bytes())
    board("POST", "/run", 202, params={"time_limit": 300})
    run = board.app.state.runs[board()["run"]["id"]]
    while b'"Solving"' not in (tmp_path / board.id / "board.json").read_bytes():
        assert not run.ended.wait(0.05)
    copy = shutil.copytree(tmp_path / board.id, tmp_path / "copy" / board.id, ignore=shutil.ignore_patterns(".*"))
    run.stop.set()
    run.ended.wait()
    assert Boards(copy.parent)[board.id].present().label == "The interrupted search's best"


def test_every_rule_of_version_2_is_shown_and_kept(tmp_path):
    board = Board(tmp_path)
    board.put("p.json", (RELEASED / "2" / "rules-on-lines-problem.json").read_bytes())
    plan = board.search(time_limit=20)["plan"]
    assert (plan["status"], any(text.startswith("Never") for text in plan["rules"])) == ("optimal", True)
    skipped = plan["skipped"][0]["job"]
    assert skipped in {row["job"] for row in board.edit("move", job=skipped, to=99)["plan"]["rows"]}
    assert board.edit("skip", job=skipped)["plan"]["skipped"] == plan["skipped"]
    assert board.edit("finish", jobs=1)["plan"]["broken"] == []


def test_a_rush_order_whose_id_was_used_before_never_vanishes(board):
    order = {"id": "R", "duration": "1h", "family": "White"}
    board.edit("add_job", **order)
    board.edit("cancel", job="R")
    assert board("POST", "/promise", json=order, params={"time_limit": 0.2})["promise"]
    board.edit("add_job", **order)
    assert board.order[0] == "R"
    board.edit("finish", jobs=["R"])
    assert '"R" is finished' in board.edit("add_job", 400, **order)["error"]
    board("POST", "/promise", 400, json=order)
