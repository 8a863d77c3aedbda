"""Spares a command's last task the search for garbage."""

import gc
from collections.abc import Iterator
from contextlib import contextmanager


@contextmanager
def uncollected() -> Iterator[None]:
    """For a task after which the process ends. Nearly all that it makes lives until then, so a search finds nothing."""
    gc.disable()
    try:
        yield
    finally:
        gc.freeze()  # or else the next allocation would search it all
        gc.enable()
