"""Feeding an executor, and taking its results as they come."""

import multiprocessing
import os
import signal
import threading
from collections import deque
from collections.abc import Callable, Iterable, Iterator
from concurrent.futures import FIRST_COMPLETED, BrokenExecutor, Executor, Future, ProcessPoolExecutor, wait
from dataclasses import dataclass
from multiprocessing.connection import wait as wait_for
from typing import Any, Generic, TypeVar

Task = TypeVar("Task")
Result = TypeVar("Result")

_MOST_TRIES = 3


class LocalCores:
    """Worker processes that are replaced when one of them dies."""

    def __init__(self, count: int) -> None:
        self.count = count
        self._pool = self._new_pool()

    def _new_pool(self) -> ProcessPoolExecutor:
        # Forking a process that has threads is unsafe, and only Linux does it.
        return ProcessPoolExecutor(self.count, multiprocessing.get_context("spawn"), initializer=_start_worker)

    def submit(self, function: Callable[[Task], Result], task: Task) -> Future[Result]:
        try:
            return self._pool.submit(function, task)
        except BrokenExecutor:
            self._pool.shutdown(wait=False)
            self._pool = self._new_pool()
            return self._pool.submit(function, task)

    def close(self) -> None:
        """Don't wait for tasks whose results nobody will take."""
        workers = list((self._pool._processes or {}).values())  # Python 3.14 has terminate_workers
        self._pool.shutdown(wait=False, cancel_futures=True)
        for worker in workers:
            worker.terminate()


def _start_worker() -> None:
    signal.signal(signal.SIGINT, signal.SIG_IGN)  # the parent decides what Ctrl-C means
    threading.Thread(target=_end_with_parent, daemon=True).start()


def _end_with_parent() -> None:
    if parent := multiprocessing.parent_process():
        wait_for([parent.sentinel])
        os._exit(1)


@dataclass
class _Attempt(Generic[Task]):
    task: Task
    tries: int = 1


def as_they_finish(
    function: Callable[[Task], Result], tasks: Iterable[Task], executor: Executor | LocalCores, width: int
) -> Iterator[tuple[Task, Result | Exception]]:
    """Each task with its result, or with what it raised. At most `width` are handed out, so memory stays flat.

    A dead worker breaks every task of a process pool. Each is tried again alone, so only the culprit can fail.
    """
    fresh, suspects = iter(tasks), deque[_Attempt[Task]]()
    running: dict[Future[Any], _Attempt[Task]] = {}
    try:
        while True:
            if suspects and not running:
                attempt = suspects.popleft()
                running[_submit(executor, function, attempt.task)] = attempt
            while not suspects and len(running) < width and all(attempt.tries == 1 for attempt in running.values()):
                if (task := next(fresh, None)) is None:
                    break
                running[_submit(executor, function, task)] = _Attempt(task)
            if not running:
                return
            for future in wait(running, return_when=FIRST_COMPLETED).done:
                attempt = running.pop(future)
                try:
                    result = future.result()
                except Exception as error:
                    if isinstance(error, BrokenExecutor) and attempt.tries < _MOST_TRIES:
                        suspects.append(_Attempt(attempt.task, attempt.tries + 1))
                        continue
                    result = error
                yield attempt.task, result
    finally:
        for future in running:
            future.cancel()


def _submit(executor: Executor | LocalCores, function: Callable[[Task], Result], task: Task) -> Future[Result]:
    try:
        return executor.submit(function, task)
    except BrokenExecutor as error:
        failed: Future[Result] = Future()
        failed.set_exception(error)
        return failed
