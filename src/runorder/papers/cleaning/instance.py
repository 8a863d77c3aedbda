"""The cleaning problem, scaled to integers."""

from collections.abc import Collection, Sequence

from runorder.model.machines import dirt_amounts, plant_of
from runorder.model.problem import Problem
from runorder.papers.unit import Unit
from runorder.timing.timeline import Entry


class Instance:
    def __init__(self, problem: Problem) -> None:
        (rules,), self.jobs = plant_of(problem), problem.jobs
        (cleaning,), amounts = rules.cleanings, dirt_amounts(problem)
        time = Unit([cleaning.duration, *(job.duration or 0 for job in self.jobs)])
        dirt = Unit([cleaning.limit, *amounts])
        self.lengths = [time(job.duration or 0) for job in self.jobs]
        self.dirts = list(map(dirt, amounts))
        self.stop, self.limit, self.unit = time(cleaning.duration), dirt(cleaning.limit), time.size

    def weight(self, position: int) -> int:
        """Return the positional weight in TADC: the number of job pairs whose completion times this position separates.

        Positions count from 0. The weight applies to the job there and to a cleaning just before it.
        """
        return position * (len(self.jobs) - position)

    def sequence(self, order: Sequence[int], cleaned: Collection[int]) -> list[Entry]:
        """`cleaned` holds the positions that have a cleaning before them."""
        entries = []
        for position, job in enumerate(order):
            entries += [Entry("cleaning")] * (position in cleaned) + [Entry("job", self.jobs[job])]
        return entries
