"""What a planner says has happened since the earlier plan."""

from collections.abc import Collection, Mapping, Sequence
from dataclasses import dataclass, field

from runorder.model.entries import Entries
from runorder.model.errors import InputError, quote, suggest
from runorder.model.machines import machine_names
from runorder.model.past import Past, PastStep
from runorder.model.problem import Problem, context_of
from runorder.model.rules import order_of


@dataclass(frozen=True)
class Updates:
    """What the planner says beyond the orders. An order's id stands for its jobs."""

    done: Collection[str] = ()
    done_until: float | None = None
    cancelled: Collection[str] = ()
    entries: Entries = field(default_factory=Entries)
    forget: Collection[str] = ()
    # By machine, or under None for all: so many jobs are frozen, in place of those that were.
    freeze: Mapping[str | None, int] = field(default_factory=dict)
    freeze_time: Mapping[str | None, float] = field(default_factory=dict)
    freeze_jobs: Collection[str] = ()  # so are these, with all before them
    unfreezes_problem: bool = False  # they also replace what the problem itself freezes
    set_aside: Collection[str] = ()  # open jobs that the problem lacks, beyond those that its reading set aside
    keep: Collection[str] = ()  # the parts of the machines' state that were given, and outrank the finished work
    sequence: Sequence[PastStep] | None = None  # to go on with, in place of the one that was followed

    def check_names(self, problem: Problem, past: Past) -> None:
        """Refuse a job or a machine that neither the problem nor the earlier plan has."""
        jobs, machines = [job.id for job in problem.jobs], [name for name in machine_names(problem) if name]
        known = {*jobs, *(step.job for step in past.steps)}.union(*context_of(problem).absent.values())
        hints = dict.fromkeys([*jobs, *map(order_of, problem.jobs)])
        if past.outset:
            known.update(past.outset.finished, past.outset.cancelled)
        named = {"done": self.done, "cancelled": self.cancelled, "due": self.entries.dues, "freeze": self.freeze_jobs}
        for option, names in named.items():
            for name in set(names) - known:
                raise InputError(f"{option}: there is no job {quote(name)}. {suggest(name, hints)}")
        stopped = {one.machine for one in (*self.entries.stops, *self.entries.shifts)}.difference(problem.resources)
        for machine in {*self.freeze, *self.freeze_time, *stopped} - {None, *machine_names(problem)}:
            hint = suggest(machine or "", [*machines, *(problem.resources if machine in stopped else ())])
            raise InputError(f"there is no machine {quote(machine)}. {hint}")
