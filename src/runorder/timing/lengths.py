"""How long a job's own step takes, and what it adds to a cleaning cycle's count."""

from collections.abc import Sequence

from runorder.model.numbers import MICRO, micros
from runorder.model.problem import Problem
from runorder.model.rules import Cleaning, Job, duration_on


def run_time(problem: Problem, job: Job, machine: str, order: Sequence[str] = ()) -> float:
    """The length of a job's own step, with its operations in this order if they are those."""
    operations = [
        problem.operations[name]
        for name in (order if sorted(order) == sorted(job.operations or ()) else job.operations or ())
    ]
    length = duration_on(job, machine)
    return round(length + sum(one.duration for one in operations) + sum(one.setup for one in operations[1:]), 6)


def least_run_time(problem: Problem, job: Job, machine: str) -> int:
    """The same in millionths, in the order that begins with the operation whose tool setup is the longest."""
    operations = [problem.operations[name] for name in job.operations or ()]
    work = micros(duration_on(job, machine))
    work += sum(micros(one.setup) + micros(one.duration) for one in operations)
    return work - max((micros(one.setup) for one in operations), default=0)


def count_added(cycle: Cleaning, job: Job, time: int) -> int:
    """What a job adds to a cycle's count, in millionths. `time` is what it adds if the cycle counts time."""
    return micros(job.dirt) if cycle.counts == "dirt" else MICRO if cycle.counts == "jobs" else time
