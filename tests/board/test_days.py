"""From one day to the next, a board records only what the planner says has happened, and loses nothing."""

import json
import threading
import time
from datetime import date, datetime, timedelta

import pytest

import runorder
from runorder.board import saving
from tests.support.board import Board
from tests.support.commands import ROOT

HEADER = "Order,Family,Hours,Due\n"
ROWS = {"A": "A,Red,3,2037-01-12 14:00\n", "B": "B,Blue,12,2037-01-14 14:00\n", "C": "C,Red,2,2037-01-15 14:00\n"}
OPTIONS = {"start": "2037-01-12 06:00", "shift": ["Mon-Fri 06:00-14:00"], "default_changeover": "60"}
NEXT_DAY = {"done_until": "2037-01-12 14:00", "start": "2037-01-13 06:00"}


def board_with(folder, **options):
    board = Board(folder)
    board.put("orders.csv", HEADER + "".join(ROWS.values()), read=False)
    board("PUT", "/options", json=OPTIONS | options)
    board.edit("move", job="C", to=3)
    return board


def durations(board):
    return {job.id: job.duration for job in board.problem.jobs}


def later_by(board, days):
    """As if the board had been saved so many days ago."""
    board.restarted()
    index = json.loads((path := board.folder / board.id / "board.json").read_text())
    for entry in index["history"]:
        entry["made_at"] -= days * 86400
    path.write_text(json.dumps(index))
    return board.restarted()


@pytest.mark.parametrize("rest_of_b", [12, 8])
def test_the_question_stays_open_and_its_answer_is_about_the_plan_that_was_followed(tmp_path, rest_of_b):
    board = board_with(tmp_path)
    export = HEADER + ROWS["B"].replace("12", str(rest_of_b), 1) + ROWS["C"] + "N,Red,1,2037-01-12 12:00\n"
    assert board.put("orders.csv", export)["plan"]["asks_start"]
    board.edit("add_job", id="R", family="Red", duration="30")
    board.edit("set_due", job="C", due="2037-01-13 12:00")
    assert board.search()["plan"]["asks_start"]
    solved, board = board.order, board.restarted()
    assert solved[-1] == "B"
    assert not board.edit("advance", **NEXT_DAY)["plan"]["asks_start"]
    assert durations(board) == {"B": 480, "C": 120, "N": 60, "R": 30}
    assert (board.order, board.problem.jobs[1].due) == (["B", *solved[:-1]], 360)


def test_what_is_removed_or_cancelled_while_it_is_open_stays_so(tmp_path):
    board = board_with(tmp_path)
    board.edit("add_stop", start="2037-01-13 08:00", end="2037-01-13 09:00")
    board.edit("add_job", id="R", family="Red", duration="30", release="2037-01-14 06:00")
    board.edit("move", job="R", to=4)
    assert board.patch(start=NEXT_DAY["start"])["plan"]["asks_start"]
    for entry in ("stop 1", "order R"):
        board.edit("forget", entry=entry)
    board.edit("cancel", job="C")
    view = board.edit("advance", done_until=NEXT_DAY["done_until"])
    assert [one["key"] for one in view["plan"]["entries"]] == ["started B", "finished A", "cancelled C"]


def test_a_filter_or_a_further_export_loses_nothing_that_was_said_while_it_is_open(tmp_path):
    board, new = board_with(tmp_path), "G,Red,1,2037-01-15 14:00\n"
    board.put("orders.csv", HEADER + ROWS["B"] + ROWS["C"] + new)
    board.edit("add_job", id="R", family="Red", duration="30")
    board.edit("cancel", job="R")
    board.edit("finish", jobs=["C"])
    board.edit("set_due", job="G", due="2037-01-13 12:00")
    board.patch(where=["Family=Blue"])
    board = board.restarted()
    board.patch(where=None)
    board.put("orders.csv", HEADER + ROWS["B"] + new)
    view = board.edit("advance", **NEXT_DAY)
    assert "Finished (2): A and C." in view["message"]
    assert [one["key"] for one in view["plan"]["entries"]] == ["due G", "cancelled R"]


