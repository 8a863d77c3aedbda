"""A feature or a metric that is added later must be refused everywhere, until a declaration names it."""

import importlib
import pkgutil
from dataclasses import replace
from types import SimpleNamespace

import pytest

import runorder.solver
from runorder import Problem
from runorder.generators import papers
from runorder.generators.shop import shop
from runorder.generators.week import week
from runorder.model.errors import InternalError
from runorder.model.features import Feature
from runorder.papers import scope
from runorder.papers.registry import PAPER_METHODS
from runorder.solver.conflicts.explanation import explain
from runorder.solver.conflicts.proofs import bound_at_root, overloaded_jobs
from runorder.solver.presolve import features, support
from runorder.solver.presolve.dominance import identical_pairs
from runorder.solver.presolve.merging import find_batches
from runorder.solver.presolve.support import Support
from runorder.solver.registry import METHODS, methods_for
from runorder.solver.state import SearchState
from tests.support.mixes import random_mix
from tests.support.plant_mixes import random_plant
from tests.support.states import plant_state

FEATURE_GROUPS = {
    "BASIC": "START_TIME FROZEN DURATIONS ZERO_DURATIONS UNDATED_JOBS",
    "WINDOWS": "RELEASES DEADLINES SETUP_NEEDS_JOB",
    "PRECEDENCES": "PRIORITIES AFTER",
    "CALENDAR": "DOWNTIME UNBROKEN",
    "CHANGEOVERS": "FAMILY_SETUPS SEQUENCE_DEPENDENT_SETUPS START_FAMILY TEARDOWN",
    "TOOLS": "OPERATIONS START_TOOL",
    "CLEANING": "CLEANINGS INITIAL_DIRT RESETS_SETUP",
}
METRIC_GROUPS = {
    "SETUP_METRICS": "makespan total_setup",
    "COMPLETION_METRICS": "total_completion weighted_completion",
    "TARDINESS_METRICS": "total_tardiness weighted_tardiness",
}
EARLY = {"weighted_earliness": 1, "weighted_tardiness": 1}
TWINS = [{"id": name, "duration": 2, "family": "F"} for name in "ab"]


class NewFeature:
    words = "a new rule"

    def is_in(self, problem):
        return True


NEW = NewFeature()


def declarations():
    found = {method.name: method.support for method in METHODS}
    for module in pkgutil.walk_packages(runorder.solver.__path__, "runorder.solver."):
        members = vars(importlib.import_module(module.name))
        found |= {f"{module.name}.{name}": one for name, one in members.items() if isinstance(one, Support)}
    return found


class MoreFeatures(list):
    def __getattr__(self, name):
        return Feature[name]


def add_feature(monkeypatch):
    """From now on every problem has a feature that no declaration names."""
    for module in (support, scope, features):
        monkeypatch.setattr(module, "Feature", MoreFeatures([*Feature, NEW]))


@pytest.fixture(params=["feature", "metric"])
def with_unknown(request):
    """Makes a new state for the same problem, with something that no declaration names."""

    def more(old):
        if request.param == "feature":
            return replace(old, features=old.features | {NEW})
        return replace(old, metrics=[old.metrics[0] | {"new"}, *old.metrics[1:]])

    def change(state):
        machine = state.encoded.machine
        return SearchState(replace(more(state.encoded), machine=machine and more(machine)), state.budget)

    return change


def test_the_groups_are_closed():
    """Never add a member here. Every declaration that uses the group would claim it unchecked."""
    pinned = FEATURE_GROUPS | METRIC_GROUPS
    pinned["CORE"] = " ".join([*FEATURE_GROUPS.values(), "WEIGHT_ACTIVITY"])
    pinned["CORE_METRICS"] = " ".join([*METRIC_GROUPS.values(), "max_lateness late_jobs tadc"])
    pinned["EXTENSIONS"] = "FORBIDDEN CYCLES COSTS HOLDS SKIPS"
    pinned["EXTENSION_METRICS"] = "total_earliness weighted_earliness setup_cost skip_cost"
    groups = {name: group for name, group in vars(support).items() if isinstance(group, frozenset)}
    assert {name: {getattr(one, "name", one) for one in group} for name, group in groups.items()} == {
        name: set(members.split()) for name, members in pinned.items()
    }


