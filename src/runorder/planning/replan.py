"""The result of a re-plan, and the description of what changed."""

from collections.abc import Sequence
from dataclasses import dataclass

from runorder.model.errors import count, listing
from runorder.model.plan import Plan
from runorder.model.problem import Problem
from runorder.planning.handover import Handover
from runorder.planning.moves import moved_jobs
from runorder.report.wording import Wording


@dataclass(frozen=True)
class Move:
    """A job's place among the jobs that were left, from 1, and its place now. `shift` is how much later it ends."""

    job: str
    was: int
    now: int
    shift: float | None


@dataclass(frozen=True)
class Replan:
    """The new plan, the problem that it solves, and what changed. `changes` says it all in sentences."""

    problem: Problem
    plan: Plan
    finished: Sequence[str]
    cancelled: Sequence[str]
    added: Sequence[str]
    moves: Sequence[Move]
    changes: Sequence[str]


def replan_of(handover: Handover, plan: Plan) -> Replan:
    problem, words = handover.problem, Wording(handover.problem.clock)
    left = {job.id for job in problem.jobs}
    before = {step.job: step for step in handover.planned if step.job and step.job in left}
    steps = plan.steps or (plan.closest.steps if plan.closest else ())
    ends = {step.job: step.end for step in steps if step.kind == "job" and step.job}
    was, now = ({name: place for place, name in enumerate(names, 1)} for names in (before, ends))
    shifts = {name: round(ends[name] - s.end, 6) for name, s in before.items() if s.end is not None and name in ends}
    moves = [Move(name, was[name], now[name], shifts.get(name)) for name in moved_jobs(list(before), list(ends))]
    finished, added = (
        [step.job or "" for step in handover.finished],
        [job.id for job in problem.jobs if job.id not in before],
    )
    dues = {job.id: job.due for job in problem.jobs if job.due is not None and job.id in shifts}
    is_late = {name: name in dues and ends[name] > dues[name] for name in shifts}
    was_late = {name: before[name].is_late for name in shifts}
    was_late |= {name: ends[name] - shifts[name] > due for name, due in dues.items() if was_late[name] is None}
    lists = {
        "Finished": finished,
        "Cancelled or left out": handover.cancelled,
        "Frozen": [step.job for step in problem.frozen if step.job],
        "New": [f"{name} (place {now[name]})" if name in now else name for name in added],
        "Late now": [name for name in shifts if is_late[name] and not was_late[name]],
        "No longer late": [name for name in shifts if was_late[name] and not is_late[name]],
    }
    notes = [_state_sentence(problem, words), *handover.notes]
    notes += (f"{title} ({len(names)}): {listing(names, most=12)}." for title, names in lists.items() if names)
    if steps:
        notes.append(f"{count(len(moves), 'job')} moved; the other {len(before) - len(moves):,} keep their order.")
    for move in moves:
        shift = f", ends {words.span(abs(move.shift))} {'later' if move.shift > 0 else 'earlier'}" if move.shift else ""
        notes.append(f"Moved {move.job}: from place {move.was} to {move.now}{shift}.")
    return Replan(problem, handover.passed_on(plan), finished, handover.cancelled, added, moves, notes)


def _state_sentence(problem: Problem, words: Wording) -> str:
    machine, cleaning = problem.machine, problem.cleaning
    parts = [
        f"The machine is free at {words.moment(machine.start)}",
        *([f"set up for {machine.family}"] if machine.family else []),
        *([f"holding the tool of {machine.tool}"] if machine.tool else []),
        *([f"with dirt {cleaning.initial_dirt:g} of {cleaning.limit:g}"] if cleaning else []),
    ]
    return f"{', '.join(parts)}."
