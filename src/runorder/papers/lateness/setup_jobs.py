"""Setup jobs (section 2), which strengthen the lower bound. They are valid for schedules better than `upper`.

A setup job lies in a *gap* of a family: after its first k jobs by release, and before those from the b-th on.
The paper's consistency condition then says that a family's gaps in use don't overlap.
"""

from collections.abc import Callable, Iterator, Sequence
from itertools import combinations
from typing import NamedTuple

from runorder.papers.lateness.horn import preemptive_bound
from runorder.papers.lateness.instance import Instance, Task


class Gap(NamedTuple):
    """The part of a family between `members[:before]`, the paper's set A, and `members[after:]`, its set B."""

    family: int
    before: int
    after: int


class SetupJob(NamedTuple):
    """A separating setup job has one gap, an unrelated one has two and lies in either, and an initial one has none."""

    task: Task
    family: int | None
    gaps: tuple[Gap, ...]
    theorem: int


class Derivation:
    """The setup jobs found so far, and the bound that they give."""

    def __init__(self, instance: Instance, upper: int) -> None:
        self._instance, self._upper = instance, upper
        # A job can't start before its family's first setup has ended.
        self.tasks = [
            task._replace(release=max(task.release, instance.setups[family]))
            for task, family in zip(instance.tasks, instance.families, strict=True)
        ]
        self._members = [[self.tasks[job] for job in jobs] for jobs in instance.members]
        self.setup_jobs = [
            SetupJob(self._separator(family, [], members, members), family, (), 1)
            for family, members in enumerate(self._members)
            if instance.setups[family]
        ]
        self.lower = self._bound()

    def derive(self, is_over: Callable[[], bool]) -> None:
        """Derive as many setup jobs as possible, highest rank first. Each can raise the bound, and so admit others."""
        for find in (self._separating, self._unrelated, self._separating):
            count = -1
            while count < len(self.setup_jobs) and self.lower < self._upper:
                count = len(self.setup_jobs)
                for found in find(is_over):
                    self.setup_jobs.append(found)
                self.lower = self._bound()

    def _bound(self) -> int:
        return preemptive_bound([*self.tasks, *(setup.task for setup in self.setup_jobs)])

    def _separator(self, family: int, before: Sequence[Task], rest: Sequence[Task], after: Sequence[Task]) -> Task:
        """Return the setup job of Theorem 1, with its release date moved past the jobs that must precede it."""
        setup = self._instance.setups[family]
        release = max([min(job.release for job in rest) - setup, *(job.release + job.length for job in before)])
        return Task(release, setup, min(job.due - job.length for job in after))

    def _task_in(self, gap: Gap) -> Task:
        members = self._members[gap.family]
        return self._separator(gap.family, members[: gap.before], members[gap.before :], members[gap.after :])

    def _latest_end(self, task: Task) -> int:
        return task.due + self._upper - 1

    def _idle_period(self, gap: Gap) -> tuple[int, int]:
        members = self._members[gap.family]
        return max(map(self._latest_end, members[: gap.before])), members[gap.after].release

    def _is_free(self, gap: Gap) -> bool:
        return not any(
            other.family == gap.family and gap.before <= other.after and other.before <= gap.after
            for setup in self.setup_jobs
            for other in setup.gaps
        )

    def _free_gaps(self, is_over: Callable[[], bool]) -> Iterator[Gap]:
        """Yield the unused gaps that contain an idle period, narrowest first."""
        for width in range(max(map(len, self._members))):
            for family, members in enumerate(self._members):
                for before in range(1, len(members) - width) if self._instance.setups[family] else ():
                    if is_over():
                        return
                    gap = Gap(family, before, before + width)
                    opens, closes = self._idle_period(gap)
                    if opens < closes and self._is_free(gap):
                        yield gap

    def _separating(self, is_over: Callable[[], bool]) -> Iterator[SetupJob]:
        for gap in self._free_gaps(is_over):
            opens, closes = self._idle_period(gap)
            setup = self._instance.setups[gap.family]
            if opens + setup > closes:
                continue
            if self._fits_safely(gap, opens, closes):
                yield SetupJob(self._task_in(gap), gap.family, (gap,), 2 if gap.before == gap.after else 3)
            elif opens + setup < closes and self._one_batch_bound(gap) >= self._upper:
                yield SetupJob(self._task_in(gap), gap.family, (gap,), 4)

    def _fits_safely(self, gap: Gap, opens: int, closes: int) -> bool:
        """Test Theorems 2 and 3: whether the gap's jobs, in release order, and one setup fit in its idle period."""
        between = self._members[gap.family][gap.before : gap.after]
        for place in range(len(between) + 1):
            now, setup = opens, self._instance.setups[gap.family]
            for number, job in enumerate(between):
                now = max(now + setup * (number == place), job.release) + job.length
                if now > job.due + self.lower:
                    break
            else:
                if now + setup * (place == len(between)) <= closes:
                    return True
        return False

    def _one_batch_bound(self, gap: Gap) -> int:
        """Return the lower bound of section 3.2, for the case that one batch spans the gap."""
        members = self._members[gap.family]
        opens = max(self._latest_end(job) - job.length for job in members[: gap.before])
        closes = min(job.release + job.length for job in members[gap.after :])
        # Theorem 3 moves jobs. Without its setups, what is shown here holds for every schedule, as the search needs.
        setups = [setup for setup in self.setup_jobs if setup.theorem != 3]
        owned = [*zip(self.tasks, self._instance.families, strict=True), *((job.task, job.family) for job in setups)]
        tasks = [
            task
            for task, family in owned
            if family != gap.family or self._latest_end(task) < opens or task.release > closes
        ]
        for family in range(len(self._members)):
            if family != gap.family and (split := self._split_by(family, opens, closes, setups)):
                tasks.append(split)
        return preemptive_bound(tasks, Task(opens, closes - opens, 0))

    def _split_by(self, family: int, opens: int, closes: int, setups: Sequence[SetupJob]) -> Task | None:
        """Return the setup job that another family needs after a period in which it can't run, unless it is known."""
        members = self._members[family]
        # A job can't follow the period if it would end too late, hence t2 + p; the paper also prints t2 - p.
        early = [place for place, job in enumerate(members) if self._latest_end(job) < closes + job.length]
        late = [place for place, job in enumerate(members) if job.release > opens - job.length]
        if not (early and late and self._instance.setups[family]) or len(early) == len(members):
            return None
        gaps = (gap for setup in setups for gap in setup.gaps if gap.family == family)
        if any(gap.after > early[-1] and gap.before <= late[0] for gap in gaps):
            return None
        rest = [job for place, job in enumerate(members) if place not in early]
        return self._separator(family, [members[place] for place in early], rest, [members[place] for place in late])

    def _unrelated(self, is_over: Callable[[], bool]) -> Iterator[SetupJob]:
        """Yield the unrelated setup jobs of Theorem 5.

        They take Theorem 1's release date, since the printed one overlooks that a job within the gap may follow the
        setup.
        """
        narrowest: dict[tuple[int, int], Gap] = {}
        for gap in self._free_gaps(is_over):
            narrowest.setdefault((gap.family, gap.before), gap)
        periods = {gap: self._idle_period(gap) for gap in narrowest.values()}
        for one, other in combinations(periods, 2):
            (opens, closes), (other_opens, other_closes) = periods[one], periods[other]
            overlap = one.family != other.family and opens < other_closes and other_opens < closes
            if overlap and self._is_free(one) and self._is_free(other):
                releases, lengths, dues = zip(self._task_in(one), self._task_in(other), strict=True)
                yield SetupJob(Task(min(releases), min(lengths), max(dues)), None, (one, other), 5)
