"""`solve`: presolve, the race of methods, and the plan."""

import threading
from collections.abc import Callable, Mapping
from fractions import Fraction

from runorder.engine.jit import COMPILER
from runorder.model.errors import InputError
from runorder.model.numbers import from_fraction
from runorder.model.objective import shaped
from runorder.model.plan import Plan, Progress, Value
from runorder.model.problem import Problem
from runorder.solver.batches import Batches, find_batches
from runorder.solver.budget import Budget
from runorder.solver.clash import explain_deadlines, overloaded_jobs
from runorder.solver.contradictions import contradiction
from runorder.solver.encode import Case, encode
from runorder.solver.finish import Refereed, plan_of, referee, referee_visits
from runorder.solver.methods.registry import methods_for, open_race
from runorder.solver.options import MOST_WORKERS, cores_at_hand, limit, whole
from runorder.solver.pool import Pool
from runorder.solver.precedence import Precedence
from runorder.solver.race import Levels, Race

_HEARTBEAT = 0.5  # seconds between two reports of progress when nothing improves
_FINISH_SECONDS_PER_JOB = 5e-5  # kept back from the search, to time and build the plan
_EXPLAIN_SECONDS = 0.5  # the least that a reason gets, even at the end of the time limit
_EXPLAIN_WORK = 3.0


def solve(
    problem: Problem,
    *,
    time_limit: float | None = 10,
    workers: int | None = None,
    seed: int = 0,
    method: str = "auto",
    options: Mapping[str, str | bool] | None = None,
    work_limit: float | None = None,
    memory_limit: float = 2048,
    on_progress: Callable[[Progress], object] | None = None,
    stop: threading.Event | None = None,
) -> Plan:
    """Find the best plan that the limits allow, with a proven bound. It ends sooner once it has a proof.

    Args:
        time_limit: Seconds, not counting the compiling or loading of kernels. None is no limit.
        workers: Threads. By default, the cores at hand.
        seed: Of the random choices.
        method: "auto" picks and combines the methods that suit the problem. `methods` lists the published ones.
        options: Of a published method, such as {"solver": "highs"}.
        work_limit: Counted work, in units of roughly a second of one core. With one worker, the same
            seed and work limit give the same plan, provided that the time limit doesn't come first.
        memory_limit: Megabytes for the exact methods. One that needs more gives up; the others go on.
        on_progress: Called in this thread when the plan or the bound improves, and twice a second.
        stop: Set it, from anywhere, to get the best plan so far. Ctrl-C sets it too.
    """
    if not isinstance(problem, Problem):
        raise InputError("problem: this is not a Problem. Use runorder.read or Problem.from_dict.")
    budget = Budget(
        limit("time_limit", time_limit, "seconds") - _FINISH_SECONDS_PER_JOB * len(problem.jobs),
        limit("work_limit", work_limit, "work units"),
        stop or threading.Event(),
        int(min(limit("memory_limit", memory_limit, "megabytes"), 2**30) * 2**20),
    )
    threads = whole("workers", cores_at_hand() if workers is None else workers, 1, MOST_WORKERS)
    seed = whole("seed", seed) % 2**64
    if method == "auto":
        if options:
            raise InputError('options: the method "auto" has none. Drop them, or name a published method.')
        return _Solve(problem, budget, threads, seed, on_progress).run()
    with COMPILER.loading():
        from runorder.solver.published import solve_as_published

    if work_limit is not None:
        raise InputError("work_limit: the published methods don't count their work. Give a time limit.")
    return solve_as_published(problem, str(method), options or {}, budget, threads, seed)


