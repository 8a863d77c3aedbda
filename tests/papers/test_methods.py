import _thread
import threading
import time

import pytest
from ortools.linear_solver.python import model_builder

import runorder
from runorder.generators import papers
from runorder.generators.week import week
from runorder.papers import program
from tests.support.mixes import METRICS, RULES, random_mix
from tests.support.published import assert_true_claims, case, solved

NAMES = [method.name for method in runorder.methods()][1:]


@pytest.mark.parametrize("name", NAMES)
def test_a_method_names_the_rules_that_it_cannot_take(name):
    with pytest.raises(runorder.InputError, match=rf"{name} can't take .*deadlines.*downtime.*minimises only"):
        runorder.solve(week(0, 30), method=name)


def test_whatever_a_method_accepts_it_answers_truly(seeds):
    """A paper's problem with one more rule or another objective: the scope must notice whatever matters."""
    cores = [
        ["changeovers", "priority"],
        ["activity", "weight"],
        ["operations"],
        ["changeovers", "release", "due"],
        ["cleaning"],
    ]
    goals = ["makespan", "weighted_completion", "total_completion", "max_lateness", "tadc"]
    used = set()
    for seed in seeds(400):
        goal = goals[seed % 5] if seed % 7 else METRICS[seed % 9]
        data = random_mix(seed, 3, rules=[*cores[seed % 5], RULES[seed % 12]], objective=goal)
        for method in runorder.methods(runorder.Problem.from_dict(data))[1:]:
            assert_true_claims(data, method.name, **({"solver": "cp-sat"} if method.options else {}))
            used.add(method.source)
    assert len(used) == 5


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ({"method": "activity-hb"}, 'Did you mean "activity-h'),
        ({"method": "activity-ha", "options": {"solver": "scip"}}, 'activity-ha has no option "solver"'),
        ({"method": "activity-model2", "options": {"solver": "cplex"}}, 'solver can\'t be "cplex"'),
        ({"options": {"solver": "scip"}}, '"auto" has none'),
        ({"method": "activity-ha", "work_limit": 1}, "Give a time limit"),
        ({"method": "activity-dp", "memory_limit": 0}, "activity-dp needs"),
        ({"method": "cleaning-bip"}, "needs cleanings"),
    ],
)
def test_a_bad_request_is_explained(arguments, message):
    with pytest.raises(runorder.InputError, match=message):
        runorder.solve(case("activity-5"), **arguments)


def test_a_model_too_large_to_build_is_refused():
    with pytest.raises(runorder.InputError, match="operations-milp would need a model of about"):
        runorder.solve(papers.operations(0, jobs=200), method="operations-milp")


def test_numbers_too_fine_for_a_floating_point_solver_give_no_proof():
    jobs = [job.replace(duration=job.duration + 0.000001) for job in case("activity-5").jobs]
    plan = solved(case("activity-5").replace(jobs=jobs), "activity-model2", solver="cp-sat")
    assert (plan.status, plan.bound) == ("feasible", None)
    assert "tolerances" in plan.reason


def test_a_time_limit_leaves_a_true_bound():
    problem = papers.activity(0, jobs=60, factor=0.9)
    plan = runorder.solve(problem, method="activity-model2", time_limit=1)
    assert plan.status != "optimal"
    assert (plan.bound or 0) <= runorder.solve(problem).objective


def test_a_stop_ends_cp_sat():
    stop = threading.Event()
    stop.set()
    options = {"solver": "cp-sat"}
    plan = runorder.solve(papers.activity(0), method="activity-model1", options=options, time_limit=None, stop=stop)
    assert plan.status != "optimal"


def test_ctrl_c_keeps_the_plan_of_cp_sat(monkeypatch):
    solve = program.mathopt.solve

    def interrupted(*arguments, interrupter, **options):
        result = solve(*arguments, **options)
        _thread.interrupt_main()
        while not interrupter.interrupted:
            time.sleep(0.01)
        return result

    monkeypatch.setattr(program.mathopt, "solve", interrupted)
    plan = runorder.solve(case("activity-5"), method="activity-model2", options={"solver": "cp-sat"})
    assert plan.objective == 980.5


@pytest.mark.parametrize("extension", ["mps", "lp"])
def test_an_exported_model_has_the_same_optimum(tmp_path, extension):
    path = tmp_path / f"model.{extension}"
    runorder.export_model(case("activity-5"), path, method="activity-model2")
    assert "objective is 0 + 1/2 times this one" in path.read_text().splitlines()[0]
    if extension == "lp":
        assert all(word in path.read_text() for word in ("Minimize", "Subject to", "c12_4", "Generals"))
        return
    model, solver = model_builder.Model(), model_builder.Solver("scip")
    assert model.import_from_mps_file(str(path))
    solver.solve(model)
    assert solver.objective_value / 2 == pytest.approx(980.5)


@pytest.mark.parametrize("extension", ["mps", "lp"])
def test_an_exported_model_keeps_every_digit(tmp_path, extension):
    problem = runorder.Problem(jobs=[{"id": "A", "duration": 1234567}, {"id": "B", "duration": 7654321}])
    runorder.export_model(problem, path := tmp_path / f"model.{extension}", method="priority-ip")
    assert " 7654321" in path.read_text()


def test_an_exported_model_says_when_it_may_miss_the_optimum(tmp_path):
    jobs = [{"id": "A", "duration": 1, "priority": 1}, {"id": "B", "duration": 1, "priority": 2}]
    problem = runorder.Problem(jobs=jobs, objective="total_setup", changeovers={"default": 0, "initial": {"B": 30}})
    flaw = runorder.export_model(problem, path := tmp_path / "model.lp", method="priority-ip")
    assert flaw in path.read_text().splitlines()[1]


def test_only_a_program_can_be_exported(tmp_path):
    with pytest.raises(runorder.InputError, match="no integer program"):
        runorder.export_model(case("activity-5"), tmp_path / "m.lp", method="activity-ha")
