"""The public function `replan`, and the reading of the earlier plan."""

import os
import threading
from collections.abc import Callable, Collection, Mapping, Sequence
from datetime import datetime, timedelta
from pathlib import Path
from typing import Any, TypeAlias

from runorder.formats.disk import PathLike, naming
from runorder.formats.files import holds_json, read_plan_data
from runorder.model.clock import SECONDS, wall_clock
from runorder.model.errors import InputError
from runorder.model.past import Past, PastStep, past_of
from runorder.model.plan import Plan, Progress
from runorder.model.problem import Problem, require_first_rules, require_ids, require_problem
from runorder.model.rules import Job
from runorder.planning.handover import Handover
from runorder.planning.replan import Replan, replan_of
from runorder.solver.options import limit, whole
from runorder.solver.solve import solve
from runorder.tables.options.declarations import Frame

Earlier: TypeAlias = Plan | Mapping[str, Any] | PathLike | Sequence[str] | Frame


def replan(
    problem: Problem,
    earlier: Earlier,
    *,
    done: Collection[str] = (),
    done_until: float | datetime | None = None,
    cancelled: Collection[str] = (),
    freeze: int = 0,
    freeze_time: float | timedelta | None = None,
    add: Sequence[Job] = (),
    time_limit: float | None = 10,
    workers: int | None = None,
    seed: int = 0,
    on_progress: Callable[[Progress], object] | None = None,
    stop: threading.Event | None = None,
) -> Replan:
    """Plan what is left of `problem`, starting from an earlier plan. If that is still valid, the result is no worse.

    Args:
        earlier: A plan, a list of ids, or the file of a plan or of a dispatch list.
        done: Jobs that are finished. So are those marked Done in a dispatch list, and those that have left the problem.
        done_until: The earlier plan was followed until then, so every job that ended by then is finished.
        cancelled: Jobs that are dropped without having run.
        freeze: So many of the first jobs that are left stay as they are.
        freeze_time: So do those that start within this time.
        add: Rush orders.
    """
    require_problem(problem)
    require_first_rules(problem, "replan")
    clock, wall = problem.clock, wall_clock(problem.clock)
    require_ids("done", done)
    require_ids("cancelled", cancelled)
    if isinstance(done_until, datetime):
        if wall is None:
            raise InputError("done_until: the problem has no start date. Give a number.")
        done_until = float(wall.time(done_until))
    elif done_until is not None:
        done_until = limit("done_until", done_until, "time units")
    if isinstance(freeze_time, timedelta):
        freeze_time = freeze_time.total_seconds() / SECONDS[clock.unit if clock else "minutes"]
    if isinstance(add, Job | Mapping):
        raise InputError("add: this is one job. Give a list of jobs.")
    problem = problem.replace(jobs=[*problem.jobs, *add]) if add else problem
    handover = Handover(problem, read_past(earlier, problem))
    handover.find_finished(done, done_until, cancelled)
    handover.freeze(whole("freeze", freeze, 0, 10**9), freeze_time and limit("freeze_time", freeze_time, "time units"))
    limits = {"time_limit": time_limit, "workers": workers, "seed": seed, "on_progress": on_progress, "stop": stop}
    return replan_of(handover, solve(handover.problem, initial=handover.initial(), **limits))  # type: ignore[arg-type]


def read_past(earlier: object, problem: Problem, machine: str | None = None) -> Past:
    if isinstance(earlier, str | os.PathLike) and holds_json(Path(earlier)):
        with naming(earlier):
            data = read_plan_data(Path(earlier))
            earlier = data if isinstance(data, list) else Plan.from_dict(data)
    if isinstance(earlier, Mapping):
        earlier = Plan.from_dict(earlier)
    if isinstance(earlier, Plan):
        if any(step.machine for step in (earlier.closest or earlier).steps):
            raise InputError("earlier: replan takes a plan of one machine, and the steps of this one name machines.")
        return past_of(earlier, problem.clock)
    if isinstance(earlier, list | tuple):
        require_ids("earlier", earlier)
        return Past([PastStep("job", name) for name in earlier])
    from runorder.tables.orders.run_lists import read_run_list

    return read_run_list(earlier, problem, machine)
