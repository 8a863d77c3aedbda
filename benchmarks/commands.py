"""Running the command as a process, and measuring it."""

import os
import subprocess
import sys
import tempfile
import time
from contextlib import suppress
from pathlib import Path
from typing import NamedTuple

import psutil

_WATCH_SECONDS = 0.005


class Measured(NamedTuple):
    seconds: float
    megabytes: float  # the peak, with the processes that it starts
    status: int
    messages: str


def run(*arguments: object, cache: Path | None = None, most_seconds: float = 600) -> Measured:
    command = [sys.executable, "-m", "runorder", *map(str, arguments)]
    environment = os.environ | ({"RUNORDER_CACHE_DIR": str(cache)} if cache else {})
    with tempfile.TemporaryFile() as messages:
        started, peak, family, looks = time.monotonic(), 0, [], 0
        process = psutil.Popen(command, env=environment, stdout=subprocess.DEVNULL, stderr=messages)
        while process.poll() is None:
            with suppress(psutil.Error):
                family, looks = process.children(recursive=True) if looks % 10 == 0 else family, looks + 1
                peak = max(peak, sum(one.memory_info().rss for one in [process, *family] if one.is_running()))
                if time.monotonic() - started > most_seconds:
                    process.kill()
            time.sleep(_WATCH_SECONDS)
        seconds = time.monotonic() - started
        messages.seek(0)
        return Measured(seconds, peak / 2**20, process.returncode, messages.read().decode(errors="replace"))
