"""A plan's steps with the figures that reports show beside them. Every list, chart and page is drawn from this."""

from collections import Counter
from collections.abc import Collection, Iterator, Mapping, Sequence
from functools import cached_property
from typing import NamedTuple

from runorder.model.clock import wall_clock
from runorder.model.features import Feature
from runorder.model.machines import MachineRules, plant_of
from runorder.model.numbers import from_micros, micros
from runorder.model.plan import Step, steps_by_machine
from runorder.model.problem import Problem, context_of
from runorder.model.resources import needs_on
from runorder.model.rules import Changeovers, Cleaning, Job, changeover_time, family_of, order_of
from runorder.report.delays import Delay
from runorder.report.orders import by_order, routes_of
from runorder.report.spans import Spans
from runorder.report.usage import Shortage, Usage, usages_of
from runorder.report.wording import Wording
from runorder.timing.calendar import Calendar
from runorder.timing.dirt import Counted, count_levels
from runorder.timing.resources import Runs
from runorder.timing.stops import one_off_stops
from runorder.timing.timeline import skipped_jobs


class ScheduleRow(NamedTuple):
    """A step with its derived figures. For a setup, `job` is the job that follows and `leaving` the family before."""

    step: Step
    job: Job | None
    number: int  # on its machine, of the job or of the one that comes next
    worked: float  # its time without downtime
    late: float
    early: float
    overrun: float  # past the deadline
    counts: Sequence[float]  # of each of its machine's cleaning cycles, after it
    leaving: str | None
    is_frozen: bool
    is_half_done: bool
    cost: float  # its part of `setup_cost`


class WholeOrder(NamedTuple):
    id: str
    jobs: Sequence[Job]
    rows: Sequence[ScheduleRow]  # of those that run, in the order of their starts
    late: float

    @property
    def end(self) -> float | None:
        return max((row.step.end for row in self.rows), default=None)


# By kind of step: the kinds of resource that it has.
_HELD_DURING = {"setup": ("crew", "equipment"), "job": ("operator", "equipment")}


def _misses(job: Job, end: float) -> tuple[float, float, float]:
    """By how much a job is late, early, and past its deadline."""
    late = 0 if job.due is None else from_micros(micros(end) - micros(job.due))
    overrun = 0 if job.deadline is None else max(0, from_micros(micros(end) - micros(job.deadline)))
    return (late, 0, overrun) if late > 0 else (0, -late, overrun)


