"""What a release offered keeps working. The files in `tests/released` were saved by one, and are never edited."""

import json
import shutil

import pytest
from starlette.exceptions import HTTPException

import runorder
from runorder.board.boards import Boards
from runorder.board.view import ChartSize, view_of
from runorder.tables.lists.machine_lists import read_lists
from tests.support.board import Board
from tests.support.commands import ROOT, run
from tests.support.surface import pinned, schema_parts, surface

SAVED = ROOT / "tests" / "released" / "1"
SECOND, THIRD = SAVED.with_name("2"), SAVED.with_name("3")
EXPORT, MONDAY = SECOND / "export", "2027-03-01 06:00"
ORDER = ["00101", "00102", "00103", "00104"]


def upgraded(path):
    return json.loads(path.read_bytes()) | {"version": 3}


def test_nothing_that_was_offered_is_gone():
    assert sorted(pinned() - surface()) == []


def test_all_that_the_manual_shows_is_pinned():
    assert sorted(surface() - pinned()) == [], "If this is meant, run: python -m tests.support.surface"


@pytest.mark.parametrize("name", ["problem.json", "problem.xlsx"])
def test_a_saved_problem_opens_whole(name):
    assert runorder.read(SAVED / name).to_dict() == upgraded(SAVED / "problem.json")


@pytest.mark.parametrize("name", ["plan.json", "no-plan.json", "re-plan.json", "cancelled.json", "published-plan.json"])
def test_a_saved_plan_opens_whole(name):
    assert runorder.read_plan(SAVED / name).to_dict() == upgraded(SAVED / name)


@pytest.mark.parametrize("path", sorted(THIRD.glob("*plan.json")), ids=lambda path: path.stem)
def test_a_saved_plan_of_version_3_opens_whole(path):
    assert runorder.read_plan(path).to_dict() == upgraded(path)


def test_the_saved_files_use_every_field():
    text = "".join(path.read_text(encoding="utf-8") for path in SAVED.parent.glob("*/*.json"))
    keys = {key for _, _, part in schema_parts() for key in part["properties"]} - {"$schema"}
    assert sorted(key for key in keys if f'"{key}":' not in text) == []


def test_a_saved_plan_still_means_the_same():
    problem, plan = runorder.read(SAVED / "problem.json"), runorder.read_plan(SAVED / "plan.json")
    assert runorder.check(problem, plan)
    assert runorder.solve(problem).objective == plan.objective == [61.3125, 76]


def test_saved_files_of_several_machines_open_whole_and_mean_the_same():
    problem, plan = runorder.read(SECOND / "problem.json"), runorder.read_plan(SECOND / "plan.json")
    assert problem.to_dict() == upgraded(SECOND / "problem.json")
    assert plan.to_dict() == upgraded(SECOND / "plan.json")
    assert (problem.version, plan.version, len(plan.metrics)) == (3, 3, 13)
    assert runorder.check(problem, plan)
    assert runorder.solve(problem).objective == plan.objective == [21, 34]
    for name in ("plan.csv", "plan.xlsx"):
        assert read_lists(SECOND / name, problem, pytest.fail, needs_machines=True).orders == plan.orders


@pytest.mark.parametrize(("stem", "value"), [("rules", [1440, 215]), ("rules-on-lines", [1505, 240])])
def test_saved_files_with_holds_skips_cycles_and_costs_open_whole_and_mean_the_same(stem, value):
    paths = SECOND / f"{stem}-problem.json", SECOND / f"{stem}-plan.json"
    problem, plan = runorder.read(paths[0]), runorder.read_plan(paths[1])
    assert [problem.to_dict(), plan.to_dict()] == [upgraded(path) for path in paths]
    assert runorder.check(problem, plan)
    assert runorder.solve(problem).objective == plan.objective == value
    for path in map(paths[1].with_suffix, (".csv", ".xlsx")):
        if problem.machines:
            assert read_lists(path, problem, pytest.fail, needs_machines=True).orders == plan.orders
        else:
            assert [step.job for step in read_lists(path, problem, pytest.fail).steps if step.job] == plan.order


