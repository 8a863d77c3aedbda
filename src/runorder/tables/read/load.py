"""Reports the total work against the hours available, which reveals a wrong unit or date."""

from typing import NamedTuple

from runorder.model.clock import SECONDS, spell_moment, wall_clock
from runorder.model.errors import count
from runorder.model.machines import plant_of
from runorder.model.numbers import MICRO, micros
from runorder.model.problem import Problem
from runorder.tables.log import Log
from runorder.timing.calendar import Calendar


class Load(NamedTuple):
    """In the plan's unit. `room` is the working time until the last due date, and None without one."""

    work: float
    room: float | None


def tell_of_load(problem: Problem, stops: int, log: Log) -> Load:
    clock, wall, jobs = problem.clock, wall_clock(problem.clock), problem.jobs
    unit = clock.unit if clock else "minutes"
    per_hour = 3600 / SECONDS[unit]
    if wall and clock:
        zone = clock.time_zone or "with no clock changes"
        log.note(None, f"Times are {unit} since {spell_moment(wall.moment(0))} ({zone}).")
    if stops:
        log.note(None, f"Holidays and stops: {stops:,}.")
    operations = problem.operations
    work = sum(
        job.duration
        or min((job.durations or {}).values(), default=0)
        or sum(operations[name].duration for name in job.operations or ())
        for job in jobs
    )
    text = f"{count(len(jobs), 'job')}, with {work / per_hour:,.1f} hours of work before changeovers"
    machines = plant_of(problem)
    if machines[0].name:
        text += f" at the best speeds, on {count(len(machines), 'machine')}"
    dues = [job.due for job in jobs if job.due is not None]
    if not dues:
        log.note(None, f"{text}{'' if clock else ', if the numbers are minutes'}.")
        return Load(work, None)
    start, end = micros(min(one.start for one in machines)), micros(max(dues))
    room = sum(max(0, Calendar(one.downtime).open_between(micros(one.start), end)) for one in machines) / MICRO
    share = f", a load of {work / room:.0%}" if room > 0 else ""
    log.note(None, f"{text}; {room / per_hour:,.1f} hours are available until the last is due{share}.")
    if overdue := sum(micros(due) <= start for due in dues):
        log.note(None, f"Overdue at the start: {overdue:,}.")
    return Load(work, room)
