import sys
from itertools import chain, repeat

import pytest

import runorder
from runorder.generators import papers
from runorder.solver.exact.circuits import method as circuits
from runorder.solver.exact.circuits.cp_sat import CircuitModel
from tests.support.exact import (
    assert_all_proven,
)
from tests.support.mixes import (
    SETUP_GOALS,
    closed_under_shortcuts,
    random_mix,
)


@pytest.mark.parametrize(
    "rules",
    [
        ["changeovers", "start"],
        ["changeovers", "priority"],
        ["changeovers", "after", "priority"],
        ["changeovers", "release", "deadline", "start"],
        ["changeovers", "downtime"],
        ["operations"],
    ],
    ids="+".join,
)
def test_setup_time_alone(rules, seeds):
    problems = [random_mix(seed, 6, rules, SETUP_GOALS[seed % 4]) for seed in seeds(25)]
    for job in (job for data in problems for job in data["jobs"]):
        job.pop("unbroken", None)
    assert_all_proven(circuits.METHOD, problems, least_accepted=0.4)


def test_a_run_of_cp_sat_that_is_cut_short_proves_nothing(seeds, monkeypatch):
    solve, cut_short = CircuitModel.solve, set()

    def watched(program, *arguments):
        outcome = solve(program, *arguments)
        if not outcome.is_final:
            cut_short.add("families" if program._graph.demands else "jobs")
        return outcome

    monkeypatch.setattr(CircuitModel, "solve", watched)
    monkeypatch.setattr(circuits._CircuitSolver, "_efforts", lambda _: chain([0.0], repeat(10.0)))
    problems = [closed_under_shortcuts(random_mix(s, 6, ["after"] * (s % 2), "total_setup"), s) for s in seeds(12)]
    assert_all_proven(circuits.METHOD, problems)
    assert cut_short == {"families", "jobs"}


def test_a_solve_goes_on_without_cp_sat_if_that_cannot_be_loaded(monkeypatch, caplog):
    monkeypatch.setitem(sys.modules, CircuitModel.__module__, None)
    problem = papers.operations(0, jobs=60, tools=50).replace(objective="makespan")
    plan = runorder.solve(problem, time_limit=None, work_limit=0.6, workers=1)
    assert (bool(runorder.check(problem, plan)), "OR-Tools could not be loaded" in caplog.text) == (True, True)