def test_a_start_that_has_passed_asks_until_it_is_answered(tmp_path):
    start = datetime.now().replace(second=0, microsecond=0) - timedelta(hours=30)
    board = board_with(tmp_path, start=str(start), shift=[])
    assert not board()["plan"]["asks_start"]
    board = later_by(board, 2)
    assert board.edit("move", job="C", to=1)["plan"]["asks_start"]
    board.edit("advance", done_until=str(start + timedelta(hours=3)))
    assert (board.order, board()["plan"]["asks_start"]) == (["C", "B"], False)
    board = later_by(board, 1)
    assert [board()["plan"]["asks_start"], board.edit("advance")["plan"]["asks_start"]] == [True, False]


def test_today_is_fixed_when_it_is_entered(tmp_path):
    board, today = board_with(tmp_path, start="today 06:00", downtime=["tomorrow 07:00..08:00"]), date.today()
    assert board()["options"]["start"] == f"{today} 06:00"
    assert board()["options"]["downtime"] == [f"{today + timedelta(1)} 07:00..08:00"]
    other = Board(tmp_path)
    other.put("settings.csv", "start,tomorrow 06:00\n", read=False)
    assert other.put("orders.csv", HEADER + ROWS["A"])["options"] == {"start": f"{today + timedelta(1)} 06:00"}


def test_a_stored_board_that_says_today_keeps_its_own_day(tmp_path):
    board = board_with(tmp_path).restarted()
    for path in (tmp_path / board.id).iterdir():
        path.write_bytes(
            path.read_bytes().replace(b'{"start": "2037-01-12 06:00", "shift"', b'{"start": "today 06:00", "shift"')
        )
    board = board.restarted()
    board.edit("set_due", job="C", due="2037-01-12 12:00")
    assert (board.problem.clock.start, board.problem.jobs[2].due) == (OPTIONS["start"], 360)


def test_quick_edits_do_not_put_off_saving(tmp_path):
    board = board_with(tmp_path).restarted()
    index = tmp_path / board.id / "board.json"
    before = index.read_bytes()
    for number in range(2000):  # without a pause that would let a restarted timer run out
        board.edit("move", job="ABC"[number % 3], to=1)
        time.sleep(0.01)
        if index.read_bytes() != before:
            return
    pytest.fail("It was never saved.")


def test_an_edit_does_not_wait_for_the_disk_and_an_upload_is_not_lost_to_it(tmp_path, monkeypatch):
    board, writing, written, save = board_with(tmp_path).restarted(), threading.Event(), threading.Event(), saving.save

    def slow_save(*arguments):
        writing.set()
        written.wait(60)
        save(*arguments)

    monkeypatch.setattr(saving, "save", slow_save)
    board.edit("move", job="C", to=1)
    assert writing.wait(60)
    board.edit("move", job="B", to=1)
    assert "place 1" not in (tmp_path / board.id / "board.json").read_text()
    threading.Timer(0.2, written.set).start()
    board.put("orders.csv", HEADER + "".join(ROWS.values()) + "D,Red,1,2037-01-16 14:00\n")
    assert board.restarted().order == ["B", "C", "A", "D"]


def test_a_promised_plan_keeps_a_freeze_that_was_made_since(tmp_path):
    board = board_with(tmp_path)
    answer = board("POST", "/promise", json={"id": "R", "family": "Red", "duration": "30"})
    board.edit("freeze", jobs=2)
    view = board.edit("pick", offer=answer["promised"][0]["offer"])
    assert (board.order[:2], view["plan"]["frozen"], view["plan"]["broken"]) == (["A", "B"], 2, [])
    assert board.edit("set_due", job="R", due=None)["plan"]["frozen"] == 2


@pytest.mark.parametrize(("kind", "fields"), [("cancel", {"job": "R"}), ("finish", {"jobs": ["R"]})])
def test_a_rush_order_is_brought_back(tmp_path, kind, fields):
    board = board_with(tmp_path)
    board.edit("add_job", id="R", family="Red", duration="30")
    board.edit(kind, **fields)
    (gone,) = [one for one in board.edit("set_due", job="C", due=None)["plan"]["entries"] if one.get("is_gone")]
    board.restarted().edit("forget", entry=gone["key"])
    assert durations(board.restarted())["R"] == 30


