"""The worker threads, which run the methods in slices while the calling thread monitors progress and limits.

Kernels release the interpreter lock, so the threads run in parallel. A free worker takes the method that has done the
least work relative to its share. Since that depends on counted work and not on the clock, a single worker always does
the same things in the same order.
"""

import math
import threading
import time
from collections.abc import Callable, Sequence
from contextvars import copy_context
from typing import Any

import numpy as np

from runorder.engine.jit import COMPILER
from runorder.solver.budget import SLICE
from runorder.solver.method import Method, MethodContext, Task
from runorder.solver.state import SearchState

_WATCH_SECONDS = 0.02
_HEAD_START = 2 * SLICE
# While this lock is held, no search in the process starts another slice.
PAUSE_SEARCHES = threading.Lock()


class Pool:
    """Runs `opening` to completion regardless of the limits, and then runs the methods concurrently."""

    def __init__(
        self,
        state: SearchState,
        opening: Callable[[SearchState], None],
        methods: Sequence[Method[Any, SearchState]],
        workers: int,
        seed: int,
    ) -> None:
        self._state, self._opening, state.workers = state, opening, workers
        state.specialists = sum(method.is_specialist for method in methods)
        copies = [(method, copy) for method in methods for copy in range(workers if method.each_worker else 1)]
        contexts = [MethodContext(copy, np.random.default_rng([seed, index])) for index, (_, copy) in enumerate(copies)]
        self._idle = [
            Task(method.run(state, context), context, 0 if method.starts_first else _HEAD_START)
            for (method, _), context in zip(copies, contexts, strict=True)
        ]
        self._lock = threading.Lock()
        self._opened, self._halted = threading.Event(), threading.Event()
        self._failure: BaseException | None = None
        self._ended = [threading.Event() for _ in range(min(workers, max(1, len(self._idle))))]
        self._threads = [
            threading.Thread(target=copy_context().run, args=(self._work, number), name=f"runorder-{number}")
            for number in range(len(self._ended))
        ]

    def run(self, *watchers: Callable[[], None]) -> None:
        """Return once the search has a proof or its budget is used up, and call the watchers often until then.

        Ctrl-C counts as the stop signal.
        """
        try:
            for thread in self._threads:
                thread.start()
            self._wait(watchers)
        except KeyboardInterrupt:
            self._state.budget.stop.set()
        finally:
            self._halted.set()
            self._wait(())
        if self._failure:
            raise self._failure

    def _is_over(self) -> bool:
        return self._state.decided.is_set() or self._halted.is_set() or self._state.budget.is_over

    def _wait(self, watchers: Sequence[Callable[[], None]]) -> None:
        """Wait for the threads. After a stop, a compiling thread is not waited for; it ends once its kernel is done."""
        stop = self._state.budget.stop
        for thread, ended in zip(self._threads, self._ended, strict=True):
            # Ctrl-C in `Thread.join` can mark a live thread as dead, so an event is awaited first.
            while thread.ident and not ended.is_set():
                if COMPILER.compiling and (stop.is_set() or self._halted.is_set()):
                    break
                ended.wait(_WATCH_SECONDS)
                for watch in watchers:
                    watch()
                self._interrupt_if_over()
            if ended.is_set():
                thread.join()
        self._interrupt_if_over()

    def _interrupt_if_over(self) -> None:
        for interrupt in tuple(self._state.interrupts) if self._is_over() else ():
            interrupt()

    def _work(self, number: int) -> None:
        try:
            if number == 0:
                self._opening(self._state)
                # One thread starts alone, so that a small problem loads no kernel that it does not need.
                self._take_turns(until=self._state.budget.spent + _HEAD_START)
                self._opened.set()
            self._opened.wait()
            self._take_turns(until=math.inf)
        except BaseException as failure:  # raised again in the calling thread
            self._failure = failure
            self._halted.set()
            self._opened.set()
        finally:
            self._ended[number].set()

    def _take_turns(self, until: float) -> None:
        state = self._state
        while not self._is_over() and state.budget.spent < until:
            if COMPILER.compiling:  # the clock stands still, and the other cores are needed for compiling
                time.sleep(_WATCH_SECONDS)
                continue
            with PAUSE_SEARCHES, self._lock:
                if not self._idle:
                    return
                self._idle.remove(task := min(self._idle, key=lambda one: one.turn))
            if (ticks := task.advance()) is not None:
                with self._lock:
                    state.budget.spent += ticks
                    self._idle.append(task)
