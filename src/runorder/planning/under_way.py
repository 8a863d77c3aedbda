"""Finds the setup or the stop that a machine is in the middle of, and goes on with it in the new problem.

What is left of a stop delays the machine's start. A setup becomes a family of its own to start from: the changeover to
the family that it was for is what is left, and any other is the longest from the families that the machine is between.
So does a machine that lacks the equipment of its family.
"""

from collections import defaultdict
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
        machine.setting_up = begun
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


def _state_name(machine: str, held: UnderWay | str, is_removed: bool) -> str:
    if isinstance(held, str):
        return f"{held} {'taken out of' if is_removed else 'as left on'} {machine}"[-LONGEST_NAME:]
    text = f"{held.family} half set up" if held.left else f"{held.family} just set up"
    return f"{text} on {machine}"[-LONGEST_NAME:] if machine else text[-LONGEST_NAME:]


def _with_state(
    table: Changeovers, name: str, held: UnderWay | str, families: Collection[str], remounted: Collection[str]
) -> Changeovers:
    sources, goal = ((held,), None) if isinstance(held, str) else ((*held.leaving, held.family), held.family)
    times, forbidden = {family: _changeover(table, held, family) for family in families}, forbidden_pairs(table)
    for to in remounted:
        times[to] = max(times[to], *(changeover_time(table, one, to) for one in (None, name, *table.matrix)))
    is_complete = table.default is not None or not (table.matrix or table.into)
    row = {to: time for to, time in times.items() if time != changeover_time(table, name, to) or not is_complete}
    barred = [[name, to] for to in families if to != goal and any((own, to) in forbidden for own in sources)]
    changes: dict[str, Any] = {"forbidden": [*table.forbidden, *barred]}
    if row:
        changes |= {"matrix": {**table.matrix, name: row}, "default": (table.default or 0) if is_complete else None}
    return table.replace(**changes)


def going_on(problem: Problem, under_way: Sequence[UnderWay], remounts: Mapping[str, Sequence[str]]) -> Problem:
    """The problem in which the machines go on with these. `remounts` are those of `Mounting`."""
    plant, shared = {rules.name: rules for rules in plant_of(problem)}, dict[str, Changeovers]()
    states: dict[str, UnderWay | str] = {name: plant[name].family or "" for name in remounts}
    changes = defaultdict[str, dict[str, Any]](dict)
    for one in under_way:
        rules = plant[one.machine or ""]
        if one.kind == "setup":
            states[rules.name] = one
        else:
            end = Calendar(rules.downtime).work(micros(rules.start), micros(one.left))[1]
            changes[rules.name]["start"] = from_micros(end)
    for machine, held in states.items():
        rules, own, remounted = plant[machine], changes[machine], remounts.get(machine, ())
        own["family"] = name = _state_name(machine, held, bool(remounted))
        families = dict.fromkeys(family_of(job) for job in problem.jobs if can_run(job, machine))
        paid = held if isinstance(held, str) else held.replace(left=0)  # a setup's cost is spent
        for key, state in (("changeovers", held), ("changeover_costs", paid)):
            tables = shared if getattr(rules, key) is getattr(problem, key) else own
            tables[key] = _with_state(tables.get(key, getattr(rules, key)), name, state, families, remounted)
    return with_machines(problem, changes, **shared) if changes else problem
