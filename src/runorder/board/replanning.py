"""Makes a board's versions through the same handover as `runorder replan`."""

from collections.abc import Collection, Mapping
from dataclasses import replace
from typing import Any, NamedTuple

from runorder.board.followed import edits_since, marks_of, overruled, start_of
from runorder.board.goals import GOALS
from runorder.board.sources import Sources
from runorder.board.versions import Data, Version, is_same_problem, new_id
from runorder.model.errors import InputError, count, listing
from runorder.model.machines import machine_names
from runorder.model.past import past_of
from runorder.model.problem import Problem, context_of
from runorder.planning.handover import Handover
from runorder.planning.moves import frozen_orders
from runorder.planning.outsets import state_given
from runorder.planning.plain_plans import timed_at_once
from runorder.planning.predecessors import absent_predecessors
from runorder.planning.retiming import with_fitting_delays, with_jobs_first, with_jobs_last
from runorder.planning.updates import Updates
from runorder.timing.refereed import given_plan, timed_steps


def first_version(problem: Problem, data: Data, goal: str | None) -> Version:
    """The files' own order. With several machines, each job goes where it would end first."""
    problem = problem.replace(objective=GOALS[goal][1]) if goal else problem
    frozen = frozen_orders(problem)
    placed = {job for order in frozen.values() for job in order}
    timed = timed_at_once(
        problem, with_jobs_last(problem, frozen, (job for job in problem.jobs if job.id not in placed))
    )
    plan = given_plan(problem, timed)
    return Version(
        "The file's own order", problem, plan, timed.violations, data, data, goal=goal, is_untouched=True, timed=timed
    )


def _known_ids(version: Version) -> set[str]:
    """Every job that a version plans or remembers."""
    outset, entries = version.plan.outset, version.plan.entries
    remembered = [*(outset.finished if outset else ()), *(outset.cancelled if outset else ())]
    remembered += [*entries.frozen, *entries.dues, *entries.started] if entries else []
    return {*remembered, *(job.id for job in version.problem.jobs)}


def _handover(version: Version, problem: Problem, updates: Updates, is_new_export: bool = False) -> Handover:
    """Only a new export can say that a job is finished, by leaving it out."""
    entered = {job.id for job in version.plan.entries.orders} if version.plan.entries else set()
    known, read = _known_ids(version), {job.id for job in problem.jobs}
    absent, is_trusted = known - entered - read, is_new_export and not known.isdisjoint(read)
    return Handover(
        problem, past_of(version.plan, problem), updates if is_trusted else replace(updates, set_aside=absent)
    )


def _absent_in(problem: Problem) -> list[str]:
    return [name for names in context_of(problem).absent.values() for name in names]


def hand_over(version: Version, sources: Sources, updates: Updates) -> Handover:
    """For an edit. The plan was made from these files, so the predecessors that they lack are settled."""
    problem = sources.of(version.source).problem
    assert problem
    entries = updates.entries.replace(predecessors=_absent_in(problem))
    return _handover(version, problem, replace(updates, entries=entries))


def after_handover(
    label: str, version: Version, handover: Handover, first: Collection[str] = (), **changes: Any
) -> Version:
    """The earlier order stands. New jobs come last, but for those that come `first`."""
    problem, new = handover.problem, handover.new_jobs()
    problem = problem.replace(objective=GOALS[version.goal][1]) if version.goal else problem
    timed = timed_steps(problem, handover.initial().steps)
    has_stale_stops = any(one.rule in ("cleaning", "stops", "frozen") for one in timed.violations)
    if new or has_stale_stops:
        orders = with_jobs_last(problem, handover.orders(), (job for job in new if job.id not in first))
        orders = with_jobs_first(problem, orders, (job for job in new if job.id in first), timed)
        timed = timed_at_once(problem, orders, timed if problem.resources and not has_stale_stops else None)
    else:
        timed = with_fitting_delays(problem, timed, timed_at_once)
    unplaced = None if version.unplaced is None else [*version.unplaced, *(job.id for job in new)]
    given = {"outset": handover.outset, "unplaced": unplaced, "basis": new_id()} | changes
    return version.with_timing(label, problem, timed, **given)


