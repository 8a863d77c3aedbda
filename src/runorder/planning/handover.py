"""Builds a re-plan's problem from the present orders, the plan that was being followed, and what the planner says.

The command, the library and the board all go through `Handover`.
"""

from collections import defaultdict
from collections.abc import Collection, Mapping
from dataclasses import dataclass, field
from typing import Any

from runorder.model.entries import Entries, Started, joined
from runorder.model.errors import InputError, quote, quoted, suggest
from runorder.model.numbers import exact, from_fraction
from runorder.model.past import Past, PastStep
from runorder.model.plan import MachineOutset, Outset, Plan, Step
from runorder.model.problem import Problem, background_of, cycles_of, each_machine, with_background, with_machines
from runorder.model.rules import Job, can_run, family_of
from runorder.planning.adoption import adopted
from runorder.planning.forgetting import forgetting
from runorder.planning.freezing import alone_on, frozen_start, jobs_within, steps_left
from runorder.planning.outsets import outset_of
from runorder.planning.overlay import lay_over, run_time, with_families
from runorder.planning.progress import MachineProgress
from runorder.planning.started import earlier_calendars, progress_of, rest_of


@dataclass(frozen=True)
class News:
    """What the planner says beyond the orders."""

    done: Collection[str] = ()
    done_until: float | None = None
    cancelled: Collection[str] = ()
    entries: Entries = field(default_factory=Entries)
    forget: Collection[str] = ()
    # By machine, or under None for all: so many jobs are frozen, in place of those that were.
    freeze: Mapping[str | None, int] = field(default_factory=dict)
    freeze_time: Mapping[str | None, float] = field(default_factory=dict)
    thaws_problem: bool = False  # they also replace what the problem itself freezes
    set_aside: Collection[str] = ()  # jobs that are not in the problem, but still open
    keep: Collection[str] = ()  # the parts of the machines' state that were given, and outrank the finished work
    machine: str | None = None  # the one that a problem without `machines` was read for