class _Solve:
    def __init__(
        self,
        problem: Problem,
        budget: Budget,
        workers: int,
        seed: int,
        on_progress: Callable[[Progress], object] | None,
    ) -> None:
        self._problem, self._budget, self._workers, self._seed = problem, budget, workers, seed
        self._on_progress = on_progress
        self._reported: Progress | None = None

    def run(self) -> Plan:
        problem = self._problem
        precedence = Precedence(problem.jobs)
        if reason := contradiction(problem, precedence):
            return Plan(status="infeasible", reason=reason, goal=problem.goal)
        if not problem.jobs:
            empty = referee(problem, [])
            return plan_of(problem, empty, empty.values)

        case = encode(problem, precedence)
        if batches := find_batches(case):
            return self._solve_batches(case, batches)
        # Where time is rounded, the easier rounding gives the bound and the harder one a safe plan.
        race = Race(case, self._budget if case.grid.keeps_rules else self._budget.part(0.5))
        self._run(race, race)
        if race.is_infeasible:
            seconds = max(_EXPLAIN_SECONDS, self._budget.seconds - self._budget.elapsed)
            reason = explain_deadlines(race, Budget(seconds, _EXPLAIN_WORK, self._budget.stop, self._budget.memory))
            return Plan(status="infeasible", reason=reason, goal=problem.goal)
        found = self._plans(race)
        if not case.grid.keeps_rules and not (found and self._budget.is_over):
            self._budget.spent += race.budget.spent
            safe = Race(encode(problem, precedence, strict=True), self._budget.part(1.0))
            self._run(safe, race)
            found += self._plans(safe)

        bound = case.values(race.plain_bound)
        if not found:
            return Plan(status="unknown", reason=self._why_no_plan(race), goal=problem.goal, bound=self._shown(bound))
        return self._deliver(min(found, key=lambda one: one.values), bound)

    def _solve_batches(self, case: Case, batches: Batches) -> Plan:
        race = Race(batches.case, self._budget)
        self._run(race, race)
        if race.best is None:
            return Plan(status="unknown", reason=self._why_no_plan(race), goal=self._problem.goal)
        return self._deliver(referee_visits(case, batches.visits(race.best.visits)), race.case.values(race.plain_bound))

    def _deliver(self, found: Refereed, bound: list[Fraction]) -> Plan:
        plan = plan_of(self._problem, found, bound)
        if self._on_progress:
            self._on_progress(Progress(self._budget.elapsed, plan.objective, plan.bound))
        return plan

    def _run(self, race: Race, bounding: Race) -> None:
        pool = Pool(race, _open, methods_for(race.case), self._workers, self._seed)
        pool.run(lambda: self._report(race.case, race.upper, bounding))

    @staticmethod
    def _plans(race: Race) -> list[Refereed]:
        """The race's best sequence, if the problem as written allows it."""
        best, grid = race.best, race.case.grid
        if best is None or (best.score[0] and grid.keeps_rules):
            return []
        found = referee_visits(race.case, best.visits)
        return [found] if grid.keeps_rules or not found.violations else []

    def _why_no_plan(self, race: Race) -> str:
        if self._budget.stop.is_set():
            return "The search was stopped before it had a plan that keeps every rule."
        if race.decided.is_set():
            return "The deadlines are too tight to tell on the coarser grid that numbers this large need."
        return "The search ran out before it found an order that meets every deadline; allow it more time."

    def _shown(self, values: list[Fraction]) -> Value:
        return shaped(self._problem.goal, [from_fraction(value) for value in values])

    def _report(self, case: Case, upper: Levels | None, bounding: Race) -> None:
        if self._on_progress is None:
            return
        objective = None if upper is None else self._shown(case.values(upper))
        bound = self._shown(bounding.case.values(bounding.plain_bound)) if bounding.best else None
        now, last = Progress(self._budget.elapsed, objective, bound, COMPILER.compiling), self._reported
        is_news = last is None or (objective, bound, now.compiling) != (last.objective, last.bound, last.compiling)
        if is_news or (last and now.elapsed >= last.elapsed + _HEARTBEAT):
            self._reported = now
            self._on_progress(now)


def _open(race: Race) -> None:
    open_race(race)
    if race.upper is None and not race.is_infeasible and overloaded_jobs(race):
        race.exhaust()
