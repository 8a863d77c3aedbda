"""The public function `replan`, and the reading of the earlier plan."""

import os
import threading
from collections.abc import Callable, Collection, Mapping, Sequence
from contextlib import suppress
from datetime import datetime, timedelta
from pathlib import Path
from typing import Any, TypeAlias

from runorder.api.checking import holds_orders, require_orders
from runorder.formats.disk import PathLike, naming
from runorder.formats.files import holds_json, read_plan_data
from runorder.model.arguments import limit, require_ids, require_problem, whole
from runorder.model.clock import SECONDS, wall_clock
from runorder.model.entries import Entries
from runorder.model.errors import InputError, quote, suggest
from runorder.model.past import Past, PastStep, past_of
from runorder.model.plan import Plan, Progress
from runorder.model.problem import Problem
from runorder.model.rules import Job
from runorder.planning.handover import Handover
from runorder.planning.replan import Replan, replan_of
from runorder.planning.stability import solve_with_stability
from runorder.planning.time_limit import SharedTimeLimit
from runorder.planning.updates import Updates
from runorder.tables.options import Frame

Earlier: TypeAlias = Plan | Mapping[str, Any] | PathLike | Sequence[str] | Frame
Span: TypeAlias = tuple[float | datetime, float | datetime] | tuple[float | datetime, float | datetime, str]


def replan(
    problem: Problem,
    earlier: Earlier,
    *,
    done: Collection[str] = (),
    done_until: float | datetime | None = None,
    cancelled: Collection[str] = (),
    freeze: int | Mapping[str, int] | Collection[str] = 0,
    freeze_time: float | timedelta | None = None,
    add: Sequence[Job] = (),
    stops: Sequence[Span] = (),
    extra_shifts: Sequence[Span] = (),
    dues: Mapping[str, float | datetime | None] | None = None,
    forget: Collection[str] = (),
    move_cost: float = 0,
    time_limit: float | None = 10,
    workers: int | None = None,
    seed: int = 0,
    on_progress: Callable[[Progress], object] | None = None,
    stop: threading.Event | None = None,
) -> Replan:
    """Plan what is left of `problem`, starting from an earlier plan. If that is still valid, the result is no worse.

    The new plan remembers the rush orders, stops, extra shifts, due dates and frozen jobs for the next re-plan.
    Wherever a job is named, an order's id stands for its steps or lots.

    Args:
        earlier: A plan, a list of ids, or the file of a plan or of a dispatch list.
        done: Jobs that are finished. So are those marked Done in a dispatch list, and those that have left the problem.
        done_until: The earlier plan was followed until then, so every job that ended by then is finished.
        cancelled: Jobs that are dropped without having run.
        freeze: So many of the first jobs that are left stay as they are, on each machine or by machine. With a list
            of ids, those jobs do, and all before them.
        freeze_time: So do those that start within this time.
        add: Rush orders.
        stops: Breakdowns, each as (start, end), or (start, end, name) for one machine or resource.
        extra_shifts: Further working time, in the same form.
        dues: New due dates by id. None takes a job's away.
        forget: Keys of the earlier plan's entries, such as "order R1", "stop 1" or "frozen".
        move_cost: What a move must gain, in units of the objective's first level. By default moves only break ties.
    """
    require_problem(problem)
    for name, ids in (("done", done), ("cancelled", cancelled), ("forget", forget)):
        require_ids(name, ids)
    if isinstance(freeze_time, timedelta):
        freeze_time = freeze_time.total_seconds() / SECONDS[problem.clock.unit if problem.clock else "minutes"]
    if not isinstance(done_until, datetime | None):
        done_until = limit("done_until", done_until, "time units")
    if isinstance(add, Job | Mapping):
        raise InputError("add: this is one job. Give a list of jobs.")
    if not isinstance(dues, Mapping | None):
        raise InputError("dues: this is not a dict. Give each due date under its job's id.")
    entries = {
        "orders": add,
        "stops": _periods("stops", stops, problem),
        "shifts": _periods("extra_shifts", extra_shifts, problem),
        "dues": {job: _time("dues", due, problem) for job, due in (dues or {}).items()},
    }
    named = freeze if isinstance(freeze, list | tuple | set | frozenset) else ()
    require_ids("freeze", named)
    counts: Mapping[Any, Any] = (
        freeze if isinstance(freeze, Mapping) else {None: freeze} if freeze and not named else {}
    )
    updates = Updates(
        done=done,
        done_until=_time("done_until", done_until, problem),
        cancelled=cancelled,
        entries=Entries.from_dict(entries),
        forget=forget,
        freeze={name: whole("freeze", jobs, 0, 10**9) for name, jobs in counts.items()},
        freeze_jobs=named,
        freeze_time={None: limit("freeze_time", freeze_time, "time units")} if freeze_time else {},
    )
    require_resources("add", problem, updates.entries.orders)
    shared = SharedTimeLimit(time_limit, workers, seed, stop)
    handover = Handover(problem, read_past(earlier, problem), updates)
    cost = limit("move_cost", move_cost, "the objective's units")
    limits: dict[str, Any] = {"time_limit": shared.left, "workers": workers, "seed": seed, "stop": stop}
    plan = solve_with_stability(
        handover.problem, handover.orders(), handover.initial(), cost, on_progress=on_progress, **limits
    )
    return replan_of(handover, plan)


