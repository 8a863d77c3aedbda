"""Loading the kernels when the server starts, or compiling them in another process, so that no request waits."""

import gc
import threading
from collections.abc import Iterator
from contextlib import contextmanager
from functools import partial

from runorder.board.runs import lower_priority
from runorder.engine.jit import COMPILER, NotCompiledError
from runorder.generators.week import week
from runorder.model.problem import Problem
from runorder.planning.retiming import timed_orders
from runorder.solver.precompiling import can_compile_elsewhere, in_background
from runorder.solver.solve import solve

_JOBS = 60  # enough that no exact method ends the solve before the others have run


@contextmanager
def warming_up() -> Iterator[None]:
    leaving, left = threading.Event(), threading.Event()

    def warm_up() -> None:
        try:
            with COMPILER.cached_only():
                _rehearse(0, 10)
        except NotCompiledError:
            lower_priority()
            if can_compile_elsewhere():
                with in_background(partial(_rehearse, 1, _JOBS)):
                    _shorten_collections()
                    leaving.wait()
            else:  # a solve may wait for its kernels, but the first drag should not
                _drag(week(0, 10))
        finally:
            _shorten_collections()
            left.set()

    threading.Thread(target=warm_up, daemon=True).start()
    try:
        yield
    finally:
        leaving.set()
        left.wait(5)


def _shorten_collections() -> None:
    """Garbage is collected in the middle of some drag. So it is done in small parts, and not among the libraries."""
    gc.freeze()
    gc.set_threshold(5_000, 1, 200)


def _drag(problem: Problem) -> None:
    timed_orders(problem, {"": [job.id for job in problem.jobs]})


def _rehearse(work: float, jobs: int) -> None:
    """Run the kernels in the order in which a planner needs them: for a drag, for a first plan, and for a search."""
    one, several = week(0, jobs), week(0, jobs, machines=2)
    _drag(one)
    for limit in dict.fromkeys((0, work)):
        for problem in (one, several):
            solve(problem, time_limit=None, work_limit=limit, workers=1)