class MachineSchedule:
    """One machine's steps, with its rules."""

    def __init__(self, whole: "Schedule", rules: MachineRules, steps: Sequence[Step]) -> None:
        self.problem, self.rules, self.steps, self._whole, self._jobs = whole.problem, rules, steps, whole, whole.known
        self.name, self.start, self.cycles = rules.name, rules.start, rules.cleanings
        self.calendar, self._entries = Calendar(rules.downtime), context_of(self.problem).entries

    @cached_property
    def rows(self) -> list[ScheduleRow]:
        frozen, parts = len(self.rules.frozen_jobs), self._counted
        levels = [map(from_micros, count_levels(parts, place, cycle)) for place, cycle in enumerate(self.cycles)]
        all_counts = zip(*levels, strict=True) if levels else [()] * len(parts)
        costs = map(from_micros, self._costs())
        rows, number, family = [], 1, self.rules.family
        for step, (kind, job, cycle, worked), counts, cost in zip(self.steps, parts, all_counts, costs, strict=True):
            runs = job if kind == "job" else None
            late, early, overrun = _misses(runs, step.end) if runs else (0, 0, 0)
            figures = from_micros(worked), late, early, overrun, counts
            is_half_done = bool(runs and self._entries and runs.id in self._entries.started)
            rows.append(ScheduleRow(step, job, number, *figures, family, number <= frozen, is_half_done, cost))
            if runs:
                number, family = number + 1, runs.family
            elif cycle >= 0 and self.cycles[cycle].resets_setup:
                family = None
        return rows

    @cached_property
    def _counted(self) -> list[Counted]:
        """The steps as the cycles see them. What is no cleaning of a known cycle has the cycle -1."""
        parts = list[Counted]()
        for step in self.steps:
            cycle = self.rules.cycle_number(step.cycle) if step.kind == "cleaning" else None
            worked = self.calendar.open_between(micros(step.start), micros(step.end))
            parts.append((step.kind, self._jobs.get(step.job or ""), -1 if cycle is None else cycle, worked))
        return parts

    def _costs(self) -> list[int]:
        """By step. A changeover or tear-down that takes no time has no step, so its cost goes to its job's."""
        table, parts, held = self.rules.changeover_costs, self._counted, self.rules.family
        costs = [micros(self.cycles[cycle].cost) if cycle >= 0 else 0 for _, _, cycle, _ in parts]
        if table == Changeovers() or not parts:
            return costs
        for index, (kind, job, cycle, _) in enumerate(parts):
            if kind == "job" and job:
                has_setup = index > 0 and self.steps[index - 1].kind == "setup"
                costs[index - has_setup] += micros(changeover_time(table, held, family_of(job)))
                held = family_of(job)
            elif cycle >= 0 and self.cycles[cycle].resets_setup:
                held = None
        costs[-1] += micros(table.final.get(held or "", 0))
        return costs

    @cached_property
    def one_off_stops(self) -> list[tuple[float, float]]:
        """The breakdowns, holidays and other irregular downtime before its last step ends."""
        stops = self._entries.stops if self._entries else ()
        entered = {(max(0, one.start), one.end) for one in stops if one.machine in (None, self.name)}
        until = self.steps[-1].end if self.steps else self.start
        return one_off_stops(self.rules.downtime, self.calendar, entered, wall_clock(self.problem.clock), until)

    def spans(self) -> Runs:
        setup = None
        for step, job, *_ in self.rows:
            span = micros(step.start), micros(step.end)
            if step.kind == "job" and job:
                yield job, setup, span
            setup = span if step.kind == "setup" else None

    def needs(self, row: ScheduleRow) -> dict[str, int]:
        """The resources that a step has while it lasts."""
        kinds, resources = _HELD_DURING.get(row.step.kind, ()), self.problem.resources
        needs = needs_on(row.job, self.rules).items() if row.job and resources else ()
        return {name: amount for name, amount in needs if amount and resources[name].kind in kinds}

    @cached_property
    def delays(self) -> dict[int, Delay]:
        """By the place of a setup or a job among the rows, for each `not_before` that keeps the machine waiting."""
        delays = {}
        for index, step in enumerate(self.steps):
            if (until := step.not_before) is not None and (job := self.rows[index].job):
                since, first = self._free_for(index, job)
                if since < until:
                    shortages = self._shortages(job, first, index, micros(since), micros(until))
                    is_explained = bool(shortages) and shortages[0].until == micros(until)
                    is_hold = self._whole.may_be_held(step) and not is_explained
                    delays[index] = Delay(since, until, is_hold, () if is_hold else shortages)
        return delays

    def _free_for(self, index: int, job: Job) -> tuple[float, int]:
        """When a step could start without its own `not_before`, and the place of the first step that this delays."""
        is_setup, together = self.steps[index].kind == "setup", self.rules.setup_needs_job
        first = index - (together and not is_setup and index > 0 and self.steps[index - 1].kind == "setup")
        times = [self.steps[first - 1].end if first else self.start]
        times += [self._whole.ready(job)] * (together or not is_setup)
        times += [step.not_before or 0 for step in self.steps[index + 1 : index + 2] if together and is_setup]
        return max(times), first

    def _shortages(self, job: Job, first: int, index: int, begin: int, end: int) -> list[Shortage]:
        needs = {name: amount for row in self.rows[first : index + 1] for name, amount in self.needs(row).items()}
        usages = self._whole.usages
        if first == index > 0 and self.steps[index - 1].kind == "setup":  # it has had its equipment since then
            # Only a stop of that equipment can still keep it waiting.
            needs = {name: one * (self.problem.resources[name].kind != "equipment") for name, one in needs.items()}
        found = (usages[name].shortage(job.id, amount, begin, end) for name, amount in needs.items() if name in usages)
        return sorted(filter(None, found), key=lambda one: -one.until)

    @cached_property
    def family_sizes(self) -> Counter[str | None]:
        """The jobs of each family. A file may hold a setup alone, whose family has none."""
        sizes = Counter(job.family for _, job in self.jobs)
        sizes.update({row.job.family: 0 for row in self.rows if row.job})
        return sizes

    @cached_property
    def dues(self) -> Spans[ScheduleRow]:
        """For each job with a due date, the time from that date to its end if it is late, and else the date alone."""
        dated = ((row, job.due) for row, job in self.jobs if job.due is not None)
        return Spans([(due, row.step.end if row.late else due, row) for row, due in dated])

    @cached_property
    def has_stops(self) -> bool:
        return any(row.job is None for row in self.rows)

    @cached_property
    def jobs(self) -> list[tuple[ScheduleRow, Job]]:
        return [(row, row.job) for row in self.rows if row.step.kind == "job" and row.job]


