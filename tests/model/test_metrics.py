"""The table of metrics against the referee and the engine."""

import random
from fractions import Fraction

import pytest

from runorder import Problem
from runorder.engine import costs
from runorder.model.metrics import METRIC, METRICS, Extent
from runorder.model.numbers import MICRO, exact, micros
from runorder.timing.metrics import metrics_of
from runorder.timing.timeline import Entry, Timeline
from tests.support import mixes
from tests.support.extended_mixes import NEW_METRICS

COLUMNS = {
    "makespan": costs.MAKESPAN,
    "total_setup": costs.SETUP,
    "total_completion": costs.COMPLETION,
    "weighted_completion": costs.W_COMPLETION,
    "max_lateness": costs.LATENESS,
    "total_tardiness": costs.TARDINESS,
    "weighted_tardiness": costs.W_TARDINESS,
    "late_jobs": costs.LATE_JOBS,
    "tadc": costs.TADC,
    "total_earliness": costs.EARLINESS,
    "weighted_earliness": costs.W_EARLINESS,
    "setup_cost": costs.SETUP_COST,
    "skip_cost": costs.SKIP_COST,
}


@pytest.fixture
def problems(seeds):
    found = [mixes.random_mix(seed, 1 + seed % 7) for seed in seeds(80)]
    return [data | {"jobs": [job | {"earliness_weight": 2} for job in data["jobs"]]} for data in found]


def random_timeline(data, seed):
    """One seed gives the same order and stops on variants of a problem. It may break rules that affect no time."""
    problem, rng, entries = Problem.from_dict(data), random.Random(seed), []
    for job in rng.sample(problem.jobs, len(problem.jobs)):
        entries += [Entry(kind) for kind in ("weight_activity", "cleaning") if rng.random() < 0.2]
        entries.append(Entry("job", job, job.operations or ()))
    return Timeline(problem, [entry for entry in entries if entry.job or getattr(problem, entry.kind)])


def measured(timeline):
    return metrics_of(timeline.problem, [timeline])


def moved(problems, change):
    """The metrics that a change to the problem ever raises, and those that it ever lowers."""
    raised, lowered = set(), set()
    for seed, data in enumerate(problems):
        old, new = (measured(random_timeline(one, seed)) for one in (data, change(data)))
        raised |= {name for name in METRICS if new[name] > old[name]}
        lowered |= {name for name in METRICS if new[name] < old[name]}
    return raised, lowered


def test_the_table_is_in_the_order_of_the_engine_and_of_the_referee():
    assert {name: column for column, name in enumerate(METRICS)} == COLUMNS
    assert len(METRICS) == costs.OVERRUN_PRICE
    assert list(measured(random_timeline(mixes.random_mix(0, 2), 0))) == list(METRICS)
    assert list(METRICS) == mixes.METRICS + NEW_METRICS


def test_no_plan_passes_the_size_that_its_own_extent_gives(problems):
    for seed, data in enumerate(problems):
        timeline = random_timeline(data, seed)
        values, jobs = measured(timeline), timeline.problem.jobs
        runs = [(entry.job, end) for entry, _, end in timeline.timed if entry.kind == "job"]
        tardiness = max([0, *(Fraction(end - micros(job.due), MICRO) for job, end in runs if job.due is not None)])
        earliness = max([0, *(exact(job.due) for job in jobs if job.due is not None)])
        weight = sum(exact(job.weight) for job in jobs)
        extent = Extent(
            len(jobs), weight, values["makespan"], values["total_setup"], tardiness, earliness, 2 * len(jobs)
        )
        assert [name for name in METRICS if values[name] > METRIC[name].size(extent)] == [], data


def test_only_an_irregular_metric_gains_when_a_job_is_held_back(problems):
    def held_back(data):
        first, *others = data["jobs"]
        return data | {"jobs": [first | {"release": round(first.get("release", 0) + 7, 6)}, *others]}

    assert moved(problems, held_back)[1] == {name for name in METRICS if not METRIC[name].is_regular}


def test_the_table_says_which_metrics_grow_when_all_jobs_are_delayed_alike(problems):
    def later(time):
        return round(time + 7, 6)

    def delayed(data):
        machine, jobs = data["machine"], [job | {"release": later(job.get("release", 0))} for job in data["jobs"]]
        downtime = [list(map(later, period)) for period in machine.get("downtime", [])]
        start = later(machine.get("start", 0))
        return data | {"jobs": jobs, "machine": machine | {"start": start, "downtime": downtime}}

    raised, lowered = moved(problems, delayed)
    assert raised == {name for name in METRICS if METRIC[name].grows_with_delay}
    assert lowered == {"total_earliness", "weighted_earliness"}


@pytest.mark.parametrize(("field", "value", "flag"), [("weight", 9, "is_weighted"), ("due", -9, "needs_due_dates")])
def test_the_table_says_which_metrics_read_a_field(field, value, flag, problems):
    raised, lowered = moved(problems, lambda data: data | {"jobs": [job | {field: value} for job in data["jobs"]]})
    assert raised | lowered == {name for name in METRICS if getattr(METRIC[name], flag)}
