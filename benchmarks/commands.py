"""Running the command as a process, and measuring it."""

import subprocess
import tempfile
import time
from collections.abc import Callable
from contextlib import suppress
from typing import NamedTuple, TypeVar

import psutil

from runorder.engine.cache import cache_folder
from tests.support.commands import COMMAND

_WATCH_SECONDS = 0.02
_T = TypeVar("_T")


class Measured(NamedTuple):
    seconds: float
    megabytes: float  # the peak, with the processes that it starts
    status: int
    messages: str


def with_kernels_cached(measure: Callable[[], _T]) -> _T:
    """A run that had to compile a kernel is repeated."""
    before, result = set(cache_folder().glob("*.kernel")), measure()
    return result if before.issuperset(cache_folder().glob("*.kernel")) else measure()


def run(*arguments: object, most_seconds: float = 600) -> Measured:
    command = [*COMMAND, *map(str, arguments)]
    with tempfile.TemporaryFile() as messages:
        started, peak, family, looks = time.monotonic(), 0, [], 0
        process = psutil.Popen(command, stdout=subprocess.DEVNULL, stderr=messages)
        while process.poll() is None:
            with suppress(psutil.Error):
                family, looks = process.children(recursive=True) if looks % 3 == 0 else family, looks + 1
                peak = max(peak, sum(one.memory_info().rss for one in [process, *family] if one.is_running()))
                if time.monotonic() - started > most_seconds:
                    process.kill()
            time.sleep(_WATCH_SECONDS)
        seconds = time.monotonic() - started
        messages.seek(0)
        return Measured(seconds, peak / 2**20, process.returncode, messages.read().decode(errors="replace"))
