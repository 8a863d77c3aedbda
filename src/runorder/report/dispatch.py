"""The dispatch list: a row for each job, setup and stop, and for each skipped job."""

from collections.abc import Callable, Iterable, Mapping, Sequence
from datetime import date, datetime
from itertools import islice
from typing import NamedTuple, TypeAlias, TypeVar

from runorder.formats.dispatch_words import (
    ACTIVITY_DONE,
    DATA_COLUMN,
    DELAY_COLUMN,
    HOLD_COLUMN,
    OUTSET_STEP,
    ROUNDING_COLUMN,
    SKIPPED_STEP,
    STEP_NAMES,
)
from runorder.model.clock import SHORT_UNITS, spell_moment
from runorder.model.errors import listing
from runorder.model.numbers import MICRO, micros, spell
from runorder.model.plan import MachineOutset, Outset, states_of
from runorder.model.rules import Job
from runorder.report.cycles import count_header
from runorder.report.orders import step_number
from runorder.report.schedule import MachineSchedule, Schedule, ScheduleRow
from runorder.report.skips import Skip
from runorder.report.wording import Wording

Value: TypeAlias = str | float | date | None  # a date without a time means its end
_Columns: TypeAlias = dict[str, Callable[[ScheduleRow], Value]]
T = TypeVar("T")

ALWAYS_LISTED = ("#", "Step", "Job", "Start", "End", "Done")


class DispatchList(NamedTuple):
    """A table with a row for each machine's outset, for each of the schedule's `rows`, and for each skip."""

    header: Sequence[str]
    rows: Sequence[Sequence[Value]]


def remark(row: ScheduleRow) -> str | None:
    if row.step.kind == "setup" and row.job and row.job.family and row.leaving != row.job.family:
        return f"{row.leaving} to {row.job.family}" if row.leaving else f"To {row.job.family}"
    if row.overrun:
        return "MISSES ITS DEADLINE"
    if row.is_half_done:
        return "Half done; only the rest is planned"
    return "Frozen" if row.is_frozen and row.step.kind == "job" else None


def needs_text(needs: Mapping[str, int]) -> str:
    return ", ".join(name if amount == 1 else f"{amount:,} x {name}" for name, amount in needs.items() if amount)


def _next_machines(schedule: Schedule) -> dict[str, str]:
    """By step of a route: where its order goes next."""
    machines: dict[str, dict[str, None]] = {}
    for row, job in schedule.jobs:
        for name in job.after if job.id in schedule.routes and row.step.machine else ():
            if schedule.routes.get(name) is schedule.routes[job.id]:
                machines.setdefault(name, {})[row.step.machine or ""] = None
    return {name: listing(list(own), most=3) for name, own in machines.items()}


