"""What release 1 saved can be given a second machine: by the command, in the library and on the board."""

import json
import shutil

import pytest

import runorder
from tests.support.board import Board
from tests.support.commands import ROOT, run

SAVED = ROOT / "tests" / "released" / "1"
BOARD, LINES = "0123456789abcdef", ["L1", "L2"]
ORDER = ["00101", "00102", "00103", "00104"]


@pytest.mark.parametrize("name", ["problem.json", "problem.xlsx"])
def test_a_problem_keeps_every_rule(name):
    one, two = runorder.read(SAVED / name), runorder.read(SAVED / name, machines=LINES)
    assert two.machines == {"L1": one.machine.replace(frozen=one.frozen), "L2": one.machine}
    assert two.replace(machines=None, machine=one.machine, frozen=one.frozen) == one


@pytest.mark.parametrize("name", ["plan.json", "plan.csv", "plan.xlsx"])
def test_a_plan_or_its_list_is_taken_for_the_first_machine(name):
    problem = runorder.read(SAVED / "problem.json", machines=LINES)
    later = runorder.replan(problem, SAVED / name, done=ORDER[:2])
    first, second = later.problem.machines.values()
    assert [(first.start, first.family), (second.family,)] == [(196.5, "Red"), ("White",)]
    assert (sorted(later.plan.order), bool(later.plan.orders["L2"])) == (ORDER[2:], True)


@pytest.mark.parametrize("name", ["plan.json", "plan.csv", "plan.xlsx"])
def test_a_plan_or_its_list_answers_a_promise(name):
    problem = runorder.read(SAVED / "problem.xlsx", machines=LINES)
    answer = runorder.promise(problem, SAVED / name, runorder.Job(id="N", duration=10, family="Red"))
    assert (answer.earliest, answer.plan.orders["L2"][0]) == (30, "N")


@pytest.mark.parametrize("name", ["re-plan.json", "re-plan.xlsx"])
def test_a_re_plan_still_remembers_its_finished_work(name):
    left = runorder.replan(runorder.read(SAVED / "problem.json", machines=LINES), SAVED / name).problem
    first = left.machines["L1"]
    assert ([job.id for job in left.jobs], first.start, first.family) == (ORDER[3:], 266.75, "Black")
    assert first.cleanings[0].initial_dirt == 10


def test_a_cancelled_job_stays_away():
    left = runorder.replan(runorder.read(SAVED / "problem.json", machines=LINES), SAVED / "cancelled.json").problem
    assert [job.id for job in left.jobs] == ORDER[2:]


def test_the_command_re_plans_a_workbook_and_its_list_on_two_machines(tmp_path):
    outputs = ["-o", tmp_path / "plan.xlsx", "--json", "--machines", "L1,L2"]
    result = run("replan", SAVED / "problem.xlsx", SAVED / "plan.xlsx", "--done", ORDER[0], *outputs)
    assert result.returncode == 0, result.stderr
    plan = runorder.Plan.from_dict(json.loads(result.stdout))
    assert (plan.version, plan.outset.finished, all(plan.orders[name] for name in LINES)) == (3, (ORDER[0],), True)
    again = runorder.replan(runorder.read(SAVED / "problem.xlsx", machines=LINES), tmp_path / "plan.xlsx")
    assert again.plan.orders == plan.orders


def test_the_command_saves_a_profile_again_with_the_machines(tmp_path):
    start, saved = "2027-01-13 06:00", tmp_path / "lines.toml"
    options = ["--profile", SAVED / "profile.toml", "--start", start, "--machines", "L1,L2", "--save-profile", saved]
    assert run("convert", SAVED / "orders.csv", *options, "-o", tmp_path / "p.json").returncode == 0
    one, two = (runorder.read(SAVED / "orders.csv", profile=p, start=start) for p in (SAVED / "profile.toml", saved))
    assert two == runorder.read(tmp_path / "p.json")
    assert two.replace(machines=None, machine=two.machines["L2"]) == one
    assert "version = 3" in saved.read_text(encoding="utf-8")


@pytest.mark.parametrize("table", [None, "Line,Speed\nL1,1\nL2,2\n"])
def test_a_board_keeps_its_order_and_its_history(tmp_path, table):
    shutil.copytree(SAVED / "board", tmp_path / BOARD)
    board = Board(tmp_path, BOARD)
    order = board.order
    assert board.problem == runorder.read(SAVED / "problem.json")
    view = board.put("machines.csv", table) if table else board.patch(machines="L1,L2")
    if table:  # nothing else names these machines, so the board asks
        (question,) = view["reading"]["faults"]
        board("PATCH", "/options", json=question["answers"][0]["options"])
    rows = board.edit("move", job=order[-1], to=1, machine="L2")["plan"]["rows"]
    assert [(row["job"], row["lane"]) for row in rows] == [*((job, 0) for job in order[:-1]), (order[-1], 1)]
    assert board.search(time_limit=20)["plan"]["status"] == "optimal"
    board = board.restarted()
    assert list(board.problem.machines) == LINES
    while board()["undo"]:
        board.edit("undo")
    assert (board.problem, board.order) == (runorder.read(SAVED / "problem.json"), ORDER)
