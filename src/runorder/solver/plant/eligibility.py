"""Which machines can take which jobs."""

from typing import TypeAlias

import numpy as np
from numpy.typing import NDArray

from runorder.model.numbers import micros
from runorder.model.problem import Problem, each_machine
from runorder.model.rules import allowed_machines
from runorder.solver.presolve.arrays import micros_array

Eligibility: TypeAlias = NDArray[np.bool_]  # by machine and job


def eligibility(problem: Problem) -> Eligibility:
    """A job needs a machine that it names and whose dirt limit it fits. A frozen job has only its own."""
    machine_number = {name: number for number, name in enumerate(problem.machines or ())}
    eligible = np.ones((len(machine_number), len(problem.jobs)), bool)
    for column, job in zip(eligible.T, problem.jobs, strict=True):
        if (names := allowed_machines(job)) is not None:
            column[:] = False
            column[[machine_number[name] for name in names]] = True
    dirt = micros_array([job.dirt for job in problem.jobs])
    job_number = {job.id: number for number, job in enumerate(problem.jobs)}
    for number, (_, rules) in enumerate(each_machine(problem)):
        if rules.cleaning:
            eligible[number] &= np.asarray(dirt <= micros(rules.cleaning.limit), bool)
        frozen = [job_number[step.job] for step in rules.frozen if step.job]
        eligible[:number, frozen] = eligible[number + 1 :, frozen] = False
    return eligible