def dispatch_list(
    schedule: Schedule, outset: Outset | None = None, skips: Sequence[Skip] = (), words: Wording | None = None
) -> DispatchList:
    """Build the dispatch list, without empty columns. With its `outset`, a re-plan can start from the list.

    `words` name what the cycles count.
    """
    problem, wall, moment = schedule.problem, schedule.words.wall, schedule.words.dated
    unit = f" ({SHORT_UNITS[problem.clock.unit]})" if problem.clock else ""

    def due(time: float | None) -> Value:
        return schedule.words.day_due(time) or moment(time)

    def of_job(value: Callable[[ScheduleRow, Job], Value]) -> Callable[[ScheduleRow], Value]:
        return lambda row: value(row, row.job) if row.step.kind == "job" and row.job else None

    def count(places: dict[str, int]) -> Callable[[ScheduleRow], Value]:
        return of_job(lambda row, _: row.counts[places[on]] if (on := row.step.machine or "") in places else None)

    def only(is_used: object, header: str, value: Callable[[ScheduleRow], Value]) -> _Columns:
        """A column that is not in use leaves its name free for the jobs' notes."""
        return {header: value} if is_used else {}

    cycles: dict[str, dict[str, int]] = {"Dirt after": {}}  # by header and machine: the cycle's place
    for machine in schedule.machines:
        for place, cycle in enumerate(machine.cycles):
            cycles.setdefault(count_header(cycle, unit, words or schedule.words), {})[machine.name] = place
    machines, goes_to = {machine.name: machine for machine in schedule.machines}, _next_machines(schedule)
    causes = {
        (machine.steps[index].kind, machine.steps[index].job): cause
        for machine in (schedule.machines if schedule.routes or schedule.usages else ())
        for index in range(len(machine.steps))
        if (cause := schedule.waits_for(machine, index))
    }

    def not_before(is_hold: bool) -> Callable[[ScheduleRow], Value]:
        def value(row: ScheduleRow) -> Value:
            is_held = row.step.kind == "job" and row.step.job in schedule.held
            return moment(row.step.not_before) if is_held == is_hold else None

        return value

    def rounding(row: ScheduleRow) -> Value:
        return (wall and micros(row.step.not_before or 0) * wall.seconds % MICRO) or None

    def needs(row: ScheduleRow) -> Value:
        return needs_text(machines.get(row.step.machine or "", schedule.machines[0]).needs(row)) or None

    has_delays = sum(step.not_before is not None for step in schedule.steps) > len(schedule.held)
    has_orders = any(job.order for job in problem.jobs)
    columns: _Columns = {
        **only(schedule.has_machines, "Machine", lambda row: row.step.machine),
        "#": of_job(lambda row, _: row.number),
        "Step": lambda row: STEP_NAMES[row.step.kind],
        **only(schedule.cleanings, "Cycle", lambda row: row.step.cycle),
        "Job": lambda row: row.step.job,
        **only(has_orders, "Order", of_job(lambda _, job: job.order)),
        **only(schedule.routes, "Route step", of_job(lambda _, job: step_number(job))),
        "Family": of_job(lambda _, job: job.family),
        **only(problem.resources, "Needs", needs),
        **only(causes, "Waits for", lambda row: causes.get((row.step.kind, row.step.job))),
        **only(schedule.held, HOLD_COLUMN, not_before(is_hold=True)),
        **only(has_delays, DELAY_COLUMN, not_before(is_hold=False)),
        "Start": lambda row: moment(row.step.start),
        "End": lambda row: moment(row.step.end),
        f"Time{unit}": lambda row: row.worked,
        **only(any(job.wait for job in problem.jobs), f"Wait after{unit}", of_job(lambda _, job: job.wait or None)),
        **only(goes_to, "Goes to", of_job(lambda _, job: goes_to.get(job.id))),
        "Due": of_job(lambda _, job: due(job.due)),
        f"Late by{unit}": lambda row: row.late or None,
        **only(schedule.has_earliness, f"Early by{unit}", lambda row: row.early or None),
        "Deadline": of_job(lambda row, _: due(schedule.deadline_of(row))),
        "Operations": lambda row: ", ".join(row.step.operations or ()) or None,
        **{header: count(places) for header, places in cycles.items()},
        **only(schedule.has_costs, "Setup cost", lambda row: row.cost or None),
        **only(skips, "Skip cost", lambda _: None),
        "Remark": remark,
        **only(has_delays, ROUNDING_COLUMN, rounding),
    }
    table = {header: list(map(value, schedule.rows)) for header, value in columns.items()}
    for job, reason, _ in skips:
        last: dict[str, Value] = {"Step": SKIPPED_STEP, "Job": job.id, "Family": job.family, "Remark": reason}
        last |= {"Due": due(job.due), "Deadline": due(job.deadline), "Skip cost": job.skip_cost}
        last |= {"Order": job.order, "Route step": step_number(job)}
        for header, values in table.items():
            values.append(last.get(header))
    taken = {header.casefold() for header in (*columns, "Done", DATA_COLUMN)}
    for name in dict.fromkeys(name for job in problem.jobs for name in job.notes):
        own = [row.job.notes.get(name) if row.job and row.step.kind == "job" else None for row in schedule.rows]
        table[f"{name} (yours)" if name.casefold() in taken else name] = [
            *own,
            *(skip.job.notes.get(name) for skip in skips),
        ]
    table["Done"] = [None] * len(table["Step"])
    for machine, state in reversed(outset_rows(schedule, outset)):
        first: dict[str, Value] = {"Step": OUTSET_STEP, "Start": moment(0), "End": moment(max(0, state.time))}
        first |= {"Machine": machine.name} if machine.name else {}
        first |= {
            "Family": state.family,
            "Operations": state.tool,
            "Remark": ACTIVITY_DONE if state.activity_done else None,
        }
        for cycle in machine.cycles:
            first[count_header(cycle, unit, words or schedule.words)] = (state.counts or {}).get(
                cycle.name or "", state.dirt
            )
        table = {name: [first.get(name), *values] for name, values in table.items()}
    always = (*ALWAYS_LISTED, *["Machine"] * schedule.has_machines)
    kept = {name: values for name, values in table.items() if name in always or values.count(None) < len(values)}
    return DispatchList(list(kept), list(zip(*kept.values(), strict=True)))


def outset_rows(schedule: Schedule, outset: Outset | None) -> list[tuple[MachineSchedule, MachineOutset]]:
    states = states_of(outset)
    return [(machine, states[machine.name]) for machine in schedule.machines if machine.name in states]


def by_machine(schedule: Schedule, rows: Sequence[T]) -> list[tuple[MachineSchedule, list[T]]]:
    """Split what has an entry for each of the schedule's `rows`."""
    rest = iter(rows)
    return [(machine, list(islice(rest, len(machine.rows)))) for machine in schedule.machines]


def has_numbers(column: Iterable[Value]) -> bool:
    return any(issubclass(kind, int | float) for kind in set(map(type, column)))


def as_text(value: Value) -> str:
    if isinstance(value, datetime):
        return spell_moment(value)
    if isinstance(value, date):
        return value.isoformat()
    return value if isinstance(value, str) else "" if value is None else spell(value)
