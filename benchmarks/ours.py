"""runorder on one instance."""

import importlib

import runorder
from benchmarks.peers.runs import first_level
from runorder.engine.jit import COMPILER

_MOST_LOADING = 0.1  # of a run's time
_TRIES = 3


def _solve(problem: runorder.Problem, seconds: float, workers: int, seed: int) -> dict:
    trace, started = [], COMPILER.now()

    def note(progress: runorder.Progress) -> None:
        if (value := first_level(progress.objective)) is not None and (not trace or value < trace[-1][1]):
            trace.append((progress.elapsed, value))

    plan = runorder.solve(problem, time_limit=seconds, workers=workers, seed=seed, on_progress=note)
    taken = COMPILER.now() - started
    if plan.objective is not None:
        verdict = runorder.check(problem, plan)
        if not verdict or first_level(verdict.objective) != trace[-1][1]:
            raise AssertionError(f"The referee does not confirm the plan of value {trace[-1][1]}.")
    is_proven = plan.status in ("optimal", "infeasible")
    return {"trace": trace, "proven": is_proven, "bound": first_level(plan.bound), "seconds": taken}


def measure(problem: runorder.Problem, seconds: float, workers: int, seed: int) -> dict:
    """In the form of a peer's run. Imports are off the clock, as theirs are."""
    importlib.import_module("ortools.sat.python.cp_model")
    runorder.solve(problem, time_limit=0, workers=workers)
    for _ in range(_TRIES):
        before, run = COMPILER.seconds, _solve(problem, seconds, workers, seed)
        # While one worker loads a kernel, the other searches off the clock. That would favour us, so it runs again.
        if COMPILER.seconds - before <= _MOST_LOADING * run["seconds"]:
            break
    return run
