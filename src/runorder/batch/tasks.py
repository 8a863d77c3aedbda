"""Submits tasks to an executor, and yields their results as they complete."""

from collections import deque
from collections.abc import Callable, Iterable, Iterator
from concurrent.futures import FIRST_COMPLETED, BrokenExecutor, Executor, Future, wait
from dataclasses import dataclass
from typing import Any, Generic, TypeVar

from runorder.batch.cluster import ClusterLostError
from runorder.model.errors import InputError

Task = TypeVar("Task")
Result = TypeVar("Result")

_MOST_TRIES = 3
_WATCH_SECONDS = 0.2  # on Windows, Ctrl-C is noticed only between waits


@dataclass
class _Attempt(Generic[Task]):
    task: Task
    tries: int = 1


def as_they_finish(
    function: Callable[[Task], Result], tasks: Iterable[Task], executor: Executor, width: int
) -> Iterator[tuple[Task, Result | Exception]]:
    """Yield each task with its result or exception. At most `width` are in flight, which bounds the memory.

    A dead worker breaks every task of a process pool. Each is tried again alone, so only the culprit can fail.
    A lost cluster is no task's fault, and raises `InputError`.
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
            for future in wait(running, _WATCH_SECONDS, FIRST_COMPLETED).done:
                attempt = running.pop(future)
                try:
                    result = future.result()
                except ClusterLostError as error:
                    raise InputError(str(error)) from None
                except Exception as error:
                    if isinstance(error, BrokenExecutor) and attempt.tries < _MOST_TRIES:
                        suspects.append(_Attempt(attempt.task, attempt.tries + 1))
                        continue
                    result = error
                yield attempt.task, result
    finally:
        for future in running:
            future.cancel()


def _submit(executor: Executor, function: Callable[[Task], Result], task: Task) -> Future[Result]:
    try:
        return executor.submit(function, task)
    except BrokenExecutor as error:
        failed: Future[Result] = Future()
        failed.set_exception(error)
        return failed