def _is_export_changed(earlier: Data, data: Data) -> bool:
    """Whether a file that was there has been replaced or removed."""
    return not set(earlier.files.values()) <= set(data.files.values())


def machines_to_recall(present: Version, files: Mapping[str, str]) -> list[str]:
    """A new export may have no order for some machine. A changed option, however, may mean to take one away."""
    followed = present.followed or present
    if _is_export_changed(followed.source, followed.source._replace(files=files)) and not followed.is_untouched:
        return [name for name in machine_names(followed.problem) if name]
    return list(followed.source.reading.get("recalled", ()))


def _has_new_orders(earlier: Data, data: Data) -> bool:
    tables = {sheet["file"] for sheet in data.reading["sheets"] if not sheet["role"].endswith("orders")}
    tables -= {sheet["file"] for sheet in data.reading["sheets"] if sheet["role"].endswith("orders")}
    return any(key not in earlier.files.values() for name, key in data.files.items() if name not in tables)


class Answer(NamedTuple):
    """To the question of how far the plan was followed."""

    done_until: float | None


def as_read(
    present: Version | None, problem: Problem, data: Data, sources: Sources, answer: Answer | None
) -> tuple[Version, list[str]]:
    """Return the version for a new reading, and notes for the planner."""
    if present is None:
        return first_version(problem, data, None), []
    followed, done_until = present.followed or present, answer.done_until if answer else None
    is_new_export = _is_export_changed(followed.source, data)
    has_lost_jobs = is_new_export and not {job.id for job in followed.problem.jobs} <= {job.id for job in problem.jobs}
    if followed.is_untouched and not (has_lost_jobs or present.has_edits) and done_until is None:
        absent_predecessors(problem, (), context_of(problem).set_aside)
        return first_version(problem, data, present.goal), []
    if followed.problem.jobs and not problem.jobs:
        raise InputError("There are no orders in these files, so the plan stays as it was. Check the export.")
    options, before = data.options, followed.source.options
    changed = [name for name in {*options, *before} if options.get(name) != before.get(name)]
    marks = marks_of(present, problem) if present.has_edits else None
    updates = edits_since(followed, present, marks, problem) if marks else Updates()
    settled = _absent_in(earlier) if _absent_in(problem) and (earlier := sources.of(followed.source).problem) else []
    entries = updates.entries.replace(predecessors=settled)
    updates = replace(updates, done_until=done_until, keep=state_given(changed), entries=entries)
    handover = _handover(followed, problem, updates, is_new_export)
    finished = [step.job or "" for step in handover.finished]
    label = "Read the files again" if done_until is None else f"Finished {count(len(finished), 'job')}"
    base = present if present.has_edits else followed
    version = after_handover(label, base, handover, data=data, source=data)
    if is_same_problem(version.problem, base.problem) and version.orders == base.orders:
        version = base.then(label, data=data, source=data)
    has_start_moved = handover.past.zero + start_of(followed.problem) < 0
    has_moved_on = has_start_moved or (is_new_export and _has_new_orders(followed.source, data))
    has_dates = bool(problem.clock and problem.clock.start)
    version.asks_start = answer is None and has_dates and (has_moved_on or present.has_edits or followed.asks_start)
    version.followed = followed if answer is None else None
    version.has_edits = version.asks_start and present.has_edits
    version.marks = marks if version.asks_start else None
    version.made_at = version.made_at if answer else base.made_at
    lists = {
        "Finished": finished,
        "Not among the orders now": handover.cancelled,
        "New": [job.id for job in handover.new_jobs()],
    }
    return version, [
        *(f"{what} ({len(names)}): {listing(names)}." for what, names in lists.items() if names),
        *handover.notes,
        *overruled(updates.entries, done_until, problem),
    ]