def test_a_download_is_of_the_plan_on_screen(tmp_path):
    board = board_with(tmp_path)
    seen = board()["version"]
    assert board.request("GET", "/downloads/dispatch.csv", params={"version": seen}).status_code == 200
    board.edit("move", job="C", to=1)
    assert board.request("GET", "/downloads/dispatch.csv", params={"version": seen}).status_code == 409


def test_a_bound_is_kept_until_the_problem_changes(tmp_path):
    board = board_with(tmp_path)
    assert board.search()["plan"]["status"] == "optimal"
    best, bound = board.order, board("GET", "/downloads/plan.json")["bound"]
    assert board.edit("move", job="B", to=1)["plan"]["status"] == "feasible"
    assert board("GET", "/downloads/plan.json")["bound"] == bound
    assert board.edit("move", job="B", to=best.index("B") + 1)["plan"]["status"] == "optimal"
    board.edit("set_due", job="C", due=None)
    assert board("GET", "/downloads/plan.json")["bound"] is None


def test_hours_are_data_and_outlast_an_error(tmp_path):
    board = Board(tmp_path)
    board.put("orders.csv", "Order,Hours,Line\nA,9,FL-1010\nB,9,L2\n", read=False)
    hours = [{"kind": "shift", "days": [0, 1], "from": "06:00", "to": "14:00", "machine": "FL-1010"}]
    view = board.patch(start=OPTIONS["start"], hours=hours)
    assert [row["end"] for row in view["plan"]["rows"]] == ["Tue 13 07:00", "Mon 12 15:00"]
    assert "No shifts are given for L2" in view["reading"]["warnings"][-1]
    board.patch(efficiency="much")
    assert board.restarted()()["reading"]["hours"] == hours


def test_removing_a_file_removes_its_choices(tmp_path):
    board = board_with(tmp_path)
    board.put("more.csv", "Job,Span,Remark\nX,1,a\n", read=False)
    mapping = [{"file": "more.csv", "role": "more_orders", "columns": []}]
    board.patch(
        mapping=mapping, role=["more=more_orders"], column=["more: duration=Span", "due=Due"], ignore_column=["Remark"]
    )
    view = board("DELETE", "/files/more.csv")
    assert (view["options"], view["reading"]["error"]) == (OPTIONS | {"column": ["due=Due"]}, None)


def test_a_grid_is_no_export_of_another(tmp_path):
    board, grid = Board(tmp_path), ",Red,Blue\nRed,0,5\nBlue,7,0\n"
    board.put("first.csv", grid)
    assert board("POST", "/lookalike", content=grid, params={"name": "second.csv"}) == {"file": None}
    board = board_with(tmp_path)
    assert board("POST", "/lookalike", content=HEADER + ROWS["C"], params={"name": "x.csv"}) == {"file": "orders.csv"}


def test_no_order_very_late_leaves_no_line_idle_beside_late_jobs(tmp_path):
    jobs = [{"id": "Old", "duration": 1, "due": -500}, *({"id": f"J{n}", "duration": 10, "due": 20} for n in range(4))]
    problem = {
        "machines": {"L1": {}, "L2": {}},
        "changeovers": {"initial": {"x": 1}},
        "jobs": [job | {"family": "x"} for job in jobs],
    }
    board = Board(tmp_path)
    board.put("problem.json", json.dumps(problem))
    board.edit("goal", goal="none_very_late")
    assert {row["lane"] for row in board.search()["plan"]["rows"]} == {0, 1}


def test_each_suggestion_costs_what_it_says(tmp_path):
    board, kinds = Board(tmp_path), set()
    board.put("week.xlsx", (ROOT / "examples" / "week.xlsx").read_bytes())
    for row in [row for row in board.search(time_limit=0)["plan"]["rows"] if row.get("late")]:
        for suggestion in board("GET", "/reason", params={"job": row["job"]})["suggestions"]:
            plan = board.edit(**suggestion["edit"])["plan"]
            delayed = sum(one.get("shift", "").endswith("later") for one in plan["rows"])
            assert (plan["figures"], plan["broken"]) == (suggestion["figures"], [])
            assert f"delay {delayed} job" in suggestion["text"] if delayed else "delay" not in suggestion["text"]
            assert row["job"] not in runorder.Plan.from_dict(board("GET", "/downloads/plan.json")).late
            kinds.add(suggestion["edit"]["kind"])
            board.edit("undo")
    assert kinds == {"move", "add_shift"}
