"""Carries the planner's edits over when a board's files are read again."""

from collections.abc import Callable, Collection

from runorder.board.edits import GOALS, Freeze
from runorder.board.versions import Version, by_hand
from runorder.model.past import past_of
from runorder.model.problem import Problem, frozen_jobs
from runorder.planning.handover import resumed, state_given


def as_read(
    problem: Problem,
    earlier: Version | None,
    changed: Collection[str],
    has_new_files: bool,
    set_up_for: Callable[[str], Problem | None],
) -> tuple[Version, list[str]]:
    """Return the board's version for a newly read problem, and notes for the planner.

    The earlier order, goal, frozen start and finished work are kept, and new jobs come last. Only the options just
    `changed` override the machine state that the finished work left. `set_up_for` reads the files again with the
    machine set up for a given family.
    """
    order, outset, notes = earlier.order if earlier else [], None, []
    has_goal = problem.objective is not None
    if earlier and earlier.plan.outset:
        past, keep = past_of(earlier.plan, problem.clock), state_given(changed)
        handover = resumed(problem, past, keep)
        # Changeovers by attribute are worked out only for the families that are named when the tables are read.
        if handover.unknown_family and (fuller := set_up_for(handover.unknown_family)):
            handover = resumed(fuller, past, keep)
        assert past.outset
        assert handover.outset
        # An option that is changed back must find the finished work as it was.
        time = handover.outset.time if "free" in keep else min(past.outset.time, handover.outset.time)
        outset = handover.outset.replace(time=time, **({} if has_new_files else {"finished": past.outset.finished}))
        problem, notes = handover.problem, handover.notes
    if earlier and not has_goal and any(earlier.problem.objective == goal for _, goal in GOALS.values()):
        problem = problem.replace(objective=earlier.problem.objective)
    ids, frozen = dict.fromkeys(job.id for job in problem.jobs), [step.job for step in problem.frozen if step.job]
    known = [name for name in order if name in ids]
    label = "Read the files again" if known else "The file's own order"
    version = by_hand(label, problem, list(dict.fromkeys([*frozen, *known, *ids])))
    if earlier and not frozen and (held := sum(name in ids for name in order[: frozen_jobs(earlier.problem)])):
        version = Freeze(kind="freeze", jobs=held).apply(version)
        version.label = label
    return version.after(outset), notes
