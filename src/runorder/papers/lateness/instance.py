"""The lateness problem in whole numbers."""

from collections.abc import Iterable
from typing import NamedTuple

import numpy as np

from runorder.model.features import setups_into
from runorder.model.machines import plant_of
from runorder.model.problem import Problem
from runorder.model.rules import family_of
from runorder.papers.unit import Unit, require_64_bits
from runorder.timing.timeline import Entry


class Task(NamedTuple):
    """A real job or a setup job."""

    release: int
    length: int
    due: int


class Instance:
    """Jobs are numbered by release. `members` lists each family's, and `table` is what the kernels read."""

    def __init__(self, problem: Problem) -> None:
        self.jobs = sorted(problem.jobs, key=lambda job: max(0, job.release))
        into = setups_into(problem, *plant_of(problem))
        assert into is not None
        rows = [(max(0, job.release), job.duration or 0, job.due or 0) for job in self.jobs]
        time = Unit([*into.values(), *(number for row in rows for number in row)])
        self.unit = time.size
        self.tasks = [Task(*map(time, row)) for row in rows]
        self.setups = [time(setup) for setup in into.values()]
        numbers = {name: number for number, name in enumerate(into)}
        self.families = [numbers[family_of(job)] for job in self.jobs]
        self.members: list[list[int]] = [[] for _ in into]
        for job, family in enumerate(self.families):
            self.members[family].append(job)
        require_64_bits(4 * (sum(sum(map(abs, task)) for task in self.tasks) + len(rows) * max(self.setups)))
        self.table = np.array(
            [(*task, family, self.setups[family]) for task, family in zip(self.tasks, self.families, strict=True)],
            [(name, np.int64) for name in ("release", "length", "due", "family", "setup")],
        )

    def sequence(self, order: Iterable[int]) -> list[Entry]:
        return [Entry("job", self.jobs[job]) for job in order]
