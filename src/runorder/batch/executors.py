"""The executors that run tasks: a local process pool, or a Dask cluster."""

import os
import signal
import threading
import time
import warnings
from collections.abc import Callable
from concurrent.futures import BrokenExecutor, Executor
from contextlib import suppress
from dataclasses import dataclass
from typing import Any, Self

import psutil

from runorder.batch.cluster import Cluster
from runorder.solver.cores import cores_at_hand

_ONE_THREAD = dict.fromkeys(("OMP_NUM_THREADS", "OPENBLAS_NUM_THREADS", "MKL_NUM_THREADS"), "1")


@dataclass
class Workers:
    """An executor and the number of tasks that it runs at once. Leaving the `with` block calls `close`."""

    executor: Executor
    size: int
    close: Callable[[], object] = lambda: None

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        self.close()


class _Processes(Executor):
    """A process pool that is replaced when a worker dies.

    It uses loky, which needs no `__main__` guard in the user's script.
    """

    def __init__(self, count: int) -> None:
        self._count = count
        self._pool: Any = None

    def submit(self, fn: Callable[..., Any], /, *args: Any, **kwargs: Any) -> Any:
        import loky

        with suppress(BrokenExecutor):
            if self._pool:
                return self._pool.submit(fn, *args, **kwargs)
        self.shutdown()
        # loky takes growth of 300 MB for a leak and restarts the worker, but a long proof does use that much.
        warnings.filterwarnings("ignore", "A worker (was restarted|stopped) while", UserWarning, "loky")
        self._pool = loky.ProcessPoolExecutor(
            self._count, initializer=_start_worker, initargs=(os.getpid(),), env=_ONE_THREAD
        )
        return self._pool.submit(fn, *args, **kwargs)

    def shutdown(self, wait: bool = True, *, cancel_futures: bool = False) -> None:
        if self._pool:
            self._pool.shutdown(kill_workers=True)


def _start_worker(parent: int) -> None:
    signal.signal(signal.SIGINT, signal.SIG_IGN)  # the parent decides what Ctrl-C means
    threading.Thread(target=_end_with_parent, args=(parent,), daemon=True).start()


def _end_with_parent(parent: int) -> None:
    with suppress(psutil.NoSuchProcess):
        process = psutil.Process(parent)
        while process.is_running() and process.status() != psutil.STATUS_ZOMBIE:
            time.sleep(1)
    os._exit(1)


def workers_for(cluster: str | None, size: int | None) -> Workers:
    """Start local workers, or connect to a Dask cluster. By default, all of the cores are used."""
    if cluster is None:
        processes = _Processes(size or cores_at_hand())
        return Workers(processes, size or cores_at_hand(), processes.shutdown)
    remote = Cluster(cluster)
    return Workers(remote, size or remote.size, remote.shutdown)
