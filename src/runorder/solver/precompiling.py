"""Compiling kernels in other processes, since Numba compiles on one core of each.

Such a process rehearses the work that is to come, and so fills the disk cache. The cache's locks keep two processes
from compiling the same kernel.
"""

import math
import os
import pickle
import subprocess
import sys
import tempfile
import threading
from collections.abc import Callable, Iterator, Sequence
from contextlib import ExitStack, contextmanager, suppress
from functools import partial
from pathlib import Path
from typing import Any

import numpy as np

from runorder.engine.cache import cache_folder
from runorder.engine.jit import COMPILER, NotCompiledError
from runorder.engine.plant_data import CANNOT
from runorder.engine.schedules import pack
from runorder.model.problem import Problem
from runorder.model.subprocesses import start_python
from runorder.solver.budget import Budget
from runorder.solver.fixed_order.placement import QUICK, with_best_stops
from runorder.solver.method import Method, MethodContext
from runorder.solver.state import SearchState

_MOST_PROCESSES = 3  # each takes a second to start, and a solve has only about six large kernels
_MOST_JOBS = 3000  # a rehearsal of a larger problem would take too much memory
_WORK, _MEMORY = 10.0, 2**28  # as the methods see their budget
_TICKS, _LEAST_TICKS = 400_000_000, 1_000_000  # of each method, and of a step, since a method may only be polling


def rehearse(state: SearchState, methods: Sequence[Method[Any, Any]], place: float) -> None:
    """Run each method briefly, from a `place` in their list on. Leave one whose kernel another process is compiling.

    The bounds come early in the list and start late in a solve, so the two processes seldom want the same kernel.
    """
    first, COMPILER.waits = round(place * len(methods)), False
    for method in [*methods[first:], *methods[:first]]:
        steps, until = method.run(state, MethodContext(0, np.random.default_rng(0))), state.budget.spent + _TICKS
        with suppress(NotCompiledError):
            while state.budget.spent < until and (ticks := next(steps, None)) is not None:
                state.budget.spent += max(ticks, _LEAST_TICKS)
    COMPILER.waits = True


def rehearse_timing(state: SearchState) -> None:
    """Score any schedule and place its stops, which needs no dispatcher."""
    plant, order = state.plant, state.encoded.order(np.arange(len(state.data.jobs)))
    if len(plant.frozen):  # the kernels rely on each frozen job being in its place
        return
    machines = (plant.runs[:, order] != CANNOT).argmax(axis=0)
    schedule = pack(plant, [order[machines == number] for number in range(len(plant.machines))])
    state.evaluate(schedule)
    with_best_stops(state.encoded.with_skip_row, schedule, QUICK)


def rehearsal_budget() -> Budget:
    return Budget(math.inf, _WORK, threading.Event(), _MEMORY)


def can_compile_elsewhere() -> bool:
    """Whether there is a Python to start, and a cache through which it can hand its kernels over."""
    # In a frozen or embedding application, `sys.executable` would start that application again.
    if getattr(sys, "frozen", False) or not Path(sys.executable or "").name.lower().startswith("python"):
        return False
    with suppress(OSError):
        cache_folder().mkdir(parents=True, exist_ok=True, mode=0o700)
        return os.access(cache_folder(), os.W_OK)
    return False


@contextmanager
def in_background(work: Callable[[], object]) -> Iterator[None]:
    """Call a picklable function in another process, which is killed on exit. If that fails, only time is lost."""
    with ExitStack() as stack:
        # Pickle raises any of the last three, as for a problem of a class that was defined in a function.
        with suppress(OSError, pickle.PicklingError, AttributeError, TypeError), tempfile.TemporaryFile() as task:
            pickle.dump(work, task)
            task.seek(0)
            script = "import pickle, sys; pickle.load(sys.stdin.buffer)()"
            process = start_python("-c", script, stdin=task, stdout=subprocess.DEVNULL, stderr=subprocess.DEVNULL)
            stack.callback(process.wait)
            stack.callback(process.kill)
        yield


@contextmanager
def compiling_ahead(
    rehearsal: Callable[[Problem, float], None], problem: Problem, workers: int
) -> Iterator[Callable[[], None]]:
    """Yield a function to call often during a search. Once a kernel is missing, it starts the other processes."""
    count = min(workers - 1, _MOST_PROCESSES) if len(problem.jobs) <= _MOST_JOBS else 0
    places = [number / count for number in range(count)]
    with ExitStack() as stack:

        def watch() -> None:
            while COMPILER.compiling and places:
                work = partial(rehearsal, problem, places.pop())
                if can_compile_elsewhere():
                    stack.enter_context(in_background(work))

        yield watch
