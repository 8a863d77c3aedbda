"""Completes a given order of jobs on each machine to sequences, by choosing their stops and operation orders."""

from collections.abc import Mapping, Sequence

from runorder.model.numbers import from_micros
from runorder.model.problem import Problem
from runorder.model.rules import Job
from runorder.solver.fixed_order.arrange import THOROUGH, arrange
from runorder.timing.plant import Sequences, projection
from runorder.timing.refereed import referee_plant
from runorder.timing.timeline import Entry

_PASSES = 3  # with `after`, the stops on one machine change when jobs are ready on another


def arrange_plant(problem: Problem, orders: Mapping[str, Sequence[Job]], effort: int = THOROUGH) -> Sequences:
    """Sequences of the given jobs in exactly these orders, even if that breaks rules. No job may be given twice.

    Each machine is arranged alone, with the ends of its jobs' predecessors as releases.
    """
    passes = []
    ends: dict[str, float] = {}
    for _ in range(_PASSES if any(job.after for job in problem.jobs) else 1):
        sequences = {
            name: _arrange_one(problem, name, order, ends, effort // len(orders))
            for name, order in orders.items()
            if order
        }
        passes.append(found := referee_plant(problem, sequences))
        timed = (one for timeline in found.timelines.values() for one in timeline.timed)
        ends = {entry.job.id: from_micros(end) for entry, _, end in timed if entry.kind == "job" and entry.job}
    return min(passes, key=lambda one: (len(one.violations), one.values)).sequences


def _arrange_one(
    problem: Problem, machine: str, order: Sequence[Job], ends: Mapping[str, float], effort: int
) -> list[Entry]:
    def alone(job: Job) -> Job:
        ready = max([job.release, *(ends.get(name, 0) for name in job.after)])
        return job.model_copy(update={"after": (), "release": ready}) if job.after else job

    own = projection(problem, machine, [alone(job) for job in order])
    frozen = [step.job for step in own.frozen if step.job]
    if frozen != [job.id for job in order[: len(frozen)]]:
        own = own.model_copy(update={"frozen": ()})
    originals = iter(order)
    return [entry._replace(job=next(originals)) if entry.job else entry for entry in arrange(own, own.jobs, effort)]