@pytest.mark.parametrize("name", ["plan.json", "plan.csv", "plan.xlsx"])
def test_a_saved_dispatch_list_starts_a_re_plan(name):
    later = runorder.replan(runorder.read(SAVED / "problem.json"), SAVED / name, done=ORDER[:2], freeze=2)
    assert (later.plan.order, later.problem.machine.family) == (ORDER[2:], "Red")


@pytest.mark.parametrize("name", ["re-plan.json", "re-plan.xlsx"])
def test_a_saved_re_plan_remembers_its_finished_work(name):
    left = runorder.replan(runorder.read(SAVED / "problem.json"), SAVED / name).problem
    state = left.machine.start, left.machine.family, left.cleaning.initial_dirt, left.weight_activity
    assert ([job.id for job in left.jobs], state) == (ORDER[3:], (266.75, "Black", 10, None))


@pytest.mark.parametrize("name", ["re-plan.json", "re-plan.xlsx"])
def test_a_saved_re_plan_of_several_machines_remembers_its_entries(name):
    saved = runorder.read_plan(SECOND / "re-plan.json")
    assert saved.to_dict() == upgraded(SECOND / "re-plan.json")
    later = runorder.replan(runorder.read(SECOND / "rules-on-lines-problem.xlsx"), SECOND / name)
    assert (later.plan.outset, later.plan.orders) == (saved.outset, saved.orders)
    assert (later.plan.entries, later.plan.objective) == (saved.entries, saved.objective)


def test_a_saved_profile_reads_its_export():
    problem = runorder.read(SAVED / "orders.csv", profile=SAVED / "profile.toml", start="2027-01-13 06:00")
    assert [(job.id, job.duration, job.due) for job in problem.jobs] == [("A", 90, 600), ("B", 30, 2040)]
    assert (problem.changeovers.default, problem.machine.downtime[0]) == (15, (960, 1440))


def test_a_saved_profile_of_version_2_keeps_its_answers_and_its_tables():
    problem = runorder.read(EXPORT / "orders.csv", profile=EXPORT / "profile.toml", start=MONDAY)
    saved = upgraded(SECOND / "export-problem.json")
    for lot in (job for job in saved["jobs"] if "Whole order" in job["notes"]):  # version 2 had no field for it
        lot["order"] = lot["notes"].pop("Whole order")
    assert problem.to_dict() == saved


def test_a_saved_promise_opens_whole_and_starts_a_re_plan():
    plan = runorder.read_plan(SECOND / "promised-plan.json")
    assert plan.to_dict() == upgraded(SECOND / "promised-plan.json")
    later = runorder.replan(runorder.read(SECOND / "export-problem.json"), plan, time_limit=0).plan
    assert (later.entries, later.outset, sorted(later.order)) == (plan.entries, plan.outset, sorted(plan.order))


def test_the_promise_command_still_answers_with_the_saved_keys():
    order = [f"--order={cell}" for cell in ("Order=M", "Product=P2", "Qty=500")]
    options = ["--profile", EXPORT / "profile.toml", "--start", MONDAY, "--time-limit", 0, "--json", *order]
    (answer,) = json.loads(run("promise", EXPORT / "orders.csv", SECOND / "promised-plan.json", *options).stdout)[
        "promises"
    ]
    (saved,) = upgraded(SECOND / "promise.json")["promises"]
    assert answer.keys() >= saved.keys()


def test_a_saved_board_of_several_machines_opens_whole(tmp_path):
    shutil.copytree(SECOND / "board", tmp_path / (name := "0123456789abcdef"))
    view = (board := Board(tmp_path, name))()
    rows = [("E", 0), ("R", 1), ("D/1", 1), ("B", 1), ("D/2", 1)]
    keys = ["order R", "stop 1", "shift 1", "due E", "wait B", "frozen", "finished A", "cancelled C"]
    assert (view["name"], view["undo"], len(view["offers"])) == ("Filling, week 9", "Froze 1 job", 1)
    for plan in (view["plan"], board.patch(decimal="comma")["plan"]):  # as saved, and with its files read again
        assert [(row["job"], row["lane"]) for row in plan["rows"]] == rows
        assert ([entry["key"] for entry in plan["entries"]], plan["broken"]) == (keys, [])
    while board()["undo"]:
        board.edit("undo")
    assert sorted(board.order) == ["A", "B", "C", "D/1", "D/2", "E"]


