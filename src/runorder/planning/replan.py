"""The result of a re-plan, and the description of what changed."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, field

from runorder.model.entries import Entries, Mounted
from runorder.model.errors import count, listing
from runorder.model.machines import plant_of
from runorder.model.plan import Plan, orders_of
from runorder.model.problem import Problem, context_of
from runorder.model.rules import order_of
from runorder.planning.handover import Handover
from runorder.planning.moves import ends_of, frozen_orders, moves_between
from runorder.planning.retiming import plan_of_steps
from runorder.report.cycles import amount, counted
from runorder.report.wording import Wording

_COMPARED = (
    *("makespan", "late_jobs", "total_tardiness", "weighted_tardiness", "total_setup"),
    *("total_earliness", "weighted_earliness", "setup_cost"),
)


@dataclass(frozen=True)
class Move:
    """A job's place among the jobs that were left, from 1, and its place now. `shift` is how much later it ends.

    With several machines, the places are on the machines `was_on` and `now_on`.
    """

    job: str
    was: int
    now: int
    shift: float | None
    was_on: str | None = None
    now_on: str | None = None


@dataclass(frozen=True)
class Replan:
    """The new plan, the problem that it solves, and what changed. `changes` says it all in sentences.

    `before` has the earlier plan's metrics for the jobs that are left of it, to compare with those of `plan`.
    """

    problem: Problem
    plan: Plan
    finished: Sequence[str]
    cancelled: Sequence[str]
    added: Sequence[str]
    moves: Sequence[Move]
    changes: Sequence[str]
    before: Mapping[str, float] = field(default_factory=dict)


def _figures_before(handover: Handover) -> dict[str, float]:
    """The setups are those of the earlier order. The ends are as they were planned, where that is known."""
    steps = [step for steps in handover.sequences.values() for step in steps if step.job]
    metrics = dict(plan_of_steps(handover.problem, handover.initial().steps).metrics) if steps else {}
    if steps and all(step.end is not None for step in steps):
        jobs = {job.id: job for job in handover.problem.jobs}
        ends = [(jobs[step.job or ""], step.end or 0) for step in steps]
        late = [(job.weight, round(end - job.due, 6)) for job, end in ends if job.due is not None and end > job.due]
        metrics |= {
            "makespan": max(end for _, end in ends),
            "late_jobs": len(late),
            "total_tardiness": round(sum(by for _, by in late), 6),
            "weighted_tardiness": round(sum(weight * by for weight, by in late), 6),
        }
    return {name: value for name, value in metrics.items() if name in _COMPARED}


def replan_of(handover: Handover, plan: Plan) -> Replan:
    problem, words, earlier = handover.problem, Wording.of(handover.problem), handover.orders()
    left = {job.id for job in problem.jobs}
    before = {step.job: step for step in handover.planned if step.job and step.job in left}
    steps = plan.steps or (plan.closest.steps if plan.closest else ())
    ends, orders = ends_of(steps), orders_of(steps)
    was, now = (
        {job: (place, name) for name, order in own.items() for place, job in enumerate(order, 1)}
        for own in (earlier, orders)
    )
    shifts = {name: round(ends[name] - s.end, 6) for name, s in before.items() if s.end is not None and name in ends}
    moves = [
        Move(job, was[job][0], now[job][0], shifts.get(job), was[job][1] or None, now[job][1] or None)
        for job in moves_between(earlier, orders)
    ]
    finished = [step.job or "" for step in handover.finished]
    added = [job.id for job in handover.new_jobs() if job.id not in before]
    dues = {job.id: job.due for job in problem.jobs if job.due is not None and job.id in shifts}
    is_late = {name: name in dues and ends[name] > dues[name] for name in shifts}
    was_late = {name: before[name].is_late for name in shifts}
    was_late |= {name: ends[name] - shifts[name] > due for name, due in dues.items() if was_late[name] is None}
    owners = {job.id: order_of(job) for job in problem.jobs}
    late_then, late_now = ({owners[name]: None for name in shifts if late[name]} for late in (was_late, is_late))
    entries = context_of(problem).entries or Entries()
    started, fixed = entries.started, [job for order in frozen_orders(problem).values() for job in order]
    lists = {
        "Finished": finished,
        "Cancelled or left out": handover.cancelled,
        "Half done": [f"{name} ({words.span(one.left)} left)" for name, one in started.items() if name in left],
        "Frozen": [name for name in fixed if name not in started or name in entries.frozen],
        "New": [f"{name} ({_place(*now[name])})" if name in now else name for name in added],
        "Skipped now": [name for name in plan.skipped if name in before],
        "No longer skipped": [name for name in handover.past.skipped if name in ends],
        "Late now": [name for name in late_now if name not in late_then],
        "No longer late": [name for name in late_then if name not in late_now],
    }
    notes = [*_state_sentences(handover, words), *handover.notes]
    notes += (f"{title} ({len(names)}): {listing(names, most=12)}." for title, names in lists.items() if names)
    if steps:
        kept = len(was.keys() & now.keys()) - len(moves)
        notes.append(f"{count(len(moves), 'job')} moved; the other {kept:,} keep their order.")
    for move in moves:
        shift = f", ends {words.span(abs(move.shift))} {'later' if move.shift > 0 else 'earlier'}" if move.shift else ""
        target = _place(move.now, move.now_on) if move.now_on != move.was_on else move.now
        way = f"from {_place(move.was, move.was_on)} to {target}"
        if (move.was, move.was_on) == (move.now, move.now_on):  # other jobs have passed it in both directions
            way = f"still {_place(move.now, move.now_on)}, but among other jobs"
        notes.append(f"Moved {move.job}: {way}{shift}.")
    return Replan(
        problem,
        handover.with_outset(plan),
        finished,
        handover.cancelled,
        added,
        moves,
        notes,
        _figures_before(handover),
    )


def _place(number: int, machine: str | None) -> str:
    return f"place {number}" + f" on {machine}" * bool(machine)


def _state_sentences(handover: Handover, words: Wording) -> Iterator[str]:
    entries = context_of(handover.problem).entries or Entries()
    under_way = {one.machine or "": one for one in entries.under_way}
    for machine in plant_of(handover.problem):
        going, family = under_way.get(machine.name), handover.families[machine.name]
        mounted = entries.mounted.get(machine.name, Mounted())
        counts = (
            f"{counted(one, words).lower()} {amount(one, one.initial_dirt, words)} of {amount(one, one.limit, words)}"
            for one in machine.cleanings
        )
        parts = [
            f"{machine.name or 'The machine'} is free at {words.moment(machine.start)}",
            *([f"set up for {family}"] if family else []),
            *(
                [f"with {words.span(going.left)} of that setup still to do"]
                if going and going.family and going.left
                else []
            ),
            *([f"after the last {words.span(going.left)} of its stop"] if going and not going.family else []),
            *([f"with {listing(list(mounted.equipment))} mounted"] if mounted.equipment else []),
            *([f"but without {listing(mounted.removed)}, which went to another machine"] if mounted.removed else []),
            *([f"holding the tool of {machine.tool}"] if machine.tool else []),
            *([f"with {text}"] if (text := listing(list(counts))) else []),
        ]
        yield f"{', '.join(parts)}."