def require_resources(name: str, problem: Problem, jobs: Sequence[Job]) -> None:
    for needer, need in ((job.id, need) for job in jobs for need in job.needs if need not in problem.resources):
        cure = suggest(need, problem.resources) if problem.resources else "Add it there."
        raise InputError(f'{name}: {quote(needer)} needs {quote(need)}, which is not among the "resources". {cure}')


def _time(name: str, value: Any, problem: Problem) -> Any:
    if not isinstance(value, datetime):
        return value
    if (wall := wall_clock(problem.clock)) is None:
        raise InputError(f"{name}: the problem has no start date. Give a number.")
    return round(float(wall.time(value)), 6)


def _periods(name: str, spans: Sequence[Span], problem: Problem) -> list[dict[str, Any]]:
    if not isinstance(spans, list | tuple) or not all(
        isinstance(one, list | tuple) and 2 <= len(one) <= 3 for one in spans
    ):
        raise InputError(f"{name}: this is not a list of periods. Give each as (start, end) or (start, end, machine).")
    return [
        dict(zip(("start", "end", "machine"), (_time(name, part, problem) for part in one), strict=False))
        for one in spans
    ]


def machines_of(earlier: Path) -> list[str]:
    """The machines of an earlier plan, which the orders are then read with. `read_past` reports a bad file."""
    from runorder.tables.lists.machine_lists import machines_listed

    with suppress(InputError):
        return read_past(earlier, Problem(jobs=())).machines if holds_json(earlier) else machines_listed(earlier)
    return []


def read_past(earlier: object, problem: Problem, tell: Callable[[str], object] = lambda _: None) -> Past:
    if isinstance(earlier, str | os.PathLike) and holds_json(Path(earlier)):
        with naming(earlier):
            data = read_plan_data(Path(earlier))
            return read_past(data if isinstance(data, list | dict) else Plan.from_dict(data), problem)
    if isinstance(earlier, Mapping) and holds_orders(problem, earlier):
        require_orders("earlier", earlier)
        return Past([PastStep("job", job, machine=name) for name, order in earlier.items() for job in order])
    if isinstance(earlier, Mapping):
        earlier = Plan.from_dict(earlier)
    if isinstance(earlier, Plan):
        return past_of(earlier, problem)
    if isinstance(earlier, list | tuple):
        require_ids("earlier", earlier)
        return Past([PastStep("job", name) for name in earlier])
    from runorder.tables.lists.machine_lists import read_lists

    return read_lists(earlier, problem, tell)
