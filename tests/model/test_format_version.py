"""Which format versions readers accept, and which writers state."""

import json
import shutil
import tomllib

import pytest
from starlette.exceptions import HTTPException

import runorder
from runorder.batch.folder import summary_data
from runorder.board.boards import Boards
from runorder.tables.files.sources import load_sheets
from runorder.tables.log import Log
from runorder.tables.options.profile import read_profile, write_profile
from tests.support.commands import ROOT

SAVED = ROOT / "tests" / "released" / "1"
PLANS = ["plan.json", "no-plan.json", "re-plan.json", "cancelled.json", "published-plan.json"]
BOARD = "0123456789abcdef"


def saved(name):
    return json.loads((SAVED / name).read_bytes())


def versions_written(problem, folder):
    """The versions that a problem's JSON file and its workbook state."""
    runorder.write(problem, folder / "p.json")
    runorder.write(problem, folder / "p.xlsx")
    settings = next(sheet for sheet in load_sheets(folder / "p.xlsx", "", None, Log()) if sheet.title == "Settings")
    return json.loads((folder / "p.json").read_bytes())["version"], dict(settings.rows)["version"]


def board_saying(version, folder):
    index = shutil.copytree(SAVED / "board", folder / BOARD) / "board.json"
    index.write_text(json.dumps(saved("board/board.json") | {"version": version}))
    return index


@pytest.mark.parametrize("name", ["problem.json", "problem.xlsx"])
def test_a_released_problem_opens_and_is_written_as_version_1(name, tmp_path):
    problem = runorder.read(SAVED / name)
    assert problem.to_dict() == saved("problem.json")
    assert versions_written(problem, tmp_path) == (1, 1)


@pytest.mark.parametrize("name", PLANS)
def test_a_released_plan_opens_and_is_written_as_version_1(name, tmp_path):
    runorder.write(runorder.read_plan(SAVED / name), tmp_path / name)
    assert json.loads((tmp_path / name).read_bytes()) == saved(name)


@pytest.mark.parametrize("name", ["plan.csv", "plan.xlsx", "re-plan.xlsx"])
def test_a_released_dispatch_list_gives_a_re_plan_of_version_1(name):
    later = runorder.replan(runorder.read(SAVED / "problem.json"), SAVED / name, time_limit=0)
    assert later.problem.to_dict()["version"] == later.plan.to_dict()["version"] == 1


def test_a_file_that_uses_nothing_of_version_2_is_written_back_as_version_1(tmp_path):
    problem = runorder.Problem.from_dict(saved("problem.json") | {"version": 2})
    assert problem == runorder.read(SAVED / "problem.json")
    assert versions_written(problem, tmp_path) == (1, 1)
    assert runorder.Plan.from_dict(saved("plan.json") | {"version": 2}).to_dict() == saved("plan.json")


@pytest.mark.parametrize(("model", "name"), [(runorder.Problem, "problem.json"), (runorder.Plan, "plan.json")])
def test_content_of_version_2_is_read_from_a_file_that_says_1_and_is_written_as_2(model, name):
    data = saved(f"../2/{name}")
    assert model.from_dict(data | {"version": 1}).to_dict() == data
    assert data["version"] == 2


@pytest.mark.parametrize("version", [1, 2])
def test_a_board_opens_and_is_saved_as_version_1(version, tmp_path):
    index = board_saying(version, tmp_path)
    Boards(tmp_path)[BOARD].save()
    assert json.loads(index.read_bytes())["version"] == 1


def test_profiles_and_batch_summaries_stay_at_version_1(desk):
    assert len(runorder.read(SAVED / "orders.csv", profile=SAVED / "profile.toml", start="2027-01-13").jobs) == 2
    assert read_profile(desk.file("new.toml", 'version = 2\nunit = "hours"')) == {"unit": "hours"}
    write_profile({"profile": SAVED / "profile.toml"}, desk.folder / "again.toml")
    assert tomllib.loads((desk.folder / "again.toml").read_text("utf-8"))["version"] == 1
    assert summary_data([])["version"] == 1


def test_version_3_asks_for_an_upgrade(desk):
    for model, name in ((runorder.Problem, "problem.json"), (runorder.Plan, "plan.json")):
        with pytest.raises(runorder.InputError, match=r"^version: .* versions 1 to 2, not 3\. Upgrade runorder\.$"):
            model.from_dict(saved(name) | {"version": 3, "new_key": 0})
    orders = [["Order", "Duration"], ["A", 1]]
    assert "Upgrade runorder" in desk.error(desk.workbook({"Orders": orders, "Settings": [["version", 3]]}))
    assert "Upgrade runorder" in desk.error(SAVED / "orders.csv", profile=desk.file("p.toml", "version = 3"))
    board_saying(3, desk.folder)
    with pytest.raises(HTTPException, match="Upgrade runorder"):
        Boards(desk.folder)[BOARD]


@pytest.mark.parametrize("version", [0, 1.5, True, "1", float("nan")])
def test_other_values_are_no_versions(version):
    with pytest.raises(runorder.InputError, match="format version"):
        runorder.Problem(version=version, jobs=[])
