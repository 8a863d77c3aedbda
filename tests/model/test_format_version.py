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
from runorder.tables.profile import read_profile, write_profile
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
def test_a_problem_of_version_1_is_written_in_the_newest(name, tmp_path):
    problem = runorder.read(SAVED / name)
    assert problem == runorder.Problem.from_dict(saved("problem.json") | {"version": 3})
    assert versions_written(problem, tmp_path) == (3, 3)


@pytest.mark.parametrize("name", PLANS)
def test_a_plan_of_version_1_is_written_in_the_newest(name, tmp_path):
    runorder.write(runorder.read_plan(SAVED / name), tmp_path / name)
    assert json.loads((tmp_path / name).read_bytes()) == saved(name) | {"version": 3}


@pytest.mark.parametrize("name", ["plan.csv", "plan.xlsx", "re-plan.xlsx"])
def test_a_re_plan_from_version_1_has_the_newest_version_and_every_metric(name):
    later = runorder.replan(runorder.read(SAVED / "problem.json"), SAVED / name, time_limit=0)
    assert (later.problem.to_dict()["version"], later.plan.to_dict()["version"], len(later.plan.metrics)) == (3, 3, 13)


@pytest.mark.parametrize(("model", "name"), [(runorder.Problem, "problem.json"), (runorder.Plan, "plan.json")])
def test_content_of_version_2_is_read_from_a_file_that_says_1(model, name):
    data = saved(f"../2/{name}")
    assert model.from_dict(data | {"version": 1}).to_dict() == data | {"version": 3}


@pytest.mark.parametrize("version", [1, 2])
def test_a_board_opens_and_is_saved_in_the_newest_version(version, tmp_path):
    index = board_saying(version, tmp_path)
    Boards(tmp_path)[BOARD].save()
    assert json.loads(index.read_bytes())["version"] == 3


def test_profiles_and_batch_summaries_are_written_in_the_newest_version(desk):
    assert read_profile(desk.file("new.toml", 'version = 2\nunit = "hours"')) == {"unit": "hours"}
    write_profile({"profile": SAVED / "profile.toml"}, desk.folder / "again.toml")
    assert tomllib.loads((desk.folder / "again.toml").read_text("utf-8"))["version"] == 3
    assert summary_data([])["version"] == 3


def test_version_4_asks_for_an_upgrade(desk):
    for model, name in ((runorder.Problem, "problem.json"), (runorder.Plan, "plan.json")):
        with pytest.raises(runorder.InputError, match=r"^version: .* versions 1 to 3, not 4\. Upgrade runorder\.$"):
            model.from_dict(saved(name) | {"version": 4, "new_key": 0})
    orders = [["Order", "Duration"], ["A", 1]]
    assert "Upgrade runorder" in desk.error(desk.workbook({"Orders": orders, "Settings": [["version", 4]]}))
    assert "Upgrade runorder" in desk.error(SAVED / "orders.csv", profile=desk.file("p.toml", "version = 4"))
    board_saying(4, desk.folder)
    with pytest.raises(HTTPException, match="Upgrade runorder"):
        Boards(desk.folder)[BOARD]


@pytest.mark.parametrize("version", [0, 1.5, True, "1", float("nan")])
def test_other_values_are_no_versions(version):
    with pytest.raises(runorder.InputError, match="format version"):
        runorder.Problem(version=version, jobs=[])
