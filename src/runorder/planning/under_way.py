"""Finds the setup or the stop that a machine is in the middle of, and goes on with it in the new problem.

What is left of a stop delays the machine's start. A setup becomes a family of its own to start from: the changeover to
the family that it was for is what is left, and any other is the longest from the families that the machine is between.
"""

from collections.abc import Collection, Mapping, Sequence
from typing import Any

from runorder.model.entries import UnderWay
from runorder.model.limits import LONGEST_NAME
from runorder.model.machines import MachineRules, plant_of, with_machines
from runorder.model.numbers import MICRO, from_micros, micros
from runorder.model.past import PastStep
from runorder.model.problem import Problem
from runorder.model.rules import Changeovers, Job, can_run, changeover_time, family_of, forbidden_pairs
from runorder.planning.earlier_calendar import EarlierCalendar
from runorder.planning.progress import MachineProgress
from runorder.timing.calendar import Calendar


def find_under_way(
    machine: MachineProgress,
    known: UnderWay | None,
    until: float | None,
    problem: Problem,
    jobs: Mapping[str, Job],
    earlier: EarlierCalendar,
) -> None:
    """Set the machine's `under_way`. `known` is what was under way when the earlier plan began."""

    def split(start: float, end: float, length: float | None) -> tuple[float, float]:
        """The working time of a step before `until`, and after it."""
        calendar, now = earlier.in_which(start, end, length), end if until is None else min(until, end)
        spans = ((start, now), (now, end))
        done, left = (calendar.open_between(micros(a), micros(b)) / MICRO for a, b in spans)
        return done, left

    name, known = machine.name or None, None if machine.finished else known
    if known and known.kind != "setup" and until is not None and machine.outset:
        left = round(known.left - split(machine.outset.time, max(until, machine.outset.time), None)[0], 6)
        known = known.replace(left=left) if left > 0 else None
    begun = None
    for step in machine.pending:
        if step.job is None and step.start is not None and step.end is not None and step not in machine.stops:
            if until is not None and step.start < until and step.kind != "job":
                left = split(step.start, step.end, _stop_length(step, machine.rules, problem))[1]
                machine.stops.add(step)
                known = UnderWay(kind=step.kind, left=left, machine=name)
        elif step.job and step.start is not None:
            is_reached = until is not None and (step.setup or (step.start,))[0] < until
            begun = step if is_reached or (machine.running and step is machine.next) else begun
    held, tool = machine.setup()
    if known and known.kind == "setup" and held is None:  # a cleaning has undone it
        known = None
    if begun and begun.job:
        family = begun.family or (family_of(jobs[begun.job]) if begun.job in jobs else begun.job)
        first = (begun.operations or [None])[0]
        tooling = problem.operations[first].setup if first in problem.operations and first and first != tool else 0
        leaving = [*known.leaving, known.family] if known and known.kind == "setup" else [held]
        whole = _changeover(machine.rules.changeovers, known or held, family) + tooling
        machine.setup_time, left = split(*begun.setup, whole) if begun.setup else (0, 0)
        is_tooling = left < tooling or not left  # the changeover comes first
        machine.set_up_for = family, first if is_tooling and first in problem.operations else tool
        left = left if is_tooling else round(left - tooling, 6)
        leaving = [one for one in dict.fromkeys(leaving) if one != family and left and not is_tooling]
        known = UnderWay(kind="setup", left=left, machine=name, family=family, leaving=leaving)
    if machine.running:
        known = UnderWay(kind="setup", left=0, machine=name, family=family_of(jobs[machine.running[0].job or ""]))
        machine.set_up_for = known.family or "", None
    machine.under_way = known if known and not _is_plain(known, machine.rules) else None


def _stop_length(step: PastStep, rules: MachineRules, problem: Problem) -> float | None:
    if step.kind == "cleaning":
        return None if (place := rules.cycle_number(step.cycle)) is None else rules.cleanings[place].duration
    return problem.weight_activity.duration if problem.weight_activity else None


def _changeover(table: Changeovers, held: UnderWay | str | None, family: str) -> float:
    if not isinstance(held, UnderWay):
        return changeover_time(table, held, family)
    if family == held.family:
        return held.left
    longest = max(changeover_time(table, one, family) for one in (*held.leaving, held.family))
    return longest if held.leaving else max(longest, held.left)


def _is_plain(one: UnderWay, rules: MachineRules) -> bool:
    """Whether the machine's state says all: nothing is left, and its family may follow itself for nothing."""
    family = one.family or ""
    repeats = any(changeover_time(table, family, family) for table in (rules.changeovers, rules.changeover_costs))
    return not (one.left or repeats or (family, family) in forbidden_pairs(rules.changeovers))


def _state_name(one: UnderWay) -> str:
    text = f"{one.family} half set up" if one.left else f"{one.family} just set up"
    return f"{text} on {one.machine}"[-LONGEST_NAME:] if one.machine else text[-LONGEST_NAME:]


def _with_state(table: Changeovers, name: str, one: UnderWay, families: Collection[str]) -> Changeovers:
    sources, forbidden = (*one.leaving, one.family), forbidden_pairs(table)
    times = {family: _changeover(table, one, family) for family in families}
    is_complete = table.default is not None or not (table.matrix or table.into)
    row = {to: time for to, time in times.items() if time != changeover_time(table, name, to) or not is_complete}
    barred = [[name, to] for to in families if to != one.family and any((own, to) in forbidden for own in sources)]
    changes: dict[str, Any] = {"forbidden": [*table.forbidden, *barred]}
    if row:
        changes |= {"matrix": {**table.matrix, name: row}, "default": (table.default or 0) if is_complete else None}
    return table.replace(**changes)


def going_on(problem: Problem, under_way: Sequence[UnderWay]) -> Problem:
    """The problem in which the machines go on with these."""
    if not under_way:
        return problem
    plant, shared = {rules.name: rules for rules in plant_of(problem)}, dict[str, Changeovers]()
    changes: dict[str, dict[str, Any]] = {}
    for one in under_way:
        rules = plant[one.machine or ""]
        own = changes[rules.name] = {}
        if one.kind != "setup":
            own["start"] = from_micros(Calendar(rules.downtime).work(micros(rules.start), micros(one.left))[1])
            continue
        own["family"] = name = _state_name(one)
        families = dict.fromkeys(family_of(job) for job in problem.jobs if can_run(job, rules.name))
        for key, state in (("changeovers", one), ("changeover_costs", one.replace(left=0))):  # its cost is spent
            if getattr(rules, key) is getattr(problem, key):
                shared[key] = _with_state(shared.get(key, getattr(problem, key)), name, state, families)
            else:
                own[key] = _with_state(getattr(rules, key), name, state, families)
    return with_machines(problem, changes, **shared)
