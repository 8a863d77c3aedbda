"""Tomorrow's problem and starting order, from a fresh export and the plan that was being followed."""

import contextlib
from collections.abc import Collection, Sequence
from dataclasses import dataclass, field

from runorder.advice.moves import moved_jobs
from runorder.model.errors import InputError, count, listing, quote, quoted, suggest
from runorder.model.numbers import exact, from_fraction
from runorder.model.past import PastStep
from runorder.model.plan import Plan, Step
from runorder.model.problem import Problem
from runorder.model.rules import FrozenStep, Job, family_of
from runorder.report.wording import Wording
from runorder.solver.fixed_order import arrange
from runorder.timing.timeline import Entry, Timeline, entries_of
from runorder.timing.violations import broken_rules


@dataclass(frozen=True)
class Move:
    """A job's place among the jobs that were left, from 1, and its place now. `shift` is how much later it ends."""

    job: str
    was: int
    now: int
    shift: float | None


@dataclass(frozen=True)
class Replan:
    """The new plan, the problem that it solves, and what changed. `changes` says it all in sentences."""

    problem: Problem
    plan: Plan
    finished: Sequence[str]
    cancelled: Sequence[str]
    added: Sequence[str]
    moves: Sequence[Move]
    changes: Sequence[str]


def _left_of(steps: Sequence[PastStep], jobs: Collection[str | None]) -> list[PastStep]:
    """Each of these jobs, with the stops just before it."""
    left, stops = [], list[PastStep]()
    for step in steps:
        if step.job is None:
            stops.append(step)
            continue
        left += [*stops, step] if step.job in jobs else []
        stops = []
    return left