def test_saved_files_with_routes_and_resources_open_whole_and_mean_the_same():
    problem, plan = runorder.read(THIRD / "problem.json"), runorder.read_plan(THIRD / "plan.json")
    assert problem.to_dict() == runorder.read(THIRD / "problem.xlsx").to_dict() == upgraded(THIRD / "problem.json")
    assert runorder.check(problem, plan)
    assert {step.kind for step in plan.steps if step.not_before} == {"setup", "job"}
    assert runorder.solve(problem).objective == plan.objective == [105, 105]
    for name in ("plan.csv", "plan.xlsx"):
        assert runorder.replan(problem, THIRD / name, time_limit=0).plan.steps == plan.steps


@pytest.mark.parametrize("name", ["re-plan.json", "re-plan.csv", "re-plan.xlsx"])
def test_a_saved_re_plan_of_a_shop_remembers_its_moulds_and_its_rush_order(name):
    saved = runorder.read_plan(THIRD / "re-plan.json")
    later = runorder.replan(runorder.read(THIRD / "problem.json"), THIRD / name, time_limit=0).plan
    assert (later.outset, later.entries, later.steps) == (saved.outset, saved.entries, saved.steps)


def test_a_saved_profile_of_version_3_reads_its_routing_and_its_resources():
    problem = runorder.read(THIRD / "export" / "orders.csv", profile=THIRD / "export" / "profile.toml", start=MONDAY)
    assert problem.to_dict() == upgraded(THIRD / "export-problem.json")


def test_a_saved_board_of_a_shop_opens_whole(tmp_path):
    shutil.copytree(THIRD / "board", tmp_path / (name := "0123456789abcdef"))
    view = (board := Board(tmp_path, name))()
    rows = [("C/10", 0), ("A/10", 0), ("B/10", 0), ("R/20", 2), ("C/20", 2), ("A/20", 2)]
    keys = {"order R", "wait R/20", "mounted P1", "taken M-1", "taken Setter", "finished R/10"}
    assert (view["name"], view["undo"]) == ("Moulding, week 9", "Finished 1 job")
    for plan in (view["plan"], board.patch(decimal="comma")["plan"]):  # as saved, and with its files read again
        assert ([(row["job"], row["lane"]) for row in plan["rows"]], plan["broken"]) == (rows, [])
        assert {entry["key"] for entry in plan["entries"]} >= keys


def test_a_saved_board_opens_and_a_newer_one_is_left_alone(tmp_path):
    folder = shutil.copytree(SAVED / "board", tmp_path / (name := "0123456789abcdef"))
    view = view_of(Boards(tmp_path)[name], ChartSize(1000))
    assert [row["job"] for row in view["plan"]["rows"]] == [ORDER[n] for n in (0, 1, 3, 2)]
    assert view["undo"] == "Moved 00104 to place 3"
    (folder / "board.json").write_text(json.dumps(json.loads((folder / "board.json").read_bytes()) | {"version": 4}))
    with pytest.raises(HTTPException, match="Upgrade runorder"):
        Boards(tmp_path)[name]
    Boards(tmp_path).delete(name)
    assert not folder.exists()


def test_newer_profiles_and_workbooks_ask_for_an_upgrade(desk):
    orders = [["Order", "Duration"], ["A", 1]]
    assert "Upgrade runorder" in desk.error(desk.workbook({"Orders": orders, "Settings": [["version", 4]]}))
    assert "Upgrade runorder" in desk.error(SAVED / "orders.csv", profile=desk.file("p.toml", "version = 4"))
