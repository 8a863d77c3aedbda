"""Reports the total work against the hours available, which reveals a wrong unit or date."""

from collections.abc import Iterator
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
    clock, wall = problem.clock, wall_clock(problem.clock)
    if wall and clock:
        zone = clock.time_zone or "with no clock changes"
        log.note(None, f"Times are {clock.unit} since {spell_moment(wall.moment(0))} ({zone}).")
    if stops:
        log.note(None, f"Holidays and stops: {stops:,}.")
    load = load_of(problem)
    for text in load_sentences(problem, load) if log.tells_load else ():
        log.note(None, text)
    return load


def load_of(problem: Problem) -> Load:
    operations, machines = problem.operations, plant_of(problem)
    work = sum(
        job.duration
        or min((job.durations or {}).values(), default=0)
        or sum(operations[name].duration for name in job.operations or ())
        for job in problem.jobs
    )
    if (last := max((job.due for job in problem.jobs if job.due is not None), default=None)) is None:
        return Load(work, None)
    rooms = (Calendar(one.downtime).open_between(micros(one.start), micros(last)) for one in machines)
    return Load(work, sum(max(0, room) for room in rooms) / MICRO)


def load_sentences(problem: Problem, load: Load) -> Iterator[str]:
    (work, room), clock, machines = load, problem.clock, plant_of(problem)
    per_hour = 3600 / SECONDS[clock.unit if clock else "minutes"]
    text = f"{count(len(problem.jobs), 'job')}, with {work / per_hour:,.1f} hours of work before changeovers"
    if machines[0].name:
        text += f" at the best speeds, on {count(len(machines), 'machine')}"
    if room is None:
        yield f"{text}{'' if clock else ', if the numbers are minutes'}."
        return
    share = f", a load of {work / room:.0%}" if room > 0 else ""
    yield f"{text}; {room / per_hour:,.1f} hours are available until the last is due{share}."
    start = min(one.start for one in machines)
    if overdue := sum(job.due is not None and job.due <= start for job in problem.jobs):
        yield f"Overdue at the start: {overdue:,}."
