"""How far one machine has got with the earlier plan, and the state in which that leaves it."""

from collections.abc import Collection, Sequence
from itertools import takewhile

from runorder.model.entries import UnderWay
from runorder.model.machines import MachineRules
from runorder.model.numbers import from_micros, micros
from runorder.model.past import PastStep
from runorder.model.plan import MachineOutset
from runorder.model.problem import Problem
from runorder.model.rules import Cleaning, family_of
from runorder.planning.cycle_counts import CycleHistory
from runorder.timing.calendar import Calendar
from runorder.timing.lengths import count_added, run_time


class MachineProgress:
    """`steps` are the machine's in the earlier plan, which began at `outset`. `problem` has all the orders."""

    def __init__(
        self, problem: Problem, rules: MachineRules, steps: Sequence[PastStep], outset: MachineOutset | None
    ) -> None:
        self.name, self.rules, self.steps, self.outset = rules.name, rules, steps, outset
        self._problem, self._jobs = problem, {job.id: job for job in problem.jobs}
        self.finished: list[PastStep] = []
        self.left_out: list[str] = []  # gone from the orders without having run, or set aside
        self.stops: set[PastStep] = set()  # that are done
        self.next: PastStep | None = None  # the first open job, unless a later one is finished
        self.running: tuple[PastStep, float] | None = None  # a half-done job, and its time since the plan began
        self.under_way: UnderWay | None = None
        self.setting_up: PastStep | None = None  # the job whose setup has begun
        self.set_up_for: tuple[str, str | None] | None = None  # the family and the tool of a setup that has begun
        self.setup_time: float = 0  # that it has spent on that setup since the plan began
        self.notes: list[str] = []

    def judge(
        self,
        marked: Collection[str | None],
        unready: Collection[str],
        until: float | None,
        cancelled: Collection[str],
        set_aside: Collection[str],
        has_clock_moved: bool,
    ) -> None:
        """Sort the planned jobs into finished, left out and open.

        A job that has left the orders counts as finished if its turn had come. Where nothing says how far time has got,
        that is so for those before the first open job, unless they are `unready`: an earlier step of theirs is open.
        """
        past = [step for step in self.steps if step.job and step.job not in cancelled]
        known, now = self._jobs.keys() | set_aside, self.rules.start if until is None else until
        starts = [step.start for step in past if step.start is not None]
        knows_time = bool(starts) and (until is not None or has_clock_moved or now > min(starts))
        first_open = next((n for n, s in enumerate(past) if s.job in known and s.job not in marked), len(past))
        last_marked = max((n for n, step in enumerate(past) if step.job in marked), default=0)
        for number, step in enumerate(past):
            is_timed = knows_time and step.start is not None
            is_next = number < first_open and step.job not in unready
            had_its_turn = number < last_marked or ((step.start or 0) < now if is_timed else is_next)
            if step.job in marked or (step.job not in known and had_its_turn):
                self.finished.append(step)
            elif step.job and step.job not in self._jobs:
                self.left_out.append(step.job)
        is_in_turn = set(self.finished).isdisjoint(past[first_open:])
        self.next = past[first_open] if is_in_turn and first_open < len(past) else None
        self.stops = {
            step
            for number, step in enumerate(self.steps)
            if step.job is None
            and (
                step.is_done
                or (until is not None and step.end is not None and step.end <= until)
                or (step.kind == "weight_activity" and number < self._reached)
            )
        }

    def start(self, step: PastStep, done: float) -> None:
        """Take a job as half done, and with it the stops before it."""
        self.running = step, done
        self.stops.update(one for one in self.pending if one.job is None)

    @property
    def _reached(self) -> int:
        """The number of earlier steps up to and including the last finished job."""
        last = self.finished[-1].job if self.finished else ""
        return next((number for number, step in enumerate(self.steps, 1) if step.job == last), 0)

    @property
    def pending(self) -> Sequence[PastStep]:
        """The steps after the finished work, up to and with the next open job."""
        steps = self.steps[self._reached :]
        if self.next:
            return steps[: steps.index(self.next) + 1]
        return () if any(step.job in self._jobs and step not in self.finished for step in self.steps) else steps

    @property
    def has_done_activity(self) -> bool:
        return bool(self.outset and self.outset.activity_done) or any(s.kind == "weight_activity" for s in self.stops)

    @property
    def has_worked(self) -> bool:
        """Whether its state comes from the earlier plan, and not from the orders."""
        return bool(self.finished or self.stops or self.outset or self.running or self.set_up_for)

    def free_at(self, until: float | None, has_clock_moved: bool, is_given: bool) -> float:
        """When the machine is free: the end of the finished work, unless the orders give a later start."""
        now, outset = max(self.rules.start, until or 0), self.outset
        starts = [step.start for step in self.steps if step.start is not None]
        if is_given or (outset and has_clock_moved) or now > min(starts, default=outset.time if outset else now):
            return now
        done = {*self.finished, *self.stops}
        in_turn = set(takewhile(lambda step: step.job is None or step in done, self.steps))
        now = max([now, outset.time if outset else now, *(s.end for s in done & in_turn if s.end is not None)])
        # A job that ran out of turn ended long before its planned time.
        work = sum(self._length(step) for step in self.finished if step not in in_turn) if starts else 0
        return from_micros(Calendar(self.rules.downtime).work(micros(now), work)[1])

    def _length(self, step: PastStep) -> int:
        if (job := self._jobs.get(step.job or "")) is None:
            return max(0, micros(round((step.end or 0) - (step.start or step.end or 0), 6)))
        return micros(run_time(self._problem, job, self.name, step.operations))

    def needs_of(self, step: PastStep) -> dict[str, float]:
        """What a job of the earlier plan needed here, though it may have left the orders."""
        own = job.needs if (job := self._jobs.get(step.job or "")) else dict(step.needs)
        return {name: own.get(name, 0) + self.rules.needs.get(name, 0) for name in (*own, *self.rules.needs)}

    def setup(self) -> tuple[str | None, str | None]:
        """The family and the tool that the finished work has left the machine with."""
        held = self.outset or self.rules
        family, tool = held.family, held.tool
        if self.finished:
            last = self.finished[-1]
            job = self._jobs.get(last.job or "")
            family = last.family or (family_of(job) if job else last.job)
            tool = (last.operations or (job.operations if job else None) or [""])[-1]
        for step in (step for step in self.steps[self._reached :] if step.kind == "cleaning" and step in self.stops):
            place = self.rules.cycle_number(step.cycle)
            if place is not None and self.rules.cleanings[place].resets_setup:
                family = tool = None
        return family, tool if tool in self._problem.operations else None

    def _history(self, place: int) -> CycleHistory:
        cycles, outset = self.rules.cleanings, self.outset or MachineOutset()
        before = (outset.counts or {}).get(cycles[place].name or "", outset.dirt if len(cycles) == 1 else None)
        return CycleHistory(self.steps, cycles, place, before)

    def planned_dirt(self, job: str) -> float:
        """What the job added to the dirt in the earlier plan."""
        places = [place for place, cycle in enumerate(self.rules.cleanings) if cycle.counts == "dirt"]
        return round(self._history(places[0]).added.get(job, 0), 6) if places else 0

    def count(self, place: int, cycle: Cleaning, open_jobs: Collection[str]) -> float:
        """One cycle's count now."""
        history, planned = self._history(place), set(self.steps)
        if self.finished and (
            not history.levels or any(s in planned and s.job not in history.levels for s in self.finished)
        ):
            whose = self.name or "the machine"
            self.notes.append(f"The earlier plan doesn't say how dirty {whose} is, so it is cleaned first.")
            return cycle.limit
        count = history.after({*self.finished, *self.stops}, open_jobs)
        for step in (step for step in self.finished if step not in planned):
            count += from_micros(count_added(cycle, self._jobs[step.job or ""], self._length(step)))
        if self.running and cycle.counts.endswith("time"):  # its dirt, or itself as a job, counts when it ends
            count += self.running[1]
        if cycle.counts == "busy_time":
            count += self.setup_time
        return min(cycle.limit, round(count, 6))