class Schedule:
    """The steps of all machines. Its `rows` and `jobs` are those of one machine after another."""

    def __init__(self, problem: Problem, steps: Sequence[Step], metrics: Mapping[str, float]) -> None:
        self.problem, self.steps, self.metrics, self.words = problem, steps, metrics, Wording.of(problem)
        self.known, stated = {job.id: job for job in problem.jobs}, steps_by_machine(steps)
        self.machines = [MachineSchedule(self, one, stated.get(one.name, [])) for one in plant_of(problem)]
        self.has_machines = bool(self.machines[0].name)

    @cached_property
    def rows(self) -> list[ScheduleRow]:
        return [row for machine in self.machines for row in machine.rows]

    @cached_property
    def jobs(self) -> list[tuple[ScheduleRow, Job]]:
        return [run for machine in self.machines for run in machine.jobs]

    @cached_property
    def running(self) -> list[Job]:
        """The same jobs, for a summary that needs no rows."""
        steps = (step for machine in self.machines for step in machine.steps if step.kind == "job")
        return [job for step in steps if (job := self.known.get(step.job or ""))]

    @cached_property
    def runs(self) -> dict[str, Step]:
        """Each job's own step."""
        return {job.id: row.step for row, job in self.jobs}

    def passed_on(self, job: str) -> float:
        """When the wait after a job that runs has ended."""
        end, wait = self.runs[job].end, self.known[job].wait
        return from_micros(micros(end) + micros(wait)) if wait else end

    def ready(self, job: Job) -> float:
        """When a job is released, and the waits of those that it follows have ended."""
        return max([job.release, *(self.passed_on(name) for name in job.after if name in self.runs)])

    def waits_for(self, machine: MachineSchedule, index: int) -> str:
        """The resources, or else the earlier step of its order, for which a machine stands idle before a row."""
        step, job = machine.rows[index][:2]
        if delay := machine.delays.get(index):
            return delay.resources
        if job is None or job.id not in self.routes or (step.kind == "setup" and not machine.rules.setup_needs_job):
            return ""
        last = max((name for name in job.after if name in self.runs), key=self.passed_on, default="")
        free = max(job.release, machine.steps[index - 1].end if index else machine.start)
        return last if last and free < self.passed_on(last) <= step.start else ""

    def ends_with(self, machine: MachineSchedule, calendar: Calendar, first: int, last: int) -> Iterator[float]:
        """The ends of a machine's rows from `first` to `last` under another calendar. All delays stay as they are."""
        now, passed_on = micros(machine.rows[first - 1].step.end if first else machine.start), dict[str, int]()
        for row in machine.rows[first : last + 1]:
            step, job = row.step, row.job
            if job and (step.kind == "job" or machine.rules.setup_needs_job):
                earlier = (passed_on.get(one, micros(self.passed_on(one))) for one in job.after if one in self.runs)
                now = max(now, micros(job.release), micros(self.runs.get(job.id, step).not_before or 0), *earlier)
            now = max(now, micros(step.not_before or 0))
            now = calendar.work(now, micros(row.worked), bool(job and job.unbroken and step.kind == "job"))[1]
            if job and step.kind == "job":
                passed_on[job.id] = now + micros(job.wait)
            yield from_micros(now)

    def deadline_of(self, row: ScheduleRow) -> float | None:
        """The deadline that only keeps a half-done job from pausing is not the planner's, and so is not shown."""
        return context_of(self.problem).own_deadlines.get(row.job.id, row.job.deadline) if row.job else None

    @cached_property
    def usages(self) -> dict[str, Usage]:
        return usages_of(self.problem, ((one.rules, one.calendar, one.spans()) for one in self.machines))

    @cached_property
    def has_holds(self) -> bool:
        """Whether a job's `not_before` can be a hold. With resources, only an objective with earliness has those."""
        return not self.problem.resources or Feature.HOLDS.is_in(self.problem)

    def may_be_held(self, step: Step) -> bool:
        if step.kind != "job" or step.not_before is None or not self.has_holds:
            return False
        return not self.problem.resources or self.known[step.job or ""].due is not None

    @cached_property
    def held(self) -> Collection[str]:
        """The jobs whose `not_before` is a hold against earliness, and no delay for a resource."""
        return {
            step.job or ""
            for machine in self.machines
            for index, step in enumerate(machine.steps)
            if self.may_be_held(step) and (index not in machine.delays or machine.delays[index].is_hold)
        }

    @cached_property
    def has_orders(self) -> bool:
        """Whether some jobs are only steps or lots of orders. Reports then count the orders."""
        return any(order_of(job) != job.id for job in self.problem.jobs)

    @property
    def noun(self) -> str:
        """What is late or skipped."""
        return "order" if self.has_orders else "job"

    @property
    def sequence_noun(self) -> str:
        """What an order of the jobs is called. Beside counts of late orders, "order" would mislead."""
        return "sequence" if self.has_orders else "order"

    @cached_property
    def orders(self) -> list[WholeOrder]:
        runs, orders = {job.id: row for row, job in self.jobs}, []
        for name, jobs in by_order(self.problem.jobs).items():
            rows = sorted((runs[job.id] for job in jobs if job.id in runs), key=lambda row: row.step.start)
            orders.append(WholeOrder(name, jobs, rows, max((row.late for row in rows), default=0)))
        return orders

    @cached_property
    def routes(self) -> dict[str, list[Job]]:
        return routes_of(self.problem.jobs) if self.has_orders else {}

    @cached_property
    def figures(self) -> Mapping[str, float]:
        """The metrics, with the number and the lateness of whole orders in place of those of their lots."""
        if not (self.has_orders and self.metrics):
            return self.metrics
        late = [micros(order.late) for order in self.orders if order.late]
        return {**self.metrics, "late_jobs": len(late), "total_tardiness": from_micros(sum(late))}

    @cached_property
    def has_dues(self) -> bool:
        return any(job.due is not None for job in self.problem.jobs)

    @property
    def has_cleanings(self) -> bool:
        """Whether any machine has a cleaning rule."""
        return bool(self.cycles)

    @cached_property
    def cycles(self) -> list[Cleaning]:
        """The cleaning cycles of all machines. Those that agree in name and in what they count are listed once."""
        return list({(one.name, one.counts): one for machine in self.machines for one in machine.cycles}.values())

    @cached_property
    def cleanings(self) -> Counter[str]:
        """How often each named cleaning is done, from the lightest on."""
        done = Counter(step.cycle for step in self.steps if step.cycle)
        names = (*(one.name for one in self.cycles), *done)
        return Counter({name: done[name] for name in names if name and name in done})

    @cached_property
    def has_earliness(self) -> bool:
        """Whether it matters that a job is early."""
        return self._minds(Feature.HOLDS, "total_earliness") or any(job.earliness_weight for job in self.problem.jobs)

    @cached_property
    def has_costs(self) -> bool:
        return self._minds(Feature.COSTS, "setup_cost") or bool(self.metrics.get("setup_cost"))

    def _minds(self, feature: Feature, metric: str) -> bool:
        """Where there is no plan, there are no metrics."""
        return feature.is_in(self.problem) and metric in self.metrics

    @cached_property
    def skipped(self) -> list[Job]:
        """Where there is no plan, nothing is skipped either."""
        return skipped_jobs(self.problem, self.running) if self.metrics else []
