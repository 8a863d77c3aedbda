"""The lists in a board's view: its jobs, and what the planner has entered."""

from functools import cache, partial
from typing import Any

from runorder.board.versions import Version
from runorder.model.clock import spell_moment
from runorder.model.entries import Entries
from runorder.model.numbers import spell
from runorder.model.past import ROUTES_KEY
from runorder.model.rules import allowed_machines, order_of
from runorder.planning.moves import moves_between
from runorder.report.cycles import step_name
from runorder.report.dispatch import as_text, needs_text
from runorder.report.entries import remembered
from runorder.report.schedule import Schedule
from runorder.report.wording import WEEKDAYS


def short(schedule: Schedule, time: float | None, is_due: bool = False) -> str:
    if is_due and (day := schedule.words.day_due(time)):
        return f"{WEEKDAYS[day.weekday()]} {day.day} 24:00"
    if time is None or (wall := schedule.words.wall) is None:
        return "" if time is None else schedule.words.moment(time)
    moment = wall.moment(time)
    return f"{WEEKDAYS[moment.weekday()]} {moment.day} {moment.hour:02}:{moment.minute:02}"


def typed(schedule: Schedule, time: float | None) -> str:
    """Format a time as the user would type it into a form."""
    wall = schedule.words.wall
    return "" if time is None else spell_moment(wall.plain_moment(time)) if wall else spell(time)


def _in_orders(schedule: Schedule) -> dict[str, dict[str, Any]]:
    """By step or lot: its order, its rank there by start, the steps that it follows, and its route's last step."""
    found = {}
    for order in schedule.orders if schedule.has_orders else ():
        jobs = [row.job for row in order.rows if row.job]
        last = {id(schedule.routes[job.id]): job.id for job in jobs if job.id in schedule.routes}
        for rank, job in enumerate(jobs, 1):
            found[job.id] = {
                "order": order.id,
                "rank": rank,
                "after": [name for name in job.after if order_of(schedule.known[name]) == order.id],
                "last_step": last.get(id(schedule.routes.get(job.id))),
            }
    return found


def rows_of(version: Version, previous: Version | None) -> list[dict[str, Any]]:
    """The jobs of one machine after another."""
    schedule, before = version.report.schedule, {}
    if previous and previous.problem.clock == version.problem.clock:
        before = {job.id: row for row, job in previous.report.schedule.jobs}
    moved = set(moves_between(previous.orders, version.orders)) if previous and before else set()
    span, when, as_typed = cache(schedule.words.span), cache(partial(short, schedule)), cache(partial(typed, schedule))
    started = version.plan.entries.started if version.plan.entries else {}
    rows: list[dict[str, Any]] = []
    in_orders = _in_orders(schedule)
    for lane, machine in enumerate(schedule.machines):
        ahead, delays, causes, needs = list[str](), list[str](), list[str](), dict[str, int]()
        for index, row in enumerate(machine.rows):
            step, job = row.step, row.job
            if (delay := machine.delays.get(index)) and not delay.is_hold:
                delays.append(f"{'Its setup' if step.kind == 'setup' else 'It'} {delay.described(schedule.words)}.")
            needs |= machine.needs(row)
            causes += filter(None, [schedule.waits_for(machine, index)])
            if step.kind != "job" or job is None:
                ahead.append(f"{step_name(step)} {span(row.worked)}")
                continue
            was, able = before.get(job.id), allowed_machines(job)
            shift = round(step.end - was.step.end, 6) if was else 0
            own = {
                "ahead": ", ".join(ahead),
                "due": when(job.due, is_due=True),
                "typed_due": as_typed(job.due),
                "deadline": when(schedule.deadline_of(row), is_due=True),
                "missed": span(row.overrun) if row.overrun else "",
                "late": span(row.late) if row.late else "",
                "held": job.id in schedule.held and when(step.not_before),
                "waits_for": ", ".join(causes),
                "delays": " ".join(delays),
                "needs": needs_text(needs),
                "wait": job.wait and span(job.wait),
                **in_orders.get(job.id, {}),
                "is_started": job.id in started,
                "is_optional": job.skip_cost is not None,
                "was": was
                and job.id in moved
                and (was.number if was.step.machine == step.machine else was.step.machine),
                "shift": f"{span(abs(shift))} {'later' if shift > 0 else 'earlier'}" if shift else "",
                "able": able is not None and list(able),
                "notes": [[name, as_text(value)] for name, value in job.notes.items()],
            }
            always = {"job": job.id, "lane": lane, "place": row.number, "family": job.family or ""}
            rows.append(
                always
                | {"start": when(step.start), "end": when(step.end)}
                | {key: value for key, value in own.items() if value}
            )
            ahead, delays, causes, needs = [], [], [], {}
    return rows


def _form(part: Entries, schedule: Schedule) -> dict[str, Any]:
    """An entry as the fields of the form that changes it."""
    for kind, periods in (("add_stop", part.stops), ("add_shift", part.shifts)):
        for one in periods:
            return {
                "kind": kind,
                "start": typed(schedule, one.start),
                "end": typed(schedule, one.end),
                "machine": one.machine,
            }
    for job in part.orders:
        dates = {"release": typed(schedule, job.release or None), "due": typed(schedule, job.due)}
        machines = [*(allowed_machines(job) or ())]
        fields = {
            "kind": "add_job",
            "id": job.id,
            "weight": spell(job.weight),
            "machine": machines[0] if len(machines) == 1 else None,
        }
        return (
            fields
            | dates
            | {
                "family": job.family,
                "duration": job.duration and spell(job.duration),
                "dirt": spell(job.dirt),
                "notes": {name: as_text(value) for name, value in job.notes.items()},
            }
        )
    return {"job": next(iter({**part.dues, **part.started}), None)}


def entries_of(version: Version) -> list[dict[str, Any]]:
    schedule = version.report.schedule
    return [
        {"key": key, "text": text} | ({"form": {}, "is_gone": True} if gone else {"form": _form(part, schedule)})
        for key, text, part, gone in remembered(version.plan, schedule.words)
        if key != ROUTES_KEY
    ]