class Handover:
    """`problem` is what is left to plan, and `sequences` holds what is left of the earlier plan on each machine."""

    def __init__(self, problem: Problem, past: Past, news: News) -> None:
        past = adopted(past, problem, news.machine)
        self._planned_under = past.entries or Entries()
        self.past = past = forgetting(past, news.forget)
        self._read, self._news, self._earlier = problem, news, past.outset or Outset()
        self.notes: list[str] = []
        self._entries = self._merged_entries()
        states = [self._earlier, *self._earlier.machines.values()]
        families = [*(step.family for step in past.steps), *(state.family for state in states)]
        families += map(family_of, self._entries.orders)
        self.problem = lay_over(with_families(problem, families), self._entries)
        self._jobs = {job.id: job for job in self.problem.jobs}
        self._check_names()
        self._machines = self._judged_machines()
        self.finished = [step for machine in self._machines for step in machine.finished]
        self.cancelled = [*dict.fromkeys(news.cancelled), *(name for one in self._machines for name in one.left_out)]
        self._started = self._find_started()
        self._drop_finished()
        self._take_states()
        self.sequences: dict[str | None, list[PastStep]] = {}
        self._freeze()
        self.outset = self._outset()
        self.problem = with_background(self.problem, entries=self._entries_left() or None)

    @property
    def planned(self) -> list[PastStep]:
        return [step for step in self.past.steps if step.job]

    def _merged_entries(self) -> Entries:
        old, included = self.past.entries or Entries(), background_of(self._read).entries or Entries()
        known = {job.id for job in self._read.jobs} - {job.id for job in included.orders}
        for name in known.intersection(job.id for job in self._news.entries.orders):
            raise InputError(f"{quote(name)} is among the orders already. Give the new order an id of its own.")
        if replaced := [job.id for job in old.orders if job.id in known]:
            self.notes.append(f"Among the orders now, which replace what was entered: {quoted(replaced)}.")
        self._new = joined(included, self._news.entries)
        return joined(old.replace(orders=[job for job in old.orders if job.id not in known]), self._new)

    def _check_names(self) -> None:
        news, machines = self._news, self.problem.machines or {}
        told = {*(step.job for step in self.planned), *self._earlier.finished, *self._earlier.cancelled, *self._jobs}
        for option, names in (("done", news.done), ("cancelled", news.cancelled), ("due", news.entries.dues)):
            for name in set(names) - told:
                raise InputError(f"{option}: there is no job {quote(name)}. {suggest(name, self._jobs)}")
        for name in set(news.done).intersection(news.cancelled):
            raise InputError(f"cancelled: {quote(name)} is done too. Name it once.")
        periods = (*news.entries.stops, *news.entries.shifts)
        for machine in {*news.freeze, *news.freeze_time, *(one.machine for one in periods)} - {None, *machines}:
            raise InputError(f"there is no machine {quote(machine)}. {suggest(machine or '', machines)}")

    def _marked(self) -> set[str | None]:
        """The planned jobs that are said to be finished."""
        news, until = self._news, self._news.done_until
        past = [step for step in self.planned if step.job not in news.cancelled]
        marked = {*news.done, *(step.job for step in past if step.is_done)}
        if until is not None:
            if past and all(step.end is None for step in past):
                raise InputError(
                    "done_until: the earlier order has no times. Give a plan, or name the jobs that are done."
                )
            marked |= {step.job for step in past if step.end is not None and step.end <= until}
        known = {job.id for job in self._read.jobs} | {*news.set_aside}
        past = [step for step in past if step.job in known or step.job not in self._jobs]  # without entered orders
        if past and known and known.isdisjoint(step.job for step in past) and not marked:
            now = max(min(rules.machine.start for _, rules in each_machine(self.problem)), until or 0)
            if all(step.start is not None and step.start >= now for step in past):
                cure = "Give this machine's plan; or if they are all finished, a later start or done_until."
                raise InputError(f"none of the earlier plan's jobs is among the orders. {cure}")
            self.notes.append("None of the earlier plan's jobs is among the orders. Check that it is this machine's.")
        return marked

    def _judged_machines(self) -> list[MachineProgress]:
        news, marked, steps = self._news, self._marked(), defaultdict[str | None, list[PastStep]](list)
        for step in self.past.steps:
            steps[step.machine].append(step)
        own_rules = dict(each_machine(self.problem))
        told = {*(step.job for step in self.planned), *self._earlier.finished}
        machines = []
        for name in dict.fromkeys([*own_rules, *steps]):  # a machine that is gone still has finished jobs
            outset = self.past.outset if name is None else self._earlier.machines.get(name)
            rules = own_rules.get(name) or next(iter(own_rules.values()))
            machines.append(machine := MachineProgress(name, rules, steps[name], outset, self._jobs))
            for job in (self._jobs[one] for one in dict.fromkeys(news.done) if one in self._jobs and one not in told):
                if name is None or can_run(job, name):
                    machine.finished.append(PastStep("job", job.id))
                    told.add(job.id)
            machine.judge(marked, news.done_until, set(news.cancelled), set(news.set_aside))
        return machines

    def _find_started(self) -> dict[str, Started]:
        old, clock, until, found = self.past.entries or Entries(), self.problem.clock, self._news.done_until, {}
        for machine in self._machines:
            read = dict(each_machine(self._read)).get(machine.name)
            if not (read and (step := machine.next) and (job := self._jobs.get(step.job or ""))):
                continue
            known, now = old.started.get(job.id), max(machine.rules.machine.start, until or 0)
            has_begun = known or (step.start is not None and step.start < now)
            if has_begun and (machine.name is None or can_run(job, machine.name)):
                whole = run_time(self.problem, job, machine.name, step.operations)
                calendars = earlier_calendars(
                    read.machine.downtime, machine.name, self._planned_under, self._new, clock, step.start or 0
                )
                if progress := progress_of(step, whole, known, until, calendars, clock):
                    places = [n for n, cycle in enumerate(cycles_of(read)) if cycle.counts == "dirt"]
                    dirt = known.dirt if known else machine.history(places[0]).added.get(job.id, 0) if places else 0
                    found[job.id] = Started(whole=whole, left=progress[0], dirt=round(dirt, 6))
                    machine.start(step, progress[1])
        return found

    def _drop_finished(self) -> None:
        planned, earlier = {step.job for step in self.planned}, self._earlier
        self._long_gone = {
            why: [
                name for name in names if (name in self._jobs or name in self._news.set_aside) and name not in planned
            ]
            for why, names in (("finished", earlier.finished), ("cancelled", earlier.cancelled))
        }
        for why, names in self._long_gone.items():
            self.notes += [f"{why.capitalize()} before the earlier plan, so left out: {quoted(names)}."] * bool(names)
        gone = {
            *self.cancelled,
            *(step.job for step in self.finished),
            *(name for names in self._long_gone.values() for name in names),
        }
        self._open = {
            name: job.replace(after=[one for one in job.after if one not in gone]) if job.after else job
            for name, job in self._jobs.items()
            if name not in gone
        }

    def _take_states(self) -> None:
        """Put each machine as the finished work left it, and make the problem of the open jobs."""
        news, problem, changes, shared = self._news, self.problem, dict[str | None, dict[str, Any]](), dict[str, Any]()
        self._with_state: list[MachineProgress] = []
        for machine in self._machines[: len(each_machine(problem))]:
            until, rules = news.done_until, machine.rules
            start = machine.free_at(until, self.past.zero < 0, "free" in news.keep)
            own = changes[machine.name] = {"start": start, "frozen": ()}
            if (
                machine.finished
                or machine.stops
                or machine.outset
                or machine.running
                or machine.is_set_up_for_next(until)
            ):
                self._with_state.append(machine)
                own |= {
                    key: value
                    for key, value in zip(("family", "tool"), machine.setup(until), strict=True)
                    if key not in news.keep
                }
                if "dirt" not in news.keep and (cycles := cycles_of(rules)):
                    own["cleanings"] = [
                        one.replace(initial_dirt=machine.count(n, one, self._open)) for n, one in enumerate(cycles)
                    ]
            if machine.running and (name := machine.running[0].job):
                self._open[name], own["family"] = rest_of(self._open[name], self._started[name], machine.name, rules)
            self.notes += dict.fromkeys(machine.notes)
            overdue = [s.job for s in machine.steps if s.job in self._open and s.end is not None and s.end <= start]
            self.notes += [f"Planned to be done by now, but still open, so planned again: {quoted(overdue)}."] * bool(
                overdue
            )
        if (activity := problem.weight_activity) and (done := [one for one in self._machines if one.has_done_activity]):
            lighter = {s.job for one in done for s in one.steps} if problem.machines else set(self._open)
            for job in (job for job in list(self._open.values()) if job.id in lighter):
                self._open[job.id] = job.replace(weight=from_fraction(exact(job.weight) * exact(activity.factor)))
            shared["weight_activity"] = None
            whose = (
                f"the weights of the jobs on {quoted([one.name for one in done])} are"
                if problem.machines
                else "every weight is"
            )
            self.notes.append(f"The weight activity is done, so {whose} lowered.")
        self._own_frozen = {
            name: () if self._entries.thawed or news.thaws_problem else rules.frozen
            for name, rules in each_machine(problem)
        }
        self.problem = self._with_known_families(
            changes, shared | {"jobs": list(self._open.values()), "objective": problem.goal}
        )

    def _with_known_families(self, changes: dict[str | None, dict[str, Any]], shared: Mapping[str, Any]) -> Problem:
        try:
            return with_machines(self.problem, changes, **shared)
        except InputError:  # some machine is set up for a family that the changeovers no longer have
            families = {name: own["family"] for name, own in changes.items() if own.get("family")}
        problem = with_machines(
            self.problem, changes | {name: changes[name] | {"family": None} for name in families}, **shared
        )
        for name, family in families.items():
            try:
                problem = with_machines(problem, {name: {"family": family}})
            except InputError:
                whose = name or "the machine"
                self.notes.append(f"There are no changeovers from {quote(family)}, so {whose} counts as not set up.")
        return problem

    def _freeze(self) -> None:
        """Keep what the problem itself freezes, a half-done job, and what the planner has frozen."""
        news, remembered, changes = self._news, set(self._entries.frozen), {}
        self._frozen = [name for name in self._entries.frozen if name in news.set_aside]
        if news.thaws_problem and not self._entries.thawed:  # the machines that aren't named keep theirs
            remembered.update(step.job for _, rules in each_machine(self._read) for step in rules.frozen if step.job)
        fixed = {step.job for steps in self._own_frozen.values() for step in steps} - self._started.keys()
        for machine, (name, rules) in zip(self._machines, each_machine(self.problem), strict=False):
            running = [machine.running[0]._replace(operations=())] if machine.running else []
            given = [
                PastStep(s.kind, s.job, operations=tuple(s.operations or ()), cycle=s.cycle)
                for s in self._own_frozen[name]
            ]
            steps = [*running, *steps_left(given, self._open.keys() - self._started.keys())]
            least = sum(step.job is not None for step in steps)
            free = {
                s.job
                for s in machine.steps
                if s.job in self._open and (name is None or can_run(self._open[s.job], name))
            }
            steps += steps_left(machine.steps, free - fixed - self._started.keys(), machine.stops)
            self.sequences[name], order = steps, [step.job for step in steps if step.job]
            jobs, time = (
                news.freeze.get(name, news.freeze.get(None)),
                news.freeze_time.get(name, news.freeze_time.get(None)),
            )
            if jobs is None and time is None:
                jobs = max((number for number, job in enumerate(order, 1) if job in remembered), default=0)
            if least or jobs or time:
                alone, sequence = alone_on(rules, name, steps, self._open)
                jobs = max(jobs or 0, 0 if time is None else jobs_within(alone, sequence, time))
                changes[name] = {"frozen": frozen_start(alone, sequence, max(least, jobs))}
                self._frozen += order[:jobs]
        self.problem = with_machines(self.problem, changes) if changes else self.problem

    def _outset(self) -> Outset | None:
        news = self._news
        if not (self._with_state or self.finished or self.past.outset or news.keep or news.cancelled):
            return None
        finished = [*self._long_gone["finished"], *(step.job for step in self.finished if step.job in self._jobs)]
        cancelled = [*self._long_gone["cancelled"], *(name for name in news.cancelled if name in self._jobs)]
        outset = outset_of(self.problem).replace(finished=finished, cancelled=[*dict.fromkeys(cancelled)])
        if self.problem.machines is None:
            return outset.replace(activity_done=self._machines[0].has_done_activity)
        states: dict[str, MachineOutset] = {
            one.name: outset.machines[one.name].replace(activity_done=one.has_done_activity)
            for one in self._machines
            if one.name in outset.machines
            and one.name
            and (one in self._with_state or news.keep or outset.machines[one.name].time > one.rules.machine.start)
        }
        return outset.replace(machines=states)

    def _entries_left(self) -> Entries:
        """Those that the next re-plan needs."""
        entries, now = self._entries, self._news.done_until or 0
        orders = [job for job in entries.orders if job.id in self._open]
        aside = {name: one for name, one in entries.started.items() if name in self._news.set_aside}
        return Entries(
            orders=orders,
            setups={name: time for name, time in entries.setups.items() if name in map(family_of, orders)},
            stops=[one for one in entries.stops if one.end > now],
            shifts=[one for one in entries.shifts if one.end > now],
            dues={
                name: due for name, due in entries.dues.items() if name in self._open or name in self._news.set_aside
            },
            frozen=self._frozen,
            thawed=(entries.thawed or self._news.thaws_problem)
            and any(rules.frozen for _, rules in each_machine(self._read)),
            started=aside | self._started,
        )

    def initial(self) -> Plan:
        """What is left of the earlier plan, for a solve to start from. Its times only tell the order of its steps."""
        steps = []
        for name, rules in each_machine(self.problem):
            frozen = [
                PastStep(s.kind, s.job, operations=tuple(s.operations or ()), cycle=s.cycle) for s in rules.frozen
            ]
            own, holds = self.sequences[name], {step.job: step.not_before for step in self.sequences[name]}
            rest = steps_left(own, {step.job for step in own} - {step.job for step in frozen})
            for step in (*frozen, *rest):
                hold = holds.get(step.job) if step.job and step.job not in self._started else None
                given = {"kind": step.kind, "machine": name, "job": step.job, "operations": step.operations or None}
                times = {
                    "start": step.start or 0,
                    "end": step.start or 0,
                    "not_before": hold if hold and hold > 0 else None,
                }
                steps.append(Step.from_dict(given | times | {"cycle": step.cycle}))
        return Plan(status="feasible", steps=steps)

    def orders(self) -> dict[str | None, list[str]]:
        """By machine, the ids of the jobs that are left of the earlier plan."""
        return {name: [step.job for step in steps if step.job] for name, steps in self.sequences.items()}

    def new_jobs(self) -> list[Job]:
        """The open jobs that the earlier plan has no place for, and didn't skip."""
        placed: set[str] = {name for order in self.orders().values() for name in order}
        placed |= {name for name in self.past.skipped if name in self._open and self._open[name].skip_cost is not None}
        return [job for job in self.problem.jobs if job.id not in placed]

    def passed_on(self, plan: Plan) -> Plan:
        """Return the new plan with its `outset`, which the next re-plan needs."""
        return plan.replace(outset=self.outset) if self.outset else plan


def resumed(problem: Problem, past: Past, keep: Collection[str], machine: str | None = None) -> Handover:
    """Return the handover for the state in which the earlier plan began, before any of its steps ran."""
    entries = past.entries and past.entries.replace(frozen=())
    planned = [step.job for step in past.steps if step.job]
    steps = [
        PastStep("job", step.job, machine=step.machine)
        for step in past.steps
        if entries and step.job in entries.started
    ]
    return Handover(
        problem, past._replace(steps=steps, entries=entries), News(keep=keep, machine=machine, set_aside=planned)
    )
