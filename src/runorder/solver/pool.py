"""Worker threads that take turns at the methods, while the calling thread keeps watch.

Kernels release the interpreter lock, so the threads run at once. Turns are dealt by work done, not by
the clock, so one worker always does the same things in the same order.
"""

import math
import threading
from collections.abc import Callable, Sequence
from dataclasses import dataclass

import numpy as np

from runorder.engine.jit import COMPILER
from runorder.solver.budget import SLICE
from runorder.solver.race import Method, Race, Seat, Steps

_WATCH_SECONDS = 0.02
_HEAD_START = 2 * SLICE
# While it is held, no search in the process starts another slice.
RIGHT_OF_WAY = threading.Lock()


@dataclass
class _Task:
    steps: Steps
    seat: Seat
    turn: float = 0.0  # its work so far, weighed by its share


class Pool:
    """Runs `opening` to its end, whatever the limits say, and then the methods side by side."""

    def __init__(
        self, race: Race, opening: Callable[[Race], None], methods: Sequence[Method], workers: int, seed: int
    ) -> None:
        self._race, self._opening, race.workers = race, opening, workers
        race.specialists = sum(method.is_specialist for method in methods)
        copies = [(method, copy) for method in methods for copy in range(workers if method.each_worker else 1)]
        seats = [Seat(copy, np.random.default_rng([seed, index])) for index, (_, copy) in enumerate(copies)]
        self._idle = [
            _Task(method.run(race, seat), seat, 0 if method.starts_first else _HEAD_START)
            for (method, _), seat in zip(copies, seats, strict=True)
        ]
        self._lock = threading.Lock()
        self._opened, self._halted = threading.Event(), threading.Event()
        self._failure: BaseException | None = None
        self._threads = [
            threading.Thread(target=self._work, args=(number,), name=f"runorder-{number}")
            for number in range(min(workers, max(1, len(self._idle))))
        ]

    def run(self, watch: Callable[[], None]) -> None:
        """Return when the race is decided or its budget is over. Ctrl-C counts as the stop signal."""
        try:
            for thread in self._threads:
                thread.start()
            self._wait(watch)
        except KeyboardInterrupt:
            self._race.budget.stop.set()
        finally:
            self._halted.set()
            self._wait(lambda: None)
        if self._failure:
            raise self._failure

    def _is_over(self) -> bool:
        return self._race.decided.is_set() or self._halted.is_set() or self._race.budget.is_over

    def _wait(self, watch: Callable[[], None]) -> None:
        """A stop doesn't wait for the compiler; its thread ends with the kernel at hand."""
        stop = self._race.budget.stop
        for thread in self._threads:
            while thread.is_alive() and not (COMPILER.compiling and (stop.is_set() or self._halted.is_set())):
                thread.join(_WATCH_SECONDS)
                watch()
                self._interrupt_if_over()
        self._interrupt_if_over()

    def _interrupt_if_over(self) -> None:
        for interrupt in tuple(self._race.interrupts) if self._is_over() else ():
            interrupt()

    def _work(self, number: int) -> None:
        try:
            if number == 0:
                self._opening(self._race)
                # Alone, so that a small problem loads no kernel that it doesn't need.
                self._take_turns(until=self._race.budget.spent + _HEAD_START)
                self._opened.set()
            self._opened.wait()
            self._take_turns(until=math.inf)
        except BaseException as failure:  # raised again in the calling thread
            self._failure = failure
            self._halted.set()
            self._opened.set()

    def _take_turns(self, until: float) -> None:
        race = self._race
        while not self._is_over() and race.budget.spent < until:
            with RIGHT_OF_WAY, self._lock:
                if not self._idle:
                    return
                task = self._idle.pop(min(range(len(self._idle)), key=lambda index: self._idle[index].turn))
            ticks = next(task.steps, None)
            if ticks is not None:
                with self._lock:
                    race.budget.spent += ticks
                    task.turn += ticks / task.seat.share
                    self._idle.append(task)
