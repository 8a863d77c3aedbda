"""Builds a re-plan's problem from the present orders, the plan that was being followed, and what the planner says.

The command, the library and the board all go through `Handover`.
"""

from collections.abc import Collection
from dataclasses import replace

from runorder.model.entries import Entries, Started, joined
from runorder.model.errors import InputError, quote, quoted
from runorder.model.links import linked_within
from runorder.model.machines import plant_of, with_machines
from runorder.model.past import Past, PastStep
from runorder.model.plan import Outset, Plan, Step, states_of, with_states
from runorder.model.problem import Problem, context_of, with_context, with_own_deadlines
from runorder.model.rules import Job, can_run, family_of
from runorder.planning.calendars import worked_parts
from runorder.planning.earlier_calendar import EarlierCalendar
from runorder.planning.forgetting import forgetting
from runorder.planning.freezing import as_past, frozen_start, starting_within, steps_left
from runorder.planning.job_status import doubts_about, judged_machines, left_before_their_turn, with_steps_of_orders
from runorder.planning.machine_mapping import adopted
from runorder.planning.mounting import Mounting
from runorder.planning.old_counts import recounted
from runorder.planning.outsets import state_of
from runorder.planning.overlay import lay_over, with_equipment, with_families, with_recalled_machines
from runorder.planning.predecessors import absent_predecessors
from runorder.planning.progress import MachineProgress
from runorder.planning.remainder import Remainder
from runorder.planning.resource_stops import taken_by_finished, with_resource_periods
from runorder.planning.routes import bridged, earlier_steps, in_route_order
from runorder.planning.started import half_done, without_pauses
from runorder.planning.under_way import find_under_way, going_on
from runorder.planning.updates import Updates
from runorder.planning.waits import releases_after_finished, with_releases, without_guessed_waits
from runorder.timing.refereed import timed_steps


