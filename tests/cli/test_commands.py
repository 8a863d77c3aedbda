import json
import os
import signal
import subprocess
import sys

import pytest

import runorder
from runorder.generators.week import week
from tests.support.commands import CASES, COMMAND, run, run_afresh

IC = CASES / "published" / "ic-assembly.json"


def test_solve_prints_a_summary_and_the_run_order():
    result = run("solve", IC)
    assert result.returncode == 0
    assert result.stdout.splitlines()[:3] == [
        "15 jobs. Setups take 1,080. All is done at 10,455.",
        "Optimal plan: no order is better.",
        "  Minimised makespan: 10,455",
    ]
    assert sum(" J" in line and " R" in line for line in result.stdout.splitlines()) == 15


def test_json_is_all_that_standard_output_holds_and_check_accepts_it(tmp_path):
    plan = tmp_path / "plan.json"
    result = run("solve", IC, "--json", "--objective", "total_setup,makespan", "-o", plan)
    assert json.loads(result.stdout) == json.loads(plan.read_text())
    assert json.loads(result.stdout)["objective"] == [1080, 10455]
    assert run("check", IC, plan).returncode == 0

    spoilt = json.loads(result.stdout)
    spoilt["steps"].reverse()
    plan.write_text(json.dumps(spoilt))
    result = run("check", IC, plan)
    assert result.returncode == 1
    assert "has priority 1, but runs after" in result.stdout


def test_no_plan_exits_with_1():
    result = run("solve", CASES / "rules" / "deadlines-clash.json", "--json")
    assert result.returncode == 1
    assert json.loads(result.stdout)["closest"]["missed"]
    assert json.loads(result.stdout) | {"reason": "", "closest": {}} == {
        "version": 3,
        "status": "infeasible",
        "reason": "",
        "goal": "makespan",
        "objective": None,
        "bound": None,
        "metrics": {},
        "steps": [],
        "closest": {},
    }


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        (["solve", "absent.json"], "absent.json: there is no such file"),
        (["solve", IC, "--objective", "makespn"], '--objective: unknown objective "makespn"'),
        (["solve", IC, "--time-limit", "-1"], "--time-limit"),
        (["solve", IC, "--method", "best"], 'unknown method "best"'),
        (["solve", IC, "-o", "absent/plan.json"], "its folder does not exist"),
        (["solve", IC, "-o", "plan.doc"], 'can\'t write ".doc" files'),
        (["solve", IC, "-o", IC], "this is the input file"),
        (["generate", "latenes"], 'Did you mean "lateness"?'),
        (["generate", "lateness", "job=3"], 'Did you mean "jobs"?'),
        (["generate", "operations", "setups=9-2"], "Write it as in setups=10-50"),
        (["generate", "week", "--all"], "--all takes"),
        (["check", IC, IC], "this is a problem, not a plan"),
    ],
)
def test_bad_input_exits_with_2(arguments, message):
    result = run(*arguments)
    assert (result.returncode, result.stdout) == (2, "")
    assert message in result.stderr
    assert "Traceback" not in result.stderr


def test_convert_writes_a_problem_file(tmp_path):
    (tmp_path / "tour.txt").write_text("2\n0 1\n2 0\n0 9\n0 9\n")
    assert run("convert", tmp_path / "tour.txt", "--format", "tsptw", "-o", tmp_path / "p.json").returncode == 0
    assert runorder.read(tmp_path / "p.json") == runorder.read(tmp_path / "tour.txt", format="tsptw")


def test_users_text_stays_text_and_rounding_is_told(tmp_path):
    path = tmp_path / "p.json"
    path.write_text(json.dumps({"jobs": [{"id": "[red]\x1b[2J", "duration": 0.12345678}]}))
    result = run("solve", path)
    assert "[red]\\x1b[2J" in result.stdout
    assert "Rounded to six decimals" in result.stderr
    assert "\x1b" not in result.stdout + result.stderr