def test_every_declaration_refuses_an_unknown_feature_and_an_unknown_metric(monkeypatch):
    found = declarations()
    assert len(found) > 25
    for name, one in found.items():
        known, metrics = frozenset(one.features), frozenset(one.metrics)
        assert one.covers(SimpleNamespace(features=known, metrics=[metrics])), name
        assert not one.covers(SimpleNamespace(features=known | {NEW}, metrics=[metrics])), name
        assert not one.covers(SimpleNamespace(features=known, metrics=[metrics | {"new"}])), name
        assert one.covers(SimpleNamespace(features=known, metrics=[metrics, {"new"}])) == one.first_level_only, name
        problem = Problem(jobs=TWINS, objective=min(metrics))
        assert one.covers_as_written(problem), name
        assert not one.covers_as_written(problem.model_copy(update={"objective": "new"})), name
        with monkeypatch.context() as patch:
            add_feature(patch)
            assert not one.covers_as_written(problem), name


@pytest.mark.parametrize("name", PAPER_METHODS)
def test_a_published_method_refuses_an_unknown_feature_and_an_unknown_metric(name, monkeypatch):
    objection = PAPER_METHODS[name].scope.objection
    beds = (papers.activity, papers.cleaning, papers.lateness, papers.operations, papers.priorities)
    problems = (bed(0).replace(objective=PAPER_METHODS[name].scope.objectives[0]) for bed in beds)
    problem = next(problem for problem in problems if objection(problem) is None)
    assert objection(problem.model_copy(update={"objective": "new"})).startswith("minimises only")
    add_feature(monkeypatch)
    assert objection(problem) == "can't take a new rule"


def test_presolve_keeps_a_feature_that_it_has_no_test_for(monkeypatch):
    encoded = plant_state({"jobs": TWINS}).encoded
    add_feature(monkeypatch)
    assert features.binding_features(encoded.problem, encoded.machine.data) == encoded.features | {NEW}


@pytest.mark.parametrize("frozen", [[], [{"job": "a"}]], ids=["plain", "frozen"])
def test_a_solve_stops_where_a_step_that_it_needs_lacks_a_feature(frozen, monkeypatch):
    add_feature(monkeypatch)
    with pytest.raises(InternalError, match="does not support"):
        runorder.solve(Problem(jobs=TWINS, frozen=frozen))


def test_no_method_accepts_the_unknown(with_unknown):
    accepting = set()
    for problem in (
        papers.activity(0),
        papers.lateness(0),
        papers.priorities(0),
        week(0, 20),
        random_mix(0, 40, ["due", "weight"], "weighted_tardiness"),
        random_mix(0, 40, ["deadline"], "total_completion"),
        random_mix(0, 60, ["deadline"], "total_completion"),
        random_mix(0, 60, ["due"], ["late_jobs", "total_completion"]),
        week(0, 60, 2),
        random_plant(0, 40, 2, ["deadline"], "total_completion"),
        random_plant(0, 8, 2, ["changeovers"], "makespan"),
        shop(0, 4),
        {
            "machines": {"A": {}, "B": {}},
            "jobs": [{"id": "a", "duration": 1}, {"id": "b", "duration": 2, "after": ["a"]}],
        },
        {"jobs": [{"id": name, "duration": 2, "due": 9, "earliness_weight": 1} for name in "abcd"], "objective": EARLY},
    ):
        state = plant_state(problem)
        accepting |= {method.name for method in methods_for(state.encoded)}
        assert methods_for(with_unknown(state).encoded) == []
    assert accepting == {method.name for method in METHODS}


def test_the_unknown_keeps_jobs_apart(with_unknown):
    known = plant_state({"jobs": TWINS})
    assert find_batches(known.encoded) is not None
    assert list(identical_pairs(known.encoded.machine)) == [(0, 1)]
    assert find_batches(with_unknown(known).encoded) is None
    assert list(identical_pairs(with_unknown(known).encoded.machine)) == []


def test_the_unknown_gets_no_root_bound(with_unknown):
    known = plant_state({"jobs": TWINS})
    unknown = with_unknown(known)
    bound_at_root(known)
    bound_at_root(unknown)
    assert (known.lower_bound[0] > 0, unknown.lower_bound) == (True, (0,))


def test_the_unknown_gets_no_overload_and_no_explanation_by_relaxation(with_unknown):
    known = plant_state({"jobs": [job | {"deadline": 3} for job in TWINS]})
    assert sorted(overloaded_jobs(known)) == [0, 1]
    assert overloaded_jobs(with_unknown(known)) == []
    assert explain(with_unknown(known), known.budget) == "No sequence of the jobs keeps every rule."