class Handover:
    """`problem` is what is left to plan, and `sequences` holds what is left of the earlier plan on each machine.

    `families` has what each machine is set up for, which `problem` may give under another name.
    """

    def __init__(self, problem: Problem, past: Past, updates: Updates) -> None:
        problem = with_recalled_machines(with_own_deadlines(problem), past.machines)
        updates = replace(updates, set_aside={*updates.set_aside, *context_of(problem).set_aside})
        followed = recounted(adopted(past, problem), problem)
        self.past = forgetting(followed, updates.forget)
        self.notes: list[str] = []
        self._read, self._updates = problem, updates

        # All the orders, with the entries laid over them.
        remembered = self._remembered()
        orders = [*problem.jobs, *remembered.orders, *updates.entries.orders]
        self._updates = updates = with_steps_of_orders(updates, orders, self.past)
        given = updates.entries.replace(shifts=worked_parts(updates.entries.shifts, problem))
        problem = without_guessed_waits(problem, self.past)
        new_entries = joined(context_of(problem).entries or Entries(), given)
        self._entries = joined(remembered, new_entries)
        whole = lay_over(with_equipment(with_families(problem, self._families()), self._entries.orders), self._entries)
        updates.check_names(whole, self.past)
        self._absent = absent_predecessors(problem, self._known_ids(), context_of(problem).set_aside)
        self._jobs = {
            job.id: job.replace(after=[*job.after, *self._absent[job.id]]) if job.id in self._absent else job
            for job in whole.jobs
        }

        # How far the machines have got.
        self._machines = judged_machines(whole, self.past, updates)
        self.notes += doubts_about(self.past, problem, whole, updates)
        self.notes += left_before_their_turn(self._machines, updates)
        self.finished = [step for machine in self._machines for step in machine.finished]
        self.cancelled = [*dict.fromkeys(updates.cancelled), *(name for one in self._machines for name in one.left_out)]
        self._closed_earlier = self._find_closed_earlier()

        dropped = {*updates.cancelled, *self._closed_earlier["cancelled"]}
        self._jobs = bridged(self._jobs, dropped)
        self._started = self._find_begun(whole, followed.entries or Entries(), new_entries)

        # What is left.
        left = Remainder(whole, self._open_jobs(), self._machines, self._started, updates, self.past.zero < 0)
        self.notes += left.notes
        waits = self._remembered_waits(followed.outset or Outset(), dropped)
        self._releases = releases_after_finished(left.problem, self._jobs, self._machines, waits, updates.set_aside)
        self._taken = taken_by_finished(left.problem, self._machines, self._entries.taken)
        remainder = with_resource_periods(with_releases(left.problem, self._releases), Entries(taken=self._taken))
        mounting = Mounting(remainder, self._jobs, self._machines, self._entries.mounted, "family" in updates.keep)
        self._mounted = mounting.mounted
        self._open = {job.id: job for job in remainder.jobs}
        self.families = {rules.name: rules.family for rules in plant_of(remainder)}
        self._tell_of_restarts()
        self.sequences: dict[str, list[PastStep]] = {}
        self._under_way = left.under_way
        begun = going_on(mounting.applied_to(remainder), left.under_way, mounting.remounts)
        begun, frozen = self._with_frozen_starts(begun)
        self.problem = without_pauses(begun, self._started)

        # What the new plan passes on.
        self.outset = self._outset(remainder)
        self.problem = with_context(self.problem, entries=self._entries_left(frozen) or None)

    @property
    def planned(self) -> list[PastStep]:
        return [step for step in self.past.steps if step.job]

    def _remembered(self) -> Entries:
        """The earlier plan's entries, without the orders that the export now has."""
        old, included = self.past.entries or Entries(), context_of(self._read).entries or Entries()
        exported = {job.id for job in self._read.jobs} - {job.id for job in included.orders}
        for name in exported.intersection(job.id for job in self._updates.entries.orders):
            raise InputError(f"{quote(name)} is among the orders already. Give the new order an id of its own.")
        # The export may have an order in other steps or lots than those that were entered.
        replaced = {job.order or job.id: None for job in old.orders if not exported.isdisjoint((job.id, job.order))}
        if replaced:
            self.notes.append(f"Among the orders now, which replace what was entered: {quoted(list(replaced))}.")
        return old.replace(orders=[job for job in old.orders if (job.order or job.id) not in replaced])

    def _families(self) -> list[str | None]:
        """Those that need changeovers, though the export may have no order of them."""
        states = states_of(self.past.outset).values()
        held = [*(step.family for step in self.past.steps), *(state.family for state in states)]
        held += (name for one in self._entries.under_way for name in one.leaving)
        return [*held, *map(family_of, self._entries.orders)]

    def _known_ids(self) -> list[str]:
        outset, entries, updates = self.past.outset or Outset(), self._entries, self._updates
        planned = [*(step.job or "" for step in self.planned), *self.past.skipped, *(job.id for job in entries.orders)]
        return [*planned, *outset.finished, *outset.cancelled, *entries.predecessors, *updates.done, *updates.cancelled]

    def _find_begun(self, whole: Problem, planned_under: Entries, new: Entries) -> dict[str, Started]:
        """Find what each machine is in the middle of, and return the half-done jobs."""
        known, until, found = self.past.entries or Entries(), self._updates.done_until, {}
        under_way, is_open = {one.machine or "": one for one in known.under_way}, self._open_jobs().keys()
        for machine, rules in zip(self._machines, plant_of(self._read), strict=False):
            earlier = EarlierCalendar(rules, planned_under, new, whole.clock)
            job = self._jobs.get(machine.next.job or "") if machine.next else None
            # Behind an open predecessor, a job can't have begun, whatever the earlier plan said.
            job = job if job and is_open.isdisjoint(job.after) else None
            if job and (started := half_done(machine, job, known.started.get(job.id), until, whole, earlier)):
                found[job.id] = started
            find_under_way(machine, under_way.get(machine.name), until, whole, self._jobs, earlier)
        return found

    def _find_closed_earlier(self) -> dict[str, list[str]]:
        """The jobs that were finished or cancelled before the earlier plan, and that the orders still hold."""
        earlier = self.past.outset or Outset()
        unplanned = {*self._jobs, *self._updates.set_aside} - {step.job for step in self.planned}
        has_time_moved = self._updates.done_until is not None or self.past.zero < 0
        recent, found = {job.id for job in self._entries.closed_orders if not has_time_moved}, {}
        for why, names in (("finished", earlier.finished), ("cancelled", earlier.cancelled)):
            found[why] = [name for name in names if name in unplanned or name in recent]
            if listed := [name for name in found[why] if name in unplanned]:
                self.notes.append(f"{why.capitalize()} before the earlier plan, so left out: {quoted(listed)}.")
        return found

    def _open_jobs(self) -> dict[str, Job]:
        gone = {*self.cancelled, *(step.job for step in self.finished)}.union(*self._closed_earlier.values())
        left = self._jobs.keys() - gone
        return {name: linked_within(job, left) for name, job in self._jobs.items() if name in left}

    def _remembered_waits(self, earlier: Outset, cancelled: Collection[str]) -> dict[str, float]:
        """A wait ends if the finished job is taken back, and passes from a cancelled step to the next."""
        waits = dict(self._entries.releases)
        reopened = {*earlier.finished}.difference(self._closed_earlier["finished"])
        for job in self._jobs.values() if waits else ():
            if not reopened.isdisjoint(name for name in job.after if name in self._jobs):
                waits.pop(job.id, None)
            for name in (name for name in earlier_steps(job, self._jobs, cancelled) if name in cancelled):
                waits[job.id] = max(waits.get(job.id, 0), self._entries.releases.get(name, 0))
        return waits

    def _tell_of_restarts(self) -> None:
        if names := [name for name in self._entries.started if name in self._open and name not in self._started]:
            why = "Half done in the earlier plan, but no longer on the machine, so planned in full"
            self.notes.append(f"{why}: {quoted(names)}.")

    def _with_frozen_starts(self, problem: Problem) -> tuple[Problem, list[str]]:
        """Keep a half-done job, what the problem itself freezes, and what the planner has frozen.

        Return the problem, and the planner's frozen jobs.
        """
        updates, remembered, changes = self._updates, set(self._entries.frozen), {}
        given = {rules.name: as_past(rules.frozen) for rules in plant_of(self._read)}
        if updates.unfreezes_problem and not self._entries.thawed:  # the machines that aren't named keep theirs
            remembered.update(step.job for steps in given.values() for step in steps if step.job)
        if updates.unfreezes_problem or self._entries.thawed:
            given = {name: [] for name in given}
        fixed = {*self._started, *(step.job for steps in given.values() for step in steps)}
        frozen = [name for name in self._entries.frozen if name in updates.set_aside]
        plant, least = plant_of(problem), {}
        for machine in self._machines[: len(plant)]:
            first = [machine.running[0]._replace(operations=())] if machine.running else []
            first += steps_left(given[machine.name], self._open.keys() - self._started.keys())
            self.sequences[machine.name] = [*first, *self._movable_steps(machine, fixed)]
            least[machine.name] = sum(step.job is not None for step in first)
        is_timed = any(updates.freeze_time.values())
        timelines = timed_steps(problem, self._steps(problem)).timelines if is_timed else {}
        for rules, order in zip(plant, self.orders().values(), strict=True):
            name = rules.name
            jobs = updates.freeze.get(name, updates.freeze.get(None))
            time = updates.freeze_time.get(name, updates.freeze_time.get(None))
            named = {*updates.freeze_jobs, *(remembered if jobs is None and time is None else ())}
            jobs = max([jobs or 0, *(number for number, job in enumerate(order, 1) if job in named)])
            jobs = max(jobs, starting_within(timelines[name], time) if time else 0)
            if most := max(least[name], jobs):
                changes[name] = {"frozen": frozen_start(problem, rules, self.sequences[name], most)}
                frozen += order[:jobs]
        return with_machines(problem, changes) if changes else problem, frozen

    def _movable_steps(self, machine: MachineProgress, fixed: Collection[str | None]) -> list[PastStep]:
        sequence = self._updates.sequence
        steps = machine.steps if sequence is None else [step for step in sequence if step.machine == machine.name]
        jobs = (self._open[step.job] for step in steps if step.job in self._open and step.job not in fixed)
        able = {job.id for job in jobs if can_run(job, machine.name)}
        return steps_left(steps, able, machine.stops)

    def _outset(self, remainder: Problem) -> Outset | None:
        updates = self._updates
        worked = [machine for machine in self._machines if machine.has_worked]
        names_all = context_of(self._read).is_open and self._read.machines is not None  # or an idle one would be lost
        if not (worked or self.past.outset or updates.keep or updates.cancelled or names_all):
            return None
        finished = [*self._closed_earlier["finished"], *(step.job for step in self.finished if step.job in self._jobs)]
        cancelled = [*self._closed_earlier["cancelled"], *(name for name in updates.cancelled if name in self._jobs)]
        states = {
            rules.name: state_of(rules, machine.has_done_activity)
            for machine, rules in zip(self._machines, plant_of(remainder), strict=False)
            # An outset can't leave out the nameless machine.
            if not rules.name or names_all or machine in worked or updates.keep or rules.start > machine.rules.start
        }
        return with_states(Outset(finished=finished, cancelled=[*dict.fromkeys(cancelled)]), states)

    def _entries_left(self, frozen: list[str]) -> Entries:
        """Those that the next re-plan needs."""
        entries, updates, now = self._entries, self._updates, self._updates.done_until or 0
        orders = [job for job in entries.orders if job.id in self._open]
        files_freeze = any(rules.frozen for rules in plant_of(self._read))
        gone = {*self.outset.finished, *self.outset.cancelled} if self.outset else set()
        closed = [job for job in (*entries.closed_orders, *entries.orders) if job.id in gone]
        awaited = (name for names in self._absent.values() for name in names)
        return Entries(
            orders=orders,
            closed_orders=closed,
            under_way=self._under_way,
            predecessors=[name for name in dict.fromkeys(awaited) if name not in self._open],
            setups={name: time for name, time in entries.setups.items() if name in map(family_of, [*orders, *closed])},
            stops=[one for one in entries.stops if one.end > now],
            shifts=[one for one in entries.shifts if one.end > now],
            dues={name: due for name, due in entries.dues.items() if name in self._open or name in updates.set_aside},
            frozen=frozen,
            thawed=files_freeze and (entries.thawed or updates.unfreezes_problem),
            started={name: one for name, one in entries.started.items() if name in updates.set_aside} | self._started,
            releases=self._releases,
            mounted=self._mounted,
            taken=self._taken,
        )

    def initial(self) -> Plan:
        """What is left of the earlier plan, for a solve to start from. Its times only tell the order of its steps."""
        return Plan(status="feasible", steps=self._steps(self.problem))

    def _steps(self, problem: Problem) -> list[Step]:
        """With their holds and delays, unless those have passed."""
        planned, steps = {step.job: step for step in self._updates.sequence or self.past.steps}, []
        for rules in plant_of(problem):
            frozen, own = as_past(rules.frozen), self.sequences[rules.name]
            rest = steps_left(own, {step.job for step in own} - {step.job for step in frozen})
            for step in (*frozen, *rest):
                was = planned.get(step.job, step) if step.job else step
                hold, delay = (
                    time if time and time > rules.start else None for time in (was.not_before, was.setup_not_before)
                )
                stated = step._replace(machine=rules.name, not_before=hold, setup_not_before=delay).stated()
                steps += [Step.from_dict(one | {"start": step.start or 0, "end": step.start or 0}) for one in stated]
        return steps

    def orders(self) -> dict[str, list[str]]:
        """By machine, the ids of the jobs that are left of the earlier plan."""
        return {name: [step.job for step in steps if step.job] for name, steps in self.sequences.items()}

    def new_jobs(self) -> list[Job]:
        """The open jobs that the earlier plan has no place for, and didn't skip. A route's steps are in order."""
        placed: set[str] = {name for order in self.orders().values() for name in order}
        placed |= {name for name in self.past.skipped if name in self._open and self._open[name].skip_cost is not None}
        return in_route_order([job for job in self.problem.jobs if job.id not in placed])

    def with_outset(self, plan: Plan) -> Plan:
        """Return the new plan with its `outset`, which the next re-plan needs."""
        return plan.replace(outset=self.outset) if self.outset else plan


def resumed(problem: Problem, past: Past, keep: Collection[str]) -> Handover:
    """Return the handover for the state in which the earlier plan began, before any of its steps ran."""
    entries, planned = past.entries or Entries(), [step.job for step in past.steps if step.job]
    running = [PastStep("job", step.job, machine=step.machine) for step in past.steps if step.job in entries.started]
    before = past._replace(steps=running, entries=entries.replace(frozen=()))
    handover = Handover(problem, before, Updates(keep=keep, set_aside=planned))
    if entries.frozen:  # an edited order may move them, but the next re-plan must still know of them
        left = context_of(handover.problem).entries or Entries()
        handover.problem = with_context(handover.problem, entries=left.replace(frozen=entries.frozen))
    return handover