@pytest.mark.skipif(os.name == "nt", reason="Windows sends Ctrl-C to a whole console")
@pytest.mark.parametrize("number", [signal.SIGINT, signal.SIGTERM])
def test_a_signal_writes_the_best_plan_so_far(tmp_path, number):
    problem, plan = week(1, 100), tmp_path / "plan.json"
    runorder.write(problem, tmp_path / "week.json")
    arguments = [*COMMAND, "solve", tmp_path / "week.json", "--time-limit", "3600", "-o", plan]
    with subprocess.Popen(arguments, stdout=subprocess.PIPE, stderr=subprocess.PIPE, text=True) as process:
        next(line for line in process.stderr if " best " in line)
        process.send_signal(number)
        process.communicate(timeout=120)
    assert process.returncode == 0
    assert runorder.check(problem, runorder.read_plan(plan))


def test_help_loads_neither_the_model_nor_the_compiler():
    script = "import sys, runorder.cli; print({'numba', 'numpy', 'pydantic'} & set(sys.modules))"
    assert subprocess.check_output([sys.executable, "-c", script], text=True) == "set()\n"
    assert "solve" in run("--help").stdout


def test_checking_a_plan_file_does_not_load_the_compiler(tmp_path):
    runorder.write(runorder.solve(runorder.read(IC)), plan := tmp_path / "plan.json")
    command = [sys.executable, "-X", "importtime", *COMMAND[1:], "check", IC, plan]
    result = subprocess.run(command, capture_output=True, text=True)
    assert result.stdout.startswith("The plan is valid.")
    assert "numba" not in result.stderr


def test_the_help_of_batch_says_when_an_export_is_split():
    text = " ".join(run("batch", "--help").stdout.split())
    assert "split by machine if each order has just one, and the machines neither wait for each other" in text


def test_bad_input_is_refused_without_loading_the_compiler(tmp_path):
    (bad := tmp_path / "bad.json").write_text('{"jobs": 1}')
    result = subprocess.run([sys.executable, "-X", "importtime", *COMMAND[1:], "solve", bad], capture_output=True)
    assert (result.returncode, b"pydantic" in result.stderr, b"numba" in result.stderr) == (2, True, False)


def test_the_first_solve_says_that_it_compiles(tmp_path):
    arguments = [*COMMAND, "solve", CASES / "rules" / "setup-needs-job.json", "--time-limit", "1", "--json"]
    environment = os.environ | {"RUNORDER_CACHE_DIR": str(tmp_path)}
    first, second = (subprocess.run(arguments, env=environment, capture_output=True, text=True) for _ in range(2))
    assert ("Compiling" in first.stderr, "Compiling" in second.stderr) == (True, False)
    assert json.loads(first.stdout)["status"] == "optimal"


def test_generate_repeats_for_a_seed_and_takes_settings():
    words = "generate", "operations", "jobs=7", "per_job=2-2", "--seed", "3"
    first, again = run(*words), run_afresh(*words)  # forked commands share their seed for hashing
    assert first.stdout == again.stdout
    assert [len(job["operations"]) for job in json.loads(first.stdout)["jobs"]] == [2] * 7


def test_generate_writes_a_whole_experiment(tmp_path):
    assert run("generate", "cleaning", "--all", "-o", tmp_path / "bed").returncode == 0
    assert len({runorder.read(path) for path in (tmp_path / "bed").iterdir()}) == 80


def test_methods_lists_them_and_compare_runs_those_that_apply():
    assert all(method.name in run("methods").stdout for method in runorder.methods()[::8])
    lines = run("compare", CASES / "published" / "activity-5.json", "--option", "solver=scip").stdout.splitlines()
    rows = {line.split()[0]: line.split()[1:4] for line in lines[1:]}
    assert len(rows) == 7
    assert rows["activity-h1"] == ["feasible", "996", "-"]
    assert rows["auto"] == rows["activity-model2"] == ["optimal", "980.5", "980.5"]


def test_solve_takes_a_published_method_and_exports_its_model(tmp_path):
    assert "\nValid plan. This method gives no bound.\n" in run("solve", IC, "--method", "priority-savings").stdout
    assert run("solve", IC, "--method", "priority-ip", "--export-model", tmp_path / "ic.lp").returncode == 0
    assert "c5_0_1" in (tmp_path / "ic.lp").read_text()