@dataclass
class Handover:
    """The shop as the earlier plan leaves it. `keep` names the parts of the machine's state that the user gave."""

    problem: Problem
    past: Sequence[PastStep]
    keep: Collection[str] = ()
    finished: list[PastStep] = field(default_factory=list)
    cancelled: list[str] = field(default_factory=list)
    notes: list[str] = field(default_factory=list)
    unknown_family: str | None = None  # the last finished job's, if there are no changeovers from it
    _frozen: list[PastStep] = field(default_factory=list)  # what is left of the problem's own frozen start

    @property
    def _jobs(self) -> list[PastStep]:
        return [step for step in self.past if step.job]

    def find_finished(self, done: Collection[str], done_until: float | None) -> None:
        """A job that left the export is finished, unless its turn had not come: then it was cancelled."""
        past, known = self._jobs, {job.id for job in self.problem.jobs}
        planned = {step.job for step in past}
        for name in set(done) - known - planned:
            raise InputError(f"done: there is no job {quote(name)}. {suggest(name, known)}")
        marked = {*done, *(step.job for step in past if step.is_done)}
        if done_until is not None:
            if past and all(step.end is None for step in past):
                raise InputError(
                    "done_until: the earlier order has no times. Give a plan, or name the jobs that are done."
                )
            marked |= {step.job for step in past if step.end is not None and step.end <= done_until}
        now = max(self.problem.machine.start, done_until or 0)
        still_open = known - marked
        first_open = next((n for n, step in enumerate(past) if step.job in still_open), len(past))
        last_marked = max((n for n, step in enumerate(past) if step.job in marked), default=0)
        for number, step in enumerate(past):
            had_its_turn = number < max(first_open, last_marked) or (step.start is not None and step.start < now)
            if step.job in marked or (step.job not in known and had_its_turn):
                self.finished.append(step)
            elif step.job and step.job not in known:
                self.cancelled.append(step.job)
        self.finished[:0] = [PastStep("job", name) for name in done if name not in planned]
        starts = [step.start for step in self.past if step.start is not None]
        if starts and now <= min(starts):  # the export has no later start of its own
            now = max([now, *(step.end for step in self.finished if step.end is not None)])
        self._drop_finished(now)

    def _drop_finished(self, now: float) -> None:
        problem, gone = self.problem, {step.job for step in self.finished}
        jobs = [
            job.replace(after=[name for name in job.after if name not in gone]) if job.after else job
            for job in problem.jobs
            if job.id not in gone
        ]
        self._frozen = _left_of(
            [PastStep(s.kind, s.job, operations=s.operations or ()) for s in problem.frozen], {job.id for job in jobs}
        )
        changes = {"jobs": jobs, "frozen": (), "machine": problem.machine.replace(start=now), "objective": problem.goal}
        kinds = [step.kind for step in self.past[: self.past.index(self.finished[-1])]] if self._last_in_past else []
        if "weight_activity" in kinds and (activity := problem.weight_activity):
            lighter = [job.replace(weight=from_fraction(exact(job.weight) * exact(activity.factor))) for job in jobs]
            changes |= {"jobs": lighter, "weight_activity": None}
            self.notes.append("The weight activity is done, so every weight is lowered.")
        self.problem = problem.replace(**changes)
        if self.finished:
            self._take_state(self.finished[-1], {job.id: job for job in problem.jobs})
        gone.update(self.cancelled)
        overdue = [step.job for step in self._jobs if step.end is not None and step.end <= now and step.job not in gone]
        if overdue:
            names = quoted(overdue)
            self.notes.append(f"Planned to be done by now, but still open, so planned again: {names}.")

    @property
    def _last_in_past(self) -> bool:
        return bool(self.finished) and self.finished[-1] in self.past

    def _take_state(self, last: PastStep, jobs: dict[str, Job]) -> None:
        problem, job = self.problem, jobs.get(last.job or "")
        operations = last.operations or (job.operations if job else None) or [""]
        state = {
            "family": last.family or (family_of(job) if job else last.job),
            "tool": operations[-1] if operations[-1] in problem.operations else None,
        }
        machine = problem.machine.replace(**{key: value for key, value in state.items() if key not in self.keep})
        if (cleaning := problem.cleaning) and "dirt" not in self.keep:
            if last.dirt is None:
                self.notes.append("The earlier plan doesn't say how dirty the machine is, so it is cleaned first.")
            problem = problem.replace(
                cleaning=cleaning.replace(initial_dirt=cleaning.limit if last.dirt is None else last.dirt)
            )
        self.problem = problem.replace(machine=machine.replace(family=None))
        with contextlib.suppress(InputError):
            self.problem = problem.replace(machine=machine)
        if self.problem.machine != machine:
            self.unknown_family = machine.family
            self.notes.append(
                f"There are no changeovers from {quote(machine.family)}, so the machine counts as not set up."
            )

    def freeze(self, jobs: int, time: float | None) -> None:
        """The first jobs that are left, or those that start within a time, with their stops as they were."""
        problem, sequence = self.problem, self._sequence()
        jobs = max(jobs, sum(step.job is not None for step in self._frozen))
        if time is not None:
            timed = Timeline(problem, sequence).timed
            starts = [step.to_step().start for step in timed if step.entry.kind == "job"]
            jobs = max(jobs, sum(start < problem.machine.start + time for start in starts))
        ends = [number for number, entry in enumerate(sequence, 1) if entry.job][:jobs]
        start = sequence[: ends[-1]] if ends else []
        if any(one.rule in ("cleaning", "stops") for one in broken_rules(Timeline(problem, start))):
            start = arrange(problem, [entry.job for entry in start if entry.job])
        steps = [FrozenStep(kind=kind, job=job and job.id, operations=order or None) for kind, job, order in start]  # type: ignore[arg-type]
        self.problem = problem.replace(frozen=steps)

    def _sequence(self) -> list[Entry]:
        """What is left of the frozen start, and then of the earlier plan."""
        free = {job.id for job in self.problem.jobs} - {step.job for step in self._frozen}
        steps = [*self._frozen, *_left_of(self.past, free)]
        return entries_of(
            self.problem, (FrozenStep(kind=s.kind, job=s.job, operations=s.operations or None) for s in steps)
        )

    def initial(self) -> Plan:
        steps: list[Step] = [timed.to_step() for timed in Timeline(self.problem, self._sequence()).timed]
        return Plan(status="feasible", steps=steps)

    def result(self, plan: Plan) -> Replan:
        problem, words = self.problem, Wording(self.problem.clock)
        left = {job.id for job in problem.jobs}
        before = {step.job: step for step in self._jobs if step.job and step.job in left}
        steps = plan.steps or (plan.closest.steps if plan.closest else ())
        ends = {step.job: step.end for step in steps if step.kind == "job" and step.job}
        was, now = ({name: place for place, name in enumerate(names, 1)} for names in (before, ends))
        shifts = {
            name: round(ends[name] - s.end, 6) for name, s in before.items() if s.end is not None and name in ends
        }
        moves = [Move(name, was[name], now[name], shifts.get(name)) for name in moved_jobs(list(before), list(ends))]
        finished, added = (
            [step.job or "" for step in self.finished],
            [job.id for job in problem.jobs if job.id not in before],
        )
        dues = {job.id: job.due for job in problem.jobs if job.due is not None and job.id in shifts}
        lists = {
            "Finished": finished,
            "No longer among the orders": self.cancelled,
            "Frozen": [step.job for step in problem.frozen if step.job],
            "New": [f"{name} (place {now[name]})" if name in now else name for name in added],
            "Late now": [name for name, due in dues.items() if ends[name] > due >= ends[name] - shifts[name]],
            "No longer late": [name for name, due in dues.items() if ends[name] <= due < ends[name] - shifts[name]],
        }
        notes = [self._state_sentence(words), *self.notes]
        notes += (f"{title} ({len(names)}): {listing(names, most=12)}." for title, names in lists.items() if names)
        if steps:
            notes.append(f"{count(len(moves), 'job')} moved; the other {len(before) - len(moves):,} keep their order.")
        for move in moves:
            shift = (
                f", ends {words.span(abs(move.shift))} {'later' if move.shift > 0 else 'earlier'}" if move.shift else ""
            )
            notes.append(f"Moved {move.job}: from place {move.was} to {move.now}{shift}.")
        return Replan(problem, plan, finished, self.cancelled, added, moves, notes)

    def _state_sentence(self, words: Wording) -> str:
        machine, cleaning = self.problem.machine, self.problem.cleaning
        parts = [
            f"The machine is free at {words.moment(machine.start)}",
            *([f"set up for {machine.family}"] if machine.family else []),
            *([f"holding the tool of {machine.tool}"] if machine.tool else []),
            *([f"with dirt {cleaning.initial_dirt:g} of {cleaning.limit:g}"] if cleaning else []),
        ]
        return f"{', '.join(parts)}."
