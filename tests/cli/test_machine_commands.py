import json

import pytest

import runorder
from tests.support.commands import ROOT, run

SAVED = ROOT / "tests" / "released" / "2"
PROBLEM = SAVED / "problem.json"


def test_solve_saves_every_form_and_check_reads_them(tmp_path):
    paths = [tmp_path / f"plan.{extension}" for extension in ("json", "csv", "xlsx", "html", "svg")]
    result = run("solve", PROBLEM, "--explain", *(word for path in paths for word in ("-o", path)))
    assert result.returncode == 0
    assert all(words in result.stdout for words in ("Optimal plan", "Load of each machine", "Run order on L2"))
    (tmp_path / "ids.json").write_text(json.dumps(runorder.read_plan(paths[0]).orders))
    for path in (*paths[:3], tmp_path / "ids.json"):
        checked = run("check", PROBLEM, path)
        assert (checked.returncode, "weighted tardiness: 21" in checked.stdout) == (0, True)


def test_an_order_that_breaks_a_rule_is_shown_as_such(tmp_path):
    (tmp_path / "mine.csv").write_text("Machine,Job\nL1,00201\nL3,00202\nL2,00203\nL9,00204\n")
    result = run("check", PROBLEM, tmp_path / "mine.csv", "-o", tmp_path / "mine.html")
    assert (result.returncode, 'can\'t run on "L3"' in result.stdout, '"L9"' in result.stdout) == (1, True, True)
    assert "NOT A VALID PLAN" in (tmp_path / "mine.html").read_text("utf-8")


def test_deadlines_that_clash_give_the_closest_schedule(tmp_path):
    jobs = [{"id": name, "family": name, "duration": 10, "deadline": 15} for name in "ABC"]
    runorder.write(runorder.Problem(machines={"L1": {}, "L2": {}}, jobs=jobs), tmp_path / "p.json")
    result = run("solve", tmp_path / "p.json", "-o", tmp_path / "plan.json", "-o", tmp_path / "plan.html")
    assert (result.returncode, "NOT A VALID PLAN" in result.stdout, "Run order on L2" in result.stdout) == (
        1,
        True,
        True,
    )
    plan = runorder.read_plan(tmp_path / "plan.json")
    assert (list(plan.closest.missed.values()), len(plan.residues)) == ([5], 3)


def test_convert_and_compare(tmp_path):
    assert run("convert", PROBLEM, "-o", tmp_path / "p.json").returncode == 0
    assert runorder.read(tmp_path / "p.json") == runorder.read(PROBLEM)
    result = run("compare", PROBLEM)
    assert (result.returncode, "No published method can take" in result.stdout) == (0, True)


@pytest.mark.parametrize(
    ("words", "message"),
    [
        (["check", PROBLEM, "ids.json"], "which machine"),
        (["check", PROBLEM, "ids.txt"], "the columns Machine and Job"),
    ],
)
def test_plain_refusals(tmp_path, monkeypatch, words, message):
    monkeypatch.chdir(tmp_path)
    (tmp_path / "ids.json").write_text('["00201"]')
    (tmp_path / "ids.txt").write_text("00201\n")
    result = run(*words)
    assert (result.returncode, message in result.stderr, result.stderr.count("\n")) == (2, True, 1)


def test_a_list_of_several_machines_is_refused_for_one(tmp_path):
    jobs = [{"id": name, "duration": 10} for name in "ABCD"]
    runorder.write(runorder.Problem(jobs=jobs), tmp_path / "one.json")
    runorder.write(runorder.solve(runorder.Problem(machines={"L1": {}, "L2": {}}, jobs=jobs)), tmp_path / "two.csv")
    result = run("check", tmp_path / "one.json", tmp_path / "two.csv")
    assert (result.returncode, 'it lists the machines "L1" and "L2"' in result.stderr) == (2, True)
