"""The cleaning problem, scaled to integers."""

from collections.abc import Collection, Sequence

from runorder.model.machines import plant_of, with_counts_as_dirt
from runorder.model.problem import Problem
from runorder.papers.unit import Unit
from runorder.timing.timeline import Entry


class Instance:
    def __init__(self, problem: Problem) -> None:
        problem = with_counts_as_dirt(problem)
        (rules,), self.jobs = plant_of(problem), problem.jobs
        (cleaning,) = rules.cleanings
        time = Unit([cleaning.duration, *(job.duration or 0 for job in self.jobs)])
        dirt = Unit([cleaning.limit, *(job.dirt for job in self.jobs)])
        self.lengths = [time(job.duration or 0) for job in self.jobs]
        self.dirts = [dirt(job.dirt) for job in self.jobs]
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
