"""A Dask cluster as an executor whose tasks fail once the cluster is gone. Dask's own would wait for ever."""

import logging
import threading
import time
from collections.abc import Callable
from concurrent.futures import BrokenExecutor, Executor, Future, InvalidStateError
from contextlib import suppress
from functools import partial
from importlib import import_module
from typing import Any

from runorder.model.errors import InputError, quote
from runorder.version import VERSION

_CONNECT_SECONDS = 10
_GRACE_SECONDS = 30  # long enough for Dask to restart a worker that has crashed
_WATCH_SECONDS = 1


class ClusterLostError(BrokenExecutor):
    """The scheduler or the last worker is gone, so no task is worth another try."""


class Cluster(Executor):
    """`size` is the number of threads that the workers had at the start. `loss` says why it is gone, once it is."""

    def __init__(self, address: str) -> None:
        self._client = _connect(address)
        # Dask reports a message that it could not send as information, with a traceback.
        logging.getLogger("distributed.batched").setLevel(logging.WARNING)
        self._executor = self._client.get_executor(pure=False)
        self.size: int = sum(self._client.nthreads().values())
        self.loss = ""
        self._no_scheduler = (
            f"--cluster: the scheduler at {quote(address)} no longer answers. "
            "Start it and its workers again, and repeat the command."
        )
        self._no_workers = (
            f"--cluster: the scheduler has had no workers for {_GRACE_SECONDS} s. "
            f"Start some with `dask worker {address}`, and repeat the command."
        )
        self._pending: set[Future[Any]] = set()
        self._closed = threading.Event()
        threading.Thread(target=self._watch, daemon=True).start()

    def submit(self, fn: Callable[..., Any], /, *args: Any, **kwargs: Any) -> Future[Any]:
        future: Future[Any] = Future()
        self._pending.add(future)
        future.add_done_callback(self._pending.discard)
        if self.loss or self._client.status != "running":
            self._give_up(self._no_scheduler)
        else:
            remote = self._executor.submit(fn, *args, **kwargs)
            remote.add_done_callback(partial(self._pass_on, future))
            future.add_done_callback(lambda _: future.cancelled() and remote.cancel())
        return future

    def shutdown(self, wait: bool = True, *, cancel_futures: bool = False) -> None:
        self._closed.set()
        log = logging.getLogger("distributed.client")
        was_disabled, log.disabled = log.disabled, True  # closed while it reconnects, Dask logs a long traceback
        try:
            with suppress(OSError):  # a scheduler that hangs doesn't answer this either
                self._client.close(timeout=_CONNECT_SECONDS)
        finally:
            log.disabled = was_disabled

    def _pass_on(self, future: Future[Any], remote: Future[Any]) -> None:
        with suppress(InvalidStateError):  # it was cancelled, or given up
            if remote.cancelled():
                if not future.cancelled():  # Dask cancels every task when it loses the scheduler
                    self._give_up(self._no_scheduler)
            elif error := remote.exception():
                future.set_exception(error)
            else:
                future.set_result(remote.result())

    def _watch(self) -> None:
        last_seen = time.monotonic()
        while not (self._closed.wait(_WATCH_SECONDS) or self.loss):
            try:
                if self._client.nthreads(callback_timeout=_GRACE_SECONDS):
                    last_seen = time.monotonic()
                elif time.monotonic() - last_seen > _GRACE_SECONDS:
                    self._give_up(self._no_workers)
            except Exception:  # which one depends on how far Dask has got with closing the connection
                self._give_up(self._no_scheduler)

    def _give_up(self, why: str) -> None:
        if self._closed.is_set():
            return
        self.loss = self.loss or why
        for future in self._pending.copy():
            with suppress(InvalidStateError):
                future.set_exception(ClusterLostError(self.loss))


def _connect(address: str) -> Any:
    try:
        import distributed
    except ImportError:
        raise InputError('--cluster needs Dask. In the checkout, run: pip install ".[dask]"') from None
    try:
        client = distributed.Client(address, timeout=_CONNECT_SECONDS, set_as_default=False)
    except (OSError, ValueError):
        cure = "Start one with `dask scheduler`, and give the address that it prints."
        raise InputError(f"--cluster: no Dask scheduler answers at {quote(address)}. {cure}") from None
    try:
        client.wait_for_workers(1, timeout=_CONNECT_SECONDS)
    except TimeoutError:
        client.close()
        raise InputError(f"--cluster: the scheduler has no workers. Start some with `dask worker {address}`.") from None
    others = set(client.run(_version_reader()).values()) - {VERSION}
    if others:
        client.close()
        has = f"runorder {min(others)}" if min(others) else "no runorder"
        raise InputError(f"--cluster: a worker has {has}. Install runorder {VERSION} on every worker.")
    return client


def _version_reader() -> Callable[[], str]:
    """A nested function is sent whole, so a worker can run it without having this module."""

    def version() -> str:
        try:
            return str(import_module("runorder").__version__)  # the worker's, where every release has this name
        except ImportError:
            return ""

    return version
