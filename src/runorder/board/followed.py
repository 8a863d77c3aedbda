"""The question of how far the plan was followed, and what the planner has changed while it was open."""

from dataclasses import replace
from datetime import datetime

from runorder.board.versions import Version
from runorder.model.clock import wall_clock
from runorder.model.entries import Entries
from runorder.model.machines import plant_of
from runorder.model.past import past_of
from runorder.model.plan import Outset, Plan
from runorder.model.problem import Problem, context_of
from runorder.planning.machine_mapping import adopted
from runorder.planning.updates import Updates
from runorder.report.entries import listed_entries
from runorder.report.wording import Wording

_GRACE = 3600  # seconds; a planner who comes back sooner is still working on the same plan


def start_of(problem: Problem) -> float:
    return min(rules.start for rules in plant_of(problem))


def notice_time(version: Version) -> None:
    """Open the question if the plan has been in force for a while. It follows from the clock, so it isn't saved."""
    if version.asks_start or version.is_untouched or (wall := wall_clock(version.problem.clock)) is None:
        return
    now, made = (
        wall.time(moment) for moment in (datetime.now(wall.zone), datetime.fromtimestamp(version.made_at, wall.zone))
    )
    if (now - max(float(made), start_of(version.problem))) * wall.seconds > _GRACE:
        version.followed, version.asks_start = version.followed or replace(version), True


def question(version: Version) -> str:
    start = version.report.schedule.words.moment(start_of(version.problem))
    text = f"Until when was the plan followed, and when does the new one start? Until you say, it starts at {start}."
    return text + " What you have changed since this was first asked counts as not yet followed." * version.has_edits


def marks_of(present: Version, problem: Problem) -> Plan:
    """The jobs that are said to be finished, cancelled or due at another time, on the clock of a new reading."""
    pasts = [past_of(plan, problem) for plan in (present.marks, present.plan) if plan]
    still_open, (now, *_) = (
        {job.id for job in present.problem.jobs},
        (past.entries or Entries() for past in pasts[::-1]),
    )
    gone = {
        why: [
            *dict.fromkeys(name for past in pasts for name in getattr(past.outset, why, ()) if name not in still_open)
        ]
        for why in ("finished", "cancelled")
    }
    entries = [past.entries for past in pasts if past.entries]
    dues = {name: due for one in entries for name, due in one.dues.items() if name not in still_open} | {**now.dues}
    closed = {job.id: job for one in entries for job in one.closed_orders if job.id not in still_open}
    marked = Entries(dues=dues, closed_orders=[*closed.values()])
    return Plan(status="feasible", clock=problem.clock, outset=Outset().replace(**gone), entries=marked)


def edits_since(followed: Version, present: Version, marks: Plan, problem: Problem) -> Updates:
    """What leads from the followed plan to the present one, on the clock of a new reading."""
    old, new = (adopted(past_of(one.plan, problem), problem) for one in (followed, present))
    before, now, marked = old.entries or Entries(), new.entries or Entries(), marks.entries or Entries()
    exported, still_open = ({job.id for job in one.jobs} for one in (problem, present.problem))
    known_orders = {*exported, *(job.id for job in (*before.orders, *before.closed_orders))}
    closed = [job for job in marked.closed_orders if job.id not in known_orders]
    entered = {job.id for job in (*now.orders, *closed)}
    known = {*exported, *entered, *(step.job for step in old.steps)}.union(*context_of(problem).absent.values())
    done, cancelled = (
        [name for name in getattr(marks.outset, why) if name in known and name not in getattr(old.outset, why, ())]
        for why in ("finished", "cancelled")
    )
    added = Entries(
        orders=[*(job for job in now.orders if job not in before.orders and job.id not in exported), *closed],
        setups=now.setups,
        stops=[one for one in now.stops if one not in before.stops],
        shifts=[one for one in now.shifts if one not in before.shifts],
        dues={name: due for name, due in marked.dues.items() if name in exported or name in entered},
        frozen=now.frozen,
        thawed=now.thawed,
    )
    removed = [
        key
        for key, _, part, _ in listed_entries(before, Wording.of(problem))
        if any(job.id not in {*entered, *exported, *done, *cancelled} for job in part.orders)
        or any(one.end > new.zero and one not in (*now.stops, *now.shifts) for one in (*part.stops, *part.shifts))
        or any(name in still_open and name not in now.dues for name in part.dues)
        or (part.frozen and not now.frozen)
    ]
    back = [
        f"{why} {name}"
        for why in ("finished", "cancelled")
        for name in getattr(old.outset, why, ())
        if name in still_open
    ]
    return Updates(done=done, cancelled=cancelled, entries=added, forget=[*removed, *back], sequence=new.steps)


def overruled(added: Entries, until: float | None, problem: Problem) -> list[str]:
    """Name the stops and shifts that were entered for a time in which, by the answer, the plan went as it stood."""
    past = {
        key: [one for one in getattr(added, key) if until is not None and one.start < until]
        for key in ("stops", "shifts")
    }
    texts = (one.text for one in listed_entries(Entries.from_dict(past), Wording.of(problem)))
    return [
        f"{text}: this lies in the time that was followed as planned, so it changed nothing there." for text in texts
    ]
