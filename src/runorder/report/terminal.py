"""A plan as plain text: a summary, the run order, and what else there is to say."""

from collections.abc import Iterator, Mapping

from runorder.formats.dispatch_words import STEP_NAMES
from runorder.model.errors import count, printable
from runorder.model.numbers import spell
from runorder.model.plan import Progress
from runorder.report.columns import aligned
from runorder.report.content import PlanReport
from runorder.report.cycles import cleanings_by_name
from runorder.report.dispatch import needs_text
from runorder.report.schedule import MachineSchedule, Schedule
from runorder.report.section import Section
from runorder.report.wording import WEEKDAYS, figure, figures, gap_figure, rounded_figure

_TIMES = ("Day", "Held until", "Setup at", "Start", "End")
_DATES = ("Due", "Late by", "Early by", "Deadline")
_HEADER = ("#", "Job", "Family", *_TIMES, "Wait after", *_DATES, "Setup cost", "Operations", "Needs", "Waits for")
_LEFT_ALIGNED = ("Job", "Family", "Day", "Operations", "Needs", "Waits for")
MOST_ROWS = 20  # of a section
_FEWEST_ROWS = 3  # of a machine's run order


def progress_line(progress: Progress) -> str:
    """Format the elapsed time, the best value, the bound and the gap as one line."""
    best = "no valid plan yet" if progress.objective is None else f"best {figures(progress.objective)}"
    gap = "" if progress.gap is None else f"   gap {gap_figure(progress)}"
    return f"{progress.elapsed:5.1f} s   {best}   bound {figures(progress.bound)}{gap}"


def summary(report: PlanReport) -> Iterator[str]:
    """Yield the headline figures, and then how good the plan is, or why there is none."""
    schedule = report.schedule
    if report.plan.closest and report.alarm:
        yield from (printable(report.verdict), "", printable(report.alarm))
    if schedule.metrics:
        yield printable(_headline(schedule))
    if costs := report.cost_facts():
        yield f"  {facts_line(costs)}"
    if not report.plan.closest:
        yield printable(report.verdict)
        yield from (f"  {line}" for line in report.goal())
    if report.plan.details:
        yield f"  {', '.join(f'{name} {figure(value)}' for name, value in report.plan.details.items())}"
    yield from load_lines(report)


def _headline(schedule: Schedule) -> str:
    metrics, words, jobs = schedule.figures, schedule.words, count(len(schedule.jobs), "job")
    if schedule.has_orders:
        jobs = count(sum(bool(order.rows) for order in schedule.orders), "order")
    jobs += f" on {count(len(schedule.machines), 'machine')}" * schedule.has_machines
    if late := metrics["late_jobs"]:
        jobs = f"{figure(late)} of {jobs} {'is' if late == 1 else 'are'} late"
        jobs += f", by {words.span(metrics['total_tardiness'])} in all"
    else:
        jobs += ", none late" * schedule.has_dues
    cleanings = count(sum(step.kind == "cleaning" for step in schedule.steps), "cleaning")
    among = f", with {cleanings}{cleanings_by_name(schedule.cleanings)}" * schedule.has_cleanings
    setups, done = words.span(metrics["total_setup"]), words.moment(metrics["makespan"])
    return f"{jobs}. Setups take {setups}{among}. All is done at {done}."


def facts_line(facts: Mapping[str, str]) -> str:
    return printable("; ".join(f"{name.lower()}: {value}" for name, value in facts.items()))


def load_lines(report: PlanReport) -> Iterator[str]:
    """With several machines, a table that has a row for every one."""
    if section := report.load_section():
        yield from section_lines(section, len(section.rows))


def sections(report: PlanReport) -> Iterator[str]:
    return (line for section in report.sections(most_reasons=MOST_ROWS) for line in section_lines(section))


def section_lines(section: Section, most: int = MOST_ROWS) -> Iterator[str]:
    rows = [list(map(printable, row)) for row in section.rows[:most]]
    table = aligned(section.header, rows, [section.header[index] for index in section.left]) if rows else ()
    yield from ("", section.title)
    yield from (f"  {line}" for line in (*table, *map(printable, section.remarks[:most])))
    if (more := max(len(section.rows), len(section.remarks)) - most) > 0:
        yield f"  ... and {more:,} more; a report (-o plan.html) has them all."


def run_order(schedule: Schedule, most: int | None = None) -> Iterator[str]:
    """A table for each machine that has work. They share the `most` lines of jobs and stops."""
    working = [machine for machine in schedule.machines if machine.rows]
    shown = working if most is None else working[: max(1, most // _FEWEST_ROWS)]
    for machine in shown:
        if machine.name:
            yield from [""] * (machine is not shown[0])
            yield f"Run order on {printable(machine.name)}"
        yield from _machine_order(machine, schedule, most and most // len(shown))
    if len(shown) < len(working):
        yield from ("", f"... and {count(len(working) - len(shown), 'more machine')}")


def _machine_order(machine: MachineSchedule, schedule: Schedule, most: int | None) -> Iterator[str]:
    """A table with a line for each job and stop, or for the first `most`. Empty columns are left out."""
    words, cost = schedule.words, 0.0
    wall, rows, setup_at, shown, day = words.wall, list[tuple[str, ...]](), None, 0, ""

    def time(value: float | None, with_day: bool = False) -> str:
        if value is None or wall is None:
            return "" if value is None else spell(value)
        moment = wall.moment(value)
        own = f"{WEEKDAYS[moment.weekday()]} {moment:%m-%d}"
        return f"{own} " * (with_day or own != day) + moment.time().isoformat(
            "seconds" if wall.seconds == 1 else "minutes"
        )

    def due(value: float | None) -> str:
        last = words.day_due(value)
        return f"{WEEKDAYS[last.weekday()]} {last:%m-%d} 24:00" if last else time(value, with_day=True)

    def span(length: float) -> str:
        return "" if not length else words.span(length) if wall else spell(length)

    for index, row in enumerate(machine.rows):
        step, job, last_day = row.step, row.job, day
        if len(rows) == most:
            break
        cost += row.cost
        if step.kind == "setup":
            setup_at = step.start
            continue
        day = time(step.start, with_day=True).rpartition(" ")[0]
        hold = step.not_before if step.job in schedule.held else None
        times = (day * (day != last_day), *map(time, (hold, setup_at, step.start, step.end)))
        spent = rounded_figure(cost) if cost else ""
        if job:
            shown, names = row.number, (str(row.number), printable(job.id), printable(job.family or ""))
            dates = (
                due(job.due),
                span(row.late),
                span(row.early * schedule.has_earliness),
                due(schedule.deadline_of(row)),
            )
            operations = printable(", ".join(step.operations or ()))
            own = (index - 1, index) if setup_at is not None else (index,)
            causes = ", ".join(filter(None, (schedule.waits_for(machine, place) for place in own)))
            others = operations, printable(needs_text(job.needs)), printable(causes)
            rows.append((*names, *times, span(job.wait), *dates, spent, *others))
        else:
            name = STEP_NAMES[step.kind].lower() + (f": {printable(step.cycle)}" if step.cycle else "")
            rows.append(("", f"({name})", "", *times, "", *[""] * len(_DATES), spent, "", "", ""))
        setup_at, cost = None, 0
    yield from aligned(_HEADER, rows, _LEFT_ALIGNED)
    if shown < len(machine.jobs):
        yield f"... and {count(len(machine.jobs) - shown, 'more job')}"
