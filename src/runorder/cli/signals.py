"""Ctrl-C, and the signals that mean the same: a service that is stopped, or a terminal that is closed."""

import os
import signal
import threading
from collections.abc import Iterator
from contextlib import contextmanager
from typing import NoReturn

import typer


def _stop_signals() -> list[signal.Signals]:
    """Return the stop signals that this system has. SIGHUP is left out if it is ignored, as under nohup."""
    numbers = [getattr(signal, name) for name in ("SIGINT", "SIGTERM", "SIGHUP", "SIGBREAK") if hasattr(signal, name)]
    return [number for number in numbers if number.name != "SIGHUP" or signal.getsignal(number) != signal.SIG_IGN]


def interrupt_on_signals() -> None:
    """Make each stop signal raise `KeyboardInterrupt`, so that half-written files are removed."""
    for number in _stop_signals():
        signal.signal(number, signal.default_int_handler)


@contextmanager
def stop_on_signals() -> Iterator[threading.Event]:
    """Yield an event that each stop signal sets, so that a search ends with its best plan."""
    stop = threading.Event()
    before = {number: signal.signal(number, lambda *_: stop.set()) for number in _stop_signals()}
    try:
        yield stop
    finally:
        for number, handler in before.items():
            signal.signal(number, handler)


def leave(status: int, stop: threading.Event) -> NoReturn:
    """End the command."""
    if stop.is_set() and threading.active_count() > 1:
        os._exit(status)  # a thread is still inside the compiler or a MILP solver, which can't be interrupted
    raise typer.Exit(status)
