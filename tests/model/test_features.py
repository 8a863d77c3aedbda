import pytest

from runorder.model.features import Feature
from runorder.model.problem import Problem
from runorder.model.rules import Changeovers, Cleaning, Job, Machine, Operation, Resource, WeightActivity

RECORDS = (Job, Machine, Changeovers, Operation, Cleaning, WeightActivity, Resource, Problem)
# A new field belongs here only if every proof stays true when it ignores the field. Otherwise it needs a feature.
NEUTRAL = {
    *("Job.id", "Job.order", "Job.notes", "Problem.version", "Problem.clock", "Cleaning.name"),  # no part in the timing
    *("Job.family", "Problem.operations"),  # they count only through changeovers, and through a job's operations
    *("Job.weight", "Problem.objective"),  # they count only through metrics
    # These hold records, whose own fields are classified.
    *("Problem.jobs", "Problem.machine", "Problem.changeovers", "Problem.cleaning", "Problem.weight_activity"),
}
PLAIN = [{"id": "a", "duration": 1, "due": 5}, {"id": "b", "duration": 2, "due": 5}]
TOOLS = {"drill": {"setup": 1, "duration": 1}}
CLEANING = {"limit": 5, "duration": 1}


def problem(a=(), b=(), **parts):
    return Problem.from_dict({"jobs": [PLAIN[0] | dict(a), PLAIN[1] | dict(b)], **parts})


EXAMPLES = {
    Feature.MACHINES: problem(machines={"L1": {}}),
    Feature.RELEASES: problem({"release": 1}),
    Feature.DEADLINES: problem({"deadline": 0}),
    Feature.PRIORITIES: problem({"priority": 1}, {"priority": 2}),
    Feature.AFTER: problem({"after": ["b"]}),
    Feature.START_TIME: problem(machine={"start": 1}),
    Feature.START_FAMILY: problem(machine={"family": "a"}, changeovers={"default": 1}),
    Feature.START_TOOL: problem(machine={"tool": "drill"}, operations=TOOLS),
    Feature.FROZEN: problem(frozen=[{"job": "a"}]),
    Feature.DOWNTIME: problem(machine={"downtime": [[1, 2]]}),
    Feature.UNBROKEN: problem({"unbroken": True}, machine={"downtime": [[1, 2]]}),
    Feature.SETUP_NEEDS_JOB: problem({"release": 1}, machine={"setup_needs_job": True}, changeovers={"default": 1}),
    Feature.FAMILY_SETUPS: problem(changeovers={"into": {"a": 1, "b": 2}}),
    Feature.SEQUENCE_DEPENDENT_SETUPS: problem(changeovers={"matrix": {"a": {"b": 1}, "b": {"a": 2}}}),
    Feature.TEARDOWN: problem(changeovers={"final": {"a": 1}}),
    Feature.OPERATIONS: problem({"duration": None, "operations": ["drill"]}, operations=TOOLS),
    Feature.DURATIONS: problem(),
    Feature.ZERO_DURATIONS: problem({"duration": 0}),
    Feature.UNDATED_JOBS: problem({"due": None}),
    Feature.CLEANINGS: problem(cleaning=CLEANING),
    Feature.INITIAL_DIRT: problem(cleaning=CLEANING | {"initial_dirt": 1}),
    Feature.RESETS_SETUP: problem(cleaning=CLEANING | {"resets_setup": True}),
    Feature.WEIGHT_ACTIVITY: problem(weight_activity={"duration": 1, "factor": 0.5}),
    Feature.FORBIDDEN: problem(changeovers={"forbidden": [["a", "b"]]}),
    Feature.CYCLES: problem(cleaning=CLEANING | {"counts": "busy_time"}),
    Feature.WAITS: problem({"after": ["b"]}, {"wait": 1}),
    Feature.RESOURCES: problem({"needs": {"hands": 1}}, resources={"hands": {"kind": "crew", "downtime": [[1, 2]]}}),
    Feature.COSTS: problem(changeover_costs={"default": 1}),
    Feature.HOLDS: problem({"earliness_weight": 1}),
    Feature.SKIPS: problem({"skip_cost": 1}),
}


def test_every_field_belongs_to_a_feature_or_is_neutral():
    fields = {f"{record.__name__}.{name}" for record in RECORDS for name in record.model_fields}
    covered = {field for feature in Feature for field in feature.fields}
    assert fields - covered == NEUTRAL
    assert covered <= fields


@pytest.mark.parametrize("feature", Feature, ids=lambda feature: feature.name)
def test_a_feature_is_found_in_its_example_and_not_in_a_problem_without_it(feature):
    assert feature.is_in(EXAMPLES[feature])
    assert not feature.is_in(Problem(jobs=[]) if feature is Feature.DURATIONS else problem())
