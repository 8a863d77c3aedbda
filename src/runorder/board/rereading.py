"""What the planner's work on a board carries over when its files are read again."""

from collections.abc import Collection

from runorder.advice.handover import Handover, state_given
from runorder.board.edits import GOALS, Freeze
from runorder.board.versions import Version, by_hand
from runorder.model.past import past_of
from runorder.model.problem import Problem, frozen_jobs


def as_read(problem: Problem, earlier: Version | None, options: Collection[str]) -> tuple[Version, list[str]]:
    """The order, goal, frozen start and finished work stay, and new jobs come last. With notes for the planner."""
    order, outset, notes = earlier.order if earlier else [], None, []
    if earlier and problem.objective is None and any(earlier.problem.objective == goal for _, goal in GOALS.values()):
        problem = problem.replace(objective=earlier.problem.objective)
    if earlier and earlier.plan.outset:
        # Without its steps, since a job that a filter drops has not run.
        handover = Handover(problem, past_of(earlier.plan, problem.clock)._replace(steps=()), state_given(options))
        handover.find_finished()
        handover.freeze(0, None)
        problem, outset, notes = handover.problem, handover.outset, handover.notes
    ids, frozen = dict.fromkeys(job.id for job in problem.jobs), [step.job for step in problem.frozen if step.job]
    known = [name for name in order if name in ids]
    label = "Read the files again" if known else "The file's own order"
    version = by_hand(label, problem, list(dict.fromkeys([*frozen, *known, *ids])))
    if earlier and not frozen and (held := sum(name in ids for name in order[: frozen_jobs(earlier.problem)])):
        version = Freeze(kind="freeze", jobs=held).apply(version)
        version.label = label
    return version.after(outset), notes
