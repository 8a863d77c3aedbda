"""Makes a board's versions through the same handover as `runorder replan`."""

from collections.abc import Collection
from dataclasses import replace
from typing import Any

from runorder.board.goals import GOALS
from runorder.board.intake import ReadResult
from runorder.board.versions import Data, Version, new_id
from runorder.model.errors import InputError, count, listing
from runorder.model.past import past_of
from runorder.model.problem import Problem
from runorder.planning.handover import Handover
from runorder.planning.moves import frozen_orders
from runorder.planning.outsets import state_given
from runorder.planning.plain_plans import timed_at_once
from runorder.planning.retiming import with_jobs_first, with_jobs_last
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


def hand_over(version: Version, reading: ReadResult, updates: Updates, is_new_export: bool = False) -> Handover:
    """Only a new export can say that a job is finished, by leaving it out."""
    problem = reading.problem
    assert problem
    entered = {job.id for job in version.plan.entries.orders} if version.plan.entries else set()
    known, read = _known_ids(version), {job.id for job in problem.jobs}
    absent, is_trusted = known - entered - read, is_new_export and not known.isdisjoint(read)
    return Handover(
        problem, past_of(version.plan, problem), updates if is_trusted else replace(updates, set_aside=absent)
    )


def after_handover(
    label: str, version: Version, handover: Handover, first: Collection[str] = (), **changes: Any
) -> Version:
    """The earlier order stands. New jobs come last, but for those that come `first`."""
    problem, new = handover.problem, handover.new_jobs()
    problem = problem.replace(objective=GOALS[version.goal][1]) if version.goal else problem
    timed = None if new else timed_steps(problem, handover.initial().steps)
    if timed is None or any(one.rule in ("cleaning", "stops", "frozen") for one in timed.violations):
        orders = with_jobs_last(problem, handover.orders(), (job for job in new if job.id not in first))
        timed = timed_at_once(problem, with_jobs_first(problem, orders, (job for job in new if job.id in first)))
    unplaced = None if version.unplaced is None else [*version.unplaced, *(job.id for job in new)]
    given = {"outset": handover.outset, "unplaced": unplaced, "basis": new_id()} | changes
    return version.with_timing(label, problem, timed, **given)


def _is_export_changed(earlier: Data, data: Data) -> bool:
    """Whether a file that was there has been replaced or removed."""
    return not set(earlier.files.values()) <= set(data.files.values())


def as_read(
    present: Version | None, reading: ReadResult, data: Data, done_until: float | None = None
) -> tuple[Version, list[str]]:
    """Return the version for a new reading, and notes for the planner."""
    problem, followed = reading.problem, present and (present.followed or present)
    assert problem
    if present is None or followed is None:
        return first_version(problem, data, None), []
    is_new_export = _is_export_changed(followed.source, data)
    has_lost_jobs = is_new_export and not {job.id for job in followed.problem.jobs} <= {job.id for job in problem.jobs}
    if followed.is_untouched and not has_lost_jobs and done_until is None:
        return first_version(problem, data, present.goal), []
    if followed.problem.jobs and not problem.jobs:
        raise InputError("There are no orders in these files, so the plan stays as it was. Check the export.")
    options, before = data.options, followed.source.options
    changed = [name for name in {*options, *before} if options.get(name) != before.get(name)]
    handover = hand_over(followed, reading, Updates(done_until=done_until, keep=state_given(changed)), is_new_export)
    finished = [step.job or "" for step in handover.finished]
    asks_start = (
        bool(finished and problem.clock and problem.clock.start) and "start" not in changed and done_until is None
    )
    label = "Read the files again" if done_until is None else f"Finished {count(len(finished), 'job')}"
    version = after_handover(label, followed, handover, data=data, source=data, asks_start=asks_start)
    if (
        version.problem == followed.problem.replace(objective=followed.problem.goal)
        and version.orders == followed.orders
    ):
        version = followed.then(label, data=data, source=data)
    version.followed = followed if done_until is None else None
    lists = {
        "Finished": finished,
        "Not among the orders now": handover.cancelled,
        "New": [job.id for job in handover.new_jobs()],
    }
    return version, [
        *(f"{what} ({len(names)}): {listing(names)}." for what, names in lists.items() if names),
        *handover.notes,
    ]
