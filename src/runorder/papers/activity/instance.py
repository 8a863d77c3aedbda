"""The weight-modifying activity problem, scaled to integers."""

import math
from collections.abc import Sequence
from fractions import Fraction

from runorder.model.numbers import exact
from runorder.model.problem import Problem
from runorder.papers.unit import Unit
from runorder.timing.timeline import Entry


class Instance:
    """Integer data. Weights are multiplied by `heavy` before the activity and by `light` after it.

    The ratio `light / heavy` is the activity's factor. With `presort`, the jobs are in WSPT order.
    """

    def __init__(self, problem: Problem, presort: bool = True) -> None:
        activity = problem.weight_activity
        assert activity is not None
        self.jobs = list(problem.jobs)
        if presort:
            self.jobs.sort(key=lambda job: exact(job.duration or 0) / exact(job.weight) if job.weight else math.inf)
        time = Unit([activity.duration, *(job.duration or 0 for job in self.jobs)])
        weight = Unit(job.weight for job in self.jobs)
        self.lengths = [time(job.duration or 0) for job in self.jobs]
        self.weights = [weight(job.weight) for job in self.jobs]
        self.stop = time(activity.duration)
        self.light, self.heavy = exact(activity.factor).as_integer_ratio()
        self.horizon = sum(self.lengths) + self.stop
        self.unit: Fraction = time.size * weight.size / self.heavy

    def cost(self, order: Sequence[int], place: int) -> int:
        """The total weighted completion time with the activity after `place` jobs."""
        now, total, times = 0, 0, self.heavy
        for position, job in enumerate(order):
            if position == place:
                now, times = now + self.stop, self.light
            now += self.lengths[job]
            total += times * self.weights[job] * now
        return total

    def sequence(self, order: Sequence[int], place: int) -> list[Entry]:
        """Return the sequence with the activity after `place` jobs. It is left out if no job would follow it."""
        entries = [Entry("job", self.jobs[job]) for job in order]
        if place < len(order):
            entries.insert(place, Entry("weight_activity"))
        return entries

    def split(self, is_before: Sequence[bool]) -> list[Entry]:
        """Return the sequence for a partition of the jobs around the activity, with each side in index order."""
        return self.sequence(sorted(range(len(is_before)), key=lambda job: not is_before[job]), sum(is_before))
