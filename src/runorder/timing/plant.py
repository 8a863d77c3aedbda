"""Each machine has a timeline of its own, and they are driven in an order that respects `after`."""

from collections import deque
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import replace
from typing import TypeAlias

from runorder.model.errors import quote
from runorder.model.links import links_with_waits
from runorder.model.machines import machine_names
from runorder.model.numbers import micros
from runorder.model.problem import Problem
from runorder.model.rules import can_run
from runorder.timing.resources import overuses
from runorder.timing.timeline import Entry, Timeline
from runorder.timing.violations import Violation, about, broken_machine_rules, each_job_once

# By machine. An entry's job is the problem's own, with its `durations`. A machine that runs nothing may be left out.
Sequences: TypeAlias = Mapping[str, Sequence[Entry]]


class PlantTimeline:
    """A sequence for each machine, in which everything starts as early as the rules let it."""

    def __init__(self, problem: Problem, sequences: Sequences) -> None:
        self.problem = problem
        self.timelines = {name: Timeline(problem, (), name) for name in machine_names(problem)}
        self._jobs = {name: [entry.job for entry in sequences.get(name, ()) if entry.job] for name in self.timelines}
        self._machine_of = {job.id: name for name, jobs in self._jobs.items() for job in jobs}
        self._waiting = {name: deque(sequences.get(name, ())) for name in self.timelines}
        self._ends: dict[str, int] = {}  # by job: when its wait ends
        self._cut: list[tuple[str, str]] = []  # the links that were left out to break a cycle
        while self._waiting:
            if not sum(self._run_until_blocked(name) for name in list(self._waiting)) and self._waiting:
                self._cut_a_cycle()

    def _blocker(self, machine: str) -> str | None:
        """A job on another machine that has not ended, and that this machine's next entry must wait for."""
        job = self._waiting[machine][0].job
        for earlier in job.after if job else ():
            is_elsewhere = self._machine_of.get(earlier, machine) != machine
            if job and is_elsewhere and earlier not in self._ends and (job.id, earlier) not in self._cut:
                return earlier
        return None

    def _run_until_blocked(self, machine: str) -> int:
        """Return how many entries it ran."""
        waiting, timeline = self._waiting[machine], self.timelines[machine]
        count = len(waiting)
        while waiting:
            job, ready = waiting[0].job, 0
            if job and job.after:
                if self._blocker(machine) is not None:
                    break
                ready = max((self._ends.get(earlier, 0) for earlier in links_with_waits(job)), default=0)
            end = timeline.append(waiting.popleft(), ready)
            if job:
                self._ends.setdefault(job.id, end + micros(job.wait))
        if not waiting:
            timeline.tear_down()
            del self._waiting[machine]
        return count - len(waiting)

    def _cut_a_cycle(self) -> None:
        """Every machine waits for another, so following them leads into a cycle."""
        machine, seen = next(iter(self._waiting)), set[str]()
        while True:
            job, earlier = self._waiting[machine][0].job, self._blocker(machine)
            assert job is not None
            assert earlier is not None
            if machine in seen:
                self._cut.append((job.id, earlier))
                return
            seen.add(machine)
            machine = self._machine_of[earlier]

    def broken_rules(self) -> list[Violation]:
        """Every rule of the problem that the sequences break."""
        violations = list(each_job_once(self.problem, [job for jobs in self._jobs.values() for job in jobs]))
        for name, timeline in self.timelines.items():
            violations += self._misplaced_jobs(name)
            violations += (on_machine(name, one) for one in broken_machine_rules(timeline))
        for job, earlier in self._cut:
            cause = "the orders of the machines make each of the two wait for the other"
            violations.append(about(job, "after", f"must run after {quote(earlier)}, but {cause}"))
        return [*violations, *overuses(self.problem, self.timelines.values())]

    def _misplaced_jobs(self, machine: str) -> Iterator[Violation]:
        for job in self._jobs[machine]:
            if not can_run(job, machine):
                yield about(job.id, "machines", f"can't run on {quote(machine)}")
        for step in self.timelines[machine].rules.frozen:
            if step.job and (other := self._machine_of.get(step.job, machine)) != machine:
                yield about(step.job, "frozen", f"is frozen on {quote(machine)}, but runs on {quote(other)}")


def on_machine(machine: str, violation: Violation) -> Violation:
    """A violation that names no job has to name its machine."""
    return (
        violation
        if violation.job or not machine
        else replace(violation, message=f"On {quote(machine)}: {violation.message}")
    )
